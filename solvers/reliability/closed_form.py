"""A reliability problem whose answer is known, for checks and benchmarks.

The annual maximum speed is Weibull with shape k and scale s, and a storm of speed v fails the
structure when (v / s)^k exceeds a gamma resistance with shape a and scale b. One year then has the
exceedance exp(-resistance), and the gamma law's Laplace transform gives, for n years and a load
ratio of 1,

    Pf = sum over j = 1..n of (-1)^(j + 1) C(n, j) (1 + j b)^-a.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq

from windbook.solvers.base.arrays import Array
from windbook.solvers.reliability.allocation import Allocation
from windbook.solvers.reliability.draws import Draws
from windbook.solvers.reliability.estimator import FailureEstimate, Storms, estimate
from windbook.solvers.reliability.settings import Reliability

SHAPE, SCALE, YEARS = 1.685, 17.36, 50
SECTORS = {"N": 0.78, "NE": 0.78, "E": 0.70, "SE": 0.70, "S": 0.70, "SW": 0.78, "W": 1.00, "NW": 0.84}


@dataclass(frozen=True)
class MarginProblem:
    """The resistance has this mean and coefficient of variation."""

    mean: float
    cov: float

    @classmethod
    def with_pf(cls, pf: float, cov: float) -> "MarginProblem":
        return cls(brentq(lambda mean: cls(mean, cov).pf - pf, 6.0, 60.0), cov)

    @property
    def pf(self) -> float:
        shape, scale = self.cov**-2, self.mean * self.cov**2
        terms = (
            (-1) ** (j + 1) * math.comb(YEARS, j) * (1 + j * scale) ** -shape for j in range(1, YEARS + 1)
        )
        return math.fsum(terms)

    def settings(self, **keys: Any) -> Reliability:
        """`keys` are further keys of the `[reliability]` table."""
        resistance = {"key": "resistance", "distribution": "gamma", "mean": self.mean, "cov": self.cov}
        hazard = {"shape": SHAPE, "scale": SCALE}
        return Reliability.model_validate({"hazard": hazard, "variables": {"resistance": resistance}, **keys})


def failures(draws: Draws) -> Array:
    demand = (draws.hazard_speeds() * draws.speed_ratios() / SCALE) ** SHAPE
    return (demand > draws.variable("resistance")).astype(np.float64)


def simulate(settings: Reliability, seed: int) -> tuple[FailureEstimate, int]:
    """The estimate that a campaign would end with, and the samples that it would solve. Counts must be even."""
    strata, allocation = settings.speed_strata, Allocation.equal(settings.counts)
    while True:
        draws = Draws(settings, seed, allocation.counts)
        shares = allocation.shares(draws.sector, draws.stratum, draws.draw)
        storms = Storms(strata, len(settings.load_ratios), draws.sector, draws.stratum, shares)
        failed = failures(draws)
        goal = settings.adaptive
        later = allocation.after(storms, draws.draw, [failed], goal) if goal else None
        if later is None:
            return estimate(storms, failed), len(failed)
        allocation = later


@dataclass(frozen=True)
class Trials:
    """How the estimates of many seeds did. `bias`, its standard error and `cov` are relative to the truth."""

    bias: float
    bias_se: float
    cov: float
    coverage: float
    samples: float
    own_covs: Array


def trials(problem: MarginProblem, seeds: int, **keys: Any) -> Trials:
    """FailureEstimate with seeds 0 to `seeds` - 1."""
    settings, truth = problem.settings(**keys), problem.pf
    estimates, samples = zip(*(simulate(settings, seed) for seed in range(seeds)), strict=True)
    ratios = np.array([one.pf for one in estimates]) / truth
    return Trials(
        bias=float(ratios.mean() - 1.0),
        bias_se=float(ratios.std(ddof=1) / math.sqrt(seeds)),
        cov=float(ratios.std(ddof=1)),
        coverage=float(np.mean([one.low <= truth <= one.high for one in estimates])),
        samples=float(np.mean(samples)),
        own_covs=np.array([one.se / one.pf if one.pf else np.inf for one in estimates]),
    )
