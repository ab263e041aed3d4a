"""Reads one case, with everything that the catalogue knows about it."""

import json
import re
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, select

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import REFERENCE_PREFIX
from windbook.solvers.base.notices import Notice
from windbook.tracker.campaign.brief import read_brief
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.columns import Column, columns_from_json
from windbook.tracker.catalogue.file_names import file_names
from windbook.tracker.catalogue.notices import case_notices
from windbook.tracker.catalogue.versions import STANDS_THROUGH, current_versions, installed_solver
from windbook.tracker.notebook import groups_html

SHORTEST_PREFIX = 4
SHOWN_METRICS = 4

cases, states, results = schema.cases, schema.states, schema.results
CASE_ROWS = (
    select(cases, states.c.status, states.c.error, states.c.changed, STANDS_THROUGH.label("stands_through"))
    .add_columns(results.c.attempt, results.c.metrics, results.c.samples, results.c.series, results.c.outputs)
    .select_from(cases.join(states).outerjoin(results))
)


@dataclass(frozen=True)
class Case:
    """A stored case. `parameters` is laid out like a campaign file, fully resolved.

    `log` is what its program printed, or the traceback of its function. `headline` names the metrics that it
    leads with, `meanings` explains each metric, and `files` names each input file by its `sha256:` reference.
    """

    case_id: str
    solver: str
    numerics_version: int
    superseded: bool
    status: str
    error: str | None
    parameters: dict[str, Any]
    metrics: dict[str, Any]
    units: dict[str, str]
    campaigns: list[dict[str, Any]]
    tags: dict[str, str]
    notes: list[dict[str, Any]]
    attempts: list[dict[str, Any]]
    artifacts: dict[str, str]
    notices: list[Notice] = field(default_factory=list)
    log: str = ""
    headline: tuple[str, ...] = ()
    meanings: dict[str, str] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        from windbook.tracker.catalogue.case_outline import outline

        results = outline(self)[0].get("Results", [])[:SHOWN_METRICS]
        parts = [self.case_id, self.solver, self.status, *(f"{line.name} = {line.value}" for line in results)]
        return f"<Case {', '.join(parts)}>"

    def _repr_html_(self) -> str:
        from windbook.tracker.catalogue.case_outline import outline

        return groups_html(*outline(self))


def find_case(connection: Connection, prefix: str) -> Any:
    """The row of `CASE_ROWS` whose id starts with `prefix`. Raises `InputError` unless there is just one."""
    prefix = prefix.strip().lower()
    found = []
    if re.fullmatch(f"[0-9a-f]{{{SHORTEST_PREFIX},}}", prefix):
        # A range uses SQLite's index. A server's collation may order ids otherwise: in Danish, aa follows z.
        starts = cases.c.case_id.between(prefix, prefix + "g")
        if connection.dialect.name != "sqlite":
            starts = cases.c.case_id.like(f"{prefix}%")
        found = list(connection.execute(CASE_ROWS.where(starts).limit(2)))
    if len(found) > 1:
        raise InputError(f"several case ids start with {prefix}; give more of the id")
    if not found:
        raise InputError(
            f"no case id starts with {prefix!r} (give {SHORTEST_PREFIX} characters or more); list them with "
            '`windbook sql "SELECT * FROM cases"`'
        )
    return found[0]


def stored_columns(connection: Connection, solver: str, numerics_version: int) -> list[Column]:
    solvers = schema.solvers
    query = select(solvers.c["columns"]).where(
        solvers.c.name == solver, solvers.c.numerics_version == numerics_version
    )
    return columns_from_json(json.loads(connection.execute(query).scalar_one()))


