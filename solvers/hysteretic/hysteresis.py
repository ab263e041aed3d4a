"""The hysteresis table: the law of the restoring force F = alpha K q + (1 - alpha) K z."""

from typing import Any, Literal, Self

from pydantic import model_validator

from windbook.solvers.base.errors import ParameterError
from windbook.solvers.base.tables import Table, key

SHAPE_KEYS = ("yield_x", "yield_y", "alpha_x", "alpha_y", "n")
BOUC_WEN = ("bouc-wen", "bouc-wen-vector")
LEAST_BETA = 0.01
"""The smallest beta over gamma that is known to converge."""


class Hysteresis(Table):
    """Keys that a law does not use are accepted, so that the law can be swept."""

    law: Literal["elastic", "bouc-wen", "bouc-wen-vector", "stiffened", "multi-surface"] = key(
        "Law of the hysteretic displacement z", default="bouc-wen"
    )
    coupling: Literal["uniaxial", "biaxial"] = key(
        "Whether the directions yield alone or together; the stiffened law is uniaxial", default="biaxial"
    )
    yield_x: float | None = key("Yield displacement in x", "m", None, gt=0)
    yield_y: float | None = key("Yield displacement in y", "m", None, gt=0)
    alpha_x: float | None = key("Stiffness after yield over that before in x", "", None, ge=0, le=1)
    alpha_y: float | None = key("Stiffness after yield over that before in y", "", None, ge=0, le=1)
    n: float | None = key("Sharpness of yield", "", None, ge=1, le=1000)
    beta: float = key("Bouc-Wen coefficient of |q'| z, which dissipates energy", default=0.5, ge=0)
    gamma: float = key("Bouc-Wen coefficient of q' |z|", default=0.5)
    reversal_points: Literal["all", "last", "largest"] = key(
        "Which reversal points the stiffened law remembers", default="all"
    )
    stiffening_exponent: float = key("Exponent p of the stiffened law", default=2.0, ge=1, le=2)
    surfaces: int = key("Number of elements in the multi-surface law", default=8, ge=1, le=256)

    @model_validator(mode="before")
    @classmethod
    def _stiffened_is_uniaxial(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("law") == "stiffened":
            return {"coupling": "uniaxial", **data}
        return data

    @model_validator(mode="after")
    def _law_exists(self) -> Self:
        if self.law != "elastic":
            self.require_shape(f"the law {self.law}")
        if self.law == "stiffened" and self.coupling == "biaxial":
            raise ParameterError(
                "coupling",
                'the stiffened law is uniaxial only; law = "multi-surface" is the biaxial law without drift. '
                "In a sweep, leave this pair out with [[sweep.exclude]]",
            )
        if self.law == "stiffened" and self.beta != self.gamma:
            raise ParameterError("gamma", f"the stiffened law needs gamma equal to beta, {self.beta:g}")
        if self.law == "multi-surface" and self.beta + self.gamma <= 0:
            raise ParameterError("gamma", "the multi-surface law needs beta + gamma above 0; raise gamma")
        return self

    def require_shape(self, purpose: str, table: str = "") -> None:
        """Refuse a table that lacks one of the keys that describe yielding."""
        for name in SHAPE_KEYS:
            if getattr(self, name) is None:
                raise ParameterError(
                    table + name,
                    f"is missing, and {purpose} needs it; give {', '.join(SHAPE_KEYS)}, or a preset",
                )

    @property
    def form(self) -> tuple[Any, ...]:
        """The keys that shape the law once displacements are divided by their yield values."""
        yields = bool(self.yield_x), bool(self.yield_y)
        shape = self.law, self.coupling, self.n, self.beta, self.gamma
        return *shape, self.reversal_points, self.stiffening_exponent, self.surfaces, *yields

    def require_dissipation(self, table: str = "") -> None:
        """Refuse Bouc-Wen without dissipation, whose answer depends on the step however short it is."""
        if self.beta == 0 and self.gamma > 0:
            raise ParameterError(
                table + "beta",
                "at 0, z rounds to its bound and forgets the displacement, so no step gives a converged answer; "
                f"raise it to {LEAST_BETA * self.gamma:g} or more",
            )

    @property
    def scale(self) -> tuple[float, float]:
        """The lengths by which kernels divide displacements."""
        return self.yield_x or 1.0, self.yield_y or 1.0

    @property
    def alpha(self) -> tuple[float, float]:
        """The share of the stiffness that stays elastic."""
        return (1.0, 1.0) if self.law == "elastic" else (self.alpha_x or 0.0, self.alpha_y or 0.0)

    @property
    def bound(self) -> float | None:
        """The largest z over the yield displacement, if there is one."""
        if self.law == "elastic" or self.n is None or self.beta + self.gamma <= 0:
            return None
        return (self.beta + self.gamma) ** (-1.0 / self.n)
