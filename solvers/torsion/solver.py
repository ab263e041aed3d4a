"""The torsion solver as the tracker sees it."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING

from windbook.solvers.base.notices import Notice
from windbook.solvers.base.protocol import Check, Failure, Result, Solver, with_notices
from windbook.solvers.torsion import loads, review
from windbook.solvers.torsion.building import PRESETS
from windbook.solvers.torsion.corrections import CORRECTIONS
from windbook.solvers.torsion.metrics import CHANNELS, HEADLINE, METRICS
from windbook.solvers.torsion.parameters import TorsionCase
from windbook.solvers.torsion.step import longest_step

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class TorsionSolver(Solver[TorsionCase]):
    """Lateral-torsional response of an asymmetric building, with and without the A-Delta effect."""

    name = "torsion"
    numerics_version = 2
    corrections = CORRECTIONS
    parameters = TorsionCase
    metrics = METRICS
    channels = CHANNELS
    headline = HEADLINE
    presets = MappingProxyType({"building": PRESETS})
    template = Path(__file__).with_name("template.toml")
    studies = Path(__file__).with_name("studies")

    def solve(self, cases: Sequence[TorsionCase]) -> Iterable[Result | Failure]:
        from windbook.solvers.torsion.response import solve

        return list(map(with_notices, solve(cases), map(review.start_up, cases)))

    def review_case(self, case: TorsionCase, *, reliability: bool) -> Iterable[Notice]:
        return review.review_case(case, reliability)

    def longest_step(self, case: TorsionCase) -> float:
        return longest_step(case)

    def batch_key(self, case: TorsionCase) -> Hashable:
        return loads.source_key(case)

    def cost(self, case: TorsionCase) -> float:
        return 2e-8 * case.sampling.steps * max(case.sampling.samples, 16)

    def history(self, case: TorsionCase, sample: int) -> Mapping[str, "ArrayLike"]:
        from windbook.solvers.torsion.response import history

        return history(case, sample)

    def checks(self) -> Iterable[Check]:
        from windbook.solvers.torsion.validation import checks

        return checks()
