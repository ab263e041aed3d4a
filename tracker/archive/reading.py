"""Opens an archive and checks all of it. No member is ever extracted under its own name."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import orjson
import pyarrow as pa
import pyarrow.parquet as pq

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import MAX_FILE_BYTES
from windbook.tracker.archive.format import (
    ADDED_COLUMNS,
    ADDED_TABLES,
    FORMAT,
    JSON_COLUMNS,
    MANIFEST,
    TABLES,
    VERSION,
    file_of,
    is_archive,
    table_member,
)
from windbook.tracker.catalogue.database import CHUNK
from windbook.tracker.ingest.mistaken import refuse_table

UNREADABLE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError),
    *(pa.ArrowException, ValueError, KeyError, TypeError, AttributeError),
)
NULLABLE = ("error", "attempt", "metrics", "samples", "series", "cost", *ADDED_COLUMNS)


class DamagedArchiveError(Exception):
    """Why an archive is refused."""


class Archive:
    """Every member matches the manifest once this exists. `files` maps (kind, digest) to a member."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self._zip = archive
        manifest = self._manifest(name)
        hashes = manifest["sha256"]
        self._absent = (*ADDED_TABLES, *ADDED_COLUMNS) if manifest["version"] == 1 else ()
        members = [info for info in archive.infolist() if info.filename != MANIFEST and not _is_folder(info)]
        tables = {table_member(table) for table in TABLES if table not in self._absent}
        names = [info.filename for info in members]
        for member in sorted((set(names) ^ set(hashes)) | (tables - set(names))):
            raise DamagedArchiveError(f"{member!r} is {'unexpected' if member in names else 'missing'}")
        self.files: dict[tuple[str, str], str] = {}
        for info in members:
            file = file_of(info.filename)
            if not (file and info.file_size <= MAX_FILE_BYTES) and info.filename not in tables:
                raise DamagedArchiveError(f"{info.filename!r} is unexpected")
            with archive.open(info) as content:
                digest = hashlib.file_digest(content, "sha256").hexdigest()  # type: ignore[call-overload]
            if digest != hashes[info.filename] or (file and digest != file[1]):
                raise DamagedArchiveError(f"{info.filename} does not match its checksum")
            if file:
                self.files[file] = info.filename

    def _manifest(self, name: str) -> dict[str, Any]:
        if MANIFEST not in self._zip.namelist() or self._zip.getinfo(MANIFEST).file_size > MAX_FILE_BYTES:
            raise DamagedArchiveError(f"it has no usable {MANIFEST}")
        manifest = json.loads(self._zip.read(MANIFEST))
        if manifest["format"] != FORMAT:
            raise DamagedArchiveError(f"its format is not {FORMAT}")
        if manifest["version"] > VERSION:
            raise InputError(
                f"{name} was written by a newer windbook (archive version {manifest['version']}; this release "
                f"reads up to {VERSION}). Nothing was imported; upgrade windbook"
            )
        return manifest

    def read(self, member: str) -> bytes:
        return self._zip.read(member)

    def rows(self, table: str) -> Iterator[list[dict[str, Any]]]:
        """The rows of a table, a chunk at a time, with their types and JSON checked."""
        if table in self._absent:
            return
        nulls = dict.fromkeys(name for name in TABLES[table] if name in self._absent)
        layout = pa.schema(field for field in TABLES[table].items() if field[0] not in nulls)
        with self._zip.open(table_member(table)) as content:
            for batch in pq.ParquetFile(content).iter_batches(CHUNK, columns=layout.names, use_threads=False):
                batch = batch.cast(layout)
                for name in layout.names:
                    if batch[name].null_count and name not in NULLABLE:
                        raise DamagedArchiveError(f"{table} has a row with no {name}")
                    for text in batch[name].drop_null().to_pylist() if name in JSON_COLUMNS else ():
                        orjson.loads(text)
                yield [row | nulls for row in batch.to_pylist()]


def _is_folder(info: zipfile.ZipInfo) -> bool:
    """Zip tools add these when an archive is unpacked and packed again."""
    return info.filename in ("tables/", "inputs/", "artifacts/")


@contextmanager
def open_archive(path: Path) -> Iterator[Archive]:
    """Any sign of damage, here or in the caller's block, becomes one `InputError`."""
    if not path.is_file():
        raise InputError(f"there is no archive {path}; check the path")
    with path.open("rb") as file:
        if file.read(15) == b"SQLite format 3":
            raise InputError(f"{path} is a database, not an archive; `windbook db restore` takes a backup")
    if not is_archive(path):
        refuse_table(path, "an archive")
    try:
        with zipfile.ZipFile(path) as archive:
            try:
                opened = Archive(archive, str(path))
            except OSError as error:  # A damaged directory makes zipfile seek to impossible places.
                raise DamagedArchiveError(str(error)) from None
            yield opened
    except InputError:
        raise
    except (DamagedArchiveError, *UNREADABLE) as error:
        raise InputError(
            f"{path} is damaged, or is not a windbook archive ({error}). Nothing was imported; "
            "copy or export it again"
        ) from None
