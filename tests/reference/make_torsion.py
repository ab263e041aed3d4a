"""The model of Lopez-Ibarra, Pozos-Estrada and Nava-Gonzalez a second time, with NumPy and SciPy.

The steady cases are integrated by DOP853, and the study by a plain Runge-Kutta loop. It takes about a minute.
"""

from itertools import product

import numba
import numpy as np
from recording import record
from scipy.integrate import solve_ivp

# Mass, radius, omega_x, omega_y, frequency ratio, eccentricities and damping; the duration; and for x, y and
# torque a constant, then the (amplitude, circular frequency, phase) of each sine.
STEADY = {
    "Service level": (
        (2281509, 14.97, 0.925, 0.945, 1.0, 1.5, 1.2, 0.01),
        120.0,
        (
            (40000, (12000, 0.35, 0.3), (4000, 0.9, 1.1)),
            (-10000, (9000, 0.5, 2.0), (5000, 0.97, 0.4)),
            (50000, (150000, 0.42, 0.9), (40000, 1.05, 2.6)),
        ),
    ),
    "Sum resonance": (
        (500000, 9.0, 1.0, 1.5, 2.5, 0.0, 0.0, 0.01),
        100.0,
        ((20000, (6000, 1.0, 0.0)), (10000, (12000, 1.5, 0.5)), (20000, (30000, 0.7, 1.0))),
    ),
    "Large sway": (
        (800000, 6.0, 1.1, 1.6, 1.3, 0.9, -0.6, 0.02),
        60.0,
        (
            (500000, (200000, 0.6, 0.2), (40000, 1.05, 1.3)),
            (-700000, (300000, 0.8, 2.1), (80000, 1.7, 0.6)),
            (200000, (300000, 0.45, 0.7)),
        ),
    ),
}
BUILDINGS = (  # The paper's: mass, omega_x, omega_y, length, width, and the lever arms Lx and Ly.
    (2281509, 0.925, 0.945, 40, 33, 12, 11),
    (3516347, 1.259, 0.788, 55, 25, 35, 30),
    (2180727, 1.179, 1.033, 38, 34, 15, 13),
    (827663, 0.980, 1.045, 36, 19, 28, 25),
    (479315, 1.098, 1.559, 29, 14, 20, 18),
    (2519208, 0.753, 0.753, 30, 30, 20, 20),
)
RATIOS = np.arange(8, 21) / 10
PAIRS = ((0.0, 1.0), (0.0, 0.25), (0.25, 0.0), (0.5, 0.5), (0.75, 0.5))
PEAKS = ("x", "y", "theta", "theta_dot", "edge_acc_x", "edge_acc_y")
DT, STEPS, RECORDS = 0.1, 6000, 300


@numba.njit(fastmath=True)
def accelerations(s, fx, fy, torque, building, a_delta):
    x, y, theta, vx, vy, spin = s
    mass, radius, wx, wy, ratio, ex, ey, damping = building
    kx, ky, inertia = mass * wx**2, mass * wy**2, mass * radius**2
    kt, a1 = inertia * (ratio * wx) ** 2, 2 * damping / (wx + wy)
    k13, k23, k33 = (
        kx * (ey + a_delta * y),
        ky * (ex - a_delta * x),
        kt + a_delta * (kx * ey * y - ky * ex * x),
    )
    fx -= kx * x + k13 * theta + a1 * kx * (vx + ey * spin)
    fy -= ky * y + k23 * theta + a1 * ky * (vy + ex * spin)
    torque -= k13 * x + k23 * y + k33 * theta + a1 * (kx * ey * vx + ky * ex * vy + kt * spin)
    a0 = a1 * wx * wy
    return vx, vy, spin, fx / mass - a0 * vx, fy / mass - a0 * vy, torque / inertia - a0 * spin


@numba.njit(fastmath=True)
def measures(s, k, radius):
    """PEAKS at one instant, then the acceleration of the mass centre in x."""
    edge = radius * abs(k[5])
    return abs(s[0]), abs(s[1]), abs(s[2]), abs(s[5]), abs(k[3]) + edge, abs(k[4]) + edge, abs(k[3])


def steady_peaks(building, duration, loads, a_delta):
    building = tuple(map(float, building))

    def rates(t, state):
        forces = [constant + sum(a * np.sin(w * t + p) for a, w, p in sines) for constant, *sines in loads]
        return accelerations(tuple(state), *forces, building, a_delta)

    times = np.linspace(0, duration, round(100 * duration) + 1)
    states = solve_ivp(rates, (0, duration), np.zeros(6), "DOP853", times, rtol=1e-10, atol=1e-13).y.T
    found = [measures(tuple(s), rates(t, s), building[1]) for t, s in zip(times, states, strict=True)]
    return np.max(found, axis=0)[:6]


