"""Classical Runge-Kutta for the slab's three degrees of freedom, many records at a time.

    diag(m, m, m r^2) u'' + C u' + K u = (Fx, Fy, M),   u = (x, y, theta)

With the shears Vx = kx (x + ey theta) and Vy = ky (y + ex theta), the linear restoring torque is
kx ey x + ky ex y + kt theta. The A-Delta effect (Hong, 2013) adds kx y theta to Vx, takes ky x theta
from Vy, and adds y Vx - x Vy to the torque. C = a0 diag(m, m, m r^2) + a1 K0 never changes.
"""

from typing import NamedTuple

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.jit import kernel

Triple = tuple[float, float, float]

LANES = 16
"""Records that advance together, one in each lane of the processor's vector registers."""
SIGNALS = (
    *("x", "y", "theta", "theta_dot", "acc_x", "acc_y"),
    *("edge_acc_x_plus", "edge_acc_x_minus", "edge_acc_y_plus", "edge_acc_y_minus"),
)

# Rows of the work array. One array with constant offsets lets the compiler rule out aliasing, which it
# must do before it vectorizes the loop over lanes.
_COUNT = len(SIGNALS)
_POSITION, _VELOCITY, _START, _MIDDLE, _END, _SIGNAL = 0, 3, 6, 9, 12, 15
_PEAK, _SUM, _SQUARES, _ROWS = (_SIGNAL + block * _COUNT for block in (1, 2, 3, 4))


class Slab(NamedTuple):
    """The coefficients of the equations, with stiffnesses divided by the mass."""

    kx: float
    ky: float
    kt: float
    ex: float
    ey: float
    a0: float
    a1: float
    radius: float
    a_delta: float
    """1 with the effect and 0 without."""


@kernel(inline="always")
def _acceleration(slab: Slab, u: Triple, v: Triple, load: Triple) -> Triple:
    x, y, theta = u
    # K0 (u + a1 u') is the linear restoring force and the stiffness part of the damping at once.
    px, py, pt = x + slab.a1 * v[0], y + slab.a1 * v[1], theta + slab.a1 * v[2]
    sway_x, sway_y = slab.a_delta * slab.ky * x, slab.a_delta * slab.kx * y
    force_x = slab.kx * (px + slab.ey * pt) + sway_y * theta
    force_y = slab.ky * (py + slab.ex * pt) - sway_x * theta
    torque = slab.kx * slab.ey * px + slab.ky * slab.ex * py + slab.kt * pt
    torque += sway_y * (x + slab.ey * theta) - sway_x * (y + slab.ex * theta)
    return (
        load[0] - slab.a0 * v[0] - force_x,
        load[1] - slab.a0 * v[1] - force_y,
        load[2] - slab.a0 * v[2] - torque * (1.0 / (slab.radius * slab.radius)),
    )


def equilibrium(slab: Slab, load: Array) -> Triple:
    """Where the slab stands still under these accelerations; not finite if there is no such place."""
    from scipy.optimize import root

    forces, still = tuple(load.tolist()), (0.0, 0.0, 0.0)
    found = root(lambda u: _acceleration(slab, tuple(u.tolist()), still, forces), np.zeros(3), tol=1e-12)
    x, y, theta = found.x if np.abs(found.fun).max() <= 1e-8 * np.abs(load).max() else np.full(3, np.nan)
    return float(x), float(y), float(theta)


@kernel(inline="always")
def _add(base: Triple, factor: float, other: Triple) -> Triple:
    return base[0] + factor * other[0], base[1] + factor * other[1], base[2] + factor * other[2]


@kernel(inline="always")
def _read(work: Array, row: int, lane: int) -> Triple:
    return work[row * LANES + lane], work[(row + 1) * LANES + lane], work[(row + 2) * LANES + lane]


@kernel(inline="always")
def _write(work: Array, row: int, lane: int, values: Triple) -> None:
    work[row * LANES + lane], work[(row + 1) * LANES + lane], work[(row + 2) * LANES + lane] = values


