"""What a report opens with, for each campaign: its description, governing cases, limits and notices."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from windbook.queries.briefs import CampaignBrief, comparisons, headline
from windbook.queries.general._overview import Overview, case_descriptions
from windbook.queries.general.limits import FAIL, UNDECIDED, verdicts
from windbook.queries.report.findings import Finding, noting
from windbook.queries.report.tables import ReportTable, quantity, records_table
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.snapshot.sqltext import identifier, results_view
from windbook.queries.subjects import lowest_governs
from windbook.queries.words import Words
from windbook.tracker.catalogue.file_names import with_file_names
from windbook.tracker.numbers import noise_floors

_TEXTS_FOR_A_CODE = 3
_CLOSE = 2.0
"""A value within this many standard errors of its bound could be on either side of it."""


@dataclass(frozen=True)
class Summary:
    """`counts` are the current revision's cases by status, with the superseded ones apart.

    `collapses` counts the cases in which the structure collapsed. `worst` governs the first headline metric.
    """

    name: str
    solver: str
    paragraphs: list[str]
    counts: Counter[str]
    varied: list[str]
    is_stratified: bool
    collapses: int
    worst: str | None
    governing: ReportTable | None
    limits: ReportTable | None
    notices: ReportTable | None
    remarks: list[str]


def summarize(snapshot: Snapshot, campaign: CampaignBrief, found: Overview | None, words: Words) -> Summary:
    """`snapshot` holds only the campaign's current revision."""
    states = snapshot.rows(
        """SELECT CASE WHEN superseded AND case_id NOT IN (SELECT case_id FROM results) THEN 'superseded' ELSE status END
                  AS state, count(*) AS count FROM cases GROUP BY ALL"""
    )
    judging = Finding("limits")
    with noting(judging):
        judging.table = records_table([_limit(row) for row in verdicts(snapshot, [campaign]).to_pylist()])
    governing = _governing(snapshot, campaign, found, words) if found else []
    can_collapse = found and "collapsed" in found.metrics
    collapses = f"SELECT count(*) AS count FROM {results_view(campaign.solver)} WHERE collapsed::BOOLEAN"
    return Summary(
        name=campaign.name,
        solver=campaign.solver,
        paragraphs=[text for text in re.split(r"\n\s*\n", campaign.brief.description) if text],
        counts=Counter({row["state"]: row["count"] for row in states}),
        varied=[words.phrase(name) for name in found.swept] if found else [],
        is_stratified=campaign.is_stratified,
        collapses=snapshot.rows(collapses)[0]["count"] if can_collapse else 0,
        worst=governing[0]["case_id"] if governing else None,
        governing=records_table(governing),
        limits=judging.table,
        notices=records_table(_notices(snapshot)),
        remarks=judging.remarks,
    )


def _governing(
    snapshot: Snapshot, campaign: CampaignBrief, found: Overview, words: Words
) -> list[dict[str, Any]]:
    """The largest magnitude governs, unless the metric is a capacity, or a limit keeps it above something."""
    parts = [part for condition in campaign.brief.limits.values() for part in comparisons(condition)]
    bounded = {
        is_lower: {name for part in parts if part.is_lower is is_lower for name in part.columns}
        for is_lower in (True, False)
    }
    lowest = {*lowest_governs(campaign.solver), *(bounded[True] - bounded[False])}
    extremes = {
        name: _extreme(snapshot, campaign.solver, name, name in lowest)
        for name in headline([campaign], found.metrics)
    }
    peaks = {name: max(abs(row["low"]), abs(row["high"])) for name, row in extremes.items()}
    floors = noise_floors(peaks, {name: words.unit(name) for name in peaks})
    cases = case_descriptions(snapshot, campaign, [row["case_id"] for row in extremes.values()])
    rows = []
    for name, row in extremes.items():
        floor, is_flag = floors.get(name, 0.0), words.columns[name].type == "BOOLEAN"
        moves = peaks[name] >= floor and row["ties"] < row["count"]
        value, span = _value_and_range(row, words.unit(name), peaks[name], floor)
        tied = f"; tied with {row['ties'] - 1:,} more" * (row["ties"] > 1)
        rows.append(
            {
                "Result": words.name(name) + " (lowest)" * (name in lowest),
                "Governing value": ("yes" if row["value"] else "no") if is_flag else value,
                "Governing case": cases[row["case_id"]] + tied
                if moves
                else "the same in all" * (row["count"] > 1),
                "Range": span * (moves and not is_flag),
                "Cases with no value": f"{found.count - row['count']:,}" * (row["count"] < found.count),
                "Metric": name,
                "case_id": row["case_id"],
            }
        )
    return rows


