"""Goes through the runs that an experiment really holds: to rebuild the ledger, or to withdraw from them."""

from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager
from typing import NamedTuple

from windbook.tracker.catalogue.database import chunks
from windbook.tracker.mirror.gateway import Gateway
from windbook.tracker.mirror.records import CASE_TAG, KIND_TAG, Backend, Change, Experiment, Run
from windbook.tracker.mirror.sharing import OLD_STATE, Merge, absorb, claim_states

CREATED_TAG = "windbook.created"
INHERITED = "inherited"
"""The state of a run that this workspace wrote with release 0.1.0."""
RUNS_PER_CALL = 200


class Found(NamedTuple):
    """Of two runs of one case, the lesser stays. `state` is empty unless this workspace wrote it to the end."""

    unfinished: bool
    started_ms: int
    run_id: str
    state: str


def _live_runs(backend: Backend, experiment: Experiment) -> Iterator[Run]:
    page = None
    while True:
        found, page = backend.list_runs(experiment, page)
        yield from found
        if page is None:
            return


def _is_inherited(gateway: Gateway, run: Run, listed: Collection[str]) -> bool:
    return OLD_STATE in run.tags and (not gateway.uri or run.id in listed)


def survey(
    gateway: Gateway,
    backend: Backend,
    experiment: Experiment,
    holder: str,
    listed: Collection[str],
    writing: Callable[[], AbstractContextManager[None]],
) -> dict[str | None, Found]:
    """The run of each case id, and under None the summary. Doubles are merged into one, inside `writing`.

    `listed` has the runs that the ledger took for this workspace's.
    """
    found: dict[str | None, Found] = {}
    doubles = []
    for run in _live_runs(backend, experiment):
        if KIND_TAG not in run.tags:
            continue
        state = claim_states(run.tags).get(holder, "")
        whole = run.status in ("FINISHED", state.partition(":")[0]) and (
            run.has_files or gateway.refuses_files
        )
        state = INHERITED if not state and _is_inherited(gateway, run, listed) else state * whole
        case_id, one = run.tags.get(CASE_TAG), Found(run.status != "FINISHED", run.started_ms, run.id, state)
        other = found.setdefault(case_id, one)
        if other.run_id != run.id:
            found[case_id] = min(one, other)
            doubles.append((case_id, max(one, other).run_id))
    for chunk in chunks(doubles, RUNS_PER_CALL):
        pairs = [(found[case_id].run_id, double) for case_id, double in chunk]
        runs = backend.read_runs(experiment, list({run_id for pair in pairs for run_id in pair}))
        pairs = [(kept, double) for kept, double in pairs if kept in runs and double in runs]
        with writing():
            backend.write_runs(experiment, [absorb(runs[kept], runs[double]) for kept, double in pairs])
            backend.delete_runs([double for _, double in pairs])
    return found


def withdraw(gateway: Gateway, campaign: str, holder: str, listed: Collection[str]) -> int:
    """Delete the runs that only this workspace claims, and take its tags and text off the others.

    The experiment goes too if windbook made it and nothing else is in it. Returns how many runs stay.
    """
    with gateway.session() as backend:
        experiment = backend.experiment(campaign)
        if not experiment or not experiment.active:
            return 0
        alone, shared, total, any_inherited = [], [], 0, False
        for run in _live_runs(backend, experiment):
            total += 1
            inherited = _is_inherited(gateway, run, listed)
            any_inherited |= inherited
            if inherited or holder in claim_states(run.tags):
                merge = Merge(holder, run.tags, inherited)
                if merge.is_shared:
                    shared.append(Change(run.id, merge.withdraw()))
                else:
                    alone.append(run.id)
        leaving = Merge(holder, experiment.tags)
        is_ours = CREATED_TAG in experiment.tags or any_inherited or not gateway.uri
        if is_ours and not leaving.is_shared and len(alone) == total:
            backend.delete_experiment(experiment, f"{campaign} (removed {experiment.id})")
            return 0
        for run_ids in chunks(alone, RUNS_PER_CALL):
            backend.delete_runs(run_ids)
        for changes in chunks(shared, RUNS_PER_CALL):
            backend.write_runs(experiment, changes)
        backend.tag_experiment(experiment, leaving.withdraw())
        return total - len(alone)
