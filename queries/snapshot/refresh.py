"""Copies what changed in the catalogue into a DuckDB file, through Arrow."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
from sqlalchemy import Connection, select

from windbook.queries.snapshot.layout import TABLES, SnapshotLayout
from windbook.queries.snapshot.sqltext import identifier, string
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.cases import CASE_ROWS
from windbook.tracker.catalogue.columns import Column
from windbook.tracker.catalogue.database import stream

OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
WRITER: dict[str, Any] = OFFLINE | {"memory_limit": "512MB", "threads": 2}
ARROW_TYPES = {"BIGINT": pa.int64(), "DOUBLE": pa.float64(), "VARCHAR": pa.string()}
CHUNK_BYTES = 16 * 1024**2


def refresh(file: Path, source: Connection, layout: SnapshotLayout, since: int | None) -> None:
    """Fill a new file, or bring a copy of the generation made at tick `since` up to date."""
    with closing(duckdb.connect(config=WRITER | {"temp_directory": f"{file}.tmp"})) as target:
        # The file is a scratch copy until it is published, so it needs no log to recover from.
        target.execute(f"ATTACH {string(file)} AS snapshot (RECOVERY_MODE no_wal_writes); USE snapshot")
        with suppress(
            duckdb.InvalidInputException
        ):  # A notebook with no ipywidgets has no bar to switch off.
            target.execute("SET enable_progress_bar = false")
        for definition in layout.definitions() if since is None else ():
            target.execute(definition)
        _copy_cases(source, target, layout, since)
        _copy_campaigns(source, target)
        for name in ("environments", "tags", "notes"):
            target.execute(f"DELETE FROM store.{name}")
            _append(source, target, name, select(schema.metadata.tables[name]))
        target.execute("CHECKPOINT")


def _copy_cases(source: Connection, target: Any, layout: SnapshotLayout, since: int | None) -> None:
    states = schema.states
    changed = [] if since is None else [states.c.changed > since]
    widest = max((len(columns) for columns in layout.columns.values()), default=1)
    fields = TABLES["cases"] | {"parameters": "VARCHAR", "metrics": "VARCHAR"}
    for _ in _chunks(
        source, target, CASE_ROWS.where(*changed), fields, min(50_000, CHUNK_BYTES // (30 * widest + 1))
    ):
        if since is not None:
            keyed = dict.fromkeys(("store.cases", "store.attempts", "store.notices"), "key") | {
                layout.table(s): "#key" for s in layout.columns
            }
            for table, key in keyed.items():
                target.execute(f"DELETE FROM {table} WHERE {identifier(key)} IN (SELECT key FROM chunk)")
        target.execute("INSERT INTO store.cases SELECT * EXCLUDE (parameters, metrics) FROM chunk")
        for solver in layout.columns:
            target.execute(_typed_insert(layout, solver))
    for rows in (schema.attempts, schema.notices):
        query = select(rows, rows.c.case_key.label("key")).join(states, states.c.case_key == rows.c.case_key)
        _append(source, target, rows.name, query.where(*changed))


def _typed_insert(layout: SnapshotLayout, solver: str) -> str:
    """JSON is parsed once for each row, into structs that have the solver's types."""
    parameters: dict[str, Any] = {"#": "VARCHAR"}
    metrics = {"#": "VARCHAR"}
    values = []
    for column in layout.stored(solver):
        if column.path:
            table = parameters
            for name in column.path[:-1]:
                table = table.setdefault(name, {"kind": "VARCHAR"})
            table[column.path[-1]] = column.type
            values.append(_with_default(column))
        else:
            metrics[column.name] = column.type
            values.append(f"m.{identifier(column.name)}")
    return f"""
        INSERT INTO {layout.table(solver)}
        SELECT key, case_id, numerics_version, stands_through, status = 'done', {", ".join(values)}
        FROM (SELECT *, from_json(parameters, {string(json.dumps(parameters))}) AS p,
                        from_json(metrics, {string(json.dumps(metrics))}) AS m
              FROM chunk WHERE solver = {string(solver)})"""


def _with_default(column: Column) -> str:
    """A case stored before a key existed has that key's default, as its id implies."""
    table = ".".join(["p", *map(identifier, column.path[:-1])])
    value = f"{table}.{identifier(column.path[-1])}"
    if not column.defaults:
        return value
    stored = f"json_exists(parameters, {string('/' + '/'.join(column.path))})"
    branches = [
        f"WHEN {f'{table}.kind = {string(kind)}' if kind else 'true'} AND NOT {stored} "
        f"THEN {string(default if isinstance(default, str) else json.dumps(default, separators=(',', ':')))}::{column.type}"
        for kind, default in column.defaults.items()
    ]
    return f"CASE WHEN {value} IS NOT NULL THEN {value} {' '.join(branches)} END"


def _copy_campaigns(source: Connection, target: Any) -> None:
    """A complete revision's members never change, so each is copied once."""
    revisions, members = schema.revisions, schema.members
    copied = {key for (key,) in target.execute("SELECT key FROM store.revisions").fetchall()}
    for key in set(source.scalars(select(revisions.c.key).where(revisions.c.complete))) - copied:
        query = select(members, members.c.case_key.label("key")).where(members.c.revision_key == key)
        _append(source, target, "members", query)
    target.execute("DELETE FROM store.revisions")
    _append(source, target, "revisions", select(revisions).where(revisions.c.complete))


def _append(source: Connection, target: Any, table: str, query: Any) -> None:
    for _ in _chunks(source, target, query, TABLES[table], 50_000):
        target.execute(f"INSERT INTO store.{table} FROM chunk")


def _chunks(
    source: Connection, target: Any, query: Any, fields: Mapping[str, str], size: int
) -> Iterator[None]:
    """Yields while each part of the answer is visible to DuckDB as `chunk`."""
    query = query.with_only_columns(
        *(query.selected_columns[name] for name in fields), maintain_column_froms=True
    )
    for rows in stream(source, query, size):
        target.register("chunk", _arrow(rows, fields))
        yield
        target.unregister("chunk")


def _arrow(rows: Sequence[Any], fields: Mapping[str, str]) -> pa.Table:
    columns = zip(fields.items(), zip(*rows, strict=True), strict=True)
    return pa.table({name: pa.array(values, ARROW_TYPES[kind]) for (name, kind), values in columns})
