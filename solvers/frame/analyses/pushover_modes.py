"""The fundamental mode along each axis, as a reduced model sees it."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.errors import InputError
from windbook.solvers.frame.structure.assembly import Frame, build_frame

SEARCHED_MODES = 12
# Frequencies this close are one repeated frequency, whose modes may be turned to face an axis.
REPEATED = 1e-6
LEAST_MASS_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class Sway:
    """A mode scaled to 1 at the roof along `axis` (0 is x).

    `pattern` is the load, proportional to mass times shape, whose modal force is 1 N. `exponent` is the
    power of height nearest to the shape, and `off_axis` is the roof's motion along the other axis.
    """

    axis: int
    frequency: float
    damping: float
    stiffness: float
    exponent: float
    off_axis: float
    pattern: Floats

    @property
    def mass(self) -> float:
        return self.stiffness / (2 * np.pi * self.frequency) ** 2


def sways(frame: Frame) -> list[Sway]:
    """For each axis along which the frame can sway, the mode that moves the most mass that way."""
    if not frame.mesh.elevations:
        raise InputError("it has no floors, so no roof to follow; add them")
    if not frame.mass.diagonal().any():
        raise InputError("it has no mass, so no modes; give its floors a mass or a dead load")
    omega, damping, shapes = build_frame(frame.building.model_copy(update={"modes": SEARCHED_MODES})).modes
    alike = abs(omega[:, None] / omega - 1) < REPEATED
    found, taken = [], np.zeros(len(omega), bool)
    for axis in range(2):
        translation = (frame.mesh.origin % 6 == axis).astype(float)
        inertia = frame.mass @ translation
        participation = inertia @ shapes
        moved_mass = np.where(taken, 0.0, alike @ (omega * participation) ** 2)
        best = int(moved_mass.argmax())
        if moved_mass[best] > LEAST_MASS_SHARE * (inertia @ translation):
            taken[best] = alike[best].sum() == 1
            found.append(
                _sway(frame, axis, shapes @ (participation * alike[best]), omega[best], damping[best])
            )
    if not found:
        raise InputError("none of its lowest modes sways; check that no support holds its floors")
    return found


def _sway(frame: Frame, axis: int, shape: Floats, omega: float, damping: float) -> Sway:
    floors = (frame.mesh.floor_motion @ shape).reshape(3, -1)
    roof = floors[axis, -1]
    if abs(roof) <= 1e-6 * abs(shape).max():
        raise InputError(
            f"its fundamental mode along {'xy'[axis]} does not move the roof; check its supports"
        )
    shape, floors = shape / roof, floors / roof
    inertia = frame.mass @ shape
    mass = float(shape @ inertia)
    exponent = _nearest_power(np.array(frame.mesh.elevations), floors[axis])
    frequency, stiffness = float(omega / (2 * np.pi)), float(mass * omega**2)
    return Sway(
        axis, frequency, float(damping), stiffness, exponent, float(floors[1 - axis, -1]), inertia / mass
    )


def _nearest_power(elevations: Floats, shape: Floats) -> float:
    if len(shape) == 1:
        return 1.0
    levels = elevations / elevations[-1]
    return float(minimize_scalar(lambda power: np.sum((levels**power - shape) ** 2), bounds=(0, 10)).x)
