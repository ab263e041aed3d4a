"""Whole campaigns with `dt = "auto"` and with one storm to a case, start to exit, against release 0.1.0.

`python benchmarks/campaigns.py [PART ...] [SHARE]` runs some parts, on a share of the cases. 0.1.0 comes from git.
"""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from commands import watched, wind_campaign, yield_sweep
from harness import Row, show

from windbook import api
from windbook.tracker.run.pools import usable_cores

RELEASE = "798ba09"
AUTO = ("--set", "sampling.dt=auto")
STORMS = """
solver = "hysteretic"
building.preset = "steel-60"
hysteresis.preset = "model-3"
load.kind = "wind"

[reliability]
strata = 10
samples = {}
hazard = {{ distribution = "weibull", shape = 1.685, scale = 17.36 }}
variables.damping = {{ key = ["building.damping_x", "building.damping_y"], distribution = "lognormal", cov = 0.4 }}
variables.strength = {{ key = ["hysteresis.yield_x", "hysteresis.yield_y"], distribution = "normal", cov = 0.1 }}
"""


def _released(folder: Path) -> dict[str, str]:
    """The environment in which `python -m windbook.cli` is release 0.1.0."""
    archive = folder / "released.tar"
    subprocess.run(["git", "archive", "-o", archive, RELEASE], cwd=Path(__file__).parents[1], check=True)
    shutil.unpack_archive(archive, folder / "released")
    return {"PYTHONPATH": str(folder / "released" / ".dev")}


def _run(folder: Path, workspace: str, *arguments: str, env: dict[str, str] | None = None) -> float:
    """Seconds for a run in a new workspace, after a small one that compiles the kernels."""
    wind_campaign(folder, "warm", '"load.speed" = [80]')
    watched(folder, "--workspace", f"{workspace}-warm", "run", "warm.toml", "--no-mlflow", env=env)
    return watched(folder, "--workspace", workspace, "run", *arguments, env=env)[0]


def _outside_the_solver(workspace: Path, seconds: float) -> str:
    solving = api.sql("SELECT sum(seconds) FROM attempts", workspace=workspace).iat[0, 0] / usable_cores()
    return f"{seconds - solving:.1f} s of ours is outside the solver"


def auto_step(folder: Path, share: float) -> Row:
    cases = round(2000 * share)
    run = yield_sweep(folder, "sweep", cases), "--no-mlflow"
    theirs, ours = _run(folder, "usual", *run), _run(folder, "auto", *run, *AUTO)
    low, high = api.sql(
        "SELECT min(sampling_dt), max(sampling_dt) FROM results", workspace=folder / "auto"
    ).iloc[0]
    note = f"steps of {low:g} to {high:g} s; {_outside_the_solver(folder / 'auto', ours)}"
    return Row(
        f'`run --no-mlflow`, {cases:,} cases, `dt = "auto"`', "the same at 0.04 s", ours, theirs, note=note
    )


def mirrored(folder: Path, share: float) -> Row:
    cases = round(10_000 * share)
    sweep = yield_sweep(folder, "sweep", cases)
    theirs, ours = _run(folder, "old", sweep, env=_released(folder)), _run(folder, "new", sweep, *AUTO)
    note = _outside_the_solver(folder / "new", ours)
    return Row(
        f'`run` with MLflow, {cases:,} cases, `dt = "auto"`',
        "0.1.0's `run` at 0.04 s",
        ours,
        theirs,
        note=note,
    )


def storms(folder: Path, share: float) -> Row:
    each = round(500 * share)
    (folder / "storms.toml").write_text(STORMS.format(each))
    run = "storms.toml", "--no-mlflow"
    theirs, ours = _run(folder, "old", *run, env=_released(folder)), _run(folder, "new", *run)
    if not (report := api.verify(limit=50, workspace=_upgraded(folder / "old")))["ok"].all():
        raise AssertionError(f"the storms of 0.1.0 no longer give the same results:\n{report.to_string()}")
    note = f"the same file and results, at 0.04 s; {_outside_the_solver(folder / 'new', ours)}"
    return Row(
        f"`run --no-mlflow`, a reliability campaign of {10 * each:,} storms", "0.1.0", ours, theirs, note=note
    )


def _upgraded(workspace: Path) -> Path:
    api.upgrade(workspace=workspace)
    return workspace


PARTS = {part.__name__: part for part in (auto_step, mirrored, storms)}


def measure(names: tuple[str, ...] = tuple(PARTS), share: float = 1.0) -> Iterator[Row]:
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            yield PARTS[name](Path(folder), share)


if __name__ == "__main__":
    chosen = tuple(name for name in sys.argv[1:] if name in PARTS)
    show(measure(chosen or tuple(PARTS), *(float(one) for one in sys.argv[1:] if one not in PARTS)))
