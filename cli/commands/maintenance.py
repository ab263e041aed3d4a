"""`verify`, `check`, `export`, `import`, `remove` and `db`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from windbook.api import InputError
from windbook.cli.output import print_rows, say
from windbook.cli.progress import showing_progress
from windbook.cli.shared import (
    CampaignsOption,
    Format,
    FormatOption,
    TrustCodeOption,
    WorkersOption,
    WorkspaceOption,
)

FileArgument = Annotated[Path, typer.Argument(metavar="FILE", help="The archive, a zip file.")]


def register(app: typer.Typer) -> None:
    for name, command in (("verify", verify), ("check", check), ("export", export), ("import", merge)):
        app.command(name, rich_help_panel="Keep")(command)
    app.command(rich_help_panel="Keep")(remove)
    database = typer.Typer(help="Back up, restore and upgrade the catalogue.", no_args_is_help=True)
    for action in (backup, restore, upgrade, current):
        database.command()(action)
    app.add_typer(database, name="db", rich_help_panel="Keep")


def verify(
    cases: Annotated[
        list[str] | None, typer.Argument(metavar="[CASE]...", help="Default: all solved cases.")
    ] = None,
    campaign: CampaignsOption = None,
    limit: Annotated[
        int | None, typer.Option(metavar="N", help="A sample of N cases for each solver.")
    ] = None,
    tolerance: Annotated[float, typer.Option(help="The largest relative difference that passes.")] = 1e-6,
    trust_code: TrustCodeOption = False,
    workers: WorkersOption = None,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Solve stored cases again and report the largest difference. It changes nothing."""
    from windbook import api

    with showing_progress() as progress:
        report = api.verify(
            cases or (),
            campaign=campaign,
            limit=limit,
            tolerance=tolerance,
            trust_code=trust_code,
            workers=workers,
            workspace=workspace,
            progress=progress,
        )
    print_rows(report, format, list(report.columns))
    if not report["ok"].all():
        raise typer.Exit(1)


def check(
    repair: Annotated[
        bool, typer.Option("--repair", help="Recompute missing and corrupt artifacts.")
    ] = False,
    trust_code: TrustCodeOption = False,
    workers: WorkersOption = None,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Check the catalogue and every stored file for damage."""
    from windbook import api

    with showing_progress() as progress:
        problems = api.check(
            repair=repair, trust_code=trust_code, workers=workers, workspace=workspace, progress=progress
        )
    if len(problems) or format is not Format.TABLE:
        print_rows(problems, format, list(problems.columns))
    else:
        say("No damage found.")
    if not problems["repaired"].all():
        raise typer.Exit(1)


def export(
    file: FileArgument,
    campaign: CampaignsOption = None,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Write the workspace, or some campaigns, as one portable archive."""
    from windbook import api

    print_rows([api.export_archive(file, campaign=campaign, workspace=workspace)], format)


def merge(
    file: FileArgument,
    rename: Annotated[
        list[str] | None,
        typer.Option("--as", metavar="[OLD=]NEW", help="Bring a campaign in under another name. Repeatable."),
    ] = None,
    take_theirs: Annotated[
        bool, typer.Option("--take-theirs", help="Where names clash, make the archive's revision current.")
    ] = False,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Merge an archive into the workspace, keeping what is yours. `sync` then mirrors it to MLflow."""
    from windbook import api

    counts = api.import_archive(
        file, rename=_renaming(rename or []), take_theirs=take_theirs, workspace=workspace
    )
    print_rows([counts], format)


def _renaming(options: list[str]) -> str | dict[str, str]:
    if len(options) == 1 and "=" not in options[0]:
        return options[0]
    names = {old: new for old, equals, new in (option.rpartition("=") for option in options) if equals}
    if len(names) < len(options):
        raise InputError("give --as once for each campaign to rename, as OLD=NEW")
    return names


def remove(
    campaign: Annotated[str, typer.Argument(metavar="CAMPAIGN", help="The campaign's name.")],
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")] = False,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Delete a campaign, and those of its cases that no other campaign holds."""
    from windbook import api

    if not yes:
        cases = api.status(campaign, workspace=workspace)["cases"].sum()
        if not sys.stdin.isatty():
            raise InputError(
                f"removing {campaign} deletes up to {cases:,} cases for good; add --yes to go on"
            )
        typer.confirm(f"Delete {campaign} and up to {cases:,} cases for good?", abort=True, err=True)
    print_rows([api.remove(campaign, workspace=workspace)], format)


def backup(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="A file or a folder. Default: the workspace's backups folder."),
    ] = None,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Copy the catalogue into one file. It is safe during a run, and after a kill."""
    from windbook import api

    written = str(api.backup(file, workspace=workspace))
    print(written) if format is Format.TABLE else print_rows([{"backup": written}], format)


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file that `db backup` wrote.")],
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Put a backup in the catalogue's place. What it replaces is kept in the workspace's backups folder."""
    from windbook import api

    restored = api.restore(file, workspace=workspace)
    if format is not Format.TABLE:
        print_rows([restored], format)
        return
    print_rows([{name: restored[name] for name in ("campaigns", "cases")}], format)
    if restored["replaced"]:
        say(f"The catalogue that it replaced is kept as {restored['replaced']}")


def upgrade(format: FormatOption = Format.TABLE, workspace: WorkspaceOption = None) -> None:
    """Bring the catalogue to this release's schema. SQLite is backed up first."""
    from windbook import api

    print_rows([api.upgrade(workspace=workspace)], format)


def current(format: FormatOption = Format.TABLE, workspace: WorkspaceOption = None) -> None:
    """Show the catalogue's schema revision, and this release's."""
    from windbook.api._maintenance import schema_revision

    print_rows([schema_revision(workspace)], format)
