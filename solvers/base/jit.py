"""Compiles numba kernels once per install.

numba's own disk cache sits beside the source, which may be read-only, and goes stale when a callee
in another file changes. Ours sits in the user's cache folder, under a hash of every kernel file
in the kernel's folder. Kernels must therefore call only kernels of their own folder.
"""

import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from filelock import FileLock
from numba.core.compiler_lock import global_compiler_lock
from platformdirs import user_cache_path

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[FunctionT], FunctionT]:
    """`numba.njit` with NumPy's error model, no GIL and the shared cache. `options` go to numba."""
    options = {"error_model": "numpy", "nogil": True, **options}

    def decorate(function: FunctionT) -> FunctionT:
        dispatcher: Any = numba.njit(**options)(function)
        folder = _cache_folder(Path(inspect.getfile(function)).parent)
        if folder is not None and not numba.config.DISABLE_JIT:
            _cache_in(dispatcher, folder)
        return dispatcher

    return decorate


def _cache_in(dispatcher: Any, folder: Path) -> None:
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher.enable_caching()
    finally:
        numba.config.CACHE_DIR = previous
    compile_signature = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        # Workers that start together wait for the first one, then find its code in the cache.
        with global_compiler_lock, _lock(folder):
            return compile_signature(signature)

    dispatcher.compile = compile_in_turn


@cache
def _lock(folder: Path) -> FileLock:
    return FileLock(folder / "compile.lock")


@cache
def _cache_folder(sources: Path) -> Path | None:
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(sources.glob("*.py")):
        text = path.read_bytes()
        if b"numba" in text or b"base.jit" in text:
            digest.update(text)
    root = Path(os.environ.get("WINDBOOK_CACHE") or user_cache_path("windbook"))
    folder = root / "kernels" / f"{sources.name}-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None  # With nowhere to write, each process compiles for itself.
    return folder