@numba.njit(fastmath=True)
def moved(s, h, k):
    return (
        s[0] + h * k[0],
        s[1] + h * k[1],
        s[2] + h * k[2],
        s[3] + h * k[3],
        s[4] + h * k[4],
        s[5] + h * k[5],
    )


@numba.njit(fastmath=True)
def storm_peaks(loads, scale, building, a_delta):
    peaks = np.zeros((len(loads), 7))
    for number, (x, y, m) in enumerate(zip(loads[:, 0], loads[:, 1], loads[:, 2])):  # noqa: B905
        s = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        for i in range(0, 2 * STEPS, 2):
            middle = scale * x[i + 1], scale * y[i + 1], scale * m[i + 1]
            k1 = accelerations(s, scale * x[i], scale * y[i], scale * m[i], building, a_delta)
            k2 = accelerations(moved(s, DT / 2, k1), *middle, building, a_delta)
            k3 = accelerations(moved(s, DT / 2, k2), *middle, building, a_delta)
            end = scale * x[i + 2], scale * y[i + 2], scale * m[i + 2]
            k4 = accelerations(moved(s, DT, k3), *end, building, a_delta)
            for index, value in enumerate(measures(s, k1, building[1])):
                peaks[number, index] = max(peaks[number, index], value)
            s = moved(moved(moved(moved(s, DT / 6, k1), DT / 3, k2), DT / 3, k3), DT / 6, k4)
    return peaks


def sources():
    """Four a record, of unit variance: a slope of -5/3 from 0.01 to 1 Hz, with a period of 2,400 s."""
    power = np.append(np.zeros(24), np.arange(24, 2401) ** (-5 / 3))
    phases = np.random.default_rng(1).random((RECORDS, 4, len(power)))
    points = round(2 * 2400 / DT)
    waves = np.sqrt(2 * power / power.sum()) * np.exp(2j * np.pi * phases) * points / 2
    return np.array([np.fft.irfft(one, points)[:, : 2 * STEPS + 1] for one in waves])


def unit_loads(f, px, py, lx, ly):
    a, b = min(1, px**2 + px * py * lx / ly), min(1, py**2 + px * py * ly / lx)
    mixing = [
        [0, 0, np.sqrt(1 - a), np.sqrt(a)],
        [np.sqrt(1 - b), np.sqrt(b), 0, 0],
        [0, lx * np.sqrt(b), 0, ly * np.sqrt(a)],
    ]
    return np.array(mixing) @ f


def study():
    """Mean peaks are of all the records. A-Delta ratios are of the first 30, as in the paper."""
    f, shape = sources(), (len(BUILDINGS), len(RATIOS), len(PAIRS))
    linear, ratios = np.zeros((*shape, 7)), np.zeros((*shape, 30, 7))
    for number, (mass, wx, wy, length, width, *arms) in enumerate(BUILDINGS):
        radius = np.sqrt((length**2 + width**2) / 12)
        slabs = [(float(mass), radius, wx, wy, ratio, radius / 10, radius / 10, 0.01) for ratio in RATIOS]
        force = 0.05 / storm_peaks(unit_loads(f, 0.5, 0.5, *arms), 1.0, slabs[2], 0.0)[:, 6].mean()
        for pair, correlations in enumerate(PAIRS):
            loads = unit_loads(f, *correlations, *arms)
            for ratio, slab in enumerate(slabs):
                peaks = storm_peaks(loads if ratio in (0, 2, 12) else loads[:30], force, slab, 0.0)
                linear[number, ratio, pair] = peaks.mean(axis=0)
                ratios[number, ratio, pair] = storm_peaks(loads[:30], force, slab, 1.0) / peaks[:30]
        sway = linear[number, 2, :, 0]
        peaks = dict(zip(PEAKS[:3], linear[number, 2, 3], strict=False))
        yield f"torsion-{number + 1}", {"force": force, **peaks, "spread": sway.max() / sway.min()}
    sway, theta = np.moveaxis(ratios[..., [0, 1, 4, 5]], -1, 0) - 1, linear[..., 2]
    yield "median", abs(np.median(sway, axis=-1)).max()
    yield "tail", np.quantile(abs(sway).reshape(4, -1), 0.99, axis=1).max()
    yield "spin", abs(ratios[:, 2, 4, :, 3] - 1).max()
    softening, spread = theta[:, 0] / theta[:, -1], theta[:, -1].max(axis=1) / theta[:, -1].min(axis=1)
    yield "softening", (softening.min(), softening.max())
    yield "spread", (spread.min(), spread.max())


if __name__ == "__main__":
    steady = {
        f"{name}, {model}": dict(
            zip(PEAKS, steady_peaks(*STEADY[name], float(model != "linear")), strict=True)
        )
        for name, model in product(STEADY, ("linear", "A-Delta"))
    }
    record("torsion", __file__, steady | dict(study()))
