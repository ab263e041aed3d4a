"""Adaptive fast nonlinear analysis (Li, Chuang and Spence).

Plasticity moves to the load side, so that the elastic modes Phi, with Phi' K Phi = I, serve throughout:

    section forces    D = Dg + Ks B X + Dn, where Dn = -Ks d_plastic
    plastic force     Fn = B' W Dn
    motion            M X'' + C X' + K X = F - Fn
    modal equation    Y'' / om^2 + 2 xi Y' / om + Y = Phi' (F - Fn)
    superposition     X = Phi Y + (K^-1 - Phi Phi') (F - Fn)
    residual          Xr = -K^-1 Fn

The paper's steps, and where they are:

    large step with Fn frozen, kept if no section can yield in it    `_whole_step`
    substeps with all modes                                          `_substeps`
    selection of the sections above nu R, and iteration on them      `equilibrium.equilibrate`
    return map                                                       `yielding.return_map`
    commitment of the new Fn                                         `_absorb`
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.heartbeat import silent
from windbook.solvers.base.jit import kernel
from windbook.solvers.frame.analyses.cholesky import add, add_product, assign, dot
from windbook.solvers.frame.analyses.elastic import LOAD, RISE, VELOCITY, Storm, Y, combine, transition
from windbook.solvers.frame.analyses.equilibrium import (
    OVERSHOOT,
    Controls,
    Springs,
    System,
    equilibrate,
    linear_system,
)
from windbook.solvers.frame.analyses.flat_arrays import Pattern, Rows, Sections, by_rows, section_tables
from windbook.solvers.frame.analyses.yielding import State, deform, exceeds, virgin_state
from windbook.solvers.frame.parameters import Analysis
from windbook.solvers.frame.structure.elements import DEFORMATIONS

HALVINGS = 3
FINISHED, DRIFTED, UNBALANCED = 0, 1, 2
# Time steps times elements, between two reports of progress.
STRETCH = 2_000_000
# Rows of the static readings, at the two ends of a time step.
BEFORE, AFTER = 0, 1


class Dynamics(NamedTuple):
    """A storm and the dynamic modes. "Readings" are the elements' deformations B X, then the gauges:
    the probes whose histories are logged, and the mesh's sensors, whose peaks are kept.

    Arrays by `halved` have an entry for a substep and for each halving of it.
    """

    amplitudes: Floats
    """(times, patterns): F, as multiples of the storm's load patterns."""
    loads: Floats
    """(times, modes): Phi' F."""
    modal: Floats
    """(modes, readings): the readings for a unit of Y, the paper's Psi = B Phi."""
    static: Floats
    """(patterns, readings): the readings of (K^-1 - Phi Phi') F, for a unit of each pattern."""
    reach: Floats
    """(modes, elements): the most that a unit of Y moves an element toward yield, in radii."""
    whole: Floats
    """(modes, substeps + 1, 2, 4): the exact solution of the modal equation through a time step, as `transition`s."""
    bulges: Floats
    """(modes, substeps - 1, 4): how far Y lies off the straight line between a time step's ends."""
    substep: Floats
    """(halved, modes, 2, 4): the `transition` over a substep."""
    inertia: Floats
    """(halved, modes): c = 1 / g - 1, where Y gains only g of a load that rises across a substep."""
    relief: Floats
    """(halved, modes, freedoms): Z = sqrt(1 - g) Phi', so that dX = -(K^-1 - Z' Z) dFn."""
    shapes: Floats
    """(modes, freedoms): Phi'."""
    restoring: Floats
    """(modes, freedoms): (K Phi)'."""
    gauges: Rows
    """The gauges' readings for a unit of X."""
    drifts: tuple[int, int]
    """Where the story drifts lie among the sensors."""


class Motion(NamedTuple):
    """Where the integration stands."""

    y: Floats
    velocity: Floats
    plastic_load: Floats
    """Phi' Fn."""
    offset: Floats
    """The readings that Fn causes through the static modes."""
    now: Floats
    """All readings."""
    static: Floats
    """The readings of (K^-1 - Phi Phi') F, BEFORE and AFTER the time step."""
    shift: Floats
    """The last substep's dX, as a guess at the next."""
    peaks: Floats
    """Of the sensors."""


class Log(NamedTuple):
    """`y`, `velocity` and `plastic_load` have a row for each substep, and the rest for each time step.

    `probes` has the readings that were asked for. If an element is watched, `strain` has its deformations
    and `plastic` its sections' plastic components; otherwise they have no columns.
    """

    y: Floats
    velocity: Floats
    plastic_load: Floats
    probes: Floats
    strain: Floats
    plastic: Floats


@dataclass(frozen=True)
class History:
    """Where the analysis ended, at `time`. `outcome` is FINISHED, DRIFTED or UNBALANCED."""

    outcome: int
    time: float
    peaks: Floats
    residuals: Floats
    state: State
    log: Log


