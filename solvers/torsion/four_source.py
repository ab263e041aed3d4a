"""Two forces and a torque, partially correlated, mixed from four independent sources of unit variance.

    Fx = c1 (sqrt(1 - a) F3 + sqrt(a) F4),   a = px^2 + px py q
    Fy = c2 (sqrt(1 - b) F1 + sqrt(b) F2),   b = py^2 + px py / q
    M  = c1 Ly sqrt(a) F4 + c2 Lx sqrt(b) F2,   q = c2 Lx / (c1 Ly)

Fx and M then have the correlation px, Fy and M have py, and Fx and Fy have none.
"""

import math
from typing import Literal, Self

from pydantic import model_validator

from windbook.solvers.base.errors import ParameterError
from windbook.solvers.base.sampling import MAX_SAMPLES
from windbook.solvers.base.tables import Table, key
from windbook.solvers.wind.amplitudes import Amplitudes, amplitudes_key

ROUND_OFF = 1e-12


class FourSourceLoad(Table):
    """Stationary forces and torque with power-law spectra and two target correlations."""

    kind: Literal["four-source"] = key("Partially correlated forces and torque")
    correlation_x: float = key("Correlation of the x force with the torque, from 0 to 1")
    correlation_y: float = key("Correlation of the y force with the torque, from 0 to 1")
    force: float | None = key("STD of the x force; or give target_acceleration", "N", default=None, gt=0)
    force_ratio: float = key("STD of the y force over that of the x force", default=1.0, ge=1e-6, le=1e6)
    target_acceleration: float | None = key(
        "Scale the load so that the linear model's mean peak x acceleration, with no mean load, is this",
        "m/s2",
        default=None,
        gt=0,
    )
    calibration_samples: int = key(
        'Number of records behind that scale; "all" is sampling.samples', default=100, ge=1, le=MAX_SAMPLES
    )
    reference_frequency_ratio: float | None = key(
        "Frequency ratio at which the target is met; by default the building's", default=None, gt=0, le=1e6
    )
    reference_correlation_x: float | None = key(
        "correlation_x at which the target is met; by default the load's", default=None
    )
    reference_correlation_y: float | None = key(
        "correlation_y at which the target is met; by default the load's", default=None
    )
    alpha_x: float = key("The x sources' spectrum falls as f^-(1 + alpha_x)", default=2 / 3, ge=-5, le=10)
    alpha_y: float = key("The y sources' spectrum falls as f^-(1 + alpha_y)", default=2 / 3, ge=-5, le=10)
    frequency_min: float = key("Lowest frequency of the sources", "Hz", default=0.01, gt=0)
    frequency_max: float = key("Highest frequency of the sources", "Hz", default=1.0, gt=0)
    period: float = key(
        "Period of the sources, the inverse of their frequency step; by default four durations", "s", gt=0
    )
    amplitudes: Amplitudes = amplitudes_key()
    mean_force_x: float = key("Constant x force, applied from the start", "N", default=0.0)
    mean_force_y: float = key("Constant y force, applied from the start", "N", default=0.0)
    mean_torque: float = key("Constant torque, applied from the start", "N m", default=0.0)

    @model_validator(mode="after")
    def _has_one_scale(self) -> Self:
        if (self.force is None) == (self.target_acceleration is None):
            raise ParameterError(
                "target_acceleration",
                "give either this (0.05 m/s2 is about where people notice motion) or force, and not both",
            )
        if self.force is not None:
            for name in ("reference_frequency_ratio", "reference_correlation_x", "reference_correlation_y"):
                if getattr(self, name) is not None:
                    raise ParameterError(name, "this has no effect without target_acceleration; remove it")
        return self

    @model_validator(mode="after")
    def _band_holds_harmonics(self) -> Self:
        if self.frequency_max * self.period > 1e6:
            raise ParameterError(
                "period", f"{self.period:g} s makes over a million harmonics; lower it or frequency_max"
            )
        if self.frequency_min >= self.frequency_max:
            raise ParameterError(
                "frequency_min", f"it must be below frequency_max, which is {self.frequency_max:g} Hz"
            )
        if not self.harmonics:
            raise ParameterError(
                "period", f"no multiple of 1/({self.period:g} s) is in the band; raise it or widen the band"
            )
        return self

    @property
    def harmonics(self) -> range:
        """The multiples of 1/period that lie in the band, both ends included."""
        first = max(1, math.ceil(self.frequency_min * self.period - 1e-6))
        return range(first, math.floor(self.frequency_max * self.period + 1e-6) + 1)


def shares(px: float, py: float, q: float) -> tuple[float, float]:
    """a and b: the parts of the two forces' variances that they share with the torque."""
    return px * px + px * py * q, py * py + px * py / q


def require_feasible(px: float, py: float, q: float, prefix: str) -> None:
    """Refuse a pair that four sources cannot produce. Its keys are `prefix` + correlation_x and _y."""
    for axis, value in (("x", px), ("y", py)):
        if not 0 <= value <= 1:
            raise ParameterError(
                f"{prefix}correlation_{axis}", f"{value:g} is infeasible; the feasible range is 0 to 1"
            )
    if max(shares(px, py, q)) <= 1 + ROUND_OFF:
        return
    message = (
        f"the correlation pair ({px:g}, {py:g}) is infeasible where force_ratio * lever_x / lever_y is "
        f"{q:.4g}. The feasible range is 0 to {_largest_partner(px, q):g} for correlation_y at this "
        f"correlation_x, or 0 to {_largest_partner(py, 1 / q):g} for correlation_x at this correlation_y"
    )
    if px * px + py * py < 1:
        message += (
            f"; the pair itself needs that ratio between {px * py / (1 - py * py):.4g} "
            f"and {(1 - px * px) / (px * py):.4g}"
        )
    raise ParameterError(f"{prefix}correlation_y", message)


def _largest_partner(p: float, q: float) -> float:
    """The largest feasible correlation beside `p`, rounded down so that it can be typed back."""
    largest = min((1 - p * p) / (p * q), (math.sqrt((p / q) ** 2 + 4) - p / q) / 2)
    return math.floor(largest * 1e4 + 1e-9) / 1e4
