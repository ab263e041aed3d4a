"""`demo`, `new`, `studies`, `register` and `run`."""

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from windbook.api._terminal import check_figure_name, parse_overrides
from windbook.cli.output import print_rows, say
from windbook.cli.progress import duration, showing_progress
from windbook.cli.shared import (
    Format,
    FormatOption,
    StrictOption,
    TrustCodeOption,
    WorkersOption,
    WorkspaceOption,
)

if TYPE_CHECKING:
    from windbook.api import RunSummary

CampaignArgument = Annotated[
    str, typer.Argument(metavar="CAMPAIGN", help="A campaign file, a bundled study, or a stored campaign.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override a key, such as sampling.samples=100. Repeatable."
    ),
]


def register(app: typer.Typer) -> None:
    for command in (demo, new, studies):
        app.command(rich_help_panel="Start")(command)
    app.command("run", rich_help_panel="Run")(run)
    app.command("register", rich_help_panel="Run")(register_cases)


def register_cases(
    campaign: CampaignArgument,
    overrides: SetOption = None,
    strict: StrictOption = False,
    trust_code: TrustCodeOption = False,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Check a campaign and record its cases, without solving them."""
    from windbook import api

    with showing_progress() as progress:
        summary = api.register(
            campaign,
            overrides=parse_overrides(overrides),
            trust_code=trust_code,
            workspace=workspace,
            progress=progress,
        )
    print_rows([asdict(summary)], format)
    raise typer.Exit(int(strict and summary.notices > 0))


def run(
    campaign: CampaignArgument,
    overrides: SetOption = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only count the new cases and their cost.")
    ] = False,
    workers: WorkersOption = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask cluster.")
    ] = None,
    no_mlflow: Annotated[bool, typer.Option("--no-mlflow", help="Leave the mirror for `sync`.")] = False,
    retry_failed: Annotated[bool, typer.Option("--retry-failed", help="Try failed cases again.")] = False,
    refresh: Annotated[
        bool, typer.Option("--refresh", help="Fill in the metrics that older results lack.")
    ] = False,
    strict: StrictOption = False,
    trust_code: TrustCodeOption = False,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Register a campaign, solve the cases that have no result, and mirror them to MLflow.

    Repeat the command to resume after any interruption.
    """
    from windbook import api

    common: dict[str, Any] = {
        "overrides": parse_overrides(overrides),
        "retry_failed": retry_failed,
        "trust_code": trust_code,
        "workspace": workspace,
    }
    if dry_run:
        with showing_progress() as progress:
            estimate = api.estimate(campaign, progress=progress, **common)
        print_rows([asdict(estimate)], format)
        if estimate.to_solve:
            known = estimate.seconds is not None
            say(
                f"About {duration(estimate.seconds or 0)} on one core."
                if known
                else "Its cost is not yet known."
            )
        raise typer.Exit(int(strict and estimate.notices > 0))
    with showing_progress() as progress:
        summary = api.run(
            campaign,
            workers=workers,
            scheduler=scheduler,
            mlflow=not no_mlflow,
            refresh=refresh,
            progress=progress,
            **common,
        )
    print_rows([asdict(summary)], format)
    exit_if_failed(summary)
    raise typer.Exit(int(strict and summary.notices > 0))


def exit_if_failed(summary: "RunSummary") -> None:
    if summary.failed:
        say(f"{summary.failed:,} of the cases failed. `windbook status --failures` lists their causes.")
        raise typer.Exit(1)


DEMO_STUDY, DEMO_QUESTION = "biaxial-demo", "biaxial-reduction"
DEMO_COLUMNS = (
    "yield_level",
    "r_yx",
    "reduction_y",
    "reduction_y_se",
    "reduction_acc_y",
    "reduction_acc_y_se",
)
NEXT_STEPS = """
The table is the percentage by which biaxial interaction lowers the alongwind STDs.
The figure is {figure}

Try next:
  {windbook} ui
      compare the cases in MLflow
  {windbook} sql "SELECT hysteresis_coupling, load_r_yx, std_y FROM results LIMIT 10"
      ask your own question
  {windbook} new hysteretic --output tower.toml
      start a campaign for your own building, then: {windbook} run tower.toml"""


def demo(
    output: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The figure. Default: in the workspace's figures folder."),
    ] = None,
    workers: WorkersOption = None,
    no_mlflow: Annotated[bool, typer.Option("--no-mlflow", help="Leave the mirror for `sync`.")] = False,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Run the bundled biaxial study of a 60-story building, print its table and save its figure."""
    from windbook import api
    from windbook.api._results import answer_with_figure

    check_figure_name(output)
    with showing_progress() as progress:
        summary = api.run(
            DEMO_STUDY, workers=workers, mlflow=not no_mlflow, workspace=workspace, progress=progress
        )
    exit_if_failed(summary)
    tidy = format is Format.TABLE
    table, figure, root = answer_with_figure(DEMO_QUESTION, summary.campaign, output, workspace, tidy=tidy)
    print_rows(table.select(DEMO_COLUMNS) if tidy else table, format)
    option = "" if root == Path("windbook-data").resolve() else f" --workspace {shlex.quote(str(root))}"
    say(NEXT_STEPS.format(figure=figure, windbook=f"windbook{option}"))


def new(
    solver: Annotated[
        str, typer.Argument(metavar="SOLVER", help="A solver, or a bundled study to start from.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Default: the solver's name, with .toml."),
    ] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Write a commented campaign file to edit. It never overwrites a file."""
    from windbook import api

    path = api.new(solver, output)
    print(path)
    say(f"Edit it, then: windbook run {shlex.quote(str(path))}")


def studies(format: FormatOption = Format.TABLE, workspace: WorkspaceOption = None) -> None:
    """List the bundled studies, which `run` takes by name."""
    from windbook.api._campaigns import study_rows

    print_rows(study_rows(), format)
