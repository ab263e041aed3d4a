"""Reaches the MLflow store: in bulk or through the client, after making or mending the workspace's own."""

import gc
import os
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, cast

from sqlalchemy.exc import SQLAlchemyError

from windbook.solvers.base.cache import cache_folder
from windbook.solvers.base.errors import WindbookError, log
from windbook.tracker.disk import make_file, make_folder
from windbook.tracker.mirror import bulk, location
from windbook.tracker.mirror.planner import guide_planner
from windbook.tracker.mirror.records import Backend
from windbook.tracker.redaction import redact
from windbook.tracker.run.subprocess_object import Child
from windbook.tracker.store import replacing, unused_name
from windbook.tracker.workspace import Workspace

# MLflow's own defaults retry a dead server for minutes.
IMPATIENT = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "0",
}
NO_PRINTING = {"MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true", "PYTHONWARNINGS": "ignore"}
QUIET_SECONDS = 15.0
DAMAGE = ("not a database", "malformed", "no such table: alembic_version")


class StoreError(WindbookError):
    """MLflow did not do what it was asked. The message holds no password."""


class Gateway:
    """Nothing is opened until `session` is first used."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.uri = workspace.settings.tracking_uri
        self.file = location.store_file(workspace.mlflow_folder)
        self.place = redact(self.uri or workspace.mlflow_folder)
        self.refuses_files = False
        self._bulk: bulk.BulkStore | None = None
        self._child: Child | None = None
        self._lock = threading.Lock()
        self._opened = self._closed = self._has_spoken = False

    @property
    def in_bulk(self) -> bool:
        return self._bulk is not None

    @property
    def has_store(self) -> bool:
        """Whether a session would find one, and not make one."""
        return bool(self.uri) or self.file.exists()

    @contextmanager
    def session(self) -> Iterator[Backend]:
        """Its calls raise `StoreError`. The workspace's own store is closed again at the end."""
        if self._closed:
            raise StoreError("the mirror was closed")
        if not self.uri and not (self._opened and self.file.exists()):
            with self._errors():
                self._open_own()
        try:
            yield cast(Backend, _Calls(self._call))
        finally:
            if self._bulk:
                self._bulk.release()

    def _open_own(self) -> None:
        self._end_child()
        with self.workspace.file_lock("mlflow-store"):
            if not self.file.exists():
                self._create_store()
            revision = _revision(self.file)
            location.correct_paths(self.file.parent)
            guide_planner(self.file)
        self._bulk = bulk.BulkStore(self.file.parent) if revision in bulk.TESTED_REVISIONS else None
        self._opened = True

    def _create_store(self) -> None:
        """Built aside and then moved in, because MLflow cannot open a store whose creation was interrupted."""
        folder = make_folder(self.file.parent)
        for pattern in ("new.db*", ".*.partial*", f"{self.file.name}-*"):
            for leftover in folder.glob(pattern):
                leftover.unlink()
        with replacing(self.file, shared=True) as scratch:
            make_file(scratch).write_bytes(self._empty_store())
            with closing(sqlite3.connect(scratch)) as connection:
                with connection:
                    default = f"{location.artifact_root(folder)}/0"
                    connection.execute("UPDATE experiments SET artifact_location = ?", (default,))
                connection.execute("PRAGMA journal_mode = WAL")
        location.follow_move(folder)

    def _empty_store(self) -> bytes:
        """MLflow takes seconds to make one, so each of its releases is asked once."""
        cached = cache_folder() / f"mlflow-{version('mlflow')}.db"
        with suppress(OSError, sqlite3.Error), closing(sqlite3.connect(":memory:")) as trial:
            trial.deserialize(content := cached.read_bytes() or b"damaged")
            sound = trial.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
            if sound and trial.execute("SELECT count(*) FROM experiments").fetchone() == (1,):
                return content
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            file = Path(folder) / "new.db"
            try:
                self._running_child(location.store_uri(file)).call("call", "experiment", "Default")
            finally:
                self._end_child()
            content = file.read_bytes()
        with suppress(OSError), replacing(make_folder(cached.parent) / cached.name) as scratch:
            scratch.write_bytes(content)
        return content

    def _call(self, method: str, *arguments: Any) -> Any:
        reminder = threading.Timer(QUIET_SECONDS, self._speak)
        reminder.daemon = True
        reminder.start()
        try:
            with self._errors():
                if self._bulk:
                    return getattr(self._bulk, method)(*arguments)
                child = self._running_child(self.uri or location.store_uri(self.file))
                return child.call("call", method, *arguments)
        finally:
            reminder.cancel()

    def _speak(self) -> None:
        if not self._has_spoken:
            self._has_spoken = True
            log.info("Waiting for MLflow (%s).", self.place)

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (WindbookError, OSError, sqlite3.Error, SQLAlchemyError) as error:
            raise StoreError(first_line(getattr(error, "orig", None) or error)) from None

    def _running_child(self, uri: str) -> Child:
        with self._lock:
            if self._closed:
                raise StoreError("the mirror was closed")
            if self._child is None or self._child.process.returncode is not None:
                env = {name: os.environ.get(name, value) for name, value in IMPATIENT.items()}
                folder = None if self.uri else self.file.parent
                self._child = Child(_Remote, uri, folder, env=env | location.QUIET_MLFLOW | NO_PRINTING)
            return self._child

    def _end_child(self) -> None:
        with self._lock:
            child, self._child = self._child, None
        if child:
            child.close()
            if not self.uri:
                location.settle(self.file)

    def recover(self, error: StoreError) -> bool:
        """Prepare for another attempt, and say whether one may succeed. A damaged store is set aside."""
        if self._closed:
            return False
        if self.uri:
            return "failed with timeout" not in str(error) and "Max retries" not in str(error)
        self._end_child()
        self._opened = False
        if any(sign in str(error) for sign in DAMAGE):
            with suppress(OSError), self.workspace.file_lock("mlflow-store"):
                if _is_damaged(self.file):
                    aside = unused_name(self.file.with_name(f"damaged-{time.strftime('%Y%m%d-%H%M%S')}.db"))
                    self.file.rename(aside)
                    log.warning(
                        "The MLflow store was damaged (%s), and is kept as %s. A new one is being written; "
                        "`windbook sync` fills in every campaign.",
                        *(error, aside),
                    )
        return "locked" not in str(error)

    def close(self) -> None:
        """Safe from any thread. A call that is waiting for the client ends at once."""
        self._closed = True
        self._end_child()


