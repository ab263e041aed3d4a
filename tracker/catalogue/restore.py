"""Puts a backup in the catalogue's place. What it replaces is kept in the workspace's `backups` folder."""

import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, delete, func, select, update

from windbook.solvers.base.errors import InputError, log
from windbook.tracker.catalogue import schema, sqlite
from windbook.tracker.catalogue.backup import copy_rows, dated_name, write_backup
from windbook.tracker.catalogue.binding import identity
from windbook.tracker.catalogue.campaigns import campaign_names
from windbook.tracker.catalogue.database import Catalogue, CatalogueError, next_key, tick
from windbook.tracker.catalogue.upgrade import stored_revision, upgrade
from windbook.tracker.run.claims import live_runs
from windbook.tracker.store import replacing
from windbook.tracker.waiting import users_of
from windbook.tracker.workspace import Workspace

changes, states = schema.changes, schema.states


def restore_backup(workspace: Workspace, file: Path) -> dict[str, Any]:
    """Whole or not at all. Returns what the catalogue now holds, and where the replaced one is."""
    workspace.binding.check_database(bool(workspace.settings.database_url))
    try:
        with closing(_prepared_copy(workspace, file)) as backup, closing(workspace.database()) as live:
            with backup.read() as connection:
                wanted = identity(connection)
            if workspace.binding.bound_to() not in (None, wanted):
                raise _foreign(file, workspace)
            workspace.make_root()
            if live.file and (not live.file.exists() or sqlite.damage(live.file)):
                kept = _replace_file(workspace, backup)
            else:
                kept = _replace_rows(workspace, live, backup, file)
    except sqlite3.Error as error:
        raise CatalogueError(f"cannot restore {file}: {error}. Mend that and repeat the command") from None
    return {"catalogue": workspace.create().location, **_survey(workspace), "replaced": kept and str(kept)}


def _prepared_copy(workspace: Workspace, file: Path) -> Catalogue:
    """A private copy at this release's schema, with no claims, and with no faith in what MLflow holds."""
    if not file.is_file():
        raise InputError(f"there is no backup {file}; check the path")
    if file.resolve() == workspace.binding.sqlite_file:
        raise InputError(f"{file} is the catalogue itself; give a file that `windbook db backup` wrote")
    sqlite.copy_untouched(file, copy := workspace.scratch / "backup.db")
    if fault := sqlite.damage(copy):
        if zipfile.is_zipfile(copy):
            raise InputError(f"{file} is an archive, not a backup; merge it in with `windbook import`")
        raise InputError(f"{file} is damaged, or is not a backup ({fault}). Nothing was changed; try another")
    backup = Catalogue(copy, location=str(file))
    try:
        with backup.read() as connection:
            if not (stored_revision(backup) and identity(connection)):
                raise InputError(f"{file} holds no catalogue. Nothing was changed; try another backup")
        upgrade(backup)
        with backup.write() as connection:
            changed = tick(connection, removes=True)
            running = update(states).where(states.c.status == "running")
            connection.execute(running.values(status="pending", runner=None, changed=changed))
            connection.execute(delete(schema.runners))
            connection.execute(update(schema.mirrors).values(trusted=False))
    except BaseException:
        backup.close()
        raise
    return backup


def _foreign(file: Path, workspace: Workspace) -> InputError:
    return InputError(
        f"{file} is a backup of another catalogue than that of {workspace.root}. Nothing was changed; restore "
        "it into a new workspace, and bring campaigns over with `export` and `import`"
    )


def _replace_rows(workspace: Workspace, live: Catalogue, backup: Catalogue, file: Path) -> Path | None:
    """One transaction, so that other processes see either catalogue, and a kill leaves the old one."""
    stored_revision(live)
    with live.read() as connection, backup.read() as source:
        found = identity(connection)
        # A file that was put into the wrong folder may go, but another team's database may not.
        if found not in (None, identity(source)) and not (live.file and workspace.binding.bound_to()):
            raise _foreign(file, workspace)
        last = _last_write(connection) if found else None
        if found:
            _refuse_during_run(connection)
    if found and not live.file:
        workspace.binding.check(live)
    kept = write_backup(live, workspace.backups()) if found else None
    upgrade(live)
    with backup.read() as source, live.write() as target:
        if _last_write(target) != last:
            raise InputError("another command is changing the catalogue; let it finish, and restore then")
        for table in reversed(schema.metadata.sorted_tables):
            target.execute(delete(table))
        for table in schema.metadata.sorted_tables:
            copy_rows(source, target, table)
        workspace.binding.mark_database(live)
    return kept


def _last_write(connection: Connection) -> str | None:
    last = next_key(connection, changes.c.tick) - 1
    return connection.scalar(select(changes.c.token).where(changes.c.tick == last))


def _refuse_during_run(connection: Connection) -> None:
    if runs := live_runs(connection):
        raise InputError(f"a run is under way ({runs}); stop it or let it finish, and restore then")


def _replace_file(workspace: Workspace, backup: Catalogue) -> Path | None:
    """For a SQLite file that is lost or damaged. Its companions leave with it, or they would be replayed."""
    assert backup.file
    file, kept = workspace.binding.sqlite_file, None
    if users := users_of(file):
        raise InputError(f"{file} is in use by {users}; end that, and restore then")
    with replacing(file, shared=True) as scratch:
        sqlite.copy_database(backup.file, scratch)
        parts = [ending for ending in ("", *sqlite.COMPANIONS) if sqlite.companion(file, ending).exists()]
        for ending in parts:
            kept = kept or dated_name(workspace.backups(), "damaged")
            sqlite.companion(file, ending).rename(sqlite.companion(kept, ending))
    return kept if "" in parts else None


def _survey(workspace: Workspace) -> dict[str, int]:
    with workspace.catalogue.read() as connection:
        listed = connection.execute(select(schema.files)).all()
        counts = {
            "campaigns": len(campaign_names(connection)),
            "cases": connection.execute(select(func.count()).select_from(schema.cases)).scalar_one(),
        }
    if missing := sum(not workspace.stores[one.kind].path(one.digest).exists() for one in listed):
        log.warning(
            "The backup lists %s files that are not in %s; run `windbook check --repair`.",
            *(f"{missing:,}", workspace.root),
        )
    return counts
