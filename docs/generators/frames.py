"""How the mesh changes a frame's strength and its residual sway."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from generators.shared import table
from windbook.solvers.frame.parameters import FrameCase
from windbook.solvers.frame.reference import PROBLEMS, problem_case, steel_case
from windbook.solvers.frame.solver import FrameSolver

EQUAL = {"1 element": 1, "4 equal": 4, "16 equal": 16, "Default": None}
MESHES = {
    "1 element": {},
    "16 equal": {"subdivisions": 16},
    "Default": {"end_length": 0.02},
    "21, graded from 0.005": {"subdivisions": 21, "end_length": 0.005},
}


def _metrics(case: FrameCase, *names: str) -> list[Any]:
    (result,) = FrameSolver().solve([case])
    found = {**result.samples, **result.metrics}
    return [np.mean(found[name]) for name in names]


def _excess(name: str, subdivisions: int | None) -> str:
    ours = _metrics(problem_case(PROBLEMS[name], subdivisions), "s_p", "s_c")
    return " / ".join(
        f"{100 * (ratio - 1):.2g}" for ratio in np.divide(ours, PROBLEMS[name].hinge_theory[1:])
    )


def blocks() -> Iterator[str]:
    yield "The excess over plastic hinge theory, in percent, as s_p / s_c:"
    rows = ([name.capitalize(), *(_excess(name, count) for count in EQUAL.values())] for name in PROBLEMS)
    yield table(("Problem", *EQUAL), rows)
    yield "Residual displacements are more sensitive still. This is `steel-37` under the 120 s storm of `windbook validate`:"
    columns = [
        _metrics(steel_case("uncoupled", **mesh), "s_p")
        + _metrics(steel_case("fiber", hardening=0.02, **mesh), "peak_roof_x", "residual_roof_x")
        for mesh in MESHES.values()
    ]
    titles = (
        "Uncoupled sections: s_p",
        *(f"Fibers with 2% hardening: {one} roof, m" for one in ("peak", "residual")),
    )
    rows = (
        [title, *(f"{value:.2f}" for value in values)]
        for title, *values in zip(titles, *columns, strict=True)
    )
    yield table(("", *MESHES), rows)
