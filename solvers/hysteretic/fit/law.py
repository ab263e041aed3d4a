"""Fits K, D, alpha and n of the Bouc-Wen law to force-displacement curves.

The law is driven along each measured displacement, and its force is matched to the measured one by
least squares. As in Huang and Chen's modal pushover, curves in one direction give the parameters
and curves at mixed load ratios test the circular yield boundary. Those are fitted too when a
direction has no curve of its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from windbook.solvers.base.arrays import Array
from windbook.solvers.hysteretic.fit.branches import follow_branches
from windbook.solvers.hysteretic.fit.curves import DIRECTIONS, Curve, prepare
from windbook.solvers.hysteretic.hysteresis import Hysteresis

MIN_N, MAX_N = 1.0, 50.0
MAX_ALPHA = 0.99
# Starting points, as (n, D over the peak force's elastic displacement).
_STARTS = ((1.5, 0.9), (4.0, 0.5), (10.0, 0.8))
_LEAST_BEND = 0.002
_MOST_STRAYS = 10


@dataclass(frozen=True)
class FittedValue:
    """A fitted value and its standard error. Both are None where the curves cannot tell."""

    value: float | None = None
    error: float | None = None


@dataclass(frozen=True)
class DirectionFit:
    """The law in one direction. `misfit` is the RMS force error over the peak force."""

    direction: str
    stiffness: FittedValue
    yield_displacement: FittedValue
    alpha: FittedValue
    n: FittedValue
    ductility: float | None
    misfit: float


@dataclass(frozen=True, eq=False)
class CurveFit:
    """A curve and the law's force along it. `z` is the measured hysteretic displacement over D."""

    curve: Curve
    force: Array
    z: Array | None
    fitted: bool
    misfit: float


@dataclass(frozen=True, eq=False)
class LawFit:
    """The whole fit. `remarks` say what was changed in the curves first."""

    directions: list[DirectionFit]
    curves: list[CurveFit]
    remarks: list[str]


@dataclass(frozen=True, eq=False)
class _Law:
    stiffness: Array
    yield_displacement: Array
    alpha: Array
    n: float

    def force(self, curve: Curve) -> Array:
        q = curve.displacement / self.yield_displacement
        if curve.mixed:
            z = _biaxial_z(q, self.n)
        else:
            z = np.zeros_like(q)
            z[:, curve.loaded[0]] = follow_branches(q[:, curve.loaded[0]], curve.reversals, self.n)
        force = self.stiffness * self.yield_displacement * (self.alpha * q + (1 - self.alpha) * z)
        return force * np.isin((0, 1), curve.loaded)

    def measured_z(self, curve: Curve) -> Array:
        hysteretic = curve.force / self.stiffness - self.alpha * curve.displacement
        return hysteretic / (1 - self.alpha) / self.yield_displacement


def _biaxial_z(q: Array, n: float) -> Array:
    from windbook.solvers.hysteretic.paths import follow_path  # Only mixed curves need numba.

    law = Hysteresis(yield_x=1.0, yield_y=1.0, alpha_x=0.0, alpha_y=0.0, n=max(n, MIN_N))
    return follow_path(law, q, step=0.01)


