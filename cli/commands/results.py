"""`sql`, `query`, `plot` and `report`."""

from pathlib import Path
from typing import Annotated

import typer

from windbook.cli.framework import NamedCommand
from windbook.cli.output import print_rows, say
from windbook.cli.shared import (
    OWN_OPTIONS,
    CampaignsOption,
    CurrentOption,
    Format,
    FormatOption,
    SupersededOption,
    TrustCodeOption,
    WorkspaceOption,
    own_options,
)

NameArgument = Annotated[str | None, typer.Argument(metavar="[NAME]", help="Leave it out to list them.")]


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Ask", context_settings={"ignore_unknown_options": True})(sql)
    for command in (query, plot):
        app.command(rich_help_panel="Ask", cls=NamedCommand, context_settings=OWN_OPTIONS)(command)
    app.command(rich_help_panel="Ask")(report)


def sql(
    statement: Annotated[str, typer.Argument(metavar="SQL", help="One SELECT, in DuckDB's dialect.")],
    campaign: CampaignsOption = None,
    current: CurrentOption = False,
    superseded: SupersededOption = False,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Answer SQL over the views: results, cases, samples, series, campaigns, campaign_cases, attempts.

    "DESCRIBE results" lists a view's columns.
    """
    from windbook.api._results import Scope, sql_table

    scope = Scope(workspace, campaign, current, superseded)
    table = sql_table(statement, None, scope, tidy=format is Format.TABLE)
    print_rows(table, format, sheets=lambda: {"rows": sql_table(statement, None, scope, tidy=True)})


def query(
    context: typer.Context,
    name: NameArgument = None,
    campaign: CampaignsOption = None,
    current: CurrentOption = False,
    superseded: SupersededOption = False,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Answer a named question. `windbook query NAME --help` lists its own options."""
    from windbook.api._results import NothingToShowError, Scope, query_sheets, query_table, question_list

    if name is None:
        print_rows(question_list(workspace), format)
        return
    options, scope = own_options(context.args), Scope(workspace, campaign, current, superseded)
    try:
        table = query_table(name, options, scope, tidy=format is Format.TABLE)
        print_rows(table, format, sheets=lambda: query_sheets(name, options, scope))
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
    trust_code: TrustCodeOption = False,
    campaign: CampaignsOption = None,
    current: CurrentOption = False,
    superseded: SupersededOption = False,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Draw a named figure. `windbook plot NAME --help` lists its own options, such as --case."""
    from windbook import api
    from windbook.api._results import plot_list

    if name is None:
        print_rows(plot_list(), format)
        return
    output = output or Path(f"{name}.png")
    api.plot(
        name,
        output=output,
        trust_code=trust_code,
        campaign=campaign,
        current=current,
        superseded=superseded,
        workspace=workspace,
        **own_options(context.args),
    )
    print(output)


def report(
    output: Annotated[Path, typer.Option("--output", metavar="FILE", help="The page.")] = Path("report.html"),
    campaign: CampaignsOption = None,
    current: CurrentOption = False,
    superseded: SupersededOption = False,
    case: Annotated[
        list[str] | None,
        typer.Option("--case", metavar="CASE", help="Add this case's histories and loops. Repeatable."),
    ] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="Default: the campaigns' names.")] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Write one self-contained HTML page: governing cases, limits, notices, findings, and how to reproduce them."""
    from windbook import api

    print(
        api.report(
            output,
            campaign=campaign,
            current=current,
            superseded=superseded,
            case=case,
            title=title,
            workspace=workspace,
        )
    )
