"""Huang and Chen's model a second time: one sample after another, with NumPy's random numbers.

It takes about three minutes. x is crosswind and y alongwind.
"""

from functools import cache

import numba
import numpy as np
from recording import record
from scipy.integrate import quad, solve_ivp

SPEED, HEIGHT, STORIES, DENSITY, PROFILE, DAMPING = 80.0, 182.88, 60, 1.22, 0.2, 0.01
WIDTH, DEPTH = 45.72, 30.48
LEVELS = np.arange(1, STORIES + 1) / STORIES
SHAPE = LEVELS**1.03
DT, DISCARD, CUTOFF = 0.1, 300.0, 2.0
STEEL_60 = np.array([[22622e3, 19366e3], [0.173, 0.164]])
SYMMETRIC = np.array([[22622e3, 22622e3], [0.173, 0.173]])
MODELS = {  # The yield displacements of x and y, n and alpha.
    "model-1": (2.2, 2.5, 4, 0.06),
    "model-2": (2.2, 2.5, 9, 0.06),
    "model-3": (2.0, 2.3, 9, 0.11),
    "symmetric": (2.0, 2.0, 9, 0.11),
}
ELASTIC, UNIAXIAL, BIAXIAL, SURFACES, STIFFENED, STIFFENED_LAST = range(6)
METRICS = ("std_x", "std_y", "std_acc_x", "std_acc_y", "mean_y", "last_y")


def crosswind_moment(f, width=WIDTH, sigma=0.118, strouhal=0.104, b=0.28):
    x = f * width / (strouhal * SPEED)
    return sigma**2 / f * 3.4 * (1 + 0.6 * b) * b / np.pi * x**2 / ((1 - x**2) ** 2 + (2 * b * x) ** 2)


def square_moment(f):
    """The AIJ formulas at a depth equal to the width."""
    return crosswind_moment(f, DEPTH, 0.1572, 0.12 / 1.38**0.89, 3.3 / 20.55 + 0.12)


def alongwind_moment(f):
    a, length = PROFILE, 100 * np.sqrt(HEIGHT / 30)
    x, across = f * length / SPEED, f * WIDTH / SPEED
    size = (np.sqrt(WIDTH * HEIGHT) / length) ** 0.56 / (HEIGHT / WIDTH) ** 0.07
    gust = 4 * x / (1 + 71 * x**2) ** (5 / 6)
    reduction = 0.9 / (np.sqrt(1 + 6 * (f * HEIGHT / SPEED) ** 2) * (1 + 3 * across))
    faces = 0.57 - 0.35 * a + 2 * np.sqrt(0.053 - 0.042 * a) / (1 + 20 * across)
    return 0.110**2 / f * gust * reduction * faces / (2 * (0.49 - 0.14 * a) / (1 + 0.63 * size)) ** 2


def coefficient_spectrum(moment, f):
    """Of the generalized force over 0.5 rho U^2 B H."""
    decay = 7 if moment is alongwind_moment else 5
    coherence = np.exp(-decay * np.outer(f, np.arange(STORIES)) * HEIGHT / STORIES / SPEED)

    def double_sum(weights):
        by_distance = np.correlate(weights, weights, "full")[STORIES - 1 :]
        return 2 * coherence @ by_distance - by_distance[0]

    return moment(f) * double_sum(SHAPE * LEVELS**PROFILE) / double_sum(LEVELS ** (PROFILE + 1))


@cache
def forces(moment, seed, samples, duration=900.0):
    """Generalized forces at every half step."""
    f, points = np.arange(1, round(CUTOFF * duration) + 1) / duration, round(2 * duration / DT)
    amplitudes = np.sqrt(2 * coefficient_spectrum(moment, f) / duration)
    histories, random = np.empty((samples, points + 1)), np.random.default_rng(seed)
    for history in histories:
        waves = np.append(0, amplitudes * np.exp(2j * np.pi * random.random(len(f))))
        history[:-1] = np.fft.irfft(waves, points) * points / 2
        history[-1] = history[0]
    return 0.5 * DENSITY * SPEED**2 * WIDTH * HEIGHT * histories


