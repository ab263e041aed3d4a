"""Publishes the snapshot as immutable files, each named after the catalogue write that it reflects."""

import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

import duckdb
from sqlalchemy import Connection, select

from windbook.queries.snapshot.layout import SnapshotLayout
from windbook.solvers.base.errors import WindbookError
from windbook.tracker.campaign.limit_state_sql import LOCKED
from windbook.tracker.catalogue import schema
from windbook.tracker.run.claims import release_abandoned
from windbook.tracker.store import replacing
from windbook.tracker.workspace import Workspace

changes = schema.changes


def open_current(workspace: Workspace) -> tuple[Any, SnapshotLayout]:
    """A locked, read-only connection to a generation at least as new as the catalogue was at the call."""
    release_abandoned(workspace.catalogue)
    folder = workspace.root / "snapshots"
    with workspace.catalogue.read() as source:
        layout = SnapshotLayout.read(source)
        with suppress(duckdb.Error):
            return _connect(_newest(source, folder, layout)), layout
    with workspace.file_lock("snapshot"), workspace.catalogue.read() as source:
        layout = SnapshotLayout.read(source)
        file = _newest(source, folder, layout)
        try:
            return _connect(file if file.exists() else _publish(source, file, layout)), layout
        except duckdb.Error:
            shutil.rmtree(folder, ignore_errors=True)  # A damaged generation is only a cache.
        try:
            return _connect(_publish(source, file, layout)), layout
        except duckdb.IOException as error:
            raise WindbookError(
                f"cannot write the snapshot in {folder}: {error}; free some disk space"
            ) from None


def _connect(file: Path) -> Any:
    return duckdb.connect(file, read_only=True, config=dict(LOCKED, lock_configuration=True))


def _newest(source: Connection, folder: Path, layout: SnapshotLayout) -> Path:
    last = source.execute(select(changes).order_by(changes.c.tick.desc()).limit(1)).first()
    return folder / f"{last.tick if last else 0}-{last.token if last else 'empty'}-{layout.digest}.duckdb"


def _publish(source: Connection, file: Path, layout: SnapshotLayout) -> Path:
    from windbook.queries.snapshot.refresh import refresh

    file.parent.mkdir(exist_ok=True)
    older = list(file.parent.iterdir())
    bases = {tick: path for path in older if (tick := _usable_tick(source, path, layout)) is not None}
    since = max(bases, default=None)
    with replacing(file) as scratch:
        if since is not None:
            shutil.copyfile(bases[since], scratch)
        refresh(scratch, source, layout, since)
    for path in older:
        with suppress(OSError):  # Readers keep theirs open; on Windows it goes next time.
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    return file


def _usable_tick(source: Connection, path: Path, layout: SnapshotLayout) -> int | None:
    """A generation can be extended if it is of this catalogue's past and nothing was removed since."""
    parts = path.name.split("-")
    if len(parts) != 3 or parts[2] != f"{layout.digest}.duckdb" or not parts[0].isdecimal():
        return None
    tick = int(parts[0])
    same_history = source.scalar(select(changes.c.token).where(changes.c.tick == tick)) == parts[1]
    removal = source.execute(select(changes).where(changes.c.tick > tick, changes.c.removes).limit(1)).first()
    return tick if same_history and not removal else None
