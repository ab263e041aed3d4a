"""Strata of the largest wind speed in a building's life.

With F the distribution of the annual maximum, the largest speed in `years` independent years
exceeds v with probability G(v) = 1 - F(v)^years. Following Li, Chuang and Spence, the speed axis is
cut at equal steps in v^2, from 0 to a top speed, above which the last stratum is unbounded.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from windbook.solvers.base.arrays import Array
from windbook.solvers.wind.hazard.curves import HazardCurve

NEGLIGIBLE = 1e-9
"""Lower strata that are together less likely than this are merged into the next one."""


@dataclass(frozen=True)
class Climate:
    """The law of the largest speed in `years` years."""

    curve: HazardCurve
    years: float

    def exceedance(self, speed: ArrayLike) -> Array:
        return self.curve.exceedance(speed, self.years)

    def speed(self, exceedance: ArrayLike) -> Array:
        return self.curve.speed_exceeded(np.clip(exceedance, 1e-290, np.nextafter(1.0, 0.0)), self.years)

    def density(self, speed: ArrayLike) -> Array:
        return self.years * self.curve.cdf(speed) ** (self.years - 1.0) * self.curve.density(speed)


@dataclass(frozen=True)
class Strata:
    """Speed intervals under one climate. `bounds` holds the lower end of each, the first being 0."""

    climate: Climate
    bounds: tuple[float, ...]

    @classmethod
    def up_to(cls, climate: Climate, top_speed: float, count: int) -> Self:
        """`count` strata with equal steps in v^2, less those that the climate all but never visits."""
        bounds = top_speed * np.sqrt(np.arange(1, count) / max(count - 1, 1))
        return cls(climate, (0.0, *bounds[1.0 - climate.exceedance(bounds) > NEGLIGIBLE].tolist()))

    def __len__(self) -> int:
        return len(self.bounds)

    @property
    def exceedances(self) -> Array:
        """G at each bound, and 0 for the last stratum's infinite upper end."""
        return np.append(self.climate.exceedance(self.bounds), 0.0)

    @property
    def probabilities(self) -> Array:
        levels = self.exceedances
        return levels[:-1] - levels[1:]

    def speeds(self, stratum: ArrayLike, quantiles: ArrayLike) -> Array:
        """The speeds below which those shares of a stratum's probability lie. Strata count from 0."""
        levels, index = self.exceedances, np.asarray(stratum)
        share = np.asarray(quantiles)
        speeds = self.climate.speed(levels[index] * (1.0 - share) + levels[index + 1] * share)
        edges = np.append(self.bounds, np.inf)
        return np.clip(speeds, edges[index], edges[index + 1])