def surface_radii(n, count=8):
    """Each of the equal elements yields at the mean displacement of its share of the lost stiffness."""

    def reach(share):
        return quad(lambda z: 1 / (1 - z**n), 0, share ** (1 / n))[0]

    return np.array([count * quad(reach, k / count, (k + 1) / count)[0] for k in range(count)])


@numba.njit(fastmath=True)
def stiffening(q, z, points, count):
    """R of Charalampakis and Koumousis, with p = 2: the largest that a reversal point gives."""
    most = 0.0
    for index in range(count):
        side = np.sign(points[index, 1])
        qp, zp = side * points[index, 0], side * points[index, 1]
        qc = qp + side * z - zp
        if 0 < side * z < zp and side * q <= qc + 1e-6:
            most = max(most, min(1.0, (qp - qc) / max(qp - side * q, 1e-12)) ** 2)
    return most


@numba.njit(fastmath=True, inline="always")
def rates(s, loads, law, system, dx, dy, n, alpha, radii, elements, start, points, counts, out):
    """The state is (qx, qy, vx, vy, zx, zy)."""
    zx, zy = s[4], s[5]
    if law == SURFACES:
        zx = zy = 0.0
        for k in range(len(radii)):
            ex, ey = elements[k, 0] + (s[0] - start[0]) / dx, elements[k, 1] + (s[1] - start[1]) / dy
            pull = radii[k] / max(radii[k], np.hypot(ex, ey))
            elements[k, 2], elements[k, 3] = pull * ex, pull * ey
            zx, zy = zx + dx * pull * ex / len(radii), zy + dy * pull * ey / len(radii)
    tx, ty = max(s[2] * zx, 0.0) / dx**2, max(s[3] * zy, 0.0) / dy**2  # beta = gamma = 0.5
    for i in range(2):
        z, t, d = (zx, tx, dx) if i == 0 else (zy, ty, dy)
        flow = 0.0
        if law == BIAXIAL:
            flow = (tx + ty) * np.sqrt((zx / dx) ** 2 + (zy / dy) ** 2) ** (n - 2)
        elif law != ELASTIC:
            flow = t * abs(z / d) ** (n - 2)
        if law >= STIFFENED and t > 0:
            flow *= 1 - stiffening(s[i], z, points[i], counts[i])
        stiffness, omega = system[0, i], 2 * np.pi * system[1, i]
        out[i], out[4 + i] = s[2 + i], s[2 + i] - z * flow
        out[2 + i] = omega**2 * (loads[i] / stiffness - alpha * s[i] - (1 - alpha) * z)
        out[2 + i] -= 2 * DAMPING * omega * s[2 + i]


@numba.njit(fastmath=True)
def remember_reversal(before, after, i, law, points, counts):
    z = after[4 + i]
    if before[2 + i] * after[2 + i] < 0 and before[2 + i] * z > 0:
        further = 0.5 * before[2 + i] ** 2 * DT / (before[2 + i] - after[2 + i])
        counts[i] = 0 if law == STIFFENED_LAST else counts[i]
        q = before[i] + further
        points[i, counts[i], 0], points[i, counts[i], 1] = q, z + q - after[i]  # Unloading is elastic.
        counts[i] += 1
    while counts[i] and abs(z) > abs(points[i, counts[i] - 1, 1]) + 1e-9:
        counts[i] -= 1


