"""Distributions of the annual maximum wind speed, and their least-squares fits.

Both are straight lines on their own probability paper. They are evaluated through the annual
exceedance probability p = 1 - F = 1 / (mean recurrence interval), which keeps the far tail exact.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError, ParameterError
from windbook.solvers.base.tables import Table, key


class HazardCurve(ABC):
    """The annual maximum speed, in m/s. Years are independent. Methods take scalars or arrays."""

    @abstractmethod
    def _annual_exceedance(self, speed: Array) -> Array: ...

    @abstractmethod
    def _speed(self, annual_exceedance: Array) -> Array: ...

    @abstractmethod
    def density(self, speed: ArrayLike) -> Array:
        """dF/dv, per m/s."""

    def cdf(self, speed: ArrayLike) -> Array:
        """F(v): the probability that a year's maximum is at most `speed`."""
        return 1.0 - self.exceedance(speed)

    def exceedance(self, speed: ArrayLike, years: float = 1.0) -> Array:
        """1 - F(v)^years: the probability that `speed` is exceeded within `years`."""
        with np.errstate(divide="ignore", over="ignore"):
            return -np.expm1(years * np.log1p(-self._annual_exceedance(np.asarray(speed, dtype=float))))

    def speed_exceeded(self, probability: ArrayLike, years: float = 1.0) -> Array:
        """The inverse of `exceedance`."""
        with np.errstate(divide="ignore"):
            return self._speed(-np.expm1(np.log1p(-np.asarray(probability, dtype=float)) / years))

    def speed_at(self, interval: ArrayLike) -> Array:
        """The speed with a mean recurrence interval of `interval` years."""
        return self.speed_exceeded(1.0 / np.asarray(interval, dtype=float))


@dataclass(frozen=True)
class Weibull(HazardCurve):
    """F(v) = 1 - exp(-(v / scale)^shape)."""

    shape: float
    scale: float

    @classmethod
    def fit(cls, intervals: Array, speeds: Array) -> Self:
        """Least squares of ln(ln interval) on ln(speed)."""
        slope, intercept = _rising_line(np.log(speeds), np.log(np.log(intervals)))
        return cls(shape=slope, scale=float(np.exp(-intercept / slope)))

    def density(self, speed: ArrayLike) -> Array:
        ratio = np.maximum(speed, 0.0) / self.scale
        return self.shape / self.scale * ratio ** (self.shape - 1) * np.exp(-(ratio**self.shape))

    def _annual_exceedance(self, speed: Array) -> Array:
        return np.exp(-((np.maximum(speed, 0.0) / self.scale) ** self.shape))

    def _speed(self, annual_exceedance: Array) -> Array:
        return self.scale * np.abs(np.log(annual_exceedance)) ** (1.0 / self.shape)


@dataclass(frozen=True)
class Gumbel(HazardCurve):
    """F(v) = exp(-exp(-(v - location) / scale))."""

    location: float
    scale: float

    @classmethod
    def fit(cls, intervals: Array, speeds: Array) -> Self:
        """Least squares of the speed on the reduced variate -ln(-ln F), as in Gumbel's method."""
        slope, intercept = _rising_line(-np.log(-np.log1p(-1.0 / intervals)), speeds)
        return cls(location=intercept, scale=slope)

    def density(self, speed: ArrayLike) -> Array:
        variate = (np.asarray(speed, dtype=float) - self.location) / self.scale
        with np.errstate(over="ignore"):
            return np.exp(-variate - np.exp(-variate)) / self.scale

    def _annual_exceedance(self, speed: Array) -> Array:
        return -np.expm1(-np.exp((self.location - speed) / self.scale))

    def _speed(self, annual_exceedance: Array) -> Array:
        return self.location - self.scale * np.log(-np.log1p(-annual_exceedance))


Distribution = Literal["weibull", "gumbel"]
CURVES: dict[Distribution, type[Weibull] | type[Gumbel]] = {"weibull": Weibull, "gumbel": Gumbel}


class Hazard(Table):
    """A hazard curve in a campaign file: its two parameters, or the points to fit it to."""

    distribution: Distribution = key("Law of the annual maximum speed", default="weibull")
    scale: float | None = key("Scale of either law", "m/s", default=None, gt=0)
    shape: float | None = key("Shape of the Weibull law", default=None, gt=0)
    location: float | None = key("Location (the mode) of the Gumbel law", "m/s", default=None)
    intervals: tuple[Annotated[float, Field(gt=1)], ...] | None = key(
        "Mean recurrence intervals to fit, in place of the parameters", "years", default=None
    )
    speeds: tuple[Annotated[float, Field(gt=0)], ...] | None = key(
        "The speed at each of those intervals", "m/s", default=None
    )

    @model_validator(mode="after")
    def _describes_one_curve(self) -> Self:
        parameters = [field.name for field in fields(CURVES[self.distribution])]
        needed = parameters if self.intervals is None and self.speeds is None else ["intervals", "speeds"]
        for name in ("scale", "shape", "location", "intervals", "speeds"):
            if (getattr(self, name) is None) == (name in needed):
                raise ParameterError(
                    name,
                    f"a {self.distribution} curve takes {' and '.join(parameters)}, or intervals and speeds",
                )
        if self.intervals is not None and (
            len(self.intervals) < 2 or len(self.intervals) != len(self.speeds or ())
        ):
            raise ParameterError("speeds", "give two or more intervals, and one speed for each")
        _ = self.curve
        return self

    @property
    def curve(self) -> HazardCurve:
        """The curve. Fitted parameters are rounded to 12 digits, to be the same on every machine."""
        law = CURVES[self.distribution]
        source = self if self.speeds is None else law.fit(np.array(self.intervals), np.array(self.speeds))
        return law(*(float(f"{getattr(source, field.name):.12g}") for field in fields(law)))


def plotting_positions(maxima: Array) -> tuple[Array, Array]:
    """(recurrence intervals, sorted speeds) of annual maxima: the m-th smallest has F = m / (n + 1)."""
    count = len(maxima)
    return (count + 1.0) / np.arange(count, 0, -1), np.sort(maxima)


def _rising_line(x: Array, y: Array) -> tuple[float, float]:
    covariance = np.sum((x - x.mean()) * (y - y.mean()))
    if np.ptp(x) == 0 or np.ptp(y) == 0 or covariance <= 0:
        raise InputError("a hazard curve needs at least two speeds that rise with the recurrence interval")
    slope = covariance / np.sum((x - x.mean()) ** 2)
    return float(slope), float(y.mean() - slope * x.mean())
