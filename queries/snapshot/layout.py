"""The tables inside a snapshot, and the columns that each solver contributes."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from sqlalchemy import Connection, select

from windbook.queries.snapshot.sqltext import identifier
from windbook.solvers.base.errors import InputError
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.columns import (
    Column,
    columns_from_json,
    columns_to_json,
    describe,
    merge_columns,
)
from windbook.tracker.catalogue.versions import installed_solver
from windbook.tracker.identity import digest

FORMAT = 2
STORED_ROLES = ("parameter", "metric", "error")

CASE_FIELDS = {
    "case_id": "VARCHAR",
    "solver": "VARCHAR",
    "numerics_version": "BIGINT",
    "stands_through": "BIGINT",
    "status": "VARCHAR",
    "error": "VARCHAR",
    "samples": "VARCHAR",
    "series": "VARCHAR",
}
TABLES = {
    "cases": {"key": "BIGINT"} | CASE_FIELDS,
    "attempts": {
        "key": "BIGINT",
        **dict.fromkeys(("attempt", "status", "error", "environment"), "VARCHAR"),
        **dict.fromkeys(("started_at", "finished_at", "seconds"), "DOUBLE"),
    },
    "members": {"revision_key": "BIGINT", "key": "BIGINT", "title": "VARCHAR", "labels": "VARCHAR"},
    "revisions": {
        "key": "BIGINT",
        "number": "BIGINT",
        **dict.fromkeys(("campaign", "solver", "source", "text", "definition", "overrides"), "VARCHAR"),
        **dict.fromkeys(("allocation", "varied", "label_types", "files", "notices"), "VARCHAR"),
        **dict.fromkeys(("created_at", "used_at"), "DOUBLE"),
    },
    "notices": {"key": "BIGINT", "code": "VARCHAR", "text": "VARCHAR"},
    "environments": {"digest": "VARCHAR", "details": "VARCHAR"},
    "tags": {"case_key": "BIGINT", "name": "VARCHAR", "value": "VARCHAR"},
    "notes": {"case_key": "BIGINT", "text": "VARCHAR", "author": "VARCHAR", "created_at": "DOUBLE"},
}


@dataclass(frozen=True)
class SnapshotLayout:
    """Each solver's columns over all its numerics versions, the workspace's oldest solver first."""

    columns: Mapping[str, list[Column]]

    @classmethod
    def read(cls, connection: Connection) -> "SnapshotLayout":
        rows = connection.execute(select(schema.solvers).order_by(schema.solvers.c.created_at)).all()
        columns: dict[str, list[Column]] = {row.name: [] for row in rows}
        for row in sorted(rows, key=lambda row: row.numerics_version):
            columns[row.name] += columns_from_json(json.loads(row.columns))
        for name in columns:  # What a solver has gained is null in older results, and not an unknown column.
            if solver := installed_solver(name):
                with suppress(InputError):
                    columns[name] += describe(solver)
        return cls({name: merge_columns(described) for name, described in columns.items()})

    @property
    def digest(self) -> str:
        return digest([FORMAT, [[name, columns_to_json(columns)] for name, columns in self.columns.items()]])[
            :12
        ]

    def table(self, solver: str) -> str:
        """The table of a solver's typed parameters and metrics, one row for each of its cases."""
        return f"store.solver_{list(self.columns).index(solver)}"

    def stored(self, solver: str) -> list[Column]:
        return [column for column in self.columns[solver] if column.role in STORED_ROLES]

    def definitions(self) -> list[str]:
        tables = {f"store.{name}": fields for name, fields in TABLES.items()}
        for solver in self.columns:
            own = {
                "#key": "BIGINT",
                "case_id": "VARCHAR",
                "numerics_version": "BIGINT",
                "#through": "BIGINT",
                "#done": "BOOLEAN",
            }
            tables[self.table(solver)] = own | {column.name: column.type for column in self.stored(solver)}
        return ["CREATE SCHEMA store"] + [
            f"CREATE TABLE {table} ({', '.join(f'{identifier(name)} {kind}' for name, kind in fields.items())})"
            for table, fields in tables.items()
        ]
