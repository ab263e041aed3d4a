"""Drives a law along straight legs of displacement."""

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.jit import kernel
from windbook.solvers.hysteretic.kernels.lanes import Rows, put, row
from windbook.solvers.hysteretic.kernels.laws import Law, remember, respond

Q, V, Z = range(3)
ROWS = 3


@kernel(_nrt=False)
def follow(law: Law, state: Rows, points: Rows, steps: NDArray[np.int64]) -> None:
    """Go to each of `points` in so many Runge-Kutta steps, and replace the point by z there."""
    q, v, z = row(state, Q), row(state, V), row(state, Z)
    for leg in range(len(points)):
        if steps[leg]:
            before, v = v, (row(points, leg) - q) / steps[leg]
            z = remember(law, 0, q, before, q, v, z, 0.0)
        for _ in range(steps[leg]):
            rate = respond(law, 0, q, v, z)[1]
            rate2 = respond(law, 0, q + 0.5 * v, v, z + 0.5 * rate)[1]
            rate3 = respond(law, 0, q + 0.5 * v, v, z + 0.5 * rate2)[1]
            rate4 = respond(law, 0, q + v, v, z + rate3)[1]
            z = remember(
                law, 0, q, v, q + v, v, z + (rate + 2.0 * (rate2 + rate3) + rate4) * (1.0 / 6.0), 1.0
            )
            q = q + v
        q = row(points, leg)
        put(points, leg, z)
    put(state, Q, q)
    put(state, V, v)
    put(state, Z, z)
