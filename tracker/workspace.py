"""A workspace: the catalogue, the folder that holds everything else, and the settings."""

import hashlib
import math
import os
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import Connection

from windbook.solvers.base.errors import InputError, log
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.backup import write_backup
from windbook.tracker.catalogue.binding import Binding, identity
from windbook.tracker.catalogue.database import Catalogue, insert_new
from windbook.tracker.catalogue.sqlite import copy_untouched
from windbook.tracker.catalogue.upgrade import HEAD, stored_revision, upgrade
from windbook.tracker.catalogue.versions import judge_corrections
from windbook.tracker.disk import is_writable, make_file, make_folder, network_system
from windbook.tracker.mirror.location import follow_move, store_file
from windbook.tracker.run.claims import release_abandoned
from windbook.tracker.store import Store
from windbook.tracker.waiting import holding


@dataclass(frozen=True)
class Settings:
    database_url: str | None = field(repr=False)
    tracking_uri: str | None = field(repr=False)
    mirror_cap: int
    lease_seconds: float

    @classmethod
    def from_environment(cls) -> "Settings":
        server = os.environ.get("MLFLOW_TRACKING_URI") or None
        return cls(
            database_url=os.environ.get("WINDBOOK_DATABASE_URL") or None,
            tracking_uri=server,
            mirror_cap=int(_number("WINDBOOK_MIRROR_CAP", 5000 if server else 50_000, least=0)),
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
LONGEST_INNER_PATH = 90  # That of an artifact. MLflow's files can have longer ones, but no result is in them.


class Workspace:
    """It is created by the first write. Until then it reads as an empty one, and nothing is put on disk."""

    def __init__(self, root: str | Path | None = None, settings: Settings | None = None) -> None:
        self.root = (
            Path(root or os.environ.get("WINDBOOK_WORKSPACE") or "windbook-data").expanduser().resolve()
        )
        self.settings = settings or Settings.from_environment()
        self.inputs = Store(self.root / "inputs")
        self.artifacts = Store(self.root / "artifacts", ".parquet")
        self.stores = {INPUT: self.inputs, ARTIFACT: self.artifacts}
        self.mlflow_folder = self.root / "mlflow"
        self.binding = Binding(self.root, self.stores)
        self._catalogue: Catalogue | None = None
        self._closing = ExitStack()

    @property
    def exists(self) -> bool:
        if self.binding.has_catalogue or not self.settings.database_url:
            return self.binding.has_catalogue
        with closing(self.database()) as server, server.read() as connection:
            return identity(connection) is not None

    @cached_property
    def writable(self) -> bool:
        """Whether this user may change the folder, or create it."""
        parts = (self.binding.sqlite_file, self.root / "locks")
        return not self.root.is_dir() or (
            is_writable(self.root) and all(os.access(part, os.W_OK) for part in parts if part.exists())
        )

    @property
    def identity(self) -> str:
        """Names the catalogue. Moving, copying or restoring the workspace does not change it."""
        with self.catalogue.read() as connection:
            return identity(connection) or ""

    def backups(self) -> Path:
        """The folder for backups, made if need be."""
        self.require_writable()
        return make_folder(self.root / "backups")

    @cached_property
    def scratch(self) -> Path:
        """A private folder that is deleted when the workspace is closed."""
        folder = TemporaryDirectory(prefix="windbook-", ignore_cleanup_errors=True)
        return Path(self._closing.enter_context(folder))

    @property
    def catalogue(self) -> Catalogue:
        if self._catalogue is None:
            self._catalogue = self.create() if self.exists else self._kept_open(_Unmade(self))
        return self._catalogue

    def create(self) -> Catalogue:
        """Open the catalogue at this release's schema, and make the workspace if there is none."""
        if self._catalogue is None or isinstance(self._catalogue, _Unmade):
            is_new = not self.binding.has_catalogue
            catalogue = self._kept_open(self.connect())
            self._prepare(catalogue)
            self._catalogue = catalogue
            if is_new:
                log.info("Created the workspace %s", self.root)
        return self._catalogue

    def _prepare(self, catalogue: Catalogue) -> None:
        """SQLite upgrades itself; a team's server waits to be asked. A read-only file is a private copy here."""
        revision = stored_revision(catalogue)
        if revision not in (None, HEAD) and not catalogue.file:
            raise InputError(
                f"the catalogue {catalogue.location} has the older schema {revision}; stop other runs, and run "
                "`windbook db backup` and then `windbook db upgrade`"
            )
        if self.writable:
            self.make_root()
        if revision != HEAD:
            self.upgrade(catalogue) if self.writable else upgrade(catalogue)
        if not catalogue.may_write():
            catalogue.refusal = f"your role may only read the catalogue {catalogue.location}; ask its owner"
            return
        judge_corrections(catalogue, self.inputs)
        if self.writable:
            self.binding.bind(catalogue)
            follow_move(self.mlflow_folder)
            self._warn_of_network(catalogue)
        else:
            release_abandoned(catalogue)
            catalogue.refusal = self._read_only

    def upgrade(self, catalogue: Catalogue) -> Path | None:
        """Bring a catalogue to this release's schema. Returns the backup that it first makes of SQLite's."""
        self.require_writable()
        with self._lock("schema") if catalogue.file else nullcontext():
            outdated = stored_revision(catalogue) not in (None, HEAD)
            backup = write_backup(catalogue, self.backups()) if outdated and catalogue.file else None
            if backup:
                log.info("Backed up the catalogue to %s", backup)
            upgrade(catalogue)
        return backup

    def connect(self) -> Catalogue:
        """The catalogue at whatever schema it has, provided that it is this folder's. Close it after use."""
        file, on_server = self.binding.sqlite_file, bool(self.settings.database_url)
        self.binding.check_database(on_server)
        if not on_server:
            self.binding.check_file()
        if on_server or (self.writable and file.exists()):
            catalogue = self.database()
        elif file.exists():
            copy_untouched(file, self.scratch / file.name)
            catalogue = Catalogue(self.scratch / file.name, location=str(file))
        else:
            self.make_root()
            make_file(file)
            catalogue = self.database()
        with ExitStack() as on_failure:
            on_failure.callback(catalogue.close)
            stored_revision(catalogue)
            self.binding.check(catalogue)
            if not self.binding.has_catalogue:
                self.require_writable()
            on_failure.pop_all()
        return catalogue

    def database(self) -> Catalogue:
        """The database that the settings name, unchecked."""
        if "?" in str(self.root):
            raise InputError(f"DuckDB cannot open files in {self.root}; rename it to have no question mark")
        settings = self.settings
        return Catalogue(self.binding.sqlite_file, settings.database_url, lease=settings.lease_seconds)

    def make_root(self) -> None:
        self.require_writable()
        try:
            make_folder(self.root)
        except OSError as error:
            raise InputError(
                f"cannot use {self.root} as the workspace: {error.strerror}; choose a writable folder"
            ) from None
        if not self.binding.has_catalogue and not is_writable(self.root, LONGEST_INNER_PATH):
            raise InputError(
                f"the path {self.root} is too long to hold a workspace's files. Choose a shorter one with "
                "--workspace, or on Windows turn on long paths"
            )

    def require_writable(self) -> None:
        if not self.writable:
            raise InputError(self._read_only)

    @property
    def _read_only(self) -> str:
        return (
            f"the workspace {self.root} is read-only for you. Ask for write access, or `export` it and "
            "`import` the archive into a workspace of your own"
        )

    def _warn_of_network(self, catalogue: Catalogue) -> None:
        mirrored_here = not self.settings.tracking_uri and store_file(self.mlflow_folder).exists()
        if (catalogue.file or mirrored_here) and (system := network_system(self.root)):
            log.warning(
                "%s is on a network file system (%s), where SQLite can corrupt it. Move the workspace to a "
                "local disk, or set %s to a server.",
                catalogue.file or store_file(self.mlflow_folder),
                system,
                "WINDBOOK_DATABASE_URL" if catalogue.file else "MLFLOW_TRACKING_URI",
            )

    def _kept_open(self, catalogue: Catalogue) -> Catalogue:
        self._closing.callback(catalogue.close)
        return catalogue

    def close(self) -> None:
        if isinstance(self._catalogue, _Unmade):
            log.warning("There is no workspace at %s. Name yours with --workspace.", self.root)
        self._catalogue = None
        self.__dict__.pop("scratch", None)
        self._closing.close()

    def file_lock(self, name: str, limit: float | None = None) -> AbstractContextManager[None]:
        """Excludes the processes that use this folder. Raises `WaitError` after `limit` seconds of waiting."""
        self.create()
        self.require_writable()
        return self._lock(name, limit)

    def _lock(self, name: str, limit: float | None = None) -> AbstractContextManager[None]:
        file = self.root / "locks" / f"{hashlib.sha256(name.encode()).hexdigest()[:16]}.lock"
        return holding(file, f"the lock {name!r} of {self.root}", limit)

    def exclusive(self, name: str) -> AbstractContextManager[None]:
        """Excludes every process that uses this catalogue, on any host, and ends with its holder."""
        catalogue = self.create()
        return self.file_lock(name) if catalogue.file else catalogue.server_lock(name)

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


class _Unmade(Catalogue):
    """The catalogue of a workspace that does not exist. It is empty, until a write creates the real one."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace.scratch / "empty.db")
        self._workspace = workspace
        with super().write() as connection:
            schema.metadata.create_all(connection)

    def read(self) -> AbstractContextManager[Connection]:
        current = self._workspace.catalogue
        return super().read() if current is self else current.read()

    def write(self) -> AbstractContextManager[Connection]:
        return self._workspace.create().write()