class _Problem:
    """Unknowns: ln K, ln D and alpha for each loaded direction, then ln n. K and D are relative to guesses."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        self.curves = curves
        self.axes = sorted({axis for curve in curves for axis in curve.loaded})
        self.peak, self.stiffness = np.ones(2), np.ones(2)
        for axis in self.axes:
            own = [curve for curve in curves if axis in curve.loaded]
            strongest = max(own, key=lambda curve: np.abs(curve.force[:, axis]).max())
            self.peak[axis] = np.abs(strongest.force[:, axis]).max()
            self.stiffness[axis] = _first_slope(strongest.displacement[:, axis], strongest.force[:, axis])

    def law(self, unknowns: Array) -> _Law:
        table = np.zeros((2, 3))
        table[self.axes] = unknowns[:-1].reshape(-1, 3)
        return _Law(
            self.stiffness * np.exp(table[:, 0]),
            self.peak / self.stiffness * np.exp(table[:, 1]),
            table[:, 2],
            float(np.exp(unknowns[-1])),
        )

    def gather(self, values: Sequence[Array], axis: int) -> Array:
        """One direction of a quantity, over all the curves that load it."""
        pairs = zip(self.curves, values, strict=True)
        return np.concatenate([value[:, axis] for curve, value in pairs if axis in curve.loaded])

    def residuals(self, unknowns: Array) -> Array:
        law = self.law(unknowns)
        errors = [(law.force(curve) - curve.force) / self.peak for curve in self.curves]
        return np.concatenate([self.gather(errors, axis) for axis in self.axes])

    def solve(self) -> tuple[Array, Array]:
        """The best unknowns, and the Jacobian of the residuals there."""
        count = len(self.axes)
        bounds = ([-4, -4, 0] * count + [np.log(MIN_N)], [4, 4, MAX_ALPHA] * count + [np.log(MAX_N)])
        starts = ([0, np.log(share), 0.05] * count + [np.log(n)] for n, share in _STARTS)
        trials = (least_squares(self.residuals, start, bounds=bounds, max_nfev=100) for start in starts)
        best = min(trials, key=lambda trial: trial.cost)
        return best.x, best.jac


def _first_slope(q: Array, f: Array) -> float:
    """The secant stiffness up to the first point at half the peak force."""
    end = int(np.argmax(np.abs(f) >= 0.5 * np.abs(f).max())) + 1
    work = float(np.dot(q[:end], f[:end]))
    return float(np.dot(f[:end], f[:end])) / work if work > 0 else float(np.ptp(f) / np.ptp(q))


def fit_law(curves: Sequence[Curve]) -> LawFit:
    """Fit measured curves. The directions share n, as they do in the law."""
    prepared = [prepare(curve) for curve in curves]
    remarks = [remark for _, own in prepared for remark in own]
    directions, fits = _fit([curve for curve, _ in prepared])
    strays = [_stray_points(fit) for fit in fits]
    if any(stray.any() for stray in strays):
        for fit, stray in zip(fits, strays, strict=True):
            if points := ", ".join(str(row + 1) for row in np.flatnonzero(stray)):
                remarks.append(
                    f"{fit.curve.name} has points far off its curve, which were left out: {points}"
                )
        directions, fits = _fit([fit.curve.select(~stray) for fit, stray in zip(fits, strays, strict=True)])
    return LawFit(directions, fits, remarks)


def _stray_points(fit: CurveFit) -> NDArray[np.bool_]:
    """A few gross errors, such as the point that closes a digitized loop. Many are a misfit instead."""
    miss = np.linalg.norm(fit.force - fit.curve.force, axis=1)
    stray = miss > max(15 * np.median(miss), 0.25 * np.abs(fit.force).max())
    return stray & (stray.sum() <= min(len(miss) // 20, _MOST_STRAYS))


def _fit(curves: Sequence[Curve]) -> tuple[list[DirectionFit], list[CurveFit]]:
    pure = [curve for curve in curves if not curve.mixed]
    enough = {curve.loaded[0] for curve in pure} == {axis for curve in curves for axis in curve.loaded}
    problem = _Problem(pure if enough else curves)
    unknowns, jacobian = problem.solve()
    law = problem.law(unknowns)
    forces = [law.force(curve) for curve in problem.curves]
    lines = {axis: _straight_line(problem, forces, axis) for axis in problem.axes}
    known = np.array([lines[axis] is None for axis in problem.axes for _ in range(3)] + [True])
    errors = np.zeros(len(unknowns))
    errors[known] = _standard_errors(jacobian[:, known], problem.residuals(unknowns))
    directions = [
        lines[axis] or _direction(problem, law, forces, axis, np.r_[errors[3 * i : 3 * i + 3], errors[-1]])
        for i, axis in enumerate(problem.axes)
    ]
    slopes = {axis: line.stiffness.value for axis, line in lines.items() if line}
    return directions, [_compare(law, slopes, curve, curve in problem.curves) for curve in curves]


def _straight_line(problem: _Problem, forces: Sequence[Array], axis: int) -> DirectionFit | None:
    """The elastic fit of a direction, if yielding explains no more of its curves than noise would."""
    q = problem.gather([curve.displacement for curve in problem.curves], axis)
    f = problem.gather([curve.force for curve in problem.curves], axis)
    slope = float(np.dot(q, f) / np.dot(q, q))
    line, bent = np.mean((slope * q - f) ** 2), np.mean((problem.gather(forces, axis) - f) ** 2)
    if line - bent > max(20 * bent / len(q), (_LEAST_BEND * problem.peak[axis]) ** 2):
        return None
    stiffness = FittedValue(slope, float(np.sqrt(line * len(q) / (len(q) - 1) / np.dot(q, q))))
    misfit = float(np.sqrt(line) / problem.peak[axis])
    return DirectionFit(
        DIRECTIONS[axis], stiffness, FittedValue(), FittedValue(), FittedValue(), None, misfit
    )


def _standard_errors(jacobian: Array, residuals: Array) -> Array:
    variance = np.dot(residuals, residuals) / max(len(residuals) - jacobian.shape[1], 1)
    _, singular, directions = np.linalg.svd(jacobian, full_matrices=False)
    return np.sqrt(variance * ((directions / np.maximum(singular, 1e-12)[:, None]) ** 2).sum(axis=0))


def _direction(
    problem: _Problem, law: _Law, forces: Sequence[Array], axis: int, errors: Array
) -> DirectionFit:
    values = np.array([law.stiffness[axis], law.yield_displacement[axis], law.alpha[axis], law.n])
    errors = errors * [values[0], values[1], 1.0, values[3]]
    stiffness, limit, alpha, n = map(FittedValue, values.tolist(), errors.tolist())
    q = problem.gather([curve.displacement for curve in problem.curves], axis)
    miss = problem.gather(forces, axis) - problem.gather([curve.force for curve in problem.curves], axis)
    return DirectionFit(
        DIRECTIONS[axis],
        stiffness,
        limit,
        alpha,
        n,
        ductility=float(np.abs(q).max() / values[1]),
        misfit=float(np.sqrt(np.mean(miss**2)) / problem.peak[axis]),
    )


def _compare(law: _Law, slopes: dict[int, float | None], curve: Curve, fitted: bool) -> CurveFit:
    force = law.force(curve)
    elastic = [axis for axis in curve.loaded if axis in slopes]
    for axis in elastic:
        force[:, axis] = curve.displacement[:, axis] * np.float64(slopes[axis])
    miss = np.linalg.norm((force - curve.force)[:, curve.loaded], axis=1)
    misfit = np.sqrt(np.mean(miss**2)) / np.linalg.norm(curve.force, axis=1).max()
    return CurveFit(curve, force, None if elastic else law.measured_z(curve), fitted, float(misfit))