def run_afna(
    storm: Storm,
    analysis: Analysis,
    probes: sparse.csr_array,
    watch: int | None = None,
    report: Callable[[str], None] = silent,
) -> History:
    """Integrates the storm, logging `probes` X. `watch` is an element whose history is to be kept."""
    frame, modes = storm.frame, len(storm.frame.modes.omega)
    sections, dynamics = section_tables(frame), _dynamics(storm, probes)
    state, sensors, (times, readings) = (
        virgin_state(sections),
        len(storm.gauges),
        (len(dynamics.loads), dynamics.modal.shape[1]),
    )
    sizes = (modes, modes, modes, readings, readings, (2, readings), frame.mesh.size, sensors)
    motion = Motion._make(map(np.zeros, sizes))
    motion.y[:] = storm.start
    parts = len(sections.stations) * sections.parts[sections.law[watch or 0]]
    widths = (probes.shape[0], 0, 0) if watch is None else (probes.shape[0], DEFORMATIONS, parts)
    by_substep = np.zeros((3, (times - 1) * storm.substeps + 1, modes))
    log = Log._make([*by_substep, *(np.zeros((times, width)) for width in widths)])
    fixed = (
        sections,
        *linear_system(frame),
        dynamics,
        Controls(analysis.tolerance, analysis.candidate_ratio),
    )
    outcome, reached, stretch = FINISHED, 0, max(STRETCH // len(sections.law) // storm.substeps, 1)
    while outcome == FINISHED and reached < times:
        report(f"AFNA has reached {reached * storm.step:.0f} of {(times - 1) * storm.step:.0f} s")
        span = (reached, min(reached + stretch, times))
        outcome, reached = _march(*fixed, analysis.collapse_drift, state, motion, watch or 0, log, *span)
    # Xr = -K^-1 Fn: the static modes' part is the offset, and each dynamic mode comes to rest at -Phi' Fn.
    residuals = motion.offset[-sensors:] - storm.gauges[:, :modes] @ motion.plastic_load
    rows = [max((reached - 1) * storm.substeps + 1, 0)] * len(by_substep) + [reached] * len(widths)
    kept = Log._make(history[:count] for history, count in zip(log, rows, strict=True))
    return History(outcome, min(reached, times - 1) * storm.step, motion.peaks, residuals, state, kept)


def _dynamics(storm: Storm, probes: sparse.csr_array) -> Dynamics:
    frame, mesh, shapes = storm.frame, storm.frame.mesh, storm.frame.modes.shapes
    gauges = sparse.vstack([probes, mesh.sensors], format="csr")
    readings = np.vstack([mesh.deformation @ storm.basis, gauges @ storm.basis]).T.copy()
    modal, static = np.split(readings, [shapes.shape[1]])
    radius = np.array([law.radius for law in frame.laws])[mesh.section]
    demands = [abs(frame.on_facets(row[: -gauges.shape[0]].reshape(-1, DEFORMATIONS))) for row in modal]
    lengths = storm.step / storm.substeps / 2.0 ** np.arange(HALVINGS + 1)
    substep = np.array([transition(frame.modes, length) for length in lengths])
    gain = substep[:, :, Y, RISE]
    return Dynamics(
        amplitudes=storm.amplitudes.T.copy(),
        loads=storm.modal_loads.T.copy(),
        modal=modal,
        static=static,
        reach=np.array([frame.largest_by_element(demand).clip(0) / radius for demand in demands]),
        whole=storm.transitions,
        bulges=storm.bulges,
        substep=substep,
        inertia=1 / gain - 1,
        relief=np.ascontiguousarray(np.sqrt(1 - gain)[:, :, None] * shapes.T),
        shapes=shapes.T.copy(),
        restoring=(frame.stiffness @ shapes).T.copy(),
        gauges=by_rows(gauges),
        drifts=(mesh.corner_gauges.shape[0], mesh.corner_gauges.shape[0] + 2 * len(mesh.elevations)),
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
    log: Log,
    first: int,
    last: int,
) -> tuple[int, int]:
    """Takes the time steps from `first` up to `last`. Returns the outcome, and the first step not completed."""
    now, static, ahead = motion.now, motion.static, np.zeros_like(motion.now)
    for t in range(first, last):
        assign(static[BEFORE], 1.0, static[AFTER])
        static[AFTER] = 0.0
        for j in range(len(dynamics.static)):
            add(static[AFTER], dynamics.amplitudes[t, j], dynamics.static[j])
        if t == 0:
            assign(now, 1.0, static[AFTER])
            for i in range(len(motion.y)):
                add(now, motion.y[i], dynamics.modal[i])
            _note_peaks(motion.peaks, now)
            _note_modes(log, 0, motion)
        elif _whole_step(sections, dynamics, controls, state, motion, log, t, ahead):
            motion.shift[:] = 0.0
        elif not _substeps(sections, pattern, system, dynamics, controls, state, motion, log, t):
            return UNBALANCED, t
        for g in range(dynamics.drifts[0], dynamics.drifts[1]):
            if motion.peaks[g] > collapse_drift:
                return DRIFTED, t
        assign(log.probes[t], 1.0, now[DEFORMATIONS * len(sections.law) :])
        assign(log.strain[t], 1.0, now[DEFORMATIONS * watch :])
        assign(log.plastic[t], 1.0, state.plastic[sections.first_part[watch] :])
    return FINISHED, last


@kernel(inline="always")
def _whole_step(
    sections: Sections,
    dynamics: Dynamics,
    controls: Controls,
    state: State,
    motion: Motion,
    log: Log,
    t: int,
    ahead: Floats,
) -> bool:
    """Advances to time step `t`, unless some section might yield on the way."""
    (modes, inner), now = dynamics.bulges.shape[:2], motion.now
    y, velocity = np.empty(modes), np.empty(modes)
    bulges, allowance = np.empty((modes, inner)), np.zeros(len(sections.law))
    assign(ahead, 1.0, motion.static[AFTER])
    add(ahead, 1.0, motion.offset)
    for i in range(modes):
        load, rise = dynamics.loads[t - 1, i], dynamics.loads[t, i] - dynamics.loads[t - 1, i]
        start = (motion.y[i], motion.velocity[i], load - motion.plastic_load[i], rise)
        y[i], velocity[i] = _advance(dynamics.whole[i, inner + 1], start)
        add(ahead, y[i], dynamics.modal[i])
        largest = 0.0
        for j in range(inner):
            bulges[i, j] = combine(dynamics.bulges[i, j], start[Y], start[VELOCITY], start[LOAD], rise)
            largest = max(largest, abs(bulges[i, j]))
            row = (t - 1) * (inner + 1) + j + 1
            log.y[row, i], log.velocity[row, i] = _advance(dynamics.whole[i, j + 1], start)
            log.plastic_load[row, i] = motion.plastic_load[i]
        add(allowance, largest, dynamics.reach[i])
    # Nf' D <= R must hold at both ends with room for the bulges, and so everywhere between.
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
    _note_modes(log, t * (inner + 1), motion)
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
    log: Log,
    t: int,
) -> bool:
    """Advances to time step `t` in substeps, halving any that fails. False if halving does not help."""
    modes, static, now, shift = len(motion.y), motion.static, motion.now, motion.shift
    y, velocity = np.empty(modes), np.empty(modes)
    force, no_allowance = np.empty(len(shift)), np.zeros(len(sections.law))
    # Time is counted in ticks, each the length of a substep that has been halved as often as it may be.
    ticks, tick, halved = (dynamics.bulges.shape[1] + 1) << HALVINGS, 0, 0
    while tick < ticks:
        length, transitions = 1 << (HALVINGS - halved), dynamics.substep[halved]
        # Predict with Fn frozen: the modal equation, then superposition.
        assign(now, 1.0, motion.offset)
        add(now, 1 - (tick + length) / ticks, static[BEFORE])
        add(now, (tick + length) / ticks, static[AFTER])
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
            _note_modes(log, ((t - 1) * ticks + tick) >> HALVINGS, motion)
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
    add_product(now[DEFORMATIONS * len(pattern.width) :], dynamics.gauges, shift)
    add(motion.offset, 1.0, now)
    for i in range(len(motion.y)):
        load = dot(dynamics.shapes[i], force)
        motion.plastic_load[i] += load
        motion.y[i] -= transitions[i, Y, RISE] * load
        motion.velocity[i] -= transitions[i, VELOCITY, RISE] * load
        add(motion.offset, transitions[i, Y, RISE] * load, dynamics.modal[i])


@kernel(_nrt=False)
def _advance(transitions: Floats, start: tuple[float, float, float, float]) -> tuple[float, float]:
    y, velocity, load, rise = start
    return combine(transitions[Y], y, velocity, load, rise), combine(
        transitions[VELOCITY], y, velocity, load, rise
    )


@kernel(_nrt=False, fastmath=True)
def _note_peaks(peaks: Floats, readings: Floats) -> None:
    """The sensors are the last readings."""
    gauges = readings[len(readings) - len(peaks) :]
    for g in range(len(peaks)):
        peaks[g] = max(peaks[g], abs(gauges[g]))


@kernel(_nrt=False)
def _note_modes(log: Log, row: int, motion: Motion) -> None:
    for i in range(len(motion.y)):
        log.y[row, i], log.velocity[row, i] = motion.y[i], motion.velocity[i]
        log.plastic_load[row, i] = motion.plastic_load[i]
