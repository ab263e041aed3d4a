"""The commands about one frame model."""

from pathlib import Path
from typing import Annotated

import typer

from windbook.api._terminal import parse_overrides
from windbook.cli.output import say
from windbook.cli.shared import WorkspaceOption


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Work with a frame model before any campaign is run.", no_args_is_help=True)
    group.command()(export)
    app.add_typer(group, name="frame", rich_help_panel="Engineering tools")


def export(
    frame: Annotated[
        str, typer.Argument(metavar="FRAME", help="A preset, such as core-45, or a model file.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The workbook to write.")
    ] = Path("tables.xlsx"),
    modes: Annotated[int, typer.Option(metavar="N", help="How many modes to list at most.")] = 12,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A building key, such as damping=0.01. Repeatable."),
    ] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Write a frame's floors, modes and shapes as a workbook, and print the modal building table that reads it."""
    from windbook import api

    tables = api.export_frame(frame, output=output, modes=modes, building=parse_overrides(settings))
    print(tables.block, end="")
    say(f"Wrote {len(tables.floors)} floors and {len(tables.modes)} modes to {output}")
