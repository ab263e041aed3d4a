"""`loop`."""

from pathlib import Path
from typing import Annotated

import typer

from windbook.api._terminal import parse_overrides, save_figure
from windbook.cli.output import print_rows, say
from windbook.cli.shared import Format, FormatOption, WorkspaceOption


def register(app: typer.Typer) -> None:
    # So that a path may start with a minus sign.
    app.command(context_settings={"ignore_unknown_options": True})(loop)


def loop(
    path: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PATH]...",
            help="Displacements such as 0 4 2 4 5 (the default), x,y pairs such as 0,0 4,0 4,3, or a file.",
        ),
    ] = None,
    law: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Repeatable. Default: bouc-wen and the laws that do not drift."),
    ] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Such as hysteresis.preset=model-3 or hysteresis.n=2. Default: steel-60 with model-1.",
        ),
    ] = None,
    direction: Annotated[str, typer.Option(metavar="x|y", help="Of a path in one direction.")] = "y",
    cycles: Annotated[int, typer.Option(metavar="N", help="Times to go through the points.")] = 1,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="The file's column, by name or by number from 0. Twice for x and y."
        ),
    ] = None,
    unit: Annotated[
        str | None, typer.Option("--unit", metavar="UNIT", help="Of the path, if it is not m or in the file.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", metavar="FILE", help="Draw the loops: .png, .svg or .pdf.")
    ] = None,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Drive hysteresis laws along a path of displacement, and print z (m) and the force (N) at its points.

    With no arguments it shows the drift of Bouc-Wen: its minor loop does not close.
    """
    from windbook import api
    from windbook.api._loop import MINOR_LOOP

    for word in path or ():
        if word.startswith("--"):
            raise api.InputError(f"loop has no option {word}; see `windbook loop --help`")
    result = api.loop(
        " ".join(path) if path else MINOR_LOOP,
        laws=law or (),
        direction=direction,
        cycles=cycles,
        columns=column or (),
        unit=unit,
        sheet=sheet,
        overrides=parse_overrides(overrides),
    )
    if output:
        say(f"The figure is {save_figure(result.figure(), output)}")
    print_rows(result.points, format)
