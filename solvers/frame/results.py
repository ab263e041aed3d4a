"""Solves a case, and gathers its samples into one result."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.heartbeat import Heartbeat
from windbook.solvers.base.notices import Notice, NoticeKind
from windbook.solvers.base.protocol import Result
from windbook.solvers.frame.metrics import BY_HEIGHT, DRIFTS, METRICS, SHAPE_MODES
from windbook.solvers.frame.parameters import FrameCase, StaticLoad
from windbook.solvers.frame.review.geometry import and_others
from windbook.solvers.frame.sample import analyze, case_storm
from windbook.solvers.frame.structure.assembly import Frame, build_frame, unit_shapes
from windbook.solvers.frame.structure.stability import GravityError, check_gravity
from windbook.solvers.frame.structure.struts import struts
from windbook.solvers.wind.review import review_band, review_start

Series = dict[str, tuple[Floats, Floats]]
Metrics = dict[str, float | int | bool | None]
# Below this a drift ratio is round-off, and no story is the critical one.
LEAST_DRIFT = 1e-12

FAILS_UNDER_GRAVITY = NoticeKind(
    "fails-under-gravity",
    "In a reliability campaign, a sample's weights and strengths make it yield or buckle before any wind acts. "
    "It counts as collapsed, so it fails every limit state.",
    "If many do, check `reliability.variables` and the frame's gravity design.",
)
MEMBER_BUCKLES = NoticeKind(
    "member-buckles",
    "A member is compressed beyond its Euler load. The analysis lets no member buckle, so the results are unsafe.",
    "Use a stockier section. If the member is braced or its ends are fixed, give its `buckling_length`. "
    "Or limit its compression with `facets`.",
)
SHAKEDOWN_GAP = NoticeKind(
    "shakedown-gap",
    "The bounds on s_p did not close. It is still a safe lower bound, and `s_p_gap` says how far off it may be.",
    "Use fewer `subdivisions`, and replace members that are all but rigid by links.",
)
WIDE_GAP = 5e-3


def solve_case(case: FrameCase) -> Result:
    heartbeat = Heartbeat("A frame case")
    frame, count = build_frame(case.building), case.sampling.samples
    try:
        check_gravity(frame)
    except GravityError:
        return _fallen(frame, count)
    values: dict[str, Floats] = defaultdict(lambda: np.full(count, np.nan))
    sums: dict[str, Floats] = {}
    worst = {"utilization": np.zeros(len(frame.mesh.section)), "buckling": np.zeros(len(struts(frame).euler))}
    notices: list[Notice] = []
    for number in range(count):
        prefix = f"in sample {number + 1} of {count}, " * (count > 1)
        sample = analyze(case, frame, number, partial(_report, heartbeat, prefix))
        notices += sample.notices
        for name, value in sample.values.items():
            values[name][number] = value if np.isfinite(value) else np.nan
        for name, curve in sample.curves.items():
            if name in worst:
                worst[name] = np.maximum(worst[name], curve)
            else:
                sums[name] = sums.get(name, 0.0) + np.array([curve, curve**2])

    metrics, series = _describe_frame(frame, dynamic=not isinstance(case.load, StaticLoad))
    if "s_c" in values:
        metrics["s_c"] = float(values["s_c"][0])
    if "converged" in values:
        metrics["converged"] = bool(values["converged"].all())
    if "collapse_time" in values:
        metrics["collapse_time"] = float(np.nanmin(values["collapse_time"]))
    if "collapse_share" in values:
        values["collapse_share"] = np.nan_to_num(values["collapse_share"])
        metrics["collapsed"] = bool(values["collapse_share"].any())
    if metrics.get("collapsed"):
        sums = {name: total for name, total in sums.items() if name == "yielded"}
    series |= _by_height(sums, count) | _by_element(
        worst["utilization"], {name: total[0] / count for name, total in sums.items()}
    )
    for name, axis in product(DRIFTS, "xy"):
        if (drifts := series.get(f"{name}_{axis}")) and drifts[1].max() > LEAST_DRIFT:
            metrics[f"{name}_story_{axis}"] = int(drifts[1].argmax()) + 1
    sampled = {metric.name: values[metric.name] for metric in METRICS if metric.sampled}
    notices += [*_review_dynamics(case, frame), *_review_strength(frame, worst["buckling"], sampled)]
    return Result(metrics, sampled, series, notices)


def _report(heartbeat: Heartbeat, prefix: str, progress: str) -> None:
    heartbeat(prefix + progress)


def _review_strength(frame: Frame, buckling: Floats, sampled: dict[str, Floats]) -> Iterator[Notice]:
    if (buckling > 1).any():
        slender, place = struts(frame), int(buckling.argmax())
        yield MEMBER_BUCKLES(
            f"member {frame.mesh.element_name(slender.elements[place])!r} carries {buckling[place]:.2g} times its Euler "
            f"buckling load of {slender.euler[place] / 1e3:,.3g} kN{and_others(int((buckling > 1).sum()))}, and the "
            "analysis lets no member buckle, so s_e, s_p and drifts are unsafe; use a stockier section, or give its "
            "buckling_length if it is braced"
        )
    s_p, gap = sampled["s_p"], np.nan_to_num(sampled["s_p_gap"], nan=np.inf)
    if (np.isfinite(s_p) & (gap > WIDE_GAP)).any():
        yield SHAKEDOWN_GAP(
            f"the bounds on s_p stayed over {WIDE_GAP:.1%} apart, so it is safe but may be low, by s_p_gap; "
            "lower building.subdivisions"
        )


def _review_dynamics(case: FrameCase, frame: Frame) -> Iterator[Notice]:
    """Asked when the case is solved, since it needs the modes."""
    if isinstance(case.load, StaticLoad):
        return
    fundamental = slice(1 if frame.mesh.model.plane else 3)
    omega, damping = frame.modes.omega[fundamental], frame.modes.damping[fundamental]
    width = case.building.width or frame.mesh.model.width or 1.0
    yield from review_band(case.load, (omega / (2 * np.pi)).tolist(), case.sampling.dt, width)
    yield from review_start(
        case.load,
        case.sampling,
        omega,
        damping,
        lambda: omega[:, None] * case_storm(case, frame, 0).modal_loads[fundamental],
    )


def _fallen(frame: Frame, count: int) -> Result:
    """Registration lets only a random sample come to this."""
    notice = FAILS_UNDER_GRAVITY(
        "the frame yields or buckles under its own weight, so this sample counts as collapsed and fails every limit state; "
        "if many do, check reliability.variables"
    )
    metrics = _describe_frame(frame, dynamic=False)[0] | {"collapsed": True, "collapse_time": 0.0}
    samples = {metric.name: np.full(count, np.nan) for metric in METRICS if metric.sampled}
    samples |= {"s_e": np.zeros(count), "s_p": np.zeros(count), "collapse_share": np.ones(count)}
    return Result(metrics, samples, notices=[notice])


def _describe_frame(frame: Frame, dynamic: bool) -> tuple[Metrics, Series]:
    metrics: Metrics = {"elements": len(frame.mesh.section)}
    if frame.mesh.elevations:
        metrics["height"] = frame.mesh.elevations[-1]
    if not dynamic:
        return metrics, {}
    frequencies = frame.modes.omega / (2 * np.pi)
    metrics |= {f"frequency_{number}": value for number, value in enumerate(frequencies[:3], 1)}
    series = {"frequency": _numbered(frequencies), "floor_mass": _numbered(frame.floor_masses.mass)}
    for number, shape in enumerate(unit_shapes(frame)[:SHAPE_MODES], 1):
        axes = ("x",) if frame.mesh.model.plane else ("x", "y", "twist")
        series |= {
            f"mode_{number}_{axis}": _numbered(values) for axis, values in zip(axes, shape, strict=False)
        }
    return metrics, series


def _by_height(sums: dict[str, Floats], count: int) -> Series:
    """Means and their standard errors, from the sums of the samples' values and of their squares."""
    series = {}
    for name in sums.keys() & {curve.name for curve in BY_HEIGHT}:
        mean, square = sums[name] / count
        series[name] = _numbered(mean)
        if count > 1:
            series[f"{name}_se"] = _numbered(np.sqrt((square - mean**2).clip(0) / (count - 1)))
    return dict(sorted(series.items()))


def _by_element(utilization: Floats, means: dict[str, Floats]) -> Series:
    """Only the elements that yield are listed, which keeps a reliability campaign small."""
    series: Series = {}
    if (over := np.flatnonzero(utilization > 1)).size:
        series["element_s_e"] = over + 1.0, 1 / utilization[over]
    if (yielded := np.flatnonzero(means.get("yielded", 0))).size:
        names = ("yielded", "plastic_deformation", "plastic_extension")
        series |= {name: (yielded + 1.0, means[name][yielded]) for name in names if name in means}
    return series


def _numbered(values: Floats) -> tuple[Floats, Floats]:
    return np.arange(1.0, len(values) + 1), values
