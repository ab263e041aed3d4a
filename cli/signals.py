"""Turns Ctrl-C and its kin into one message and an exit status, at whatever moment they come."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
MESSAGE = "Interrupted. Finished work is kept; repeat the command to resume."

_received: list[int] = []


class _Interrupted(BaseException):
    """Not a KeyboardInterrupt, which typer would swallow."""


def interrupted() -> bool:
    """A library may have turned the interruption into an error of its own, which is then not worth reporting."""
    return bool(_received)


@contextmanager
def interruptible() -> Iterator[None]:
    for name in SIGNALS:
        number = getattr(signal, name, None)
        if number and not (name == "SIGHUP" and signal.getsignal(number) is signal.SIG_IGN):  # nohup
            signal.signal(number, _interrupt)
    sys.unraisablehook = _unraisable
    try:
        try:
            yield
        finally:
            _stop_listening()
    except BaseException:
        if not _received:
            raise
    if _received:
        with suppress(OSError):  # The terminal may be gone.
            print(MESSAGE, file=sys.stderr)
        sys.exit(128 + _received[0])


def _stop_listening() -> None:
    """From here on a signal ends the process at once, which is safe too."""
    for name in SIGNALS:
        if (number := getattr(signal, name, None)) and signal.getsignal(number) is _interrupt:
            signal.signal(number, signal.SIG_DFL)


def _interrupt(number: int, _frame: object) -> None:
    _received.append(number)
    _stop_listening()
    raise _Interrupted


def _unraisable(event: Any) -> None:
    """Python drops what a finalizer raises, so a signal that came during one is sent again, to end the process."""
    if event.exc_type is _Interrupted:
        print(MESSAGE, file=sys.stderr, flush=True)
        signal.raise_signal(_received[0])
    elif not _received:
        sys.__unraisablehook__(event)
