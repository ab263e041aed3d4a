"""Solves one batch. This is all that a worker runs: it needs no database, and leaves no file."""

import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, NamedTuple

import orjson

from windbook.solvers.base.errors import DISK_FULL, InputError, WindbookError
from windbook.solvers.base.files import REFERENCE_PREFIX, InputFile
from windbook.solvers.base.notices import Notice, collecting
from windbook.solvers.base.protocol import Failure, Result, Solver
from windbook.solvers.base.registry import load_solver
from windbook.solvers.user.code import SOURCE_KEY, VERSION_KEY
from windbook.solvers.user.outputs import Inferred, LoggedFailure, Outputs
from windbook.tracker.identity import digest as digest_of
from windbook.tracker.redaction import redact
from windbook.tracker.run.worker.provenance import machine
from windbook.tracker.store import DamageError, Store

MAX_CAUSE_LENGTH = 2000
INGESTED = "ingested"
"""Stands for the digest of outputs in a result that came from a table, which nothing can solve again."""

Inputs = Store | Mapping[str, bytes]


class _Calls(NamedTuple):
    """How a solver is asked, and how what it raises is explained. `provenance` adds to the machine's."""

    solver: Solver[Any]
    solve: Callable[[Sequence[Any]], Iterable[Result | Failure]]
    explain: Callable[[BaseException], Failure]
    provenance: Mapping[str, Any]


_own: dict[str, _Calls] = {}


@dataclass(frozen=True)
class Batch:
    """`cases` maps ids to stored parameters. `code` is the digest of the user's own code, the only code that runs."""

    solver: str
    numerics_version: int
    cases: Mapping[str, str]
    code: str | None = None


class Outcome(NamedTuple):
    """`metrics` is JSON, or None for a failure. `inferred` describes outputs that the solver did not declare."""

    metrics: str | None
    error: str | None
    seconds: float
    has_samples: bool = False
    has_series: bool = False
    notices: tuple[Notice, ...] = ()
    log: str = ""
    inferred: Outputs | None = None


@dataclass
class Solved:
    machine: dict[str, Any]
    started_at: float
    finished_at: float = 0.0
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    samples: bytes | None = None
    series: bytes | None = None
    outputs: str | None = None
    solver: str = ""
    floors: dict[str, float] = field(default_factory=dict)


def stored_input(inputs: Inputs, reference: str) -> InputFile:
    digest = reference.removeprefix(REFERENCE_PREFIX)
    read = inputs.read if isinstance(inputs, Store) else inputs.__getitem__
    return InputFile(digest, REFERENCE_PREFIX + digest[:12], partial(read, digest))


def stored_case(solver: Solver[Any], parameters: str, inputs: Inputs) -> Any:
    """The validated case that stored parameters stand for."""
    context = {"open_file": partial(stored_input, inputs)}
    tables = orjson.loads(parameters)
    if SOURCE_KEY in tables:
        tables = {name: table for name, table in tables.items() if name not in (VERSION_KEY, SOURCE_KEY)}
    return solver.parameters.model_validate(tables, context=context)


def outputs_digest(solver: Solver[Any]) -> str:
    return digest_of([sorted(one.name for one in outputs) for outputs in (solver.metrics, solver.curves)])


def matching_solver(name: str, numerics_version: int, stands_through: int = 0) -> Solver[Any]:
    """The installed solver, if it has the numerics that a case was registered with, or leaves the case alone."""
    solver = load_solver(name)
    if not numerics_version <= solver.numerics_version <= max(numerics_version, stands_through):
        raise InputError(
            f"the case needs numerics version {numerics_version} of {name}, but version "
            f"{solver.numerics_version} is installed on {machine(name)['host']}; install the matching release, "
            "or run the campaign again for current results"
        )
    return solver


