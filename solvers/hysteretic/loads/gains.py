"""Solves for the gains at which the uniaxial responses have chosen STDs."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.calibrated import PROBE_GAIN, gain_errors, sensitivity
from windbook.solvers.hysteretic.loads.sources import Spectral
from windbook.solvers.hysteretic.response import Oscillator, Pair, run_block, sample_blocks
from windbook.solvers.hysteretic.soundness import DivergenceError, divergences
from windbook.solvers.hysteretic.statistics import stds

TOLERANCE = 2e-4
LARGEST_JUMP = 0.01
MAX_TRIALS = 40
LARGEST_MOVE = math.log(2.0)
LEAST_SLOPE = 0.1
"""Of log STD against log gain. A few samples of a law that switches may show less."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """`uniaxial` has the gains that were found, and `stds` its (2, samples) responses."""

    uniaxial: Oscillator
    stds: Array

    def errors(self, samples: int, probed: int) -> dict[int, Array]:
        """Each sample's share in the error of the log gains, by the axes that have a load."""
        slopes = np.maximum(_slopes(self, probed), LEAST_SLOPE * self.stds.mean(axis=1))
        return {
            axis: gain_errors(self.stds[axis], slopes[axis], samples, TOLERANCE)
            for axis, gain in enumerate(self.uniaxial.gains)
            if gain
        }


@lru_cache(maxsize=256)
def _slopes(calibration: Calibration, probed: int) -> Array:
    x, y = (PROBE_GAIN * gain for gain in calibration.uniaxial.gains)
    return sensitivity(calibration.stds, _try(replace(calibration.uniaxial, gains=(x, y)), probed)[0])


class _Search:
    """The secant method on log STD against log gain, kept inside the bracket found so far."""

    def __init__(self, target: float, start: float) -> None:
        self.target, self.done = target, target == 0
        self.gain = 0.0 if self.done else _rounded(start)
        self._low, self._high = -math.inf, math.inf
        self._last: tuple[float, float] | None = None

    def observe(self, std: float) -> None:
        if self.done:
            return
        at = math.log(self.gain)
        miss = math.log(max(std / self.target, 1e-300)) if math.isfinite(std) else LARGEST_MOVE
        self._low, self._high = (at, self._high) if miss < 0 else (self._low, at)
        # A law that switches, like the stiffened one, can make the STD jump across its target.
        cornered = self._high - self._low <= 0.1 * TOLERANCE
        self.done = abs(miss) <= (LARGEST_JUMP if cornered else TOLERANCE)
        if self.done:
            return
        moved = at - self._last[0] if self._last else 0.0
        slope = (miss - self._last[1]) / moved if self._last and moved else 1.0
        trial = at - min(LARGEST_MOVE, max(-LARGEST_MOVE, miss / max(slope, LEAST_SLOPE)))
        if not self._low < trial < self._high:
            trial = 0.5 * (self._low + self._high)
        self.gain, self._last = _rounded(math.exp(trial)), (at, miss)


def _rounded(gain: float) -> float:
    """Seven digits, so that processors that round differently still try the same gains."""
    return float(f"{gain:.7g}")


@lru_cache(maxsize=256)
@np.errstate(all="ignore")
def calibrate(uniaxial: Oscillator, levels: Pair, samples: int) -> Calibration:
    """The gains that give these STDs over the yield displacements, averaged over the first `samples`.

    Each direction has its own search, so its gain does not depend on the other's target.
    """
    targets = np.multiply(levels, uniaxial.hysteresis.scale)
    starts = targets / _elastic_stds(uniaxial)
    if not all(0 < start < math.inf for target, start in zip(targets, starts, strict=True) if target):
        raise DivergenceError(
            "the spectrum moves the building by nothing, or by too much; check the building"
        )
    searches = [_Search(*pair) for pair in zip(targets, starts, strict=True)]
    for _ in range(MAX_TRIALS):
        trial = replace(uniaxial, gains=(searches[0].gain, searches[1].gain))
        found, trouble = _try(trial, samples)
        for search, own in zip(searches, found, strict=True):
            search.observe(float(own.mean()))
        if all(search.done for search in searches):
            if trouble:
                raise DivergenceError(trouble)
            return Calibration(trial, found)
    raise DivergenceError(
        f"{MAX_TRIALS} trials did not reach the targets; lower sampling.dt, load.yield_level or load.r_yx"
    )


def _try(oscillator: Oscillator, samples: int) -> tuple[Array, str | None]:
    """The (2, samples) STDs, and any divergence. A trial that overshoots may diverge without harm."""
    parts, trouble = [], None
    for part in sample_blocks([oscillator], range(samples)):
        (block,) = run_block([[oscillator]], part)
        parts.append(stds(block))
        trouble = trouble or next(iter(divergences(block).values()), None)
    return np.hstack(parts), trouble


def _elastic_stds(oscillator: Oscillator) -> np.ndarray:
    """The steady elastic response to unit gains, with damping enough to be smooth in frequency."""
    source, building = oscillator.source, oscillator.building
    assert isinstance(source, Spectral)
    frequencies = np.arange(1, source.harmonics + 1) / source.duration
    ratio = frequencies / np.array(building.frequency)[:, None]
    damping = np.maximum(building.damping, 0.01)[:, None]
    power = source.wind.forces(frequencies, source.spectrum) / (
        (1 - ratio**2) ** 2 + (2 * damping * ratio) ** 2
    )
    return np.sqrt(power.sum(axis=1) / source.duration) / building.stiffness
