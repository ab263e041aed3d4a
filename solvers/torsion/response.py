"""Scales the loads, drives the kernel over blocks of records, and names what comes out."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.protocol import Failure, Result
from windbook.solvers.torsion import loads
from windbook.solvers.torsion.building import Equations
from windbook.solvers.torsion.four_source import FourSourceLoad
from windbook.solvers.torsion.kernel import LANES, SIGNALS, Slab, integrate
from windbook.solvers.torsion.parameters import TorsionCase

BLOCK_INSTANTS = 2_000_000
"""Instants, over all its records, that one block of sources may hold: 64 MB."""
MAX_ROTATION = 1.0
"""Radians beyond which the A-Delta response counts as diverged; its equations assume small rotations."""
REMEMBERED_PEAKS = 2000

_known_peaks: dict[TorsionCase, float] = {}
_NO_TRACE = np.empty((0, len(SIGNALS)))
_EDGES = {"worse": ("plus", "minus"), "plus": ("plus",), "minus": ("minus",)}


def solve(cases: Sequence[TorsionCase]) -> list[Result | Failure]:
    runs = list(zip(cases, force_levels(cases), strict=True))
    twins = [(loads.without_mean(case), force) for case, force in runs]
    tallies = _simulate([*runs, *twins])
    return [_result(*run, tallies[run], tallies[twin]) for run, twin in zip(runs, twins, strict=True)]


def history(case: TorsionCase, sample: int) -> dict[str, Array]:
    (force,) = force_levels([case])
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
    return integrate(slab, sources, mixing, case.sampling.dt, case.sampling.discarded_steps, trace)


def force_levels(cases: Sequence[TorsionCase]) -> list[float]:
    """The STD of each four-source load's x force, as given or from its target; 1 for other loads."""
    references = [_reference(case) for case in cases]
    peaks = _unit_peaks({reference for reference in references if reference})
    levels = []
    for case, reference in zip(cases, references, strict=True):
        if not isinstance(case.load, FourSourceLoad):
            levels.append(1.0)
        elif reference and case.load.target_acceleration:
            levels.append(case.load.target_acceleration / peaks[reference])
        else:
            levels.append(case.load.force or 0.0)
    return levels


def _reference(case: TorsionCase) -> TorsionCase | None:
    """The linear case, under a unit force, whose acceleration sets the scale; None if there is no target."""
    load = loads.without_mean(case).load
    if not isinstance(load, FourSourceLoad) or load.target_acceleration is None:
        return None
    ratio, px, py = case.reference_point(load)
    unit = {"correlation_x": px, "correlation_y": py, "force": 1.0, "target_acceleration": None}
    return case.model_copy(
        update={
            "building": case.building.model_copy(update={"frequency_ratio": ratio}),
            "model": Equations(a_delta=False),
            "load": load.model_copy(update=unit),
            "sampling": case.sampling.model_copy(update={"samples": load.calibration_samples}),
        }
    )


def _unit_peaks(references: set[TorsionCase]) -> dict[TorsionCase, float]:
    """Mean peak accelerations. They are remembered, as the batches of a sweep share their references."""
    peaks = {case: peak for case in references if (peak := _known_peaks.get(case))}
    for (case, _), tally in _simulate([(case, 1.0) for case in references - peaks.keys()]).items():
        peaks[case] = float(tally[0, SIGNALS.index("acc_x")].mean())
    if len(_known_peaks) > REMEMBERED_PEAKS:
        _known_peaks.clear()
    _known_peaks.update(peaks)
    return peaks


@dataclass(frozen=True)
class _Block:
    key: Hashable
    samples: range
    case: TorsionCase = field(compare=False)


@lru_cache(maxsize=2)
def _sources(block: _Block) -> Array:
    return loads.sources(block.case, block.samples)


def _simulate(runs: Sequence[tuple[TorsionCase, float]]) -> dict[tuple[TorsionCase, float], Array]:
    """The tallies of all samples of each distinct (case, force level). Shared sources are made once."""
    groups: dict[Hashable, list[tuple[TorsionCase, float]]] = defaultdict(list)
    tallies = {run: np.empty((3, len(SIGNALS), run[0].sampling.samples)) for run in runs}
    for run in tallies:
        groups[loads.source_key(run[0])].append(run)
    for key, group in groups.items():
        sampling = group[0][0].sampling
        size = min(max(1, BLOCK_INSTANTS // (2 * sampling.steps)), LANES)
        for first in range(0, sampling.samples, size):
            sources = _sources(_Block(key, range(sampling.samples)[first : first + size], group[0][0]))
            for run in group:
                tallies[run][:, :, first : first + size] = respond(*run, sources)
    return tallies


def _result(case: TorsionCase, force: float, total: Array, fluctuation: Array) -> Result | Failure:
    both = np.concatenate([total, fluctuation])
    diverged = ~np.isfinite(both).all(axis=(0, 1))
    if case.model.a_delta:
        diverged |= both[::3, SIGNALS.index("theta")].max(axis=0) > MAX_ROTATION
    if diverged.any():
        return Failure(
            f"the response diverged in {diverged.sum()} of {len(diverged)} samples, first in sample "
            f"{diverged.argmax()}: at this load the sway makes the building unstable in torsion, or turns it "
            f"by more than {MAX_ROTATION:g} rad. Check the load's units, or lower it"
        )
    kept = case.sampling.steps + 1 - case.sampling.discarded_steps
    variance = fluctuation[2] / kept - (fluctuation[1] / kept) ** 2
    samples = {f"mean_{name}": total[1, SIGNALS.index(name)] / kept for name in ("x", "y", "theta")}
    for statistic, values in (("peak", total[0]), ("std", np.sqrt(np.maximum(variance, 0)))):
        signals = dict(zip(SIGNALS, values, strict=True))
        samples |= {f"{statistic}_{name}": signals[name] for name in SIGNALS[:6]}
        for axis in "xy":
            edges = [signals[f"edge_acc_{axis}_{side}"] for side in _EDGES[case.model.edge]]
            samples[f"{statistic}_edge_acc_{axis}"] = np.max(edges, axis=0)
    if not isinstance(case.load, FourSourceLoad):
        return Result(samples=samples)
    sizes = np.sqrt(np.square(loads.mixing(case, force)[:, :4]).sum(axis=1)).tolist()
    return Result(dict(zip(("std_force_x", "std_force_y", "std_torque"), sizes, strict=True)), samples)
