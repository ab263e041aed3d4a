"""Where batches are solved. This module has the protocol and the local processes."""

import os
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from importlib import import_module
from typing import Protocol

from windbook.solvers.base.errors import InputError
from windbook.tracker.run.subprocess_object import Child, ChildDiedError
from windbook.tracker.run.worker.batch import Batch, Solved
from windbook.tracker.workspace import Workspace

MAX_WORKERS = 1024


class Pool(Protocol):
    @property
    def workers(self) -> int: ...

    def submit(self, batch: Batch) -> Future[Solved]:
        """The future raises `ChildDiedError` if the batch's worker died while solving it."""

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
    """Each thread drives one process, started on first use and replaced when it dies."""

    def __init__(self, workspace: Workspace, workers: int) -> None:
        self.workers = workers
        self._inputs = workspace.inputs
        self._threads = ThreadPoolExecutor(workers)
        self._children: dict[int, Child] = {}
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, batch: Batch) -> Future[Solved]:
        return self._threads.submit(self._solve, batch)

    def _solve(self, batch: Batch) -> Solved:
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                raise ChildDiedError("the pool was closed")
            child = self._children.get(thread)
            if child is None or child.process.poll() is not None:
                child = self._children[thread] = Child(import_module, Batch.__module__)
        return child.call("solve_batch", batch, self._inputs)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for child in self._children.values():
            child.close()
        self._threads.shutdown()
