"""Any law along a prescribed path of displacement."""

import numpy as np
from numpy.typing import ArrayLike

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.hysteretic.building import SwayBuilding
from windbook.solvers.hysteretic.hysteresis import BOUC_WEN, Hysteresis
from windbook.solvers.hysteretic.kernels import path as kernels
from windbook.solvers.hysteretic.kernels.lanes import new_rows
from windbook.solvers.hysteretic.springs import virgin_law

MAX_STEPS = 50_000_000
CHUNK = 4096
TRACE_POINTS = 4000
FINE_STEPS = 100_000


def trace_loop(building: SwayBuilding, hysteresis: Hysteresis, vertices: Array) -> dict[str, Array]:
    """Displacements, z and forces from rest through `vertices`, and between them where `point` is fractional."""
    if hysteresis.law in BOUC_WEN:
        hysteresis.require_dissipation("hysteresis.")
    parts = int(np.clip(TRACE_POINTS // len(vertices), 1, 100))
    first = -1 if vertices[0].any() else 0  # The leg from rest to a first point elsewhere.
    point = np.arange(first * parts + bool(first), (len(vertices) - 1) * parts + 1) / parts
    legs = np.vstack([[0.0, 0.0], vertices])
    q = np.column_stack([np.interp(point + 1, np.arange(len(legs)), column) for column in legs.T])
    travel = np.abs(np.diff(legs, axis=0) / hysteresis.scale).sum()
    z = follow_path(hysteresis, q, step=float(np.clip(travel / FINE_STEPS, 2e-5, 2e-3)))
    alpha = np.array(hysteresis.alpha)
    force = np.array(building.stiffness) * ((alpha - building.stability) * q + (1 - alpha) * z)
    names = "point", "x", "y", "z_x", "z_y", "force_x", "force_y"
    return dict(zip(names, np.c_[point, q, z, force].T, strict=True))


def follow_path(hysteresis: Hysteresis, path: ArrayLike, step: float = 0.002) -> Array:
    """The hysteretic displacement z at each point of `path`, both of shape (points, 2) in m.

    The path starts at the origin and runs straight from point to point, in steps of at most `step`
    yield displacements. The restoring force is K (alpha q + (1 - alpha) z).
    """
    points = np.asarray(path, dtype=float)
    if points.ndim != 2 or points.shape[1] != 2 or not np.isfinite(points).all():
        raise InputError("a path is a list of points, each with two finite displacements, x and y")
    if hysteresis.law == "elastic":
        return points.copy()
    points = points / hysteresis.scale
    steps = np.ceil(np.hypot(*np.diff(points, axis=0, prepend=0.0).T) / _safe_step(hysteresis, step))
    if not steps.sum() <= MAX_STEPS:
        raise InputError(
            f"the path is too long to follow, at {steps.sum():.3g} steps; "
            "check that it is in the same unit as the yield displacements"
        )
    law, state = virgin_law(hysteresis), new_rows(kernels.ROWS)
    for start in range(0, len(points), CHUNK):
        part = points[start : start + CHUNK]
        rows = new_rows(len(part))
        rows[:] = part[:, :, None]
        kernels.follow(law, state, rows, steps[start : start + CHUNK].astype(np.int64))
        part[:] = rows[:, :, 0]
    if not np.isfinite(points).all():
        raise InputError("z grows without bound along this path; raise beta + gamma above 0")
    return points * hysteresis.scale


def _safe_step(hysteresis: Hysteresis, step: float) -> float:
    """Near its bound, z relaxes over a distance of bound / n, which a step must resolve."""
    if hysteresis.law == "stiffened":
        step /= 20  # Its slope jumps at reversal points, where the error is of first order.
    return min(step, 0.5 / (hysteresis.n or 1.0)) * min(hysteresis.bound or 1.0, 1.0)
