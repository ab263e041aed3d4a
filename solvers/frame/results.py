"""Solves a case, and gathers its samples into one result."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.notices import Notice, NoticeKind
from windbook.solvers.base.protocol import Failure, Result
from windbook.solvers.frame.metrics import DRIFTS, METRICS
from windbook.solvers.frame.parameters import FrameCase, StaticLoad
from windbook.solvers.frame.sample import NoShakedownError, analyze, case_storm
from windbook.solvers.frame.structure.assembly import Frame, build_frame
from windbook.solvers.frame.structure.stability import GravityError, check_gravity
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


def solve_case(case: FrameCase) -> Result | Failure:
    frame, count = build_frame(case.building), case.sampling.samples
    try:
        check_gravity(frame)
    except GravityError:
        return _fallen(frame, count)
    values: dict[str, Floats] = defaultdict(lambda: np.full(count, np.nan))
    means: dict[str, Floats] = {}
    utilization = np.zeros(len(frame.mesh.section))
    for number in range(count):
        try:
            sample = analyze(case, frame, number)
        except NoShakedownError as error:
            return Failure(f"sample {number}: {error}" if count > 1 else str(error))
        for name, value in sample.values.items():
            values[name][number] = value if np.isfinite(value) else np.nan
        utilization = np.maximum(utilization, sample.curves.pop("utilization"))
        for name, curve in sample.curves.items():
            means[name] = means.get(name, 0.0) + curve / count

    metrics, series = _describe_frame(frame, dynamic=not isinstance(case.load, StaticLoad))
    if "s_c" in values:
        metrics["s_c"] = float(values["s_c"][0])
    if "converged" in values:
        metrics |= {"collapsed": "collapse_time" in values, "converged": bool(values["converged"].all())}
    if "collapse_time" in values:
        metrics["collapse_time"] = float(np.nanmin(values["collapse_time"]))
        means = {"yielded": means["yielded"]}
    for name in DRIFTS:
        for axis in "xy":
            if (drifts := means.get(f"{name}_{axis}")) is not None:
                series[f"{name}_{axis}"] = _numbered(drifts)
                if drifts.max() > LEAST_DRIFT:
                    metrics[f"{name}_story_{axis}"] = int(drifts.argmax()) + 1
    series |= _by_element(utilization, means)
    sampled = {metric.name: values[metric.name] for metric in METRICS if metric.sampled}
    return Result(metrics, sampled, series, tuple(_review_dynamics(case, frame)))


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
    return metrics, {"frequency": _numbered(frequencies)}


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
