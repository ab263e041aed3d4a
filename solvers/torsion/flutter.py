"""Whether the A-Delta equations are stable about the sway that the mean load gives.

Their forces have no potential, so the Jacobian is not symmetric. As the mean sway grows, two modes can
draw together until one of them loses all its damping, and the building flutters.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.notices import Notice, NoticeKind
from windbook.solvers.torsion.building import SlabBuilding

NEAR = 2 / 3
"""Beyond this share of the flutter load, ordinary gusts carry the sway into flutter."""
SCANNED = 25
NEWTON_STEPS = 8

_REMEDY = (
    "Do not design on these motions. Lower the load, or raise `building.damping` or `building.frequency_ratio`; "
    "`model.a_delta = false` gives the linear model, which cannot flutter."
)
FLUTTER = NoticeKind(
    "a-delta-flutter",
    "Under its mean load, the A-Delta equations of a torsion case have no damping left. The response grows "
    "for as long as the load lasts.",
    _REMEDY,
)
NEAR_FLUTTER = NoticeKind(
    "a-delta-near-flutter",
    "The mean load of a torsion case is over two thirds of that at which the A-Delta equations flutter. "
    "Gusts can set off bursts of growing motion, which differ widely between storms.",
    _REMEDY,
)


@dataclass(frozen=True)
class Onset:
    """The mean load is `share` of the one at which flutter starts, with the mean displacements `x` and `y`."""

    share: float
    x: float
    y: float

    def __str__(self) -> str:
        axis, most = max(("x", self.x), ("y", self.y), key=lambda pair: abs(pair[1]))
        return (
            f"the A-Delta equations flutter from {np.hypot(self.x, self.y):.2g} m of mean sway toward "
            f"{'-' if most < 0 else '+'}{axis}, and the mean load is {self.share:.0%} of the one that gives it"
        )

    @property
    def notice(self) -> Notice:
        if self.share >= 1:
            return FLUTTER(f"{self}, so the response grows with the duration; compare model.a_delta = false")
        return NEAR_FLUTTER(f"{self}, so gusts can set off growing motion; compare model.a_delta = false")


@lru_cache(maxsize=256)
@np.errstate(all="ignore")
def flutter_onset(building: SlabBuilding, mean: tuple[float, ...]) -> Onset | None:
    """Where stability is first lost as the `mean` Fx, Fy and M rise from zero, if they are `NEAR` it or past it."""
    if not any(mean):
        return None
    low, high = 0.0, 1 / NEAR
    for _ in range(3):
        factors = np.linspace(low, high, SCANNED)[1:]
        states, stable = _mean_states(building, np.outer(factors, mean) / building.mass)
        if stable.all():
            return None
        first = int(stable.argmin())
        low, high = factors[first - 1] if first else low, factors[first]
    x, y, _ = states[max(first - 1, 0)].tolist()
    return Onset(float(1 / high), x, y)


def _mean_states(building: SlabBuilding, loads: Array) -> tuple[Array, Array]:
    """The (loads, 3) equilibria under loads over the mass, and whether each exists and is stable."""
    states = np.zeros_like(loads)
    for _ in range(NEWTON_STEPS):
        # The restoring forces are quadratic, so the Jacobian halfway gives them exactly.
        excess = loads[..., None] - _jacobian(building, states / 2) @ states[..., None]
        move = np.linalg.solve(_jacobian(building, states), excess)[..., 0]
        states = states + move
    found = np.abs(move).max(axis=1) <= 1e-6 * np.abs(states).max(axis=1)
    inertia, (a0, a1) = np.array([[1.0], [1.0], [building.radius**2]]), building.rayleigh
    system = np.zeros((len(loads), 6, 6))
    system[:, :3, 3:] = np.eye(3)
    system[:, 3:, :3] = -_jacobian(building, np.where(found[:, None], states, 0.0)) / inertia
    system[:, 3:, 3:] = -a0 * np.eye(3) - a1 * _jacobian(building, np.zeros((1, 3))) / inertia
    return states, found & (np.linalg.eigvals(system).real.max(axis=1) <= 1e-9 * building.omega_x)


def _jacobian(building: SlabBuilding, states: Array) -> Array:
    """(states, 3, 3): the derivatives of the restoring forces over the mass."""
    kx, ky, ex, ey = (
        building.omega_x**2,
        building.omega_y**2,
        building.eccentricity_x,
        building.eccentricity_y,
    )
    kt, (x, y, theta) = kx * (building.radius * building.frequency_ratio) ** 2, states.T
    rows = [
        [np.full_like(x, kx), kx * theta, kx * (ey + y)],
        [-ky * theta, np.full_like(x, ky), ky * (ex - x)],
        [
            kx * (ey + y) - ky * (y + ex * theta),
            ky * (ex - x) + kx * (x + ey * theta),
            kt + kx * ey * y - ky * ex * x,
        ],
    ]
    return np.array(rows).transpose(2, 0, 1)
