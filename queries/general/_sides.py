"""Pairs the cases of two solvers, two campaigns or two versions of a user's code, on parameters that both have."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from windbook.queries.briefs import CampaignBrief, briefs
from windbook.queries.general._overview import swept_columns, value_ranges
from windbook.queries.general._sharing import CODE, key_name, shared_keys
from windbook.queries.options import NothingToShowError
from windbook.queries.presets import preset_columns
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.snapshot.sqltext import identifier, string
from windbook.solvers.base.errors import InputError, log, suggest
from windbook.tracker.catalogue.columns import Column

SOLVER, CAMPAIGN = "solver", "campaign"
_PLURALS = {SOLVER: "solvers", CAMPAIGN: "campaigns", CODE: "versions of one code"}
_MOST_NAMED = 6


@dataclass(frozen=True)
class Side:
    """The `count` results of one solver, campaign or version that have the `metric`. `rows` is their SQL.

    `filled` are the parameters that have values, and a campaign's presets. Of those, `fixed` have one value, and a
    campaign varies `swept`.
    """

    value: str
    solver: str
    rows: str
    metric: str
    count: int
    filled: Mapping[str, Column]
    fixed: Mapping[str, Any]
    swept: Sequence[str]


@dataclass(frozen=True)
class Pairing:
    """`sql` has the columns that `compare` needs of a pair, and those `about` it. `shared` has both names of a key."""

    sql: str
    shared: Mapping[str, str]
    about: Sequence[str]


def pair_sides(
    snapshot: Snapshot, key: str, metrics: tuple[str, str], baseline: str | None, ignored: Sequence[str]
) -> Pairing:
    """`key` is SOLVER, CAMPAIGN or CODE, and `metrics` are the baseline's and the others'.

    The baseline is by default an installed solver, or else the oldest side. Says what the pairs rest on.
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
        base = next((one for one in bases if key != CODE or one.solver == side.solver), side)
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
        remedy = "; if they call it by different names or units, give --baseline-metric" * (key != CODE)
        raise NothingToShowError(
            "\n".join(obstacles) or f"no two {_PLURALS[key]} have results for {metrics[1]}{remedy}"
        )
    for obstacle in obstacles:
        log.warning("Left out: %s.", obstacle)
    return Pairing(" UNION ALL ".join(parts), every, ["paired_on", *["differs_in"] * (key == CAMPAIGN)])


def _sides(snapshot: Snapshot, key: str, metric: str) -> list[Side]:
    """The oldest first, but installed solvers before the user's own."""
    if key == CAMPAIGN:
        sides = [_campaign_side(snapshot, one, metric) for one in briefs(snapshot)]
    else:
        found = snapshot.rows(
            f"""SELECT {key} AS value, solver FROM results
                LEFT JOIN (SELECT case_id, min(finished_at) AS "#at" FROM attempts GROUP BY ALL) USING (case_id)
                WHERE {key} NOT NULL GROUP BY 1, 2 ORDER BY min("#at"), 1"""
        )
        sides = [
            _side(snapshot, value, solver, f"(FROM results WHERE {key} = {string(value)})", metric)
            for value, solver in (row.values() for row in found)
        ]
    sides = [side for side in sides if side.count]
    return sorted(sides, key=lambda side: snapshot.is_users_own(side.solver))


def _campaign_side(snapshot: Snapshot, campaign: CampaignBrief, metric: str) -> Side:
    """Of its current revision. Presets are labels, which only the campaign knows."""
    presets = preset_columns(snapshot)
    labels = ", ".join(map(identifier, ["case_id", *presets]))
    source = f"results JOIN (SELECT {labels} FROM campaign_cases WHERE {campaign.revision}) USING (case_id)"
    return _side(
        snapshot, campaign.name, campaign.solver, source, metric, presets, swept_columns(snapshot, campaign)
    )


def _side(
    snapshot: Snapshot,
    value: str,
    solver: str,
    source: str,
    metric: str,
    presets: Sequence[str] = (),
    swept: Sequence[str] = (),
) -> Side:
    columns = {name: column for name, column in snapshot.columns().items() if column.path}
    columns |= {name: Column(name, "label", "VARCHAR", path=tuple(name.rsplit("_", 1))) for name in presets}
    rows = f"(FROM {source} WHERE solver = {string(solver)} AND {identifier(metric)} NOT NULL)"
    count, ranges = value_ranges(snapshot, rows, list(columns))
    fixed = {name: low for name, (_, low, high) in ranges.items() if low == high}
    return Side(value, solver, rows, metric, count, {name: columns[name] for name in ranges}, fixed, swept)


