"""The results of earlier versions that were wrong. What a released correction touches never changes."""

from windbook.solvers.base.protocol import Correction
from windbook.solvers.torsion.parameters import TorsionCase
from windbook.solvers.wind.misread import MISREAD_FILES


def _has_calibrated_errors(case: TorsionCase) -> bool:
    load = case.load
    return load.kind == "four-source" and load.target_acceleration is not None and case.sampling.samples > 1


def _has_mean_load(case: TorsionCase) -> bool:
    load = case.load
    if load.kind == "four-source":
        return any((load.mean_force_x, load.mean_force_y, load.mean_torque))
    return load.kind == "pod" and bool(load.mean and load.factor and load.drag)


CORRECTIONS = (
    Correction(
        2,
        "With a `target_acceleration`, standard errors left out the error of the calibration.",
        _has_calibrated_errors,
    ),
    Correction(
        2,
        "Under a mean load, STDs came from a twin without it, which hid the A-Delta effect of the mean sway.",
        _has_mean_load,
    ),
    MISREAD_FILES,
)
