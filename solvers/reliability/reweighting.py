"""Answers for another climate from the same samples.

The strata keep their bounds and take their exact probabilities under the new climate. Within a
cell, a sample's weight is multiplied by the ratio of the new density of its speed to the old one.
"""

from dataclasses import replace

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.reliability.estimator import Storms
from windbook.solvers.reliability.strata import Climate, Strata

LEAST_EFFICIENCY = 0.5
"""A stratum is poorly covered once its samples are worth less than this share of their number."""
MOST_UNREACHED = 0.1
"""So is the top stratum once this share of it, and thrice as much as before, is above its fastest sample."""


def reweighted(storms: Storms, speeds: Array, climate: Climate) -> Storms:
    """`speeds` are the samples' speeds regardless of direction."""
    ratio = _density_ratio(climate, storms.strata.climate, speeds)
    return replace(storms, strata=Strata(climate, storms.strata.bounds), likelihood=storms.likelihood * ratio)


def poorly_covered(storms: Storms, speeds: Array, climate: Climate) -> str:
    """The speeds at which the samples cannot speak for that climate, in words, or else nothing."""
    old, new = storms.strata, Strata(climate, storms.strata.bounds)
    strata = np.arange(len(old))
    # The mean of the normalized ratio under the new law is the factor by which variance grows.
    nodes = new.speeds(strata[:, None], (np.arange(200) + 0.5) / 200)
    growth = _density_ratio(climate, old.climate, nodes).mean(axis=1) * old.probabilities
    # Failures in the calmer half of either climate are not what a reliability study is about.
    stormy = np.maximum(old.exceedances[1:], new.exceedances[1:]) < 0.5
    poor = stormy & (LEAST_EFFICIENCY * growth > new.probabilities)
    poor &= new.probabilities > 1e-3 * old.probabilities[-1]

    fastest = min(speeds[storms.sector == sector].max() for sector in range(storms.sectors))
    before, after = (
        float(one.climate.exceedance(fastest)) / max(one.probabilities[-1], 1e-300) for one in (old, new)
    )
    if after > max(MOST_UNREACHED, min(3.0 * before, (1.0 + before) / 2.0)) or poor[-1]:
        start = old.bounds[int(np.argmax(poor))] if poor.any() else fastest
        return f"speeds above {start:.3g} m/s"
    if poor.any():
        return f"speeds of {old.bounds[strata[poor][0]]:.3g} to {old.bounds[strata[poor][-1] + 1]:.3g} m/s"
    return ""


def _density_ratio(new: Climate, old: Climate, speeds: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.clip(np.nan_to_num(new.density(speeds) / old.density(speeds)), 1e-100, 1e100)
