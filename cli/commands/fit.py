"""`fit`."""

from pathlib import Path
from typing import Annotated

import typer

from windbook.api._terminal import check_figure_name, save_figure
from windbook.cli.output import print_rows, say
from windbook.cli.shared import Format, FormatOption, WorkspaceOption

_COLUMN_HELP = "Its column, by name or by number from 0; a sum such as 2+5 works. Twice for x and y."


def register(app: typer.Typer) -> None:
    app.command()(fit)


def fit(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Curves of force against displacement.")
    ],
    forces: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A separate recorder file of forces, one for each FILE."),
    ] = None,
    displacement: Annotated[list[str] | None, typer.Option(metavar="COLUMN", help=_COLUMN_HELP)] = None,
    force: Annotated[list[str] | None, typer.Option(metavar="COLUMN", help=_COLUMN_HELP)] = None,
    direction: Annotated[
        list[str] | None, typer.Option(metavar="x|y", help="Of all the files, or repeated for each.")
    ] = None,
    displacement_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="Such as mm or in, if the file states none.")
    ] = None,
    force_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="Such as kN or kip, if the file states none.")
    ] = None,
    sheet: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Of all the workbooks, or repeated for each curve."),
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", metavar="FILE", help="The figure: .png, .svg or .pdf.")
    ] = Path("fit.png"),
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Fit the Bouc-Wen law to pushover or cyclic curves, and print a block to paste into a campaign.

    Stiffness K is in N/m and the yield displacement D in m. The misfit is the RMS force error, in
    percent of the peak force. As CSV or JSON, each row also holds the warnings and the block.
    """
    from windbook import api

    check_figure_name(output)
    result = api.fit(
        files,
        forces=forces or (),
        displacement=displacement or (),
        force=force or (),
        direction=direction or (),
        displacement_unit=displacement_unit,
        force_unit=force_unit,
        sheet=sheet or (),
    )
    for warning in result.warnings:
        say(f"Warning: {warning}.")
    if format is Format.TABLE:
        print_rows(result.parameters)
        if len(result.curves) > 1:
            print()
            print_rows(result.curves)
        print(f"\n{result.block}", end="")
    else:
        rows = result.parameters.to_dict("records")
        print_rows([row | {"warnings": result.warnings, "block": result.block} for row in rows], format)
    say(f"The figure is {save_figure(result.figure(), output)}")
