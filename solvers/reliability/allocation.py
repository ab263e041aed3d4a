"""Where the next samples go.

The variance is least when a stratum's count is proportional to P_i sqrt(p_i (1 - p_i)) (Neyman).
Taking p_i from the samples that are then counted would bias the estimate: a stratum whose pilot
missed its failures would never be sampled again. So the samples of every cell form two halves, the
even and the odd ones. Each half works out, from its own outcomes alone, how many samples a half
needs, and that number is used for the other half. No count then depends on the outcomes that it
weighs, and each half's mean is exactly unbiased.

If the estimate's own error then misses the target, a top-up lets all the outcomes choose further
samples together. No rule that guarantees that error can be exactly unbiased, so it is optional.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.arrays import Array, Integers
from windbook.solvers.base.tables import Table, key
from windbook.solvers.reliability.estimator import Storms, tally
from windbook.solvers.reliability.fragility import smoothed_fractions

MARGIN = 0.9
"""Rounds aim at this share of the target, so that the estimate itself seldom misses it."""
SEPARATION = 3.0
"""A sector this many standard errors below the governing one needs no more samples."""
SLACK = 1.15
"""A variance within this factor of the aim is not worth another round."""


class Goal(Table):
    """The `[reliability.adaptive]` table."""

    limit_states: tuple[str, ...] = key("The limit states whose estimates must meet the target", min_length=1)
    target_cov: float = key("Coefficient of variation to reach", default=0.1, ge=0.005, le=1)
    max_samples: int = key("Most samples in all, the pilot included", default=20_000, ge=4, le=1_000_000)
    top_up: bool = key("Go on where the estimate's own error misses the target", default=False)


@dataclass(frozen=True, eq=False)
class Allocation:
    """`asked[h, sector, stratum]` is the count that half h has asked for, and the other half is held to."""

    asked: Integers

    @classmethod
    def equal(cls, counts: Integers) -> Self:
        """The first `counts[sector, stratum]` samples of each cell, an even number, with equal weights."""
        return cls(np.stack([counts // 2] * 2))

    @property
    def counts(self) -> Integers:
        """How many samples each cell holds: enough for both halves to judge by and to be counted."""
        return 2 * self.asked.max(axis=0)

    def shares(self, sector: Integers, stratum: Integers, draw: Integers) -> Array:
        """Each sample's share of its cell's probability. It is 0 for one that only steers."""
        held_to = self.asked[1 - draw % 2, sector, stratum]
        return (draw // 2 < held_to) / (2.0 * held_to)

    def after(self, storms: Storms, draw: Integers, outcomes: Sequence[Array], goal: Goal) -> Self | None:
        """The next round's allocation, or None once the goal is met or the samples are spent.

        `draw` numbers each sample within its cell. `outcomes` has an array for each limit state.
        """
        everyone = replace(storms, likelihood=np.ones(len(draw)))
        if not all(tally(everyone, outcome).complete for outcome in outcomes):
            return None  # More samples of a stratum that yields no answers would yield none either.
        asked = self.asked.copy()
        for half in (0, 1):
            seen = (draw % 2 == half) & (draw // 2 < asked[half, storms.sector, storms.stratum])
            own = [np.where(seen, outcome, np.nan) for outcome in outcomes]
            asked[half] = _grow(everyone, own, asked[half], MARGIN * goal.target_cov)
        met = all(meets(storms, outcome, goal.target_cov) for outcome in outcomes)
        if np.array_equal(asked, self.asked) and goal.top_up and not met:
            asked[:] = _top_up(everyone, outcomes, self.counts // 2, goal.target_cov)
        asked = np.minimum(asked, _toward(asked.max(axis=0), self.counts // 2, goal.max_samples // 2))
        return None if np.array_equal(asked, self.asked) else type(self)(asked)


def meets(storms: Storms, outcome: Array, cov: float) -> bool:
    cells = tally(storms, outcome)
    sector = np.argmax(cells.pf)
    return bool(cells.pf[sector] > 0.0 and cells.se[sector] <= cov * cells.pf[sector])


def _top_up(storms: Storms, outcomes: Sequence[Array], counts: Integers, cov: float) -> Integers:
    """Count the samples that only steered, and if that is not enough, aim lower until some are added."""
    if not all(meets(storms, outcome, cov) for outcome in outcomes):
        for aim in MARGIN * cov * 0.9 ** np.arange(50):
            if ((wanted := _grow(storms, outcomes, counts, aim)) > counts).any():
                return wanted
    return counts


def _grow(storms: Storms, outcomes: Sequence[Array], counts: Integers, aim: float) -> Integers:
    """The counts that a half needs next, judging by these outcomes. Their sum at most doubles."""
    views = [_view(storms, outcome) for outcome in outcomes]
    for frontier_only in (True, False):
        wanted = np.max(
            [
                _neyman(pf, spread * frontier if frontier_only else spread, counts, aim)
                for pf, spread, frontier in views
            ],
            axis=0,
        )
        if (wanted > counts).any():
            return _toward(wanted, counts, 2 * int(counts.sum()))
    return counts


def _toward(wanted: Array | Integers, counts: Integers, total: int) -> Integers:
    """The counts wanted, scaled down to at most `total` in all, and never below the present ones."""

    def scaled(factor: float) -> Integers:
        return np.maximum(counts, np.ceil(factor * wanted).astype(np.int64))

    if scaled(1.0).sum() <= total:
        return scaled(1.0)
    low, high = 0.0, min(1.0, total / wanted.max())
    for _ in range(30):
        middle = (low + high) / 2.0
        low, high = (middle, high) if scaled(middle).sum() <= total else (low, middle)
    return scaled(low)


def _view(storms: Storms, outcome: Array) -> tuple[Array, Array, NDArray[np.bool_]]:
    """Each sector's likely probability, each cell's P sqrt(p (1 - p)), and the frontier.

    The frontier is served first, because its samples are needed anyway and tell how much the calmer
    strata matter.
    """
    cells = tally(storms, outcome)
    chance = smoothed_fractions(storms.strata, cells.fraction * cells.count, cells.count)
    # A sector is not written off for a short pilot: its top stratum may have been one sample from failing.
    chance[:, -1] = np.maximum(chance[:, -1], 1.0 / (cells.count[:, -1] + 2.0))
    spread = cells.probabilities * np.sqrt(chance * (1.0 - chance))
    return chance @ cells.probabilities, spread, cells.frontier


def _neyman(pf: Array, spread: Array, counts: Integers, aim: float) -> Array:
    """The counts that bring each sector's variance down far enough, or 0 where no more are needed."""
    allowed = 2.0 * np.maximum(aim * pf.max(), (pf.max() - pf) / SEPARATION) ** 2  # of one half
    variance = spread**2 / counts
    short = np.repeat((variance.sum(axis=1) > SLACK * allowed)[:, None], counts.shape[1], axis=1)
    for _ in range(counts.shape[1]):
        # Cells that already hold their share keep it, which leaves the others more of the variance.
        left = np.maximum(allowed - (variance * ~short).sum(axis=1), 1e-9 * allowed)
        wanted = spread * ((spread * short).sum(axis=1) / left)[:, None]
        short &= wanted > counts
    return np.minimum(wanted, 1e15) * short