def solve_batch(batch: Batch, inputs: Inputs) -> Solved:
    """A case's own trouble becomes its failure. Trouble with the machine is raised, and fails no case."""
    from windbook.tracker.run.worker.reduce import Reducer

    if batch.code:
        calls = _move_into(batch.code, inputs)
    else:
        installed = matching_solver(batch.solver, batch.numerics_version)
        calls = _Calls(installed, installed.solve, _plain_failure, {})
    solver, details = calls.solver, {**machine(batch.solver), **calls.provenance}
    declared = Reducer(solver.metrics, solver.curves)
    inferring = cache(lambda outputs: (outputs, Reducer(*outputs)))
    solved = Solved(details, time.time(), outputs=outputs_digest(solver), solver=batch.solver)
    solved.floors = {metric.name: metric.floor for metric in solver.metrics if metric.floor}
    samples, series = {}, {}
    with collecting():  # Reading the input again repeats what registration has stored.
        answers = _answers(calls, batch, inputs)
    for case_id, answer, seconds in answers:
        notices: tuple[Notice, ...] = ()
        log = redact(answer.log) if isinstance(answer, Inferred | LoggedFailure) and answer.log else ""
        outputs, reducer = inferring(answer.outputs) if isinstance(answer, Inferred) else (None, declared)
        try:
            notices = tuple(
                dict.fromkeys(Notice(one.code, one.text) for one in getattr(answer, "notices", ()))
            )
            reduced = None if isinstance(answer, Failure) else reducer.reduce(answer)
        except Exception as error:
            answer, reduced = Failure(str(error)), None
        if reduced is None:
            solved.outcomes[case_id] = Outcome(
                None, redact(answer.cause)[:MAX_CAUSE_LENGTH], seconds, notices=notices, log=log
            )
            continue
        metrics = orjson.dumps(reduced.metrics).decode()
        has_series = any(len(positions) for positions, _ in reduced.series.values())
        solved.outcomes[case_id] = Outcome(
            metrics, None, seconds, bool(reduced.samples), has_series, notices, log, outputs
        )
        if reduced.samples:
            samples[case_id] = reduced.samples
        if has_series:
            series[case_id] = reduced.series
    if samples or series:
        from windbook.tracker.run.worker.parquet import encode_samples, encode_series

        solved.samples = encode_samples(samples) if samples else None
        solved.series = encode_series(series) if series else None
    solved.finished_at = time.time()
    return solved


def _move_into(digest: str, inputs: Inputs) -> _Calls:
    """Load the user's code. This process is its own from then on: nothing is undone."""
    from windbook.solvers.user.own import OwnCode
    from windbook.solvers.user.surroundings import Surroundings

    if digest not in _own:
        content = stored_input(inputs, digest).read()
        surroundings = Surroundings()
        own = OwnCode.load(content)
        solver = own.solver()
        if own.python:
            own.python.imports.__enter__()
            surroundings.settle(own.python)
        solve = partial(surroundings.solve, solver) if own.python else solver.solve
        _own[digest] = _Calls(solver, solve, own.failure, own.provenance)
    return _own[digest]


def _answers(calls: _Calls, batch: Batch, inputs: Inputs) -> list[tuple[str, Any, float]]:
    groups: dict[Hashable, dict[str, Any]] = defaultdict(dict)
    answers: list[tuple[str, Any, float]] = []
    for case_id, parameters in batch.cases.items():
        try:
            case = stored_case(calls.solver, parameters, inputs)
            groups[calls.solver.batch_key(case)][case_id] = case
        except Exception as error:
            answers.append((case_id, _failure(error, calls), 0.0))
    for group in groups.values():
        start = time.perf_counter()
        results = _solve_group(calls, list(group.values()))
        seconds = (time.perf_counter() - start) / len(group)
        answers += [(case_id, result, seconds) for case_id, result in zip(group, results, strict=True)]
    return answers


def _solve_group(calls: _Calls, cases: list[Any]) -> list[Result | Failure]:
    try:
        results = list(calls.solve(cases))
        if len(results) != len(cases):
            raise ValueError(f"the solver gave {len(results)} answers for {len(cases)} cases")
    except (Exception, SystemExit) as error:
        failure = _failure(error, calls)
        return [failure] if len(cases) == 1 else [_solve_group(calls, [case])[0] for case in cases]
    return results


def _failure(error: BaseException, calls: _Calls) -> Failure:
    if isinstance(error, DamageError) or (isinstance(error, OSError) and error.errno in DISK_FULL):
        raise error
    return calls.explain(error)


def _plain_failure(error: BaseException) -> Failure:
    return Failure(str(error) if isinstance(error, WindbookError) else f"{type(error).__name__}: {error}")
