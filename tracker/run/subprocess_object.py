"""A Python object that lives in a process of its own, called through pipes.

`multiprocessing` would re-import the user's script, and its pools cannot tell which task killed
a worker or outlive one that dies. A child ends when its parent does, however the parent ends.
"""

import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import psutil

from windbook.solvers.base.errors import WindbookError
from windbook.solvers.user.process_tree import end_offspring, stop_programs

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
    """`build(*arguments)` runs in the child on the first call. Call from one thread at a time.

    With `scratch`, it has a folder of its own for temporary files, which ends with it.
    """

    def __init__(
        self,
        build: Callable[..., Any],
        *arguments: Any,
        env: Mapping[str, str] | None = None,
        scratch: bool = False,
    ) -> None:
        self._recipe: Any = (build, arguments)
        search_path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
        self._scratch = tempfile.mkdtemp(prefix="windbook-run-") if scratch else ""
        self._closing = threading.Lock()
        temporary = dict.fromkeys(("TMPDIR", "TEMP", "TMP") * scratch, self._scratch)
        start = f"from {__name__} import serve; serve({os.getpid()}, {self._scratch!a}, {os.environ.get('PYTHONPATH')!a})"
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", start],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={
                **KEEP_HEAP,
                **os.environ,
                **ONE_THREAD,
                **(env or {}),
                **temporary,
                "PYTHONPATH": search_path,
            },
            # Out of the terminal's reach, so that Ctrl-C is the parent's alone to handle.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    @property
    def is_alive(self) -> bool:
        """Asking does not wait for a dead process, whose id `close` still needs to find what it started."""
        with suppress(psutil.Error):
            return (
                self.process.returncode is None
                and psutil.Process(self.process.pid).status() != psutil.STATUS_ZOMBIE
            )
        return False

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
        """End the process now, with all that it has started. Safe from any thread, and safe to repeat."""
        with self._closing:
            if self.process.returncode is None:
                with suppress(psutil.Error):
                    psutil.Process(self.process.pid).suspend()  # So that it starts nothing more.
                end_offspring(self.process.pid)
                self.process.kill()
                self.process.wait()
            if self._scratch:
                shutil.rmtree(self._scratch, ignore_errors=True)
        for pipe in (self.process.stdin, self.process.stdout):
            with suppress(OSError, ValueError):
                if pipe:
                    pipe.close()


def serve(parent: int, scratch: str, python_path: str | None) -> None:
    del os.environ["PYTHONPATH"]  # A program that this process starts may be another Python.
    os.environ.update({} if python_path is None else {"PYTHONPATH": python_path})
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # Whatever a solver prints is a log, not a reply.
    threading.Thread(target=_exit_with_parent, args=(parent, scratch), daemon=True).start()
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
    _exit(scratch, 0)


def _exit_with_parent(parent: int, scratch: str) -> None:
    if os.name == "posix":
        while os.getppid() == parent:
            time.sleep(0.1)
    else:  # There the parent's id never changes.
        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
    _exit(scratch, 1)


def _exit(scratch: str, status: int) -> None:
    try:
        stop_programs()
        if scratch:
            os.chdir(os.path.dirname(scratch))
            shutil.rmtree(scratch, ignore_errors=True)
    finally:
        os._exit(status)
