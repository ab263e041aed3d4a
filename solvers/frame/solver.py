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
from windbook.solvers.frame.parameters import FrameCase
from windbook.solvers.frame.presets import BUILDINGS

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

FOLDER = Path(__file__).parent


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
        from windbook.solvers.frame.cost import cost

        return cost(case)

    def history(self, case: FrameCase, sample: int) -> Mapping[str, "ArrayLike"]:
        from windbook.solvers.frame.trace import history

        return history(case, sample)

    def floor_history(self, case: FrameCase, sample: int, floor: int) -> Mapping[str, "ArrayLike"]:
        from windbook.solvers.frame.trace import floor_history

        return floor_history(case, sample, floor)

    def checks(self) -> Iterable[Check]:
        from windbook.solvers.frame.validation import frame_checks

        return frame_checks()
