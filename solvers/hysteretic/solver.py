"""The `hysteretic` solver: two fundamental modes that yield, alone or together."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from windbook.solvers.base.notices import Notice
from windbook.solvers.base.protocol import Check, Failure, Result, Solver, with_notices
from windbook.solvers.hysteretic.corrections import CORRECTIONS
from windbook.solvers.hysteretic.metrics import CHANNELS, CURVES, HEADLINE, METRICS
from windbook.solvers.hysteretic.parameters import FEW_SAMPLES, HystereticCase, SpectralLoad, TargetLoad
from windbook.solvers.hysteretic.presets import PRESETS
from windbook.solvers.hysteretic.review import review_case, start_up
from windbook.solvers.hysteretic.step import longest_step

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# Seconds for one step of one sample, and the samples that share a pass of the kernel.
STEP_COST = {"elastic": 4e-9, "stiffened": 4e-8, "multi-surface": 2e-8}
USUAL_STEP_COST = 7e-9
STORED_STEP_COST = 1e-7
CALIBRATION_PASSES = 5
BLOCK = 16


class HystereticSolver(Solver[HystereticCase]):
    name = "hysteretic"
    numerics_version = 2
    corrections = CORRECTIONS
    parameters = HystereticCase
    metrics = METRICS
    curves = CURVES
    channels = CHANNELS
    headline = HEADLINE
    presets = PRESETS
    template = Path(__file__).with_name("template.toml")
    studies = Path(__file__).with_name("studies")

    def solve(self, cases: Sequence[HystereticCase]) -> Iterable[Result | Failure]:
        from windbook.solvers.hysteretic.ensemble import solve

        return map(with_notices, solve(cases), map(start_up, cases))

    def review_case(self, case: HystereticCase, *, reliability: bool) -> Iterable[Notice]:
        return review_case(case, reliability)

    def longest_step(self, case: HystereticCase) -> float:
        return longest_step(case)

    def batch_key(self, case: HystereticCase) -> Hashable:
        sampling = case.sampling
        if sampling.samples <= FEW_SAMPLES and sampling.precision is None:
            return case.load.kind, sampling.samples, sampling.duration, sampling.discard, sampling.dt
        return case.load, sampling

    def cost(self, case: HystereticCase) -> float:
        load, sampling = case.load, case.sampling
        samples = sampling.expected_samples
        twins = 2 if getattr(load, "mean", False) else 1
        lanes = twins * (2 * samples if samples <= FEW_SAMPLES else BLOCK * -(-samples // BLOCK))
        if isinstance(load, TargetLoad):
            lanes += CALIBRATION_PASSES * load.calibration_samples // 2
        stored = 0 if isinstance(load, SpectralLoad) else samples * STORED_STEP_COST
        return 5e-4 + sampling.steps * (lanes * STEP_COST.get(case.hysteresis.law, USUAL_STEP_COST) + stored)

    def history(self, case: HystereticCase, sample: int) -> Mapping[str, "ArrayLike"]:
        from windbook.solvers.hysteretic.history import history

        return history(case, sample)

    def checks(self) -> Iterable[Check]:
        from windbook.solvers.hysteretic.validation import checks

        return checks()
