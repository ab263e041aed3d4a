"""The hysteretic solver against a plain numba kernel, SciPy and OpenSeesPy, and through the command line.

The case is the 60-story building at 80 m/s: 900 s at a step of 0.04 s. `python benchmarks/hysteretic.py
kernels peers` runs only the parts named.
"""

import cProfile
import pstats
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numba
import numpy as np
from commands import wall_time, wind_campaign
from harness import Row, best_time, best_times, show
from hysteretic_peers import DT, DURATION, STEPS, by_opensees, by_scipy, model_constants, scalar_kernel

from windbook.solvers.hysteretic.kernels.lanes import WIDTH, new_rows, put, row
from windbook.solvers.hysteretic.loads.kinds import load_spectra, oscillators
from windbook.solvers.hysteretic.loads.sources import reader
from windbook.solvers.hysteretic.parameters import HystereticCase
from windbook.solvers.hysteretic.presets import PRESETS
from windbook.solvers.hysteretic.response import STRETCH, Block
from windbook.solvers.hysteretic.solver import HystereticSolver
from windbook.tracker.run.pools import usable_cores

SOLVER = HystereticSolver()
SAMPLES = 50
CAMPAIGN_CASES = 2000
SCALAR = "scalar numba RK4 with fastmath"
# Additions, multiplications and square roots in one sample's step for n = 9: the law 76, accelerations
# 48, stage states 36, loads 12, their combination 36, and statistics 31 on two steps in three.
FLOPS_PER_STEP = 229


def _case(dt: float = DT, **hysteresis: object) -> HystereticCase:
    return HystereticCase.model_validate(
        {
            "building": PRESETS["building"]["steel-60"],
            "hysteresis": PRESETS["hysteresis"]["model-3"] | hysteresis,
            "load": {"kind": "wind", "speed": 80},
            "sampling": {"dt": dt},
        }
    )


def _plain_synthesis() -> np.ndarray:
    """One case's loads at every half step, by one inverse FFT for each history."""
    frequencies = np.arange(1, 1801) / DURATION
    amplitudes = np.sqrt(2 * load_spectra(_case(), frequencies) / DURATION)
    phases = np.random.default_rng(1).uniform(0, 2 * np.pi, (SAMPLES, 2, len(frequencies)))
    spectrum = np.zeros((SAMPLES, 2, STEPS + 1), dtype=complex)
    spectrum[:, :, 1:1801] = STEPS * amplitudes * np.exp(1j * phases)
    loads = np.fft.irfft(spectrum)
    return np.concatenate([loads, loads[:, :, :1]], axis=2)


def _scalar_case(n: float) -> Callable[[], object]:
    """One case's work for the plain kernel, after showing that it gives our answer."""
    case, half_steps = _case(n=n), SOLVER.history(_case(DT / 2), 0)
    loads = np.array([[half_steps["load_x"], half_steps["load_y"]]])
    theirs = scalar_kernel(loads, model_constants(case), DT)[0, 1]
    np.testing.assert_allclose(SOLVER.history(case, 0)["y"], theirs, atol=1e-7)
    return partial(scalar_kernel, _plain_synthesis(), model_constants(case), DT)


def _kernel_case(n: float) -> Callable[[], object]:
    """Stepping 50 samples and gathering their statistics, on loads that are already made."""
    (oscillator,) = oscillators(_case(n=n))
    block = Block([oscillator], range(SAMPLES), detailed=False)
    loads = new_rows(2 * STRETCH + 1, len(block.packs))
    reader((oscillator.source,), range(SAMPLES), DT, STEPS)(0, loads)
    ramp = np.ones(len(loads))

    def run() -> None:
        for start, stop in oscillator.clock.stretches():
            block.advance(start, loads[: 2 * (stop - start) + 1], ramp)

    return run


@numba.njit
def _multiply_and_add(rows, repeats):
    a, b, c, d, e, f = row(rows, 0), row(rows, 1), row(rows, 2), row(rows, 3), row(rows, 4), row(rows, 5)
    for _ in range(repeats):
        a, b, c, d, e, f = a * 0.9 + 1, b * 0.9 + 1, c * 0.9 + 1, d * 0.9 + 1, e * 0.9 + 1, f * 0.9 + 1
    put(rows, 0, a + b + c + d + e + f)


def kernels() -> Iterable[Row]:
    note, repeats = f"{SAMPLES} samples; vectors of {WIDTH}", 10**6
    works = [make(n) for n in (9.0, 6.6) for make in (_kernel_case, _scalar_case)]
    ours, theirs, ours_real, theirs_real, adding = best_times(
        [*works, partial(_multiply_and_add, new_rows(6), repeats)], 60
    )
    yield Row("Bouc-Wen kernel, n = 9", f"{SCALAR} and no pow", ours, theirs, note=note)
    yield Row("Bouc-Wen kernel, n = 6.6", SCALAR, ours_real, theirs_real, note=note)
    peak, flops = 24 * WIDTH * repeats / adding, FLOPS_PER_STEP * SAMPLES * STEPS
    note = f"{flops / ours / 1e9:.0f} of {peak / 1e9:.0f} GFLOP/s"
    yield Row(
        "Bouc-Wen kernel, n = 9", "its operations at the core's measured peak", ours, flops / peak, note=note
    )


def _sharing_a_wind(**hysteresis: object) -> list[HystereticCase]:
    return [_case(yield_x=2 + index / 100, **hysteresis) for index in range(24)]