def first_line(error: object) -> str:
    return redact(error).strip().partition("\n")[0][:300] or type(error).__name__


def _revision(file: Path) -> str | None:
    with closing(sqlite3.connect(file, timeout=location.BUSY_SECONDS)) as connection:
        return connection.execute("SELECT max(version_num) FROM alembic_version").fetchone()[0]


def _is_damaged(file: Path) -> bool:
    """Asked again under the lock, since another process may have replaced the store already."""
    try:
        with closing(sqlite3.connect(file, timeout=location.BUSY_SECONDS)) as connection:
            connection.execute("SELECT version_num FROM alembic_version")
            return connection.execute("PRAGMA integrity_check(1)").fetchall() != [("ok",)]
    except sqlite3.Error as error:
        return any(sign in str(error) for sign in DAMAGE)


class _Calls:
    """Turns `backend.name(...)` into `call("name", ...)`."""

    def __init__(self, call: Callable[..., Any]) -> None:
        self._call = call

    def __getattr__(self, method: str) -> Callable[..., Any]:
        return partial(self._call, method)


class _Remote:
    """Holds the client in the child process. MLflow raises errors of many kinds, which become one."""

    def __init__(self, *arguments: Any) -> None:
        gc.set_threshold(50_000)  # MLflow's many modules make each collection slow.
        self._arguments = arguments
        self._client: Any = None

    def call(self, method: str, *arguments: Any) -> Any:
        try:
            from windbook.tracker.mirror.client import Client

            self._client = self._client or Client(*self._arguments)
            return getattr(self._client, method)(*arguments)
        except Exception as error:
            raise WindbookError(first_line(error)) from None
