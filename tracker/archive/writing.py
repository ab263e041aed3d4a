"""Exports a consistent view of the workspace, whole or by campaign."""

import hashlib
import json
import tempfile
import time
import zipfile
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from sqlalchemy import Connection, case, select

from windbook.solvers.base.errors import InputError
from windbook.tracker.archive.format import (
    FORMAT,
    MANIFEST,
    TABLES,
    VERSION,
    file_member,
    is_archive,
    table_member,
)
from windbook.tracker.archive.overlap import loss_of_replacing
from windbook.tracker.campaign.inputs import referenced_inputs
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.campaigns import campaign_names
from windbook.tracker.catalogue.cases import CASE_ROWS, iso_time
from windbook.tracker.catalogue.database import stream
from windbook.tracker.disk import is_writable
from windbook.tracker.store import keep_aside, replacing
from windbook.tracker.workspace import ARTIFACT, INPUT, Workspace


def export_archive(workspace: Workspace, path: Path, campaigns: Sequence[str]) -> dict[str, int]:
    """The file appears whole or not at all. Returns how many campaigns, cases and files it holds.

    An archive of that name is kept beside it, if it holds anything that the new one lacks.
    """
    _check_destination(path)
    with workspace.catalogue.read() as connection:
        if not (names := campaign_names(connection, campaigns)):
            meant = f"; to bring {path} in, use `windbook import`" if path.exists() else ""
            raise InputError(
                f"the workspace {workspace.root} has no campaign to export, so nothing was written. Check "
                f"the folder{meant}"
            )
        with replacing(path) as scratch:
            counts = _write(workspace, connection, scratch, campaigns, names)
            if path.exists() and path.stat().st_size and (loss := loss_of_replacing(path, scratch)):
                keep_aside(path, loss)
    return counts


def _write(
    workspace: Workspace, connection: Connection, path: Path, campaigns: Sequence[str], names: list[str]
) -> dict[str, int]:
    with zipfile.ZipFile(path, "w", strict_timestamps=False) as archive:
        writer = _Writer(archive, path.parent)
        counts = {
            name: writer.add_table(name, connection, query) for name, query in _queries(campaigns).items()
        }
        files = [
            (kind, digest)
            for digest, kind in connection.execute(select(schema.files.c.digest, schema.files.c.kind)).all()
            if (kind, digest) in writer.referenced or (kind == INPUT and not campaigns)
        ]
        for kind, digest in files:
            writer.add_file(file_member(kind, digest), workspace.stores[kind].verified(digest))
        manifest = {
            "format": FORMAT,
            "version": VERSION,
            "windbook": version("windbook"),
            "created_at": iso_time(time.time()),
            "campaigns": names,
            "sha256": writer.hashes,
        }
        archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
    return {"campaigns": len(names), "cases": counts["cases"], "files": len(files)}


def _check_destination(path: Path) -> None:
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}; create it first")
    if not is_writable(path.parent):
        raise InputError(f"cannot write {path}: its folder is read-only for you; choose another")
    if path.exists() and not (path.is_file() and (not path.stat().st_size or is_archive(path))):
        raise InputError(f"{path} exists and is not a windbook archive; choose another name")


def _queries(campaigns: Sequence[str]) -> dict[str, Any]:
    cases, revisions, members, holdings = schema.cases, schema.revisions, schema.members, schema.holdings
    chosen = [revisions.c.campaign.in_(campaigns)] if campaigns else []
    held = select(holdings.c.case_key).where(holdings.c.campaign.in_(campaigns))
    kept = [cases.c.key.in_(held)] if campaigns else []

    def of_cases(table: Any) -> Any:
        return select(table, cases.c.case_id).join_from(table, cases).where(*kept)

    attempted = of_cases(schema.attempts).with_only_columns(schema.attempts.c.environment)
    # A claim means nothing in another workspace.
    status = case((schema.states.c.status == "running", "pending"), else_=schema.states.c.status).label(
        "status"
    )
    others = [column for column in CASE_ROWS.selected_columns if column.name != "status"]
    used_solvers = select(revisions.c.solver).where(*chosen)
    return {
        "solvers": select(schema.solvers)
        .where(schema.solvers.c.name.in_(used_solvers))
        .order_by(schema.solvers.c.created_at),
        "environments": select(schema.environments).where(schema.environments.c.digest.in_(attempted)),
        "cases": CASE_ROWS.with_only_columns(*others, status).where(*kept).order_by(cases.c.key),
        "attempts": of_cases(schema.attempts),
        "revisions": select(revisions).where(*chosen).order_by(revisions.c.key),
        "members": select(members, revisions.c.campaign, revisions.c.digest, cases.c.case_id)
        .select_from(members.join(revisions).join(cases, cases.c.key == members.c.case_key))
        .where(*chosen)
        .order_by(members.c.revision_key, members.c.case_key),
        "tags": of_cases(schema.tags),
        "notes": of_cases(schema.notes),
        "notices": of_cases(schema.notices),
        "logs": of_cases(schema.logs),
    }


class _Writer:
    def __init__(self, archive: zipfile.ZipFile, scratch_folder: Path) -> None:
        self.archive = archive
        self.scratch_folder = scratch_folder
        self.hashes: dict[str, str] = {}
        self.referenced: set[tuple[str, str]] = set()

    def add_table(self, name: str, connection: Connection, query: Any) -> int:
        layout, count = pa.schema(TABLES[name].items()), 0
        with tempfile.TemporaryDirectory(dir=self.scratch_folder, prefix=".") as folder:
            file = Path(folder) / "table.parquet"
            with pq.ParquetWriter(file, layout, compression="zstd") as parquet:
                for rows in stream(connection, query):
                    columns = dict(zip(rows[0]._fields, zip(*rows, strict=True), strict=True))
                    parquet.write_table(pa.table({field: columns[field] for field in layout.names}, layout))
                    count += len(rows)
                    if name == "cases":
                        self._note_files(columns)
            self.add_file(table_member(name), file)
        return count

    def _note_files(self, columns: dict[str, Any]) -> None:
        self.referenced |= {(INPUT, digest) for digest in referenced_inputs(columns["parameters"])}
        self.referenced |= {
            (ARTIFACT, digest) for digest in (*columns["samples"], *columns["series"]) if digest
        }

    def add_file(self, member: str, path: Path) -> None:
        with path.open("rb") as file:
            self.hashes[member] = hashlib.file_digest(file, "sha256").hexdigest()
        self.archive.write(path, member)
