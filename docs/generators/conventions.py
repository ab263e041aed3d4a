"""One table of what differs between the solvers. The defaults are read from validated cases."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from generators.shared import table
from windbook import api
from windbook.solvers.base.explanations import literal

STORM = {"kind": "pod", "speed": 30}
CASES = {
    "modal": {"building": {"preset": "tower-12"}, "load": STORM},
    "hysteretic": {
        "building": {"preset": "steel-60"},
        "hysteresis": {"preset": "model-3"},
        "load": {"kind": "wind", "speed": 60},
    },
    "torsion": {
        "building": {"preset": "torsion-1"},
        "load": {"kind": "four-source", "force": 1e5, "correlation_x": 0, "correlation_y": 0},
    },
    "frame": {"building": {"preset": "steel-37"}, "analysis": {"method": "elastic"}, "load": STORM},
}
STORM_AXES = "a storm at 0° blows toward -y"
IN_WORDS = {
    "Axes": (
        f"those of your tables; {STORM_AXES}",
        "x is crosswind and y is alongwind, under `wind` and `target`",
        "x and y are alike; the stiffness centre is at (ex, -ey)",
        f"those of the model file; {STORM_AXES}; a plane frame lies along x",
    ),
    "Displacements are of": (
        "the top floor, at the plan's centre",
        "the roof",
        "the slab's mass centre",
        "the floors' centres, from the gravity state",
    ),
    "A record starts": ("in static equilibrium", "at rest", "at rest", "at rest"),
    "A STD under a mean load": (
        "is the history's",
        "is the history's, or the twin's where yielding makes the building drift",
        "is the history's",
        "is the history's, ramps included",
    ),
}
DEFAULTS = {"load": ("kind", "mean", "ramp"), "sampling": ("samples", "duration", "discard", "dt")}


def resolved(solver: str, workspace: Path) -> dict[str, Any]:
    api.register({"name": solver, "solver": solver, **CASES[solver]}, workspace=workspace)
    (case,) = api.sql("SELECT case_id FROM cases WHERE solver = ?", [solver], workspace=workspace)["case_id"]
    tables = api.show(case, workspace=workspace).parameters
    return {f"{name}.{key}": value for name, keys in tables.items() for key, value in keys.items()}


def blocks() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        cases = [resolved(solver, Path(folder)) for solver in CASES]
    rows = [[title, *cells] for title, cells in IN_WORDS.items()]
    for key in (f"{name}.{key}" for name, keys in DEFAULTS.items() for key in keys):
        title = f"With `{key}` =" if key == "load.kind" else f"Default `{key}`"
        rows.append([title, *(f"`{literal(case[key])}`" if key in case else "no such key" for case in cases)])
    yield table(("", *(f"`{solver}`" for solver in CASES)), rows)
