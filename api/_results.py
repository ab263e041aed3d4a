"""SQL, named questions, figures and reports."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windbook.api._arguments import Campaigns, Folder, opened, several, snapshot_of
from windbook.queries.named import ask, draw
from windbook.queries.snapshot.connection import Parameters, to_frame
from windbook.solvers.base.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


def sql(
    statement: str,
    parameters: Parameters = None,
    *,
    campaign: Campaigns = None,
    superseded: bool = False,
    workspace: Folder = None,
) -> "pd.DataFrame":
    """Answer one SELECT over the views. `parameters` fill its `?` or `$name` places."""
    with snapshot_of(workspace, campaign, superseded) as snapshot:
        return snapshot.frame(statement, parameters)


def query(
    name: str,
    *,
    campaign: Campaigns = None,
    superseded: bool = False,
    workspace: Folder = None,
    **options: Any,
) -> "pd.DataFrame":
    """Answer a named question, over all campaigns unless `campaign` names some."""
    with snapshot_of(workspace, campaign, superseded) as snapshot:
        return to_frame(ask(snapshot, name, options))


def plot(
    name: str,
    *,
    output: str | Path | None = None,
    campaign: Campaigns = None,
    superseded: bool = False,
    workspace: Folder = None,
    **options: Any,
) -> "Figure":
    """Draw a named figure, and save it as PNG, SVG or PDF if `output` is given."""
    from windbook.queries.drawing.saving import figure_format, save_figure

    if output is not None:
        figure_format(output)
    with snapshot_of(workspace, campaign, superseded) as snapshot:
        figure = draw(snapshot, name, options)
    if output is not None:
        save_figure(figure, output)
    return figure


def report(
    output: str | Path = "report.html",
    *,
    campaign: Campaigns = None,
    superseded: bool = False,
    case: str | Sequence[str] | None = None,
    title: str | None = None,
    workspace: Folder = None,
) -> Path:
    """Write one self-contained HTML page about some campaigns, or all. Each `case` gets figures of its own."""
    from windbook.queries.drawing.saving import write_output
    from windbook.queries.report import render_report

    if Path(output).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"a report is an HTML page, so end the name {output} in .html")
    with opened(workspace) as space:
        page = render_report(space, several(campaign), several(case), title, superseded)
    return write_output(output, page.encode(errors="replace"))
