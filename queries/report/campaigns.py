"""A campaign's part of a report: what was run, its results, its failures and its provenance."""

import json
from dataclasses import dataclass
from typing import Any

from windbook.queries.general._overview import Overview, overview
from windbook.queries.report.findings import SWEEP, Finding, add_picture
from windbook.queries.report.recipes import Recipe, command, recipe
from windbook.queries.report.tables import MAX_ROWS, ReportTable, arrow_table, records_table, text
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.base.files import REFERENCE_PREFIX
from windbook.tracker.catalogue.columns import Column
from windbook.tracker.numbers import pretty_unit
from windbook.tracker.workspace import Workspace

MAX_REVISIONS = 10
_LISTED_VALUES = 12
_FAILURES = """
    SELECT count(*) AS cases, min(case_id) AS first_case_id, arg_min(title, case_id) AS first_case, error AS cause
    FROM cases JOIN campaign_cases USING (case_id) WHERE status = 'failed' AND NOT superseded
    GROUP BY error ORDER BY cases DESC, cause"""
_PROVENANCE = """
    SELECT count(*) AS attempts, min(started_at) AS started, max(finished_at) AS finished, sum(seconds) AS seconds,
           host, cpu, platform, numerics_version, git_commit, git_dirty, versions
    FROM attempts JOIN cases USING (case_id) GROUP BY ALL ORDER BY finished DESC"""
_MOST_ENVIRONMENTS = 10


@dataclass(frozen=True)
class CampaignPart:
    name: str
    solver: str
    parameters: ReportTable | None
    results: ReportTable | None
    glossary: ReportTable | None
    sweep: Finding
    superseded: int
    failures: ReportTable
    provenance: list[dict[str, str]]
    other_environments: int
    recipes: list[Recipe]
    earlier_revisions: int
    needs_files: bool
    commands: dict[str, str]


def describe_campaign(workspace: Workspace, name: str, superseded: bool) -> CampaignPart:
    with Snapshot(workspace, [name], superseded=superseded) as snapshot:
        revisions = snapshot.rows('SELECT * FROM revisions ORDER BY "current", revision')
        solver, sweep = revisions[-1]["solver"], Finding(SWEEP)
        found = overview(snapshot, solver, MAX_ROWS) if solver in snapshot.solvers else None
        columns = snapshot.columns(solver) if found else {}
        if found:
            add_picture(sweep, snapshot, SWEEP)
        environments = snapshot.rows(_PROVENANCE)
        # The rounds of an adaptive sample are revisions that one command makes.
        recipes = list({(r.command, r.text): r for r in map(recipe, revisions)}.values())
        own = [("campaign", name)]
        return CampaignPart(
            name=name,
            solver=solver,
            parameters=_parameters(found, columns) if found else None,
            results=_results(found, columns) if found else None,
            glossary=records_table([_about(name, columns) for name in found.metrics]) if found else None,
            sweep=sweep,
            superseded=snapshot.rows("SELECT count(*) AS count FROM cases WHERE superseded")[0]["count"]
            - len(snapshot.stand_ins),
            failures=arrow_table(snapshot.table(_FAILURES)),
            provenance=[_provenance(row) for row in environments[:_MOST_ENVIRONMENTS]],
            other_environments=max(0, len(environments) - _MOST_ENVIRONMENTS),
            recipes=recipes[-MAX_REVISIONS:],
            earlier_revisions=max(0, len(recipes) - MAX_REVISIONS),
            needs_files=found is not None and _names_files(found),
            commands={
                "results": command("sql", "FROM results", options=[*own, ("format", "csv")]),
                "verify": command("verify", options=own),
                "export": command("export", "archive.zip", options=own),
            },
        )


def _parameters(found: Overview, columns: dict[str, Column]) -> ReportTable:
    values = {name: _spread(found, name) for name in found.keys}
    values |= {name: text(value, exact=True) for name, value in found.fixed.items()}
    rows = []
    for name, value in values.items():
        about = _about(name, columns)
        role = "swept" if name in found.swept else "varies" if name in found.keys else ""
        rows.append({"key": about.pop("name"), "varied": role, "values": value, **about})
    return records_table(rows)


def _names_files(found: Overview) -> bool:
    values = [*found.fixed.values(), *(low for low, _ in found.ranges.values())]
    return any(str(value).startswith(REFERENCE_PREFIX) for value in values)


def _spread(found: Overview, name: str) -> str:
    """The values of a key, or its range if the rows at hand may not hold them all."""
    values = sorted(found.table[name].drop_null().unique().to_pylist())
    if found.count == found.table.num_rows and len(values) <= _LISTED_VALUES:
        return ", ".join(text(value, exact=True) for value in values)
    return "from {} to {}".format(*(text(end, exact=True) for end in found.ranges[name]))


def _about(name: str, columns: dict[str, Column]) -> dict[str, str]:
    column = columns.get(name) or Column(name, "label", "VARCHAR")
    return {
        "name": ".".join(column.path) or name,
        "unit": pretty_unit(column.unit),
        "meaning": column.meaning,
    }


def _results(found: Overview, columns: dict[str, Column]) -> ReportTable:
    """Keys that only follow from the swept ones, such as a preset's, are left to the list of parameters."""
    distinct = (
        found.swept and found.table.group_by(found.swept).aggregate([]).num_rows == found.table.num_rows
    )
    implied = [name for name in found.keys if name not in found.swept] if distinct else []
    return arrow_table(found.table.drop_columns(implied), columns, count=found.count)


def _provenance(row: dict[str, Any]) -> dict[str, str]:
    commit = row["git_commit"] and row["git_commit"] + ", with uncommitted changes" * bool(row["git_dirty"])
    return {
        "Attempts": f"{row['attempts']:,}, taking {row['seconds']:,.1f} s in all",
        "When": f"{text(row['started'])} to {text(row['finished'])} UTC",
        "Machine": ", ".join(text(row[name]) for name in ("host", "cpu", "platform")),
        "Numerics version": str(row["numerics_version"]),
        "Software": ", ".join(
            f"{name} {version}" for name, version in json.loads(row["versions"] or "{}").items()
        ),
        "Campaign's git commit": commit or "not in a repository",
    }
