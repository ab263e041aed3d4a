"""Scales the loads, drives the kernel over blocks of records, and names what comes out."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.calibrated import (
    PROBE_GAIN,
    gain_errors,
    probed_samples,
    pseudo_values,
    sensitivity,
)
from windbook.solvers.base.protocol import Failure, Result
from windbook.solvers.torsion import loads
from windbook.solvers.torsion.building import Equations
from windbook.solvers.torsion.flutter import flutter_onset
from windbook.solvers.torsion.four_source import FourSourceLoad
from windbook.solvers.torsion.kernel import LANES, SIGNALS, Slab, equilibrium, integrate
from windbook.solvers.torsion.parameters import TorsionCase
from windbook.solvers.wind.record import starts_static

BLOCK_INSTANTS = 2_000_000
"""Instants, over all its records, that one block of sources may hold: 64 MB."""
MAX_ROTATION = 1.0
"""Radians beyond which the A-Delta response counts as diverged; its equations assume small rotations."""
REMEMBERED_PEAKS = 500

Run = tuple[TorsionCase, float]
"""A case and its force level."""

_known_peaks: dict[TorsionCase, Array] = {}
_NO_TRACE = np.empty((0, len(SIGNALS)))
_EDGES = {"worse": ("plus", "minus"), "plus": ("plus",), "minus": ("minus",)}


def solve(cases: Sequence[TorsionCase]) -> list[Result | Failure]:
    calibrations = _unit_peaks(cases)
    runs = [(case, _force_level(case, peaks)) for case, peaks in zip(cases, calibrations, strict=True)]
    probes = {
        run: _probe(*run, len(peaks))
        for run, peaks in zip(runs, calibrations, strict=True)
        if peaks is not None and run[0].sampling.samples > 1
    }
    tallies = _simulate([*runs, *(probe for probe in probes.values() if not _is_proportional(probe[0]))])
    answers: list[Result | Failure] = []
    for run, peaks in zip(runs, calibrations, strict=True):
        answer = _result(*run, tallies[run])
        if isinstance(answer, Result) and peaks is not None and run in probes:
            answer = replace(answer, pseudo_values=_pseudo_values(run, probes[run], peaks, tallies))
        answers.append(answer)
    return answers


def history(case: TorsionCase, sample: int) -> dict[str, Array]:
    force = _force_level(case, *_unit_peaks([case]))
    sources = loads.sources(case, range(sample, sample + 1))
    trace = np.empty((case.sampling.steps + 1, len(SIGNALS)))
    respond(case, force, sources, trace)
    signals = dict(zip(SIGNALS, trace.T, strict=True))
    columns = {"time": np.round(case.sampling.dt * np.arange(len(trace)), 12)}
    columns |= {name: signals[name] for name in SIGNALS[:6]}
    for axis in "xy":
        edges = [signals[f"edge_acc_{axis}_{side}"] for side in _EDGES[case.model.edge]]
        columns[f"edge_acc_{axis}"] = edges[0] if len(edges) == 1 else np.abs(edges).max(axis=0)
    weights = loads.mixing(case, force)
    forces = weights[:, :4] @ sources[::2, :, 0].T + weights[:, 4:]
    return columns | dict(zip(("force_x", "force_y", "torque"), forces, strict=True))


def respond(case: TorsionCase, force: float, sources: Array, trace: Array = _NO_TRACE) -> Array:
    """The kernel's tallies for one block of sources."""
    building = case.building
    slab = Slab(
        building.omega_x**2,
        building.omega_y**2,
        (building.radius * building.frequency_ratio * building.omega_x) ** 2,
        building.eccentricity_x,
        building.eccentricity_y,
        *building.rayleigh,
        building.radius,
        float(case.model.a_delta),
    )
    inertia = building.mass * np.array([[1.0], [1.0], [building.radius**2]])
    mixing = loads.mixing(case, force) / inertia
    start = (
        equilibrium(slab, mixing[:, :4] @ sources[0, :, 0]) if starts_static(case.load) else (0.0, 0.0, 0.0)
    )
    return integrate(slab, sources, mixing, case.sampling.dt, case.sampling.discarded_steps, trace, start)


def _force_level(case: TorsionCase, unit_peaks: Array | None) -> float:
    """The STD of a four-source load's x force, as given or from its target; 1 for other loads."""
    if not isinstance(case.load, FourSourceLoad):
        return 1.0
    if unit_peaks is not None and case.load.target_acceleration:
        return case.load.target_acceleration / float(unit_peaks.mean())
    return case.load.force or 0.0


def _probe(case: TorsionCase, force: float, calibration_samples: int) -> Run:
    samples = probed_samples(case.sampling.samples, calibration_samples)
    sampling = case.sampling.model_copy(update={"samples": samples})
    return case.model_copy(update={"sampling": sampling}), PROBE_GAIN * force


def _is_proportional(case: TorsionCase) -> bool:
    """Whether every response is proportional to the force level, so that a probe need not be run."""
    return not case.model.a_delta and not any(loads.mean_forces(case))


