"""Pairs the cases of two solvers, or of two versions of a user's code, on the parameters that both have."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from windbook.queries.general._sharing import CODE, key_name, shared_keys
from windbook.queries.options import NothingToShowError
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.snapshot.sqltext import identifier, string
from windbook.solvers.base.errors import InputError, log, suggest
from windbook.tracker.catalogue.columns import Column

SOLVER = "solver"


@dataclass(frozen=True)
class Side:
    """The `count` results of one solver or version that have the `metric`. `filled` parameters have values."""

    value: str
    solver: str
    condition: str
    metric: str
    count: int
    filled: Mapping[str, Column]

    @property
    def rows(self) -> str:
        return f"(FROM results WHERE {self.condition})"


@dataclass(frozen=True)
class Pairing:
    """`sql` has the columns that `compare` needs of a pair. `shared` has both names of each shared key."""

    sql: str
    shared: Mapping[str, str]


def pair_sides(
    snapshot: Snapshot, key: str, metrics: tuple[str, str], baseline: str | None, ignored: Sequence[str]
) -> Pairing:
    """`key` is SOLVER or CODE, and `metrics` are the baseline's and the others'.

    The baseline is by default an installed solver, or the oldest version. Says what the pairs rest on.
    """
    bases = _sides(snapshot, key, metrics[0])
    others = bases if metrics[0] == metrics[1] else _sides(snapshot, key, metrics[1])
    if baseline is not None:
        known = [side.value for side in bases]
        bases = [
            side
            for side in bases
            if side.value == baseline or (key == CODE and side.value.startswith(baseline))
        ]
        if not bases:
            raise InputError(
                f"--baseline: no result of {key} {baseline} has {metrics[0]}; {suggest(baseline, known)}"
            )
    parts, obstacles = [], []
    every: dict[str, str] = {}
    for side in others:
        base = next((one for one in bases if key == SOLVER or one.solver == side.solver), side)
        if base.value == side.value:
            continue
        shared = {
            own: theirs
            for own, theirs in _shared(snapshot, key, side, base).items()
            if {own, theirs}.isdisjoint(ignored)
        }
        try:
            parts.append(_pairs(snapshot, key, side, base, shared))
            every |= shared
        except NothingToShowError as error:
            obstacles.append(str(error))
    if not parts:
        alone = (
            f"no two {'solvers' if key == SOLVER else 'versions of one code'} have results for {metrics[1]}"
        )
        remedy = "; if they call it by different names or units, give --baseline-metric" * (key == SOLVER)
        raise NothingToShowError("\n".join(obstacles) or alone + remedy)
    for obstacle in obstacles:
        log.warning("Left out: %s.", obstacle)
    return Pairing(" UNION ALL ".join(parts), every)


def _sides(snapshot: Snapshot, key: str, metric: str) -> list[Side]:
    columns = {name: column for name, column in snapshot.columns().items() if column.path}
    filled = "".join(
        f", count({name}) AS {name}" for name in map(identifier, columns) if name != identifier(key)
    )
    found = snapshot.rows(
        f"""SELECT {key} AS "#value", solver AS "#solver", count(*) AS "#count" {filled}
            FROM results LEFT JOIN (SELECT case_id, min(finished_at) AS "#at" FROM attempts GROUP BY ALL) USING (case_id)
            WHERE {identifier(metric)} NOT NULL AND {key} NOT NULL GROUP BY 1, 2 ORDER BY min("#at"), 1"""
    )
    sides = [
        Side(
            row["#value"],
            row["#solver"],
            f"{key} = {string(row['#value'])} AND solver = {string(row['#solver'])} AND {identifier(metric)} NOT NULL",
            metric,
            row["#count"],
            {name: column for name, column in columns.items() if row.get(name)},
        )
        for row in found
    ]
    return sorted(sides, key=lambda side: any(one.inferred for one in snapshot.columns(side.solver).values()))


def _shared(snapshot: Snapshot, key: str, side: Side, base: Side) -> dict[str, str]:
    """A key that both solvers know counts even where only one sets it: its absence is a choice too."""
    shared = shared_keys(side.filled, base.filled)
    if key == SOLVER:
        for name in (side.filled.keys() | base.filled.keys()) - {CODE, *shared, *shared.values()}:
            if {side.solver, base.solver} <= {*snapshot.solvers_with(name)}:
                shared[name] = name
    return dict(sorted(shared.items()))


def _pairs(snapshot: Snapshot, key: str, side: Side, base: Side, shared: Mapping[str, str]) -> str:
    columns, both = snapshot.columns(), f"{side.value} and {base.value}"
    if not shared and key == SOLVER:
        raise NothingToShowError(
            f"{both} share no parameter; give yours the other's name, as with `ingest --as speed=load.speed`"
        )
    names = {own: key_name(columns[own], columns[theirs]) for own, theirs in shared.items()}
    tests = {
        own: f"{_rounded('a', own, columns[own])} IS NOT DISTINCT FROM {_rounded('b', theirs, columns[theirs])}"
        for own, theirs in shared.items()
    }
    joined = f"{side.rows} a JOIN {base.rows} b ON {' AND '.join(tests.values()) or 'true'}"
    paired = snapshot.rows(f"SELECT count(DISTINCT a.case_id) AS count FROM {joined}")[0]["count"]
    listed = ", ".join(names.values()) or "nothing"
    if not paired:
        never = [
            names[own]
            for own, test in tests.items()
            if not snapshot.rows(f"SELECT 1 FROM {side.rows} a SEMI JOIN {base.rows} b ON {test} LIMIT 1")
        ]
        cause = (
            f"never agree in {', '.join(never)}" if never else f"have no cases that agree in all of {listed}"
        )
        raise NothingToShowError(
            f"{both} {cause}; solve the same values, or name a key that may differ with --ignore"
        )
    log.info("%s are paired on %s.", both, listed)
    if paired < side.count:
        log.warning(
            "Left out, having no partner: %s of the %s results of %s.",
            f"{side.count - paired:,}",
            f"{side.count:,}",
            side.value,
        )
    same_storms = side.metric == base.metric and (key == CODE or "sampling_seed" in shared)
    return f"""SELECT a.case_id, {string(side.value)} AS value, {_result(snapshot, side, "a", "result")},
                      b.case_id AS baseline_case_id, {string(base.value)} AS baseline_value,
                      {_result(snapshot, base, "b", "baseline_result")},
                      {same_storms} AS same_storms, {string(listed)} AS paired_on
               FROM {joined}"""


def _rounded(side: str, name: str, column: Column) -> str:
    """To ten digits, since a number that was converted to SI may be off in its last."""
    value = f"{side}.{identifier(name)}"
    return (
        f"printf('%.10g', {value}::DOUBLE + 0.0)"
        if column.type in ("DOUBLE", "BIGINT")
        else f"{value}::VARCHAR"
    )


def _result(snapshot: Snapshot, side: Side, table: str, name: str) -> str:
    """A result that is no mean over samples has no error."""
    error = f"{side.metric}_se"
    spread = f"{table}.{identifier(error)}" if side.solver in snapshot.solvers_with(error) else "NULL"
    return f"{table}.{identifier(side.metric)}::DOUBLE AS {name}, {spread}::DOUBLE AS {name}_se"
