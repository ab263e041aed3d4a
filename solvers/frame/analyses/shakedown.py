"""Load multipliers: first yield s_e, shakedown s_p and collapse s_c.

By Melan's theorem, s_p is the largest s for which one self-stress Dr, with B' W Dr = 0, keeps
s e + Nf' Dr within what gravity leaves of every facet, where e is the facet's elastic envelope.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.heartbeat import silent
from windbook.solvers.frame.analyses.envelope import domain_loads
from windbook.solvers.frame.analyses.interior_point import brackets, shakedown_program
from windbook.solvers.frame.parameters import MAX_CORNER_LOADS
from windbook.solvers.frame.structure.assembly import Frame

# Iteration ends when the bounds meet. After the usual effort it settles for a small gap, unless they lie
# near 1, where the gap could decide whether the frame shakes down.
CLOSED_GAP, SMALL_GAP, NEAR_ONE = 1e-8, 2e-3, 0.02
USUAL_ITERATIONS, MAX_ITERATIONS = 30, 100
# Equilibrium holds only to round-off, so no smaller gap is claimed.
LEAST_GAP = 1e-6
# A reserve s_p / s_e this large means that the load is carried by forces that no facet limits.
UNBOUNDED = 1e5


class Bracket(NamedTuple):
    """The multiplier is at least `lower`, and at most `upper`."""

    lower: float
    upper: float

    @property
    def gap(self) -> float:
        return max(self.upper / self.lower - 1, LEAST_GAP) if self.lower < np.inf else np.nan


def elastic_multiplier(frame: Frame, demand: Floats) -> float:
    """Infinite if the load presses on no facet."""
    worst = float((demand / frame.limits).max(initial=0.0))
    return 1 / worst if worst > 1e-200 else np.inf


def shakedown_multiplier(frame: Frame, demand: Floats, report: Callable[[str], None] = silent) -> Bracket:
    elastic = elastic_multiplier(frame, demand)
    found = Bracket(elastic, np.inf)
    if np.isinf(elastic):
        return found
    closing = brackets(frame, shakedown_program(frame, elastic * demand))
    for iteration, (lower, upper) in zip(range(1, MAX_ITERATIONS + 1), closing, strict=False):
        if lower > UNBOUNDED:
            return Bracket(np.inf, np.inf)
        found = Bracket(elastic * lower, elastic * upper)
        report(f"s_p lies between {found.lower:.5g} and {found.upper:.5g}")
        decided = found.upper < 1 - NEAR_ONE or found.lower > 1 + NEAR_ONE
        enough = CLOSED_GAP if iteration < USUAL_ITERATIONS else SMALL_GAP if decided else LEAST_GAP
        if upper < lower * (1 + enough):
            break
    return found


def collapse_multiplier(frame: Frame, factor: float) -> float:
    """The least over the corners of the static load domain; NaN if there are too many to try."""
    _, demands, ranges = domain_loads(frame, factor)
    if np.count_nonzero(ranges[:, 0] < ranges[:, 1]) > MAX_CORNER_LOADS:
        return np.nan
    corners = itertools.product(*map(np.unique, ranges))
    return min(shakedown_multiplier(frame, np.array(corner) @ demands).lower for corner in corners)
