"""What an attempt records about where it ran."""

import platform
import socket
import subprocess
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from windbook.solvers.base.registry import solver_entry_points

PACKAGES = ("windbook", "numpy", "scipy", "numba", "llvmlite", "highspy", "pydantic")


@cache
def machine(solver: str) -> dict[str, Any]:
    """The host, processor and package versions of this process."""
    distribution = solver_entry_points()[solver].dist
    versions = {"python": platform.python_version()}
    for package in (*PACKAGES, *([distribution.name] if distribution else [])):
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    return {
        "host": socket.gethostname(),
        "cpu": _cpu(),
        "platform": platform.platform(),
        "versions": versions,
    }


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
