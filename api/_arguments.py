"""Opens the workspace for the length of one call."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from windbook.tracker.workspace import Workspace

if TYPE_CHECKING:
    from windbook.queries.snapshot.connection import Snapshot

Folder = str | Path | None
Campaigns = str | Sequence[str] | None


@contextmanager
def opened(folder: Folder) -> Iterator[Workspace]:
    workspace = Workspace(folder)
    try:
        yield workspace
    finally:
        workspace.close()


@contextmanager
def snapshot_of(folder: Folder, campaign: Campaigns = None, superseded: bool = False) -> Iterator["Snapshot"]:
    from windbook.queries.named import warn_of_superseded
    from windbook.queries.snapshot.connection import Snapshot

    with opened(folder) as workspace, Snapshot(workspace, names(campaign), superseded=superseded) as snapshot:
        warn_of_superseded(snapshot)
        yield snapshot


def names(campaign: Campaigns) -> list[str]:
    return [campaign] if isinstance(campaign, str) else list(campaign or ())