def read_case(connection: Connection, prefix: str) -> Case:
    row = find_case(connection, prefix)
    columns = stored_columns(connection, row.solver, row.numerics_version)
    stored = json.loads(row.metrics) if row.metrics else None
    outputs = [column.name for column in columns if column.role in ("metric", "error")]
    named = file_names(connection) if REFERENCE_PREFIX in row.parameters else {}
    return Case(
        case_id=row.case_id,
        solver=row.solver,
        numerics_version=row.numerics_version,
        superseded=row.stands_through < current_versions(connection)[row.solver],
        status=row.status,
        error=row.error,
        parameters=json.loads(row.parameters),
        metrics={} if stored is None else {name: stored.get(name) for name in outputs},
        units={column.name: column.unit for column in columns if column.unit and column.role != "curve"},
        campaigns=_campaigns(connection, row.key),
        tags=case_tags(connection, row.key),
        notes=case_notes(connection, row.key),
        attempts=case_attempts(connection, row.key),
        artifacts={name: digest for name in ("samples", "series") if (digest := getattr(row, name))},
        notices=case_notices(connection, row.key),
        log=case_log(connection, row.key),
        headline=_headline(connection, row),
        meanings={column.name: column.meaning for column in columns if column.role == "metric"},
        files={reference: name for reference, name in named.items() if reference in row.parameters},
    )


def _headline(connection: Connection, row: Any) -> tuple[str, ...]:
    """That of the campaign which last registered the case, or else its solver's."""
    holdings, revisions = schema.holdings, schema.revisions
    query = select(revisions.c.definition).where(
        holdings.c.case_key == row.key, revisions.c.key == holdings.c.revision_key
    )
    definition = connection.scalar(query.order_by(revisions.c.used_at.desc()).limit(1))
    return read_brief(json.loads(definition or "{}"), installed_solver(row.solver)).headline


def _campaigns(connection: Connection, key: int) -> list[dict[str, Any]]:
    holdings, members, revisions = schema.holdings, schema.members, schema.revisions
    others = revisions.alias()
    later = select(others.c.key).where(
        others.c.campaign == revisions.c.campaign, others.c.used_at > revisions.c.used_at, others.c.complete
    )
    query = select(holdings.c.campaign, revisions.c.number, members.c.title, members.c.labels)
    query = query.add_columns(later.exists().label("replaced")).where(
        holdings.c.case_key == key,
        revisions.c.key == holdings.c.revision_key,
        members.c.revision_key == holdings.c.revision_key,
        members.c.case_key == key,
    )
    return [
        {
            "campaign": row.campaign,
            "revision": row.number,
            "current": not row.replaced,
            "title": row.title,
            "labels": json.loads(row.labels),
        }
        for row in connection.execute(query.order_by(revisions.c.key))
    ]


def case_log(connection: Connection, key: int) -> str:
    return connection.scalar(select(schema.logs.c.text).where(schema.logs.c.case_key == key)) or ""


def case_tags(connection: Connection, key: int) -> dict[str, str]:
    tags = schema.tags
    found = connection.execute(select(tags.c.name, tags.c.value).where(tags.c.case_key == key))
    return dict(sorted((name, value) for name, value in found))


def case_notes(connection: Connection, key: int) -> list[dict[str, Any]]:
    notes = schema.notes
    found = connection.execute(select(notes).where(notes.c.case_key == key).order_by(notes.c.created_at))
    return [{"text": row.text, "author": row.author, "created_at": iso_time(row.created_at)} for row in found]


def case_attempts(connection: Connection, key: int) -> list[dict[str, Any]]:
    """Oldest first, each with its host, processor, versions and git state."""
    attempts = schema.attempts
    query = select(attempts, schema.environments.c.details).join_from(attempts, schema.environments)
    return [
        {
            "attempt": row.attempt,
            "status": row.status,
            "error": row.error,
            "started_at": iso_time(row.started_at),
            "finished_at": iso_time(row.finished_at),
            "seconds": row.seconds,
            **json.loads(row.details),
        }
        for row in connection.execute(
            query.where(attempts.c.case_key == key).order_by(attempts.c.finished_at)
        )
    ]


def iso_time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")