def _batch_time(**hysteresis: object) -> float:
    """Seconds for each case of a batch that shares a wind, with its loads and all its metrics."""
    cases = _sharing_a_wind(**hysteresis)
    return best_time(lambda: list(SOLVER.solve(cases)), 5) / len(cases)


def _against(peer: str, solve: Callable, settings: dict, coupling: str) -> Iterable[Row]:
    """Times the peer at the first of its settings that is as accurate as our step, or at the last."""
    case, fine = _case(coupling=coupling), SOLVER.history(_case(DT / 8, coupling=coupling), 0)
    converged = np.array([fine["x"][::8], fine["y"][::8]])

    def error(history: np.ndarray) -> float:
        return float((np.abs(history - converged).max(axis=1) / np.abs(converged).max(axis=1)).max())

    history = SOLVER.history(case, 0)
    ours = error(np.array([history["x"], history["y"]]))
    for label, setting in settings.items():
        start = time.process_time()
        theirs = error(solve(case, fine, setting))
        seconds, name = time.process_time() - start, f"{peer}, {label}"
        if theirs <= ours:
            break
    note = f"error over the peak: ours {ours:.1e}, theirs {theirs:.1e}"
    single = case.model_copy(update={"sampling": case.sampling.model_copy(update={"samples": 1})})
    alone = best_time(lambda: list(SOLVER.solve([single])), 10)
    yield Row(
        f"One {coupling} 900 s sample, alone", name, alone, seconds, note=f"{note}; only ours makes its loads"
    )
    each = _batch_time(coupling=coupling) / SAMPLES
    yield Row(
        "The same, averaged over a batch of 1,200", name, each, seconds, note="24 cases that share a wind"
    )


def peers() -> Iterable[Row]:
    tolerances = {f"tolerance {value:g}": value for value in (1e-5, 5e-6, 2e-6, 1e-6, 5e-7, 2e-7, 1e-7, 1e-8)}
    yield from _against("SciPy solve_ivp (RK45)", by_scipy, tolerances, "biaxial")
    steps = {f"step {DT / substeps:g} s": substeps for substeps in (1, 4, 16)}
    yield from _against("OpenSeesPy", by_opensees, steps, "uniaxial")


def _shares(cases: list[HystereticCase]) -> str:
    """Where a batch's time goes, by the profiler."""
    profile = cProfile.Profile()
    profile.runcall(lambda: list(SOLVER.solve(cases)))
    stats = pstats.Stats(profile).get_stats_profile()
    spent = {name: 100 * one.cumtime / stats.total_tt for name, one in stats.func_profiles.items()}
    kernel, loads = spent["advance"], spent["reader"] + spent["evaluate"]
    return f"kernel {kernel:.0f}%, making the loads {loads:.0f}%, metrics and the rest {100 - kernel - loads:.0f}%"


def whole_cases() -> Iterable[Row]:
    scalar, synthesis = best_times([_scalar_case(9.0), _plain_synthesis], 5)
    note = _shares(_sharing_a_wind())
    yield Row("A whole hysteretic case, sharing a wind, one core", SCALAR, _batch_time(), scalar, note=note)
    case = _case()
    seeded = [
        case.model_copy(update={"sampling": case.sampling.model_copy(update={"seed": s})}) for s in range(12)
    ]
    ours = best_time(lambda: list(SOLVER.solve(seeded)), 5) / len(seeded)
    peer = "that kernel and plain NumPy synthesis"
    yield Row("The same with its own seed", peer, ours, scalar + synthesis, note=_shares(seeded))


def _run_time(sweep: str) -> float:
    """`windbook run` as users type it, in a new workspace, with the kernels compiled."""
    with tempfile.TemporaryDirectory() as name:
        wind_campaign(Path(name), "sweep", sweep)
        return wall_time(Path(name), "-m", "windbook.cli", "run", "sweep.toml", repeats=1)


def _campaign_time(solve_one: Callable[[], object]) -> float:
    """A peer's seconds for a whole campaign on every core, at its pace over a few cases."""
    cores = usable_cores()
    with ThreadPoolExecutor(cores) as pool:
        seconds = timeit.timeit(lambda: list(pool.map(lambda _: solve_one(), range(20 * cores))), number=1)
    return CAMPAIGN_CASES * seconds / (20 * cores)


def campaigns() -> Iterable[Row]:
    kernel = partial(scalar_kernel, constants=model_constants(_case()), dt=DT)
    shared_loads = _plain_synthesis()
    kernel(shared_loads), list(SOLVER.solve([_case()]))
    shared = f'"hysteresis.yield_x" = {{ from = 1.001, to = {1 + CAMPAIGN_CASES / 1000}, step = 0.001 }}'
    seeded = f'"sampling.seed" = {{ from = 1, to = {CAMPAIGN_CASES}, step = 1 }}'
    note = "both on every core; ours start to exit, with the catalogue and MLflow; the peer only solves"
    for work, sweep, peer, solve_one in (
        ("sharing a wind", shared, SCALAR, partial(kernel, shared_loads)),
        (
            "with a seed each",
            seeded,
            "that kernel and plain NumPy synthesis",
            lambda: kernel(_plain_synthesis()),
        ),
    ):
        ours, theirs = _run_time(sweep), _campaign_time(solve_one)
        yield Row(f"`windbook run`, {CAMPAIGN_CASES:,} cases {work}", peer, ours, theirs, note=note)


PARTS = {part.__name__: part for part in (kernels, peers, whole_cases, campaigns)}


def measure() -> Iterable[Row]:
    for part in PARTS.values():
        yield from part()


if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        show(PARTS[name]())
