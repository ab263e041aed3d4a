"""Which numerics version of each solver is current, and which stored cases it supersedes."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from sqlalchemy import Connection, case, false, func, select, update

from windbook.solvers.base.errors import InputError, log
from windbook.solvers.base.notices import collecting
from windbook.solvers.base.protocol import Solver, case_version
from windbook.solvers.base.registry import load_solver
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.database import CHUNK, Catalogue, tick
from windbook.tracker.catalogue.inserts import touch
from windbook.tracker.store import DamageError, Store

cases, solvers, states = schema.cases, schema.solvers, schema.states

STANDS_THROUGH = func.coalesce(states.c.stands_through, cases.c.numerics_version)


def installed_solver(name: str) -> Solver[Any] | None:
    with suppress(InputError):
        return load_solver(name)
    return None


def current_versions(connection: Connection) -> dict[str, int]:
    """The newer of the installed version and the newest stored one."""
    stored = connection.execute(
        select(solvers.c.name, func.max(solvers.c.numerics_version)).group_by(solvers.c.name)
    )
    return {
        name: max(version, solver.numerics_version) if (solver := installed_solver(name)) else version
        for name, version in stored.all()
    }


def superseded(versions: Mapping[str, int]) -> Any:
    """The condition, on `cases` joined to `states`, that a later version changes the case's result."""
    return case(dict(versions), value=cases.c.solver, else_=0) > STANDS_THROUGH if versions else false()


def judge_corrections(catalogue: Catalogue, inputs: Store) -> None:
    """Mark the stored cases that the installed solvers' corrections leave alone. Each is judged once."""
    with catalogue.read() as connection:
        stored = connection.execute(
            select(solvers.c.name, solvers.c.numerics_version, solvers.c.judged_for)
        ).all()
    for name, version, judged_for in stored:
        solver = installed_solver(name)
        if solver and solver.corrections and solver.numerics_version > (judged_for or version):
            _judge(catalogue, inputs, solver, version)


def _judge(catalogue: Catalogue, inputs: Store, solver: Solver[Any], version: int) -> None:
    from windbook.tracker.run.worker.batch import stored_case

    latest = solver.numerics_version
    query = select(cases.c.key, cases.c.parameters).join_from(cases, states)
    query = query.where(
        cases.c.solver == solver.name, cases.c.numerics_version == version, latest > STANDS_THROUGH
    )
    last, judged, unreadable = -1, 0, False
    while True:
        with catalogue.read() as connection:
            rows = connection.execute(
                query.where(cases.c.key > last).order_by(cases.c.key).limit(CHUNK)
            ).all()
        if not rows:
            break
        if judged == CHUNK:
            log.info("Finding the %s results that this release corrects. That is done once.", solver.name)
        spared = []
        for key, parameters in rows:
            try:
                with collecting():
                    if case_version(solver, stored_case(solver, parameters, inputs)) <= version:
                        spared.append(key)
            except ValueError:
                continue  # The solver can no longer read the case, so it does not vouch for its result.
            except (DamageError, OSError):
                unreadable = True
        with catalogue.write() as connection:
            touch(connection, spared, tick(connection), stands_through=latest)
        last, judged = rows[-1].key, judged + len(rows)
    if unreadable:
        log.warning(
            "Some %s results count as superseded because their input is damaged; run `windbook check`.",
            solver.name,
        )
        return
    with catalogue.write() as connection:
        own = (solvers.c.name == solver.name) & (solvers.c.numerics_version == version)
        connection.execute(update(solvers).where(own).values(judged_for=latest))
