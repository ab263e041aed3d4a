"""Adaptive fast nonlinear analysis (Li, Chuang and Spence).

Plasticity moves to the load side, M X'' + C X' + K X = F - Fn, so the elastic modes serve
throughout. A whole time step is taken with Fn frozen if no section can yield within it. Otherwise
it is taken in substeps, with all modes and an iteration on the sections near yield.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.jit import kernel
from windbook.solvers.frame.analyses.cholesky import add, assign, dot
from windbook.solvers.frame.analyses.elastic import Storm, combine, transition
from windbook.solvers.frame.analyses.equilibrium import (
    OVERSHOOT,
    Controls,
    Springs,
    System,
    equilibrate,
    linear_system,
)
from windbook.solvers.frame.analyses.flat_arrays import Pattern, Sections, section_tables
from windbook.solvers.frame.analyses.yielding import State, deform, exceeds, virgin_state
from windbook.solvers.frame.parameters import Analysis

HALVINGS = 3
FINISHED, DRIFTED, UNBALANCED = 0, 1, 2


class Dynamics(NamedTuple):
    """A storm and the dynamic modes. "Readings" are the elements' deformations, then the gauges.

    `modal` and `static` hold the readings for a unit of each mode and of each load pattern. `sway`
    is the most that a unit of each mode adds to each element's margin. `substep`, `inertia` (c) and
    `relief` are given for a substep and for each halving of it. `restoring` is (K Phi)'.
    """

    amplitudes: Floats
    loads: Floats
    modal: Floats
    static: Floats
    sway: Floats
    whole: Floats
    bulges: Floats
    substep: Floats
    inertia: Floats
    relief: Floats
    shapes: Floats
    restoring: Floats
    gauges: Floats


class Motion(NamedTuple):
    """Y, Y' and Phi' Fn; the readings that Fn causes through the static modes; the gauges' peaks."""

    y: Floats
    velocity: Floats
    plastic_load: Floats
    offset: Floats
    peaks: Floats


@dataclass(frozen=True)
class History:
    """Where the analysis ended, at `time`. `outcome` is FINISHED, DRIFTED or UNBALANCED.

    `log` has a row for each time step reached: the roof's x, y and twist. If an element is watched,
    Y and Phi' Fn follow, then its five deformations and its sections' plastic components.
    """

    outcome: int
    time: float
    peaks: Floats
    residuals: Floats
    state: State
    log: Floats


def run_afna(storm: Storm, analysis: Analysis, watch: int | None = None) -> History:
    """Integrates from rest. `watch` is an element whose history is to be kept."""
    frame, modes = storm.frame, len(storm.frame.modes.omega)
    sections, dynamics = section_tables(frame), _dynamics(storm)
    state, gauges = virgin_state(sections), len(storm.gauges)
    motion = Motion._make(map(np.zeros, (modes, modes, modes, dynamics.modal.shape[1], gauges)))
    parts = len(sections.stations) * sections.parts[sections.law[watch or 0]]
    log = np.zeros((len(dynamics.loads), 3 if watch is None else 8 + 2 * modes + parts))
    controls = Controls(analysis.tolerance, analysis.candidate_ratio)
    outcome, steps = _march(
        sections,
        *linear_system(frame),
        dynamics,
        controls,
        analysis.collapse_drift,
        state,
        motion,
        watch or 0,
        log,
    )
    residuals = motion.offset[-gauges:] - storm.gauges[:, :modes] @ motion.plastic_load
    return History(
        outcome, steps * storm.step, motion.peaks, residuals, state, log[: steps + (outcome == FINISHED)]
    )


