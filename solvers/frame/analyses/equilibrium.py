"""Restores equilibrium after yielding, for one step of any analysis.

Given the deformations that the step would reach with no new yielding, it finds the shift dX with

    (K + U' diag(c) U) dX + dFn(dX) = 0,

where dFn comes from the return map, and the springs U hold the dynamic modes back by their inertia.
The iteration of fast nonlinear analysis, dX = -(K + U' c U)^-1 dFn, slows to a crawl near a
mechanism. Here it is the first guess of a limited-memory BFGS method with a line search, which
switches to the tangent stiffness if a few steps do not suffice. The solution is the same.
"""

from typing import NamedTuple

import numpy as np

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.jit import kernel
from windbook.solvers.frame.analyses.cholesky import (
    add,
    add_product,
    assemble,
    assign,
    decompose,
    dot,
    substitute,
)
from windbook.solvers.frame.analyses.flat_arrays import (
    Pattern,
    Rows,
    Sections,
    by_rows,
    factor_pattern,
    in_pattern,
)
from windbook.solvers.frame.analyses.yielding import State, deform, enlist, exceeds, release, return_map
from windbook.solvers.frame.structure.assembly import Frame

MEMORY = 8
MAX_RESTARTS = 40
# The tangent keeps this much of a yielded section's stiffness, so that it can always be factorized.
KEPT_STIFFNESS = 1e-5
# A section this many tolerances outside its surface still counts as on it.
OVERSHOOT = 10.0


class System(NamedTuple):
    """K by rows and factorized, the first-order stiffness laid out like L, and room for a tangent."""

    stiffness: Rows
    elastic: Floats
    first_order: Floats
    tangent: Floats


class Springs(NamedTuple):
    """U, as (springs, freedoms), and c."""

    directions: Floats
    stiffness: Floats


class Controls(NamedTuple):
    tolerance: float
    candidate_ratio: float


def linear_system(frame: Frame) -> tuple[Pattern, System]:
    pattern, stiffness = factor_pattern(frame.mesh), frame.stiffness
    elastic = in_pattern(pattern, stiffness)
    decompose(pattern, elastic, np.empty(frame.mesh.size))
    first_order = in_pattern(pattern, frame.first_order_stiffness)
    return pattern, System(by_rows(stiffness), elastic, first_order, np.empty_like(elastic))


@kernel()
def equilibrate(
    sections: Sections,
    pattern: Pattern,
    system: System,
    springs: Springs,
    relief: Floats,
    controls: Controls,
    state: State,
    strain: Floats,
    shift: Floats,
    force: Floats,
) -> bool:
    """Commits the new plastic state, and sets `shift` to dX and `force` to dFn; or returns False.

    `shift` comes in as a first guess. `relief` is what `relieve` gives for the elastic factors.
    After a failure the state is as it was.
    """
    moved, no_allowance = strain.copy(), np.zeros(len(sections.law))
    level = min(controls.candidate_ratio - 1.0, 0.0)
    exceeds(sections, state, strain, no_allowance, level)
    count, guess, balanced = enlist(state, level), shift.copy(), False
    for restart in range(MAX_RESTARTS):
        settled = _iterate(
            sections,
            pattern,
            system,
            springs,
            relief,
            controls,
            state,
            count,
            strain,
            moved,
            guess,
            force,
            restart,
        )
        # Taking the displacements from the plastic forces keeps equilibrium exact at any tolerance.
        assign(shift, -1.0, force)
        _solve(pattern, system.elastic, relief, shift)
        if not np.isfinite(shift.sum()):
            break
        for e in range(len(sections.law)):
            deform(pattern, e, strain, shift, moved)
        balanced = (
            not exceeds(sections, state, moved, no_allowance, OVERSHOOT * controls.tolerance) and settled
        )
        if balanced:
            break
        count = enlist(state, 0.0)
    release(sections, state, count, balanced)
    return balanced


