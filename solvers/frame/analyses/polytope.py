"""The nearest point of a polytope in three dimensions: the exact return map of a coupled section.

This is the dual active-set method of Goldfarb and Idnani (1983). It starts from the trial point,
adds the most violated facet, and lets go of any whose multiplier would turn negative.
"""

import numpy as np

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.jit import kernel

# Rows of the work array. The active normals, then the entering one, are orthogonalized into BASIS:
# normal j is BASIS + j plus the earlier basis vectors times the entries of row OVERLAP + j.
POINT, BASIS, OVERLAP, SQUARE, MULTIPLIER, RATE, FACET = 0, 1, 5, 9, 10, 11, 12
WORK_SHAPE = (13, 4)
EMPTY = -1


@kernel(_nrt=False)
def nearest_point(normals: Floats, limits: Floats, slack: float, work: Floats) -> int:
    """Moves `work[POINT]` to the nearest u with `normals`' u <= `limits` + `slack`.

    `normals` is (3, facets), of unit length. Returns the number of active facets, whose span is
    left in the BASIS rows with squared lengths in SQUARE, or EMPTY if there is no such point.
    """
    active = 0
    for _ in range(8 * len(limits) + 8):
        excess, entering = slack, -1
        x, y, z = work[POINT, 0], work[POINT, 1], work[POINT, 2]
        for facet in range(len(limits)):
            beyond = normals[0, facet] * x + normals[1, facet] * y + normals[2, facet] * z - limits[facet]
            if beyond > excess:
                excess, entering = beyond, facet
        if entering < 0:
            return active
        work[FACET, active], work[MULTIPLIER, active] = entering, 0.0
        _orthogonalize(normals, active, active, work)
        active = _enter(normals, active, excess, work)
        if active == EMPTY:
            break
    return EMPTY


@kernel(_nrt=False)
def _enter(normals: Floats, active: int, excess: float, work: Floats) -> int:
    while True:
        square = work[SQUARE, active] if active < 3 and work[SQUARE, active] > 1e-20 else 0.0
        step, leaving = excess / square if square else np.inf, -1
        for i in range(active - 1, -1, -1):
            rate = work[OVERLAP + active, i]
            for j in range(i + 1, active):
                rate -= work[OVERLAP + j, i] * work[RATE, j]
            work[RATE, i] = rate
            if rate > 1e-12 and work[MULTIPLIER, i] < step * rate:
                step, leaving = work[MULTIPLIER, i] / rate, i
        if step == np.inf:
            return EMPTY
        if square:
            for axis in range(3):
                work[POINT, axis] -= step * work[BASIS + active, axis]
        for i in range(active):
            work[MULTIPLIER, i] -= step * work[RATE, i]
        work[MULTIPLIER, active] += step
        if leaving < 0:
            return active + 1
        excess -= step * square
        for i in range(leaving, active):
            work[FACET, i], work[MULTIPLIER, i] = work[FACET, i + 1], work[MULTIPLIER, i + 1]
        active -= 1
        _orthogonalize(normals, leaving, active, work)


@kernel(_nrt=False)
def _orthogonalize(normals: Floats, first: int, last: int, work: Floats) -> None:
    for j in range(first, last + 1):
        facet = int(work[FACET, j])
        x, y, z = normals[0, facet], normals[1, facet], normals[2, facet]
        for i in range(j):
            a, b, c = work[BASIS + i, 0], work[BASIS + i, 1], work[BASIS + i, 2]
            overlap = (a * x + b * y + c * z) / work[SQUARE, i]
            x, y, z = x - overlap * a, y - overlap * b, z - overlap * c
            work[OVERLAP + j, i] = overlap
        work[BASIS + j, 0], work[BASIS + j, 1], work[BASIS + j, 2] = x, y, z
        work[SQUARE, j] = x * x + y * y + z * z
