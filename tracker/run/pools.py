"""Where batches are solved. This module has the protocol and the local processes."""

import os
from concurrent.futures import Future, ThreadPoolExecutor
from queue import LifoQueue
from typing import Protocol

from windbook.solvers.base.errors import InputError
from windbook.tracker.run.worker.batch import Batch, Solved
from windbook.tracker.run.worker.process import Worker
from windbook.tracker.trust import require_trust
from windbook.tracker.workspace import Workspace

MAX_WORKERS = 1024


class Pool(Protocol):
    @property
    def workers(self) -> int: ...

    def submit(self, batch: Batch) -> Future[Solved]:
        """Refuses code that is not trusted. The future raises `ChildDiedError` if the batch's worker died."""

    def close(self) -> None:
        """Abandon whatever is still being solved."""


def usable_cores() -> int:
    """The cores that this process may use, which a batch scheduler may have limited."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def open_pool(workspace: Workspace, workers: int | None = None, scheduler: str | None = None) -> Pool:
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"--workers must be from 1 to {MAX_WORKERS}, not {workers}")
    if scheduler is None:
        return LocalPool(workspace, workers or usable_cores())
    if workers is not None:
        raise InputError("--workers and --scheduler cannot be combined; the cluster decides its own workers")
    try:
        from windbook.tracker.run.dask_pool import DaskPool
    except ImportError:
        raise InputError("--scheduler needs Dask; install windbook with its [dask] extra") from None
    return DaskPool(workspace, scheduler)


class LocalPool:
    """Each thread drives one worker."""

    def __init__(self, workspace: Workspace, workers: int) -> None:
        self.workers = workers
        self._workspace = workspace
        self._threads = ThreadPoolExecutor(workers)
        self._all = [Worker() for _ in range(workers)]
        self._idle: LifoQueue[Worker] = LifoQueue()
        for worker in self._all:
            self._idle.put(worker)

    def submit(self, batch: Batch) -> Future[Solved]:
        if batch.code:
            require_trust(self._workspace, batch.code, batch.solver)
        return self._threads.submit(self._solve, batch)

    def _solve(self, batch: Batch) -> Solved:
        worker = self._idle.get()
        try:
            return worker.solve(batch, self._workspace.inputs)
        finally:
            self._idle.put(worker)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._all:
            worker.close()
        self._threads.shutdown()