@numba.njit(fastmath=True)
def integrate(x, y, gains, mean, ramp, law, system, dx, dy, n, alpha, radii):
    """METRICS of each sample, by Runge-Kutta. `gains` mixes the two forces."""
    steps, first = x.shape[1] // 2, round(DISCARD / DT)
    found, kept = np.empty((len(x), 6)), np.empty((4, steps - first))
    slopes, trial, before, loads = np.zeros((5, 6)), np.empty(6), np.empty(6), np.empty(2)
    for sample in range(len(x)):
        s, elements = np.zeros(6), np.zeros((len(radii), 4))
        points, counts = np.zeros((2, 10_000, 2)), np.zeros(2, np.int64)
        for step in range(steps):
            for stage, halves in enumerate((0, 1, 1, 2)):
                at = 2 * step + halves
                loads[0] = gains[0] * x[sample, at]
                loads[1] = gains[1] * x[sample, at] + gains[2] * y[sample, at]
                loads[1] += mean * min(1.0, (at * DT / 2 + 1e-9) / (ramp + 1e-12))
                for i in range(6):
                    trial[i] = s[i] + halves * DT / 2 * slopes[stage, i]
                rates(
                    trial,
                    loads,
                    law,
                    system,
                    dx,
                    dy,
                    n,
                    alpha,
                    radii,
                    elements,
                    s,
                    points,
                    counts,
                    slopes[stage + 1],
                )
            if step >= first:
                for i in range(2):
                    kept[i, step - first], kept[2 + i, step - first] = s[i], slopes[1, 2 + i]
            for i in range(6):
                before[i] = s[i]
                s[i] += DT / 6 * (slopes[1, i] + 2 * slopes[2, i] + 2 * slopes[3, i] + slopes[4, i])
            if law == SURFACES:
                rates(
                    s,
                    loads,
                    law,
                    system,
                    dx,
                    dy,
                    n,
                    alpha,
                    radii,
                    elements,
                    before,
                    points,
                    counts,
                    slopes[0],
                )
                for k in range(len(radii)):
                    elements[k, 0], elements[k, 1] = elements[k, 2], elements[k, 3]
            if law >= STIFFENED:
                for i in range(2):
                    remember_reversal(before, s, i, law, points, counts)
        for i in range(4):
            found[sample, i] = kept[i].std()
        found[sample, 4], found[sample, 5] = kept[1].mean(), s[1]
    return found


def respond(loads, model, law, gains=(1.0, 0.0, 1.0), mean=0.0, ramp=0.0):
    radii = surface_radii(MODELS[model][2]) if law == SURFACES else np.empty(0)
    system = SYMMETRIC if model == "symmetric" else STEEL_60
    found = integrate(*loads, np.array(gains), mean, ramp, law, system, *MODELS[model], radii)
    return dict(zip(METRICS, found.mean(axis=0), strict=True))


def wind(samples, duration=900.0):
    return forces(crosswind_moment, 1, samples, duration), forces(alongwind_moment, 2, samples, duration)


def spectra():
    for name, moment, frequencies in (
        ("alongwind", alongwind_moment, (0.01, 0.164)),
        ("crosswind", crosswind_moment, (0.01, 0.173)),
    ):
        yield from ((f"{name} spectrum {f}", moment(f)) for f in frequencies)
        grid = np.linspace(1e-9, CUTOFF, 40_001)
        yield f"{name} coefficient", np.sqrt(np.trapezoid(coefficient_spectrum(moment, grid), grid))


def table_2():
    yield "elastic", respond(wind(1000), "model-3", ELASTIC)
    for model in ("model-1", "model-2", "model-3"):
        yield f"{model} uniaxial", respond(wind(1000), model, UNIAXIAL)
        yield f"{model} biaxial", respond(wind(1000), model, BIAXIAL)
    yield "model-3 multi-surface", respond(wind(1000), "model-3", SURFACES)


