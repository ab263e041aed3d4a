"""A word now and then from inside a long case, so that nobody waits without one."""

import time

from windbook.solvers.base.errors import log

SECONDS = 10.0


class Heartbeat:
    """Logs how far a piece of work is, once it has taken `SECONDS`, and then no more often than that.

    A local worker's log reaches the terminal of the run, and a Dask worker's is kept by its cluster.
    """

    def __init__(self, work: str) -> None:
        self.work = work
        self.started = self.last = time.monotonic()

    def __call__(self, progress: str) -> None:
        if (now := time.monotonic()) - self.last >= SECONDS:
            self.last = now
            log.info("%s, after %.0f s: %s", self.work, now - self.started, progress)


def silent(progress: str) -> None:
    """Reports nothing."""
