"""The task that a Dask worker runs."""

from collections.abc import Mapping

from threadpoolctl import threadpool_limits

from windbook.tracker.run.worker.batch import Batch, Solved, solve_batch


def solve_on_one_thread(batch: Batch, inputs: Mapping[str, bytes]) -> Solved:
    """BLAS is held to one thread, as in a local worker, so that the results are the same."""
    import scipy.linalg  # noqa: F401  (Only libraries that are already loaded can be limited.)

    threadpool_limits(1)
    return solve_batch(batch, inputs)
