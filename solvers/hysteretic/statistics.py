"""Turns the kernel's sums and traces into metrics."""

from collections.abc import Mapping

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import WindbookError
from windbook.solvers.hysteretic.kernels import motion
from windbook.solvers.hysteretic.response import Block, Oscillator

BACKGROUND_SHARE = 0.3
CURVE_POINTS = 300
# n times a step's slip is the step times the decay rate of z, and Runge-Kutta is stable up to 2.8.
# Brief excursions beyond that only ripple z: up to this value they move the statistics by under 0.2%.
STABILITY_LIMIT = 8.0


class DivergenceError(WindbookError):
    """The integration has no trustworthy answer."""


def check_stable(block: Block) -> None:
    """Raise `DivergenceError` if a sample blew up, or yielded too far in one step for z to be right."""
    law, dt = block.oscillator.hysteresis, block.oscillator.clock.dt
    rows = block.rows
    if not np.isfinite(rows).all():
        finite = np.isfinite(block.trace).all(axis=(1, 2))
        point, lane = np.argwhere(~finite)[0] if not finite.all() else (len(block.trace) - 1, 0)
        remedy = "lower sampling.dt, and check the size of the load"
        if law.law != "elastic" and law.bound is None:
            remedy += "; with beta + gamma at or below 0, z has no bound"
        time, sample = point * block.stride * dt, block.samples[lane]
        raise DivergenceError(f"the response diverged by {time:.4g} s in sample {sample}; {remedy}")
    if law.bound and law.n and law.law != "multi-surface":
        slip = rows[motion.SLIP].max()
        if law.n * slip / law.bound > STABILITY_LIMIT:
            raise DivergenceError(
                f"the hysteresis diverged: a step slipped by {slip:.2g} yield displacements, too far for "
                f"n = {law.n:g}; lower sampling.dt to {dt / 2:g} s or less"
            )


class BlockTally:
    """What is kept of an oscillator's blocks: a few numbers for each sample."""

    def __init__(self, oscillator: Oscillator) -> None:
        self.oscillator = oscillator
        self._rows: list[Array] = []
        self._slow: list[Array] = []

    def add(self, block: Block) -> None:
        self._rows.append(block.rows)
        self._slow.append(_background_variance(block))

    def fluctuation(self) -> dict[str, Array]:
        """The metrics that describe motion about each sample's mean."""
        rows, scale = self._joined()
        average = rows / self.oscillator.clock.kept
        offset, acc_offset = average[motion.SUM], average[motion.ACC_SUM]
        variance = np.maximum(average[motion.SQUARES] - offset * offset, 0.0)
        std = np.sqrt(variance)
        acc_std = np.sqrt(np.maximum(average[motion.ACC_SQUARES] - acc_offset * acc_offset, 0.0))
        slow = np.minimum(np.concatenate(self._slow, axis=1), variance)
        mean = rows[motion.ORIGIN] + offset
        swing = np.maximum(rows[motion.HIGHEST] - mean, mean - rows[motion.LOWEST])
        third = average[motion.CUBES] - offset * (3 * variance + offset * offset)
        return _by_axis(
            std=std * scale,
            std_acc=acc_std * scale,
            peak_factor=_ratio(swing, std),
            skewness=_ratio(third, variance * std),
            background=np.sqrt(slow) * scale,
            resonant=np.sqrt(variance - slow) * scale,
        ) | {
            "correlation_disp": _correlation(average[motion.PRODUCTS, 0], offset, std),
            "correlation_acc": _correlation(average[motion.ACC_PRODUCTS, 0], acc_offset, acc_std),
        }

    def extremes(self) -> dict[str, Array]:
        """The metrics that describe the whole motion, its mean included."""
        rows, scale = self._joined()
        law = self.oscillator.hysteresis
        peak = np.maximum(np.abs(rows[motion.HIGHEST]), np.abs(rows[motion.LOWEST]))
        spring = np.multiply(self.oscillator.building.stiffness, np.subtract(1, law.alpha))[:, None]
        metrics = _by_axis(
            peak=peak * scale,
            peak_acc=rows[motion.ACC_PEAK] * scale,
            mean=(rows[motion.ORIGIN] + rows[motion.SUM] / self.oscillator.clock.kept) * scale,
            energy=0.5 * spring * scale * scale * rows[motion.WORK] + 0.0,
        )
        if law.yield_x and law.yield_y:
            metrics |= _by_axis(ductility=peak) | {"ductility": np.sqrt(rows[motion.RADIUS, 0])}
        return metrics

    def _joined(self) -> tuple[Array, Array]:
        return np.concatenate(self._rows, axis=2), np.array(self.oscillator.hysteresis.scale)[:, None]


class MeanCurve:
    """The ensemble average of the response with the mean load, less that of its twin without."""

    def __init__(self, oscillator: Oscillator) -> None:
        clock = oscillator.clock
        stride = clock.stride(oscillator.building)
        self._scale = np.array(oscillator.hysteresis.scale)[:, None]
        self._points = np.arange(0, -(-clock.steps // stride), -(-clock.steps // (stride * CURVE_POINTS)))
        self._times = np.round(np.append(self._points * stride, clock.steps) * clock.dt, 9)
        self._sum, self._squares = np.zeros((2, len(self._times), 2))
        self.final_y: list[float] = []

    def add(self, total: Block, twin: Block) -> None:
        last = (total.rows[motion.Q] - twin.rows[motion.Q])[None]
        shifts = np.vstack([total.trace[self._points, 0] - twin.trace[self._points, 0], last]) * self._scale
        self.final_y += shifts[-1, 1].tolist()
        # One sample at a time, so that the rounding does not depend on the size of the blocks.
        for shift in np.moveaxis(shifts, 2, 0):
            self._sum += shift
            self._squares += shift * shift

    def series(self, axes: str) -> Mapping[str, tuple[Array, Array]]:
        count = len(self.final_y)
        curves = {f"mean_curve_{axis}": self._sum[:, "xy".index(axis)] / count for axis in axes}
        if count > 1:
            variance = np.maximum(self._squares - self._sum * self._sum / count, 0.0) / (count - 1)
            curves |= {
                f"mean_curve_{axis}_se": np.sqrt(variance[:, "xy".index(axis)] / count) for axis in axes
            }
        return {name: (self._times, values) for name, values in curves.items()}


def _background_variance(block: Block) -> Array:
    clock = block.oscillator.clock
    kept = block.trace[clock.discarded // block.stride + 1 :, 0]
    spectrum = np.fft.rfft(kept.transpose(1, 2, 0), norm="forward")
    span = len(kept) * block.stride * clock.dt
    slow = [
        np.ascontiguousarray(spectrum[axis, :, 1 : int(BACKGROUND_SHARE * frequency * span) + 1]).view(float)
        for axis, frequency in enumerate(block.oscillator.building.frequency)
    ]
    return 2 * np.array([np.square(part).sum(axis=1) for part in slow])


def _by_axis(**pairs: Array) -> dict[str, Array]:
    return {f"{name}_{axis}": pair[index] for name, pair in pairs.items() for index, axis in enumerate("xy")}


def _ratio(above: Array, below: Array) -> Array:
    return above / np.where(below > 0, below, np.nan)


def _correlation(mean_product: Array, means: Array, stds: Array) -> Array:
    return np.clip(_ratio(mean_product - means[0] * means[1], stds[0] * stds[1]), -1.0, 1.0)