def _dynamics(storm: Storm) -> Dynamics:
    frame, mesh, shapes = storm.frame, storm.frame.mesh, storm.frame.modes.shapes
    readings = np.vstack([mesh.deformation @ storm.basis, storm.gauges]).T.copy()
    modal, static = np.split(readings, [shapes.shape[1]])
    radius = np.array([law.radius for law in frame.laws])[mesh.section]
    demands = [abs(frame.on_facets(row[: -len(storm.gauges)].reshape(-1, 5))) for row in modal]
    lengths = storm.step / storm.substeps / 2.0 ** np.arange(HALVINGS + 1)
    substep = np.array([transition(frame.modes, length) for length in lengths])
    gain = substep[:, :, 0, 3]
    return Dynamics(
        amplitudes=storm.amplitudes.T.copy(),
        loads=storm.modal_loads.T.copy(),
        modal=modal,
        static=static,
        sway=np.array([frame.largest_by_element(demand).clip(0) / radius for demand in demands]),
        whole=storm.transitions[:, -1].copy(),
        bulges=storm.bulges,
        substep=substep,
        inertia=1 / gain - 1,
        relief=np.ascontiguousarray(np.sqrt(1 - gain)[:, :, None] * shapes.T),
        shapes=shapes.T.copy(),
        restoring=(frame.stiffness @ shapes).T.copy(),
        gauges=(mesh.gauges @ mesh.floor_motion).toarray(),
    )


@kernel()
def _march(
    sections: Sections,
    pattern: Pattern,
    system: System,
    dynamics: Dynamics,
    controls: Controls,
    collapse_drift: float,
    state: State,
    motion: Motion,
    watch: int,
    log: Floats,
) -> tuple[int, int]:
    """Returns the outcome, and the number of time steps begun."""
    static = np.zeros((2, len(motion.offset)))
    now, ahead = np.zeros_like(static[0]), np.zeros_like(static[0])
    shift = np.zeros(dynamics.shapes.shape[1])
    for t in range(len(dynamics.loads)):
        assign(static[0], 1.0, static[1])
        static[1] = 0.0
        for j in range(len(dynamics.static)):
            add(static[1], dynamics.amplitudes[t, j], dynamics.static[j])
        if t == 0:
            assign(now, 1.0, static[1])
            _note_peaks(motion.peaks, now)
        elif _whole_step(sections, dynamics, controls, state, motion, t, static[1], now, ahead):
            shift[:] = 0.0
        elif not _substeps(
            sections, pattern, system, dynamics, controls, state, motion, t, static, now, shift
        ):
            return UNBALANCED, t
        for g in range(len(motion.peaks) - 3):
            if motion.peaks[g] > collapse_drift:
                return DRIFTED, t
        modes, row = len(motion.y), log[t]
        assign(row[:3], 1.0, now[-3:])
        if len(row) > 3:
            assign(row[3 : 3 + modes], 1.0, motion.y)
            assign(row[3 + modes : 3 + 2 * modes], 1.0, motion.plastic_load)
            assign(row[3 + 2 * modes : 8 + 2 * modes], 1.0, now[5 * watch :])
            assign(row[8 + 2 * modes :], 1.0, state.plastic[sections.first_part[watch] :])
    return FINISHED, len(dynamics.loads) - 1


@kernel(inline="always")
def _whole_step(
    sections: Sections,
    dynamics: Dynamics,
    controls: Controls,
    state: State,
    motion: Motion,
    t: int,
    static: Floats,
    now: Floats,
    ahead: Floats,
) -> bool:
    """Advances to time step `t`, unless some section might yield on the way."""
    modes, inner = dynamics.bulges.shape[:2]
    y, velocity = np.empty(modes), np.empty(modes)
    bulges, allowance = np.empty((modes, inner)), np.zeros(len(sections.law))
    assign(ahead, 1.0, static)
    add(ahead, 1.0, motion.offset)
    for i in range(modes):
        load, rise = dynamics.loads[t - 1, i], dynamics.loads[t, i] - dynamics.loads[t - 1, i]
        start = (motion.y[i], motion.velocity[i], load - motion.plastic_load[i], rise)
        y[i], velocity[i] = _advance(dynamics.whole[i], start)
        add(ahead, y[i], dynamics.modal[i])
        largest = 0.0
        for j in range(inner):
            bulges[i, j] = combine(dynamics.bulges[i, j], start[0], start[1], start[2], rise)
            largest = max(largest, abs(bulges[i, j]))
        add(allowance, largest, dynamics.sway[i])
    level = OVERSHOOT * controls.tolerance
    if exceeds(sections, state, now, allowance, level) or exceeds(sections, state, ahead, allowance, level):
        return False
    first, between = len(now) - len(motion.peaks), np.empty(len(motion.peaks))
    for j in range(inner):
        assign(between, (inner - j) / (inner + 1), now[first:])
        add(between, (j + 1) / (inner + 1), ahead[first:])
        for i in range(modes):
            add(between, bulges[i, j], dynamics.modal[i, first:])
        _note_peaks(motion.peaks, between)
    assign(motion.y, 1.0, y)
    assign(motion.velocity, 1.0, velocity)
    assign(now, 1.0, ahead)
    _note_peaks(motion.peaks, now)
    return True


