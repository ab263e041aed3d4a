"""`verify`: do stored results still come out the same?"""

from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import and_, false, func, literal_column, or_, select

from windbook.solvers.base.errors import InputError, log
from windbook.solvers.user.code import SOURCE_KEY
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.campaigns import campaign_names
from windbook.tracker.catalogue.cases import CASE_ROWS, find_case
from windbook.tracker.catalogue.database import chunks
from windbook.tracker.catalogue.versions import STANDS_THROUGH
from windbook.tracker.progress import Progress
from windbook.tracker.run.pools import Pool
from windbook.tracker.run.replay import largest_difference, require_solvable, solve_again
from windbook.tracker.run.worker.batch import Solved
from windbook.tracker.trust import UntrustedCodeError
from windbook.tracker.workspace import Workspace

COLUMNS = (
    "solver",
    "cases",
    "differing",
    "largest_difference",
    "case_id",
    "metric",
    "stored",
    "computed",
    "ok",
)

cases = schema.cases
# What decides whether a solver's case can be solved again. A case of the user's code ends with its reference.
_KIND: tuple[Any, ...] = (
    cases.c.numerics_version,
    STANDS_THROUGH,
    literal_column("coalesce(outputs, '')"),
    literal_column(
        f"CASE WHEN parameters LIKE '%{SOURCE_KEY}%' THEN substr(parameters, length(parameters) - 65) ELSE '' END"
    ),
)


def choose_cases(
    workspace: Workspace, prefixes: Sequence[str], campaigns: Sequence[str], limit: int | None
) -> list[int]:
    """Keys of solved cases. Ids are hashes, so the first `limit` by id are a fair, repeatable sample."""
    query = select(cases.c.key).select_from(cases.join(schema.results).join(schema.states))
    with workspace.catalogue.read() as connection:
        if prefixes:
            return [
                _solved_key(workspace, find_case(connection, prefix)) for prefix in dict.fromkeys(prefixes)
            ]
        if campaigns:
            held = schema.holdings.c.campaign.in_(campaign_names(connection, campaigns))
            query = query.where(cases.c.key.in_(select(schema.holdings.c.case_key).where(held)))
        keys: list[int] = []
        skipped: list[tuple[int, str, InputError]] = []
        for name in sorted(set(connection.scalars(select(schema.solvers.c.name)))):
            own, usable = query.where(cases.c.solver == name), []
            kinds = own.with_only_columns(*_KIND, func.count(), func.min(cases.c.key)).group_by(*_KIND)
            for *kind, count, key in connection.execute(kinds).all():
                try:
                    require_solvable(workspace, connection.execute(CASE_ROWS.where(cases.c.key == key)).one())
                    usable.append(and_(*(column == value for column, value in zip(_KIND, kind, strict=True))))
                except InputError as error:
                    skipped.append((count, name, error))
            own = own.where(or_(false(), *usable))
            keys += sorted(connection.scalars(own.order_by(cases.c.case_id).limit(limit) if limit else own))
    for count, name, cause in skipped:
        if not keys and isinstance(cause, UntrustedCodeError):
            raise cause
        log.warning("Skipping %s results of %s: %s", f"{count:,}", name, cause)
    return keys


def _solved_key(workspace: Workspace, row: Any) -> int:
    if row.status != "done":
        raise InputError(f"the case {row.case_id} is {row.status}, so it has no result to verify")
    require_solvable(workspace, row)
    return row.key


def case_rows(workspace: Workspace, keys: Sequence[int]) -> Iterator[Any]:
    for chunk in chunks(keys):
        with workspace.catalogue.read() as connection:
            rows = connection.execute(CASE_ROWS.where(cases.c.key.in_(chunk)).order_by(cases.c.key)).all()
        yield from rows


def verify(
    workspace: Workspace, keys: Sequence[int], pool: Pool, tolerance: float, progress: Progress
) -> list[dict[str, Any]]:
    """One row for each solver, with its worst case. Nothing stored is changed."""
    report: dict[str, dict[str, Any]] = {}

    def compare(solved: Solved, rows: dict[str, Any]) -> None:
        for case_id, row in rows.items():
            outcome = solved.outcomes[case_id]
            found = largest_difference(row.metrics, outcome.metrics, outcome.error, solved.floors)
            blank = dict.fromkeys(COLUMNS) | {
                "solver": row.solver,
                "cases": 0,
                "differing": 0,
                "largest_difference": 0.0,
            }
            entry = report.setdefault(row.solver, blank)
            entry["cases"] += 1
            entry["differing"] += found.relative > tolerance
            entry["ok"] = not entry["differing"]
            if found.relative > entry["largest_difference"]:
                entry.update(largest_difference=found.relative, case_id=case_id)
                entry.update(metric=found.metric, stored=found.stored, computed=found.computed)
        progress("Verifying", sum(entry["cases"] for entry in report.values()), len(keys))

    solve_again(pool, case_rows(workspace, keys), compare)
    return list(report.values())
