"""Modal pushover, after Huang and Chen: floor forces proportional to mass times the fundamental shapes.

The two modal forces keep the ratio cos(angle) : sin(angle). Each step raises the load as if the frame were
elastic, then lets it yield while a stiff spring holds the displacement on which the load does work. The
spring's force comes off the load, so a push can follow a plateau, or a branch that P-Delta bends down.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.errors import InputError
from windbook.solvers.frame.analyses.equilibrium import Controls, Springs, equilibrate, linear_system, relieve
from windbook.solvers.frame.analyses.flat_arrays import section_tables
from windbook.solvers.frame.analyses.pushover_modes import Sway
from windbook.solvers.frame.analyses.shakedown import elastic_multiplier
from windbook.solvers.frame.analyses.yielding import virgin_state
from windbook.solvers.frame.parameters import Analysis
from windbook.solvers.frame.structure.assembly import Frame
from windbook.solvers.frame.structure.elements import DEFORMATIONS
from windbook.solvers.frame.structure.gauges import DRIFT_GAUGES, ROOF_GAUGES, ROOF_SWAY_GAUGES

COLUMNS = ("displacement_x", "force_x", "displacement_y", "force_y", "twist", "drift", "yielded_elements")
SPRING = 1e4
"""The holding spring's stiffness over the frame's. Equilibrium is exact for any value."""
MAX_HALVINGS = 6

_CONTROLS = Controls(tolerance=1e-7, candidate_ratio=0.9)
_COLLAPSE_DRIFT = Analysis().collapse_drift


@dataclass(frozen=True, eq=False)
class Push:
    """`rows` has a row of `COLUMNS` for each step, from rest. `stopped` says why it ended early, if it did."""

    angle: float
    rows: Floats
    first_yield: float
    stopped: str


class _Path:
    """A frame under a growing multiple of one load."""

    def __init__(self, frame: Frame, load: Floats) -> None:
        self.frame, self.load, self.elastic = frame, load, frame.solve(load)
        self.sections, (self.pattern, self.system) = section_tables(frame), linear_system(frame)
        self.springs = Springs(load[None].copy(), np.array([SPRING / (load @ self.elastic)]))
        self.relief = relieve(self.pattern, self.system.elastic, self.springs)
        self.state = virgin_state(self.sections)
        self.factor = 0.0
        self.displacement, self.shift_rate = np.zeros((2, frame.mesh.size))

    def gauges(self, displacement: Floats) -> Floats:
        return self.frame.mesh.gauges @ displacement

    def roof(self, displacement: Floats) -> float:
        return float(np.hypot(*self.gauges(displacement)[ROOF_SWAY_GAUGES]))

    def advance(self, increment: float, halvings: int = 0) -> bool:
        """Move on by what `increment` more load would do elastically. False if no equilibrium is found."""
        trial = self.displacement + increment * self.elastic
        strain, shift = self.frame.mesh.deformation @ trial, increment * self.shift_rate
        fixed = (self.sections, self.pattern, self.system, self.springs, self.relief, _CONTROLS)
        if not equilibrate(*fixed, self.state, strain, shift, np.zeros_like(shift)):
            return halvings < MAX_HALVINGS and all(
                self.advance(increment / 2, halvings + 1) for _ in range(2)
            )
        self.factor += increment - self.springs.stiffness[0] * (self.load @ shift)
        self.displacement, self.shift_rate = trial + shift, shift / increment
        return True


def push(
    frame: Frame, modes: Sequence[Sway], angle: float, steps: int, ductility: float, drift: float | None
) -> Push:
    """Push the roof to `drift` times the height, or else to `ductility` times its reach at first yield."""
    direction = np.round([np.cos(np.radians(angle)), np.sin(np.radians(angle))], 15) + 0.0
    if missing := set(np.flatnonzero(direction)) - {mode.axis for mode in modes}:
        raise InputError(
            f"it cannot sway along {'xy'[missing.pop()]}, so it cannot be pushed at {angle:g} degrees; "
            f"use {90 * modes[0].axis} or {90 * modes[0].axis + 180}"
        )
    path = _Path(frame, np.sum([direction[mode.axis] * mode.pattern for mode in modes], axis=0))
    flexibility = path.roof(path.elastic)
    demand = frame.on_facets((frame.mesh.deformation @ path.elastic).reshape(-1, DEFORMATIONS))
    first_yield = elastic_multiplier(frame, demand / flexibility)
    if drift is None and not np.isfinite(first_yield):
        raise InputError("nothing in it can yield, so say how far to push it with a drift")
    target = ductility * first_yield if drift is None else drift * frame.mesh.elevations[-1]

    rows: list[Floats] = [np.zeros(len(COLUMNS))]
    reached, stopped = 0.0, ""
    for remaining in range(steps, 0, -1):
        increment = max(target - reached, 0.1 * target / steps) / remaining / flexibility
        if stopped := _fault(path, path.advance(increment)):
            break
        # The roof's share of the motion changes as the frame yields; follow it, to end on the target.
        previous, reached = reached, path.roof(path.displacement)
        flexibility = max((reached - previous) / increment, flexibility / 2)
        rows.append(_row(path, direction))
    return Push(angle, np.array(rows), first_yield, stopped)


def _row(path: _Path, direction: Floats) -> Floats:
    gauges, (force_x, force_y) = path.gauges(path.displacement), path.factor * direction
    x, y, twist = gauges[ROOF_GAUGES]
    return np.array(
        [x, force_x, y, force_y, twist, abs(gauges[DRIFT_GAUGES]).max(), path.state.yielded.sum()]
    )


def _fault(path: _Path, balanced: bool) -> str:
    if not balanced:
        return "no equilibrium was found beyond it"
    if path.factor <= 0:
        return "beyond it, P-Delta leaves the frame no lateral strength"
    drifts = abs(path.gauges(path.displacement)[DRIFT_GAUGES]).reshape(2, -1).max(axis=0)
    if drifts.max() > _COLLAPSE_DRIFT:
        return f"beyond it, story {drifts.argmax() + 1} drifts by over {_COLLAPSE_DRIFT:.0%} of its height"
    return ""
