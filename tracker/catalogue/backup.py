"""Backs up a catalogue while it is in use. A backup is one SQLite file, whichever database it came from."""

import sqlite3
import time
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import Connection, MetaData, Table, insert, select

from windbook.solvers.base.errors import InputError
from windbook.tracker.catalogue import schema, sqlite
from windbook.tracker.catalogue.database import CHUNK, Catalogue, CatalogueError, execute_many, stream
from windbook.tracker.catalogue.upgrade import stored_revision, upgrade
from windbook.tracker.disk import is_writable
from windbook.tracker.store import keep_aside, replacing, unused_name


def write_backup(catalogue: Catalogue, place: Path) -> Path:
    """Write the file `place`, or a dated file if that is a folder. No earlier backup is lost."""
    revision = stored_revision(catalogue)
    if revision is None:
        raise InputError(f"the catalogue {catalogue.location} is empty, so there is nothing to back up")
    file = dated_name(place, revision) if place.is_dir() else place
    _check_destination(file)
    try:
        with replacing(file, shared=True) as scratch:
            if catalogue.file:
                sqlite.copy_database(catalogue.file, scratch)
            else:
                _copy_server(catalogue, revision, scratch)
            if fault := sqlite.damage(scratch):
                raise sqlite3.DatabaseError(f"it is malformed ({fault})")
            if file.exists():
                keep_aside(file, "an earlier backup")
    except sqlite3.Error as error:
        raise CatalogueError(
            f"cannot back up {catalogue.location}: {error}. {catalogue.remedy(str(error))}"
        ) from None
    return file


def dated_name(folder: Path, label: str) -> Path:
    return unused_name(folder / f"catalogue-{label}-{time.strftime('%Y%m%d-%H%M%S')}.db")


def _check_destination(file: Path) -> None:
    if not file.parent.is_dir():
        raise InputError(f"cannot write {file}: there is no folder {file.parent}; create it first")
    if not is_writable(file.parent):
        raise InputError(f"cannot write {file}: its folder is read-only for you; name another place")
    has_companion = any(sqlite.companion(file, ending).exists() for ending in sqlite.COMPANIONS)
    if has_companion or (file.exists() and not _is_backup(file)):
        raise InputError(f"{file} exists and is not a backup of a catalogue; choose another name")


def _is_backup(file: Path) -> bool:
    """A live catalogue is in WAL mode, and a backup is not."""
    try:
        with closing(sqlite3.connect(file)) as connection:
            connection.execute("SELECT 1 FROM holdings, changes LIMIT 0")
            return connection.execute("PRAGMA journal_mode").fetchone() != ("wal",)
    except sqlite3.Error:
        return False


def _copy_server(catalogue: Catalogue, revision: str, file: Path) -> None:
    """The tables are those of the server's own revision, so that it can be backed up before an upgrade."""
    with TemporaryDirectory(dir=file.parent, prefix=".") as folder:
        with closing(Catalogue(staged := Path(folder) / "copy.db")) as copy:
            upgrade(copy, revision)
            with catalogue.read() as source, copy.write() as target:
                tables = MetaData()
                tables.reflect(target, only=lambda name, _: name in schema.metadata.tables)
                for table in tables.sorted_tables:
                    copy_rows(source, target, table)
        sqlite.copy_database(staged, file)


def copy_rows(source: Connection, target: Connection, table: Table) -> None:
    for rows in stream(source, select(table), CHUNK):
        execute_many(target, insert(table), [row._asdict() for row in rows])
