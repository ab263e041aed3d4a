"""One sample's motion, and the loads that the structure carries during it."""

from dataclasses import dataclass

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.modal.damper import TunedMass, respond_with_damper, tune
from windbook.solvers.modal.kernel import sweep_floors
from windbook.solvers.modal.loads import DesignStorm, FloorLoads, floor_loads
from windbook.solvers.modal.metrics import PEAKS_BY_FLOOR, SIGNALS
from windbook.solvers.modal.parameters import ModalCase
from windbook.solvers.wind.oscillators import respond

# The floors' motions over this many rows stay in the processor's cache.
STRETCH = 256


@dataclass(frozen=True, eq=False)
class Motion:
    """`q` and `acceleration` are (modes, rows). `pull` is the force of a damper along its line."""

    case: ModalCase
    loads: FloorLoads
    q: Array
    acceleration: Array
    damper: TunedMass | None = None
    stroke: Array | None = None
    pull: Array | None = None

    def signals(self, first: int) -> tuple[dict[str, Array], Array]:
        """From row `first` on: the histories by name, and the peaks of (`PEAKS_BY_FLOOR`, floors)."""
        top = self.case.building.structure.at_center[:, -1]
        base, peaks = self._sweep(first)
        histories = *(top @ self.q[:, first:]), *(top[:2] @ self.acceleration[:, first:]), *base
        signals = dict(zip((one.name for one in SIGNALS), histories, strict=True))
        return signals | ({} if self.stroke is None else {"stroke": self.stroke[first:]}), peaks

    def carried_loads(self, first: int) -> Array:
        """(3, floors, rows from `first`): the applied loads, less the floors' inertia."""
        carried = self.loads.factors[:, None, None] * self.loads.values[..., first:]
        carried -= self.case.building.structure.inertial_loads @ self.acceleration[:, first:]
        if self.damper:
            carried[:, self.damper.floor] += self._push(slice(first, None))
        return carried

    def _push(self, rows: slice) -> Array:
        return (
            np.empty((3, 0))
            if self.damper is None or self.pull is None
            else np.outer(self.damper.line, self.pull[rows])
        )

    def _sweep(self, first: int) -> tuple[Array, Array]:
        building, structure = self.case.building, self.case.building.structure
        floors = np.column_stack(
            [structure.mass, structure.inertia, *structure.center, structure.story_heights]
        )
        drifts, shapes = (
            part.reshape(3 * len(floors), -1) for part in (structure.drifts, structure.at_center)
        )
        peaks, base = np.zeros((len(PEAKS_BY_FLOOR), len(floors))), []
        for start in range(first, self.q.shape[1], STRETCH):
            rows = slice(start, start + STRETCH)
            effects = sweep_floors(
                (drifts @ self.q[:, rows]).reshape(3, len(floors), -1),
                (shapes @ self.acceleration[:, rows]).reshape(3, len(floors), -1),
                self.loads.values,
                self.loads.factors,
                start,
                floors,
                (building.width, building.depth),
                self.damper.floor if self.damper else -1,
                self._push(rows),
                peaks,
            )
            base.append(effects)
        return np.hstack(base), peaks


def move(case: ModalCase, loads: FloorLoads) -> Motion:
    structure, step = case.building.structure, case.sampling.dt
    static = isinstance(case.load, DesignStorm) or case.load.initial == "static"
    modal_loads = loads.project(structure.at_center)
    if damper := tune(case.damper, case.building):
        q, acceleration, stroke, pull = respond_with_damper(structure, damper, modal_loads, step, static)
        return Motion(case, loads, q, acceleration, damper, stroke, pull)
    return Motion(case, loads, *respond(modal_loads, structure.omega, structure.damping, step, static))


def sample_motion(case: ModalCase, sample: int) -> Motion:
    return move(case, floor_loads(case.load, case.exposure, case.sampling, sample))
