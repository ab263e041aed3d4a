"""One self-contained HTML page about some campaigns of any solver."""

import base64
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version

import jinja2

from windbook.queries.report.campaigns import describe_campaign
from windbook.queries.report.findings import case_findings, findings
from windbook.queries.report.recipes import command
from windbook.queries.report.tables import records_table
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.base.errors import InputError
from windbook.tracker.catalogue.campaigns import status
from windbook.tracker.workspace import Workspace

MAX_CAMPAIGNS = 20


def render_report(
    workspace: Workspace, campaigns: Sequence[str], cases: Sequence[str], title: str | None, superseded: bool
) -> str:
    """The page for `campaigns`, or for all. `cases` get figures of their own."""
    summary = status(workspace, campaigns) if workspace.exists else []
    if not summary:
        raise InputError(f"the workspace {workspace.root} has no campaign to report on; run one first")
    names = [row["campaign"] for row in summary]
    with Snapshot(workspace, campaigns, superseded=superseded) as snapshot:
        stand_ins = len(snapshot.stand_ins)
        own_figures = case_findings(snapshot, cases)
        answers = findings(snapshot) + own_figures
    options = [("campaign", name) for name in campaigns] + [("case", case) for case in cases]
    if title:
        options.append(("title", title))
    return _template().render(
        title=title or (", ".join(names) if len(names) <= 3 else f"{len(names)} campaigns"),
        written=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        version=version("windbook"),
        summary=records_table(summary),
        unfinished=sum(row["pending"] + row["running"] for row in summary),
        failed=sum(row["failed"] for row in summary),
        findings=answers,
        stand_ins=stand_ins,
        campaigns=[describe_campaign(workspace, name, superseded) for name in names[-MAX_CAMPAIGNS:]],
        left_out=max(0, len(names) - MAX_CAMPAIGNS),
        command=command("report", options=[*options, ("output", "report.html")]),
    )


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    environment.filters["thousands"] = "{:,}".format
    return environment.get_template("page.html.jinja")
