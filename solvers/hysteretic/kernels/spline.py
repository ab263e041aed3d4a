"""Evaluates periodic quintic B-splines, which carry a band-limited load from its FFT grid to any step."""

from windbook.solvers.base.jit import kernel
from windbook.solvers.hysteretic.kernels.lanes import INLINE, Rows, put, row

ORDER = 6
SCALE = 120.0
LEAD = 2
"""Rows of a grid that come before time zero. `ORDER - LEAD` rows follow the end of the period."""


@kernel(_nrt=False)
def evaluate(grid: Rows, spacing: float, first: int, values: Rows) -> None:
    """Fill `values` with `SCALE` times the spline at (first + i) * spacing rows of `grid`."""
    for point in range(len(values)):
        position = (first + point) * spacing
        cell = min(int(position), len(grid) - ORDER)
        w0, w1, w3 = _weights(1.0 - (position - cell))
        w5, w4, w2 = _weights(position - cell)
        for pack in range(values.shape[1]):
            early = (
                w0 * row(grid[cell], pack) + w1 * row(grid[cell + 1], pack) + w2 * row(grid[cell + 2], pack)
            )
            late = (
                w3 * row(grid[cell + 3], pack)
                + w4 * row(grid[cell + 4], pack)
                + w5 * row(grid[cell + 5], pack)
            )
            put(values[point], pack, early + late)


@kernel(**INLINE)
def _weights(t: float) -> tuple[float, float, float]:
    """`SCALE` times the B-spline at distances 3 - t, 2 - t and t from its centre."""
    t2 = t * t
    t5 = t2 * t2 * t
    return t5, 1.0 + 5.0 * (t + t2 * (2.0 + 2.0 * t + t2) - t5), 66.0 + t2 * (30.0 * t2 - 60.0) - 10.0 * t5
