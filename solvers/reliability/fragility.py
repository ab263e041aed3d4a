"""What the failures seen so far suggest about the strata where few or none were seen.

A lognormal fragility curve, p = Phi((ln v - median) / dispersion), is fitted by Bayes' rule on a
grid. Each sector has its own median, and all share the dispersion. The fit steers further samples
and widens confidence intervals. It never enters an estimate, so a wrong shape costs samples and
cannot bias a failure probability.
"""

from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from windbook.solvers.base.arrays import Array
from windbook.solvers.reliability.strata import Strata

DISPERSIONS = np.geomspace(0.025, 0.4, 17)
INDICES = np.linspace(-3.0, 5.5, 171)
"""The prior is flat in the reliability index, so that sectors without failures favour no dispersion."""
TRUST = 2.0
"""The curve counts for as much as this many observed failures in a stratum."""
POWER = 0.7
"""Candidates are averaged as p^POWER, so that a remote chance of a flat curve does not swamp the rest."""
RAREST = 1e-15


def smoothed_fractions(strata: Strata, failures: Array, counts: Array) -> Array:
    """Each cell's chance of failure, strictly between 0 and 1. The arrays are (sectors, strata)."""
    curve = _posterior_mean(strata, failures, counts)
    prior_count = TRUST / np.minimum(curve, 1.0 - curve)
    return (failures + prior_count * curve) / (counts + prior_count)


def _posterior_mean(strata: Strata, failures: Array, counts: Array) -> Array:
    softened, log_fail, log_hold = _candidates(strata)
    log_likelihood = np.stack(
        [
            log_fail @ failed + log_hold @ (count - failed)
            for failed, count in zip(failures, counts, strict=True)
        ]
    )
    peak = log_likelihood.max(axis=2, keepdims=True)
    of_median = np.exp(np.maximum(log_likelihood - peak, -100.0))
    total = of_median.sum(axis=2, keepdims=True)
    log_evidence = (np.log(total) + peak).sum(axis=0)
    of_dispersion = np.exp(np.maximum(log_evidence - log_evidence.max(), -100.0))
    posterior = of_median * (of_dispersion / of_dispersion.sum() / total)
    return np.clip(np.tensordot(posterior, softened, axes=2) ** (1.0 / POWER), RAREST, 1.0 - RAREST)


@lru_cache(maxsize=8)
def _candidates(strata: Strata) -> tuple[Array, Array, Array]:
    """p^POWER, ln p and ln(1 - p) of every candidate curve, as (dispersions, indices, strata)."""
    # Cubing crowds the nodes at the fast end of a stratum, where its failures are.
    nodes, weights = np.polynomial.legendre.leggauss(16)
    nodes = (nodes + 1.0) / 2.0
    weights = 1.5 * weights * nodes**2
    x = np.log(np.maximum(strata.speeds(np.arange(len(strata))[:, None], 1.0 - nodes**3), 1e-6))

    def averaged(medians: Array, dispersion: float) -> Array:
        return ndtr((x - medians[:, None, None]) / dispersion) @ weights

    chance = np.empty((len(DISPERSIONS), len(INDICES), len(strata)))
    for row, dispersion in enumerate(DISPERSIONS):
        medians = np.linspace(x.min() - 4.0 * dispersion, x.max() + 6.0 * dispersion, 200)
        pf = np.clip(averaged(medians, dispersion) @ strata.probabilities, 1e-300, 1.0 - RAREST)
        chance[row] = averaged(np.interp(INDICES, -ndtri(pf), medians), dispersion)
    chance = np.clip(chance, RAREST, 1.0 - RAREST)
    return chance**POWER, np.log(chance), np.log1p(-chance)
