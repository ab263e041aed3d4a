"""Compiles numba kernels once per install.

numba's own disk cache sits beside the source, which may be read-only, and goes stale when a callee
in another file changes. Ours sits in the user's cache folder, under a hash of every kernel file
in the kernel's folder. Kernels must therefore call only kernels of their own folder.

The cache can never fail a case: what is damaged is compiled again, and what cannot be saved is not.
"""

import hashlib
import inspect
import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from filelock import FileLock, Timeout
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.compiler_lock import global_compiler_lock
from numba.core.serialize import dumps

from windbook.solvers.base.cache import cache_folder
from windbook.solvers.base.errors import log

CACHE_FORMAT = 2
TURN_SECONDS = 180.0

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


class _CheckedFiles(IndexDataCacheFile):
    """numba neither syncs nor checks its files, so a power cut can leave any bytes in place of machine code."""

    def save(self, key: Any, data: Any) -> None:
        content = dumps((key, data))  # With its key, since a new index can point to an older file.
        super().save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        with suppress(Exception):
            digest, content = super().load(key)
            if hashlib.sha256(content).digest() == digest:
                stored_key, data = pickle.loads(content)
                return data if stored_key == key else None
        return None

    def _load_index(self) -> Any:
        with suppress(Exception):
            return {key: name for key, name in super()._load_index().items() if _is_data_name(name)}
        return {}


def _is_data_name(name: str) -> bool:
    return name.endswith(".nbc") and name.isprintable() and Path(name).name == name


class _HealingCache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, stamp)

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, data)


def _cache_in(dispatcher: Any, folder: Path) -> None:
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher._cache = _HealingCache(dispatcher.py_func)
    finally:
        numba.config.CACHE_DIR = previous
    compile_signature = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        with global_compiler_lock, _turns(folder).take():
            return compile_signature(signature)

    dispatcher.compile = compile_in_turn


class _Turns:
    """Workers that start together wait for the first one, then find its code in the cache. That only saves work."""

    def __init__(self, folder: Path) -> None:
        self._lock = FileLock(folder / "compile.lock")
        self._given_up = False

    @contextmanager
    def take(self) -> Iterator[None]:
        with ExitStack() as held:
            try:
                if not self._given_up:
                    held.enter_context(self._lock.acquire(TURN_SECONDS))
            except OSError as error:
                self._given_up = True
                if isinstance(error, Timeout):
                    log.warning("Another process still holds %s; compiling without it.", error.lock_file)
            yield


_turns = cache(_Turns)


@cache
def _cache_folder(sources: Path) -> Path | None:
    digest = hashlib.sha256(f"{CACHE_FORMAT} {numba.__version__}".encode())
    for path in sorted(sources.glob("*.py")):
        text = path.read_bytes()
        if b"numba" in text or b"base.jit" in text:
            digest.update(text)
    folder = cache_folder() / "kernels" / f"{sources.name}-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None  # With nowhere to write, each process compiles for itself.
    return folder
