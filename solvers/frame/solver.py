"""The `frame` solver: inelastic finite-element frames under wind."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.notices import Notice
from windbook.solvers.base.protocol import Check, Failure, Result, Solver
from windbook.solvers.frame.corrections import CORRECTIONS
from windbook.solvers.frame.metrics import CHANNELS, CURVES, METRICS
from windbook.solvers.frame.model.reading import read_model
from windbook.solvers.frame.model.subdivision import mesh_rule
from windbook.solvers.frame.parameters import FrameCase, StaticLoad
from windbook.solvers.frame.presets import BUILDINGS

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

FOLDER = Path(__file__).parent

# Seconds for each element, timed on the two towers.
SHAKEDOWN_COST = 4.5e-4
STEP_COST = 8e-8
ELASTIC_STEP_COST = 1.6e-8


class FrameSolver(Solver[FrameCase]):
    name = "frame"
    numerics_version = 2
    corrections = CORRECTIONS
    parameters = FrameCase
    metrics = METRICS
    curves = CURVES
    channels = CHANNELS
    headline = ("s_e", "s_p", "peak_drift_x", "peak_drift_y", "residual_drift_x")
    presets = MappingProxyType({"building": BUILDINGS})
    template = FOLDER / "template.toml"
    studies = FOLDER / "studies"

    def solve(self, cases: Sequence[FrameCase]) -> Iterable[Result | Failure]:
        from windbook.solvers.frame.results import solve_case

        for case in cases:
            try:
                yield solve_case(case)
            except InputError as error:
                yield Failure(str(error))

    def review_case(self, case: FrameCase, *, reliability: bool) -> Iterable[Notice]:
        from windbook.solvers.frame.review.case import review_case

        return review_case(case, reliability)

    def longest_step(self, case: FrameCase) -> float:
        from windbook.solvers.frame.step import longest_step

        return longest_step(case)

    def batch_key(self, case: FrameCase) -> Hashable:
        return case.building.file, case.building.subdivisions, case.building.end_length

    def cost(self, case: FrameCase) -> float:
        building, model = case.building, read_model(case.building.file)
        elements = len(model.members) * mesh_rule(model, building.subdivisions, building.end_length)[0]
        steps = 0 if isinstance(case.load, StaticLoad) else case.sampling.steps
        each = (
            ELASTIC_STEP_COST * steps
            if case.analysis.method == "elastic"
            else SHAKEDOWN_COST + STEP_COST * steps
        )
        return 5e-3 + case.sampling.samples * elements * each

    def history(self, case: FrameCase, sample: int) -> Mapping[str, "ArrayLike"]:
        from windbook.solvers.frame.trace import history

        return history(case, sample)

    def checks(self) -> Iterable[Check]:
        from windbook.solvers.frame.validation import frame_checks

        return frame_checks()
