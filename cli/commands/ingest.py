"""`ingest`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from windbook.api import InputError
from windbook.cli.output import print_rows, say
from windbook.cli.progress import showing_progress
from windbook.cli.shared import Format, FormatOption, StrictOption, WorkspaceOption


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Run")(ingest)


def ingest(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV file, a workbook or a Parquet file.")],
    campaign: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The campaign to make or revise. Default: the file's name."),
    ] = None,
    parameters: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="The columns that were the inputs.")
    ] = None,
    rename: Annotated[
        list[str] | None,
        typer.Option(
            "--as", metavar="OLD=NEW", help="Rename a column, such as speed=load.speed. Repeatable."
        ),
    ] = None,
    labels: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="Columns to keep as text, such as a run's number.")
    ] = None,
    solver_name: Annotated[
        str | None, typer.Option(metavar="NAME", help="What gave the results. Default: the campaign's name.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only show how each column is understood.")
    ] = False,
    no_mlflow: Annotated[bool, typer.Option("--no-mlflow", help="Leave the mirror for `sync`.")] = False,
    strict: StrictOption = False,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Record a table of past results as solved cases, whole or not at all.

    Other columns of numbers become metrics, in SI, and columns of text become labels. Rows with equal
    parameters are samples of one case. A corrected table makes a new revision.
    """
    from windbook import api

    with showing_progress() as progress:
        summary = api.ingest(
            file,
            campaign=campaign,
            parameters=parameters or (),
            rename=dict(map(_renaming, rename or ())),
            labels=labels or (),
            solver_name=solver_name,
            sheet=sheet,
            dry_run=dry_run,
            mlflow=not no_mlflow,
            workspace=workspace,
            progress=progress,
        )
    if not dry_run:
        print_rows(
            [{name: value for name, value in asdict(summary).items() if not isinstance(value, list)}], format
        )
    else:
        print_rows(summary.columns, format)
        for line in summary.account:
            say(line)
        if any(column["role"] == "parameter" for column in summary.columns):
            say(
                f"Rows: {summary.rows:,}. Cases of {summary.solver}: {summary.cases:,}, of which new: {summary.new:,}."
            )
        else:
            say("Name the columns that were the inputs with --parameters.")
    if summary.cases < summary.rows and any(column["role"] == "parameter" for column in summary.columns):
        say("Rows with equal parameters are samples of one case. To keep them apart, add to --parameters.")
    raise typer.Exit(int(strict and summary.notices > 0))


def _renaming(text: str) -> tuple[str, str]:
    old, _, new = text.rpartition("=")
    if not old.strip() or not new.strip():
        raise InputError(f"--as {text}: expected OLD=NEW, such as speed=load.speed")
    return old, new
