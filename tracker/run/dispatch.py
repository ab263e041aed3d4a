"""Solves the unfinished cases of a revision, beside any other runs that share them."""

import math
import time
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from windbook.solvers.base.errors import log
from windbook.tracker.campaign.file import Campaign
from windbook.tracker.catalogue.database import CatalogueError
from windbook.tracker.progress import Progress
from windbook.tracker.run.claims import Runner, live_runs, release_abandoned
from windbook.tracker.run.commit import record
from windbook.tracker.run.pools import Pool
from windbook.tracker.run.queue import Queue
from windbook.tracker.run.subprocess_object import ChildDiedError
from windbook.tracker.run.worker.batch import Batch, Outcome, Solved
from windbook.tracker.run.worker.provenance import machine
from windbook.tracker.waiting import UNKNOWN_HOLDER, Wait
from windbook.tracker.workspace import Workspace

POLL_SECONDS = 0.2
RECOUNT_SECONDS = 15.0
BATCHES_PER_WORKER = 2  # One is being solved and one waits, so that no worker idles during a commit.
DEATHS_ALLOWED = 3


@dataclass(frozen=True)
class Job:
    batch: Batch
    cost: float = 0.0
    deaths: int = 0


class Dispatcher:
    """Keeps batches on a pool until each case has an outcome, even if it kills its workers."""

    def __init__(self, pool: Pool, deliver: Callable[[Job, Solved], None]) -> None:
        self.pool = pool
        self.jobs: dict[Future[Solved], Job] = {}
        self._deliver = deliver

    @property
    def capacity(self) -> int:
        return BATCHES_PER_WORKER * self.pool.workers

    @property
    def has_room(self) -> bool:
        return len(self.jobs) < self.capacity

    def submit(self, job: Job) -> None:
        self.jobs[self.pool.submit(job.batch)] = job

    def collect(self) -> None:
        """Deliver whatever finishes within a moment."""
        for future in wait(self.jobs, POLL_SECONDS, FIRST_COMPLETED).done:
            job = self.jobs.pop(future)
            try:
                solved = future.result()
            except ChildDiedError as death:
                self._recover(job, death)
            else:
                self._deliver(job, solved)

    def _recover(self, job: Job, death: ChildDiedError) -> None:
        """Halve the batch until the case to blame, if there is one, is alone."""
        cases = list(job.batch.cases.items())
        if len(cases) > 1:
            log.warning("A worker died (%s); its cases are being solved again.", death)
            for half in (cases[: len(cases) // 2], cases[len(cases) // 2 :]):
                self.submit(Job(replace(job.batch, cases=dict(half))))
        elif job.deaths + 1 < DEATHS_ALLOWED:
            self.submit(replace(job, deaths=job.deaths + 1))
        else:
            cause = (
                f"its worker died {DEATHS_ALLOWED} times ({death}); the solver crashed or ran out of memory"
            )
            outcomes = {cases[0][0]: Outcome(None, cause, 0.0)}
            self._deliver(job, Solved(machine(job.batch.solver), time.time(), time.time(), outcomes))


class Execution:
    def __init__(
        self, workspace: Workspace, campaign: Campaign, queue: Queue, pool: Pool, git: Mapping[str, Any]
    ) -> None:
        self.solved = 0
        self._workspace = workspace
        code = campaign.own.source.code.packed.digest if campaign.own else None
        self._batch = Batch(campaign.solver.name, campaign.solver.numerics_version, {}, code)
        self._queue = queue
        self._git = git
        self._dispatcher = Dispatcher(pool, self._record)
        self._runner = Runner(workspace.catalogue, workspace.settings.lease_seconds)
        self._wait: Wait | None = None
        self._unfinished = 0
        self._counted_at = 0.0

    def finish(self, progress: Progress) -> None:
        """Returns when no case is pending or running. However it ends, it gives its claims back."""
        self._recount()
        total = self._unfinished
        try:
            while self._unfinished or self._dispatcher.jobs:
                progress("Solving", max(0, total - self._unfinished), total)
                self._advance()
        finally:
            with suppress(CatalogueError):
                self._runner.leave()
        if total:
            progress("Solving", total, total)

    def _advance(self) -> None:
        self._fill()
        if self._dispatcher.jobs:
            self._wait = None
            self._dispatcher.collect()
            self._runner.keep_alive()
            if self._unfinished and time.monotonic() - self._counted_at < RECOUNT_SECONDS:
                return
        else:
            # Other runs hold the rest. Each finishes its cases, or loses them with its lease.
            self._wait = self._wait or Wait("the last cases", self._other_runs, math.inf)
            self._wait.go_on()
            time.sleep(POLL_SECONDS)
        self._recount()

    def _other_runs(self) -> str:
        with self._workspace.catalogue.read() as connection:
            return live_runs(connection, but=self._runner.id) or UNKNOWN_HOLDER

    def _fill(self) -> None:
        dispatcher = self._dispatcher
        while dispatcher.has_room:
            unclaimed = self._unfinished - sum(len(job.batch.cases) for job in dispatcher.jobs.values())
            claim = self._queue.claim(self._runner, unclaimed // dispatcher.capacity)
            if claim is None:
                return
            dispatcher.submit(Job(replace(self._batch, cases=claim.cases), claim.cost))

    def _recount(self) -> None:
        release_abandoned(self._workspace.catalogue)
        counts = self._queue.counts()
        self._unfinished = counts["pending"] + counts["running"]
        self._counted_at = time.monotonic()
        if not self._dispatcher.jobs:
            self._queue.rewind()

    def _record(self, job: Job, solved: Solved) -> None:
        record(self._workspace, solved, self._git)
        self._queue.learn(job.cost, solved.finished_at - solved.started_at)
        self.solved += len(solved.outcomes)
        self._unfinished = max(0, self._unfinished - len(solved.outcomes))
