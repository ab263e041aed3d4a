"""How the wind loads speak to the user: notices, and errors that name their key."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from windbook.solvers.base.errors import InputError, ParameterError, log


@lru_cache(maxsize=256)
def notify_once(message: str) -> None:
    """A notice from code that runs once for every case or storm."""
    log.warning(message)


@contextmanager
def blaming(name: str, prefix: str = "") -> Iterator[None]:
    """Attributes bad input to a key."""
    try:
        yield
    except InputError as error:
        raise ParameterError(name, f"{prefix}{error}") from None
