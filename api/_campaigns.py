"""Starting, registering and running campaigns."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windbook.api._arguments import Folder, opened
from windbook.api._mlflow import figures
from windbook.solvers.base.errors import InputError, log
from windbook.solvers.base.explanations import literal
from windbook.solvers.base.protocol import Solver
from windbook.solvers.base.registry import load_solver, solver_entry_points
from windbook.tracker.campaign import registration
from windbook.tracker.campaign.file import Campaign, CampaignSource, Overrides
from windbook.tracker.campaign.registration import Estimate, Registration
from windbook.tracker.campaign.stored import find_campaign
from windbook.tracker.campaign.studies import bundled_studies
from windbook.tracker.catalogue.columns import describe
from windbook.tracker.catalogue.notices import announce, revision_notices
from windbook.tracker.mirror.process import Mirror, MirrorError
from windbook.tracker.progress import Progress, silent
from windbook.tracker.run import refresh as refreshing
from windbook.tracker.run.claims import release_abandoned
from windbook.tracker.run.dispatch import Execution
from windbook.tracker.run.pools import Pool, open_pool
from windbook.tracker.run.queue import Queue
from windbook.tracker.run.worker.provenance import git_states
from windbook.tracker.workspace import Workspace

LISTED_FAILURES = 5


@dataclass(frozen=True)
class RunSummary:
    """`new` cases were registered and `solved` ones attempted by this call. The rest describes the revision."""

    campaign: str
    revision: int
    cases: int
    new: int
    solved: int
    done: int
    failed: int
    pending: int
    notices: int = 0


def register(
    campaign: CampaignSource,
    *,
    overrides: Overrides = None,
    workspace: Folder = None,
    progress: Progress = silent,
) -> RunSummary:
    """Record a campaign's cases without solving them. Raises `InputError`, recording nothing, if any is invalid.

    `campaign` is a file, the name of a bundled study or of a stored campaign, or a dictionary laid out like a file.
    `overrides` maps keys such as "sampling.samples" to values.
    """
    with opened(workspace) as space:
        return _summary(
            space, registration.register(space, find_campaign(space, campaign, overrides), progress), 0
        )


def estimate(
    campaign: CampaignSource,
    *,
    overrides: Overrides = None,
    retry_failed: bool = False,
    workspace: Folder = None,
    progress: Progress = silent,
) -> Estimate:
    """How many cases `run` would solve, and roughly how long that takes on one core. Records nothing."""
    with opened(workspace) as space:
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
    workspace: Folder = None,
    progress: Progress = silent,
) -> RunSummary:
    """Register a campaign, solve the cases that have no result, and mirror them to MLflow.

    `refresh` also fills in the metrics and curves that the solver has gained since a case was solved.
    Failed cases are counted, not raised. Trouble with MLflow is logged, and `sync` mends it.
    """
    with opened(workspace) as space, ExitStack() as stack:
        plan = find_campaign(space, campaign, overrides)
        with closing(open_pool(space, workers, scheduler)) as pool:
            registered = registration.register(space, plan, progress)
            mirror = stack.enter_context(Mirror(space)) if mlflow else None
            if mirror:
                mirror.follow(plan.name)
            summary = _solve_rounds(space, plan, registered, pool, retry_failed, refresh, progress)
        try:
            if mirror:
                mirror.catch_up(plan.name, partial(figures, space, plan.name), progress)
        except MirrorError as error:
            log.warning("%s", error)
    return summary


def _solve_rounds(
    workspace: Workspace,
    plan: Campaign,
    registered: Registration,
    pool: Pool,
    retry_failed: bool,
    refresh: bool,
    progress: Progress,
) -> RunSummary:
    """A sweep has one round. An adaptive sample registers a further revision after each."""
    git, solved = git_states(plan.folder), 0
    while True:
        queue = Queue(workspace.catalogue, registered.revision_key)
        if retry_failed:
            queue.retry_failed()
        if refresh:
            outdated = refreshing.outdated(workspace, plan.solver, registered.revision_key)
            solved += refreshing.refresh(workspace, outdated, pool, git, progress)
        execution = Execution(workspace, plan.solver, queue, pool, git)
        execution.finish(progress)
        solved += execution.solved
        allocation = _next_allocation(workspace, plan) if plan.is_stratified else None
        if allocation is None:
            break
        later = registration.register(workspace, plan.with_allocation(allocation), progress)
        registered = replace(later, new=later.new + registered.new)
    for case_id, cause in queue.failures(LISTED_FAILURES):
        log.warning("Case %s failed: %s", case_id, cause)
    return _summary(workspace, registered, solved)


def _next_allocation(workspace: Workspace, plan: Campaign) -> Any:
    from windbook.queries.reliability._rounds import next_allocation
    from windbook.queries.snapshot.connection import Snapshot

    with Snapshot(workspace, [plan.name]) as snapshot:
        return next_allocation(snapshot, plan.name)


def _summary(workspace: Workspace, registered: Registration, solved: int) -> RunSummary:
    release_abandoned(workspace.catalogue)
    counts = Queue(workspace.catalogue, registered.revision_key).counts()
    with workspace.catalogue.read() as connection:
        notices = revision_notices(connection, registered.revision_key)
    announce(notices)
    return RunSummary(
        campaign=registered.campaign,
        revision=registered.revision,
        cases=sum(counts.values()),
        new=registered.new,
        solved=solved,
        done=counts["done"],
        failed=counts["failed"],
        pending=counts["pending"] + counts["running"],
        notices=len(notices),
    )


if TYPE_CHECKING:
    import pandas as pd


def study_rows() -> list[dict[str, str]]:
    return [
        {"name": one.name, "solver": one.solver, "summary": one.summary} for one in bundled_studies().values()
    ]


def studies() -> "pd.DataFrame":
    """The bundled studies, which `run` takes by name."""
    import pandas as pd

    return pd.DataFrame(study_rows())


def new(solver: str, output: str | Path | None = None) -> Path:
    """Write a solver's commented campaign file, or a copy of a bundled study. Never overwrites."""
    study = None if solver in solver_entry_points() else bundled_studies().get(solver)
    source = study.path if study else load_solver(solver).template
    text = source.read_text(encoding="utf-8") if source else "\n".join(_outline(load_solver(solver))) + "\n"
    path = Path(output or f"{solver}.toml")
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror}; choose another name with --output"
        ) from None
    return path


def _outline(solver: Solver[Any]) -> Iterator[str]:
    """For a solver with no template: every key, commented out where it has no default."""
    yield f'name = "my-{solver.name}"\nsolver = "{solver.name}"'
    table = ""
    for column in sorted(
        (column for column in describe(solver) if column.path), key=lambda one: len(one.path) > 1
    ):
        if table != (table := ".".join(column.path[:-1])):
            yield f"\n[{table}]"
        about = column.meaning + (f" ({column.unit})" if column.unit else "")
        key, default = column.path[-1], column.defaults.get("")
        yield (f"# {key} =" if default is None else f"{key} = {literal(default)}") + (
            f"  # {about}" if about else ""
        )
