"""One self-contained HTML page about some campaigns of any solver."""

import base64
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version

import jinja2

from windbook.queries.briefs import briefs
from windbook.queries.report.campaigns import describe_campaign
from windbook.queries.report.findings import case_findings, findings, scope_flags, side_by_side
from windbook.queries.report.recipes import command
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.base.errors import InputError

MAX_CAMPAIGNS = 20


def render_report(chosen: Snapshot, cases: Sequence[str], title: str | None) -> str:
    """The page for the `chosen` campaigns. `cases` get figures of their own.

    Its summaries and findings rest on current revisions alone. Earlier results are listed apart.
    """
    names = [one.name for one in briefs(chosen)]
    if not names:
        raise InputError(f"the workspace {chosen.workspace.root} has no campaign to report on; run one first")
    own_figures = case_findings(chosen, cases)
    campaigns = [describe_campaign(chosen, name, alone=len(names) == 1) for name in names[-MAX_CAMPAIGNS:]]
    with Snapshot(
        chosen.workspace,
        chosen.campaigns,
        superseded=chosen.superseded,
        current=bool(chosen.withdrawn) or chosen.current,
    ) as snapshot:
        stand_ins = len(snapshot.stand_ins)
        found = [*side_by_side(snapshot), *findings(snapshot)]
    options = [*scope_flags(chosen), *(("case", case) for case in cases), *[("title", title)] * bool(title)]
    return _template().render(
        title=title or (", ".join(names) if len(names) <= 3 else f"{len(names)} campaigns"),
        written=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        version=version("windbook"),
        findings=[
            *(one for one in found if one.is_leading),
            *(figure for campaign in campaigns for figure in campaign.figures),
            *(one for one in found if not one.is_leading),
            *own_figures,
        ],
        stand_ins=stand_ins,
        campaigns=campaigns,
        left_out=len(names) - len(campaigns),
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
    environment.filters["counted"] = lambda count, noun: f"{count:,} {noun}{'s' * (count != 1)}"
    return environment.get_template("page.html.jinja")
