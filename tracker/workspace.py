"""A workspace: the catalogue, the folder that holds everything else, and the settings."""

import hashlib
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from filelock import FileLock
from sqlalchemy import Connection

from windbook.solvers.base.errors import InputError, log
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.database import Catalogue, insert_new
from windbook.tracker.catalogue.upgrade import HEAD, stored_revision, upgrade
from windbook.tracker.catalogue.versions import judge_corrections
from windbook.tracker.mirror.location import follow_move
from windbook.tracker.store import Store


@dataclass(frozen=True)
class Settings:
    database_url: str | None = field(repr=False)
    tracking_uri: str | None = field(repr=False)
    mirror_cap: int
    lease_seconds: float

    @classmethod
    def from_environment(cls) -> "Settings":
        return cls(
            database_url=os.environ.get("WINDBOOK_DATABASE_URL") or None,
            tracking_uri=os.environ.get("MLFLOW_TRACKING_URI") or None,
            mirror_cap=int(_number("WINDBOOK_MIRROR_CAP", 5000, least=0)),
            lease_seconds=_number("WINDBOOK_LEASE_SECONDS", 60, least=1),
        )


def _number(name: str, default: float, least: float) -> float:
    text = os.environ.get(name)
    try:
        value = float(text) if text else default
    except ValueError:
        value = math.nan
    if not least <= value < math.inf:
        raise InputError(f"{name} is {text!r}; set it to a number, {least:g} or more")
    return value


INPUT, ARTIFACT = "input", "artifact"


class Workspace:
    """Nothing is created on disk until the catalogue is first used."""

    def __init__(self, root: str | Path | None = None, settings: Settings | None = None) -> None:
        self.root = (
            Path(root or os.environ.get("WINDBOOK_WORKSPACE") or "windbook-data").expanduser().resolve()
        )
        self.settings = settings or Settings.from_environment()
        self.inputs = Store(self.root / "inputs")
        self.artifacts = Store(self.root / "artifacts", ".parquet")
        self.stores = {INPUT: self.inputs, ARTIFACT: self.artifacts}
        self.mlflow_folder = self.root / "mlflow"
        self._sqlite_file = self.root / "catalogue.db"
        self._server_marker = self.root / "catalogue.postgresql"

    @property
    def exists(self) -> bool:
        return bool(self.settings.database_url) or self._sqlite_file.exists() or self._server_marker.exists()

    @cached_property
    def catalogue(self) -> Catalogue:
        """Opened at this release's schema. SQLite upgrades itself; a team's server waits to be asked."""
        catalogue = self.connect()
        # The lock covers the first look too: SQLite cannot switch to WAL while another process reads.
        with self.file_lock("schema"):
            revision = stored_revision(catalogue)
            if revision not in (None, HEAD) and not catalogue.file:
                raise InputError(
                    f"the catalogue {catalogue.location} has the older schema {revision}; back it up with "
                    "pg_dump, stop other runs, and run `windbook db upgrade`"
                )
            if revision != HEAD:
                upgrade(catalogue)
            if revision is None:
                log.info("Created the workspace %s", self.root)
            follow_move(self.mlflow_folder)
            judge_corrections(catalogue, self.inputs)
        return catalogue

    def connect(self) -> Catalogue:
        """The catalogue at whatever schema it has."""
        if "?" in str(self.root):
            raise InputError(f"DuckDB cannot open files in {self.root}; rename it to have no question mark")
        try:
            (self.root / "locks").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"cannot use {self.root} as the workspace: {error.strerror}; choose a writable folder"
            ) from None
        catalogue = Catalogue(self._sqlite_file, self.settings.database_url)
        if self._sqlite_file.exists():
            return catalogue
        if not catalogue.file:
            stored_revision(catalogue)  # Mark the folder only once the server has answered.
            self._server_marker.touch()
        elif self._server_marker.exists():
            raise InputError(f"the catalogue of {self.root} is on PostgreSQL; set WINDBOOK_DATABASE_URL")
        return catalogue

    def close(self) -> None:
        if catalogue := self.__dict__.pop("catalogue", None):
            catalogue.engine.dispose()

    def file_lock(self, name: str) -> FileLock:
        return FileLock(self.root / "locks" / f"{hashlib.sha256(name.encode()).hexdigest()[:16]}.lock")

    @contextmanager
    def exclusive(self, name: str) -> Iterator[None]:
        """Excludes every process that uses this catalogue, on any host, and ends with its holder."""
        with self.file_lock(name) if self.catalogue.file else self.catalogue.server_lock(name):
            yield

    def keep(self, connection: Connection, kind: str, content: bytes) -> str:
        """Write a file, then list it in the caller's transaction. Returns its digest."""
        digest = self.stores[kind].put(content)
        connection.execute(
            insert_new(connection, schema.files), {"digest": digest, "kind": kind, "size": len(content)}
        )
        return digest

    def store_file(self, content: bytes) -> str:
        """Keep an input file, and return the reference by which a campaign can name it."""
        with self.catalogue.write() as connection:
            return f"sha256:{self.keep(connection, INPUT, content)}"