def _pseudo_values(run: Run, probe: Run, unit_peaks: Array, tallies: dict[Run, Array]) -> dict[str, Array]:
    case, probed = run[0], probe[0].sampling.samples
    samples = _samples(case, tallies[run])
    if _is_proportional(case):
        lowered = {name: PROBE_GAIN * values[:probed] for name, values in samples.items()}
    else:
        lowered = _samples(case, tallies[probe])
    slope = float(sensitivity(unit_peaks, PROBE_GAIN * unit_peaks[:probed]))
    return pseudo_values(samples, [lowered], [gain_errors(unit_peaks, slope, case.sampling.samples)])


def _reference(case: TorsionCase) -> TorsionCase | None:
    """The linear case, under a unit force, whose acceleration sets the scale; None if there is no target."""
    load = case.load
    if not isinstance(load, FourSourceLoad) or load.target_acceleration is None:
        return None
    ratio, px, py = case.reference_point(load)
    unit = {"correlation_x": px, "correlation_y": py, "force": 1.0, "target_acceleration": None}
    unit |= dict.fromkeys(("mean_force_x", "mean_force_y", "mean_torque"), 0.0)
    return case.model_copy(
        update={
            "building": case.building.model_copy(update={"frequency_ratio": ratio}),
            "model": Equations(a_delta=False),
            "load": load.model_copy(update=unit),
            "sampling": case.sampling.model_copy(update={"samples": load.calibration_samples}),
        }
    )


def _unit_peaks(cases: Sequence[TorsionCase]) -> list[Array | None]:
    """The peak accelerations of each case's reference. They are remembered, as a sweep's batches share them."""
    references = [_reference(case) for case in cases]
    peaks = {case: _known_peaks[case] for case in references if case in _known_peaks}
    for (case, _), tally in _simulate(
        [(case, 1.0) for case in references if case and case not in peaks]
    ).items():
        peaks[case] = tally[0, SIGNALS.index("acc_x")].copy()
    if len(_known_peaks) > REMEMBERED_PEAKS:
        _known_peaks.clear()
    _known_peaks.update(peaks)
    return [peaks[reference] if reference else None for reference in references]


@dataclass(frozen=True)
class _Block:
    key: Hashable
    samples: range
    case: TorsionCase = field(compare=False)


@lru_cache(maxsize=2)
def _sources(block: _Block) -> Array:
    return loads.sources(block.case, block.samples)


def _simulate(runs: Sequence[Run]) -> dict[Run, Array]:
    """The tallies of all samples of each distinct (case, force level). Shared sources are made once."""
    groups: dict[Hashable, list[Run]] = defaultdict(list)
    tallies = {run: np.empty((3, len(SIGNALS), run[0].sampling.samples)) for run in runs}
    for run in tallies:
        groups[loads.source_key(run[0])].append(run)
    for key, group in groups.items():
        first_case, most = group[0][0], max(case.sampling.samples for case, _ in group)
        size = min(max(1, BLOCK_INSTANTS // (2 * first_case.sampling.steps)), LANES)
        for first in range(0, most, size):
            sources = _sources(_Block(key, range(most)[first : first + size], first_case))
            for run in group:
                if (own := tallies[run][:, :, first : first + size]).size:
                    own[:] = respond(*run, sources)[:, :, : own.shape[2]]
    return tallies


@np.errstate(all="ignore")
def _result(case: TorsionCase, force: float, tally: Array) -> Result | Failure:
    diverged = ~np.isfinite(tally.sum(axis=(0, 1)))
    onset = None
    if case.model.a_delta:
        diverged |= tally[0, SIGNALS.index("theta")] > MAX_ROTATION
        onset = flutter_onset(case.building, loads.mean_forces(case))
    notices = [onset.notice] if onset else []
    if diverged.any():
        cause = (
            f"{onset}. Lower the load, or raise the damping or the frequency ratio"
            if onset
            else "at this load the sway makes the building unstable in torsion, or turns it "
            f"by more than {MAX_ROTATION:g} rad. Check the load's units, or lower it"
        )
        count = f"{diverged.sum()} of {len(diverged)} samples, first in sample {diverged.argmax()}"
        return Failure(f"the response diverged in {count}: {cause}", notices)
    metrics = {}
    if isinstance(case.load, FourSourceLoad):
        sizes = np.sqrt(np.square(loads.mixing(case, force)[:, :4]).sum(axis=1)).tolist()
        metrics = dict(zip(("std_force_x", "std_force_y", "std_torque"), sizes, strict=True))
    return Result(metrics, _samples(case, tally), notices=notices)


def _samples(case: TorsionCase, tally: Array) -> dict[str, Array]:
    kept = case.sampling.steps + 1 - case.sampling.discarded_steps
    variance = tally[2] / kept - (tally[1] / kept) ** 2
    samples = {f"mean_{name}": tally[1, SIGNALS.index(name)] / kept for name in ("x", "y", "theta")}
    for statistic, values in (("peak", tally[0]), ("std", np.sqrt(np.maximum(variance, 0)))):
        signals = dict(zip(SIGNALS, values, strict=True))
        samples |= {f"{statistic}_{name}": signals[name] for name in SIGNALS[:6]}
        for axis in "xy":
            edges = [signals[f"edge_acc_{axis}_{side}"] for side in _EDGES[case.model.edge]]
            samples[f"{statistic}_edge_acc_{axis}"] = np.max(edges, axis=0)
    return samples
