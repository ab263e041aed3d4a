"""`ui` and `sync`."""

from contextlib import ExitStack
from typing import Annotated

import typer

from windbook.cli.output import print_rows, say
from windbook.cli.progress import showing_progress
from windbook.cli.shared import CampaignsOption, Format, FormatOption, WorkspaceOption


def register(app: typer.Typer) -> None:
    for command in (ui, sync):
        app.command(rich_help_panel="MLflow")(command)


def ui(
    campaigns: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[CAMPAIGN]...", help="Several are set side by side. Default: the one run last."
        ),
    ] = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 5000,
    workspace: WorkspaceOption = None,
) -> None:
    """Start the MLflow UI on loopback, and print the address of a campaign's results. Ctrl-C stops it."""
    from windbook import api

    with ExitStack() as starting:

        def on_ready(address: str) -> None:
            starting.close()
            say("Open this address. To set runs side by side, tick them and choose Compare.")
            print(address, flush=True)

        progress = starting.enter_context(showing_progress())
        api.ui(campaigns, port=port, workspace=workspace, on_ready=on_ready, progress=progress)


def sync(
    campaign: CampaignsOption = None,
    where: Annotated[
        str | None, typer.Option(metavar="SQL", help="Also mirror the results that meet this, past the cap.")
    ] = None,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Bring MLflow up to date with the catalogue, rebuilding whatever was deleted."""
    from windbook import api

    with showing_progress() as progress:
        runs = api.sync(campaign, where=where, workspace=workspace, progress=progress)
    print_rows(
        [{"campaign": name, "runs": count} for name, count in runs.items()], format, ("campaign", "runs")
    )
