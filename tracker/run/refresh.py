"""Replaces stored results by fuller ones, keeping every number that may have been cited."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import or_, select

from windbook.solvers.base.errors import log
from windbook.solvers.base.protocol import Solver
from windbook.tracker.catalogue import schema
from windbook.tracker.progress import Progress
from windbook.tracker.run.commit import record
from windbook.tracker.run.findings import from_other_source
from windbook.tracker.run.pools import Pool
from windbook.tracker.run.replay import TOLERANCE, largest_difference, solve_again
from windbook.tracker.run.verify import case_rows
from windbook.tracker.run.worker.batch import Solved, outputs_digest
from windbook.tracker.workspace import Workspace

LISTED_REFUSALS = 5


def outdated(workspace: Workspace, solver: Solver[Any], revision_key: int) -> list[int]:
    """The revision's cases that were solved when the solver had other outputs, or other source."""
    results, members = schema.results, schema.members
    query = select(results.c.case_key).join(members, members.c.case_key == results.c.case_key)
    stale = results.c.outputs.is_distinct_from(outputs_digest(solver))
    with workspace.catalogue.read() as connection:
        if (edited := from_other_source(connection, solver)) is not None:
            stale = or_(stale, members.c.case_key.in_(edited.correlate(None)))
        query = query.where(members.c.revision_key == revision_key, stale)
        return list(connection.scalars(query.order_by(results.c.case_key)))


def refresh(
    workspace: Workspace, keys: Sequence[int], pool: Pool, git: Mapping[str, Any], progress: Progress
) -> int:
    """Fill in what the results lack. Returns how many were solved again."""
    refusals: list[str] = []
    done = 0

    def deliver(solved: Solved, rows: dict[str, Any]) -> None:
        nonlocal done
        refusals.extend(replace_results(workspace, solved, rows, git))
        done += len(rows)
        progress("Refreshing", done, len(keys))

    solve_again(pool, case_rows(workspace, keys), deliver)
    for refusal in refusals[:LISTED_REFUSALS]:
        log.warning("Left as it was: %s. `windbook verify` lists the differences.", refusal)
    if more := len(refusals[LISTED_REFUSALS:]):
        log.warning("%s more results were left as they were.", more)
    return done


def replace_results(
    workspace: Workspace, solved: Solved, rows: Mapping[str, Any], git: Mapping[str, Any]
) -> list[str]:
    """Commit the answers that agree with the stored `rows`. Returns why each of the others does not."""
    refusals = []
    for case_id, outcome in list(solved.outcomes.items()):
        stored = rows[case_id].metrics
        found = largest_difference(stored, outcome.metrics, outcome.error, solved.floors)
        if outcome.metrics is None or found.relative > TOLERANCE:
            del solved.outcomes[case_id]
            refusals.append(
                f"the case {case_id} no longer gives its stored result ({found.metric or 'it failed'}: "
                f"{found.computed} against {found.stored})"
            )
        else:
            metrics = json.loads(outcome.metrics) | json.loads(stored)
            solved.outcomes[case_id] = outcome._replace(metrics=json.dumps(metrics, separators=(",", ":")))
    if solved.outcomes:
        record(workspace, solved, git, replace=True)
    return refusals
