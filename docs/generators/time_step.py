"""`dt = "auto"` against a step four times shorter, over random cases of every hysteresis law."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from generators.shared import table
from windbook.solvers.base.protocol import Result, Solver
from windbook.solvers.base.stepping import ALONE, with_auto_step
from windbook.solvers.hysteretic.presets import PRESETS
from windbook.solvers.hysteretic.solver import HystereticSolver

LAWS = ("elastic", "bouc-wen", "bouc-wen-vector", "multi-surface", "stiffened")
CASES = 30
_NEAR_ZERO = ("mean", "final_mean", "background", "residual", "plastic")


def blocks() -> Iterator[str]:
    solver, lines = HystereticSolver(), []
    for number, law in enumerate(LAWS):
        cases = [with_auto_step(solver, _random_case(law, [number, seed])) for seed in range(CASES)]
        worst = np.array([max(errors_over_allowances(solver, case).values()) for case in cases])
        periods = np.median([1 / (max(case.building.frequency) * case.sampling.dt) for case in cases])
        lines.append(
            [
                f"`{law}`",
                f"{periods:.0f}",
                f"{(worst <= 1).sum()} of {CASES}",
                f"{np.median(worst):.2f}",
                f"{worst.max():.1f}",
            ]
        )
    yield table(
        [
            "Law",
            "Steps a period, median",
            "Cases within",
            "Worst metric over its allowance, median",
            "Largest",
        ],
        lines,
    )


def errors_over_allowances(solver: Solver[Any], case: Any) -> dict[str, float]:
    """For each sampled metric that is defined."""
    finer = case.model_copy(
        update={"sampling": case.sampling.model_copy(update={"dt": case.sampling.dt / 4})}
    )
    ours, fine = solver.solve([case, finer])
    assert isinstance(ours, Result) and isinstance(fine, Result), (ours, fine)
    errors = {
        name: abs(np.mean(ours.samples[name]) - np.mean(values)) for name, values in fine.samples.items()
    }
    return {
        name: error / (_allowance(name, fine) + 1e-12) for name, error in errors.items() if np.isfinite(error)
    }


def _allowance(name: str, fine: Result) -> float:
    def largest(*stems: str) -> float:
        return max(abs(np.mean(values)) for key, values in fine.samples.items() if key.startswith(stems))

    values = np.asarray((fine.pseudo_values or fine.samples)[name])
    # An energy under 10 kJ is only the truncation error of a building that does not yield.
    least = 1e4 * name.startswith("energy")
    if len(values) > 1 and values.std() > 0.01 * abs(values.mean()):
        return max(values.std(ddof=1) / np.sqrt(len(values)) / 4, least)
    if name.startswith(("skewness", "correlation")):
        return ALONE
    if name.startswith("mean_base"):
        return ALONE * largest(name.replace("mean", "peak"))
    if name.startswith("energy"):
        return max(ALONE * largest("energy"), least)
    return ALONE * (
        largest("peak_x", "peak_y", "peak_roof") if name.startswith(_NEAR_ZERO) else abs(values.mean())
    )


def _random_case(law: str, seed: list[int]) -> dict[str, Any]:
    random = np.random.default_rng(seed)
    uniform = random.uniform

    def spread(low: float, high: float) -> float:
        return float(np.exp(uniform(np.log(low), np.log(high))))

    frequency, size, alpha = spread(0.12, 0.43), spread(0.4, 3), spread(0.02, 0.5)
    building = {"frequency_x": frequency, "frequency_y": frequency * uniform(0.7, 1)}
    building |= {"damping_x": spread(0.005, 0.04), "damping_y": spread(0.005, 0.04)}
    hysteresis = {"law": law, "yield_x": size, "yield_y": size * uniform(0.4, 1.3), "n": spread(1, 30)}
    hysteresis |= {"alpha_x": alpha, "alpha_y": alpha}
    if law != "stiffened":
        hysteresis["coupling"] = str(random.choice(["uniaxial", "biaxial"]))
        if uniform() < 0.4:
            beta = spread(0.05, 1)
            hysteresis |= {"beta": beta, "gamma": uniform(-0.8 * beta, 1)}
    kind = str(random.choice(["wind", "wind", "target", "pod"]))
    load = {
        "kind": kind,
        "speed": uniform(50, 100),
        "mean": bool(uniform() < 0.4),
        "ramp": random.choice([0.0, 40.0]),
    }
    if kind == "target":
        load |= {"yield_level": uniform(0.2, 1.3), "r_yx": uniform(0.2, 1.2), "calibration_samples": 16}
    if kind == "pod":
        load["direction"] = uniform(0, 360)
    samples = int(random.choice([1, 8] if kind == "pod" else [1, 16, 48]))
    sampling = {"samples": samples, "duration": 450, "discard": 150, "dt": "auto"}
    return {
        "building": PRESETS["building"]["steel-60"] | building,
        "hysteresis": hysteresis,
        "load": load,
        "sampling": sampling,
    }
