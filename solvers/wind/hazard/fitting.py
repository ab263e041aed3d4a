"""A hazard curve fitted to points, and what it answers."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from windbook.solvers.base.errors import ParameterError
from windbook.solvers.base.notices import NoticeKind
from windbook.solvers.wind.hazard.curves import CURVES, Distribution, Gumbel, Weibull
from windbook.solvers.wind.hazard.points import Points
from windbook.solvers.wind.hazard.recurrence import SHORTEST, annual_intervals

INTERVAL_SHORT = NoticeKind(
    "interval-short",
    "`wind hazard` was asked for a speed that recurs within a year and lies below every point of the fit, or for an "
    "interval just over a year, where the two meanings of an interval differ most.",
    "Add points at such intervals, or take the speed from the distribution of all winds.",
)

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
            f"RMS misfit {misfit:.2g} m/s\n{points.evidence}."
        )

    @property
    def block(self) -> str:
        """TOML for a reliability campaign."""
        keys = "".join(f"{name} = {value:.6g}\n" for name, value in asdict(self.curve).items())
        return f'[reliability.hazard]\ndistribution = "{self.distribution}"\n{keys}'

    def speeds(self, intervals: Sequence[float]) -> dict[str, Any]:
        """Columns of the intervals, their speeds, and the chance of each in 50 years.

        If an interval is a year or less, a column says what each one means.
        """
        if not all(SHORTEST <= interval < 1e15 for interval in intervals):
            raise ParameterError(
                "interval", f"a mean recurrence interval must lie between {SHORTEST} and 1e15 years"
            )
        years = np.asarray(intervals, dtype=float)
        speeds = self.curve.speed_at(annual_intervals(years))
        for interval in years[speeds <= 0][:1]:
            raise ParameterError(
                "interval", f"the curve has no positive speed at {interval:g} years; give a longer one"
            )
        columns = {
            "interval": intervals,
            "speed": speeds,
            "exceedance_50_years": self.curve.exceedance(speeds, 50),
        }
        for interval in years[(years > 1) & (years < annual_intervals(np.ones(1)))][:1]:
            INTERVAL_SHORT.notify(
                f"an interval of {interval:g} years is taken as 1 / (annual probability), which gives less than the "
                f"1-year speed; for the mean time between storms, give {-1 / np.expm1(-1 / interval):.4g}"
            )
        if np.all(years > 1):
            return columns
        if len(below := years[(years <= 1) & (speeds < 0.99 * self.points.speeds.min())]):
            INTERVAL_SHORT.notify(
                f"the speed at {below.max():g} years or less lies below the lowest point, {self.points.speeds.min():.4g} "
                "m/s, where a law of extremes may not hold; add points at such intervals"
            )
        return columns | {
            "interval_between": np.where(years > 1, "years that exceed it", "storms that exceed it")
        }


def fit_points(points: Points, distribution: Distribution | None = None) -> FittedHazard:
    """By default Gumbel's law for annual maxima, and Weibull's for speeds at given intervals."""
    if distribution not in (None, *CURVES):
        raise ParameterError("distribution", f"must be {' or '.join(CURVES)}")
    name = distribution or ("gumbel" if points.maxima else "weibull")
    return FittedHazard(name, CURVES[name].fit(points.intervals, points.speeds), points)