@kernel()
def _advance(slab: Slab, work: Array, dt: float) -> None:
    """Note the signals at the start of a step, then take the step."""
    for lane in range(LANES):
        u, v1 = _read(work, _POSITION, lane), _read(work, _VELOCITY, lane)
        middle, end = _read(work, _MIDDLE, lane), _read(work, _END, lane)
        a1 = _acceleration(slab, u, v1, _read(work, _START, lane))
        v2 = _add(v1, 0.5 * dt, a1)
        a2 = _acceleration(slab, _add(u, 0.5 * dt, v1), v2, middle)
        v3 = _add(v1, 0.5 * dt, a2)
        a3 = _acceleration(slab, _add(u, 0.5 * dt, v2), v3, middle)
        v4 = _add(v1, dt, a3)
        a4 = _acceleration(slab, _add(u, dt, v3), v4, end)
        _write(work, _POSITION, lane, _add(u, dt / 6.0, _add(_add(v1, 1.0, v4), 2.0, _add(v2, 1.0, v3))))
        _write(work, _VELOCITY, lane, _add(v1, dt / 6.0, _add(_add(a1, 1.0, a4), 2.0, _add(a2, 1.0, a3))))
        _write(work, _START, lane, end)
        turning = slab.radius * a1[2]
        _write(work, _SIGNAL, lane, u)
        _write(work, _SIGNAL + 3, lane, (v1[2], a1[0], a1[1]))
        _write(work, _SIGNAL + 6, lane, (a1[0] + turning, a1[0] - turning, a1[1] + turning))
        work[(_SIGNAL + 9) * LANES + lane] = a1[1] - turning


@kernel()
def _tally(work: Array) -> None:
    for index in range(_COUNT * LANES):
        value = work[_SIGNAL * LANES + index]
        work[_PEAK * LANES + index] = max(work[_PEAK * LANES + index], abs(value))
        work[_SUM * LANES + index] += value
        work[_SQUARES * LANES + index] += value * value


@kernel(inline="always")
def _mix(sources: Array, instant: int, mixing: Array, loads: Array, row: int) -> None:
    for axis in range(3):
        w0, w1, w2, w3 = mixing[axis, 0], mixing[axis, 1], mixing[axis, 2], mixing[axis, 3]
        mean = mixing[axis, 4]
        for lane in range(sources.shape[2]):
            first = w0 * sources[instant, 0, lane] + w1 * sources[instant, 1, lane]
            second = w2 * sources[instant, 2, lane] + w3 * sources[instant, 3, lane]
            loads[np.uint64((row + axis) * LANES + lane)] = mean + first + second


@kernel()
def integrate(
    slab: Slab, sources: Array, mixing: Array, dt: float, skipped: int, trace: Array, start: Triple
) -> Array:
    """The peak, sum and sum of squares of each signal from step `skipped` on: (3, signals, records).

    `sources` is (2 steps + 1, 4, records <= LANES), at half steps. `mixing` (3, 5) turns the four sources
    and a constant into accelerations. `trace` (steps + 1, signals) receives the first record's signals,
    unless it is empty. Every record starts still, at `start`. One that diverges has sums that are not finite.
    """
    last = sources.shape[0] - 1
    work = np.zeros(_ROWS * LANES)
    for lane in range(sources.shape[2]):
        _write(work, _POSITION, lane, start)
    _mix(sources, 0, mixing, work, _START)
    for step in range(last // 2 + 1):
        # The last pass is for the signals at the final instant; the step that it takes is not used.
        _mix(sources, min(2 * step + 1, last), mixing, work, _MIDDLE)
        _mix(sources, min(2 * step + 2, last), mixing, work, _END)
        _advance(slab, work, dt)
        if step >= skipped:
            _tally(work)
        if len(trace):
            for signal in range(_COUNT):
                trace[step, signal] = work[(_SIGNAL + signal) * LANES]
    return work[_PEAK * LANES :].reshape(3, _COUNT, LANES)[:, :, : sources.shape[2]]
