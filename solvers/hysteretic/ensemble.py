"""Solves batches of cases, sample by sample, to the precision that each asks for."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.protocol import Failure, Result
from windbook.solvers.hysteretic.loads.kinds import oscillators
from windbook.solvers.hysteretic.parameters import HystereticCase
from windbook.solvers.hysteretic.response import BLOCK_SAMPLES, Block, run_block, sample_blocks, trace_bytes
from windbook.solvers.hysteretic.statistics import BlockTally, DivergenceError, MeanCurve, check_stable

GROUP_BYTES = 2**25
GROUP_CASES = 24
GROUP_SAMPLES = 100_000
# Samples are added in rounds of at least this many, and at most quadruple in one.
ROUND = 16
GROWTH = 4


class Ensemble:
    """One case, while its samples come in."""

    def __init__(self, case: HystereticCase) -> None:
        self.case, self.count, self.failure = case, 0, None
        try:
            self.oscillators = oscillators(case)
        except DivergenceError as error:
            self.oscillators, self.failure = [], Failure(f"while solving for the gains, {error}")
        self.tallies = [BlockTally(oscillator) for oscillator in self.oscillators]
        self.curve = MeanCurve(self.oscillators[0]) if len(self.oscillators) == 2 else None

    def add(self, blocks: Sequence[Block]) -> None:
        try:
            for tally, block in zip(self.tallies, blocks, strict=True):
                check_stable(block)
                tally.add(block)
        except DivergenceError as error:
            self.failure = Failure(str(error))
            return
        if self.curve:
            self.curve.add(*blocks)
        self.count += len(blocks[0].samples)

    def samples(self) -> dict[str, NDArray[np.float64]]:
        samples = self.tallies[-1].fluctuation() | self.tallies[0].extremes()
        if self.case.hysteresis.yield_x:
            samples["yield_level"] = samples["std_x"] / self.case.hysteresis.yield_x
        if self.curve:
            samples["final_mean_y"] = np.array(self.curve.final_y)
        return samples

    def answer(self) -> Result | Failure:
        """The result, after adding whatever samples its precision needs."""
        sampling = self.case.sampling
        while not self.failure:
            samples = self.samples()
            needed = _needed(samples.get(sampling.precision_metric), sampling.precision)
            if needed is None or needed <= self.count or self.count >= sampling.max_samples:
                return self._result(samples, None if needed is None else needed <= self.count)
            goal = ROUND * math.ceil(min(needed, GROWTH * self.count) / ROUND)
            _extend([self], range(self.count, min(goal, sampling.max_samples)))
        return self.failure

    def _result(self, samples: dict[str, NDArray[np.float64]], met: bool | None) -> Result:
        case, total = self.case, self.oscillators[0]
        metrics: dict[str, float | int | bool | None] = {"samples_used": self.count}
        if case.sampling.precision is not None:
            metrics["precision_met"] = bool(met)
        if case.load.kind == "target":
            metrics["gain_x"], metrics["gain_y"] = total.gains
        if case.hysteresis.yield_x and case.hysteresis.yield_y and samples["std_x"].any():
            metrics["r_yx"] = float(
                samples["std_y"].sum() / case.hysteresis.yield_y / samples["yield_level"].sum()
            )
        if total.mean and case.hysteresis.alpha[1]:
            metrics["steady_mean_y"] = total.mean / (case.hysteresis.alpha[1] * case.building.stiffness_y)
        series = self.curve.series("xy" if case.load.kind == "pod" else "y") if self.curve else {}
        return Result(metrics, samples, series)


def _needed(values: NDArray[np.float64] | None, precision: float | None) -> float | None:
    """The samples that would give the mean of `values` this relative error, if that has a meaning."""
    if precision is None or values is None or not np.isfinite(values).all():
        return None
    if len(values) < ROUND:
        return ROUND
    spread, allowed = float(values.std(ddof=1)), precision * abs(float(values.mean()))
    return 0.0 if spread == 0 else min(spread / max(allowed, 1e-300), 1e9) ** 2


def solve(cases: Sequence[HystereticCase]) -> Iterator[Result | Failure]:
    """Answer each case in order. Neighbours that share a source share the making of its histories."""
    group: list[Ensemble] = []
    size = 0
    for case in cases:
        ensemble = Ensemble(case)
        need = min(case.sampling.samples, BLOCK_SAMPLES) * sum(map(trace_bytes, ensemble.oscillators))
        full = (
            len(group) >= min(GROUP_CASES, GROUP_SAMPLES / case.sampling.samples) or size + need > GROUP_BYTES
        )
        if group and (full or case.sampling != group[0].case.sampling):
            yield from _answers(group)
            group, size = [], 0
        group.append(ensemble)
        size += need
    yield from _answers(group)


def _answers(group: list[Ensemble]) -> list[Result | Failure]:
    with np.errstate(all="ignore"):
        if group:
            _extend(group, range(group[0].case.sampling.samples))
        return [ensemble.answer() for ensemble in group]


def _extend(group: Sequence[Ensemble], samples: range) -> None:
    everything = [oscillator for ensemble in group for oscillator in ensemble.oscillators]
    for part in sample_blocks(everything, samples) if everything else ():
        alive = [ensemble for ensemble in group if not ensemble.failure]
        if not alive:
            return
        blocks = iter(run_block([each for ensemble in alive for each in ensemble.oscillators], part))
        for ensemble in alive:
            ensemble.add([next(blocks) for _ in ensemble.oscillators])
