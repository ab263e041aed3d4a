"""Notices: what was ignored, guessed or strained, said in one sentence under a stable code.

A module declares each `NoticeKind` beside the code that raises it, and the manual lists them all.

- What is known from the input is raised with `notify` while a case is validated, or in
  `Solver.review_case`. Registration stores it with the case. With no case at hand, it is logged.
- What solving shows goes into `Result.notices`. A worker drops whatever else is notified, because it
  only reads again the input that registration read.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache, wraps
from typing import Any, ParamSpec, TypeVar

from windbook.solvers.base.errors import log

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class Notice:
    """Something that was ignored, guessed or strained.

    `code` is stable, in lower case with hyphens. `text` is one sentence that ends with the key that settles it.
    """

    code: str
    text: str


@dataclass(frozen=True)
class NoticeKind:
    """`meaning` and `remedy` are the code's entry in the manual."""

    code: str
    meaning: str
    remedy: str

    def __call__(self, text: str) -> Notice:
        return Notice(self.code, text)

    def notify(self, text: str) -> None:
        notify(self(text))


_collector: ContextVar[list[Notice] | None] = ContextVar("notices", default=None)


def notify(notice: Notice) -> None:
    """Hand a notice to the innermost `collecting` block, or else log it."""
    found = _collector.get()
    if found is None:
        log.warning("%s [%s]", notice.text, notice.code)
    elif notice not in found:
        found.append(notice)


@contextmanager
def collecting() -> Iterator[list[Notice]]:
    """Gathers the block's notices, each once, and passes none on."""
    found: list[Notice] = []
    token = _collector.set(found)
    try:
        yield found
    finally:
        _collector.reset(token)


@contextmanager
def each_once() -> Iterator[list[Notice]]:
    """Gathers the block's notices, and passes each on once when it ends without an error."""
    with collecting() as found:
        yield found
    for notice in found:
        notify(notice)


def cached(maxsize: int) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """`lru_cache` for a function that may notify: every call repeats the notices of the first."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @lru_cache(maxsize)
        def remember(*arguments: Any, **options: Any) -> tuple[T, list[Notice]]:
            with collecting() as found:
                return function(*arguments, **options), found

        @wraps(function)
        def call(*arguments: P.args, **options: P.kwargs) -> T:
            value, found = remember(*arguments, **options)  # type: ignore[arg-type]
            for notice in found:
                notify(notice)
            return value

        call.cache_clear = remember.cache_clear  # type: ignore[attr-defined]
        return call

    return decorate
