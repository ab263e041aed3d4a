"""What is said about a case before it is solved."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from windbook.solvers.base.notices import Notice, NoticeKind
from windbook.solvers.modal.damper import tune
from windbook.solvers.modal.loads import BalanceLoad, DesignStorm, FloorRecord
from windbook.solvers.modal.parameters import ModalCase
from windbook.solvers.modal.structure import FUNDAMENTAL
from windbook.solvers.wind.amplitudes import review_amplitudes
from windbook.solvers.wind.plausibility import DAMPING, IMPLAUSIBLE, review_ranges, review_wind
from windbook.solvers.wind.review import DIRECTION_UNTESTED, review_band, review_height, review_load

LEAST_MOVED_MASS = 0.3
FAR_TUNING = 2.0
FEWEST_CYCLES = 5
HALF_AIR_DENSITY = 0.6
COEFFICIENTS, PRESSURES = (0.01, 20.0), (2.0, 5e4)
"""Wide ranges of a record's force over its face: as a share of the wind's pressure, and in Pa if no speed is given."""

MODES_FEW = NoticeKind(
    "modes-few",
    "The listed modes move under 30% of the mass along an axis that is loaded, so sway along it is missing.",
    "Export more modes, or raise `building.mode_count`.",
)
DAMPER_DETUNED = NoticeKind(
    "damper-detuned",
    "The damper's frequency is over twice or under half that of every mode, so it does next to nothing.",
    "`damper.omega` is in rad/s. Leave it out for the best tuning.",
)
RECORD_SHORT = NoticeKind(
    "record-short",
    "A sampled record lasts under five periods of the first mode, as it does if a model's scale is left out.",
    "Give `load.scale`, `load.test_speed` and `load.speed`.",
)
COLUMN_TWICE = NoticeKind(
    "column-twice",
    "One column of a balance's file is given for two of the base moments.",
    "Give `load.moment_x`, `load.moment_y` and `load.torque` a column each. Leave out any that was not measured.",
)


def review(case: ModalCase, reliability: bool) -> Iterator[Notice]:
    structure = case.building.structure
    load = case.load.storms if isinstance(case.load, DesignStorm) else case.load
    yield from review_load(load, structure.height, reliability=reliability)
    yield from review_band(
        load, structure.frequencies[:FUNDAMENTAL].tolist(), case.sampling.dt, case.exposure.width
    )
    yield from review_amplitudes(load, reliability)
    yield from review_wind(load, reliability)
    yield from review_ranges("building", case.building, {"damping": DAMPING})
    if not isinstance(case.load, DesignStorm):
        yield from _review_test(case, reliability)
    moved = np.sum(structure.inertial_loads[:2].sum(axis=1) ** 2, axis=1) / structure.mass.sum()
    for axis, share in zip("xy", moved, strict=True):
        if axis in load.loaded_axes and share < LEAST_MOVED_MASS:
            yield MODES_FEW(
                f"the modes move only {share:.0%} of the mass along {axis}, so the sway that the load causes "
                "there is missing; list more modes, or raise building.mode_count"
            )
    damper = tune(case.damper, case.building)
    if damper and np.abs(np.log(damper.omega / structure.omega)).min() > np.log(FAR_TUNING):
        yield DAMPER_DETUNED(
            f"the damper's {damper.omega:.3g} rad/s is far from every mode, the first being at "
            f"{structure.omega[0]:.3g} rad/s; give damper.omega in rad/s, or leave it out"
        )


def _review_test(case: ModalCase, reliability: bool) -> Iterator[Notice]:
    load, structure = case.load, case.building.structure
    assert not isinstance(load, DesignStorm)
    if isinstance(load, FloorRecord) and (bands := load.bands(structure.height)):
        yield from review_height(bands[-1], structure.height)
    if isinstance(load, BalanceLoad):
        for first, second in combinations(("moment_x", "moment_y", "torque"), 2):
            if (column := getattr(load, first)) is not None and column == getattr(load, second):
                yield COLUMN_TWICE(
                    f"load.{first} and load.{second} are both the column {column}; give each its own, or leave one out"
                )
    if load.is_sampled and load.length * structure.frequencies[0] < FEWEST_CYCLES:
        yield RECORD_SHORT(
            f"the record lasts {load.length:.3g} s, and the first period is {1 / structure.frequencies[0]:.3g} s; "
            "check load.scale, test_speed and speed, or use a longer record"
        )
    else:
        yield from _review_size(load, structure.height, (case.building.width * case.building.depth) ** 0.5)
    if reliability and load.direction is not None:
        yield DIRECTION_UNTESTED(
            "a record is one direction and one storm, whatever direction is drawn; for sectors, make a pod "
            "load.model of all the files with `windbook wind calibrate`"
        )


def _review_size(load: FloorRecord | BalanceLoad, height: float, width: float) -> Iterator[Notice]:
    """A scale or a unit that was left out changes the forces by hundreds of times."""
    arm = height / 2 if isinstance(load, BalanceLoad) else 1.0
    pressure = float(np.hypot(*load.sizes[:2])) / (arm * height * width)
    low, high = PRESSURES
    if load.speed:
        low, high = (
            share * HALF_AIR_DENSITY * (load.speed * load.speed_factor) ** 2 for share in COEFFICIENTS
        )
    if pressure and not low <= pressure <= high:
        yield IMPLAUSIBLE(
            f"the record amounts to {pressure:.2g} Pa on the building's face, which no such wind gives; "
            "check load.scale, test_speed and speed, and state the units in the file"
        )
