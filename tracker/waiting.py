"""Waits for other processes. A wait that lasts says who is being waited for, and none lasts for ever."""

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from windbook.solvers.base.errors import WindbookError, log
from windbook.tracker.disk import make_file

ATTEMPT_SECONDS = 2.0  # How long one attempt may block. Ctrl-C is noticed between attempts.
QUIET_SECONDS = 5.0
REMINDER_SECONDS = 30.0
LIMIT_SECONDS = 600.0
UNKNOWN_HOLDER = "another process"


class WaitError(WindbookError):
    """Another process did not let go in time."""


class Wait:
    """Call `go_on` after each vain attempt. `holder` is asked only when there is something to say.

    An infinite `limit` is for a wait that is ordinary, and that something else ends.
    """

    def __init__(self, what: str, holder: Callable[[], str], limit: float | None = None) -> None:
        self._what = what
        self._holder = holder
        self._limit = limit or LIMIT_SECONDS
        self._started = time.monotonic()
        self._speak_at = QUIET_SECONDS

    def go_on(self) -> None:
        waited = time.monotonic() - self._started
        if waited >= self._limit:
            raise WaitError(
                f"gave up after {waited:.0f} s of waiting for {self._what}, held by {self._holder()}. End that, "
                "or let it finish, and repeat the command; everything stored so far is safe"
            )
        if waited >= self._speak_at:
            say = log.warning if waited >= REMINDER_SECONDS and self._limit < math.inf else log.info
            say("Waited %.0f s so far for %s, held by %s.", waited, self._what, self._holder())
            self._speak_at = max(2 * waited, REMINDER_SECONDS)


@contextmanager
def holding(file: Path, what: str, limit: float | None = None) -> Iterator[None]:
    """A lock that ends with its holder. `what` names it in messages. Raises `WaitError` after `limit` seconds."""
    lock, wait = FileLock(make_file(file)), Wait(what, lambda: users_of(file) or UNKNOWN_HOLDER, limit)
    while not lock.is_locked:
        try:
            lock.acquire(timeout=ATTEMPT_SECONDS)
        except Timeout:
            wait.go_on()
    try:
        yield
    finally:
        lock.release()


def users_of(file: Path) -> str:
    """This host's other processes that have a file open, in words, as far as the system tells."""
    found = []
    for process in psutil.process_iter() if os.name == "posix" else ():  # Windows can hang on the question.
        with suppress(psutil.Error, OSError):
            if process.pid != os.getpid() and any(one.path == str(file) for one in process.open_files()):
                stopped = ", suspended" * (process.status() == psutil.STATUS_STOPPED)
                found.append(f"process {process.pid} ({process.name()} of {process.username()}{stopped})")
    return " or ".join(found)
