"""Turns the kernel's sums and traces into each sample's metrics."""

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.hysteretic.kernels import motion
from windbook.solvers.hysteretic.response import Block
from windbook.solvers.hysteretic.soundness import collapse_times

BACKGROUND_SHARE = 0.3
# A steady drift of this many STDs adds 0.3% to the STD.
NOTABLE_DRIFT = 0.25


def measure(total: Block, twin: Block | None) -> dict[str, Array]:
    """Every sampled metric. `twin` has the same fluctuating loads, and no mean load.

    Statistics are those of the total response. Only where a mean load makes a sample drift does the twin
    describe its displacement, as the drift would count as a fluctuation.
    """
    pairs, correlation = _fluctuation(total)
    calm = pairs
    if twin is not None:
        calm, calm_correlation = _fluctuation(twin)
        drift = (total.rows[motion.Q] - total.rows[motion.Z] - total.first_offset) * total.scale
        loaded = total.constants(lambda one: one.mean) != 0
        drifts = loaded & (np.abs(drift) > NOTABLE_DRIFT * calm["std"])
        pairs = {name: np.where(drifts, calm[name], values) for name, values in pairs.items()}
        correlation = np.where(drifts.any(axis=0), calm_correlation, correlation)
        pairs["final_mean"] = _standing(twin, (total.rows[motion.Q] - twin.rows[motion.Q]) * total.scale)
    pairs["background_with_mean"] = np.hypot(pairs["background"], calm["mean"])
    metrics = _by_axis(**pairs) | {"correlation_disp": correlation} | _whole_motion(total)
    law = total.lanes[0].hysteresis
    if law.yield_x:
        metrics["yield_level"] = metrics["std_x"] / total.scale[0]
    if total.lanes[0].collapse is None:
        return metrics
    fell = np.isfinite(collapse_times(total))
    standing = {name: np.where(fell, np.nan, values) for name, values in metrics.items()}
    return standing | {"collapse_share": fell.astype(float)}


def stds(block: Block) -> Array:
    """The (2, samples) STDs of displacement, in m."""
    return _spread(block, motion.SUM, motion.SQUARES)[1] * block.scale


def _standing(block: Block, values: Array) -> Array:
    if block.lanes[0].collapse is None:
        return values
    return np.where(np.isfinite(collapse_times(block)), np.nan, values)


def _spread(block: Block, sums: int, squares: int) -> tuple[Array, Array]:
    """The mean and the STD of what the kernel summed in these rows."""
    mean = block.rows[sums] / block.clock.kept
    return mean, np.sqrt(np.maximum(block.rows[squares] / block.clock.kept - mean * mean, 0.0))


def _fluctuation(block: Block) -> tuple[dict[str, Array], Array]:
    """The displacement about each sample's mean: metrics as (2, samples), and the correlation."""
    rows, scale, kept = block.rows, block.scale, block.clock.kept
    offset, std = _spread(block, motion.SUM, motion.SQUARES)
    variance, mean = std * std, rows[motion.ORIGIN] + offset
    slow = np.minimum(_background_variance(block), variance)
    swing = np.maximum(rows[motion.HIGHEST] - mean, mean - rows[motion.LOWEST])
    third = rows[motion.CUBES] / kept - offset * (3 * variance + offset * offset)
    pairs = {
        "mean": mean * scale,
        "std": std * scale,
        "peak_factor": _ratio(swing, std),
        "skewness": _ratio(third, variance * std),
        "background": np.sqrt(slow) * scale,
        "resonant": np.sqrt(variance - slow) * scale,
    }
    correlation = _correlation(rows[motion.PRODUCTS, 0] / kept, offset, std)
    return {name: _standing(block, values) for name, values in pairs.items()}, _standing(block, correlation)


def _whole_motion(block: Block) -> dict[str, Array]:
    """The metrics that no drift can spoil, or that include it."""
    rows, scale, kept = block.rows, block.scale, block.clock.kept
    peak = np.maximum(np.abs(rows[motion.HIGHEST]), np.abs(rows[motion.LOWEST]))
    acc_offset, acc_std = _spread(block, motion.ACC_SUM, motion.ACC_SQUARES)
    stiffness = block.constants(lambda one: one.building.stiffness)
    spring = stiffness * (1 - block.constants(lambda one: one.hysteresis.alpha))
    metrics = _by_axis(
        peak=peak * scale,
        peak_acc=rows[motion.ACC_PEAK] * scale,
        std_acc=acc_std * scale,
        mean=(rows[motion.ORIGIN] + rows[motion.SUM] / kept) * scale,
        energy=0.5 * spring * scale * scale * rows[motion.WORK] + 0.0,
    )
    metrics["correlation_acc"] = _correlation(rows[motion.ACC_PRODUCTS, 0] / kept, acc_offset, acc_std)
    law = block.lanes[0].hysteresis
    if law.yield_x and law.yield_y:
        metrics |= _by_axis(ductility=peak) | {"ductility": np.sqrt(rows[motion.RADIUS, 0])}
    return metrics


def _background_variance(block: Block) -> Array:
    clock = block.clock
    kept = block.trace[clock.discarded // block.stride + 1 :, 0]
    span = len(kept) * block.stride * clock.dt
    lines = (BACKGROUND_SHARE * block.constants(lambda one: one.building.frequency) * span).astype(int)
    spectrum = np.fft.rfft(kept.transpose(1, 2, 0), norm="forward")[..., : lines.max() + 1]
    power = np.square(spectrum.real) + np.square(spectrum.imag)
    power[..., 0] = 0.0
    last = np.minimum(lines, power.shape[-1] - 1)[..., None]
    return 2 * np.take_along_axis(power.cumsum(axis=-1), last, axis=-1)[..., 0]


def _by_axis(**pairs: Array) -> dict[str, Array]:
    return {f"{name}_{axis}": pair[index] for name, pair in pairs.items() for index, axis in enumerate("xy")}


def _ratio(above: Array, below: Array) -> Array:
    return above / np.where(below > 0, below, np.nan)


def _correlation(mean_product: Array, means: Array, stds: Array) -> Array:
    return np.clip(_ratio(mean_product - means[0] * means[1], stds[0] * stds[1]), -1.0, 1.0)
