"""Runs a program so that nothing which it starts outlives it, on POSIX and on Windows."""

import ctypes
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

import psutil

_PR_SET_CHILD_SUBREAPER = 36
_CREATE_SUSPENDED = 0x4
_JOB_EXTENDED_LIMITS, _JOB_KILL_ON_CLOSE = 9, 0x2000
_GRACE_SECONDS = 5

_starting = threading.Lock()


def run_program(
    arguments: Sequence[str], folder: Path, output: IO[bytes], timeout: float | None
) -> int | None:
    """Its exit status, or None if it ran out of time. It reads no input, and both its streams go to `output`."""
    with ExitStack() as stack:
        with _starting:
            process = stack.enter_context(_contained(arguments, folder, output))
        with suppress(subprocess.TimeoutExpired):
            return process.wait(timeout)
    return None


if sys.platform == "win32":

    @contextmanager
    def _contained(
        arguments: Sequence[str], folder: Path, output: IO[bytes]
    ) -> Iterator[subprocess.Popen[bytes]]:
        """Windows ends the members of the job when its handle closes, even if this process is killed."""
        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        kernel.CreateJobObjectW.restype = ctypes.c_void_p
        job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
        # JOBOBJECT_EXTENDED_LIMIT_INFORMATION, whose LimitFlags follow two 64-bit times.
        limits = (ctypes.c_uint32 * (36 if sys.maxsize > 2**32 else 28))(0, 0, 0, 0, _JOB_KILL_ON_CLOSE)
        try:
            if not kernel.SetInformationJobObject(job, _JOB_EXTENDED_LIMITS, limits, ctypes.sizeof(limits)):
                raise ctypes.WinError(ctypes.get_last_error())
            streams = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
            with subprocess.Popen(
                arguments, cwd=folder, creationflags=_CREATE_SUSPENDED, **streams
            ) as process:
                try:
                    if not kernel.AssignProcessToJobObject(job, ctypes.c_void_p(int(process._handle))):
                        raise ctypes.WinError(ctypes.get_last_error())
                    psutil.Process(process.pid).resume()
                    yield process
                finally:
                    kernel.TerminateJobObject(job, 1)
                    process.kill()
        finally:
            kernel.CloseHandle(job)

else:

    @contextmanager
    def _contained(
        arguments: Sequence[str], folder: Path, output: IO[bytes]
    ) -> Iterator[subprocess.Popen[bytes]]:
        """The program leads a process group. On Linux, whatever leaves both it and its parent falls to us."""
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
        earlier = set(descendants(os.getpid()))
        with subprocess.Popen(
            arguments, cwd=folder, stdin=subprocess.DEVNULL, stdout=output, stderr=output, process_group=0
        ) as process:
            try:
                yield process
            finally:
                later = set(descendants(os.getpid())) - earlier
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)
                _kill(later)
                process.wait()
                psutil.wait_procs(later, _GRACE_SECONDS)


def descendants(pid: int) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return psutil.Process(pid).children(recursive=True)
    return []


def end_offspring(leader: int) -> None:
    """Kill what the leader of a session has started, even if the leader has died and not yet been waited for."""
    found = descendants(leader)
    for pid in psutil.pids() if sys.platform != "win32" else ():
        with suppress(OSError, psutil.Error):
            if pid != leader and os.getsid(pid) == leader:
                found.append(psutil.Process(pid))
    _kill(found)


def stop_programs() -> None:
    """For a process that is about to exit: end what it has started, and let no other thread start more."""
    _starting.acquire()
    end_offspring(os.getpid())


def _kill(processes: Iterable[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
