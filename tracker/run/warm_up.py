"""Starts the workers while a long campaign is still being checked, when they would otherwise not exist yet."""

from windbook.tracker.campaign.expansion import Expanded
from windbook.tracker.campaign.file import Campaign
from windbook.tracker.campaign.registration import stored_statuses
from windbook.tracker.run.pools import LocalPool, Pool
from windbook.tracker.run.worker.batch import Batch
from windbook.tracker.workspace import Workspace

FEWEST_CASES = 1000
LONGEST_SECONDS = 0.05


def warm_up(workspace: Workspace, campaign: Campaign, pool: Pool, first: Expanded) -> None:
    """Each worker loads its kernels by solving the `first` case, if that is quick and new. No answer is kept."""
    if campaign.own or campaign.design.size < FEWEST_CASES or not isinstance(pool, LocalPool):
        return
    if first.cost is None or first.cost > LONGEST_SECONDS or stored_statuses(workspace, [first.case_id]):
        return
    batch = Batch(campaign.solver.name, campaign.solver.numerics_version, {first.case_id: first.parameters})
    for _ in range(pool.workers):
        pool.submit(batch)
