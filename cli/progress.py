"""Shows progress and time left on standard error: a bar on a terminal, occasional lines in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from windbook.api._terminal import Progress
from windbook.cli.output import say

LOG_SECONDS = 10.0


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class _Stage:
    def __init__(self) -> None:
        self.name = ""
        self._started, self._first, self._last = 0.0, 0, 0

    def describe(self, name: str, done: int, total: int) -> str:
        if name != self.name or done < self._last:
            self.name, self._started, self._first = name, time.monotonic(), done
        self._last = done
        text = f"{name}: {done:,} of {total:,}"
        if self._first < done < total:
            left = (time.monotonic() - self._started) * (total - done) / (done - self._first)
            text += f", about {duration(left)} left"
        return text


@contextmanager
def showing_progress() -> Iterator[Progress]:
    with _bar() if sys.stderr.isatty() else _lines() as progress:
        yield progress


@contextmanager
def _lines() -> Iterator[Progress]:
    stage, logged = _Stage(), time.monotonic() - LOG_SECONDS / 2

    def report(name: str, done: int, total: int) -> None:
        nonlocal logged
        text = stage.describe(name, done, total)
        if time.monotonic() - logged > LOG_SECONDS:
            logged = time.monotonic()
            say(text)

    yield report


@contextmanager
def _bar() -> Iterator[Progress]:
    from rich import progress as bars
    from rich.console import Console

    stage = _Stage()
    columns = (bars.SpinnerColumn(), bars.BarColumn(), bars.TextColumn("{task.description}", markup=False))
    with bars.Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda name, done, total: bar.update(
            task, description=stage.describe(name, done, total), completed=done, total=total
        )
