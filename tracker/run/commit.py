"""Commits a solved batch: results, artifact hashes and attempts, all or none."""

import json
import uuid
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, delete, insert, select

from windbook.solvers.base.errors import InputError
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.columns import as_inferred, output_columns
from windbook.tracker.catalogue.database import among, execute_many, insert_new, tick, upsert
from windbook.tracker.catalogue.inserts import add_solver, touch
from windbook.tracker.catalogue.notices import SOLVING, replace_notices
from windbook.tracker.identity import digest
from windbook.tracker.run.worker.batch import Outcome, Solved
from windbook.tracker.workspace import ARTIFACT, Workspace


def record(workspace: Workspace, solved: Solved, git: Mapping[str, Any], replace: bool = False) -> None:
    """A case's first result stands, unless `replace`; a late one is logged as a duplicate attempt."""
    contents = {"samples": solved.samples, "series": solved.series}
    artifacts = {
        name: workspace.artifacts.put(content) if content else None for name, content in contents.items()
    }
    attempt = uuid.uuid4().hex[:16]
    with workspace.catalogue.write() as connection:
        common = {
            "attempt": attempt,
            "environment": add_environment(connection, {**solved.machine, **git}),
            "started_at": solved.started_at,
            "finished_at": solved.finished_at,
        }
        attempts, results, notices, logs = [], [], {}, {}
        outcomes = _with_columns(connection, solved)
        settled: dict[tuple[str, str | None], list[int]] = defaultdict(list)
        for case_id, key, status in _stored_states(connection, list(solved.outcomes)):
            outcome = outcomes[case_id]
            verdict = "failed" if outcome.metrics is None else "done"
            if status == "done" and not replace:
                settled["done", None].append(key)
                verdict = "duplicate" if verdict == "done" else verdict
            else:
                settled[verdict, outcome.error].append(key)
                notices[key], logs[key] = outcome.notices, outcome.log
            attempts.append(
                {"case_key": key, "status": verdict, "error": outcome.error, "seconds": outcome.seconds}
            )
            if verdict == "done":
                results.append(
                    {
                        "case_key": key,
                        "attempt": attempt,
                        "metrics": outcome.metrics,
                        "samples": artifacts["samples"] if outcome.has_samples else None,
                        "series": artifacts["series"] if outcome.has_series else None,
                        "outputs": solved.outputs,
                    }
                )
        for content in contents.values():
            if content:  # Listed even if no result uses it, since only what is listed is ever deleted.
                workspace.keep(connection, ARTIFACT, content)
        execute_many(connection, insert(schema.attempts).values(common), attempts)
        execute_many(connection, upsert(connection, schema.results), results)
        replace_notices(connection, SOLVING, notices)
        _replace_logs(connection, logs)
        changed = tick(connection)
        for (status, error), keys in settled.items():
            touch(connection, keys, changed, status=status, error=error, runner=None)


def _with_columns(connection: Connection, solved: Solved) -> dict[str, Outcome]:
    """Record the columns that the answers have brought. An answer that clashes with the stored ones fails."""
    refused = {}
    for outputs in dict.fromkeys(
        outcome.inferred for outcome in solved.outcomes.values() if outcome.inferred
    ):
        try:
            add_solver(connection, solved.solver, 1, as_inferred(output_columns(*outputs)), 1)
        except InputError as error:
            refused[outputs] = str(error)
    return {
        case_id: outcome._replace(metrics=None, error=refused[outcome.inferred])
        if refused and outcome.inferred in refused
        else outcome
        for case_id, outcome in solved.outcomes.items()
    }


def _replace_logs(connection: Connection, by_key: Mapping[int, str]) -> None:
    logs = schema.logs
    connection.execute(delete(logs).where(among(connection, logs.c.case_key, list(by_key))))
    execute_many(
        connection, insert(logs), [{"case_key": key, "text": text} for key, text in by_key.items() if text]
    )


def _stored_states(connection: Connection, case_ids: list[str]) -> list[Any]:
    """Looked up by id, because a case may have been removed since it was claimed."""
    cases, states = schema.cases, schema.states
    query = select(cases.c.case_id, cases.c.key, states.c.status).join_from(cases, states)
    query = query.where(among(connection, cases.c.case_id, case_ids))
    return list(connection.execute(query.order_by(cases.c.key)).all())


def add_environment(connection: Connection, details: Mapping[str, Any]) -> str:
    row = {"digest": digest(details), "details": json.dumps(details)}
    connection.execute(insert_new(connection, schema.environments), row)
    return row["digest"]
