"""`sql`, `query`, `plot` and `report`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from windbook.cli.output import print_rows, say
from windbook.cli.shared import (
    OWN_OPTIONS,
    CampaignsOption,
    Format,
    FormatOption,
    SupersededOption,
    WorkspaceOption,
    own_options,
)

NameArgument = Annotated[str | None, typer.Argument(metavar="[NAME]", help="Leave it out to list them.")]


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Ask", context_settings={"ignore_unknown_options": True})(sql)
    for command in (query, plot):
        app.command(rich_help_panel="Ask", context_settings=OWN_OPTIONS)(command)
    app.command(rich_help_panel="Ask")(report)


def sql(
    statement: Annotated[str, typer.Argument(metavar="SQL", help="One SELECT, in DuckDB's dialect.")],
    campaign: CampaignsOption = None,
    superseded: SupersededOption = False,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Answer SQL over the views: results, cases, samples, series, campaigns, campaign_cases, attempts.

    "DESCRIBE results" lists a view's columns.
    """
    from windbook.api._arguments import snapshot_of

    with snapshot_of(workspace, campaign, superseded) as snapshot:
        print_rows(snapshot.table(statement), format)


def query(
    context: typer.Context,
    name: NameArgument = None,
    campaign: CampaignsOption = None,
    superseded: SupersededOption = False,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Answer a named question. Some take options of their own, which the list shows."""
    from windbook.api._arguments import opened, snapshot_of
    from windbook.queries.named import ask, find_question, question_sources
    from windbook.queries.options import NothingToShowError

    if name is None:
        with opened(workspace) as space:
            print_rows([_entry(one, find_question(space, one)) for one in question_sources(space)], format)
        return
    with snapshot_of(workspace, campaign, superseded) as snapshot:
        try:
            print_rows(ask(snapshot, name, own_options(context.args)), format)
        except NothingToShowError as error:
            say(str(error))
            print_rows([], format)


def plot(
    context: typer.Context,
    name: NameArgument = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", metavar="FILE", help="A .png, .svg or .pdf file. Default: NAME.png."),
    ] = None,
    campaign: CampaignsOption = None,
    superseded: SupersededOption = False,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Draw a named figure. Some take options of their own, such as --case, which the list shows."""
    from windbook import api
    from windbook.queries.named import find_plot, plot_names

    if name is None:
        print_rows([_entry(one, find_plot(one)) for one in plot_names()], format)
        return
    output = output or Path(f"{name}.png")
    api.plot(
        name,
        output=output,
        campaign=campaign,
        superseded=superseded,
        workspace=workspace,
        **own_options(context.args),
    )
    print(output)


def _entry(name: str, item: Any) -> dict[str, str]:
    flags = " ".join(option.flag if option.required else f"[{option.flag}]" for option in item.options)
    return {"name": name, "summary": item.summary, "options": flags}


def report(
    output: Annotated[Path, typer.Option("--output", metavar="FILE", help="The page.")] = Path("report.html"),
    campaign: CampaignsOption = None,
    superseded: SupersededOption = False,
    case: Annotated[
        list[str] | None,
        typer.Option("--case", metavar="CASE", help="Add this case's histories and loops. Repeatable."),
    ] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="Default: the campaigns' names.")] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Write one self-contained HTML page: tables, figures, failures, provenance, and how to reproduce it."""
    from windbook.api._results import report as write_report

    print(
        write_report(
            output, campaign=campaign, superseded=superseded, case=case, title=title, workspace=workspace
        )
    )
