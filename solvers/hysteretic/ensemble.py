"""Solves batches of cases, each to the precision that it asks for."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.calibrated import PROBE_GAIN, probed_samples, pseudo_values
from windbook.solvers.base.notices import NoticeKind
from windbook.solvers.base.protocol import Failure, Result
from windbook.solvers.hysteretic.loads.kinds import calibration, oscillators, steady_means, wind_damping
from windbook.solvers.hysteretic.parameters import FEW_SAMPLES, HystereticCase, TargetLoad
from windbook.solvers.hysteretic.response import BLOCK_SAMPLES, Oscillator, trace_bytes
from windbook.solvers.hysteretic.soundness import DivergenceError
from windbook.solvers.hysteretic.tally import Tally, extend, start_abreast

GROUP_BYTES = 2**25
GROUP_CASES = 24
GROUP_SAMPLES = 100_000
ABREAST_CASES = 512
# Samples are added in rounds of at least this many, and at most quadruple in one.
ROUND = 16
GROWTH = 4

SAMPLES_COLLAPSED = NoticeKind(
    "samples-collapsed",
    "Under `building.p_delta`, some samples of a hysteretic case collapsed. They have no statistics, so the "
    "case's means are null.",
    "Read `collapse_share` and `collapse_time`. The view `samples` has the statistics of those that stood.",
)


class Ensemble:
    """One case, while its samples come in. It starts with `count` of them."""

    def __init__(self, case: HystereticCase, count: int | None = None) -> None:
        self.case, self.count = case, count or _first_count(case)
        self.errors: dict[int, Array] = {}
        self.probes: list[Tally] = []
        self.probed = 0
        try:
            self.tally = self._new_tally()
        except DivergenceError as error:
            self.tally = Tally([])
            self.tally.trouble = f"while solving for the gains, {error}"

    def _new_tally(self) -> Tally:
        case = self.case
        if not isinstance(case.load, TargetLoad):
            return Tally(oscillators(case))
        used = _calibration_samples(case, case.load, self.count)
        found = calibration(case, case.load, used)
        runs = oscillators(case, found.uniaxial.gains)
        if self.count == 1:
            return Tally(runs)
        self.probed = probed_samples(self.count, used)
        self.errors = found.errors(self.count, self.probed)
        self.probes = [Tally([_lowered(one, axis) for one in runs]) for axis in self.errors]
        return Tally(runs, np.array(list(self.errors.values())))

    def finished(self) -> "Ensemble":
        """This ensemble with the samples that its precision needs, or the one that takes its place."""
        ensemble, most = self, self.case.sampling.max_samples
        while (needed := ensemble.needed()) is not None and ensemble.count < min(needed, most):
            goal = min(ROUND * math.ceil(min(needed, GROWTH * ensemble.count) / ROUND), most)
            if isinstance(self.case.load, TargetLoad):  # Only new gains can lower the error of the gains.
                ensemble = Ensemble(self.case, goal)
                _start([ensemble])
            else:
                extend([ensemble.tally], range(ensemble.count, goal))
                ensemble.count = goal
        return ensemble

    def needed(self) -> float | None:
        """The samples that would give the precision asked for, if that has a meaning."""
        sampling = self.case.sampling
        if sampling.precision is None or self._trouble:
            return None
        samples = self.tally.samples()
        values = (self._pseudo_values(samples) or samples).get(sampling.precision_metric)
        if values is None or not np.isfinite(samples[sampling.precision_metric]).all():
            return None
        if len(values) < ROUND:
            return ROUND
        spread, allowed = float(values.std(ddof=1)), sampling.precision * abs(float(values.mean()))
        return 0.0 if spread == 0 else min(spread / max(allowed, 1e-300), 1e9) ** 2

    def answer(self) -> Result | Failure:
        if self._trouble:
            return Failure(self._trouble)
        samples, curve = self.tally.samples(), self.tally.curve
        series = curve.series([probe.curve for probe in self.probes if probe.curve]) if curve else {}
        notices = []
        if self.count > 1 and math.isfinite(self.tally.first_collapse):
            text = "some samples collapsed, so the case has no mean statistics; see collapse_share"
            notices.append(SAMPLES_COLLAPSED(text))
        return Result(self._metrics(samples), samples, series, notices, self._pseudo_values(samples))

    @property
    def _trouble(self) -> str | None:
        return next((tally.trouble for tally in (self.tally, *self.probes) if tally.trouble), None)

    def _pseudo_values(self, samples: dict[str, Array]) -> dict[str, Array]:
        if not self.probes:
            return {}
        return pseudo_values(samples, [probe.samples() for probe in self.probes], list(self.errors.values()))

    def _metrics(self, samples: dict[str, Array]) -> dict[str, float | int | bool | None]:
        case, total, law = self.case, self.tally.oscillators[0], self.case.hysteresis
        metrics: dict[str, float | int | bool | None] = {"samples_used": self.count}
        if case.sampling.precision is not None:
            needed = self.needed()
            metrics["precision_met"] = needed is not None and needed <= self.count
        if isinstance(case.load, TargetLoad):
            metrics["gain_x"], metrics["gain_y"] = total.gains
        if law.yield_x and law.yield_y and samples["std_x"].any():
            metrics["r_yx"] = float(samples["std_y"].sum() / law.yield_y / samples["yield_level"].sum())
        metrics["steady_mean_x"], metrics["steady_mean_y"] = steady_means(case, total)
        if getattr(case.load, "aerodynamic_damping", False):
            metrics["aerodynamic_damping_x"], metrics["aerodynamic_damping_y"] = wind_damping(case)
        if case.building.p_delta:
            metrics["stability_x"], metrics["stability_y"] = case.building.stability
            metrics["collapsed"] = math.isfinite(self.tally.first_collapse)
            metrics["collapse_time"] = self.tally.first_collapse if metrics["collapsed"] else None
        return metrics


def _first_count(case: HystereticCase) -> int:
    """With a precision, a calibration's samples are all used, since they remove most of its error."""
    sampling = case.sampling
    if sampling.precision is None or not isinstance(case.load, TargetLoad):
        return sampling.samples
    return min(max(sampling.samples, case.load.calibration_samples), sampling.max_samples)


