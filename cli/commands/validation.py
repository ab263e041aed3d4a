"""`validate`."""

from typing import Annotated

import typer

from windbook.cli.output import print_rows
from windbook.cli.progress import showing_progress
from windbook.cli.shared import Format, FormatOption, WorkspaceOption


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Keep")(validate)


def validate(
    solver: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this solver, or reliability. Repeatable.")
    ] = None,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Recompute the published and reference figures, and print them beside ours.

    A known difference from a paper is shown with its reason. It fails the command only if our value has moved.
    """
    from windbook import api

    with showing_progress() as progress:
        table = api.validate(solver, progress=progress)
    if format is Format.TABLE:
        for (name, kind, source), rows in table.groupby(["solver", "kind", "source"], sort=False):
            print(f"{name} against {source}" + f" ({kind})" * bool(kind))
            print_rows(rows[["check", "expected", "computed", "tolerance", "verdict"]])
            print()
        counts = table.groupby([table["kind"].replace("", "not stated"), "verdict"]).size()
        print_rows(counts.unstack(fill_value=0).reset_index())
        for reason in table.loc[table["verdict"] == "known difference", "known_difference"].unique():
            print(f"\nKnown difference: {reason}")
    else:
        print_rows(table, format, list(table.columns))
    if (table["verdict"] == "fail").any():
        raise typer.Exit(1)
