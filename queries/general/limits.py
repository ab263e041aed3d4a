"""The verdict on each of the campaigns' `[limits]`, over the cases of their current revisions."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import pyarrow as pa

from windbook.queries.briefs import CampaignBrief, Comparison, briefs, comparisons
from windbook.queries.general._overview import case_descriptions
from windbook.queries.named import Question
from windbook.queries.options import NothingToShowError, Option, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.snapshot.sqltext import identifier, results_view, string
from windbook.solvers.base.errors import InputError, log, suggest
from windbook.tracker.campaign.limit_state_sql import enclosed
from windbook.tracker.catalogue.columns import Column

PASS, FAIL, UNDECIDED = "pass", "fail", "undecided"
_TEXT, _COUNT, _NUMBER = pa.string(), pa.int64(), pa.float64()
_LIMIT = {"campaign": _TEXT, "limit": _TEXT, "condition": _TEXT, "verdict": _TEXT}
_COUNTS = dict.fromkeys(("cases", "failing", "undecided"), _COUNT)
_CASE = dict.fromkeys(("value", "value_se", "bound"), _NUMBER) | dict.fromkeys(
    ("unit", "case", "case_id"), _TEXT
)
_STEP = "1e-3"
_WORST_FIRST = "holds IS NOT false, excess DESC NULLS LAST, case_id"


def answer(snapshot: Snapshot, options: Options) -> pa.Table:
    campaigns = [one for one in briefs(snapshot) if one.brief.limits]
    if not campaigns:
        raise NothingToShowError(
            'no campaign has limits; add a table such as [limits] comfort = "peak_acc_x < 0.15"'
        )
    if (name := options["limit"]) is None:
        return verdicts(snapshot, campaigns)
    known = list(dict.fromkeys(name for one in campaigns for name in one.brief.limits))
    if name not in known:
        raise InputError(f"--limit: no campaign has the limit {name!r}; {suggest(name, known)}")
    rows = [row for one in campaigns if name in one.brief.limits for row in _each_case(snapshot, one, name)]
    return pa.Table.from_pylist(rows, pa.schema(_LIMIT | _CASE))


def verdicts(snapshot: Snapshot, campaigns: list[CampaignBrief]) -> pa.Table:
    """A row for each limit, with the case that is furthest past it, or else nearest to it.

    A case that has no result, or whose condition is null, is undecided, and keeps its limit from passing.
    """
    rows = [_verdict(snapshot, one, name) for one in campaigns for name in one.brief.limits]
    return pa.Table.from_pylist(rows, pa.schema(_LIMIT | _COUNTS | _CASE))


def _verdict(snapshot: Snapshot, campaign: CampaignBrief, name: str) -> dict[str, Any]:
    judged = _judged(snapshot, campaign, name)
    (counts,) = snapshot.rows(
        f"""SELECT count(*) AS cases, count(*) FILTER (NOT holds) AS failing,
                   count(*) FILTER (holds IS NULL) AS undecided FROM ({judged})"""
    )
    worst = snapshot.rows(
        f"FROM ({judged}) WHERE NOT holds OR excess NOT NULL ORDER BY {_WORST_FIRST} LIMIT 1"
    )
    verdict = FAIL if counts["failing"] else UNDECIDED if counts["undecided"] else PASS
    return next(_described(snapshot, campaign, name, worst or [{}])) | counts | {"verdict": verdict}


def _each_case(snapshot: Snapshot, campaign: CampaignBrief, name: str) -> Iterator[dict[str, Any]]:
    cases = snapshot.rows(f"FROM ({_judged(snapshot, campaign, name)}) ORDER BY {_WORST_FIRST}")
    for row in _described(snapshot, campaign, name, cases):
        yield row | {"verdict": {True: PASS, False: FAIL, None: UNDECIDED}[row["holds"]]}


def _described(
    snapshot: Snapshot, campaign: CampaignBrief, name: str, rows: list[dict[str, Any]]
) -> Iterator[dict[str, Any]]:
    words = case_descriptions(snapshot, campaign, [row["case_id"] for row in rows if row])
    about = {"campaign": campaign.name, "limit": name, "condition": campaign.brief.limits[name]}
    return (row | about | {"case": words.get(row.get("case_id", "")) or None} for row in rows)


def _judged(snapshot: Snapshot, campaign: CampaignBrief, name: str) -> str:
    """SQL for each case: whether the limit `holds`, and its comparison with the greatest relative `excess`."""
    condition, columns = campaign.brief.limits[name], snapshot.columns(campaign.solver)
    parts = []
    for part in comparisons(condition):
        value, bound = (f"TRY_CAST(({text}) AS DOUBLE)" for text in (part.value, part.bound))
        units = {columns[column].unit for column in part.columns if column in columns}
        parts.append(
            f"""{{'excess': {"-" * part.is_lower}({value} - {bound}) / coalesce(nullif(abs({bound}), 0), 1),
                  'value': {value}, 'value_se': {_error(part, columns)},
                  'bound': {bound}, 'unit': nullif({string(units.pop() if len(units) == 1 else "")}, '')}}"""
        )
    nothing = "{'excess': NULL::DOUBLE}"
    governing = f"list_max(list_filter([{', '.join(parts) or nothing}], lambda part: part.excess NOT NULL))"
    sql = f"""SELECT case_id, holds, unnest(governing) FROM {campaign.cases} LEFT JOIN (
                  SELECT case_id, {enclosed(condition)}::BOOLEAN AS holds, {governing} AS governing
                  FROM {results_view(campaign.solver)} results WHERE case_id IN {campaign.cases}) USING (case_id)"""
    try:
        snapshot.table(f"SELECT count(holds) FROM ({sql})")
    except InputError as error:
        log.warning(
            "The limit %s of %s cannot be judged: %s", name, campaign.name, str(error).splitlines()[0]
        )
        return f"SELECT case_id, NULL::BOOLEAN AS holds, NULL::DOUBLE AS excess FROM {campaign.cases}"
    return sql


def _error(part: Comparison, columns: Mapping[str, Column]) -> str:
    """SQL for the value's standard error: that of the metric which it equals, or else of the only one that it uses."""
    sampled = {name for name in re.findall(r"\w+", part.value) if f"{name}_se" in columns}
    if part.columns and sampled:
        errors = "".join(
            f" WHEN abs({identifier(name)}) THEN {identifier(f'{name}_se')}" for name in sorted(sampled)
        )
        return f"CASE abs(TRY_CAST(({part.value}) AS DOUBLE)) {errors} END"
    if len(sampled) != 1:
        return "NULL::DOUBLE"
    (name,) = sampled
    moved = re.sub(rf"\b{name}\b", f"({name} + {_STEP} * {name}_se)", part.value)
    return f"abs(TRY_CAST(({moved}) AS DOUBLE) - TRY_CAST(({part.value}) AS DOUBLE)) / {_STEP}"


def fixed_bounds(snapshot: Snapshot, solver: str) -> dict[str, set[tuple[str, float]]]:
    """For each metric that a limit compares with the same number in every case: those limits' names and numbers."""
    found: dict[str, set[tuple[str, float]]] = {}
    for campaign in briefs(snapshot, solver):
        for name, condition in campaign.brief.limits.items():
            for part in filter(lambda part: part.columns, comparisons(condition)):
                with suppress(InputError):
                    bounds = snapshot.rows(
                        f"""SELECT DISTINCT ({part.bound})::DOUBLE AS bound FROM {results_view(solver)} results
                            WHERE case_id IN {campaign.cases} LIMIT 2"""
                    )
                    for column in part.columns if len(bounds) == 1 and bounds[0]["bound"] is not None else ():
                        found.setdefault(column, set()).add((name, bounds[0]["bound"]))
    return found


QUESTION = Question(
    "Whether each of the campaigns' [limits] holds, with the case that governs it",
    answer,
    options=(Option("limit", "List every case's verdict on this limit, the worst first"),),
)