def _calibration_samples(case: HystereticCase, load: TargetLoad, count: int) -> int:
    return max(load.calibration_samples, 0 if case.sampling.precision is None else count)


def _lowered(oscillator: Oscillator, axis: int) -> Oscillator:
    x, y = oscillator.gains
    return replace(oscillator, gains=(x, y * PROBE_GAIN) if axis else (x * PROBE_GAIN, y))


def final_oscillator(case: HystereticCase) -> Oscillator:
    """The oscillator behind a case's result. With a precision, its gains depend on the samples that it took."""
    with np.errstate(all="ignore"):
        ensemble = Ensemble(case)
        if isinstance(case.load, TargetLoad) and case.sampling.precision is not None:
            _start([ensemble])
            ensemble = ensemble.finished()
    if not ensemble.tally.oscillators:
        raise DivergenceError(ensemble.tally.trouble)
    return ensemble.tally.oscillators[0]


def solve(cases: Sequence[HystereticCase]) -> Iterator[Result | Failure]:
    """Answer each case in order. Neighbours share the making of their histories, or the lanes of a vector."""
    group: list[Ensemble] = []
    size = 0
    for case in cases:
        with np.errstate(all="ignore"):
            ensemble = Ensemble(case)
        need = min(ensemble.count, BLOCK_SAMPLES) * sum(map(trace_bytes, ensemble.tally.oscillators))
        if ensemble.count <= FEW_SAMPLES:
            full = len(group) >= ABREAST_CASES
        else:
            full = len(group) >= min(GROUP_CASES, GROUP_SAMPLES / ensemble.count) or size + need > GROUP_BYTES
        if group and (full or _timing(ensemble) != _timing(group[0])):
            yield from _answers(group)
            group, size = [], 0
        group.append(ensemble)
        size += need
    if group:
        yield from _answers(group)


def _timing(ensemble: Ensemble) -> Hashable:
    sampling = ensemble.case.sampling
    return ensemble.count, ensemble.probed, sampling.dt, sampling.steps, sampling.discarded_steps


def _answers(group: list[Ensemble]) -> list[Result | Failure]:
    with np.errstate(all="ignore"):
        _start(group)
        return [ensemble.finished().answer() for ensemble in group]


def _start(group: Sequence[Ensemble]) -> None:
    """Run the first samples, and the probes, of ensembles with one `_timing`."""
    tallies = [ensemble.tally for ensemble in group if not ensemble.tally.trouble]
    probes = [probe for ensemble in group for probe in ensemble.probes]
    for some, count in ((tallies, group[0].count), (probes, group[0].probed)):
        if count <= FEW_SAMPLES:
            start_abreast(some, count)
        else:
            extend(some, range(count))
