"""Solves for the gains at which the uniaxial responses have chosen STDs."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from windbook.solvers.hysteretic.loads.sources import Spectral
from windbook.solvers.hysteretic.response import Oscillator, run_block, sample_blocks
from windbook.solvers.hysteretic.statistics import BlockTally, DivergenceError, check_stable

TOLERANCE = 2e-4
LARGEST_JUMP = 0.01
MAX_TRIALS = 40
LARGEST_MOVE = math.log(2.0)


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
        trial = at - min(LARGEST_MOVE, max(-LARGEST_MOVE, miss / max(slope, 0.1)))
        if not self._low < trial < self._high:
            trial = 0.5 * (self._low + self._high)
        self.gain, self._last = _rounded(math.exp(trial)), (at, miss)


def _rounded(gain: float) -> float:
    """Seven digits, so that processors that round differently still try the same gains."""
    return float(f"{gain:.7g}")


@lru_cache(maxsize=4096)
@np.errstate(all="ignore")
def solve_gains(uniaxial: Oscillator, levels: tuple[float, float], samples: int) -> tuple[float, float]:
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
        gains = searches[0].gain, searches[1].gain
        stds, trouble = _try(replace(uniaxial, gains=gains), samples)
        for search, std in zip(searches, stds, strict=True):
            search.observe(std)
        if all(search.done for search in searches):
            if trouble:
                raise trouble
            return gains
    raise DivergenceError(
        f"{MAX_TRIALS} trials did not reach the targets; lower sampling.dt, load.yield_level or load.r_yx"
    )


def _try(oscillator: Oscillator, samples: int) -> tuple[list[float], DivergenceError | None]:
    """The two mean STDs, and any divergence. A trial that overshoots may diverge without harm."""
    tally, trouble = BlockTally(oscillator), None
    for part in sample_blocks([oscillator], range(samples)):
        (block,) = run_block([oscillator], part)
        tally.add(block)
        try:
            check_stable(block)
        except DivergenceError as error:
            trouble = trouble or error
    measured = tally.fluctuation()
    return [float(measured[name].mean()) for name in ("std_x", "std_y")], trouble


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
