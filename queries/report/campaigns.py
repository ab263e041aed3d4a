"""A campaign's part of a report: what was run, its results, its failures and its provenance."""

import json
import re
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from windbook.queries.briefs import briefs, headline
from windbook.queries.general._overview import Overview, overview
from windbook.queries.report.findings import SWEEP, Finding, add_picture, governing_findings, scope_flags
from windbook.queries.report.recipes import Recipe, command, recipe
from windbook.queries.report.summary import Summary, summarize
from windbook.queries.report.tables import MAX_ROWS, ReportTable, arrow_table, records_table
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.tables.tidying import tidied
from windbook.queries.tables.units import with_units
from windbook.queries.words import Words
from windbook.solvers.base.files import REFERENCE_PREFIX
from windbook.tracker.catalogue.columns import Column
from windbook.tracker.catalogue.file_names import with_file_names
from windbook.tracker.numbers import as_setting, as_text, pretty_unit

MAX_REVISIONS = 10
_LISTED_VALUES = 12
_FAILURES = """
    SELECT error AS "Cause", count(*) AS "Cases", arg_min(title, case_id) AS "For example", min(case_id) AS case_id
    FROM cases JOIN campaign_cases USING (case_id) WHERE status = 'failed' AND NOT superseded
    GROUP BY error ORDER BY 2 DESC, 1"""
_PROVENANCE = """
    SELECT count(*) AS attempts, min(started_at) AS started, max(finished_at) AS finished, sum(seconds) AS seconds,
           host, cpu, platform, numerics_version, git_commit, git_dirty, versions
    FROM attempts JOIN cases USING (case_id) GROUP BY ALL ORDER BY finished DESC"""
_MOST_ENVIRONMENTS = 10
_WITHDRAWN = 'case_id IN (SELECT case_id FROM campaign_cases WHERE NOT "current")'


@dataclass(frozen=True)
class CampaignPart:
    """`results` has the headline metrics, and `all_results` the others too. `withdrawn` are earlier revisions'."""

    summary: Summary
    figures: list[Finding]
    results: ReportTable | None
    all_results: ReportTable | None
    glossary: ReportTable | None
    withdrawn: list[ReportTable]
    parameters: ReportTable | None
    failures: ReportTable | None
    provenance: list[dict[str, str]]
    other_environments: int
    recipes: list[Recipe]
    earlier_revisions: int
    needs_files: bool
    commands: dict[str, str]


def describe_campaign(chosen: Snapshot, name: str, *, alone: bool) -> CampaignPart:
    workspace, superseded = chosen.workspace, chosen.superseded
    with Snapshot(workspace, [name], superseded=superseded, current=chosen.current) as whole:
        revisions = whole.rows('SELECT * FROM revisions ORDER BY "current", revision')
        withdrawn = [
            table for solver in whole.solvers if whole.withdrawn and (table := _withdrawn(whole, solver))
        ]
    with Snapshot(
        workspace, [name], superseded=superseded, current=len(revisions) > 1 or chosen.current
    ) as snapshot:
        (campaign,) = briefs(snapshot)
        found = overview(snapshot, campaign.solver, MAX_ROWS) if campaign.solver in snapshot.solvers else None
        words = Words.of(snapshot, campaign.solver)
        summary = summarize(snapshot, campaign, found, words)
        figures = [Finding("Sweep" if alone else f"Sweep of {name}")]
        if found and not campaign.is_stratified:
            add_picture(figures[0], snapshot, SWEEP)
            if summary.worst and found.count > 1:
                figures += governing_findings(snapshot, campaign.solver, summary.worst, name * (not alone))
        leading = headline([campaign], found.metrics) if found else []
        environments = snapshot.rows(_PROVENANCE)
        # The rounds of an adaptive sample are revisions that one command makes.
        recipes = list({(r.command, r.text): r for r in map(recipe, revisions)}.values())
        own = [("campaign", name)]
        return CampaignPart(
            summary=summary,
            figures=list(filter(None, figures)),
            results=arrow_table(_results(snapshot, found, leading, words), words, found.count)
            if found
            else None,
            all_results=arrow_table(_results(snapshot, found, found.metrics, words), words, found.count)
            if found and len(found.metrics) > len(leading)
            else None,
            glossary=records_table([_about(metric, "Metric", words) for metric in found.metrics])
            if found
            else None,
            withdrawn=withdrawn,
            parameters=_parameters(found, words) if found else None,
            failures=records_table(snapshot.name_files(snapshot.table(_FAILURES)).to_pylist()),
            provenance=[_provenance(row) for row in environments[:_MOST_ENVIRONMENTS]],
            other_environments=max(0, len(environments) - _MOST_ENVIRONMENTS),
            recipes=recipes[-MAX_REVISIONS:],
            earlier_revisions=max(0, len(recipes) - MAX_REVISIONS),
            needs_files=found is not None and _names_files(found),
            commands={
                "results": command(
                    "sql", "FROM results", options=[*scope_flags(snapshot), ("save", "results.xlsx")]
                ),
                "verify": command("verify", options=own),
                "export": command("export", "archive.zip", options=own),
            },
        )