def _shared(snapshot: Snapshot, key: str, side: Side, base: Side) -> dict[str, str]:
    """The keys in which a pair must agree. Two campaigns of one solver may differ in all that they do not sweep."""
    shared = shared_keys(side.filled, base.filled, side.fixed, base.fixed)
    if key == CAMPAIGN and side.solver == base.solver:
        shared = {name: name for name in shared if name in (*side.swept, *base.swept)}
    elif key != CODE:
        shared = {own: theirs for own, theirs in shared.items() if side.filled[own].role != "label"}
        # A key that both solvers know counts even where only one sets it: its absence is a choice too.
        for name in (side.filled.keys() | base.filled.keys()) - {CODE, *shared, *shared.values()}:
            if {side.solver, base.solver} <= {*snapshot.solvers_with(name)}:
                shared[name] = name
    return dict(sorted(shared.items()))


def _pairs(snapshot: Snapshot, key: str, side: Side, base: Side, shared: Mapping[str, str]) -> str:
    columns, both = {**snapshot.columns(), **side.filled, **base.filled}, f"{side.value} and {base.value}"
    if not shared and side.solver != base.solver:
        raise NothingToShowError(
            f"{both} share no parameter; give yours the other's name, as with `ingest --as speed=load.speed`"
        )
    names = {own: key_name(columns[own], columns[theirs]) for own, theirs in shared.items()}
    tests = {own: _agree(columns, own, theirs) for own, theirs in shared.items()}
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
    differs = _differences(snapshot, columns, side, base, joined) if key == CAMPAIGN else ""
    log.info("%s are paired on %s%s.", both, listed, differs and f", and differ in {differs}")
    if paired < side.count:
        log.warning(
            "Left out, having no partner: %s of the %s results of %s.",
            f"{side.count - paired:,}",
            f"{side.count:,}",
            side.value,
        )
    same_storms = side.metric == base.metric and (side.solver == base.solver or "sampling_seed" in shared)
    return f"""SELECT a.case_id, {string(side.value)} AS value, {_result(snapshot, side, "a", "result")},
                      b.case_id AS baseline_case_id, {string(base.value)} AS baseline_value,
                      {_result(snapshot, base, "b", "baseline_result")}, {same_storms} AS same_storms,
                      {string(listed)} AS paired_on, {string(differs)} AS differs_in
               FROM {joined}"""


def _differences(
    snapshot: Snapshot, columns: Mapping[str, Column], side: Side, base: Side, joined: str
) -> str:
    """The keys that are not the same in some pair. Presets come first, since each accounts for several others."""
    if side.solver != base.solver:
        return SOLVER
    keys = sorted({*side.filled, *base.filled}, key=lambda name: (columns[name].role != "label", name))
    tests = ", ".join(f"bool_and({_agree(columns, name, name)}) AS {identifier(name)}" for name in keys)
    (same,) = snapshot.rows(f"SELECT {tests} FROM {joined}")
    names = [key_name(columns[name]) for name in keys if not same[name]]
    more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    return ", ".join(names[:_MOST_NAMED]) + more or "nothing"


def _agree(columns: Mapping[str, Column], own: str, theirs: str) -> str:
    """To ten digits, since a number that was converted to SI may be off in its last."""
    return " IS NOT DISTINCT FROM ".join(
        f"printf('%.10g', {side}.{identifier(name)}::DOUBLE + 0.0)"
        if columns[name].type in ("DOUBLE", "BIGINT")
        else f"{side}.{identifier(name)}::VARCHAR"
        for side, name in (("a", own), ("b", theirs))
    )


def _result(snapshot: Snapshot, side: Side, table: str, name: str) -> str:
    """A result that is no mean over samples has no error."""
    error = f"{side.metric}_se"
    spread = f"{table}.{identifier(error)}" if side.solver in snapshot.solvers_with(error) else "NULL"
    return f"{table}.{identifier(side.metric)}::DOUBLE AS {name}, {spread}::DOUBLE AS {name}_se"
