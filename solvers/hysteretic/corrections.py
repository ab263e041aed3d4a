"""The results of earlier versions that were wrong. What a released correction touches never changes."""

from windbook.solvers.base.protocol import Correction
from windbook.solvers.hysteretic.parameters import HystereticCase
from windbook.solvers.wind.misread import MISREAD_FILES


def _has_calibrated_errors(case: HystereticCase) -> bool:
    return case.load.kind == "target" and (case.sampling.samples > 1 or case.sampling.precision is not None)


def _has_mean_load(case: HystereticCase) -> bool:
    load = case.load
    if load.kind == "record" or not load.mean:
        return False
    return bool(load.factor and load.drag) if load.kind == "pod" else case.building.mean_moment > 0


CORRECTIONS = (
    Correction(
        2,
        "Under a `target` load, standard errors and `precision_met` left out the error of the calibration.",
        _has_calibrated_errors,
    ),
    Correction(
        2,
        "Under a mean load, every STD came from a twin without it, even where there was no drift to remove; "
        "`std_acc_y` was up to 19% high.",
        _has_mean_load,
    ),
    MISREAD_FILES,
)
