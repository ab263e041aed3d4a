"""What the tracker asks of a solver, built in or third-party."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.notices import Notice
from windbook.solvers.base.tables import Table

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

CaseT = TypeVar("CaseT", bound=Table)


@dataclass(frozen=True)
class Metric:
    """A named output: a metric of a case, a curve, or a channel of a time history.

    A `sampled` metric has one value per sample; the tracker keeps them all, and stores their mean
    with its standard error as `<name>_se`. NaN or infinity fails the case, except that NaN in an
    `optional` metric means "undefined here" and is stored as null. An optional metric may be omitted.
    A metric that can be mere round-off has a `floor`: `verify` measures its differences against at least that size.
    """

    name: str
    unit: str
    meaning: str
    dtype: type[float] | type[int] | type[bool] = float
    sampled: bool = False
    optional: bool = False
    floor: float = 0.0


@dataclass(frozen=True)
class Result:
    """The answer for one case.

    `samples` holds equally long arrays, one per sampled metric. `metrics` holds the others; a
    sampled metric named here too takes this value in place of its mean. `series` maps a curve's
    name to its (positions, values), where a position is a time, a story or an element. `notices`
    says what solving showed to be strained.

    If the samples share an error, such as that of a load calibrated on them, `pseudo_values` holds for
    each sampled metric an array with the same mean, whose scatter includes that error. Standard errors
    then come from it.
    """

    metrics: Mapping[str, float | int | bool | None] = field(default_factory=dict)
    samples: Mapping[str, "ArrayLike"] = field(default_factory=dict)
    series: Mapping[str, tuple["ArrayLike", "ArrayLike"]] = field(default_factory=dict)
    notices: Sequence[Notice] = ()
    pseudo_values: Mapping[str, "ArrayLike"] = field(default_factory=dict)


@dataclass(frozen=True)
class Failure:
    """A case that has no answer, such as one that diverged."""

    cause: str
    notices: Sequence[Notice] = ()


def with_notices(answer: Result | Failure, notices: Iterable[Notice]) -> Result | Failure:
    return replace(answer, notices=(*answer.notices, *notices))


@dataclass(frozen=True)
class Correction:
    """A change of results that came with numerics `version`, and concerns only the cases that it `touches`.

    Every other case keeps its id and its result. `touches` gets a validated case, and once released
    it never changes. `reason` says in one sentence what was wrong.
    """

    version: int
    reason: str
    touches: Callable[[Any], bool]


@dataclass(frozen=True)
class Check:
    """One row of `windbook validate`.

    `ok` says whether `computed` is within `tolerance` of `expected`. `kind` says what the source is:
    "published", "another program", "closed form" or "second implementation".

    A row with a `known_difference` explains why we do not meet a published figure. `band` is the least
    and the greatest value that do not fail the command. For a known difference, put it around the value
    that you recorded: without one, that row can never fail.
    """

    check: str
    source: str
    expected: float
    computed: float
    tolerance: str
    ok: bool
    known_difference: str = ""
    kind: str = ""
    band: tuple[float, float] | None = None

    @property
    def verdict(self) -> str:
        """One of "pass", "known difference" and "fail"."""
        if self.band and not self.band[0] <= self.computed <= self.band[1]:
            return "fail"
        return "pass" if self.ok else "known difference" if self.known_difference else "fail"


class Solver(ABC, Generic[CaseT]):
    """Subclass this, and name the subclass in the `windbook.solvers` entry-point group.

    The defining module is imported whenever a campaign is read, so import numba, SciPy and other
    heavy packages inside the methods that solve.
    """

    name: str
    numerics_version: int
    """Raise this with any change that alters results. Older results are kept as superseded."""
    corrections: Sequence[Correction] = ()
    """Narrows a numerics version to some cases. A version that has no entry here supersedes them all."""
    parameters: type[CaseT]
    metrics: Sequence[Metric]

    curves: Sequence[Metric] = ()
    """The curves that `Result.series` may hold."""
    channels: Sequence[Metric] = ()
    """The columns that `history` may return."""
    headline: Sequence[str] = ()
    """The metrics that tables, charts and reports lead with, unless a campaign names its own."""
    presets: Mapping[str, Mapping[str, Mapping[str, Any]]] = MappingProxyType({})
    """Table name, then preset name, then the keys that the preset fills."""
    template: Path | None = None
    """The commented campaign file that `windbook new` writes."""
    studies: Path | None = None
    """A folder of campaign files that run by name. Each one's first line is a comment describing it."""
    queries: Path | None = None
    """A folder of `NAME.sql` files for `windbook query NAME`, and of `NAME.py` files for `windbook plot NAME`."""

    @abstractmethod
    def solve(self, cases: Sequence[CaseT]) -> Iterable[Result | Failure]:
        """Answer each case, in order. They share a batch key, and no answer may depend on the others.

        If this raises, the tracker retries the cases one at a time and fails only those that raise.
        """

    def review_case(self, case: CaseT, *, reliability: bool) -> Iterable[Notice]:
        """Notices about a case's input, asked for when it is registered. Raise `ParameterError` to refuse it.

        A validator's refusal would also keep stored cases from being verified; this one does not.
        `reliability` is true for a sample of a stratified campaign.
        """
        return ()

    def longest_step(self, case: CaseT) -> float:
        """The step that `sampling.dt = "auto"` stands for, in s. `case` has a provisional one.

        It should keep each metric within a quarter of its standard error, or 0.2% where there is none. It is
        asked for when the case is registered and enters its id, so it must be quick and the same everywhere.
        """
        raise NotImplementedError

    def batch_key(self, case: CaseT) -> Hashable:
        """Cases with equal keys are handed to `solve` together, so that they can share work."""
        return None

    def cost(self, case: CaseT) -> float | None:
        """Rough seconds on one core. It sizes batches and `run --dry-run`; None has it measured."""
        return None

    def history(self, case: CaseT, sample: int) -> Mapping[str, "ArrayLike"]:
        """One sample's time history as equally long columns, `time` first. Samples count from 0."""
        raise InputError(f"the solver {self.name} does not offer time histories")

    def floor_history(self, case: CaseT, sample: int, floor: int) -> Mapping[str, "ArrayLike"]:
        """The same for one floor. Floors count from 1."""
        raise InputError(f"the solver {self.name} does not offer histories by floor; leave the floor out")

    def checks(self) -> Iterable[Check]:
        """Recompute published and reference figures."""
        return ()


def case_version(solver: Solver[CaseT], case: CaseT) -> int:
    """The numerics version in a case's id: the last one that changed its result."""
    version = solver.numerics_version
    while version > 1:
        corrections = [one for one in solver.corrections if one.version == version]
        if not corrections or any(one.touches(case) for one in corrections):
            break
        version -= 1
    return version
