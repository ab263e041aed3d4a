"""SQL, named questions, figures and reports."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windbook.api._arguments import Campaigns, Folder, opened, several, snapshot_of
from windbook.api._arguments import Scope as Scope
from windbook.queries.named import (
    Plot,
    Question,
    ask,
    ask_for_reading,
    ask_for_sheets,
    draw,
    find_plot,
    find_question,
    plot_names,
    question_sources,
)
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
    current: bool = False,
    superseded: bool = False,
    workspace: Folder = None,
) -> "pd.DataFrame":
    """Answer one SELECT over the views.

    The frame's `attrs["units"]` has the unit of each column that is named like a parameter or a metric.

    Args:
        statement: In DuckDB's dialect.
        parameters: Values for its `?` or `$name` places.
    """
    return to_frame(sql_table(statement, parameters, Scope(workspace, campaign, current, superseded)))


def query(
    name: str,
    *,
    campaign: Campaigns = None,
    current: bool = False,
    superseded: bool = False,
    workspace: Folder = None,
    **options: Any,
) -> "pd.DataFrame":
    """Answer a named question. The frame's `attrs["units"]` has each column's unit.

    Args:
        name: One of those that `windbook query` lists.
        options: The question's own, which `windbook query NAME --help` lists.
    """
    flags = {"current": current, "superseded": superseded}
    if any(
        flags.values()
    ):  # A user's query may be older than these two, and have an option of the same name.
        own = [option.name for option in find_named("query", name, workspace).options]
        options |= {flag: flags.pop(flag) for flag in own if flags.get(flag)}
    return to_frame(query_table(name, options, Scope(workspace, campaign, **flags)))


def plot(
    name: str,
    *,
    output: str | Path | None = None,
    trust_code: bool = False,
    campaign: Campaigns = None,
    current: bool = False,
    superseded: bool = False,
    workspace: Folder = None,
    **options: Any,
) -> "Figure":
    """Draw a named figure.

    Args:
        name: One of those that `windbook plot` lists.
        output: Also save it here, as PNG, SVG or PDF.
        options: The figure's own, which `windbook plot NAME --help` lists.
    """
    from windbook.queries.drawing.saving import figure_format, save_figure

    if output is not None:
        figure_format(output)
    with trusting(trust_code), snapshot_of(Scope(workspace, campaign, current, superseded)) as snapshot:
        figure = draw(snapshot, name, options)
    if output is not None:
        save_figure(figure, output)
    return figure


def report(
    output: str | Path = "report.html",
    *,
    campaign: Campaigns = None,
    current: bool = False,
    superseded: bool = False,
    case: str | Sequence[str] | None = None,
    title: str | None = None,
    workspace: Folder = None,
) -> Path:
    """Write one self-contained HTML page, and return its path.

    Results of earlier revisions stand apart, unless `current` leaves them out.

    Args:
        output: The file to write.
        case: Cases that get figures of their own.
        title: Default: the campaigns' names.
    """
    from windbook.queries.drawing.saving import write_output
    from windbook.queries.report import render_report

    if Path(output).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"a report is an HTML page, so end the name {output} in .html")
    with snapshot_of(Scope(workspace, campaign, current, superseded)) as snapshot:
        page = render_report(snapshot, several(case), title)
    return write_output(output, page.encode(errors="replace"))


# The command line takes its rows from the functions below, which spare it the import of pandas.


def sql_table(statement: str, parameters: Parameters, scope: Scope, *, tidy: bool = False) -> "pa.Table":
    with snapshot_of(scope) as snapshot:
        answer = snapshot.with_units(snapshot.table(statement, parameters), statement)
        return snapshot.name_files(answer) if tidy else answer


def query_table(name: str, options: Mapping[str, Any], scope: Scope, *, tidy: bool = False) -> "pa.Table":
    with snapshot_of(scope) as snapshot:
        return (ask_for_reading if tidy else ask)(snapshot, name, options)


def query_sheets(name: str, options: Mapping[str, Any], scope: Scope) -> dict[str, "pa.Table"]:
    with snapshot_of(scope) as snapshot:
        return ask_for_sheets(snapshot, name, options)


def find_named(command: str, name: str, workspace: Folder) -> Question | Plot:
    if command == "plot":
        return find_plot(name)
    with opened(workspace) as space:
        return find_question(space, name)


def answer_with_figure(
    name: str, campaign: str, output: Path | None, workspace: Folder, *, tidy: bool
) -> tuple["pa.Table", Path, Path]:
    """A question's rows, its saved figure, and the workspace's folder, which holds the figure by default."""
    from windbook.queries.drawing.saving import save_figure

    with snapshot_of(Scope(workspace, campaign)) as snapshot:
        table, root = (ask_for_reading if tidy else ask)(snapshot, name), snapshot.workspace.root
        return table, save_figure(draw(snapshot, name), output or root / "figures" / f"{name}.png"), root


def question_list(workspace: Folder) -> list[dict[str, str]]:
    with opened(workspace) as space:
        return [_entry(name, find_question(space, name)) for name in question_sources(space)]


def plot_list() -> list[dict[str, str]]:
    return [_entry(name, find_plot(name)) for name in plot_names()]


def _entry(name: str, item: Any) -> dict[str, str]:
    flags = " ".join(option.flag if option.required else f"[{option.flag}]" for option in item.options)
    return {"name": name, "summary": item.summary, "options": flags}
