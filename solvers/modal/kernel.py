"""The compiled loops: modes that a damper couples, and the peaks of every floor."""

import math

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.jit import kernel

# Rows of `peaks`, each the first of a few, and rows of `effects`.
DRIFT, ACCELERATION, EFFECTS = 0, 3, 6
SHEAR_X, SHEAR_Y, TORQUE, MOMENT_X, MOMENT_Y = range(5)


@kernel(fastmath=True)
def march(transition: Array, states: Array) -> None:
    """states[k + 1] += states[k] @ transition, for every row in turn."""
    for row in range(len(states) - 1):
        after = states[row + 1]
        for index in range(len(transition)):
            value, weights = states[row, index], transition[index]
            for other in range(len(after)):
                after[other] += value * weights[other]


@kernel(fastmath=True)
def sweep_floors(
    drifts: Array,
    accelerations: Array,
    loads: Array,
    factors: Array,
    first: int,
    floors: Array,
    plan: tuple[float, float],
    pushed: int,
    push: Array,
    peaks: Array,
) -> Array:
    """Raises `peaks` (curves, floors) by a stretch of rows, and returns its base effects, (5, rows).

    `drifts` and `accelerations` are (3, floors, rows). The stretch starts at row `first` of `loads`,
    which take `factors`. A row of `floors` is mass, inertia, the mass centre and the story's height.
    `push` (3, rows) is a damper's load on floor `pushed`. Going down, each story gains the load on its
    floor less the floor's inertia.
    """
    rows = drifts.shape[2]
    effects = np.zeros((5, rows))
    shear_x, shear_y, torque = effects[SHEAR_X], effects[SHEAR_Y], effects[TORQUE]
    for floor in range(len(floors) - 1, -1, -1):
        mass, inertia, cx, cy, height = floors[floor]
        x, y, twist = accelerations[0, floor], accelerations[1, floor], accelerations[2, floor]
        _note_plan(drifts[0, floor], drifts[1, floor], drifts[2, floor], plan, peaks[DRIFT:, floor])
        _note_plan(x, y, twist, plan, peaks[ACCELERATION:, floor])
        for axis in range(3):
            _add(effects[axis], factors[axis], loads[axis, floor, first:])
            if floor == pushed:
                _add(effects[axis], 1.0, push[axis])
        _add_three(shear_x, -mass, x, 0.0, y, mass * cy, twist)
        _add_three(shear_y, 0.0, x, -mass, y, -mass * cx, twist)
        _add_three(torque, mass * cy, x, -mass * cx, y, -inertia - mass * (cx * cx + cy * cy), twist)
        _add(effects[MOMENT_X], -height, shear_y)
        _add(effects[MOMENT_Y], height, shear_x)
        for effect in range(5):
            peaks[EFFECTS + effect, floor] = _largest(effects[effect], peaks[EFFECTS + effect, floor])
    return effects


@kernel(fastmath=True, _nrt=False)
def _add(total: Array, weight: float, values: Array) -> None:
    for row in range(len(total)):
        total[row] += weight * values[row]


@kernel(fastmath=True, _nrt=False)
def _add_three(total: Array, a: float, x: Array, b: float, y: Array, c: float, z: Array) -> None:
    for row in range(len(total)):
        total[row] += a * x[row] + b * y[row] + c * z[row]


@kernel(fastmath=True, _nrt=False)
def _largest(values: Array, largest: float) -> float:
    for row in range(len(values)):
        size = abs(values[row])
        largest = size if size > largest else largest
    return largest


@kernel(fastmath=True, _nrt=False)
def _note_plan(x: Array, y: Array, twist: Array, plan: tuple[float, float], peaks: Array) -> None:
    """The peaks in x, in y and at the corners. At one of the four, the twist adds to both x and y."""
    half_width, half_depth = 0.5 * plan[0], 0.5 * plan[1]
    corner = 0.0
    for row in range(len(x)):
        along_x, along_y = (
            abs(x[row]) + half_depth * abs(twist[row]),
            abs(y[row]) + half_width * abs(twist[row]),
        )
        square = along_x * along_x + along_y * along_y
        corner = square if square > corner else corner
    peaks[0], peaks[1] = _largest(x, peaks[0]), _largest(y, peaks[1])
    peaks[2] = max(peaks[2], math.sqrt(corner))