def _value_and_range(extreme: dict[str, Any], unit: str, peak: float, floor: float) -> tuple[str, str]:
    """What is smaller than `floor` is rounding noise."""
    if peak < floor:
        return quantity(0, None, unit), ""
    low, high = (
        quantity(float(f"{extreme[end]:.3g}") * (abs(extreme[end]) >= floor), None, unit, peak)
        for end in ("low", "high")
    )
    return quantity(extreme["value"], extreme["error"], unit, peak), f"{low.split()[0]} to {high}"


def _extreme(snapshot: Snapshot, solver: str, metric: str, lowest: bool) -> dict[str, Any]:
    """The governing case, the range, and how many `ties` for the place there are, to nine digits."""
    error = identifier(f"{metric}_se") if f"{metric}_se" in snapshot.columns(solver) else "NULL::DOUBLE"
    return snapshot.rows(
        f"""SELECT *, min(value) OVER () AS low, max(value) OVER () AS high, count(*) OVER () AS count,
                   count(*) OVER (PARTITION BY printf('%.9g', value)) AS ties
            FROM (SELECT case_id, {identifier(metric)}::DOUBLE AS value, {error} AS error FROM {results_view(solver)})
            WHERE value NOT NULL ORDER BY {"value" if lowest else "-abs(value)"}, case_id LIMIT 1"""
    )[0]


def _limit(row: dict[str, Any]) -> dict[str, Any]:
    value, error, unit = row["value"], row["value_se"], row["unit"] or ""
    counts = [f"{row[name]:,} {name}" for name in ("failing", UNDECIDED) if row[name]]
    close = value is not None and error and abs(value - row["bound"]) < _CLOSE * error
    caution = ", within two standard errors of the limit" if close else ""
    return {
        "Limit": row["limit"],
        "Condition": row["condition"],
        "Verdict": row["verdict"],
        "Cases": f"{', '.join(counts)} of {row['cases']:,}" if counts else f"all {row['cases']:,}",
        "Governing value": "" if value is None else quantity(value, error, unit) + caution,
        "Governing case": row["case"] if value is not None or row["verdict"] == FAIL else "",
        "case_id": row["case_id"],
    }


def _notices(snapshot: Snapshot) -> list[dict[str, Any]]:
    """The commonest texts of each code, and a count of the rest."""
    found = snapshot.rows(
        """SELECT code, text, count(DISTINCT case_id) AS cases, min(case_id) AS case_id FROM notices
           GROUP BY ALL ORDER BY code, cases DESC, text"""
    )
    rows = []
    for code, group in groupby(found, lambda row: row["code"]):
        own = list(group)
        if rest := own[_TEXTS_FOR_A_CODE:]:
            more = {
                "text": f"{len(rest):,} more of this kind; the view notices lists them.",
                "cases": sum(row["cases"] for row in rest),
            }
            own = [*own[:_TEXTS_FOR_A_CODE], rest[0] | more]
        rows += [
            {
                "Notice": with_file_names(row["text"], snapshot.file_names),
                "Code": code,
                "Cases": row["cases"] or None,
                "case_id": row["case_id"],
            }
            for row in own
        ]
    return rows
