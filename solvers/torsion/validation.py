"""The rows of `windbook validate`.

Lopez-Ibarra et al. state their findings in words only, so no row is a published one. The numbers come from
our second implementation, under the same assumptions. The bands allow for the scatter of 30 records.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.protocol import Check
from windbook.solvers.base.validation import between, relative, solved
from windbook.solvers.torsion.building import PRESETS
from windbook.solvers.torsion.parameters import TorsionCase
from windbook.solvers.torsion.reference import FIGURES, SCRIPT, deterministic_checks
from windbook.solvers.torsion.response import solve

RATIOS = [round(0.1 * tenths, 1) for tenths in range(8, 21)]
PAIRS = [(0.0, 1.0), (0.0, 0.25), (0.25, 0.0), (0.5, 0.5), (0.75, 0.5)]
_UNITY, _EVEN = RATIOS.index(1.0), PAIRS.index((0.5, 0.5))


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
        expected = FIGURES[name]
        yield _near(f"{name}: force STD for the target (N)", expected["force"], forces[index].mean())
        for motion, unit in (("x", "m"), ("y", "m"), ("theta", "rad")):
            computed = linear[motion][index, _UNITY, _EVEN]
            yield _near(f"{name}: linear mean peak {motion} ({unit})", expected[motion], computed)
        sway = linear["x"][index, _UNITY]
        label = f"{name}: largest over smallest mean peak x among the pairs"
        yield _near(label, expected["spread"], sway.max() / sway.min())


def _effect_is_small(ratios: dict[str, Array]) -> Iterator[Check]:
    sway = np.array([ratios[name] for name in ("x", "y", "edge_acc_x", "edge_acc_y")])
    median = np.abs(np.median(sway, axis=-1) - 1).max()
    yield _small("A-Delta ratios: worst cell's median, distance from 1", FIGURES["median"], median)
    tail = np.quantile(np.abs(sway - 1).reshape(len(sway), -1), 0.99, axis=1).max()
    yield _small("A-Delta ratios: distance from 1 that holds 99% of records", FIGURES["tail"], tail)
    spin = np.abs(ratios["theta_dot"][:, _UNITY, PAIRS.index((0.75, 0.5))] - 1).max()
    yield _small("A-Delta ratio of rotational velocity: worst distance from 1", FIGURES["spin"], spin)


def _rotation_trends(theta: Array) -> Iterator[Check]:
    softening = theta[:, 0] / theta[:, -1]
    spread = theta[:, -1].max(axis=1) / theta[:, -1].min(axis=1)
    for label, (least, greatest), found in (
        ("Mean peak rotation at frequency ratio 0.8 over that at 2", FIGURES["softening"], softening),
        ("Largest over smallest mean peak rotation among the pairs at ratio 2", FIGURES["spread"], spread),
    ):
        yield _near(f"{label}, least", least, found.min())
        yield _near(f"{label}, greatest", greatest, found.max())


def _small(label: str, expected: float, computed: float) -> Check:
    """An extreme over 30 records scatters widely. The lower limit fails a solver that leaves the terms out."""
    return between(label, SCRIPT, expected, computed, expected / 2, expected * 2, "a factor of 2")


def _near(label: str, expected: float, computed: float) -> Check:
    return relative(label, SCRIPT, expected, computed, 0.15)
