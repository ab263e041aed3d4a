"""A word now and then from inside a long case, so that nobody waits without one."""

import logging
import sys
import time

from windbook.solvers.base.errors import log

SECONDS = 10.0

_log = log.getChild("heartbeat")


class Heartbeat:
    """Logs how far a piece of work is, once it has taken `SECONDS`, and then no more often than that."""

    def __init__(self, work: str) -> None:
        self.work = work
        self.started = self.last = time.monotonic()

    def __call__(self, progress: str) -> None:
        if (now := time.monotonic()) - self.last >= SECONDS:
            self.last = now
            _log.info("%s, after %.0f s: %s", self.work, now - self.started, progress)


def print_heartbeats() -> None:
    """For a worker, whose standard error is that of the run. On a terminal, each line replaces the run's bar."""
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("\r\x1b[K" * sys.stderr.isatty() + "%(message)s"))
    _log.addHandler(handler)
    _log.setLevel(logging.INFO)


def silent(progress: str) -> None:
    """Reports nothing."""
