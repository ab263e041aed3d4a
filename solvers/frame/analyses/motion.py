"""What a storm's modal histories give, elastic or not: velocities, accelerations and base reactions.

Only the dynamic modes have velocity and acceleration. The reactions are those of the restoring forces,

    K X + Fn = F + M Phi om^2 (Y + Phi' Fn - Phi' F),

without damping forces, and the moments include those of the weight on the swayed frame if P-Delta acts.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from windbook.solvers.base.arrays import Floats
from windbook.solvers.frame.analyses.afna import Log
from windbook.solvers.frame.analyses.elastic import Storm
from windbook.solvers.frame.structure.assembly import Frame
from windbook.solvers.frame.structure.gauges import MOMENTS, ROOF_GAUGES

# Rows of `probes`.
ROOF, LEANING, OTHERS = slice(3), slice(3, 5), slice(5, None)
CHUNK = 1024


def probes(frame: Frame, *others: sparse.csr_array) -> sparse.csr_array:
    """The readings of X that a `Response` needs at every time step, and any `others`."""
    mesh = frame.mesh
    return sparse.vstack(
        [mesh.gauges[ROOF_GAUGES], frame.factored(mesh.leaning_moments), *others], format="csr"
    )


@dataclass(frozen=True, eq=False)
class Response:
    """Y, Y' and Y + Phi' Fn as (modes, substeps), and the `readings` of the probes as (probes, time steps).

    After a collapse they end early.
    """

    storm: Storm
    y: Floats
    velocity: Floats
    restoring: Floats
    readings: Floats

    @classmethod
    def elastic(cls, storm: Storm, probes: sparse.csr_array) -> "Response":
        starts, inside = storm.step_starts.transpose(0, 2, 1), storm.transitions[:, :-1].transpose(2, 0, 3, 1)
        y, velocity = (
            np.hstack([(starts @ one).reshape(len(one), -1), end])
            for one, end in zip(inside, storm.modal_motion[:, :, -1:].transpose(1, 0, 2), strict=True)
        )
        return cls(storm, y, velocity, y, probes @ storm.basis @ storm.coordinates)

    @classmethod
    def logged(cls, storm: Storm, log: Log) -> "Response":
        return cls(storm, log.y.T, log.velocity.T, np.add(log.y, log.plastic_load).T, log.probes.T)

    @cached_property
    def _excess(self) -> Floats:
        """Y + Phi' Fn - Phi' F: what inertia and damping add to each mode's load."""
        return self.restoring - self.storm.between_steps(self.storm.modal_loads)[:, : self.y.shape[1]]

    @cached_property
    def acceleration(self) -> Floats:
        """Y'', from the modal equation."""
        omega, damping, _ = self.storm.frame.modes
        return -(omega**2)[:, None] * self._excess - (2 * damping * omega)[:, None] * self.velocity

    @cached_property
    def base(self) -> Floats:
        """(5, substeps): the reactions that `gauges.BASE` names, signed as the loads that cause them."""
        storm, frame, steps = self.storm, self.storm.frame, self.readings.shape[1]
        static = frame.mesh.floor_resultants @ storm.patterns @ storm.amplitudes[:, :steps]
        static[MOMENTS] += self.readings[LEANING]
        inertia = frame.factored(frame.mesh.mass_resultants) @ frame.modes.shapes * frame.modes.omega**2
        return storm.between_steps(static) + inertia @ self._excess

    def peak_corner_acceleration(self) -> float:
        """The largest resultant at a corner of the roof."""
        frame = self.storm.frame
        x, y, twist = frame.floor_shapes[:, :, -1].T @ self.acceleration
        arms = frame.mesh.levels[-1].corners - frame.mesh.levels[-1].center
        along_x, along_y = (
            np.maximum(*((sway + arm * twist) ** 2 for arm in pair))
            for sway, pair in ((x, -arms[:, 1]), (y, arms[:, 0]))
        )
        return float(np.sqrt((along_x + along_y).max()))


def peaks(shapes: Floats, histories: Floats) -> Floats:
    """The largest magnitude of each row of `shapes` @ `histories`.

    With the histories scaled to peaks of 1, no product exceeds that of the two vectors' lengths. So only
    the times are searched that could beat those at which a mode has its own peak.
    """
    scale = np.maximum(abs(histories).max(axis=1), 1e-300)
    shapes, histories = shapes * scale, histories / scale[:, None]
    lengths, reach = np.sqrt(np.einsum("mt,mt->t", histories, histories)), np.linalg.norm(shapes, axis=1)
    found = abs(shapes @ histories[:, abs(histories).argmax(axis=1)]).max(axis=1)
    least = (found[reach > 0] / reach[reach > 0]).min(initial=np.inf)
    histories = histories[:, lengths > least]
    for first in range(0, histories.shape[1], CHUNK):
        found = np.maximum(found, abs(shapes @ histories[:, first : first + CHUNK]).max(axis=1))
    return found


def deviations(shapes: Floats, histories: Floats) -> Floats:
    """The standard deviation of each row of `shapes` @ `histories`."""
    covariance = np.atleast_2d(np.cov(histories, bias=True))
    return np.sqrt(np.einsum("fi,ij,fj->f", shapes, covariance, shapes).clip(0))
