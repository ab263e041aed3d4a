"""Tells, for each sample of a block, whether the building collapsed or the integration went wrong."""

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import WindbookError
from windbook.solvers.hysteretic.kernels import motion
from windbook.solvers.hysteretic.response import Block

# n times a step's slip is the step times the decay rate of z, and Runge-Kutta is stable up to 2.8.
# Brief excursions beyond that only ripple z: up to this value they move the statistics by under 0.2%.
STABILITY_LIMIT = 8.0
# A collapse passes its limit steadily, while an unstable integration leaps far beyond it.
LARGEST_OVERSHOOT = 2.0


class DivergenceError(WindbookError):
    """The integration has no trustworthy answer."""


def collapse_times(block: Block) -> Array:
    """When each sample first passed its oscillator's `collapse`, to a point of the trace; infinite if never."""
    if block.lanes[0].collapse is None:
        return np.full(len(block.samples), np.inf)
    path = np.concatenate([block.trace[:, 0], block.rows[None, motion.Q]])
    reach = (np.abs(path) * (block.scale / block.constants(lambda one: one.collapse))).max(axis=1)
    point = (~(reach < 1)).argmax(axis=0)
    passed = reach[point, np.arange(len(point))]
    times = np.round(np.minimum(point * block.stride, block.clock.steps) * block.clock.dt, 9)
    return np.where((passed >= 1) & (passed < LARGEST_OVERSHOOT), times, np.inf)


def divergences(block: Block) -> dict[int, str]:
    """The cause for each lane that blew up, or yielded too far in one step for z to be right."""
    law = block.lanes[0].hysteresis
    blown = ~np.isfinite(block.rows.sum(axis=(0, 1)))
    slip = block.rows[motion.SLIP].max(axis=0)
    most = (
        STABILITY_LIMIT * law.bound / law.n if law.bound and law.n and law.law != "multi-surface" else np.inf
    )
    wrong = np.flatnonzero((blown | (slip > most)) & np.isinf(collapse_times(block))).tolist()
    return {
        lane: _overflow(block, lane)
        if blown[lane]
        else f"the hysteresis diverged: a step slipped by {slip[lane]:.2g} yield displacements, too far for "
        f"n = {law.n:g}; lower sampling.dt to {block.clock.dt / 2:g} s or less"
        for lane in sorted(wrong, key=lambda lane: not blown[lane])
    }


def _overflow(block: Block, lane: int) -> str:
    law = block.lanes[0].hysteresis
    finite = np.isfinite(block.trace[..., lane].sum(axis=(1, 2)))
    time = (len(finite) - 1 if finite.all() else finite.argmin()) * block.stride * block.clock.dt
    remedy = "lower sampling.dt, and check the size of the load"
    if law.law != "elastic" and law.bound is None:
        remedy += "; with beta + gamma at or below 0, z has no bound"
    return f"the response diverged by {time:.4g} s in sample {block.samples[lane]}; {remedy}"