def on_target(moment, level, ratio, correlation):
    """The uniaxial and the biaxial response, under the gains with which the first meets the targets."""
    loads = forces(moment, 3, 800), forces(moment, 4, 800)
    mixing, targets = (
        np.array([1, correlation, np.sqrt(1 - correlation**2)]),
        2 * level * np.array([1, ratio]),
    )
    logs, powers, previous = np.log(targets), np.ones(2), None
    for _ in range(30):  # The secant method on the logarithms, for both directions at once.
        gains = np.exp(logs[[0, 1, 1]]) * mixing
        alone = respond(loads, "symmetric", UNIAXIAL, gains)
        misses = np.log([alone["std_x"], alone["std_y"]] / targets)
        if abs(misses).max() < 1e-3:
            return alone, respond(loads, "symmetric", BIAXIAL, gains)
        if previous:
            powers = np.clip((misses - previous[1]) / (logs - previous[0] + 1e-12), 0.3, 3)
        previous, logs = (logs, misses), logs - np.clip(misses / powers, -0.5, 0.5)
    raise RuntimeError(f"no gains reach the targets {targets}")


def reductions():
    cells = [(square_moment, level, ratio, 0.0) for level in (0.5, 0.8, 1.2) for ratio in (0.2, 0.4, 1.0)]
    for moment, *cell in [*cells, (square_moment, 1.2, 0.4, 0.75), (alongwind_moment, 1.2, 0.42, 0.75)]:
        alone, together = on_target(moment, *cell)
        percent = {name: 100 * (1 - together[name] / alone[name]) for name in ("std_y", "std_acc_y")}
        yield "reduction {} {} {}".format(*cell), percent


def paths():
    def along(z, distance, n, scale):
        def slope(_, state):
            return 1 - (np.sign(distance) * state > 0) * abs(state / scale) ** n

        return solve_ivp(slope, (0, distance), [z], "DOP853", rtol=1e-11, atol=1e-12).y[0, -1]

    for model in ("model-1", "model-3"):
        _, scale, n, _ = MODELS[model]
        loop = [0.0]
        for distance in (4, -2, 2, 1):
            loop.append(along(loop[-1], distance, n, scale))
        yield f"minor loop {model} bouc-wen", loop[1:]
        if model == "model-1":  # It reloads along its unloading line, and then rejoins the virgin curve.
            yield f"minor loop {model} stiffened", [*loop[1:3], loop[1], along(0, 5, n, scale)]
    for n in (4, 9):
        q = np.linspace(0, 8, 1601)
        smooth = solve_ivp(lambda _, z, n=n: 1 - z**n, (0, 8), [0], t_eval=q, rtol=1e-10, atol=1e-12).y[0]
        yield f"virgin gap {n}", abs(np.minimum.outer(q, surface_radii(n)).mean(axis=1) - smooth).max()


def drift():
    pressure = 0.5 * DENSITY * SPEED**2 * 2 * 0.56 * (PROFILE + 1)
    mean = pressure * WIDTH * HEIGHT / STORIES * SHAPE @ LEVELS ** (2 * PROFILE)

    def final(loads, model, law, ramp):
        return (
            respond(loads, model, law, mean=mean, ramp=ramp)["last_y"] - respond(loads, model, law)["last_y"]
        )

    plain = respond(wind(400), "model-1", UNIAXIAL, mean=mean)["mean_y"]
    for name, law in (("all", STIFFENED), ("last", STIFFENED_LAST)):
        yield f"stiffened {name}", respond(wind(400), "model-1", law, mean=mean)["mean_y"] / plain
    for model in ("model-1", "model-3"):
        for name, law in (("bouc-wen", BIAXIAL), ("multi-surface", SURFACES)):
            yield f"mean at 900 s {model} {name}", final(wind(400), model, law, 60.0)
    yield "mean at 18000 s stiffened", final(wind(60, 18_000.0), "model-1", STIFFENED, 0.0)
    yield "steady mean", mean / (MODELS["model-1"][3] * STEEL_60[0, 1])


if __name__ == "__main__":
    parts = (spectra, table_2, reductions, paths, drift)
    record("hysteretic", __file__, {name: value for part in parts for name, value in part()})
