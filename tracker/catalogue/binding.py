"""Binds a workspace's folder to its catalogue, so that neither is ever used with another.

A catalogue's identity is the random token of its first write. Every copy and backup of it has the
same, back to release 0.1.0. The folder keeps it in the file `catalogue.id`.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import Connection, inspect, select

from windbook.solvers.base.errors import InputError
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.database import Catalogue, tick
from windbook.tracker.catalogue.sqlite import has_foreign_log
from windbook.tracker.disk import make_file
from windbook.tracker.store import Store, replacing

SAMPLED_FILES = 200


def identity(connection: Connection) -> str | None:
    """None for a catalogue that has never been written to."""
    if not inspect(connection).has_table(schema.changes.name):
        return None
    return connection.scalar(select(schema.changes.c.token).order_by(schema.changes.c.tick).limit(1))


@dataclass(frozen=True)
class Binding:
    root: Path
    stores: Mapping[str, Store]

    @property
    def sqlite_file(self) -> Path:
        return self.root / "catalogue.db"

    @property
    def _server_marker(self) -> Path:
        return self.root / "catalogue.postgresql"

    @property
    def _id_file(self) -> Path:
        return self.root / "catalogue.id"

    @property
    def has_catalogue(self) -> bool:
        return any(file.exists() for file in (self.sqlite_file, self._server_marker, self._id_file))

    def bound_to(self) -> str | None:
        """None for a new folder, and for one of release 0.1.0."""
        with suppress(FileNotFoundError, NotADirectoryError):
            text = self._id_file.read_bytes().replace(b"\0", b"")  # PowerShell writes UTF-16.
            if found := re.search(rb"[0-9a-f]{32}", text):
                return found[0].decode()
        return None

    def check_database(self, on_server: bool) -> None:
        """Refuse SQLite for a server's folder, and a server for a folder that has its own catalogue."""
        if on_server and self.sqlite_file.exists():
            raise InputError(
                f"the workspace {self.root} has a catalogue of its own, but WINDBOOK_DATABASE_URL names another. "
                "Unset the variable, or give the folder that belongs to that database with --workspace. If "
                "that is this folder, move catalogue.db and catalogue.id out of it"
            )
        if not on_server and self._server_marker.exists() and not self.sqlite_file.exists():
            raise InputError(f"the catalogue of {self.root} is on PostgreSQL; set WINDBOOK_DATABASE_URL")

    def check_file(self) -> None:
        """A new catalogue must not silently take the place of a lost one, nor a backup be spoilt by its log."""
        if has_foreign_log(self.sqlite_file):
            raise InputError(
                f"{self.sqlite_file} is a backup that was put there by hand, and the -wal file beside it would "
                "corrupt it. Move it out of the workspace, and give it to `windbook db restore`"
            )
        if self.bound_to() and not self.sqlite_file.exists():
            raise InputError(
                f"the catalogue {self.sqlite_file} is missing. Bring it back with `windbook db restore BACKUP`, "
                f"or delete {self._id_file.name} there to start an empty one"
            )

    def check(self, catalogue: Catalogue) -> None:
        """Raises `InputError` unless the two belong together, or may be bound. It changes nothing."""
        bound_to = self.bound_to()
        with catalogue.read() as connection:
            found = identity(connection)
            fits = found == bound_to if bound_to else bool(catalogue.file) or self._adopts(connection, found)
        if fits:
            return
        if self.bound_to() != bound_to:  # Another process has just bound it.
            self.check(catalogue)
        elif catalogue.file:
            raise InputError(
                f"{self.sqlite_file} is not this workspace's catalogue. Bring the right one back with "
                f"`windbook db restore BACKUP`, or delete {self._id_file.name} there to keep this one"
            )
        elif bound_to or not found:
            raise InputError(
                f"the workspace {self.root} belongs to another catalogue than {catalogue.location}. Correct "
                "WINDBOOK_DATABASE_URL or --workspace"
                + ("" if found else ", or fill that empty database with `windbook db restore BACKUP`")
            )
        else:
            raise InputError(
                f"the catalogue {catalogue.location} keeps its files in another folder than {self.root}. Give "
                "that folder with --workspace or WINDBOOK_WORKSPACE. If it is lost, write "
                f"{found} into {self._id_file}, and run `windbook check --repair`"
            )

    def _adopts(self, connection: Connection, found: str | None) -> bool:
        """An unbound folder is a server's if it holds most of the files listed there, or if neither has any."""
        query = select(schema.files).order_by(schema.files.c.digest).limit(SAMPLED_FILES)
        if listed := connection.execute(query).all() if found else []:
            return 2 * sum(self.stores[file.kind].path(file.digest).exists() for file in listed) > len(listed)
        has_files = any(next(store.folder.glob("[0-9a-f][0-9a-f]/*"), None) for store in self.stores.values())
        return not has_files and (not found or self._server_marker.exists())

    def bind(self, catalogue: Catalogue) -> None:
        """A kill at any point leaves a folder that `check` accepts. Of two new folders, the first wins."""
        if self.bound_to():
            return
        with catalogue.write() as connection:
            if not identity(connection):
                self.mark_database(catalogue)
                tick(connection)
            found = identity(connection)
        self.check(catalogue)
        self.mark_database(catalogue)
        with replacing(self._id_file, shared=True) as scratch:
            scratch.write_text(f"{found}\n", encoding="ascii")

    def mark_database(self, catalogue: Catalogue) -> None:
        if not catalogue.file:
            make_file(self._server_marker)
