"""What the calls share: opening the workspace for the length of one, and arguments that may be lists."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from windbook.queries.snapshot.connection import Snapshot
    from windbook.tracker.workspace import Workspace

Folder = str | Path | None
Campaigns = str | Sequence[str] | None
Columns = int | str | Sequence[int | str]


@contextmanager
def opened(folder: Folder) -> Iterator["Workspace"]:
    from windbook.tracker.workspace import Workspace

    workspace = Workspace(folder)
    try:
        yield workspace
    finally:
        workspace.close()


class Scope(NamedTuple):
    """The results that a call is about."""

    workspace: Folder
    campaign: Campaigns = None
    current: bool = False
    superseded: bool = False


@contextmanager
def snapshot_of(scope: Scope) -> Iterator["Snapshot"]:
    from windbook.queries.named import warn_of_superseded
    from windbook.queries.snapshot.connection import Snapshot

    with (
        opened(scope.workspace) as workspace,
        Snapshot(
            workspace, several(scope.campaign), superseded=scope.superseded, current=scope.current
        ) as snapshot,
    ):
        warn_of_superseded(snapshot)
        yield snapshot


def several(value: Any) -> tuple[Any, ...]:
    """An argument that may be no item, one or many, as a tuple. A DataFrame is one item."""
    if value is None:
        return ()
    single = isinstance(value, str | Path) or hasattr(value, "columns") or not isinstance(value, Iterable)
    return (value,) if single else tuple(value)
