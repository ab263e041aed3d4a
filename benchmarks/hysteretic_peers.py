"""The hysteretic model as one would write it without windbook: in plain numba, SciPy and OpenSeesPy."""

import math

import numba
import numpy as np
from scipy.integrate import solve_ivp

from windbook.solvers.hysteretic.parameters import HystereticCase

STEPS, DT, DURATION = 22_500, 0.04, 900.0


def model_constants(case: HystereticCase) -> tuple[float, ...]:
    """Mass, damping coefficient, stiffness, alpha and yield displacement of x, then of y; then n."""
    building, law = case.building, case.hysteresis
    constants = []
    for stiffness, frequency, damping, alpha, scale in zip(
        building.stiffness, building.frequency, building.damping, law.alpha, law.scale, strict=True
    ):
        omega = 2 * math.pi * frequency
        constants += [stiffness / omega**2, 2 * damping * stiffness / omega, stiffness, alpha, scale]
    return (*constants, law.n)


def _rates(state, load_x, load_y, constants):
    """An exponent of 9, as in the presets, needs no pow."""
    qx, qy, vx, vy, zx, zy = state
    mx, cx, kx, ax, dx, my, cy, ky, ay, dy, n = constants
    tx = (0.5 * abs(vx * zx) + 0.5 * vx * zx) / dx**2
    ty = (0.5 * abs(vy * zy) + 0.5 * vy * zy) / dy**2
    square = (zx / dx) ** 2 + (zy / dy) ** 2
    flow = (tx + ty) * (square * square * square * math.sqrt(square) if n == 9 else square ** ((n - 2) / 2))
    return (
        vx,
        vy,
        (load_x - cx * vx - kx * (ax * qx + (1 - ax) * zx)) / mx,
        (load_y - cy * vy - ky * (ay * qy + (1 - ay) * zy)) / my,
        vx - zx * flow,
        vy - zy * flow,
    )


_tuned = numba.njit(fastmath=True, error_model="numpy", nogil=True)
_compiled_rates = numba.njit(fastmath=True, error_model="numpy", inline="always")(_rates)


@_tuned
def _along(s, h, k):
    return (
        s[0] + h * k[0],
        s[1] + h * k[1],
        s[2] + h * k[2],
        s[3] + h * k[3],
        s[4] + h * k[4],
        s[5] + h * k[5],
    )


@_tuned
def scalar_kernel(loads, constants, dt):
    """The displacement histories, one sample after another, with nothing allocated inside the loop."""
    histories = np.zeros((len(loads), 2, loads.shape[2] // 2 + 1))
    for sample in range(len(loads)):
        x, y = loads[sample, 0], loads[sample, 1]
        state = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        for step in range(loads.shape[2] // 2):
            at = 2 * step
            k1 = _compiled_rates(state, x[at], y[at], constants)
            k2 = _compiled_rates(_along(state, dt / 2, k1), x[at + 1], y[at + 1], constants)
            k3 = _compiled_rates(_along(state, dt / 2, k2), x[at + 1], y[at + 1], constants)
            k4 = _compiled_rates(_along(state, dt, k3), x[at + 2], y[at + 2], constants)
            state = _along(_along(_along(_along(state, dt / 6, k1), dt / 3, k2), dt / 3, k3), dt / 6, k4)
            histories[sample, 0, step + 1], histories[sample, 1, step + 1] = state[0], state[1]
    return histories


def by_scipy(case: HystereticCase, fine: dict, tolerance: float) -> np.ndarray:
    constants, step = model_constants(case), fine["time"][1]
    x, y = fine["load_x"].tolist(), fine["load_y"].tolist()

    def rates(t: float, state: np.ndarray) -> tuple:
        at = min(int(t / step), len(x) - 2)
        share = t / step - at
        loads = x[at] + share * (x[at + 1] - x[at]), y[at] + share * (y[at + 1] - y[at])
        return _rates(state.tolist(), *loads, constants)

    times = np.linspace(0, DURATION, STEPS + 1)
    return solve_ivp(rates, (0, DURATION), np.zeros(6), t_eval=times, rtol=tolerance, atol=tolerance).y[:2]


def by_opensees(case: HystereticCase, fine: dict, substeps: int) -> np.ndarray:
    import openseespy.opensees as ops

    *constants, n = model_constants(case)
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(0, 0.0)
    ops.fix(0, 1)
    for tag, axis in enumerate("xy", 1):
        mass, damping, stiffness, alpha, scale = constants[5 * tag - 5 : 5 * tag]
        ops.node(tag, 0.0, "-mass", mass)
        ops.uniaxialMaterial("BoucWen", tag, alpha, stiffness, n, 0.5 / scale**n, 0.5 / scale**n, 1, 0, 0, 0)
        ops.uniaxialMaterial("Elastic", 10 + tag, 0.0, damping)
        ops.element("zeroLength", tag, 0, tag, "-mat", tag, 10 + tag, "-dir", 1, 1)
        ops.timeSeries(
            "Path", tag, "-dt", fine["time"][1], "-values", *fine[f"load_{axis}"].tolist(), "-useLast"
        )
        ops.pattern("Plain", tag, tag)
        ops.load(tag, 1.0)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-8, 20)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    history = [(0.0, 0.0)]
    for _ in range(STEPS):
        ops.analyze(substeps, DT / substeps)
        history.append((ops.nodeDisp(1, 1), ops.nodeDisp(2, 1)))
    return np.transpose(history)
