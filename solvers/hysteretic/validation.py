"""Recomputes the figures of Huang and Chen, and those of our second implementation of their method.

J. Huang and X. Chen, "Improved estimation of time-varying mean displacement and parametric study of
biaxial effect on inelastic responses of high-rise buildings to wind".
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np

from windbook.solvers.base.protocol import Check
from windbook.solvers.base.validation import (
    CLOSED_FORM,
    PUBLISHED,
    SECOND,
    Source,
    absolute,
    known_difference,
    means,
    recorded,
    relative,
)
from windbook.solvers.hysteretic import ensemble
from windbook.solvers.hysteretic import reference as paper
from windbook.solvers.hysteretic.loads.spectra import Wind
from windbook.solvers.hysteretic.parameters import Hysteresis, HystereticCase
from windbook.solvers.hysteretic.paths import follow_path
from windbook.solvers.hysteretic.presets import PRESETS

PAPER = Source(PUBLISHED, "Huang and Chen")
SCRIPT = Source(SECOND, "make_hysteretic.py")
STEADY = Source(CLOSED_FORM, "mean force / (alpha K)")
FIGURES = recorded(__file__, SCRIPT.name)
RECORDED_SHARE = 0.01
"""The samples are seeded, so ours moves only if the code does."""


def checks() -> Iterator[Check]:
    for group in (_spectra, _wind_responses, _reductions, _splits, _paths, _drift):
        for check in group():
            known = check.kind == PUBLISHED and paper.KNOWN.get(check.check)
            yield known_difference(check, *known, RECORDED_SHARE) if known else check


def _case(
    model: str, load: dict[str, Any], sampling: dict[str, Any], building: str = "steel-60", **law: Any
) -> HystereticCase:
    tables = {"building": PRESETS["building"][building], "hysteresis": PRESETS["hysteresis"][model] | law}
    return HystereticCase.model_validate({**tables, "load": load, "sampling": {"dt": 0.1, **sampling}})


@lru_cache(maxsize=128)
def _means(case: HystereticCase) -> dict[str, float]:
    (answer,) = ensemble.solve([case])
    return means(answer)


def _in_wind(variant: str, **law: Any) -> dict[str, float]:
    """`variant` is "elastic", or a model and its coupling."""
    if variant == "elastic":
        variant, law = "model-3 uniaxial", {"law": "elastic"}
    model, coupling = variant.split()
    return _means(_case(model, {"kind": "wind", "speed": 80}, {"samples": 800}, coupling=coupling, **law))


def _on_target(
    coupling: str, level: float, ratio: float, correlation: float, spectrum: str = "crosswind"
) -> dict[str, float]:
    """The paper gives its square building the crosswind spectrum, and keeps the first one's alongwind spectrum."""
    building = "steel-60-square" if spectrum == "crosswind" else "steel-60-symmetric"
    load = {"kind": "target", "yield_level": level, "r_yx": ratio, "calibration_samples": 400}
    load |= {"correlation": correlation, "spectrum": spectrum}
    return _means(_case("symmetric", load, {"samples": 400}, building, coupling=coupling))


def _reduction(metric: str, *target: Any) -> float:
    return 100 * (1 - _on_target("biaxial", *target)[metric] / _on_target("uniaxial", *target)[metric])


def _spectra() -> Iterator[Check]:
    case = _case("model-3", {"kind": "wind", "speed": 80}, {})
    wind = Wind.on(case.building, case.load)
    for direction, spectrum, natural in (
        ("alongwind", wind.alongwind_moment, 0.164),
        ("crosswind", wind.crosswind_moment, 0.173),
    ):
        for frequency in (0.01, natural):
            name = f"{direction} base-moment spectrum at {frequency} Hz, 80 m/s"
            expected = FIGURES[f"{direction} spectrum {frequency}"]
            yield relative(name, SCRIPT, expected, spectrum(np.array([frequency]))[0], 1e-4)
    frequencies = np.linspace(0, 2, 20_001)
    coefficients = np.sqrt(np.trapezoid(wind.forces(frequencies), frequencies)) / wind.reference_force
    for (direction, published), computed in zip(paper.FORCE_COEFFICIENTS.items(), coefficients, strict=True):
        name = f"STD of the {direction} generalized force coefficient"
        yield relative(name, SCRIPT, FIGURES[f"{direction} coefficient"], computed, 0.02)
        yield relative(name, PAPER, published, computed, 0.05)


def _wind_responses() -> Iterator[Check]:
    for variant, values in paper.STDS.items():
        for metric, published in zip(paper.STD_METRICS, values, strict=True):
            name, ours = f"{metric} at 80 m/s, {variant}", _in_wind(variant)[metric]
            yield relative(name, SCRIPT, FIGURES[variant][metric], ours, 0.03)
            yield relative(name, PAPER, published, ours, 0.05)
    for variant, values in paper.FINITE_ELEMENTS.items():
        for metric, published in zip(paper.STD_METRICS, values, strict=True):
            name = f"{metric} at 80 m/s, {variant}, against finite elements"
            yield relative(name, PAPER, published, _in_wind(variant)[metric], 0.05)
    for metric, published in (("std_y", 13.0), ("std_acc_y", 18.0)):
        ours, second = (
            100 * (1 - results("model-3 biaxial")[metric] / results("model-3 uniaxial")[metric])
            for results in (_in_wind, FIGURES.__getitem__)
        )
        for source, expected in ((SCRIPT, second), (PAPER, published)):
            yield absolute(f"reduction of {metric} at 80 m/s, model-3", source, expected, ours, 2, "points")


