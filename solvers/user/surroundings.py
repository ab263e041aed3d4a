"""Keeps an answer of the user's Python from resting, unseen, on anything but its case and its stored code.

This is for a worker, which has moved into the code's folder for good.
"""

import importlib.util
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from windbook.solvers.base.notices import Notice
from windbook.solvers.base.protocol import Failure, Result, Solver, with_notices
from windbook.solvers.user.imports import is_installation
from windbook.solvers.user.mentions import is_stored, review_mentions, untracked
from windbook.solvers.user.python import Python

FILES_NAMED = 3
_SYSTEM_FOLDERS = (
    "/dev",
    "/etc",
    "/lib",
    "/proc",
    "/run",
    "/sys",
    "/usr",
    "/var/cache",
    "/System",
    "/Library",
)
_SYSTEM_VARIABLES = (
    "SYSTEMROOT",
    "PROGRAMFILES",
    "PROGRAMDATA",
    "APPDATA",
    "WINDBOOK_CACHE",
    "XDG_CACHE_HOME",
)
# Hidden folders, those of libraries, and a workspace's stored files, which are named by their content.
_NOT_THE_USERS = re.compile(
    r"\..*|(site|dist)-packages|.*\.(dist|egg)-info|AppData|Caches|Fonts|[0-9a-f]{64}"
)


class Surroundings:
    """Make it before the code is loaded, and `settle` afterwards."""

    def __init__(self) -> None:
        self._read: dict[Any, None] = {}
        sys.addaudithook(self._hear)

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and isinstance(arguments[0], str | os.PathLike) and not arguments[2] & os.O_WRONLY:
            self._read[arguments[0]] = None

    def settle(self, python: Python) -> None:
        self._root, self._code = python.root, python.code
        self._listing = {folder: {*folders, *names} for folder, folders, names in os.walk(self._root)}
        self._is_untracked = lru_cache(4096)(self._judge)
        self._ignored = _folders_of_the_machine()
        os.chdir(self._root)
        self._always = self._notices()

    def solve(self, solver: Solver[Any], cases: Sequence[Any]) -> list[Result | Failure]:
        self._read.clear()
        try:
            answers = list(solver.solve(cases))
            notices = [*self._always, *self._notices(), *review_mentions(self._code, self._root)]
        finally:
            self._tidy()
        if not notices:
            return answers
        return [with_notices(one, notices) if isinstance(one, Result | Failure) else one for one in answers]

    def _tidy(self) -> None:
        """A recorder's file from one case must not pass for that of the next."""
        with suppress(OSError):
            os.chdir(self._root)
        for folder, names in self._listing.items():
            with suppress(OSError):
                for name in set(os.listdir(folder)) - names - {"__pycache__"}:
                    shutil.rmtree(path := os.path.join(folder, name), ignore_errors=True)
                    with suppress(OSError):
                        os.unlink(path)

    def _notices(self) -> list[Notice]:
        paths = dict.fromkeys(_source_of(os.path.abspath(path)) for path in list(self._read))
        return [untracked(path, self._code) for path in filter(self._is_untracked, paths)][:FILES_NAMED]

    def _judge(self, path: Path) -> bool:
        is_own = not any(map(path.is_relative_to, self._ignored)) and not any(
            map(_NOT_THE_USERS.fullmatch, path.parts)
        )
        return is_own and path.is_file() and not is_stored(path, self._code)


def _source_of(path: str) -> Path:
    """Python opens a module's cached bytecode, and not the module."""
    with suppress(ValueError):
        return Path(importlib.util.source_from_cache(path))
    return Path(path)


def _folders_of_the_machine() -> set[Path]:
    """What libraries read for themselves is as little a part of a case as they are."""
    folders = [*_SYSTEM_FOLDERS, *filter(None, map(os.environ.get, _SYSTEM_VARIABLES))]
    folders += [sys.prefix, sys.base_prefix, tempfile.gettempdir()]
    folders += [entry for entry in sys.path if is_installation(Path(entry))]
    own = {Path(__file__).parents[2] / name for name in ("api", "queries", "solvers", "tracker")}
    return own | {form for folder in folders for form in (Path(folder).absolute(), Path(folder).resolve())}
