"""The rounds of an adaptive sample."""

from typing import Any

import numpy as np

from windbook.queries.reliability._study import Study, stratified_campaigns
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.base.arrays import Array
from windbook.solvers.reliability.allocation import Allocation, Goal, meets
from windbook.solvers.reliability.estimator import tally


def next_allocation(snapshot: Snapshot, campaign: str) -> Any:
    """What the next round registers, as JSON values, or None if there is no further round.

    It depends only on the current revision's outcomes, so a resumed or repeated run takes the same steps.
    """
    (found,) = (row for row in stratified_campaigns(snapshot) if row["name"] == campaign)
    study = Study(snapshot, found)
    goal = study.settings.adaptive
    if goal is None or not (study.solved | study.crashed).all():
        return None
    now = (
        Allocation(np.array(study.allocation))
        if study.allocation
        else Allocation.equal(study.settings.counts)
    )
    outcomes = {name: study.outcome(study.limit_states[name])[0] for name in goal.limit_states}
    later = now.after(study.storms, study.draw, list(outcomes.values()), goal)
    if later is not None:
        return later.asked.tolist()
    for name, outcome in outcomes.items():
        if not meets(study.storms, outcome, goal.target_cov):
            study.warn(f"{name} misses the target coefficient of variation: {_why(study, outcome, goal)}")
    return None


def _why(study: Study, outcome: Array, goal: Goal) -> str:
    cells = tally(study.storms, outcome)
    if not cells.complete:
        return "no sample of some stratum has an answer. See `windbook query reliability-strata`."
    sector = np.argmax(cells.pf)
    reached = f"it has {cells.se[sector] / cells.pf[sector]:.3g}" if cells.pf.any() else "no sample failed"
    if len(outcome) + 2 * cells.count.size > goal.max_samples:
        return f"{reached}, and the samples are spent. Raise reliability.adaptive.max_samples to go on."
    return (
        f"{reached}, although the samples should suffice; a rare failure in a calm stratum does this. "
        "Set reliability.adaptive.top_up = true to go on, at the price of a slight bias."
    )
