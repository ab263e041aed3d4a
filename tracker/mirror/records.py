"""What passes between the ledger and an MLflow store, whichever way that store is reached."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

CASE_TAG, KIND_TAG, FILES_TAG = "windbook.case_id", "windbook.kind", "windbook.files"
DESCRIPTION_TAG, NAME_TAG = "mlflow.note.content", "mlflow.runName"
NO_FILES = "refused"
"""The value of `FILES_TAG` on a run whose files could not be written."""

Point = tuple[str, float, int]
"""A metric's name, value and step."""
Tags = Mapping[str, str | None]
"""Tags to set. None deletes one."""


class Experiment(NamedTuple):
    """`census` is the number of its live runs, where a store can tell that at no cost."""

    id: str
    name: str
    created: int
    active: bool
    tags: dict[str, str]
    census: int | None = None


@dataclass
class Run:
    """A live run. `metrics` holds the latest values. A listing leaves them out, and `params` too."""

    id: str
    name: str
    status: str
    started_ms: int
    tags: dict[str, str] = field(default_factory=dict)
    params: set[str] = field(default_factory=set)
    metrics: dict[str, float] = field(default_factory=dict)
    has_files: bool = True


@dataclass
class Change:
    """What to write to a run, or to a new one if `run_id` is None. A name or status of None stays as it is."""

    run_id: str | None
    tags: dict[str, str | None] = field(default_factory=dict)
    name: str | None = None
    status: str | None = None
    started_ms: int = 0
    finished_ms: int = 0
    params: dict[str, str] = field(default_factory=dict)
    metrics: list[Point] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)


class Backend(Protocol):
    """Each write can be repeated, so whatever a kill cut short is simply written again."""

    def experiment(self, name: str) -> Experiment | None: ...

    def create_experiment(self, name: str, tags: Mapping[str, str]) -> None: ...

    def restore_experiment(self, experiment: Experiment) -> None: ...

    def tag_experiment(self, experiment: Experiment, tags: Tags) -> None: ...

    def delete_experiment(self, experiment: Experiment, new_name: str) -> None:
        """It is renamed first: a deleted experiment keeps its name, and a new campaign would revive it."""

    def list_runs(self, experiment: Experiment, page: str | None) -> tuple[list[Run], str | None]:
        """One page of its live runs, and the next page."""

    def read_runs(self, experiment: Experiment, run_ids: Sequence[str]) -> dict[str, Run]:
        """Those of them that are live."""

    def write_runs(self, experiment: Experiment, changes: Sequence[Change]) -> tuple[list[str], str | None]:
        """Returns the runs' ids, and why files could not be written, if so. All else is written even then."""

    def delete_runs(self, run_ids: Sequence[str]) -> None:
        """As in the UI: they move to the deleted runs, from where they can be restored."""
