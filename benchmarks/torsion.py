"""The A-Delta model under 600 s four-source records, against SciPy's solve_ivp at equal accuracy.

Accuracy is the largest error of x, y and theta over a record, as a fraction of their peaks, against DOP853
at rtol 1e-11. solve_ivp gets its loads for free, as a cubic spline, and the quickest of its methods and
tolerances that is as accurate as our fixed step.
"""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from harness import Row, best_time, show
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from windbook.solvers.torsion import loads, response
from windbook.solvers.torsion.building import PRESETS
from windbook.solvers.torsion.parameters import TorsionCase
from windbook.solvers.torsion.validation import study_cases

CASE = TorsionCase.model_validate(
    {
        "building": PRESETS["torsion-1"],
        "load": {"kind": "four-source", "correlation_x": 0.5, "correlation_y": 0.5, "force": 14300},
    }
)


def equations(case: TorsionCase) -> Callable[[float, np.ndarray], list[float]]:
    """The right-hand side in plain floats, which is quicker than small NumPy arrays."""
    b, step = case.building, case.sampling.dt / 2
    kx, ky, kt = b.omega_x**2, b.omega_y**2, (b.radius * b.frequency_ratio * b.omega_x) ** 2
    ex, ey, r2, (a0, a1) = b.eccentricity_x, b.eccentricity_y, b.radius**2, b.rayleigh
    forces = loads.sources(case, range(1))[:, :, 0] @ loads.mixing(case, case.load.force)[:, :4].T / b.mass
    pieces = CubicSpline(step * np.arange(len(forces)), forces).c.transpose(1, 2, 0).tolist()

    def slope(time: float, state: np.ndarray) -> list[float]:
        x, y, theta, vx, vy, spin = state.tolist()
        index = min(int(time / step), len(pieces) - 1)
        s = float(time) - index * step
        fx, fy, torque = [((c3 * s + c2) * s + c1) * s + c0 for c3, c2, c1, c0 in pieces[index]]
        k13, k23, k33 = kx * (ey + y), ky * (ex - x), kt + kx * ey * y - ky * ex * x
        fx -= a0 * vx + a1 * kx * (vx + ey * spin) + kx * x + k13 * theta
        fy -= a0 * vy + a1 * ky * (vy + ex * spin) + ky * y + k23 * theta
        torque -= a1 * (kx * ey * vx + ky * ex * vy + kt * spin) + k13 * x + k23 * y + k33 * theta
        return [vx, vy, spin, fx, fy, torque / r2 - a0 * spin]

    return slope


def quickest_peer() -> tuple[float, str, str]:
    """solve_ivp's seconds for one record, its settings, and the two errors."""
    history = response.history(CASE, 0)
    times, slope = history["time"], equations(CASE)

    def run(method: str, rtol: float) -> np.ndarray:
        atol = rtol * np.array([1e-2, 1e-2, 1e-3] * 2)
        return solve_ivp(slope, times[[0, -1]], np.zeros(6), method, times, rtol=rtol, atol=atol).y[:3]

    exact = run("DOP853", 1e-11)

    def error(motion: np.ndarray) -> float:
        return (np.abs(motion - exact).max(axis=1) / np.abs(exact).max(axis=1)).max()

    ours = error(np.array([history[name] for name in ("x", "y", "theta")]))
    candidates = []
    for method in ("RK45", "DOP853", "LSODA"):
        for rtol in 10 ** np.arange(-4, -10, -0.5):
            if (theirs := error(run(method, rtol))) <= ours:
                seconds = best_time(partial(run, method, rtol))
                errors = f"errors: ours {ours:.1e}, theirs {theirs:.1e}"
                candidates.append((seconds, f"solve_ivp, {method}, rtol {rtol:.0e}", errors))
                break
    return min(candidates)


def measure() -> Iterable[Row]:
    theirs, peer, errors = quickest_peer()
    blocks = [loads.sources(CASE, part) for part in (range(16), range(16, 30))]
    ours = best_time(lambda: [response.respond(CASE, CASE.load.force, block) for block in blocks], 10)
    yield Row("Torsion: one record of 30, loads given", peer, ours / 30, theirs, note=errors)

    cases = study_cases()
    ours = best_time(lambda: response.solve(cases), 1) / sum(case.sampling.samples for case in cases)
    note = "ours includes making and scaling the loads; theirs does not"
    yield Row("Torsion: one record of torsion-study", peer, ours, theirs, note=note)


if __name__ == "__main__":
    show(measure())
