"""The commands about one frame model."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from windbook.api._terminal import check_figure_name, parse_overrides, save_figure
from windbook.cli.output import cell, print_outline, print_rows, say
from windbook.cli.shared import Format, FormatOption, WorkspaceOption

FrameArgument = Annotated[
    str, typer.Argument(metavar="FRAME", help="A preset, such as core-45, or a model file.")
]
SettingsOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A building key, such as damping=0.01. Repeatable."),
]


class Part(StrEnum):
    TOTALS = "totals"
    FLOORS = "floors"
    MODES = "modes"
    REACTIONS = "reactions"


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Work with a frame model before any campaign is run.", no_args_is_help=True)
    group.command()(inspect)
    group.command()(export)
    app.add_typer(group, name="frame", rich_help_panel="Engineering tools")


def inspect(
    frame: FrameArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The figure: .png, .svg or .pdf.")
    ] = Path("frame.png"),
    table: Annotated[
        Part | None, typer.Option(help="Print only this table. As CSV or JSON, the default is modes.")
    ] = None,
    settings: SettingsOption = None,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Draw a frame and its modes, and list its masses, loads, reactions and notices, in SI units.

    A frame that cannot stand is still drawn, and the command then exits with 2. A saved workbook has all four tables.
    """
    from windbook import api

    check_figure_name(output)
    summary = api.inspect_frame(frame, building=parse_overrides(settings))
    tables = {part.value: getattr(summary, part) for part in Part}
    if table or format is not Format.TABLE:
        print_rows(tables[table or Part.MODES], format, sheets=lambda: tables)
    else:
        lines = [
            (name, f"{cell(value)} {unit}".strip(), meaning)
            for name, value, unit, meaning in summary.totals.to_numpy()
        ]
        print_outline({"Totals": lines})
        for title, rows in (
            ("Floors", summary.floors),
            ("Modes", summary.modes),
            ("Reactions under gravity", summary.reactions),
        ):
            if len(rows):
                print(f"\n{title}")
                print_rows(rows)
    for notice in summary.notices:
        say(f"Warning: {notice.text} [{notice.code}]")
    say(f"The figure is {save_figure(summary.figure(), output)}")
    if summary.fault:
        raise api.InputError(summary.fault)


def export(
    frame: FrameArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The workbook to write.")
    ] = Path("tables.xlsx"),
    modes: Annotated[int, typer.Option(metavar="N", help="How many modes to list at most.")] = 12,
    settings: SettingsOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Write a frame's floors, modes and shapes as a workbook, and print the modal building table that reads it."""
    from windbook import api

    tables = api.export_frame(frame, output=output, modes=modes, building=parse_overrides(settings))
    print(tables.block, end="")
    say(f"Wrote {len(tables.floors)} floors and {len(tables.modes)} modes to {output}")