def _reductions() -> Iterator[Check]:
    for level, ratio in product((0.5, 0.8, 1.2), (0.2, 0.4, 1.0)):
        name = f"reduction of std_y at yield level {level}, r_yx {ratio}"
        ours = _reduction("std_y", level, ratio, 0.0)
        yield absolute(name, SCRIPT, FIGURES[f"reduction {level} {ratio} 0.0"]["std_y"], ours, 2, "points")
        if (level, ratio) == (1.2, 0.4):
            name += ", as the paper's own parts imply it (it prints 14)"
        if (level, ratio) in paper.REDUCTIONS:
            yield absolute(name, PAPER, paper.REDUCTIONS[level, ratio], ours, 2, "points")
    for metric, ratio, correlation, spectrum in (
        ("std_acc_y", 0.4, 0.0, "crosswind"),
        ("std_y", 0.4, 0.75, "crosswind"),
        ("std_y", 0.42, 0.75, "alongwind"),
        ("std_acc_y", 0.42, 0.75, "alongwind"),
    ):
        name = (
            f"reduction of {metric} at yield level 1.2, r_yx {ratio}, correlation {correlation}, {spectrum}"
        )
        expected = FIGURES[f"reduction 1.2 {ratio} {correlation}"][metric]
        # An increase scatters by 1.2 points from seed to seed at 400 samples, and a reduction by 0.3.
        ours, points = _reduction(metric, 1.2, ratio, correlation, spectrum), 2 if expected > 0 else 4
        yield absolute(name, SCRIPT, expected, ours, points, "points")


def _splits() -> Iterator[Check]:
    for (level, ratio, axis), pairs in paper.SPLITS.items():
        for (coupling, correlation), (background, resonant) in zip(paper.SPLIT_COLUMNS, pairs, strict=True):
            ours = _on_target(coupling, level, ratio, correlation)
            where = f"{axis} at yield level {level}, r_yx {ratio}, {coupling}, correlation {correlation}"
            yield relative(f"resonant_{where}", PAPER, resonant, ours[f"resonant_{axis}"], 0.07)
            yield relative(
                f"background_{where}", PAPER, background, ours[f"background_with_mean_{axis}"], 0.07
            )


def _paths() -> Iterator[Check]:
    for model, law in (("model-1", "bouc-wen"), ("model-3", "bouc-wen"), ("model-1", "stiffened")):
        z = follow_path(Hysteresis(**PRESETS["hysteresis"][model], law=law), [(0, 4), (0, 2), (0, 4), (0, 5)])
        for place, expected, computed in zip(
            ("4 m", "2 m", "4 m again", "5 m"), FIGURES[f"minor loop {model} {law}"], z[:, 1], strict=True
        ):
            yield absolute(
                f"z at {place} of a minor loop, {model} {law}", SCRIPT, expected, computed, 5e-5, "m"
            )
    push = np.linspace((0, 0), (0, 16), 1601)
    for n in (4, 9):
        shape = PRESETS["hysteresis"]["symmetric"] | {"n": n}
        smooth, faceted = (
            follow_path(Hysteresis(**shape, law=law), push) for law in ("bouc-wen", "multi-surface")
        )
        gap = np.abs(smooth - faceted).max() / shape["yield_y"]
        name = f"largest gap of the multi-surface virgin curve over D, n = {n}"
        yield absolute(name, SCRIPT, FIGURES[f"virgin gap {n}"], gap, 0.0005)


def _drift() -> Iterator[Check]:
    loaded = {"kind": "wind", "speed": 80, "mean": True}
    plain = _means(_case("model-1", loaded, {"samples": 200}, coupling="uniaxial"))
    for points in ("all", "last"):
        stiff = _means(_case("model-1", loaded, {"samples": 200}, law="stiffened", reversal_points=points))
        name = f"mean_y, stiffened over Bouc-Wen, model-1, reversal points: {points}"
        yield absolute(name, SCRIPT, FIGURES[f"stiffened {points}"], stiff["mean_y"] / plain["mean_y"], 0.03)
    for model, law in product(("model-1", "model-3"), ("bouc-wen", "multi-surface")):
        ours = _means(_case(model, loaded | {"ramp": 60}, {"samples": 200}, law=law))
        name = f"time-varying mean at 900 s, {model} {law} biaxial"
        yield relative(name, SCRIPT, FIGURES[f"mean at 900 s {model} {law}"], ours["final_mean_y"], 0.1)
    for metric in ("std_x", "std_y"):
        ours = _in_wind("model-3 biaxial", law="multi-surface")
        name = f"{metric} at 80 m/s, model-3 multi-surface"
        yield relative(name, SCRIPT, FIGURES["model-3 multi-surface"][metric], ours[metric], 0.03)
    long, name = {"samples": 32, "duration": 18_000}, "time-varying mean at 18,000 s, model-1"
    stiff = _means(_case("model-1", loaded, long, law="stiffened"))
    expected = FIGURES["mean at 18000 s stiffened"]
    yield absolute(f"{name} stiffened", SCRIPT, expected, stiff["final_mean_y"], 0.5, "m")
    for coupling in ("uniaxial", "biaxial"):
        ours = _means(_case("model-1", loaded, long, coupling=coupling))
        yield relative(f"{name} {coupling}", STEADY, FIGURES["steady mean"], ours["final_mean_y"], 0.03)
