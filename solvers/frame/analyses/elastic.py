"""The elastic response to a storm, exact for loads that are linear within each time step.

With Phi' K Phi = I, a dynamic mode obeys Y'' / om^2 + 2 xi Y' / om + Y = Phi' F. All the other
modes together respond statically, by (K^-1 - Phi Phi') F.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import expm

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.jit import kernel
from windbook.solvers.frame.structure.assembly import Frame, Modes

# A substep is at most a quarter of the shortest dynamic period, as AFNA asks, and short enough to
# miss at most 0.5% of a crest in the first mode.
STEPS_IN_SHORTEST, STEPS_IN_LONGEST = 4, 32
# A transition has the rows Y and VELOCITY, for the end of a step. Its columns are Y, VELOCITY and the
# LOAD at the start of the step, and the load's RISE across it.
Y, VELOCITY, LOAD, RISE = range(4)


@dataclass(frozen=True, eq=False)
class Storm:
    """Floor forces at times k * `step`, as `patterns` (floor freedoms, n) times `amplitudes` (n, times)."""

    frame: Frame
    patterns: Floats
    amplitudes: Floats
    step: float
    substeps: int
    static: bool = False
    """Whether the frame starts in elastic equilibrium under the first forces, and not at rest."""

    @cached_property
    def participation(self) -> Floats:
        """The load on each dynamic mode from a unit of each pattern."""
        return (self.frame.mesh.floor_motion @ self.frame.modes.shapes).T @ self.patterns

    @cached_property
    def modal_loads(self) -> Floats:
        return self.participation @ self.amplitudes

    @cached_property
    def basis(self) -> Floats:
        """X as columns: for a unit of each dynamic mode, then the static rest for each pattern."""
        shapes = self.frame.modes.shapes
        static = self.frame.solve(self.frame.mesh.floor_motion.T @ self.patterns)
        return np.hstack([shapes, static - shapes @ self.participation])

    @cached_property
    def gauges(self) -> Floats:
        """The readings of the mesh's `sensors` for each column of `basis`."""
        return self.frame.mesh.sensors @ self.basis

    @cached_property
    def transitions(self) -> Floats:
        """(modes, substeps + 1, 2, 4): Y and Y' after each substep of a step, as `transition` has them."""
        one = _propagator(self.frame.modes, self.step / self.substeps, self.step)
        powers = [np.broadcast_to(np.eye(4), one.shape)]
        for _ in range(self.substeps):
            powers.append(one @ powers[-1])
        return np.stack(powers, axis=1)[:, :, :2].copy()

    @cached_property
    def bulges(self) -> Floats:
        """(modes, substeps - 1, 4): how far Y lies off its chord inside a step, from the same four."""
        y, share = self.transitions[:, :, Y], np.linspace(0, 1, self.substeps + 1)[:, None]
        return (y - (1 - share) * y[:, :1] - share * y[:, -1:])[:, 1:-1].copy()

    @property
    def start(self) -> Floats:
        """Y at time zero."""
        return self.static * self.modal_loads[:, 0]

    @cached_property
    def modal_motion(self) -> Floats:
        """(modes, 2, times): Y and Y'."""
        return _integrate(self.transitions[:, -1].copy(), self.modal_loads, self.start)

    @cached_property
    def coordinates(self) -> Floats:
        """The history of the elastic response, as multiples of the columns of `basis`."""
        return np.vstack([self.modal_motion[:, Y], self.amplitudes])

    @property
    def step_starts(self) -> Floats:
        """(modes, 4, steps): Y, Y', the load and its rise, from which a `transition` goes."""
        motion, loads = self.modal_motion, self.modal_loads
        return np.concatenate([motion[:, :, :-1], loads[:, None, :-1], np.diff(loads)[:, None]], axis=1)

    def between_steps(self, values: Floats) -> Floats:
        """Rows of `values` by time step, on straight lines through every substep."""
        inside = values[:, :-1, None] + np.diff(values)[:, :, None] * (
            np.arange(self.substeps) / self.substeps
        )
        return np.hstack([inside.reshape(len(values), -1), values[:, -1:]])


def make_storm(frame: Frame, forces: Floats, step: float, least_substeps: int = 1) -> Storm:
    """From `forces` of (3, floors, times). Wind has few independent patterns, and work goes with them."""
    forces = forces.reshape(-1, forces.shape[-1])
    gram = forces @ forces.T
    size = np.sqrt(gram.diagonal())
    inverse = np.divide(1, size, out=np.zeros_like(size), where=size > 0)
    energy, vectors = np.linalg.eigh(gram * np.outer(inverse, inverse))
    vectors = vectors[:, energy >= 1e-14 * energy[-1]]
    periods = 2 * np.pi / frame.modes.omega
    longest = min(periods[-1] / STEPS_IN_SHORTEST, periods[0] / STEPS_IN_LONGEST)
    substeps = max(least_substeps, math.ceil(step / longest))
    return Storm(frame, size[:, None] * vectors, (vectors.T * inverse) @ forces, step, substeps)


def transition(modes: Modes, step: float) -> Floats:
    """(modes, 2, 4): Y and Y' after a step, from Y, Y' and the load at its start, and the load's rise."""
    return _propagator(modes, step, step)[:, :2].copy()


def _propagator(modes: Modes, time: float, rise_time: float) -> Floats:
    """The matrix exponential serves overdamped modes too, which Rayleigh damping can make."""
    rates = np.zeros((len(modes.omega), 4, 4))
    rates[:, Y, VELOCITY], rates[:, LOAD, RISE] = 1.0, 1 / rise_time
    rates[:, VELOCITY, Y], rates[:, VELOCITY, LOAD] = -(modes.omega**2), modes.omega**2
    rates[:, VELOCITY, VELOCITY] = -2 * modes.damping * modes.omega
    return expm(rates * time)


@kernel(_nrt=False, inline="always")
def combine(row: Floats, y: float, velocity: float, load: float, rise: float) -> float:
    return row[Y] * y + row[VELOCITY] * velocity + row[LOAD] * load + row[RISE] * rise


@kernel()
def _integrate(transitions: Floats, loads: Floats, start: Floats) -> Floats:
    motion = np.zeros((len(loads), 2, loads.shape[1]))
    for i in range(len(loads)):
        motion[i, Y, 0] = start[i]
        for t in range(loads.shape[1] - 1):
            y, velocity, rise = motion[i, Y, t], motion[i, VELOCITY, t], loads[i, t + 1] - loads[i, t]
            for k in (Y, VELOCITY):
                motion[i, k, t + 1] = combine(transitions[i, k], y, velocity, loads[i, t], rise)
    return motion
