"""What a case's MLflow run holds. Nothing here imports MLflow."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from sqlalchemy import Connection, select

from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.database import among
from windbook.tracker.catalogue.file_names import file_names
from windbook.tracker.identity import digest
from windbook.tracker.mirror import naming, prose
from windbook.tracker.mirror.outline import Outline, varied_names
from windbook.tracker.mirror.records import CASE_TAG, KIND_TAG, Point

MAX_TEXT = 5000
ORDER_TAG, REVISION_TAG = "windbook.order", "windbook.revision"
RESULT_TAGS = ("windbook.error", "windbook.notices", "windbook.superseded")
"""Tags that are taken off a run when they no longer apply."""
_NOT_IN_KEYS = re.compile(r"[^\w.\- ]|^\.")


@dataclass
class RunContent:
    """`state` changes whenever the run would have to. `title` is the name that release 0.1.0 gave it."""

    name: str
    title: str
    status: str
    state: str
    started_ms: int
    finished_ms: int
    tags: dict[str, str]
    description: list[str] = field(default_factory=list)
    user_tags: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    params: dict[str, str] = field(default_factory=dict)
    metrics: list[Point] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)


class Contents:
    """Reads the contents of one campaign's runs, but for what comes from artifacts."""

    def __init__(self) -> None:
        self._revisions: dict[int, tuple[Any, naming.Namer]] = {}
        self._files: dict[str, str] = {}

    def read(self, connection: Connection, outline: Outline, rows: Sequence[Any]) -> list[RunContent]:
        """`rows` have the columns of `CASE_ROWS`, and `revision_key`, `title` and `labels`."""
        for key in {row.revision_key for row in rows} - self._revisions.keys():
            revision = connection.execute(select(schema.revisions).where(schema.revisions.c.key == key)).one()
            self._files = file_names(connection)
            self._revisions[key] = (
                revision,
                naming.revision_namer(connection, revision, self._files, outline.columns),
            )
        keys = [row.key for row in rows]
        attempts = select(schema.attempts, schema.environments.c.details).join(schema.environments)
        notices = schema.notices
        related = {
            "attempts": attempts.order_by(schema.attempts.c.finished_at),
            "tags": select(schema.tags).order_by(schema.tags.c.name),
            "notes": select(schema.notes).order_by(schema.notes.c.created_at),
            "notices": select(notices).order_by(notices.c.origin, notices.c.number),
            "logs": select(schema.logs),
        }
        found = {name: _by_case(connection, query, keys) for name, query in related.items()} if rows else {}
        return [self._content(outline, row, {name: found[name][row.key] for name in found}) for row in rows]

    def _content(self, outline: Outline, row: Any, related: Mapping[str, list[Any]]) -> RunContent:
        revision, namer = self._revisions[row.revision_key]
        attempt = next(
            (one for one in related["attempts"] if one.attempt == row.attempt), related["attempts"][-1]
        )
        settings, results = (
            naming.settings_of(row.parameters, row.labels, self._files),
            json.loads(row.metrics or "{}"),
        )
        varied = {name: settings.get(name) for name in varied_names(revision)}
        notices = list(dict.fromkeys(f"{one.text} [{one.code}]" for one in related["notices"]))
        superseded = row.stands_through < outline.versions[row.solver]
        tags = {
            CASE_TAG: row.case_id,
            KIND_TAG: "case",
            "windbook.campaign": outline.name,
            REVISION_TAG: str(revision.number),
            "windbook.solver": row.solver,
            "windbook.numerics_version": str(row.numerics_version),
            ORDER_TAG: naming.sort_key(list(varied.values())) or "0",
            "windbook.error": row.error,
            "windbook.superseded": "true" if superseded else None,
            "windbook.notices": "\n".join(notices),
            "mlflow.source.name": revision.source,
            **_provenance(attempt.details),
        }
        # MLflow sorts and plots parameters as text, so the numbers that vary are metrics too.
        numbers = {name: settings.get(name) for name in outline.numbers} | results
        content = RunContent(
            name=namer(naming.Subject(row.case_id, row.title, tuple(varied.values()))),
            title=naming.full_title(outline.name, revision.number, row.title),
            status="FINISHED" if row.status == "done" else "FAILED",
            state="",
            started_ms=round(1000 * attempt.finished_at) - round(1000 * attempt.seconds),
            finished_ms=round(1000 * attempt.finished_at),
            tags={name: value[:MAX_TEXT] for name, value in tags.items() if value},
            description=prose.describe_case(outline, varied, results, row.error, notices, superseded),
            user_tags={_user_key(one.name): one.value[:MAX_TEXT] for one in related["tags"]},
            notes=[one.text for one in related["notes"]],
            params={key_of(name): _text(value)[:MAX_TEXT] for name, value in settings.items()},
            metrics=[
                (key_of(name), float(value), 0)
                for name, value in numbers.items()
                if isinstance(value, int | float) and math.isfinite(value)
            ],
            files={"log.txt": related["logs"][0].text.encode(errors="replace")} if related["logs"] else {},
        )
        said = repr((content.tags, content.description, content.user_tags, content.notes, outline.numbers))
        content.state = f"{content.status}:{digest([said, row.attempt, row.outputs])[:12]}"
        return content


def _by_case(connection: Connection, query: Any, keys: list[int]) -> dict[int, list[Any]]:
    found = defaultdict(list)
    for row in connection.execute(
        query.where(among(connection, query.selected_columns.case_key, keys))
    ).all():
        found[row.case_key].append(row)
    return found


@lru_cache(maxsize=16)
def _provenance(details: str) -> dict[str, str | None]:
    machine = json.loads(details)
    return {
        "windbook.version": (machine.get("versions") or {}).get("windbook"),
        "windbook.host": machine.get("host"),
        "mlflow.source.git.commit": (machine.get("git") or {}).get("commit"),
    }


@lru_cache(maxsize=4096)
def key_of(name: str) -> str:
    """A name with only the characters that MLflow takes in a key."""
    return _NOT_IN_KEYS.sub("_", name)[:240]


def _user_key(name: str) -> str:
    """The user's tags must not pass for MLflow's own, or for ours."""
    return "user." * name.startswith(("mlflow.", "windbook.")) + key_of(name)


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    return repr(value) if type(value) in (int, float) else json.dumps(value)
