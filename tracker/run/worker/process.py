"""The process that solves batches. The user's code gets one of its own, with a scratch folder."""

import threading
from types import ModuleType

from windbook.solvers.base.heartbeat import print_heartbeats
from windbook.tracker.run.subprocess_object import Child, ChildDiedError
from windbook.tracker.run.worker import batch as solving
from windbook.tracker.run.worker.batch import Batch, Inputs, Solved


def _start() -> ModuleType:
    """Runs in the new process, and returns what it is to serve."""
    print_heartbeats()
    return solving


class Worker:
    """Started on first use, and replaced when it dies or other code is to run. Call it from one thread at a time."""

    def __init__(self) -> None:
        self._child: Child | None = None
        self._code: str | None = None
        self._lock = threading.Lock()
        self.closed = False

    def solve(self, batch: Batch, inputs: Inputs) -> Solved:
        with self._lock:
            if self.closed:
                raise ChildDiedError("the worker was closed")
            if self._child and (batch.code != self._code or not self._child.is_alive):
                self._child.close()
                self._child = None
            if self._child is None:
                self._child = Child(_start, scratch=batch.code is not None)
                self._code = batch.code
            child = self._child
        return child.call("solve_batch", batch, inputs)

    def close(self) -> None:
        """Abandon whatever it is solving. Safe from any thread."""
        with self._lock:
            self.closed = True
        if self._child:
            self._child.close()
