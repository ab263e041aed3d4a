"""The task that a Dask worker runs."""

import threading
from collections.abc import Mapping

from threadpoolctl import threadpool_limits

from windbook.tracker.run.worker.batch import Batch, Solved, solve_batch
from windbook.tracker.run.worker.process import Worker

WATCH_SECONDS = 0.25

_thread = threading.local()


def solve_on_one_thread(batch: Batch, inputs: Mapping[str, bytes]) -> Solved:
    """BLAS is held to one thread, as in a local worker, so that the results are the same."""
    if batch.code:
        return _solve_apart(batch, inputs)
    import scipy.linalg  # noqa: F401  (Only libraries that are already loaded can be limited.)

    threadpool_limits(1)
    return solve_batch(batch, inputs)


def _solve_apart(batch: Batch, inputs: Mapping[str, bytes]) -> Solved:
    """Dask's threads share modules and a working folder, and cannot be stopped. A process of our own can."""
    from distributed import get_worker

    if not hasattr(_thread, "worker") or _thread.worker.closed:
        _thread.worker = Worker()
    worker, finished, host = _thread.worker, threading.Event(), get_worker()
    task = host.state.tasks[host.get_current_task()]

    def end_if_cancelled() -> None:
        while not finished.wait(WATCH_SECONDS):
            if task.state == "cancelled":
                worker.close()

    threading.Thread(target=end_if_cancelled, daemon=True).start()
    try:
        return worker.solve(batch, inputs)
    finally:
        finished.set()