@kernel(inline="always")
def _substeps(
    sections: Sections,
    pattern: Pattern,
    system: System,
    dynamics: Dynamics,
    controls: Controls,
    state: State,
    motion: Motion,
    t: int,
    static: Floats,
    now: Floats,
    shift: Floats,
) -> bool:
    """Advances to time step `t` in substeps, halving any that fails. False if halving does not help."""
    modes = len(motion.y)
    y, velocity = np.empty(modes), np.empty(modes)
    force, no_allowance = np.empty(len(shift)), np.zeros(len(sections.law))
    ticks, tick, halved = (dynamics.bulges.shape[1] + 1) << HALVINGS, 0, 0
    while tick < ticks:
        length, transitions = 1 << (HALVINGS - halved), dynamics.substep[halved]
        assign(now, 1.0, motion.offset)
        add(now, 1 - (tick + length) / ticks, static[0])
        add(now, (tick + length) / ticks, static[1])
        for i in range(modes):
            rate = (dynamics.loads[t, i] - dynamics.loads[t - 1, i]) / ticks
            load = dynamics.loads[t - 1, i] + tick * rate - motion.plastic_load[i]
            y[i], velocity[i] = _advance(
                transitions[i], (motion.y[i], motion.velocity[i], load, length * rate)
            )
            add(now, y[i], dynamics.modal[i])
        yielding = exceeds(sections, state, now, no_allowance, OVERSHOOT * controls.tolerance)
        springs, relief = Springs(dynamics.restoring, dynamics.inertia[halved]), dynamics.relief[halved]
        if not yielding:
            shift[:] = 0.0
        elif not equilibrate(sections, pattern, system, springs, relief, controls, state, now, shift, force):
            if halved == HALVINGS:
                return False
            halved, shift[:] = halved + 1, 0.0
            continue
        assign(motion.y, 1.0, y)
        assign(motion.velocity, 1.0, velocity)
        if yielding:
            _absorb(pattern, dynamics, transitions, motion, shift, force, now)
        _note_peaks(motion.peaks, now)
        tick += length
        if tick % (1 << HALVINGS) == 0:
            halved = 0
    return True


@kernel(inline="always")
def _absorb(
    pattern: Pattern,
    dynamics: Dynamics,
    transitions: Floats,
    motion: Motion,
    shift: Floats,
    force: Floats,
    now: Floats,
) -> None:
    """Adds a substep's plastic force, which grew linearly across it, and the `shift` that it caused."""
    add(motion.offset, -1.0, now)
    for e in range(len(pattern.width)):
        deform(pattern, e, now, shift, now)
    for g in range(len(dynamics.gauges)):
        now[5 * len(pattern.width) + g] += dot(dynamics.gauges[g], shift)
    add(motion.offset, 1.0, now)
    for i in range(len(motion.y)):
        load = dot(dynamics.shapes[i], force)
        motion.plastic_load[i] += load
        motion.y[i] -= transitions[i, 0, 3] * load
        motion.velocity[i] -= transitions[i, 1, 3] * load
        add(motion.offset, transitions[i, 0, 3] * load, dynamics.modal[i])


@kernel(_nrt=False)
def _advance(transitions: Floats, start: tuple[float, float, float, float]) -> tuple[float, float]:
    y, velocity, load, rise = start
    return combine(transitions[0], y, velocity, load, rise), combine(transitions[1], y, velocity, load, rise)


@kernel(_nrt=False, fastmath=True)
def _note_peaks(peaks: Floats, readings: Floats) -> None:
    """The gauges are the last readings."""
    gauges = readings[len(readings) - len(peaks) :]
    for g in range(len(peaks)):
        peaks[g] = max(peaks[g], abs(gauges[g]))
