"""A hazard curve fitted to points, and what it answers."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from windbook.solvers.base.errors import ParameterError
from windbook.solvers.wind.hazard.curves import CURVES, Distribution, Gumbel, Weibull
from windbook.solvers.wind.hazard.points import Points

USUAL_INTERVALS = (10.0, 50.0, 100.0, 300.0, 700.0, 1700.0, 3000.0)


@dataclass(frozen=True, eq=False)
class FittedHazard:
    distribution: Distribution
    curve: Weibull | Gumbel
    points: Points

    @property
    def description(self) -> str:
        points = self.points
        misfit = np.sqrt(np.mean((self.curve.speed_at(points.intervals) - points.speeds) ** 2))
        return (
            f"{self.distribution.capitalize()} fit to {len(points.speeds)} "
            f"{'annual maxima' if points.maxima else 'speeds'} in {points.source}, column {points.column}; "
            f"RMS misfit {misfit:.2g} m/s"
        )

    @property
    def block(self) -> str:
        """TOML for a reliability campaign."""
        keys = "".join(f"{name} = {value:.6g}\n" for name, value in asdict(self.curve).items())
        return f'[reliability.hazard]\ndistribution = "{self.distribution}"\n{keys}'

    def speeds(self, intervals: Sequence[float]) -> dict[str, Any]:
        """Columns of the intervals, their speeds, and the chance of each in 50 years."""
        if not all(1 < interval < 1e15 for interval in intervals):
            raise ParameterError("interval", "a mean recurrence interval must lie between 1 and 1e15 years")
        speeds = self.curve.speed_at(intervals)
        return {
            "interval": intervals,
            "speed": speeds,
            "exceedance_50_years": self.curve.exceedance(speeds, 50),
        }


def fit_points(points: Points, distribution: Distribution | None = None) -> FittedHazard:
    """By default Gumbel's law for annual maxima, and Weibull's for speeds at given intervals."""
    if distribution not in (None, *CURVES):
        raise ParameterError("distribution", f"must be {' or '.join(CURVES)}")
    name = distribution or ("gumbel" if points.maxima else "weibull")
    return FittedHazard(name, CURVES[name].fit(points.intervals, points.speeds), points)
