"""Starting, registering and running campaigns."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from windbook.api._arguments import Folder, opened
from windbook.queries.mirroring import summary_figures
from windbook.tracker.campaign import registration
from windbook.tracker.campaign.file import CampaignSource, Overrides
from windbook.tracker.campaign.registration import Estimate
from windbook.tracker.campaign.stored import find_campaign
from windbook.tracker.campaign.studies import study_rows
from windbook.tracker.campaign.template import write_template
from windbook.tracker.progress import Progress, silent
from windbook.tracker.run.rounds import RunOptions, RunSummary, run_campaign, summarize
from windbook.tracker.trust import trusting
from windbook.tracker.workspace import Workspace

if TYPE_CHECKING:
    import pandas as pd


def register(
    campaign: CampaignSource,
    *,
    overrides: Overrides = None,
    trust_code: bool = False,
    workspace: Folder = None,
    progress: Progress = silent,
) -> RunSummary:
    """Record a campaign's cases without solving them. Raises `InputError`, recording nothing, if any is invalid.

    Args:
        campaign: As for `run`.
    """
    with trusting(trust_code), opened(workspace) as space:
        plan = find_campaign(space, campaign, overrides)
        return summarize(space, registration.register(space, plan, progress))


def estimate(
    campaign: CampaignSource,
    *,
    overrides: Overrides = None,
    retry_failed: bool = False,
    trust_code: bool = False,
    workspace: Folder = None,
    progress: Progress = silent,
) -> Estimate:
    """How many cases `run` would solve, and roughly how long that takes on one core. Records nothing.

    Args:
        campaign: As for `run`.
        retry_failed: Also take the cases that failed before.
    """
    with trusting(trust_code), opened(workspace) as space:
        return registration.estimate(space, find_campaign(space, campaign, overrides), retry_failed, progress)


def run(
    campaign: CampaignSource,
    *,
    overrides: Overrides = None,
    workers: int | None = None,
    scheduler: str | None = None,
    mlflow: bool = True,
    retry_failed: bool = False,
    refresh: bool = False,
    trust_code: bool = False,
    workspace: Folder = None,
    progress: Progress = silent,
) -> RunSummary:
    """Register a campaign, solve the cases that have no result, and mirror them to MLflow.

    Failed cases are counted, not raised. Trouble with MLflow is logged, and `sync` mends it.

    Args:
        campaign: A file, the name of a bundled study or of a stored campaign, or a dictionary laid out like a
            file. In a dictionary, `solver` may be a function or a `Solver` class.
        scheduler: The address of a Dask scheduler, whose workers then solve.
        retry_failed: Also take the cases that failed before.
        refresh: Also fill in the metrics and curves that the solver has gained since a case was solved.
    """
    options = RunOptions(
        workers=workers,
        scheduler=scheduler,
        mlflow=mlflow,
        retry_failed=retry_failed,
        refresh=refresh,
        progress=progress,
        next_allocation=_next_allocation,
        figures=summary_figures,
    )
    with trusting(trust_code), opened(workspace) as space:
        return run_campaign(space, find_campaign(space, campaign, overrides), options)


def _next_allocation(workspace: Workspace, campaign: str) -> Any:
    from windbook.queries.reliability._rounds import next_allocation
    from windbook.queries.snapshot.connection import Snapshot

    with Snapshot(workspace, [campaign]) as snapshot:
        return next_allocation(snapshot, campaign)


def studies() -> "pd.DataFrame":
    """The bundled studies, which `run` takes by name."""
    import pandas as pd

    return pd.DataFrame(study_rows())


def new(solver: str, output: str | Path | None = None) -> Path:
    """Write a solver's commented campaign file, or a copy of a bundled study. Never overwrites.

    Args:
        solver: The name of a solver or of a bundled study.
        output: The file to write. Default: that name, with .toml.
    """
    return write_template(solver, Path(output or f"{solver}.toml"))
