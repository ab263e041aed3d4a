"""Three deterministic cases under constant and sinusoidal loads, solved with SciPy's DOP853 at rtol 1e-10.

Ratios near 1 cannot show that the A-Delta terms are right, as leaving them out gives 1 too. The last two
cases sway far enough for every term to count.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from windbook.solvers.base.files import InputFile
from windbook.solvers.base.protocol import Check
from windbook.solvers.base.validation import SECOND, Source, means, recorded, relative
from windbook.solvers.torsion.parameters import TorsionCase
from windbook.solvers.torsion.response import solve

SCRIPT = Source(SECOND, "make_torsion.py")
FIGURES = recorded(__file__, SCRIPT.name)
_KEYS = (
    "mass",
    "radius",
    "omega_x",
    "omega_y",
    "frequency_ratio",
    "eccentricity_x",
    "eccentricity_y",
    "damping",
)
_PEAKS = ("x", "y", "theta", "theta_dot", "edge_acc_x", "edge_acc_y")
_STEP = 0.01


class Reference(NamedTuple):
    name: str
    building: tuple[float, ...]
    duration: float
    loads: tuple[Any, ...]
    """For x, y and torque: the constant, then the (amplitude, circular frequency, phase) of each sine."""


REFERENCES = (
    Reference(
        "Service level",
        (2281509, 14.97, 0.925, 0.945, 1.0, 1.5, 1.2, 0.01),
        120.0,
        (
            (40000, (12000, 0.35, 0.3), (4000, 0.9, 1.1)),
            (-10000, (9000, 0.5, 2.0), (5000, 0.97, 0.4)),
            (50000, (150000, 0.42, 0.9), (40000, 1.05, 2.6)),
        ),
    ),
    Reference(
        "Sum resonance",
        (500000, 9.0, 1.0, 1.5, 2.5, 0.0, 0.0, 0.01),
        100.0,
        ((20000, (6000, 1.0, 0.0)), (10000, (12000, 1.5, 0.5)), (20000, (30000, 0.7, 1.0))),
    ),
    Reference(
        "Large sway",
        (800000, 6.0, 1.1, 1.6, 1.3, 0.9, -0.6, 0.02),
        60.0,
        (
            (500000, (200000, 0.6, 0.2), (40000, 1.05, 1.3)),
            (-700000, (300000, 0.8, 2.1), (80000, 1.7, 0.6)),
            (200000, (300000, 0.45, 0.7)),
        ),
    ),
)


def deterministic_checks() -> Iterator[Check]:
    """For each case and model, the one of six peaks that is furthest from its reference."""
    for reference in REFERENCES:
        load = {"kind": "record", "file": _record(reference), "time": "t", "x": "x", "y": "y", "torque": "m"}
        building = dict(zip(_KEYS, reference.building, strict=True))
        for model in ("linear", "A-Delta"):
            expected = [FIGURES[f"{reference.name}, {model}"][name] for name in _PEAKS]
            tables = {"building": building, "model": {"a_delta": model != "linear"}, "load": load}
            (answer,) = solve([TorsionCase.model_validate({**tables, "sampling": {"dt": _STEP}})])
            found = means(answer)
            computed = np.array([found[f"peak_{name}"] for name in _PEAKS])
            worst = np.abs(computed / expected - 1).argmax()
            label = f"{reference.name}, {model}: peak {_PEAKS[worst]}, the worst of six peaks"
            yield relative(label, SCRIPT, expected[worst], computed[worst], 1e-3)


def _record(reference: Reference) -> InputFile:
    time = np.linspace(0, reference.duration, round(2 * reference.duration / _STEP) + 1)
    columns = [
        constant + sum(amplitude * np.sin(omega * time + phase) for amplitude, omega, phase in sines)
        for constant, *sines in reference.loads
    ]
    lines = [",".join(map(repr, row)) for row in np.column_stack([time, *columns]).tolist()]
    return InputFile.from_bytes("\n".join(["t,x,y,m", *lines]).encode(), reference.name)
