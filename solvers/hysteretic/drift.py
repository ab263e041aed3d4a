"""The time-varying mean: the ensemble average of the response with the mean load, less its twin's."""

from collections.abc import Sequence

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.calibrated import PROBED_SAMPLES, sensitivity
from windbook.solvers.hysteretic.kernels import motion
from windbook.solvers.hysteretic.response import Block
from windbook.solvers.hysteretic.soundness import collapse_times

CURVE_POINTS = 300


def shifts(total: Block, twin: Block) -> tuple[Array, Array]:
    """The curve's times, and each sample's (times, 2, samples) shift, which is undefined after a collapse."""
    clock, stride = total.clock, total.stride
    points = np.arange(0, -(-clock.steps // stride), -(-clock.steps // (stride * CURVE_POINTS)))
    times = np.round(np.append(points * stride, clock.steps) * clock.dt, 9)
    last = (total.rows[motion.Q] - twin.rows[motion.Q])[None]
    values = np.vstack([total.trace[points, 0] - twin.trace[points, 0], last]) * total.scale
    fallen = times[:, None, None] >= np.minimum(collapse_times(total), collapse_times(twin))
    return times, np.where(fallen, np.nan, values)


class MeanCurve:
    """Sums of shifts, and of their products with the (gains, samples) `errors` of a calibrated load."""

    def __init__(self, times: Array, errors: Array | None) -> None:
        self._times, self._errors, self._count = times, errors, 0
        self._sum, self._squares = np.zeros((2, len(times), 2))
        self._products = np.zeros((0 if errors is None else len(errors), len(times), 2))
        self._first: list[Array] = []

    def add(self, values: Array) -> None:
        # One sample at a time, so that the rounding does not depend on the size of the blocks.
        for shift in np.moveaxis(values, 2, 0):
            self._sum += shift
            self._squares += shift * shift
            if self._errors is not None:
                self._products += self._errors[:, self._count, None, None] * shift
            if self._count < PROBED_SAMPLES[1]:
                self._first.append(shift)
            self._count += 1

    def series(self, probes: Sequence["MeanCurve"]) -> dict[str, tuple[Array, Array]]:
        """The curves, and their standard errors. `probes` are the curves under each lowered gain."""
        count, curves = self._count, {"": self._sum / self._count}
        if count > 1:
            squares = self._squares - self._sum * self._sum / count
            if self._errors is not None:
                own = np.dstack(self._first)
                slopes = np.array([sensitivity(own, np.dstack(probe._first)) for probe in probes])
                squares += 2 * (slopes * self._products).sum(axis=0)
                squares += np.einsum("ita,ij,jta->ta", slopes, self._errors @ self._errors.T, slopes)
            curves["_se"] = np.sqrt(np.maximum(squares, 0.0) / (count - 1) / count)
        return {
            f"mean_curve_{axis}{suffix}": (self._times, values[:, index])
            for suffix, values in curves.items()
            for index, axis in enumerate("xy")
        }
