"""Times whole commands by the wall clock, from start to exit."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
from harness import best_time

from windbook.tracker.mirror.location import QUIET_MLFLOW
from windbook.tracker.run.subprocess_object import ONE_THREAD

# Commands run as a user types them, with no limit on threads, and never write to a team's servers.
UNSET = {*ONE_THREAD, "WINDBOOK_DATABASE_URL", "MLFLOW_TRACKING_URI"}
ENV = {name: value for name, value in os.environ.items() if name not in UNSET}
ENV |= QUIET_MLFLOW | {"PYTHONPATH": str(Path(__file__).with_name("plugins"))}


def python(folder: Path, *arguments: object) -> str:
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=folder, env=ENV, check=True, capture_output=True, text=True).stdout


def wall_time(folder: Path, *arguments: object, repeats: int = 3) -> float:
    return best_time(lambda: python(folder, *arguments), repeats, time.perf_counter)


def watched(folder: Path, *arguments: str, env: dict[str, str] | None = None) -> tuple[float, float]:
    """A windbook command's seconds, and the peak of the memory of all its processes together, in MB."""
    start, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", "windbook.cli", *arguments]
    process = psutil.Popen(
        command, cwd=folder, env=ENV | (env or {}), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(
                peak, sum(one.memory_info().rss for one in (process, *process.children(recursive=True)))
            )
        with suppress(psutil.TimeoutExpired):
            process.wait(0.25)
    if process.returncode:
        raise RuntimeError(f"windbook {' '.join(arguments)} failed")
    return time.perf_counter() - start, peak / 1e6


def wind_campaign(folder: Path, name: str, sweep: str) -> None:
    """Writes NAME.toml: the 60-story building at 80 m/s, with 50 samples of 900 s in each case."""
    (folder / f"{name}.toml").write_text(
        'solver = "hysteretic"\nbuilding.preset = "steel-60"\nhysteresis.preset = "model-3"\n'
        f'load = {{ kind = "wind", speed = 80 }}\n[sweep]\n{sweep}\n'
    )


def yield_sweep(folder: Path, name: str, cases: int) -> str:
    """Writes a campaign of that many cases which share a wind, and returns its file's name."""
    step = 2 / cases
    wind_campaign(folder, name, f'"hysteresis.yield_x" = {{ from = {1 + step}, to = 3, step = {step} }}')
    return f"{name}.toml"
