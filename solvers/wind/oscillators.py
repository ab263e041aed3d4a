"""Linear modes under loads that are linear between rows, integrated exactly.

For q'' + 2 zeta omega q' + omega^2 q = Q and rows h apart, with s = omega (-zeta + i sqrt(1 - zeta^2)):

    w[k+1] = exp(s h) w[k] + (A - B) Q[k] + B Q[k+1],   A = (exp(s h) - 1) / s,   B = (A - h) / (s h)
    q = Im w / Im s,   q'' = Q + Im(s^2 w) / Im s
"""

import numpy as np

from windbook.solvers.base.arrays import Array, Complex, Floats
from windbook.solvers.base.jit import kernel


def respond(loads: Floats, omega: Floats, damping: Floats, step: float, static: bool) -> tuple[Array, Array]:
    """q and q'' of modes of unit mass, as (modes, rows) like `loads`. Damping ratios are below 1.

    They start from rest or, if `static`, in equilibrium under the first row.
    """
    s = omega * (-damping + 1j * np.sqrt(1 - damping**2))
    whole = np.expm1(s * step) / s
    late = (whole - step) / (s * step)
    start = -loads[:, 0] / s if static else np.zeros_like(s)
    return _march(np.ascontiguousarray(loads, float), s, np.exp(s * step), whole - late, late, start)


@kernel()
def _march(
    loads: Array, s: Complex, decay: Complex, early: Complex, late: Complex, start: Complex
) -> tuple[Array, Array]:
    q, acceleration = np.empty_like(loads), np.empty_like(loads)
    for mode in range(len(loads)):
        load, w, last = loads[mode], start[mode], loads.shape[1] - 1
        turn, before, after = decay[mode], early[mode], late[mode]
        inverse = 1.0 / s[mode].imag
        squared = s[mode] * s[mode] * inverse
        for row in range(last + 1):
            q[mode, row] = w.imag * inverse
            acceleration[mode, row] = load[row] + (squared * w).imag
            w = turn * w + (before * load[row] + after * load[min(row + 1, last)])
    return q, acceleration