def _withdrawn(whole: Snapshot, solver: str) -> ReportTable | None:
    """With the keys that tell them from each other and from the current ones."""
    found, words = overview(whole, solver, MAX_ROWS, _WITHDRAWN), Words.of(whole, solver)
    if not found.table.num_rows:
        return None
    numbers = {
        row["case_id"]: row["revision"] for row in whole.rows('FROM campaign_cases WHERE NOT "current"')
    }
    table = _results(whole, found, headline(briefs(whole, solver), found.metrics), words, every_key=True)
    revisions = [numbers[case] for case in table["case_id"].to_pylist()]
    table = table.add_column(0, "withdrawn_revision", pa.array(revisions)).sort_by(
        [("withdrawn_revision", "descending")]
    )
    (counted,) = whole.rows(
        f"SELECT count(*) AS count FROM results WHERE {_WITHDRAWN} AND solver = ?", [solver]
    )
    return arrow_table(table, words, counted["count"])


def _results(
    snapshot: Snapshot, found: Overview, metrics: list[str], words: Words, every_key: bool = False
) -> pa.Table:
    """Keys that only follow from the swept ones, such as a preset's, are left to the list of parameters."""
    distinct = (
        found.swept and found.table.group_by(found.swept).aggregate([]).num_rows == found.table.num_rows
    )
    wanted = [
        *(found.swept if distinct and not every_key else found.keys),
        *metrics,
        *(f"{name}_se" for name in metrics),
    ]
    table = found.table.select([name for name in (*wanted, "case_id") if name in found.table.column_names])
    return tidied(snapshot, with_units(table, {name: words.unit(name) for name in table.column_names}))


def _parameters(found: Overview, words: Words) -> ReportTable | None:
    values = {name: _spread(found, name) for name in found.keys}
    values |= {name: as_setting(value) for name, value in found.fixed.items()}
    rows = []
    for name, value in values.items():
        about = _about(name, "Key", words)
        role = "swept" if name in found.swept else "varies" if name in found.keys else ""
        rows.append(
            {"Key": about.pop("Key"), "Varied": role, "Values": with_file_names(value, words.files), **about}
        )
    return records_table(rows)


def _names_files(found: Overview) -> bool:
    values = [*found.fixed.values(), *(low for low, _ in found.ranges.values())]
    return any(REFERENCE_PREFIX in str(value) for value in values)


def _spread(found: Overview, name: str) -> str:
    """The values of a key, or its range if the rows at hand may not hold them all."""
    values = sorted(found.table[name].drop_null().unique().to_pylist())
    if found.count == found.table.num_rows and len(values) <= _LISTED_VALUES:
        return ", ".join(map(as_setting, values))
    if values and isinstance(values[0], str):
        return f"{', '.join(values[:_LISTED_VALUES])} and others"
    return "from {} to {}".format(*map(as_setting, found.ranges[name]))


def _about(name: str, heading: str, words: Words) -> dict[str, str]:
    column = words.columns.get(name) or Column(name, "label", "VARCHAR")
    return {
        heading: ".".join(column.path) or re.sub("_(?=preset$)", ".", name),
        "Unit": pretty_unit(column.unit),
        "Meaning": column.meaning,
    }


def _provenance(row: dict[str, Any]) -> dict[str, str]:
    commit = row["git_commit"] and row["git_commit"] + ", with uncommitted changes" * bool(row["git_dirty"])
    return {
        "Attempts": f"{row['attempts']:,}, taking {row['seconds']:,.1f} s in all",
        "When": f"{as_text(row['started'])} to {as_text(row['finished'])} UTC",
        "Machine": ", ".join(as_text(row[name]) for name in ("host", "cpu", "platform")),
        "Numerics version": str(row["numerics_version"]),
        "Software": ", ".join(
            f"{name} {version}" for name, version in json.loads(row["versions"] or "{}").items()
        ),
        "Campaign's git commit": commit or "not in a repository",
    }
