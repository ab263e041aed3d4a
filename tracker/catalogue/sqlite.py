"""What is particular to SQLite: its settings, and safe copies of its file.

Recent commits lie in a second file, the `-wal`. A plain copy of the database misses them, and a
`-wal` that a kill left behind is replayed onto whatever file is then put in the database's place.
"""

import os
import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from sqlalchemy import URL, Engine, create_engine, event

from windbook.solvers.base.errors import WindbookError
from windbook.tracker.waiting import ATTEMPT_SECONDS

BEGIN_READING = ("BEGIN", "PRAGMA schema_version")  # The second takes the lock, so any wait comes first.
BEGIN_WRITING = ("BEGIN IMMEDIATE",)
COMPANIONS = ("-wal", "-shm", "-journal")
DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
COPY_ATTEMPTS = 5
COPY_WAIT_SECONDS = 60
COPY_MARK = "user_version"  # It is 1 in a copy, until that is first opened as a catalogue.


def open_engine(file: Path) -> Engine:
    engine = create_engine(
        URL.create("sqlite", database=str(file)),
        connect_args={"timeout": ATTEMPT_SECONDS, "isolation_level": None},
    )
    event.listen(engine, "connect", _configure)
    return engine


def _configure(connection: Any, _record: Any) -> None:
    try:
        if _is_marked(connection):
            connection.execute(f"PRAGMA {COPY_MARK} = 0")
        for pragma in (
            "journal_mode = WAL",
            "foreign_keys = ON",
            "synchronous = FULL",
            "cache_size = -131072",
            "wal_autocheckpoint = 16384",
        ):
            connection.execute(f"PRAGMA {pragma}")
    except sqlite3.Error:
        connection.close()  # Windows could not replace a damaged file that stayed open.
        raise


def _is_marked(connection: sqlite3.Connection) -> bool:
    return bool(connection.execute(f"PRAGMA {COPY_MARK}").fetchone()[0])


def _uri(file: Path, options: str) -> str:
    return f"file:{quote(os.fsencode(file), safe='')}?{options}"


def has_foreign_log(file: Path) -> bool:
    """Whether a backup was put here by hand, beside the log of the database that it replaced. Nothing is replayed."""
    with suppress(OSError, sqlite3.Error):
        if companion(file, "-wal").stat().st_size:
            with closing(sqlite3.connect(_uri(file, "mode=ro&immutable=1"), uri=True)) as connection:
                return _is_marked(connection)
    return False


def error_code(error: BaseException | None) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def companion(file: Path, ending: str) -> Path:
    return file.with_name(file.name + ending)


def copy_database(file: Path, copy: Path, mode: str = "rw") -> None:
    """Everything committed so far, as one file that needs no companion. Writers go on meanwhile."""
    with (
        closing(sqlite3.connect(_uri(file, f"mode={mode}"), uri=True, timeout=COPY_WAIT_SECONDS)) as source,
        closing(sqlite3.connect(copy)) as target,
    ):
        # `backup` itself would wait for a lock without end.
        source.execute("BEGIN")
        source.execute("PRAGMA schema_version")
        source.backup(target)
        target.execute("PRAGMA journal_mode = DELETE")
        target.execute(f"PRAGMA {COPY_MARK} = 1")


def copy_untouched(file: Path, copy: Path) -> None:
    """For a database that is not ours to write. Opening an idle one would put companions beside it."""
    log = companion(file, "-wal")
    for _ in range(COPY_ATTEMPTS):
        for leftover in (copy, companion(copy, "-wal")):
            leftover.unlink(missing_ok=True)
        if log.exists() and companion(file, "-shm").exists():
            with suppress(sqlite3.Error):
                return copy_database(file, copy, "ro")
        before = _versions(file, log)
        shutil.copyfile(file, copy)
        with suppress(FileNotFoundError):
            shutil.copyfile(log, companion(copy, "-wal"))
        if _versions(file, log) == before:
            return None
    raise WindbookError(f"{file} kept changing while it was being read; repeat the command")


def _versions(*files: Path) -> list[tuple[int, int]]:
    found = []
    for file in files:
        with suppress(FileNotFoundError):
            found.append((file.stat().st_mtime_ns, file.stat().st_size))
    return found


def damage(file: Path) -> str | None:
    """The first fault that SQLite finds in a database file."""
    if has_foreign_log(file):
        return "the -wal file beside it is another database's"
    try:
        with closing(sqlite3.connect(file, timeout=COPY_WAIT_SECONDS)) as connection:
            (verdict,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
    except sqlite3.Error as error:
        if error_code(error) not in DAMAGE_CODES:
            raise
        return str(error)
    return None if verdict == "ok" else verdict.splitlines()[-1]