@kernel(inline="always")
def _iterate(
    sections: Sections,
    pattern: Pattern,
    system: System,
    springs: Springs,
    relief: Floats,
    controls: Controls,
    state: State,
    count: int,
    strain: Floats,
    moved: Floats,
    guess: Floats,
    force: Floats,
    restart: int,
) -> bool:
    """Up to MEMORY steps of BFGS from `guess`, on the elastic factors or, after a restart, the tangent."""
    size = len(guess)
    steps, changes = np.empty((MEMORY, size)), np.empty((MEMORY, size))
    linear, gradient, pushed, point = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    curvature, share = np.empty(MEMORY), np.empty(MEMORY)
    if _respond(sections, pattern, state, count, strain, guess, moved, force, restart > 0) == np.inf:
        force[0] = np.nan
        return False
    factors = system.elastic
    if restart:
        factors = system.tangent
        assign(factors, 1.0, system.first_order)
        assemble(pattern, state.listed[:count], state.softening, KEPT_STIFFNESS - 1.0, factors)
        decompose(pattern, factors, point)
        relief = relieve(pattern, factors, springs)
    _multiply(system, springs, guess, linear)
    assign(gradient, 1.0, linear)
    add(gradient, 1.0, force)

    for n in range(MEMORY):
        step = steps[n]
        assign(step, -1.0, gradient)
        for i in range(n - 1, -1, -1):
            share[i] = dot(steps[i], step) / curvature[i]
            add(step, -share[i], changes[i])
        _solve(pattern, factors, relief, step)
        for i in range(n):
            add(step, share[i] - dot(changes[i], step) / curvature[i], steps[i])
        _multiply(system, springs, step, pushed)

        # The slope along the step is piecewise linear. Accept any length that does not overshoot much.
        first_slope, base, rise = dot(step, gradient), dot(step, linear), dot(step, pushed)
        length, low, low_slope, high, high_slope = 1.0, 0.0, first_slope, 1.0, 0.0
        for attempt in range(30):
            assign(point, 1.0, guess)
            add(point, length, step)
            change = _respond(sections, pattern, state, count, strain, point, moved, force, np.False_)
            slope = base + length * rise + dot(step, force)
            if not attempt and change < controls.tolerance:
                assign(guess, 1.0, point)
                return True
            if slope > -0.5 * first_slope:
                high, high_slope = length, slope
            elif attempt and slope < 0.5 * first_slope:
                low, low_slope = length, slope
            else:
                break
            length = low + (high - low) * min(max(low_slope / (low_slope - high_slope), 0.1), 0.9)
        assign(step, 1.0, point)
        add(step, -1.0, guess)
        assign(guess, 1.0, point)
        add(linear, dot(step, pushed) / rise, pushed)
        assign(changes[n], -1.0, gradient)
        assign(gradient, 1.0, linear)
        add(gradient, 1.0, force)
        add(changes[n], 1.0, gradient)
        curvature[n] = dot(step, changes[n])
        if not curvature[n] > 0.0:
            break
    return False


@kernel(inline="always")
def _respond(
    sections: Sections,
    pattern: Pattern,
    state: State,
    count: int,
    strain: Floats,
    shift: Floats,
    moved: Floats,
    force: Floats,
    tangent: bool | np.bool_,
) -> float:
    for e in state.listed[:count]:
        deform(pattern, e, strain, shift, moved)
    return return_map(sections, pattern, state, count, moved, force, tangent)


@kernel()
def relieve(pattern: Pattern, factors: Floats, springs: Springs) -> Floats:
    """Z, with (F + U' c U)^-1 = F^-1 - Z' Z, by the Sherman-Morrison formula. Needs c > 0."""
    relief = springs.directions.copy()
    for i in range(len(relief)):
        _solve(pattern, factors, relief[:i], relief[i])
        scale = 1.0 / np.sqrt(1.0 / springs.stiffness[i] + dot(relief[i], springs.directions[i]))
        assign(relief[i], scale, relief[i])
    return relief


@kernel()
def _solve(pattern: Pattern, factors: Floats, relief: Floats, x: Floats) -> None:
    held = np.empty(len(relief))
    for i in range(len(relief)):
        held[i] = dot(relief[i], x)
    substitute(pattern, factors, x)
    for i in range(len(relief)):
        add(x, -held[i], relief[i])


@kernel(_nrt=False, fastmath=True)
def _multiply(system: System, springs: Springs, x: Floats, product: Floats) -> None:
    product[:] = 0.0
    add_product(product, system.stiffness, x)
    for i in range(len(springs.stiffness)):
        add(product, springs.stiffness[i] * dot(springs.directions[i], x), springs.directions[i])
