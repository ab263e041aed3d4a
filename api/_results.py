"""SQL, named questions, figures and reports."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windbook.api._arguments import Campaigns, Folder, opened, several, snapshot_of
from windbook.queries.named import ask, draw, find_plot, find_question, plot_names, question_sources
from windbook.queries.options import NothingToShowError as NothingToShowError
from windbook.queries.snapshot.connection import Parameters, to_frame
from windbook.solvers.base.errors import InputError
from windbook.tracker.trust import trusting

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa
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
    return to_frame(query_table(name, options, campaign, superseded, workspace))


def plot(
    name: str,
    *,
    output: str | Path | None = None,
    trust_code: bool = False,
    campaign: Campaigns = None,
    superseded: bool = False,
    workspace: Folder = None,
    **options: Any,
) -> "Figure":
    """Draw a named figure, and save it as PNG, SVG or PDF if `output` is given.

    `trust_code` lets stored code run that came in an archive or from another user.
    """
    from windbook.queries.drawing.saving import figure_format, save_figure

    if output is not None:
        figure_format(output)
    with trusting(trust_code), snapshot_of(workspace, campaign, superseded) as snapshot:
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


# The command line takes its rows from the functions below, which spare it the import of pandas.


def sql_table(statement: str, campaign: Campaigns, superseded: bool, workspace: Folder) -> "pa.Table":
    with snapshot_of(workspace, campaign, superseded) as snapshot:
        return snapshot.table(statement)


def query_table(
    name: str, options: Mapping[str, Any], campaign: Campaigns, superseded: bool, workspace: Folder
) -> "pa.Table":
    with snapshot_of(workspace, campaign, superseded) as snapshot:
        return ask(snapshot, name, options)


def answer_with_figure(
    name: str, campaign: str, output: Path | None, workspace: Folder
) -> tuple["pa.Table", Path, Path]:
    """A question's rows, its saved figure, and the workspace's folder, which holds the figure by default."""
    from windbook.queries.drawing.saving import save_figure

    with snapshot_of(workspace, campaign) as snapshot:
        table, root = ask(snapshot, name), snapshot.workspace.root
        return table, save_figure(draw(snapshot, name), output or root / "figures" / f"{name}.png"), root


def question_list(workspace: Folder) -> list[dict[str, str]]:
    with opened(workspace) as space:
        return [_entry(name, find_question(space, name)) for name in question_sources(space)]


def plot_list() -> list[dict[str, str]]:
    return [_entry(name, find_plot(name)) for name in plot_names()]


def _entry(name: str, item: Any) -> dict[str, str]:
    flags = " ".join(option.flag if option.required else f"[{option.flag}]" for option in item.options)
    return {"name": name, "summary": item.summary, "options": flags}
