"""What an attempt records about where it ran."""

import ast
import hashlib
import platform
import socket
import subprocess
import sys
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from windbook.solvers.base.registry import load_solver, solver_entry_points
from windbook.solvers.user.imports import local_modules, root_of
from windbook.tracker.identity import digest

PACKAGES = ("windbook", "numpy", "scipy", "numba", "llvmlite", "pydantic")


@cache
def machine(solver: str) -> dict[str, Any]:
    """The host, processor and package versions of this process."""
    distribution = getattr(solver_entry_points().get(solver), "dist", None)
    versions = {"python": platform.python_version()}
    for package in (*PACKAGES, *([distribution.name] if distribution else [])):
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    return {
        "host": socket.gethostname(),
        "cpu": _cpu(),
        "platform": platform.platform(),
        "versions": versions,
    } | ({"source": source} if (source := plugin_source(solver)) else {})


@cache
def plugin_source(solver: str) -> dict[str, Any] | None:
    """A digest of a third party's solver with the modules of its own that it imports. Comments do not count."""
    entry = solver_entry_points().get(solver)
    if entry is None or entry.module.startswith("windbook."):
        return None
    numerics_version = load_solver(solver).numerics_version
    file = Path(getattr(sys.modules[entry.module], "__file__", None) or "")
    if file.suffix != ".py" or not file.is_file():
        return None
    root = root_of(entry.module, file)
    is_shared = "-packages" in root.name
    only = {one.as_posix() for one in getattr(entry.dist, "files", None) or ()} if is_shared else None
    name = file.relative_to(root).as_posix()
    files = {name: file} | local_modules({name: file.read_bytes()}, [root], only)
    content = digest({name: _without_comments(path.read_bytes()) for name, path in files.items()})
    return {"solver": solver, "numerics_version": numerics_version, "digest": content}


def _without_comments(source: bytes) -> str:
    try:
        return ast.unparse(ast.parse(source))
    except (SyntaxError, ValueError):
        return hashlib.sha256(source).hexdigest()


def _cpu() -> str:
    with suppress(OSError), open("/proc/cpuinfo") as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def git_states(campaign_folder: Path) -> dict[str, Any]:
    """The commits of the campaign's repository and of windbook's own checkout, where there are any."""
    source = Path(__file__).resolve().parents[3]
    own = _git_state(source) if (source / ".git").exists() else None
    return {"git": _git_state(campaign_folder), "windbook_git": own}


def _git_state(folder: Path) -> dict[str, Any] | None:
    """Remotes are left out, because their addresses can hold passwords."""
    status = ["status", "--porcelain=v2", "--branch", "--untracked-files=no"]
    try:
        lines = subprocess.run(
            ["git", "--no-optional-locks", "-c", "core.fsmonitor=false", *status],
            cwd=folder,
            capture_output=True,
            check=True,
            timeout=10,
        ).stdout.splitlines()
    except (OSError, subprocess.SubprocessError):
        return None
    commit = next(line.split()[-1].decode() for line in lines if line.startswith(b"# branch.oid"))
    return {"commit": commit, "dirty": any(not line.startswith(b"#") for line in lines)}
