"""Recomputes the figures of Huang and Chen, and those of an independent implementation of their method.

J. Huang and X. Chen, "Improved estimation of time-varying mean displacement and parametric study of
biaxial effect on inelastic responses of high-rise buildings to wind".
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from windbook.solvers.base.protocol import Check
from windbook.solvers.base.validation import INDEPENDENT, means, relative
from windbook.solvers.hysteretic import ensemble
from windbook.solvers.hysteretic import reference as figures
from windbook.solvers.hysteretic.loads.spectra import Wind
from windbook.solvers.hysteretic.parameters import Hysteresis, HystereticCase
from windbook.solvers.hysteretic.paths import follow_path
from windbook.solvers.hysteretic.presets import PRESETS

PAPER = "Huang and Chen"

ASSUMED = "the paper does not give its alongwind spectrum, so ours is an assumed model"
AREA = (
    "the AIJ crosswind spectrum has an area of 0.847; rescaling it would take the responses from the paper's"
)
STRONGER = "ours is larger at high yield levels, as is the independent implementation's; the cause is unknown"
MISPRINT = "the paper's own background and resonant parts for this case imply 32, not the printed 14"
BACKGROUND = "the split at 0.3 natural frequencies is assumed; why yielding adds less here is unknown"
SCATTER = "sampling scatter: over 12 seeds ours averages -28, with a standard deviation of 1.2 points"


def checks() -> Iterator[Check]:
    for group in (_spectra, _wind_responses, _reductions, _splits, _paths, _drift):
        yield from group()


def _absolute(
    name: str, source: str, expected: float, computed: float, most: float, unit: str, known: str = ""
) -> Check:
    ok = bool(abs(computed - expected) <= most)
    return Check(name, source, expected, float(computed), f"{most:g} {unit}".strip(), ok, "" if ok else known)


def _case(model: str, load: dict[str, Any], sampling: dict[str, Any], **law: Any) -> HystereticCase:
    building = PRESETS["building"]["steel-60-symmetric" if model == "symmetric" else "steel-60"]
    hysteresis = PRESETS["hysteresis"][model] | law
    return HystereticCase.model_validate(
        {"building": building, "hysteresis": hysteresis, "load": load, "sampling": sampling}
    )


@lru_cache(maxsize=128)
def _means(case: HystereticCase) -> dict[str, float]:
    (answer,) = ensemble.solve([case])
    return means(answer)


def _in_wind(model: str, coupling: str, **law: Any) -> dict[str, float]:
    if model == "elastic":
        model, law = "model-3", {"law": "elastic"}
    return _means(_case(model, {"kind": "wind", "speed": 80}, {"samples": 800}, coupling=coupling, **law))


def _on_target(coupling: str, level: float, ratio: float, **load: Any) -> dict[str, float]:
    load = {"kind": "target", "yield_level": level, "r_yx": ratio, **load}
    return _means(_case("symmetric", load, {"samples": 400}, coupling=coupling))


def _reduction(metric: str, level: float, ratio: float, **load: Any) -> float:
    alone, together = (_on_target(coupling, level, ratio, **load) for coupling in ("uniaxial", "biaxial"))
    return 100 * (1 - together[metric] / alone[metric])


def _spectra() -> Iterator[Check]:
    case = _case("model-3", {"kind": "wind", "speed": 80}, {})
    wind = Wind.on(case.building, case.load)
    for direction, frequency, expected in figures.MOMENT_SPECTRA:
        spectrum = wind.alongwind_moment if direction == "alongwind" else wind.crosswind_moment
        name = f"{direction} base-moment spectrum at {frequency} Hz, 80 m/s"
        yield relative(name, INDEPENDENT, expected, spectrum(np.array([frequency]))[0], 1e-4)
    frequencies = np.linspace(0, 2, 20_001)
    crosswind, alongwind = np.sqrt(np.trapezoid(wind.forces(frequencies), frequencies)) / wind.reference_force
    for direction, computed, published, independent, known in (
        ("alongwind", alongwind, 0.109, 0.110, ASSUMED),
        ("crosswind", crosswind, 0.116, 0.107, AREA),
    ):
        name = f"STD of the {direction} generalized force coefficient"
        yield relative(name, INDEPENDENT, independent, computed, 0.02)
        yield relative(name, PAPER, published, computed, 0.05, known)


def _wind_responses() -> Iterator[Check]:
    for (model, coupling), pairs in figures.STDS.items():
        ours, label = _in_wind(model, coupling), model if model == "elastic" else f"{model} {coupling}"
        for metric, (published, independent) in zip(figures.STD_METRICS, pairs, strict=True):
            name = f"{metric} at 80 m/s, {label}"
            yield relative(name, INDEPENDENT, independent, ours[metric], 0.03)
            yield relative(name, PAPER, published, ours[metric], 0.05, ASSUMED * metric.endswith("y"))
    for coupling, values in figures.FINITE_ELEMENTS.items():
        for metric, value in zip(figures.STD_METRICS, values, strict=True):
            name, ours = f"{metric} at 80 m/s, model-3 {coupling}", _in_wind("model-3", coupling)
            source = f"{PAPER}, finite elements"
            yield relative(name, source, value, ours[metric], 0.05, ASSUMED * metric.endswith("y"))
    for metric, published, independent in (("std_y", 13.0, 12.0), ("std_acc_y", 18.0, 17.0)):
        computed = 100 * (
            1 - _in_wind("model-3", "biaxial")[metric] / _in_wind("model-3", "uniaxial")[metric]
        )
        for source, expected in ((INDEPENDENT, independent), (PAPER, published)):
            yield _absolute(
                f"reduction of {metric} at 80 m/s, model-3", source, expected, computed, 2, "points"
            )


def _reductions() -> Iterator[Check]:
    for (level, ratio), (published, independent) in figures.REDUCTIONS.items():
        name = f"reduction of std_y at yield level {level}, r_yx {ratio}"
        computed = _reduction("std_y", level, ratio)
        yield _absolute(name, INDEPENDENT, independent, computed, 2, "points")
        if published is not None:
            known = MISPRINT if (level, ratio) == (1.2, 0.4) else STRONGER * (level > 0.5)
            yield _absolute(name, PAPER, published, computed, 2, "points", known)
    for metric, ratio, correlation, spectrum, expected in figures.TRENDS:
        name = (
            f"reduction of {metric} at yield level 1.2, r_yx {ratio}, correlation {correlation}, {spectrum}"
        )
        computed = _reduction(metric, 1.2, ratio, correlation=correlation, spectrum=spectrum)
        yield _absolute(name, INDEPENDENT, expected, computed, 2, "points", SCATTER * (expected < 0))


def _splits() -> Iterator[Check]:
    for (level, ratio, axis), pairs in figures.SPLITS.items():
        for (coupling, correlation), (background, resonant) in zip(figures.SPLIT_COLUMNS, pairs, strict=True):
            ours = _on_target(coupling, level, ratio, correlation=correlation)
            where = f"{axis} at yield level {level}, r_yx {ratio}, {coupling}, correlation {correlation}"
            yield relative(f"resonant_{where}", PAPER, resonant, ours[f"resonant_{axis}"], 0.07)
            yield relative(
                f"background_{where}", PAPER, background, ours[f"background_{axis}"], 0.07, BACKGROUND
            )
    for level, ratio, expected in ((0.5, 0.19, 0.076), (1.2, 0.21, 1.11)):
        computed = _on_target("uniaxial", level, ratio)["background_x"]
        yield relative(
            f"background_x at yield level {level}, uniaxial", INDEPENDENT, expected, computed, 0.07
        )


def _paths() -> Iterator[Check]:
    for (model, law), values in figures.MINOR_LOOP.items():
        z = follow_path(Hysteresis(**PRESETS["hysteresis"][model], law=law), [(0, 4), (0, 2), (0, 4), (0, 5)])
        for place, expected, computed in zip(
            ("4 m", "2 m", "4 m again", "5 m"), values, z[:, 1], strict=True
        ):
            name = f"z at {place} of a minor loop, {model} {law}"
            yield _absolute(name, INDEPENDENT, expected, computed, 5e-5, "m")
    push = np.linspace((0, 0), (0, 16), 1601)
    for n, expected in ((4, 0.012), (9, 0.005)):
        shape = PRESETS["hysteresis"]["symmetric"] | {"n": n}
        smooth, faceted = (
            follow_path(Hysteresis(**shape, law=law), push) for law in ("bouc-wen", "multi-surface")
        )
        gap = np.abs(smooth - faceted).max() / shape["yield_y"]
        name = f"largest gap of the multi-surface virgin curve over D, n = {n}"
        yield _absolute(name, INDEPENDENT, expected, gap, 0.0005, "")


def _drift() -> Iterator[Check]:
    loaded = {"kind": "wind", "speed": 80, "mean": True}
    plain = _means(_case("model-1", loaded, {"samples": 200}, coupling="uniaxial"))
    for points, expected in (("all", 0.35), ("last", 0.78)):
        stiff = _means(_case("model-1", loaded, {"samples": 200}, law="stiffened", reversal_points=points))
        name = f"mean_y, stiffened over Bouc-Wen, model-1, reversal points: {points}"
        yield _absolute(name, INDEPENDENT, expected, stiff["mean_y"] / plain["mean_y"], 0.03, "")
    for (model, law), expected in figures.MEANS_AT_900.items():
        ours = _means(_case(model, loaded | {"ramp": 60}, {"samples": 200}, law=law))
        name = f"time-varying mean at 900 s, {model} {law} biaxial"
        yield relative(name, INDEPENDENT, expected, ours["final_mean_y"], 0.1)
    for metric in ("std_x", "std_y"):
        ratio = (
            _in_wind("model-3", "biaxial", law="multi-surface")[metric]
            / _in_wind("model-3", "biaxial")[metric]
        )
        yield relative(
            f"{metric}, multi-surface over Bouc-Wen, model-3 biaxial", INDEPENDENT, 1.0, ratio, 0.06
        )
    long = {"samples": 32, "duration": 18_000}
    stiff = _means(_case("model-1", loaded, long, law="stiffened"))
    name = "time-varying mean at 18,000 s, model-1"
    yield _absolute(f"{name} stiffened", INDEPENDENT, 5.5, stiff["final_mean_y"], 0.5, "m")
    for coupling in ("uniaxial", "biaxial"):
        ours = _means(_case("model-1", loaded, long, coupling=coupling))
        yield relative(
            f"{name} {coupling}", "mean force / (alpha K)", ours["steady_mean_y"], ours["final_mean_y"], 0.03
        )
