"""The uniaxial Bouc-Wen law along a measured displacement, branch by branch.

With beta = gamma = 1/2, and q and z divided by D, a branch is elastic until z changes sign and then
follows the virgin curve dz/dq = 1 - z^n. So z is a function of q on each branch, and noise or a
small backward slip moves a point along its branch. Integrating row by row would take every slip
for an unloading, from which Bouc-Wen creeps.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_simpson

from windbook.solvers.base.arrays import Array

# The virgin curve is tabulated against -ln(1 - z), in which it is smooth and ends as a straight line.
_DEPTH = np.linspace(0.0, 24.0, 4801)
_VIRGIN_Z = -np.expm1(-_DEPTH)


def noise_level(values: Array) -> float:
    """A robust estimate of the standard deviation of white noise on a smooth signal."""
    if len(values) < 8:
        return 0.0
    return float(1.4826 * np.median(np.abs(np.diff(values, 3))) / np.sqrt(20.0))


def find_reversals(displacement: Array, force: Array) -> NDArray[np.intp]:
    """The rows where unloading begins: displacement and force both turn back by more than their noise."""
    reach, peak = np.abs(displacement).max(), np.abs(force).max()
    slip = min(3 * noise_level(displacement), 0.02 * reach)
    drop = np.clip(7 * noise_level(force), 0.02 * peak, 0.2 * peak)
    start = int(np.argmax(np.abs(force) > drop))
    q, f = displacement.tolist(), force.tolist()
    sense, extreme, reversals = (1.0 if f[start] > 0 else -1.0), start, []
    for row in range(start + 1, len(q)):
        retreat = sense * (q[extreme] - q[row])
        if retreat < 0:
            extreme = row
        elif retreat > slip and sense * (f[extreme] - f[row]) > drop:
            reversals.append(extreme)
            sense, extreme = -sense, row
    return np.array(reversals, np.intp)


def follow_branches(q: Array, reversals: NDArray[np.intp], n: float) -> Array:
    """z/D at each row of q/D, from rest."""
    slope = np.exp(-_DEPTH[1:]) / -np.expm1(n * np.log(_VIRGIN_Z[1:]))
    virgin_q = cumulative_simpson(np.r_[1.0, slope], x=_DEPTH, initial=0.0)

    def along(travel: Array) -> Array:
        return np.where(travel > 0, -np.expm1(-np.interp(travel, virgin_q, _DEPTH)), travel)

    z = np.empty_like(q)
    start_q = start_z = 0.0
    for before, last in pairwise([-1, *reversals.tolist(), len(q) - 1]):
        rows = slice(before + 1, last + 1)
        sense = 1.0 if q[last] >= start_q else -1.0
        ahead = sense * start_z
        if ahead > 0:
            ahead = float(np.interp(-np.log1p(-min(ahead, _VIRGIN_Z[-1])), _DEPTH, virgin_q))
        z[rows] = sense * along(ahead + sense * (q[rows] - start_q))
        start_q, start_z = q[last], z[last]
    return z
