"""Publishes the snapshot as immutable files, each named after the catalogue write that it reflects."""

import re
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
from windbook.tracker.disk import make_folder
from windbook.tracker.run.claims import release_abandoned
from windbook.tracker.store import replacing
from windbook.tracker.waiting import WaitError
from windbook.tracker.workspace import Workspace

TURN_SECONDS = 30.0
# Generations, and what a killed writer leaves. Nothing else in the folder is ours to delete.
OWN_FILE = re.compile(r"\d+-(\w{32}|empty)-\w{12}\.duckdb|\.\w{16,32}\.partial(\.tmp|\.wal)?")
UNUSABLE = (duckdb.Error, OSError, UnicodeDecodeError)  # DuckDB's messages can quote damaged bytes.

changes = schema.changes


def open_current(workspace: Workspace, *, afresh: bool = False) -> tuple[Any, SnapshotLayout]:
    """A locked, read-only connection to a generation at least as new as the catalogue was at the call.

    `afresh` trusts no existing generation. If the workspace cannot take a new one, a private one is made.
    """
    release_abandoned(workspace.catalogue)
    folder = workspace.root / "snapshots"
    if not afresh:
        with workspace.catalogue.read() as source, suppress(*UNUSABLE):
            layout = SnapshotLayout.read(source)
            return _connect(folder / _name(source, layout)), layout
    if workspace.binding.has_catalogue and workspace.writable:
        with suppress(WaitError, *UNUSABLE), workspace.file_lock("snapshot", TURN_SECONDS):
            return _build(workspace, make_folder(folder), None if afresh else folder)
    try:
        return _build(workspace, workspace.scratch, None if afresh else folder)
    except (duckdb.IOException, OSError) as error:
        raise WindbookError(f"cannot write the snapshot in {folder}: {error}; free some disk space") from None


def _build(workspace: Workspace, folder: Path, older: Path | None) -> tuple[Any, SnapshotLayout]:
    """Extends a generation from the folder `older` if one is sound, and else starts from nothing."""
    with workspace.catalogue.read() as source:
        layout = SnapshotLayout.read(source)
        file = folder / _name(source, layout)
        if older:
            with suppress(*UNUSABLE):
                if not file.exists():
                    _publish(source, file, layout, _own_files(older))
                return _connect(file), layout
        _publish(source, file, layout, [])
        return _connect(file), layout


def _connect(file: Path) -> Any:
    return duckdb.connect(file, read_only=True, config=dict(LOCKED, lock_configuration=True))


def _name(source: Connection, layout: SnapshotLayout) -> str:
    last = source.execute(select(changes).order_by(changes.c.tick.desc()).limit(1)).first()
    return f"{last.tick if last else 0}-{last.token if last else 'empty'}-{layout.digest}.duckdb"


def _own_files(folder: Path) -> list[Path]:
    return [path for path in folder.glob("*") if OWN_FILE.fullmatch(path.name)]


def _publish(source: Connection, file: Path, layout: SnapshotLayout, older: list[Path]) -> None:
    from windbook.queries.snapshot.refresh import refresh

    bases = {tick: path for path in older if (tick := _usable_tick(source, path, layout)) is not None}
    since = max(bases, default=None)
    with replacing(file, shared=True) as scratch:
        if since is not None:
            shutil.copyfile(bases[since], scratch)
        refresh(scratch, source, layout, since)
    for path in set(_own_files(file.parent)) - {file}:
        with suppress(OSError):  # Readers keep theirs open; on Windows it goes next time.
            shutil.rmtree(path) if path.is_dir() else path.unlink()


def _usable_tick(source: Connection, path: Path, layout: SnapshotLayout) -> int | None:
    """A generation can be extended if it is of this catalogue's past and nothing was removed since."""
    parts = path.name.split("-")
    if len(parts) != 3 or parts[2] != f"{layout.digest}.duckdb" or not parts[0].isdecimal():
        return None
    tick = int(parts[0])
    same_history = source.scalar(select(changes.c.token).where(changes.c.tick == tick)) == parts[1]
    removal = source.execute(select(changes).where(changes.c.tick > tick, changes.c.removes).limit(1)).first()
    return tick if same_history and not removal else None
