"""The stratified estimate of a failure probability, with its standard error and interval.

A cell is one stratum of one sector. With P_i a stratum's probability and p_i its failing fraction,

    Pf_sector = sum P_i p_i,    Var = sum P_i^2 p_i (1 - p_i) / (n_i - 1),    Pf = max Pf_sector.

A handful of failures is far from normal, so intervals come from a gamma law with these moments,
as in Fay and Feuer's interval for a weighted sum of rare counts.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, ndtri

from windbook.solvers.base.arrays import Array, Integers
from windbook.solvers.reliability.fragility import smoothed_fractions
from windbook.solvers.reliability.strata import NEGLIGIBLE, Strata

CONFIDENCE = 0.95


@dataclass(frozen=True, eq=False)
class Storms:
    """Where each sample lies. `likelihood` weighs it against the others of its cell."""

    strata: Strata
    sectors: int
    sector: Integers
    stratum: Integers
    likelihood: Array

    def total(self, values: Array | NDArray[np.bool_]) -> Array:
        """The sum of one value per sample in each cell, as (sectors, strata)."""
        shape = (self.sectors, len(self.strata))
        cell = self.sector * shape[1] + self.stratum
        return np.bincount(cell, weights=values, minlength=shape[0] * shape[1]).reshape(shape).astype(float)

    def shares(self, counted: NDArray[np.bool_]) -> Array:
        """Each sample's share of its cell, when only the `counted` ones speak for it."""
        weight = self.likelihood * counted
        return _ratio(weight, self.total(weight)[self.sector, self.stratum])


@dataclass(frozen=True, eq=False)
class Tally:
    """Each cell's failing fraction, its variance and its effective sample count."""

    probabilities: Array
    fraction: Array
    variance: Array
    count: Array

    @property
    def pf(self) -> Array:
        """One value per sector."""
        return self.fraction @ self.probabilities

    @property
    def se(self) -> Array:
        return np.sqrt(self.variance @ self.probabilities**2)

    @property
    def frontier(self) -> NDArray[np.bool_]:
        """The top stratum, the cells with a failure and those just below one."""
        failing = self.fraction > 0.0
        return failing | np.pad(failing[:, 1:], ((0, 0), (0, 1)), constant_values=True)

    @property
    def complete(self) -> bool:
        """Whether every cell that can happen has a sample."""
        return bool(np.all((self.count > 0.0) | (self.probabilities < NEGLIGIBLE)))


@dataclass(frozen=True)
class FailureEstimate:
    """The governing sector's failure probability.

    With no failure, `high` is a one-sided bound. Unless it is `complete`, some cell has no answer at
    all, and only `low` and `high` mean anything.
    """

    pf: float
    se: float
    low: float
    high: float
    sector: int
    complete: bool


def tally(storms: Storms, outcome: Array) -> Tally:
    """Average outcomes: 1 for a failure, 0 for none, and NaN for a sample with no answer."""
    known = ~np.isnan(outcome)
    value = np.where(known, outcome, 0.0)
    share = storms.shares(known)
    fraction = np.minimum(storms.total(share * value), 1.0)
    count = storms.total(share > 0.0)
    scatter = storms.total((share * (value - fraction[storms.sector, storms.stratum])) ** 2)
    effective_count = _ratio(np.ones_like(count), storms.total(share**2))
    return Tally(storms.strata.probabilities, fraction, scatter * _ratio(count, count - 1.0), effective_count)


def estimate(storms: Storms, outcome: Array, confidence: float = CONFIDENCE) -> FailureEstimate:
    """The estimate from the samples that have an answer, in an interval that holds however the rest end."""
    counted = tally(storms, outcome)
    sector = int(np.argmax(counted.pf))
    if np.isnan(outcome).any():
        low, _ = _interval(storms.strata, tally(storms, np.nan_to_num(outcome, nan=0.0)), confidence)
        _, high = _interval(storms.strata, tally(storms, np.nan_to_num(outcome, nan=1.0)), confidence)
    else:
        low, high = _interval(storms.strata, counted, confidence)
    pf = min(float(counted.pf[sector]), 1.0)
    if pf > 1.0 - NEGLIGIBLE:
        pf = 1.0
    return FailureEstimate(
        pf, float(counted.se[sector]), min(low, pf), max(high, pf), sector, counted.complete
    )


