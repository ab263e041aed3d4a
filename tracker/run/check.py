"""`check`: finds damage to the catalogue and its files, and recomputes damaged artifacts."""

import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, delete, func, or_, select, union

from windbook.solvers.base.errors import WindbookError
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.database import DAMAGE_REMEDY, chunks
from windbook.tracker.progress import Progress
from windbook.tracker.run.pools import Pool
from windbook.tracker.run.refresh import replace_results
from windbook.tracker.run.replay import solve_again
from windbook.tracker.run.verify import case_rows
from windbook.tracker.run.worker.batch import Solved
from windbook.tracker.run.worker.provenance import git_states
from windbook.tracker.workspace import ARTIFACT, INPUT, Workspace

COLUMNS = ("kind", "item", "problem", "repaired", "remedy")
LEFTOVER_SECONDS = 24 * 3600  # A younger scratch file may still be being written.
DELETED_AT_ONCE = 200
REMEDIES = {
    ARTIFACT: "run `windbook check --repair` to recompute it",
    INPUT: "register the campaign again with the original file, or import an archive that has it",
    "catalogue": DAMAGE_REMEDY,
}

results, files = schema.results, schema.files
USED_ARTIFACTS = union(
    *(select(column).where(column.is_not(None)) for column in (results.c.samples, results.c.series))
)


def check(workspace: Workspace, pool: Pool | None, progress: Progress) -> list[dict[str, Any]]:
    """One row for each problem. With a pool, repair what can be repaired, and delete unused artifacts."""
    if pool:
        workspace.require_writable()
    with workspace.catalogue.read() as connection:
        problems = [_problem("catalogue", "catalogue", text) for text in _catalogue_faults(connection)]
        stored = [
            (INPUT, digest)
            for digest in connection.scalars(select(files.c.digest).where(files.c.kind == INPUT))
        ]
        stored += [(ARTIFACT, digest) for digest in connection.scalars(USED_ARTIFACTS)]
    for done, (kind, digest) in enumerate(sorted(stored), 1):
        progress("Checking files", done, len(stored))
        store = workspace.stores[kind]
        if damage := store.damage(digest):
            problem = _problem(kind, store.path(digest).relative_to(workspace.root).as_posix(), damage)
            if pool and kind == ARTIFACT:
                obstacle = _recompute(workspace, digest, pool)
                problem.update(repaired=not obstacle, remedy=obstacle)
            problems.append(problem)
    # A damaged catalogue cannot tell what is unused.
    if pool and workspace.exists and not any(problem["kind"] == "catalogue" for problem in problems):
        delete_unused_artifacts(workspace)
    return problems


def _problem(kind: str, item: str, problem: str) -> dict[str, Any]:
    return dict(zip(COLUMNS, (kind, item, problem, False, REMEDIES[kind]), strict=True))


def _catalogue_faults(connection: Connection) -> Iterator[str]:
    if connection.dialect.name == "sqlite":
        yield from (
            text
            for text in connection.exec_driver_sql("PRAGMA integrity_check(10)").scalars()
            if text != "ok"
        )
        if broken := connection.exec_driver_sql("PRAGMA foreign_key_check").all():
            yield f"{len(broken)} rows refer to rows that are gone"
    states, attempts = schema.states, schema.attempts
    joined = schema.cases.outerjoin(states).outerjoin(results)
    attempted = select(attempts).where(
        attempts.c.case_key == results.c.case_key, attempts.c.attempt == results.c.attempt
    )
    faults = {
        "have no status": states.c.case_key.is_(None),
        "are done but have no result": (states.c.status == "done") & results.c.case_key.is_(None),
        "have a result but are not done": (states.c.status != "done") & results.c.case_key.is_not(None),
        "have a result but no attempt": results.c.case_key.is_not(None) & ~attempted.exists(),
    }
    for fault, condition in faults.items():
        if count := connection.scalar(select(func.count()).select_from(joined).where(condition)):
            yield f"{count} cases {fault}"


def _recompute(workspace: Workspace, digest: str, pool: Pool) -> str | None:
    """Replace the results that use an artifact, if they come out the same. Returns what prevented it."""
    uses_it = or_(results.c.samples == digest, results.c.series == digest)
    with workspace.catalogue.read() as connection:
        keys = list(connection.scalars(select(results.c.case_key).where(uses_it)))
    git = git_states(Path.cwd())

    def replace(solved: Solved, rows: dict[str, Any]) -> None:
        for refusal in replace_results(workspace, solved, rows, git):
            raise WindbookError(f"{refusal}; import an archive that has the file")

    try:
        solve_again(pool, case_rows(workspace, keys), replace)
    except WindbookError as error:
        return str(error)
    return None


def delete_unused_artifacts(workspace: Workspace) -> None:
    """Those of removed or repaired results, and what killed runs left half written.

    A file that the catalogue does not list stays, since it may belong to a later backup or another catalogue.
    """
    with workspace.catalogue.write() as connection:
        used = set(connection.scalars(USED_ARTIFACTS))
        unused = set(connection.scalars(select(files.c.digest).where(files.c.kind == ARTIFACT))) - used
        for chunk in chunks(unused, DELETED_AT_ONCE):
            gone = [digest for digest in chunk if _delete(workspace.artifacts.path(digest))]
            connection.execute(delete(files).where(files.c.kind == ARTIFACT, files.c.digest.in_(gone)))
    for store in workspace.stores.values():
        for path in store.folder.glob("??/.*.partial"):
            with suppress(FileNotFoundError):
                if path.stat().st_mtime < time.time() - LEFTOVER_SECONDS:
                    _delete(path)


def _delete(path: Path) -> bool:
    """Windows keeps a file that a query has open. It stays listed, and goes next time."""
    with suppress(OSError):
        path.unlink()
    return not path.exists()
