"""Notices about a campaign as a whole, which only its results can show. Every run finds them afresh."""

import json
import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

from sqlalchemy import Connection, func, select, update

from windbook.solvers.base.errors import InputError, suggest
from windbook.solvers.base.notices import Notice, NoticeKind, collecting
from windbook.solvers.base.protocol import Solver
from windbook.solvers.user.outputs import InferringSolver
from windbook.tracker.campaign.brief import read_brief
from windbook.tracker.campaign.expansion import Expander
from windbook.tracker.campaign.sweep import Axis, Sweep
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.cases import CASE_ROWS, stored_columns
from windbook.tracker.catalogue.database import CHUNK, among, tick
from windbook.tracker.catalogue.notices import notices_to_json
from windbook.tracker.run.worker.provenance import plugin_source
from windbook.tracker.workspace import Workspace

NO_EFFECT = NoticeKind(
    "no-effect",
    "Cases that differ only in one swept key gave identical results, so the solver ignores that key here.",
    "Check that the other keys let it act, and that your code uses it; or take it out of `[sweep]`.",
)
METRIC_UNKNOWN = NoticeKind(
    "metric-unknown",
    "`headline`, `[limits]` or a limit state names a metric that the user's function or program has never returned.",
    "Correct the name, or return that metric.",
)
SOURCE_CHANGED = NoticeKind(
    "source-changed",
    "An installed plug-in's source has changed since some of its results were solved, but its numerics "
    "version has not, so old and new results stand side by side as if they were alike.",
    "Raise `numerics_version` if the edit changes results. If it does not, `run --refresh` confirms that.",
)


def note_findings(workspace: Workspace, expander: Expander, revision_key: int, finished: bool) -> None:
    """Add them to the revision's own notices. `finished` says that no case is left to solve."""
    with workspace.catalogue.read() as connection:
        found = list(_changed_source(connection, expander.solver))
        if finished:
            found += _idle_keys(connection, workspace, expander)
            found += _unknown_metrics(connection, expander)
    if found:
        own = schema.revisions.c.key == revision_key
        with workspace.catalogue.write() as connection:
            stored = json.loads(connection.scalar(select(schema.revisions.c.notices).where(own)) or "[]")
            notices = notices_to_json(dict.fromkeys([*(Notice(*pair) for pair in stored), *found]))
            connection.execute(update(schema.revisions).where(own).values(notices=notices))
            tick(connection)


def from_other_source(connection: Connection, solver: Solver[Any]) -> Any:
    """A query for the keys of results that other source of this numerics version gave, or None if there is none."""
    if (now := plugin_source(solver.name)) is None:
        return None
    others = [
        digest
        for digest, details in connection.execute(select(schema.environments))
        if (then := json.loads(details).get("source"))
        and then != now
        and then | {"digest": now["digest"]} == now
    ]
    results, attempts = schema.results, schema.attempts
    gave_it = (attempts.c.case_key == results.c.case_key) & (attempts.c.attempt == results.c.attempt)
    query = select(results.c.case_key).join(attempts, gave_it).where(attempts.c.environment.in_(others))
    return query if others else None


def _changed_source(connection: Connection, solver: Solver[Any]) -> Iterator[Notice]:
    query = from_other_source(connection, solver)
    if query is not None and (count := connection.scalar(query.with_only_columns(func.count()))):
        yield SOURCE_CHANGED(
            f"the source of {solver.name} has changed since {count:,} of this workspace's results were solved, "
            f"and is still numerics version {solver.numerics_version}; raise numerics_version, or confirm "
            "them with `run --refresh`"
        )


def _idle_keys(connection: Connection, workspace: Workspace, expander: Expander) -> Iterator[Notice]:
    sweep = expander.campaign.design
    for axis in sweep.axes if isinstance(sweep, Sweep) else ():
        assert isinstance(sweep, Sweep)
        with collecting(), expander.campaign.imports():
            alike = _count_alike(connection, workspace, _lines(expander, sweep, axis))
        if alike:
            keys = " and ".join(axis.keys)
            yield NO_EFFECT(
                f"{keys} {'have' if len(axis.keys) > 1 else 'has'} no effect: cases that differ in nothing else "
                "gave identical results; check that the solver uses it here, or take it out of [sweep]"
            )


def _lines(expander: Expander, sweep: Sweep, axis: Axis) -> Iterator[tuple[int, str]]:
    """The cases along an axis, each with the number of its line. A large stride meets all regions early."""
    others = [other for other in sweep.axes if other is not axis]
    count = math.prod(other.length for other in others) if axis.length > 1 else 0
    stride = next(step for step in range(int(0.618 * count) + 1, 2 * count + 2) if math.gcd(step, count) == 1)
    for line in range(count):
        rest, values = line * stride % count, dict[str, Any]()
        for other in others:
            rest, index = divmod(rest, other.length)
            values.update(zip(other.keys, other.at(index), strict=True))
        for index in range(axis.length):
            point = values | dict(zip(axis.keys, axis.at(index), strict=True))
            if not sweep.excludes(point):
                yield line, expander.case_id(point)


def _count_alike(connection: Connection, workspace: Workspace, lines: Iterator[tuple[int, str]]) -> int:
    """How many solved cases equal the first of their line, or 0 at the first that does not."""
    alike, size, current, first = 0, 2, -1, None
    while chunk := list(islice(lines, size)):
        chosen = among(connection, schema.cases.c.case_id, [case_id for _, case_id in chunk])
        rows = {row.case_id: row for row in connection.execute(CASE_ROWS.where(chosen))}
        for line, case_id in chunk:
            row = rows.get(case_id)
            if line != current or first is None:
                current, first = line, row
            elif row is not None and row.case_id != first.case_id:
                if row.metrics != first.metrics or not _same_curves(workspace, row, first):
                    return 0
                alike += row.status == "done"
        size = min(CHUNK, 2 * size)
    return alike


def _same_curves(workspace: Workspace, one: Any, other: Any) -> bool:
    if not one.series or not other.series:
        return one.series == other.series
    from windbook.tracker.run.worker.parquet import case_rows

    if any(workspace.artifacts.damage(row.series) for row in (one, other)):
        return False
    first, second = (case_rows(workspace.artifacts.path(row.series), row.case_id) for row in (one, other))
    return first.equals(second)


def _unknown_metrics(connection: Connection, expander: Expander) -> Iterator[Notice]:
    """Names that could not be checked before the solver had answered."""
    solver = expander.solver
    brief = read_brief(expander.campaign.document, solver)
    conditions = {f"limits.{name}": condition for name, condition in brief.limits.items()}
    for name, condition in expander.campaign.document.get("reliability", {}).get("limit_states", {}).items():
        conditions[f"reliability.limit_states.{name}"] = condition
    if not isinstance(solver, InferringSolver) or not (brief.headline or conditions):
        return
    columns = stored_columns(connection, solver.name, solver.numerics_version)
    metrics = [column.name for column in columns if column.role == "metric"]
    for name in brief.headline if metrics else ():
        if name not in metrics:
            yield METRIC_UNKNOWN(f"headline: {solver.name} has returned no {name}; {suggest(name, metrics)}")
    for key, condition in conditions.items() if metrics else ():
        from windbook.tracker.campaign.limit_state_sql import check_expression

        try:
            check_expression(condition, columns, condition=True)
        except InputError as error:
            yield METRIC_UNKNOWN(f"{key}: {error}")
