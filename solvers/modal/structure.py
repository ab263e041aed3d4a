"""A building of rigid floors and its modes, in SI, about the centre of the plan."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from windbook.solvers.base.arrays import Array

FUNDAMENTAL = 3
"""The modes that carry most of the response: two that sway and one that twists, or mixtures of them."""
LEAST_MOVED = 0.01
SAME_LEVEL = 1e-3


@dataclass(frozen=True, eq=False)
class Structure:
    """Floors run upward, and modes by frequency.

    `center` is (2, floors): the mass centres, to which `inertia` and `shapes` refer. `shapes` is
    (3, floors, modes): ux, uy and rz, with a generalized mass of 1. `damping` is NaN where it is not known.
    `at_ground` is (3, modes): how the centre of the plan moves at the ground, on top of a basement.
    """

    floors: tuple[str, ...]
    elevations: Array
    mass: Array
    inertia: Array
    center: Array
    numbers: tuple[int, ...]
    omega: Array
    damping: Array
    shapes: Array
    at_ground: Array

    @property
    def frequencies(self) -> Array:
        return self.omega / (2 * np.pi)

    @property
    def height(self) -> float:
        return float(self.elevations[-1])

    @cached_property
    def story_heights(self) -> Array:
        return np.diff(self.elevations, prepend=0.0)

    @cached_property
    def masses(self) -> Array:
        """(3, floors, 1): the diagonal of the mass matrix."""
        return np.array([self.mass, self.mass, self.inertia])[..., None]

    @cached_property
    def at_center(self) -> Array:
        """`shapes` at the centre of the plan."""
        (ux, uy, rz), (cx, cy) = self.shapes, self.center[..., None]
        return np.array([ux + cy * rz, uy - cx * rz, rz])

    @cached_property
    def drifts(self) -> Array:
        """Each story's share of `at_center`, over its height."""
        return np.diff(self.at_center, axis=1, prepend=self.at_ground[:, None]) / self.story_heights[:, None]

    @cached_property
    def inertial_loads(self) -> Array:
        """Mass times `shapes`, as forces and a torque at the centre of the plan."""
        (x, y, torque), (cx, cy) = self.masses * self.shapes, self.center[..., None]
        return np.array([x, y, torque + cx * y - cy * x])

    @cached_property
    def shares(self) -> Array:
        """(3, modes): the part of each mode's generalized mass that moves in x, in y and in twist."""
        return np.sum(self.masses * self.shapes**2, axis=1)

    def first_mode(self, axis: int) -> int | None:
        """The fundamental mode that moves most along an axis, if any does."""
        shares = self.shares[axis]
        # The higher modes are as pure as the first, but their floors do not move together.
        moved = (self.mass @ self.shapes[axis]) ** 2 / self.mass.sum()
        together = np.divide(moved, shares, out=np.zeros_like(moved), where=moved > LEAST_MOVED)
        return int((shares * (together > together.max() / 2)).argmax()) if together.any() else None

    def above_ground(self) -> "Structure":
        """Without a basement's floors, which take no wind. Their mass stays in the size of the shapes."""
        if not (first := int(np.sum(self.elevations <= SAME_LEVEL))):
            return self
        below, above = self.elevations[first - 1 : first + 1]
        weights = np.array([above, -below]) / (above - below)
        return replace(
            self,
            floors=self.floors[first:],
            elevations=self.elevations[first:],
            mass=self.mass[first:],
            inertia=self.inertia[first:],
            center=self.center[:, first:],
            shapes=self.shapes[:, first:],
            at_ground=weights @ self.at_center[:, first - 1 : first + 1],
        )

    def varied(self, mass: float, stiffness: float, damping: Array) -> "Structure":
        """With every mass and every stiffness multiplied."""
        return replace(
            self,
            mass=self.mass * mass,
            inertia=self.inertia * mass,
            omega=self.omega * np.sqrt(stiffness / mass),
            damping=damping,
            shapes=self.shapes / np.sqrt(mass),
            at_ground=self.at_ground / np.sqrt(mass),
        )
