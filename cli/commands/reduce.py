"""`reduce`."""

from typing import Annotated

import typer

from windbook.api._terminal import parse_overrides
from windbook.cli.output import print_rows, say
from windbook.cli.shared import Format, FormatOption, WorkspaceOption


def register(app: typer.Typer) -> None:
    app.command()(reduce)


def reduce(
    source: Annotated[
        str,
        typer.Argument(
            metavar="BUILDING",
            help="A modal or frame campaign, a preset, a frame's model file, or a workbook of the three tables.",
        ),
    ],
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A building key, such as damping=0.02. Repeatable."),
    ] = None,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Print a building's tables for the hysteretic and torsion solvers, with each one's measured elastic error.

    The errors are against all the building's modes, under the campaign's loads or else synthetic storms.
    As CSV or JSON, each row of errors also has its solver's keys.
    """
    from windbook import api

    found = api.reduce(source, building=parse_overrides(settings), workspace=workspace)
    if format is Format.TABLE:
        print(*found.blocks.values(), f"{found.description}:", sep="\n")
        print_rows(found.errors)
        return
    say(found.description)
    rows = [row | found.tables[row["solver"]] for row in found.errors.to_dict("records")]
    print_rows(rows, format, units=found.errors.attrs["units"])
