"""The errors that users see as one message, with no traceback."""

import errno
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

log = logging.getLogger("windbook")

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class WindbookError(Exception):
    """Something stopped the work. The message gives the cause and the remedy."""


class InputError(WindbookError, ValueError):
    """A file, key or argument cannot be used. The command line exits with status 2."""


class ParameterError(InputError):
    """A validator's complaint about one key.

    `key` is relative to the table whose validator raises it: `discard` in the sampling table,
    `sampling.dt` in the whole case.
    """

    def __init__(self, key: str, message: str) -> None:
        super().__init__(key, message)
        self.key = key
        self.message = message

    def __str__(self) -> str:
        return f"{self.key}: {self.message}"


_MOST_LISTED = 60


def suggest(name: str, valid: Iterable[str]) -> str:
    """The nearest valid name, or else a list of them, as the end of a message."""
    by_lower = {option.lower(): option for option in valid}
    if nearest := get_close_matches(str(name).lower(), by_lower, n=1):
        return f"did you mean {by_lower[nearest[0]]!r}?"
    options = list(by_lower.values())
    if not options:
        return "there are none to choose from"
    return f"choose from {', '.join(options[:_MOST_LISTED])}" + ", ..." * (len(options) > _MOST_LISTED)


@contextmanager
def blaming(name: str, prefix: str = "") -> Iterator[None]:
    """Attributes bad input to a key."""
    try:
        yield
    except InputError as error:
        raise ParameterError(name, f"{prefix}{error}") from None
