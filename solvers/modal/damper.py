"""A tuned mass damper: its tuning, and the modes that it couples.

It slides by d along e = (cos a, sin a, x sin a - y cos a). With g = e . (X, Y, rz) at its floor:

    q'' + 2 zeta omega q' + omega^2 q = Q + g P,   m (d'' + sum g q'') + P = 0
    P = m (2 zeta_d omega_d d' + omega_d^2 d)
"""

import math
from dataclasses import dataclass

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import ParameterError
from windbook.solvers.modal.building import Damper, ModalBuilding
from windbook.solvers.modal.structure import FUNDAMENTAL, Structure

LEAST_MASS_RATIO = 1e-9


@dataclass(frozen=True, eq=False)
class TunedMass:
    """`line` is e, `coupling` is g, and `mass_ratio` is m g^2 in the fundamental mode where that is largest."""

    mass: float
    omega: float
    zeta: float
    mass_ratio: float
    floor: int
    line: Array
    coupling: Array


def tune(damper: Damper, building: ModalBuilding) -> TunedMass | None:
    """What the table leaves open is Warburton's optimum for a white-noise force on one undamped mode."""
    if not damper.mass:
        return None
    structure, floor = building.structure, building.floor_index(damper.floor, "damper.floor")
    (x, y), cos, sin = damper.point, math.cos(damper.angle), math.sin(damper.angle)
    line = np.array([cos, sin, x * sin - y * cos])
    coupling = line @ structure.at_center[:, floor]
    mode = int(np.abs(coupling[:FUNDAMENTAL]).argmax())
    mu = float(damper.mass * coupling[mode] ** 2)
    if mu < LEAST_MASS_RATIO:
        raise ParameterError(
            "damper.angle", "no fundamental mode moves the damper along this line; turn or move it"
        )
    omega = float(structure.omega[mode]) * math.sqrt(1 + mu / 2) / (1 + mu)
    zeta = math.sqrt(mu * (1 + 0.75 * mu) / (4 * (1 + mu) * (1 + mu / 2)))
    zeta = zeta if damper.zeta is None else damper.zeta
    return TunedMass(damper.mass, damper.omega or omega, zeta, mu, floor, line, coupling)


def respond_with_damper(
    structure: Structure, damper: TunedMass, loads: Array, step: float, static: bool
) -> tuple[Array, Array, Array, Array]:
    """q and q'' as (modes, rows), then d and P. Exact for `loads` that are linear between rows."""
    from scipy.linalg import expm

    from windbook.solvers.modal.kernel import march

    modes, g = len(loads), damper.coupling
    size = 2 * (modes + 1)  # The state is q, d, q' and d'.
    q, d, velocity, slip = slice(modes), modes, slice(modes + 1, size - 1), size - 1
    pull = np.zeros(size)
    pull[[d, slip]] = damper.mass * damper.omega * np.array([damper.omega, 2 * damper.zeta])
    # Two more blocks, for the load and its rise, make the exponential give their effect too.
    rates = np.zeros((size + 2 * modes, size + 2 * modes))
    load, rise = slice(size, size + modes), slice(size + modes, None)
    rates[: modes + 1, modes + 1 : size] = np.eye(modes + 1)
    rates[velocity, :size] = np.outer(g, pull)
    rates[velocity, q] = np.diag(-(structure.omega**2))
    rates[velocity, velocity] = np.diag(-2 * structure.damping * structure.omega)
    rates[velocity, load], rates[load, rise] = np.eye(modes), np.eye(modes) / step
    rates[slip] = -g @ rates[velocity]
    rates[slip, :size] -= pull / damper.mass
    exact = expm(rates * step)[:size].T

    states = np.zeros((loads.shape[1], size))
    states[0, q] = static * loads[:, 0] / structure.omega**2
    states[1:] = loads[:, :-1].T @ (exact[load] - exact[rise]) + loads[:, 1:].T @ exact[rise]
    march(np.ascontiguousarray(exact[:size]), states)
    accelerations = rates[velocity, :size] @ states.T + loads
    return np.ascontiguousarray(states[:, q].T), accelerations, states[:, d].copy(), states @ pull
