"""`pushover`."""

from pathlib import Path
from typing import Annotated

import typer

from windbook.api._terminal import parse_overrides
from windbook.cli.output import print_rows, say
from windbook.cli.shared import Format, FormatOption, WorkspaceOption


def register(app: typer.Typer) -> None:
    app.command()(pushover)


def pushover(
    frame: Annotated[
        str, typer.Argument(metavar="FRAME", help="A preset, such as steel-37, or a model file.")
    ],
    angle: Annotated[
        list[float] | None,
        typer.Option(
            metavar="DEGREES",
            help="The load ratio: its tangent is force_y / force_x. Repeatable. "
            "Default: 0, 30, 60 and 90, or 0 for a plane frame.",
        ),
    ] = None,
    hardening: Annotated[
        float | None, typer.Option(metavar="RATIO", help="Kinematic hardening, in place of the model's.")
    ] = None,
    ductility: Annotated[
        float | None,
        typer.Option(
            metavar="N", help="Push the roof to N times its displacement at first yield. Default: 5."
        ),
    ] = None,
    drift: Annotated[
        float | None, typer.Option(metavar="RATIO", help="Push the roof to this share of the height instead.")
    ] = None,
    steps: Annotated[int, typer.Option(metavar="N", help="Steps in each push.")] = 100,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="A building key, such as section=diamond. Repeatable."
        ),
    ] = None,
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FILE", help="The CSV file of curves, for `windbook fit`."),
    ] = Path("pushover.csv"),
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Push a frame in the shape of its fundamental modes, and write the curves that `windbook fit` reads.

    As a table it prints the modes, each push, and the building keys of a reduced model. As CSV or JSON it
    prints every step of the curves. Units are SI.
    """
    from windbook import api

    result = api.pushover(
        frame,
        angles=angle or (),
        hardening=hardening,
        ductility=ductility,
        drift=drift,
        steps=steps,
        building=parse_overrides(settings),
        output=output,
    )
    for warning in result.warnings:
        say(f"Warning: {warning}.")
    if format is Format.TABLE:
        for table in (result.modes, result.pushes):
            print_rows(table)
            print()
        print(result.block, end="")
    else:
        print_rows(result.curves, format)
    say(f"The curves are in {output}. Next, fit a hysteresis law to them with `windbook fit`.")
