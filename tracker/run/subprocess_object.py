"""A Python object that lives in a process of its own, called through pipes.

`multiprocessing` would re-import the user's script, and its pools cannot tell which task killed
a worker or outlive one that dies. A child ends when its parent does, however the parent ends.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from windbook.solvers.base.errors import WindbookError

ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
    ),
    "1",
)
# Without these, glibc returns each case's arrays to the system, and pays for their pages again in the next.
KEEP_HEAP = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}


class ChildDiedError(WindbookError):
    """The process ended during a call."""


class Child:
    """`build(*arguments)` runs in the child on the first call. Call from one thread at a time."""

    def __init__(
        self, build: Callable[..., Any], *arguments: Any, env: Mapping[str, str] | None = None
    ) -> None:
        self._recipe: Any = (build, arguments)
        search_path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve({os.getpid()})"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**KEEP_HEAP, **os.environ, **ONE_THREAD, **(env or {}), "PYTHONPATH": search_path},
            # Out of the terminal's reach, so that Ctrl-C is the parent's alone to handle.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def call(self, method: str, *arguments: Any) -> Any:
        assert self.process.stdin and self.process.stdout
        recipe, self._recipe = self._recipe, None
        try:
            pickle.dump((recipe, method, arguments), self.process.stdin)
            self.process.stdin.flush()
            succeeded, value = pickle.load(self.process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.close()
            code = self.process.returncode
            raise ChildDiedError(f"signal {-code}" if code < 0 else f"exit status {code}") from None
        if not succeeded:
            raise value
        return value

    def close(self) -> None:
        """End the process now. Safe from any thread, and safe to repeat."""
        self.process.kill()
        self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            with suppress(OSError, ValueError):
                if pipe:
                    pipe.close()


def serve(parent: int) -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # Whatever a solver prints is a log, not a reply.
    threading.Thread(target=_exit_with_parent, args=(parent,), daemon=True).start()
    target = None
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            recipe, method, arguments = pickle.load(requests)
            try:
                target = recipe[0](*recipe[1]) if recipe else target
                reply = (True, getattr(target, method)(*arguments))
            except (WindbookError, OSError) as error:
                reply = (False, error)
            except Exception:
                reply = (False, RuntimeError(traceback.format_exc()))
            sys.stdout.flush()
            pickle.dump(reply, replies)
            replies.flush()
    os._exit(0)


def _exit_with_parent(parent: int) -> None:
    # On Windows the parent's id never changes; there the closed pipe ends the child after its call.
    while os.name != "posix" or os.getppid() == parent:
        time.sleep(0.1)
    os._exit(1)
