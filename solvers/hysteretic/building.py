"""The building table: one fundamental mode in each direction, and the shape that the wind sees."""

import math
from typing import Self

from pydantic import model_validator

from windbook.solvers.base.errors import ParameterError
from windbook.solvers.base.tables import Table, key

SIDE_RATIOS = (0.2, 5.0)
"""The depths over widths that the AIJ (2004) crosswind spectrum covers."""
STORY_HEIGHT = 3.5
GRAVITY = 9.80665


def plan_constants(ratio: float) -> dict[str, float]:
    """The AIJ (2004) crosswind constants of a rectangular plan with this depth over width."""
    r = ratio
    return {
        "crosswind_sigma": 0.0082 * r**3 - 0.071 * r**2 + 0.22 * r,
        "strouhal": 0.12 / (1 + 0.38 * r**2) ** 0.89,
        "bandwidth": (r**4 + 2.3 * r**2) / (2.4 * r**4 - 9.2 * r**3 + 18 * r**2 + 9.5 * r - 0.15) + 0.12 / r,
    }


class SwayBuilding(Table):
    """Modes are scaled to 1 at the roof. Loads of kind wind and target blow along y."""

    stiffness_x: float = key("Generalized stiffness in x", "N/m", gt=0)
    stiffness_y: float = key("Generalized stiffness in y", "N/m", gt=0)
    frequency_x: float = key("Natural frequency in x", "Hz", gt=0)
    frequency_y: float = key("Natural frequency in y", "Hz", gt=0)
    damping_x: float = key("Ratio of critical damping in x", default=0.01, ge=0, lt=1)
    damping_y: float = key("Ratio of critical damping in y", default=0.01, ge=0, lt=1)
    height: float | None = key("Height; a recorded load does not need it", "m", None, gt=0, le=1e4)
    width: float | None = key("Width of the windward face", "m", None, gt=0, le=1e4)
    depth: float | None = key("Depth along the wind", "m", None, gt=0, le=1e4)
    stories: int | None = key(
        f"Number of equal stories; one for each {STORY_HEIGHT} m unless given", "", None, ge=1, le=3000
    )
    mode_exponent_x: float = key("Power of height in the mode in x", default=1.03, ge=0, le=10)
    mode_exponent_y: float = key("Power of height in the mode in y", default=1.03, ge=0, le=10)
    mean_moment: float = key("Mean alongwind base-moment coefficient", default=0.56, ge=0)
    alongwind_sigma: float = key("STD of the alongwind base-moment coefficient", default=0.11, ge=0)
    crosswind_sigma: float | None = key(
        "STD of the crosswind base-moment coefficient; from the plan unless given", "", None, ge=0
    )
    strouhal: float | None = key("Strouhal number; from the plan unless given", "", None, gt=0, le=10)
    bandwidth: float | None = key(
        "Bandwidth of the crosswind spectrum's peak; from the plan unless given", "", None, gt=0, le=100
    )
    p_delta: bool = key(
        "Whether gravity softens the sway; leave it off if the stiffness and alpha include it", default=False
    )
    stability_x: float | None = key(
        "Share of stiffness_x that p_delta takes away; from the mode and uniform mass unless given",
        default=None,
        ge=0,
        lt=1,
    )
    stability_y: float | None = key("The same for stiffness_y", default=None, ge=0, lt=1)
    collapse_drift: float = key(
        "Roof displacement over height that counts as collapse, with p_delta", default=0.1, gt=0, le=1
    )

    @model_validator(mode="after")
    def _stands(self) -> Self:
        if not self.p_delta:
            for name, default in _P_DELTA_DEFAULTS.items():
                if getattr(self, name) != default:
                    raise ParameterError(
                        name, "has no effect without p_delta = true; add that, or remove this"
                    )
            return self
        if self.height is None:
            raise ParameterError("height", "is missing, and p_delta needs it; give it in m")
        for axis, stability in zip("xy", self.stability, strict=True):
            if stability >= 1:
                raise ParameterError(
                    "p_delta",
                    f"with uniform mass, this height, frequency_{axis} and mode_exponent_{axis}, the building "
                    f"buckles under its own weight; check them, or give stability_{axis}",
                )
        return self

    @model_validator(mode="after")
    def _derive(self) -> Self:
        if self.stories is None and self.height:
            self.__dict__["stories"] = max(1, round(self.height / STORY_HEIGHT))
        unknown = None in (self.crosswind_sigma, self.strouhal, self.bandwidth)
        if unknown and self.width and self.depth:
            ratio = round(self.depth / self.width, 9)
            if SIDE_RATIOS[0] <= ratio <= SIDE_RATIOS[1]:
                for name, value in plan_constants(ratio).items():
                    if self.__dict__[name] is None:
                        self.__dict__[name] = float(f"{value:.12g}")
        return self

    @property
    def stiffness(self) -> tuple[float, float]:
        return self.stiffness_x, self.stiffness_y

    @property
    def frequency(self) -> tuple[float, float]:
        return self.frequency_x, self.frequency_y

    @property
    def damping(self) -> tuple[float, float]:
        return self.damping_x, self.damping_y

    @property
    def mode_exponents(self) -> tuple[float, float]:
        return self.mode_exponent_x, self.mode_exponent_y

    @property
    def stability(self) -> tuple[float, float]:
        """The geometric stiffness of gravity over the elastic one, in each direction."""
        if not (self.p_delta and self.height):
            return 0.0, 0.0
        x, y = (
            _uniform_stability(self.height, frequency, exponent) if given is None else given
            for given, frequency, exponent in zip(
                (self.stability_x, self.stability_y), self.frequency, self.mode_exponents, strict=True
            )
        )
        return x, y


_P_DELTA_DEFAULTS = {
    name: SwayBuilding.model_fields[name].default for name in ("stability_x", "stability_y", "collapse_drift")
}


def _uniform_stability(height: float, frequency: float, exponent: float) -> float:
    """The integral of the weight above each level times the squared slope of the mode, over K."""
    if exponent <= 0.5:
        return math.inf
    shape = exponent * (2 * exponent + 1) / (2 * (2 * exponent - 1))
    return shape * GRAVITY / (height * (2 * math.pi * frequency) ** 2)
