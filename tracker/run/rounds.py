"""A whole run: register the campaign, solve its revisions, mirror them, and sum up."""

import json
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from windbook.solvers.base.errors import log
from windbook.tracker.campaign.file import Campaign
from windbook.tracker.campaign.registration import Registration, register
from windbook.tracker.catalogue.campaigns import current_revision
from windbook.tracker.catalogue.notices import announce, revision_notices
from windbook.tracker.mirror.driver import Figures, Mirror, MirrorError
from windbook.tracker.mirror.ui import announce_page
from windbook.tracker.progress import Progress
from windbook.tracker.run.claims import release_abandoned
from windbook.tracker.run.dispatch import Execution
from windbook.tracker.run.findings import note_findings
from windbook.tracker.run.pools import Pool, open_pool
from windbook.tracker.run.queue import Queue
from windbook.tracker.run.refresh import outdated, refresh
from windbook.tracker.run.warm_up import warm_up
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


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """The arguments of `api.run`, and two things that take a query, which the tracker cannot make itself.

    Both get the workspace and the campaign's name. `next_allocation` gives an adaptive sample's next
    round, or None. `figures` gives the files of the summary run in MLflow.
    """

    workers: int | None
    scheduler: str | None
    mlflow: bool
    retry_failed: bool
    refresh: bool
    progress: Progress
    next_allocation: Callable[[Workspace, str], Any]
    figures: Figures


def run_campaign(workspace: Workspace, campaign: Campaign, options: RunOptions) -> RunSummary:
    with ExitStack() as stack:
        with closing(open_pool(workspace, options.workers, options.scheduler)) as pool:
            registered = register(
                workspace, campaign, options.progress, partial(warm_up, workspace, campaign, pool)
            )
            mirror = stack.enter_context(Mirror(workspace)) if options.mlflow else None
            if mirror:
                mirror.follow(campaign.name)
            summary = _solve_rounds(workspace, campaign, registered, pool, options)
        if mirror:
            _catch_up(mirror, campaign.name, options.figures, options.progress)
    return summary


def mirror_campaign(workspace: Workspace, name: str, figures: Figures, progress: Progress) -> None:
    """For results that no run has solved."""
    with Mirror(workspace) as mirror:
        _catch_up(mirror, name, figures, progress)


def _catch_up(mirror: Mirror, name: str, figures: Figures, progress: Progress) -> None:
    try:
        mirror.catch_up(name, figures, progress)
    except MirrorError as error:
        log.warning("%s", error)
    else:
        announce_page(mirror, name)


def _solve_rounds(
    workspace: Workspace, campaign: Campaign, registered: Registration, pool: Pool, options: RunOptions
) -> RunSummary:
    """A sweep has one round. An adaptive sample registers a further revision after each."""
    git, solved = git_states(campaign.folder), 0
    while True:
        queue = Queue(workspace.catalogue, registered.revision_key)
        if options.retry_failed:
            queue.retry_failed()
        if options.refresh:
            keys = outdated(workspace, campaign.solver, registered.revision_key)
            solved += refresh(workspace, keys, pool, git, options.progress)
        execution = Execution(workspace, campaign, queue, pool, git)
        execution.finish(options.progress)
        solved += execution.solved
        allocation = _next_round(workspace, campaign, options) if campaign.is_stratified else None
        if allocation is None:
            break
        later = register(workspace, campaign.with_allocation(allocation), options.progress)
        registered = replace(later, new=later.new + registered.new)
    for case_id, cause in queue.failures(LISTED_FAILURES):
        log.warning("Case %s failed: %s", case_id, cause)
    return summarize(workspace, registered, solved)


def _next_round(workspace: Workspace, campaign: Campaign, options: RunOptions) -> Any:
    """It is planned from the current revision, which another command may have replaced meanwhile."""
    with workspace.catalogue.read() as connection:
        current = current_revision(connection, campaign.name)
    if current.definition == json.dumps(campaign.document):
        return options.next_allocation(workspace, campaign.name)
    log.warning(
        "Another command has made revision %s of %s current meanwhile, so this run adds no further samples.",
        *(current.number, campaign.name),
    )
    return None


def summarize(workspace: Workspace, registered: Registration, solved: int = 0) -> RunSummary:
    """Count the revision's cases, and log its notices."""
    release_abandoned(workspace.catalogue)
    counts = Queue(workspace.catalogue, registered.revision_key).counts()
    finished = not counts["pending"] + counts["running"]
    note_findings(workspace, registered.expander, registered.revision_key, finished)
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
