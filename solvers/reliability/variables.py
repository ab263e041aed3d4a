"""Random variables on a solver's keys, drawn by inverting their distributions."""

import math
from typing import Any, Literal, Self

import numpy as np
from pydantic import field_validator, model_validator
from scipy.special import gammaincinv, ndtr, ndtri

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import ParameterError
from windbook.solvers.base.tables import Table
from windbook.solvers.base.tables import key as declare


class Variable(Table):
    """With `mean`, or `low` and `high`, it is the key's value. Otherwise it multiplies that value."""

    key: tuple[str, ...] = declare("The key that it varies, or several that share one draw", min_length=1)
    distribution: Literal["normal", "lognormal", "gamma", "uniform"] = declare("Its law")
    mean: float | None = declare("Mean, in the key's unit", default=None)
    bias: float | None = declare("Mean over the key's nominal value; 1 if left out", default=None, gt=0)
    cov: float | None = declare("Standard deviation over mean", default=None, ge=1e-6, le=5)
    std: float | None = declare("Standard deviation, in place of cov; needs mean", default=None, gt=0)
    low: float | None = declare("Lower end of a uniform variable, in the key's unit", default=None)
    high: float | None = declare("Its upper end", default=None)

    @field_validator("key", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str) else value

    @model_validator(mode="after")
    def _has_one_law(self) -> Self:
        if self.low is not None or self.high is not None:
            self._check_range()
        elif self.mean is not None and self.bias is not None:
            raise ParameterError("bias", "cannot be combined with mean; keep one of them")
        elif (self.cov is None) == (self.std is None):
            raise ParameterError("cov", "give either cov or std, or low and high for a uniform variable")
        elif self.std is not None and self.mean is None:
            raise ParameterError("std", "needs mean; for a factor on the nominal value, give cov")
        elif self._centre <= 0 and (self.cov or self.distribution in ("lognormal", "gamma")):
            raise ParameterError("mean", "must be positive, except for a normal or uniform law with std")
        return self

    def _check_range(self) -> None:
        if self.distribution != "uniform":
            raise ParameterError("low", "only a uniform variable has low and high; give cov or std")
        if self.low is None or self.high is None or not 0 < self.high - self.low < math.inf:
            raise ParameterError("high", "give both low and high, with low the smaller")
        for name in ("mean", "bias", "cov", "std"):
            if getattr(self, name) is not None:
                raise ParameterError(name, "cannot be combined with low and high; remove it")

    @property
    def is_factor(self) -> bool:
        return self.mean is None and self.low is None

    @property
    def _centre(self) -> float:
        return (self.bias or 1.0) if self.mean is None else self.mean

    def quantiles(self, levels: Array) -> Array:
        """The inverse distribution function. A normal law given by `cov` is cut off at zero."""
        if self.low is not None and self.high is not None:
            return self.low + (self.high - self.low) * levels
        mean = self._centre
        std = self.std or mean * (self.cov or 0.0)
        if self.distribution == "uniform":
            return mean + std * math.sqrt(3.0) * (2.0 * levels - 1.0)
        if self.distribution == "normal":
            kept = ndtr(mean / std) if self.cov else 1.0
            return mean - std * ndtri((1.0 - levels) * kept)
        relative_variance = np.square(std / mean)
        if self.distribution == "gamma":
            return mean * relative_variance * gammaincinv(1.0 / relative_variance, levels)
        log_variance = np.log1p(relative_variance)
        return mean * np.exp(np.sqrt(log_variance) * ndtri(levels) - log_variance / 2.0)
