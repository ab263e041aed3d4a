"""What a case's MLflow run holds. Nothing here imports MLflow."""

import json
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from typing import Any

from sqlalchemy import Connection, select

from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.cases import case_attempts, case_notes, case_tags
from windbook.tracker.catalogue.columns import flatten
from windbook.tracker.catalogue.notices import case_notices
from windbook.tracker.identity import digest
from windbook.tracker.store import Store

CASE_TAG, STATE_TAG, KIND_TAG = "windbook.case_id", "windbook.state", "windbook.kind"
MAX_TEXT = 5000
MAX_CURVE_POINTS = 400

Point = tuple[str, float, int]


@dataclass
class RunContent:
    """`state` changes whenever the run would have to. `metrics` are (name, value, step)."""

    name: str
    status: str
    state: str
    started_ms: int
    finished_ms: int
    identity: dict[str, str]
    tags: dict[str, str]
    params: dict[str, str] = field(default_factory=dict)
    metrics: list[Point] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)


def case_content(connection: Connection, row: Any, campaign: str, current_version: int) -> RunContent:
    """Everything but the parts that need artifacts. `row` has `CASE_ROWS` columns and `revision_key`."""
    member = _member(connection, row.revision_key, row.key)
    attempts = case_attempts(connection, row.key)
    attempt = next((one for one in attempts if one["attempt"] == row.attempt), attempts[-1])
    labels, parameters = json.loads(member.labels), dict(flatten(json.loads(row.parameters)))
    varied = [key.replace(".", "_") for key in json.loads(member.varied)]
    # MLflow sorts and plots parameters as text, so the numbers that vary are metrics too.
    numbers = {name: (labels | parameters).get(name) for name in varied} | json.loads(row.metrics or "{}")
    tags = case_tags(connection, row.key) | {
        "windbook.campaign": campaign,
        "windbook.revision": str(member.number),
        "windbook.solver": row.solver,
        "windbook.numerics_version": str(row.numerics_version),
        "windbook.version": attempt["versions"].get("windbook", ""),
        "windbook.host": attempt["host"],
    }
    optional = {
        "windbook.error": row.error,
        "windbook.superseded": "true" if row.stands_through < current_version else None,
        "windbook.notices": "\n".join(
            f"{one.text} [{one.code}]" for one in case_notices(connection, row.key)
        ),
        "mlflow.source.git.commit": (attempt["git"] or {}).get("commit"),
        "mlflow.note.content": "\n\n".join(note["text"] for note in case_notes(connection, row.key)),
    }
    tags |= {name: value for name, value in optional.items() if value}
    status = "FINISHED" if row.status == "done" else "FAILED"
    name = (member.title or campaign)[:200] + (f" (revision {member.number})" if member.number > 1 else "")
    return RunContent(
        name=name,
        status=status,
        state=f"{status} {digest([tags, row.attempt])}",
        started_ms=_milliseconds(attempt["finished_at"]) - round(1000 * attempt["seconds"]),
        finished_ms=_milliseconds(attempt["finished_at"]),
        identity={CASE_TAG: row.case_id, KIND_TAG: "case", "mlflow.source.name": member.source},
        tags={name: value[:MAX_TEXT] for name, value in tags.items()},
        params={name: _text(value)[:MAX_TEXT] for name, value in (labels | parameters).items()},
        metrics=[
            (name, float(value), 0) for name, value in numbers.items() if isinstance(value, int | float)
        ],
    )


def add_artifacts(content: RunContent, row: Any, store: Store) -> None:
    """The per-sample table as a file, and each curve both as a file and as a stepped metric."""
    if row.samples:
        content.files["samples.csv"] = _csv(_tables(store, row.samples)[row.case_id])
    if row.series:
        table = _tables(store, row.series)[row.case_id]
        content.files["series.csv"] = _csv(table)
        content.metrics += _stepped(table.to_pylist(), {name for name, _, _ in content.metrics})


def _stepped(rows: list[dict[str, Any]], taken: set[str]) -> list[Point]:
    """A step is the nearest whole position. A curve named like a metric gets a suffix, to leave it alone."""
    curves: dict[str, dict[int, float]] = {}
    for row in rows:
        if row["value"] is not None:
            name = f"{row['name']}_curve" if row["name"] in taken else row["name"]
            curves.setdefault(name, {})[round(row["position"])] = row["value"]
    points = []
    for name, curve in curves.items():
        stride = -(-len(curve) // MAX_CURVE_POINTS)
        points += [(name, value, step) for step, value in list(curve.items())[::-stride]]
    return points


@lru_cache(maxsize=8)
def _tables(store: Store, artifact: str) -> dict[str, Any]:
    from windbook.tracker.run.worker.parquet import split_by_case

    return split_by_case(store.read(artifact))


def _csv(table: Any) -> bytes:
    import pyarrow as pa
    from pyarrow import csv

    sink = pa.BufferOutputStream()
    csv.write_csv(table, sink)
    return sink.getvalue().to_pybytes()


def _member(connection: Connection, revision_key: int, case_key: int) -> Any:
    members, revisions = schema.members, schema.revisions
    query = select(
        members.c.title, members.c.labels, revisions.c.number, revisions.c.varied, revisions.c.source
    )
    query = query.join_from(members, revisions)
    return connection.execute(
        query.where(members.c.revision_key == revision_key, members.c.case_key == case_key)
    ).one()


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _milliseconds(iso: str) -> int:
    return round(1000 * datetime.fromisoformat(iso).timestamp())
