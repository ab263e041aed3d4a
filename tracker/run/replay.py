"""Solves stored cases again: for a history, or to measure how far new answers are from stored ones."""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.notices import collecting
from windbook.solvers.base.protocol import Solver
from windbook.tracker.catalogue.cases import find_case
from windbook.tracker.catalogue.versions import installed_solver
from windbook.tracker.run.dispatch import Dispatcher, Job
from windbook.tracker.run.pools import Pool
from windbook.tracker.run.worker.batch import Batch, Solved, matching_solver, stored_case
from windbook.tracker.workspace import Workspace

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
    runs = groupby(
        enumerate(rows), lambda one: (one[1].solver, _solving_version(one[1]), one[0] // BATCH_CASES)
    )
    for (solver, version, _), numbered in runs:
        group = {row.case_id: row for _, row in numbered}
        waiting.update(group)
        while not dispatcher.has_room:
            dispatcher.collect()
        dispatcher.submit(
            Job(Batch(solver, version, {case_id: row.parameters for case_id, row in group.items()}))
        )
    while dispatcher.jobs:
        dispatcher.collect()


def _solving_version(row: Any) -> int:
    """The installed version if it leaves the case alone. A worker refuses any other."""
    solver = installed_solver(row.solver)
    return max(row.numerics_version, min(row.stands_through, solver.numerics_version if solver else 0))


def largest_difference(stored_json: str, computed_json: str | None, error: str | None) -> Difference:
    """Metrics that the solver has gained since the case was stored are not compared."""
    if computed_json is None:
        return Difference(math.inf, None, None, error)
    stored, computed = json.loads(stored_json), json.loads(computed_json)
    differences = (
        Difference(_relative(name, stored, computed), name, value, computed.get(name))
        for name, value in stored.items()
    )
    return max(differences, key=lambda one: one.relative, default=Difference(0.0, None, None, None))


def _relative(name: str, stored: Mapping[str, Any], computed: Mapping[str, Any]) -> float:
    """A mean near zero is measured against its standard error, and an error against its mean."""
    if name not in computed:
        return math.inf
    companion = stored.get(f"{name}_se") or stored.get(name.removesuffix("_se")) or 0.0
    scale = max(abs(stored[name]), abs(computed[name]), abs(companion))
    return abs(stored[name] - computed[name]) / scale if scale else 0.0


def load_case(workspace: Workspace, prefix: str) -> tuple[Solver[Any], Any]:
    """The solver and the validated parameters of the case whose id starts with `prefix`."""
    with workspace.catalogue.read() as connection:
        row = find_case(connection, prefix)
    solver = matching_solver(row.solver, row.numerics_version, row.stands_through)
    with collecting():
        return solver, stored_case(solver, row.parameters, workspace.inputs)


def history(workspace: Workspace, prefix: str, sample: int = 0) -> dict[str, NDArray[np.float64]]:
    """One sample's time history, recomputed from its seed."""
    if sample < 0:
        raise InputError(f"there is no sample {sample}; samples count from 0")
    solver, case = load_case(workspace, prefix)
    with threadpool_limits(1), collecting():
        return {
            name: np.asarray(values, dtype=np.float64)
            for name, values in solver.history(case, sample).items()
        }
