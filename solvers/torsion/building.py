"""The building: one rigid slab whose centres of mass and stiffness differ."""

import math
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import ParameterError
from windbook.solvers.base.tables import Table, key
from windbook.solvers.wind.sampling_defaults import is_number

MAX_STORIES = 1000

_PUBLISHED_KEYS = ("mass", "omega_x", "omega_y", "height", "width", "depth", "lever_x", "lever_y")
_PUBLISHED = (
    (2281509, 0.925, 0.945, 170, 40, 33, 12, 11),
    (3516347, 1.259, 0.788, 262, 55, 25, 35, 30),
    (2180727, 1.179, 1.033, 140, 38, 34, 15, 13),
    (827663, 0.980, 1.045, 116, 36, 19, 28, 25),
    (479315, 1.098, 1.559, 101, 29, 14, 20, 18),
    (2519208, 0.753, 0.753, 200, 30, 30, 20, 20),
)
_ASSUMED = {"frequency_ratio": 1.0, "eccentricity_ratio": 0.1}
PRESETS = {
    f"torsion-{number}": {**dict(zip(_PUBLISHED_KEYS, map(float, values), strict=True)), **_ASSUMED}
    for number, values in enumerate(_PUBLISHED, start=1)
}


class Equations(Table):
    """Which equations are solved, and which edge of the plan is watched."""

    a_delta: bool = key(
        "Let sway change the distance between the centres of mass and stiffness", default=True
    )
    edge: Literal["worse", "plus", "minus"] = key(
        "Sign of the rotation's part in the edge accelerations, x'' +/- radius theta''", default="worse"
    )


class SlabBuilding(Table):
    """A slab with two translations and a rotation. Its stiffness centre is at (e_x, -e_y)."""

    mass: float = key("Generalized mass", "kg", gt=0, le=1e15)
    width: float | None = key("Plan dimension along x", "m", default=None, gt=0)
    depth: float | None = key("Plan dimension along y", "m", default=None, gt=0)
    radius: float = key(
        "Radius of gyration; by default that of a uniform slab of this width and depth", "m", ge=1e-6, le=1e6
    )
    omega_x: float = key("Uncoupled circular frequency along x", "rad/s", ge=1e-6, le=1e6)
    omega_y: float = key("Uncoupled circular frequency along y", "rad/s", ge=1e-6, le=1e6)
    frequency_ratio: float = key("Uncoupled torsional frequency over omega_x", gt=0, le=1e6)
    eccentricity_ratio: float | None = key(
        "Eccentricity over radius: it sets the eccentricities that are not given, and is null if they differ",
        default=None,
    )
    eccentricity_x: float = key("Eccentricity that couples y with the rotation", "m", ge=-1e6, le=1e6)
    eccentricity_y: float = key("Eccentricity that couples x with the rotation", "m", ge=-1e6, le=1e6)
    damping: float = key("Rayleigh damping ratio at omega_x and omega_y", default=0.01, ge=0, lt=1)
    lever_x: float | None = key("Lever arm of the y force, for four-source loads", "m", default=None, gt=0)
    lever_y: float | None = key("Lever arm of the x force, for four-source loads", "m", default=None, gt=0)
    height: float | None = key("Height, for pod loads", "m", default=None, gt=0)
    stories: int | None = key(
        "Number of equal stories, for floor loads; for pod loads, by default one for every 4 m",
        default=None,
        ge=1,
        le=MAX_STORIES,
    )
    mode_exponent: float = key(
        "Exponent of the mode shapes (z/height), for floor loads", default=1.0, ge=0, le=10
    )

    @model_validator(mode="before")
    @classmethod
    def _derive_geometry(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        data = dict(data)
        width, depth, ratio = (data.get(name) for name in ("width", "depth", "eccentricity_ratio"))
        if "radius" not in data and is_number(width) and is_number(depth):
            data["radius"] = math.sqrt((width**2 + depth**2) / 12)
        radius = data.get("radius", 0)
        if not is_number(radius) or radius <= 0 or not (ratio is None or is_number(ratio)):
            return data
        if ratio is not None:
            data.setdefault("eccentricity_x", ratio * radius)
            data.setdefault("eccentricity_y", ratio * radius)
        along_x, data["eccentricity_ratio"] = data.get("eccentricity_x"), None
        if is_number(along_x) and along_x == data.get("eccentricity_y"):
            data["eccentricity_ratio"] = float(f"{along_x / radius:.12g}")
        return data

    @model_validator(mode="after")
    def _is_stable(self) -> Self:
        if self.frequency_ratio > self.critical_ratio:
            return self
        reach, contrast = self.radius * self.frequency_ratio, self.omega_y / self.omega_x
        alike = reach / math.hypot(1, contrast)
        worse = "x" if contrast * abs(self.eccentricity_x) >= abs(self.eccentricity_y) else "y"
        raise ParameterError(
            f"eccentricity_{worse}",
            f"eccentricities of {self.eccentricity_x:.4g} and {self.eccentricity_y:.4g} m make the building "
            f"unstable in torsion. The feasible range is (eccentricity_x/{reach / contrast:.4g} m)^2 + "
            f"(eccentricity_y/{reach:.4g} m)^2 < 1, or below {alike:.4g} m each if they are equal "
            f"(eccentricity_ratio below {alike / self.radius:.4g}); "
            f"or raise frequency_ratio above {self.critical_ratio:.4g}",
        )

    @property
    def critical_ratio(self) -> float:
        """The frequency ratio at which the stiffness matrix becomes singular."""
        contrast = self.omega_y / self.omega_x
        return math.hypot(self.eccentricity_y, contrast * self.eccentricity_x) / self.radius

    @property
    def rayleigh(self) -> tuple[float, float]:
        """The coefficients of mass and of stiffness in the damping matrix."""
        a1 = 2 * self.damping / (self.omega_x + self.omega_y)
        return a1 * self.omega_x * self.omega_y, a1

    def linear_modes(self) -> tuple[Array, Array]:
        """Circular frequencies, and shapes of (modes, 3) in x, y and theta for a slab of unit mass."""
        kx, ky = self.omega_x**2, self.omega_y**2
        with_x, with_y = kx * self.eccentricity_y / self.radius, ky * self.eccentricity_x / self.radius
        stiffness = [[kx, 0, with_x], [0, ky, with_y], [with_x, with_y, kx * self.frequency_ratio**2]]
        squares, vectors = np.linalg.eigh(stiffness)
        return np.sqrt(squares), vectors.T / [1, 1, self.radius]

    def modal_damping(self, omega: Array) -> Array:
        a0, a1 = self.rayleigh
        return (a0 / omega + a1 * omega) / 2

    @property
    def fastest_rate(self) -> float:
        """An upper bound on the modulus of the linear model's eigenvalues, in 1/s."""
        kx, ky = self.omega_x**2, self.omega_y**2
        coupling = math.hypot(kx * self.eccentricity_y, ky * self.eccentricity_x) / self.radius
        stiffest = max(kx, ky, kx * self.frequency_ratio**2) + coupling
        a0, a1 = self.rayleigh
        return max(math.sqrt(stiffest), a0 + a1 * stiffest)
