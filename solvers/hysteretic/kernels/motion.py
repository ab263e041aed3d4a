"""Classical Runge-Kutta for two modes with a hysteretic spring, with running statistics.

    q'' = gain Q(t) + mean ramp(t) - damping q' - spring q - hysteretic z

Each stage is a short loop over packs of samples. A stage's operations wait on one another, but
packs are independent, so the processor overlaps them and the few live values stay in registers.
"""

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.jit import kernel
from windbook.solvers.hysteretic.kernels.lanes import (
    INLINE,
    WIDTH,
    Lanes,
    Rows,
    half_row,
    larger,
    product,
    put,
    row,
    smaller,
    total,
)
from windbook.solvers.hysteretic.kernels.laws import Law, remember, respond

# The rows of a pack: constants, state, and sums over the kept window. Moments of displacement are
# taken about ORIGIN, so that a large mean costs them no digits.
GAIN, MEAN, DAMPING, SPRING, HYSTERETIC = range(5)
Q, V, Z, ACC = range(5, 9)
ORIGIN, SUM, SQUARES, CUBES, LOWEST, HIGHEST, ACC_SUM, ACC_SQUARES, ACC_PEAK, WORK, SLIP = range(9, 20)
PRODUCTS, ACC_PRODUCTS, RADIUS = range(20, 23)
RESULTS = 23
# Values that pass from stage to stage.
FORCE, RATE, STAGE_V, ACC_2, RATE_2, ACC_3, RATE_3 = range(RESULTS, 30)
MOVE, NEXT_V, NEXT_Z = STAGE_V, ACC_2, RATE_2
ROWS = 30


@kernel(_nrt=False)
def advance(
    law: Law,
    packs: Rows,
    loads: Rows,
    ramp: NDArray[np.float64],
    dt: float,
    counted: bool,
    trace: NDArray[np.float64],
    start: int,
    stride: int,
) -> None:
    """Step `packs` (packs, ROWS) through `loads` (half steps, packs), which includes both ends.

    `start` steps have gone before. After step i * `stride`, the first rows from Q on go to point i of
    `trace` (points, rows, 2, samples). The sums grow only if `counted`.
    """
    count, half, sixth = len(packs), 0.5 * dt, dt / 6.0
    point, due = start // stride + 1, stride - start % stride
    for pack in range(count):
        rows = packs[pack]
        force = _force(rows, row(loads[0], pack), ramp[0])
        put(rows, ACC, _acceleration(rows, force, row(rows, Q), row(rows, V), row(rows, Z)))
    for middle in range(1, len(loads), 2):
        for pack in range(count):
            rows = packs[pack]
            put(rows, RATE, respond(law, pack, row(rows, Q), row(rows, V), row(rows, Z))[1])
            put(rows, FORCE, _force(rows, row(loads[middle], pack), ramp[middle]))
        for pack in range(count):
            rows = packs[pack]
            v, acc, rate = _stage(law, pack, rows, row(rows, FORCE), half, V, ACC, RATE)
            put(rows, STAGE_V, v)
            put(rows, ACC_2, acc)
            put(rows, RATE_2, rate)
        for pack in range(count):
            rows = packs[pack]
            v, acc, rate = _stage(law, pack, rows, row(rows, FORCE), half, STAGE_V, ACC_2, RATE_2)
            put(rows, STAGE_V, v)
            put(rows, ACC_3, acc)
            put(rows, RATE_3, rate)
        for pack in range(count):
            rows = packs[pack]
            force = _force(rows, row(loads[middle + 1], pack), ramp[middle + 1])
            _, acc, rate = _stage(law, pack, rows, force, dt, STAGE_V, ACC_3, RATE_3)
            inner = row(rows, ACC_2) + row(rows, ACC_3)
            early = row(rows, ACC) + inner
            rates = row(rows, RATE) + 2.0 * (row(rows, RATE_2) + row(rows, RATE_3)) + rate
            put(rows, FORCE, force)
            put(rows, MOVE, dt * row(rows, V) + (dt * sixth) * early)
            put(rows, NEXT_V, row(rows, V) + sixth * (early + inner + acc))
            put(rows, NEXT_Z, row(rows, Z) + sixth * rates)
        for pack in range(count):
            _accept(law, pack, packs[pack], dt, counted)
        due -= 1
        if due == 0:
            for channel in range(trace.shape[1]):
                for sample in range(trace.shape[3]):
                    trace[point, channel, 0, sample] = packs[sample // WIDTH, Q + channel, 0, sample % WIDTH]
                    trace[point, channel, 1, sample] = packs[sample // WIDTH, Q + channel, 1, sample % WIDTH]
            point, due = point + 1, stride


@kernel(**INLINE)
def _force(rows: Rows, load: Lanes, ramp: float) -> Lanes:
    return row(rows, GAIN) * load + row(rows, MEAN) * ramp


@kernel(**INLINE)
def _acceleration(rows: Rows, force: Lanes, q: Lanes, v: Lanes, z: Lanes) -> Lanes:
    return force - row(rows, SPRING) * q - row(rows, DAMPING) * v - row(rows, HYSTERETIC) * z


@kernel(**INLINE)
def _stage(law: Law, pack: int, rows: Rows, force: Lanes, time: float, dq: int, dv: int, dz: int) -> Lanes:
    """The rates of q, v and z, `time` into the step along the rates in rows `dq`, `dv` and `dz`."""
    q, v = row(rows, Q) + time * row(rows, dq), row(rows, V) + time * row(rows, dv)
    z, rate = respond(law, pack, q, v, row(rows, Z) + time * row(rows, dz))
    return v, _acceleration(rows, force, q, v, z), rate


@kernel(**INLINE)
def _accept(law: Law, pack: int, rows: Rows, dt: float, counted: bool) -> None:
    move, z0 = row(rows, MOVE), row(rows, Z)
    q, v = row(rows, Q) + move, row(rows, NEXT_V)
    z = remember(law, pack, row(rows, Q), row(rows, V), q, v, row(rows, NEXT_Z), dt)
    acc = _acceleration(rows, row(rows, FORCE), q, v, z)
    put(rows, Q, q)
    put(rows, V, v)
    put(rows, Z, z)
    put(rows, ACC, acc)
    slip = move - (z - z0)
    put(rows, SLIP, larger(row(rows, SLIP), abs(slip)))
    if not counted:
        return
    offset = q - row(rows, ORIGIN)
    square = offset * offset
    put(rows, WORK, row(rows, WORK) + (z + z0) * slip)
    put(rows, SUM, row(rows, SUM) + offset)
    put(rows, SQUARES, row(rows, SQUARES) + square)
    put(rows, CUBES, row(rows, CUBES) + square * offset)
    put(rows, LOWEST, smaller(q, row(rows, LOWEST)))
    put(rows, HIGHEST, larger(q, row(rows, HIGHEST)))
    put(rows, ACC_SUM, row(rows, ACC_SUM) + acc)
    put(rows, ACC_SQUARES, row(rows, ACC_SQUARES) + acc * acc)
    put(rows, ACC_PEAK, larger(abs(acc), row(rows, ACC_PEAK)))
    put(rows, PRODUCTS, half_row(rows, PRODUCTS) + product(offset))
    put(rows, ACC_PRODUCTS, half_row(rows, ACC_PRODUCTS) + product(acc))
    put(rows, RADIUS, larger(total(q * q), half_row(rows, RADIUS)))
