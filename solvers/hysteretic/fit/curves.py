"""Force-displacement curves, and what must be set right before a law is fitted to them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.hysteretic.fit.branches import find_reversals, noise_level

DIRECTIONS = ("x", "y")
MIN_ROWS = 6
# A second force below this share of the first moves a circular yield boundary by under 0.2%.
_UNLOADED_SHARE = 0.05
_SOFTENING_SHARE = 0.03


@dataclass(frozen=True, eq=False)
class Curve:
    """One test from rest, in loading order. Displacement (m) and force (N) are (rows, 2): x, then y."""

    name: str
    displacement: Array
    force: Array

    @cached_property
    def loaded(self) -> tuple[int, ...]:
        """The directions that carry load."""
        size = np.sqrt(np.mean(self.force**2, axis=0))
        return tuple(np.flatnonzero(size > _UNLOADED_SHARE * size.max()).tolist())

    @property
    def mixed(self) -> bool:
        return len(self.loaded) == 2

    def select(self, rows: slice | NDArray[np.bool_]) -> "Curve":
        return Curve(self.name, self.displacement[rows], self.force[rows])

    @cached_property
    def reversals(self) -> NDArray[np.intp]:
        """The rows where a curve in one direction begins to unload."""
        return find_reversals(self.displacement[:, self.loaded[0]], self.force[:, self.loaded[0]])


def prepare(curve: Curve) -> tuple[Curve, list[str]]:
    """The curve as the law can take it, and a sentence for each change. Refuses what is not a curve."""
    _require_curve(curve)
    remarks = []
    for correct in (_reverse_reactions, _start_at_rest, _stop_at_softening):
        curve, remark = correct(curve)
        if remark:
            remarks.append(f"{curve.name} {remark}")
    return curve, remarks


def _require_curve(curve: Curve) -> None:
    if len(curve.force) < MIN_ROWS:
        raise InputError(
            f"{curve.name} has {len(curve.force)} points, too few for four parameters; "
            f"give at least {MIN_ROWS}, on both sides of yield"
        )
    size = np.abs(np.c_[curve.displacement, curve.force]).max(axis=1)
    if not (size < 1e50).all():
        row = int(np.argmin(size < 1e50)) + 1
        raise InputError(f"point {row} of {curve.name} is missing or out of range; correct or remove it")
    if not curve.loaded:
        raise InputError(f"the force of {curve.name} is zero throughout; check which columns are read")
    for axis in curve.loaded:
        for quantity, values in (("displacement", curve.displacement), ("force", curve.force)):
            if np.ptp(values[:, axis]) < 1e-50:
                raise InputError(
                    f"the {quantity} of {curve.name} in {DIRECTIONS[axis]} never changes; "
                    "check which columns are read"
                )


def _reverse_reactions(curve: Curve) -> tuple[Curve, str]:
    signs = np.ones(2)
    for axis in curve.loaded:
        q, f = curve.displacement[:, axis], curve.force[:, axis]
        signs[axis] = -1.0 if np.dot(q - q[0], f) < 0 else 1.0
    if signs.min() > 0:
        return curve, ""
    remark = "has a force that opposes its displacement, as a reaction does; the sign was reversed"
    return replace(curve, force=curve.force * signs), remark


def _start_at_rest(curve: Curve) -> tuple[Curve, str]:
    offset = np.zeros(2)
    for axis in curve.loaded:
        q, f = curve.displacement[:, axis], curve.force[:, axis]
        if abs(f[0]) <= 1e-6 * np.abs(f).max() and abs(q[0]) > max(4 * noise_level(q), 1e-6 * np.ptp(q)):
            offset[axis] = q[0]
    if not offset.any():
        return curve, ""
    start = ", ".join(f"{offset[axis]:.4g}" for axis in curve.loaded)
    remark = f"starts at a displacement of {start} m with no force; displacements were measured from there"
    return replace(curve, displacement=curve.displacement - offset), remark


def _stop_at_softening(curve: Curve) -> tuple[Curve, str]:
    # The force along a turning path may fall with no softening, so only fixed load ratios are judged.
    _, spread, (along, _) = np.linalg.svd(curve.force, full_matrices=False)
    if curve.mixed and spread[1] > _UNLOADED_SHARE * spread[0]:
        return curve, ""
    q, f = curve.displacement @ along, curve.force @ along
    allowed = max(_SOFTENING_SHARE * np.abs(f).max(), 7 * noise_level(f))
    found = [peak for sense in (1, -1) if (peak := _softening(sense * q, sense * f, allowed))]
    if not found:
        return curve, ""
    row, loss = min(found)
    remark = f"softens: its force falls by {loss:.0%} beyond a displacement of {abs(q[row]):.4g} m"
    if row + 1 < MIN_ROWS:
        raise InputError(
            f"{curve.name} {remark}, which the law cannot represent, and too few points come before that; "
            f"give at least {MIN_ROWS} up to the peak"
        )
    remark += ". The law cannot represent that, so it was fitted up to there and does not hold beyond"
    return curve.select(slice(row + 1)), remark


def _softening(q: Array, f: Array, allowed: float) -> tuple[int, float] | None:
    """The row of the envelope's peak and the share of it that is lost further out, if above `allowed`."""
    envelope = np.flatnonzero((q > 0) & (q > np.r_[0.0, np.maximum.accumulate(q)[:-1]]))
    if len(envelope) < 2:
        return None
    # Bouc-Wen itself returns lower from a partial unloading, so a fall across one is not softening.
    before, lowest = f[envelope[:-1]], np.minimum.reduceat(f, envelope)[:-1]
    partial = (lowest < before - allowed) & (lowest > -0.5 * before)
    level = f[envelope[0]] + np.r_[0.0, np.cumsum(np.where(partial, 0.0, np.diff(f[envelope])))]
    level = median_filter(level, 3, mode="nearest")  # Nor is the fall from a stray point.
    top = len(level) - 1 - int(np.argmax(level[::-1]))
    loss = level[top] - level[-1]
    return (int(envelope[top]), float(loss / level[top])) if level[top] > 0 and loss > allowed else None
