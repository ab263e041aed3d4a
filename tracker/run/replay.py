"""Solves stored cases again: for a history, or to measure how far new answers are from stored ones."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.notices import collecting
from windbook.solvers.base.protocol import Solver
from windbook.solvers.user.code import stored_source
from windbook.tracker.catalogue.cases import find_case
from windbook.tracker.catalogue.versions import installed_solver
from windbook.tracker.run.dispatch import Dispatcher, Job
from windbook.tracker.run.pools import Pool
from windbook.tracker.run.worker.batch import INGESTED, Batch, Solved, matching_solver, stored_case
from windbook.tracker.trust import require_trust
from windbook.tracker.workspace import Workspace

if TYPE_CHECKING:
    from windbook.solvers.user.own import OwnCode

TOLERANCE = 1e-6
BATCH_CASES = 16


class Difference(NamedTuple):
    relative: float
    metric: str | None
    stored: Any
    computed: Any


def solve_again(pool: Pool, rows: Iterable[Any], deliver: Callable[[Solved, dict[str, Any]], None]) -> None:
    """`rows` are from `CASE_ROWS`. `deliver` gets each solved batch with its rows by case id."""
    waiting: dict[str, Any] = {}
    dispatcher = Dispatcher(
        pool,
        lambda _, solved: deliver(solved, {case_id: waiting.pop(case_id) for case_id in solved.outcomes}),
    )
    runs = groupby(enumerate(rows), lambda one: (_empty_batch(one[1]), one[0] // BATCH_CASES))
    for (batch, _), numbered in runs:
        group = {row.case_id: row for _, row in numbered}
        waiting.update(group)
        while not dispatcher.has_room:
            dispatcher.collect()
        dispatcher.submit(
            Job(replace(batch, cases={case_id: row.parameters for case_id, row in group.items()}))
        )
    while dispatcher.jobs:
        dispatcher.collect()


def _empty_batch(row: Any) -> Batch:
    """With the installed version if it leaves the case alone. A worker refuses any other."""
    _refuse_ingested(row)
    if code := stored_source(row.parameters):
        return Batch(row.solver, row.numerics_version, {}, code)
    solver = installed_solver(row.solver)
    installed = min(row.stands_through, solver.numerics_version if solver else 0)
    return Batch(row.solver, max(row.numerics_version, installed), {})


def require_solvable(workspace: Workspace, row: Any) -> None:
    """Raises `InputError` unless a row of `CASE_ROWS` can be solved here, and may be."""
    _refuse_ingested(row)
    if code := stored_source(row.parameters):
        require_trust(workspace, code, row.solver)
    else:
        matching_solver(row.solver, row.numerics_version, row.stands_through)


def _refuse_ingested(row: Any) -> None:
    if row.outputs == INGESTED:
        raise InputError("ingested results cannot be solved again; `windbook ingest` reads their table again")


def largest_difference(
    stored_json: str, computed_json: str | None, error: str | None, floors: Mapping[str, float] | None = None
) -> Difference:
    """Metrics that the solver has gained since the case was stored are not compared."""
    if computed_json is None:
        return Difference(math.inf, None, None, error)
    stored, computed = json.loads(stored_json), json.loads(computed_json)
    differences = (
        Difference(_relative(name, stored, computed, floors or {}), name, value, computed.get(name))
        for name, value in stored.items()
    )
    return max(differences, key=lambda one: one.relative, default=Difference(0.0, None, None, None))


def _relative(
    name: str, stored: Mapping[str, Any], computed: Mapping[str, Any], floors: Mapping[str, float]
) -> float:
    """A mean near zero is measured against its standard error, and an error against its mean."""
    if name not in computed:
        return math.inf
    companion = stored.get(f"{name}_se") or stored.get(name.removesuffix("_se")) or 0.0
    scale = max(
        abs(stored[name]), abs(computed[name]), abs(companion), floors.get(name.removesuffix("_se"), 0.0)
    )
    return abs(stored[name] - computed[name]) / scale if scale else 0.0


def load_case(workspace: Workspace, prefix: str) -> tuple[Solver[Any], Any]:
    """The solver and the validated parameters of the case whose id starts with `prefix`."""
    with _loaded_case(workspace, prefix) as loaded:
        return loaded


@contextmanager
def _loaded_case(workspace: Workspace, prefix: str) -> Iterator[tuple[Solver[Any], Any]]:
    with workspace.catalogue.read() as connection:
        row = find_case(connection, prefix)
    require_solvable(workspace, row)
    own = _own_code(workspace, row)
    solver = own.solver() if own else matching_solver(row.solver, row.numerics_version, row.stands_through)
    with own.imports() if own else nullcontext():
        with collecting():
            case = stored_case(solver, row.parameters, workspace.inputs)
        yield solver, case


def _own_code(workspace: Workspace, row: Any) -> "OwnCode | None":
    if not (digest := stored_source(row.parameters)):
        return None
    from windbook.solvers.user.own import OwnCode

    return OwnCode.load(workspace.inputs.read(digest))


def history(
    workspace: Workspace, prefix: str, sample: int = 0, floor: int | None = None
) -> dict[str, NDArray[np.float64]]:
    """One sample's time history, recomputed from its seed."""
    if sample < 0:
        raise InputError(f"there is no sample {sample}; samples count from 0")
    with _loaded_case(workspace, prefix) as (solver, case), threadpool_limits(1), collecting():
        columns = solver.history(case, sample) if floor is None else solver.floor_history(case, sample, floor)
        return {name: np.asarray(values, dtype=np.float64) for name, values in columns.items()}
