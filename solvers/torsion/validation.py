"""The rows of `windbook validate`.

The paper states its findings in words only. The numbers here come from an independent recalculation
under our assumptions, and the bands allow for the scatter of 30 records.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.protocol import Check
from windbook.solvers.base.validation import between, relative, solved
from windbook.solvers.torsion.building import PRESETS
from windbook.solvers.torsion.parameters import TorsionCase
from windbook.solvers.torsion.reference import deterministic_checks
from windbook.solvers.torsion.response import solve

SOURCE = "Lopez-Ibarra et al. (2023), recalculated"
RATIOS = [round(0.1 * tenths, 1) for tenths in range(8, 21)]
PAIRS = [(0.0, 1.0), (0.0, 0.25), (0.25, 0.0), (0.5, 0.5), (0.75, 0.5)]
_UNITY, _EVEN = RATIOS.index(1.0), PAIRS.index((0.5, 0.5))

# By building, at frequency ratio 1 and pair (0.5, 0.5), from 300 records.
_FORCES = (14300, 15100, 13100, 3540, 1920, 12000)
_MEAN_PEAKS = {
    ("x", "m"): (0.062, 0.033, 0.039, 0.055, 0.043, 0.089),
    ("y", "m"): (0.063, 0.060, 0.044, 0.056, 0.019, 0.090),
    ("theta", "rad"): (0.0036, 0.0022, 0.0027, 0.0059, 0.0052, 0.0087),
}
_SPREAD_OVER_PAIRS = (1.01, 1.86, 1.36, 1.65, 1.94, 1.32)


def study_cases() -> list[TorsionCase]:
    """The cases of `torsion-study`: by building, frequency ratio, pair and model."""
    load = {"kind": "four-source", "target_acceleration": 0.05, "reference_frequency_ratio": 1.0}
    load |= {"reference_correlation_x": 0.5, "reference_correlation_y": 0.5}
    return [
        TorsionCase.model_validate(
            {
                "building": {**preset, "frequency_ratio": ratio},
                "model": {"a_delta": a_delta},
                "load": {**load, "correlation_x": px, "correlation_y": py},
            }
        )
        for preset, ratio, (px, py), a_delta in product(PRESETS.values(), RATIOS, PAIRS, (False, True))
    ]


def checks() -> Iterator[Check]:
    yield from deterministic_checks()
    results = [solved(answer) for answer in solve(study_cases())]
    grid = (len(PRESETS), len(RATIOS), len(PAIRS), 2, -1)
    peaks = {
        name.removeprefix("peak_"): np.reshape([result.samples[name] for result in results], grid)
        for name in results[0].samples
        if name.startswith("peak_")
    }
    yield from _effect_is_small({name: peak[..., 1, :] / peak[..., 0, :] for name, peak in peaks.items()})
    linear = {name: peak[..., 0, :].mean(axis=-1) for name, peak in peaks.items()}
    yield from _rotation_trends(linear["theta"])
    forces = np.array([result.metrics["std_force_x"] for result in results]).reshape(grid)
    for index, name in enumerate(PRESETS):
        yield _near(f"{name}: force STD for the target (N)", _FORCES[index], forces[index].mean())
        for (motion, unit), expected in _MEAN_PEAKS.items():
            computed = linear[motion][index, _UNITY, _EVEN]
            yield _near(f"{name}: linear mean peak {motion} ({unit})", expected[index], computed)
        sway = linear["x"][index, _UNITY]
        label = f"{name}: largest over smallest mean peak x among the pairs"
        yield _near(label, _SPREAD_OVER_PAIRS[index], sway.max() / sway.min())


def _effect_is_small(ratios: dict[str, Array]) -> Iterator[Check]:
    sway = np.array([ratios[name] for name in ("x", "y", "edge_acc_x", "edge_acc_y")])
    median = np.abs(np.median(sway, axis=-1) - 1).max()
    yield _between("A-Delta ratios: worst cell's median, distance from 1", 0.007, median, 0, 0.015)
    tail = np.quantile(np.abs(sway - 1).reshape(len(sway), -1), 0.99, axis=1).max()
    yield _between("A-Delta ratios: distance from 1 that holds 99% of records", 0.01, tail, 0, 0.015)
    spin = np.abs(ratios["theta_dot"][:, _UNITY, PAIRS.index((0.75, 0.5))] - 1).max()
    yield _between("A-Delta ratio of rotational velocity: worst distance from 1", 0.012, spin, 0, 0.03)


def _rotation_trends(theta: Array) -> Iterator[Check]:
    softening = theta[:, 0] / theta[:, -1]
    label = "Mean peak rotation at frequency ratio 0.8 over that at 2"
    yield _between(f"{label}, least", 5.2, softening.min(), 4, 16)
    yield _between(f"{label}, greatest", 12.6, softening.max(), 4, 16)
    spread = theta[:, -1].max(axis=1) / theta[:, -1].min(axis=1)
    label = "Largest over smallest mean peak rotation among the pairs at frequency ratio 2"
    yield _between(f"{label}, least", 3.2, spread.min(), 2.7, 5.8)
    yield _between(f"{label}, greatest", 5.0, spread.max(), 2.7, 5.8)


def _between(label: str, expected: float, computed: float, low: float, high: float) -> Check:
    return between(label, SOURCE, expected, computed, low, high)


def _near(label: str, expected: float, computed: float) -> Check:
    return relative(label, SOURCE, expected, computed, 0.15)