def conditional(storms: Storms, outcome: Array, given: Array) -> tuple[Array, Array]:
    """Each sector's probability of `outcome` among the storms where `given` is 1, and its standard error."""
    both = np.where(given == 0.0, 0.0, outcome * given)
    given = np.where(np.isnan(both), np.nan, given)
    base = tally(storms, given).pf
    ratio = _ratio(tally(storms, both).pf, base)
    return ratio, _ratio(tally(storms, both - ratio[storms.sector] * given).se, base)


def reliability_index(pf: float) -> float | None:
    """beta = -Phi^-1(pf), or None where it would be infinite."""
    return float(-ndtri(pf)) + 0.0 if 0.0 < pf < 1.0 else None


def _interval(strata: Strata, cells: Tally, confidence: float) -> tuple[float, float]:
    """Limits of the largest sector probability."""
    if not cells.pf.any():
        return 0.0, _bound_without_failures(cells, confidence)
    usual, heavy = _unseen_weights(strata, cells)
    tail = (1.0 - confidence) / 2.0
    high = _quantiles(cells, heavy, 1.0 - tail).max()

    # A heavy failure that was not seen is no reason to doubt the ones that were.
    pf, se = cells.pf, cells.se
    seen = np.where((se > 0.0) & (pf <= 0.5), _ratio(se**2, pf), np.inf)
    # The largest of several estimates is high by selection, so sectors that could govern share the tail.
    contenders = np.count_nonzero((pf > 0.0) & (pf >= pf.max() - se[np.argmax(pf)]))
    low = _quantiles(cells, np.minimum(usual, seen), tail / contenders)[pf > 0.0].max()
    return float(np.clip(low, 0.0, 1.0)), float(np.clip(high, 0.0, 1.0))


def _unseen_weights(strata: Strata, cells: Tally) -> tuple[Array, Array]:
    """What a failure that might have been would add to each sector's probability: usually, and if heavy.

    The usual weight is a sample's, averaged over the likely failures. An estimate falls short by
    missing the few heavy ones of the calmer strata, and then its standard error is too small as
    well. The heavy weight is the frontier's largest, up to the average by variance, which sets the skew.
    """
    chance = smoothed_fractions(strata, cells.fraction * cells.count, cells.count)
    weight = _ratio(cells.probabilities, cells.count)
    spread = cells.probabilities * chance * (1.0 - chance)
    variance = spread * weight
    usual = variance.sum(axis=1) / spread.sum(axis=1)
    skewing = (variance * weight).sum(axis=1) / variance.sum(axis=1)
    return usual, np.clip((weight * cells.frontier).max(axis=1), usual, skewing)


def _quantiles(cells: Tally, unseen: Array, level: float) -> Array:
    """A quantile for each sector, as if it held half a failure more, of weight `unseen`.

    Where failure is the rule, the gamma law describes survival.
    """
    mirrored = cells.pf > 0.5
    mean = np.where(mirrored, np.maximum(1.0 - cells.pf, 0.0), cells.pf) + unseen / 2.0
    scale = (cells.se**2 + unseen**2 / 2.0) / mean
    quantile = scale * gammaincinv(mean / scale, np.where(mirrored, 1.0 - level, level))
    return np.where(mirrored, 1.0 - quantile, quantile)


def _bound_without_failures(cells: Tally, confidence: float) -> float:
    """The largest probability that leaves every sample of a sector standing often enough to be believed.

    It assumes only that a stronger wind is no less likely to cause failure. The worst such case is
    a mixture of steps, which is bounded by the best ratio of probability to samples from a stratum up.
    """
    probability_above = np.cumsum(cells.probabilities[::-1])
    count_above = np.cumsum(cells.count[:, ::-1], axis=1)
    return min(1.0, -np.log1p(-confidence) * float(_ratio(probability_above, count_above).max()))


def _ratio(numerator: Array, denominator: Array) -> Array:
    """The quotient, and 0 where the denominator is not positive."""
    return numerator / np.where(denominator > 0.0, denominator, np.inf)
