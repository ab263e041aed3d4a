"""What the modal solver's shortcuts cost, measured on its made-up tower."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from generators.shared import table
from windbook.solvers.base.validation import means
from windbook.solvers.modal.motion import sample_motion
from windbook.solvers.modal.parameters import ModalCase
from windbook.solvers.modal.response import solve
from windbook.solvers.modal.solver import BUILDINGS
from windbook.solvers.modal.static_loads import SIGNS, LoadStatistics, base_effects, story_shears
from windbook.solvers.modal.tables.writing import balance_table, record_table

STEP = 0.05
PEAKS = {
    "Roof": ("roof_x", "roof_y"),
    "Twist": ("roof_twist",),
    "Corner drift": ("corner_drift",),
    "Corner acceleration": ("corner_acc",),
    "Base shear": ("base_shear_x", "base_shear_y"),
    "Base moment": ("base_moment_x", "base_moment_y"),
}


def case(load: dict[str, Any], modes: int | None = None, **sampling: float) -> ModalCase:
    building = BUILDINGS["tower-12"] | {"mode_count": modes}
    return ModalCase.model_validate(
        {"building": building, "load": load, "sampling": {"discard": 60} | sampling}
    )


def span(ratios: Any) -> str:
    low, high = (round(100 * (pick(ratios) - 1)) for pick in (np.min, np.max))
    return " to ".join(f"{error:+d}".replace("+0", "0") for error in dict.fromkeys((low, high)))


def shortcuts(forces: Any) -> dict[str, ModalCase]:
    exact = case(record_table(forces, STEP))
    return {
        "": exact,
        "Three modes": case(record_table(forces, STEP), modes=3),
        "Base moments alone": case(
            balance_table(base_effects(forces, exact.building.structure.elevations), STEP)
        ),
    }


def shear_ratios(exact: ModalCase) -> Any:
    """(2, floors): the largest static shear over the dynamic peak."""
    statistics, curves = LoadStatistics.of(exact), solve([exact])[0].series
    made = (statistics.combinations(effect, sign, 0.4) for effect in range(3) for sign in SIGNS)
    static = np.abs([story_shears(loads) for own in made for _, loads in own]).max(axis=0)
    return static / [curves[f"peak_shear_{axis}"][1] for axis in "xy"]


def blocks() -> Iterator[str]:
    storms = [
        case({"kind": "pod", "speed": 30, "direction": direction}, samples=1, duration=660, dt=STEP)
        for direction in (0, 45, 90, 135)
    ]
    cases = [shortcuts(sample_motion(storm, 0).loads.values) for storm in storms]
    found = [dict(zip(own, map(means, solve(list(own.values()))), strict=True)) for own in cases]

    def errors(shortcut: str, names: tuple[str, ...]) -> str:
        return span(
            [own[shortcut][f"peak_{name}"] / own[""][f"peak_{name}"] for own in found for name in names]
        )

    rows = [[name, *(errors(name, own) for own in PEAKS.values())] for name in cases[0] if name]
    yield table(["Error in peaks (%)", *PEAKS], rows)
    lower, upper = np.split(np.array([shear_ratios(own[""]) for own in cases]), 2, axis=2)
    yield table(
        ["Error in story shears (%)", "Lower half", "Upper half"],
        [["Equivalent static loads", span(lower), span(upper)]],
    )
