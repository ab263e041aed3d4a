"""The tracker alone, at up to a million cases, against signac and MLflow. All times are by the wall clock."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from commands import python, wall_time, watched
from harness import Row, show

SIZES = (10_000, 100_000, 1_000_000)
SIGNAC_CASES, MLFLOW_CASES = 10_000, 200
ALONE = ("--no-mlflow", "--workers", "1")
GROUPED = "SELECT model_b, avg(product), max(total) FROM results GROUP BY model_b"

# Each peer prints the seconds that its loop took, without its imports and set-up.
SIGNAC = """
import signac, sys, time
project = signac.init_project("signac")
start = time.perf_counter()
for i in range(int(sys.argv[1])):
    a, b = i // 100 + 0.5, i % 100 + 0.5
    job = project.open_job({"a": a, "b": b, "damping": 0.01, "law": "linear"}).init()
    job.document = {"total": a + b, "product": a * b, "difference": a - b}
print(time.perf_counter() - start)
"""
MLFLOW = """
import mlflow, sys, time
mlflow.set_tracking_uri("sqlite:///direct.db")
mlflow.set_experiment("trivial")
start = time.perf_counter()
for i in range(int(sys.argv[1])):
    a, b = i // 100 + 0.5, i % 100 + 0.5
    with mlflow.start_run():
        mlflow.log_params({"a": a, "b": b, "damping": 0.01, "law": "linear"})
        mlflow.log_metrics({"total": a + b, "product": a * b, "difference": a - b})
print(time.perf_counter() - start)
"""


def trivial_run(folder: Path, cases: int) -> tuple[float, float]:
    """Seconds and megabytes in a new workspace. A short run is repeated, for its median."""
    (folder / "trivial.toml").write_text(
        f'solver = "trivial"\n[sweep]\n"model.a" = {{ from = 0.5, to = {cases // 100}, step = 1 }}\n'
        '"model.b" = { from = 0.5, to = 100, step = 1 }\n'
    )
    runs = []
    for _ in range(5 if cases <= SIZES[0] else 1):
        shutil.rmtree(folder / str(cases), ignore_errors=True)
        runs.append(watched(folder, "--workspace", str(cases), "run", "trivial.toml", *ALONE))
    return sorted(runs)[len(runs) // 2]


def scaling(folder: Path, sizes: tuple[int, ...] = SIZES) -> Iterator[Row]:
    start_up = trivial_run(folder, 100)[0]
    runs = {cases: trivial_run(folder, cases) for cases in sizes}
    each = {cases: 1e6 * (seconds - start_up) / cases for cases, (seconds, _) in runs.items()}
    for cases in sizes[1:]:
        note = f"less {start_up:.1f} s of start-up; peak memory {runs[cases][1]:.0f} MB"
        yield Row(f"One case of {cases:,}", f"one of {sizes[0]:,}", each[cases], each[sizes[0]], "µs", note)
    largest = sizes[-1]
    ours = 1e6 * runs[largest][0] / largest
    for peer, script, cases in (("signac", SIGNAC, SIGNAC_CASES), ("MLflow", MLFLOW, MLFLOW_CASES)):
        theirs = 1e6 * float(python(folder, "-c", script, cases).split()[-1]) / cases
        note = f"ours is `run --no-mlflow --workers 1`, start to exit; the peer's loop alone, over {cases:,} cases"
        yield Row(f"Register and store one case of {largest:,}", peer, ours, theirs, "µs", note)
    seconds, memory = watched(folder, "--workspace", str(largest), "sql", GROUPED)
    first = f"the first query builds the snapshot: {seconds:.0f} s, {memory:.0f} MB"
    for work, command, note in (("`status`", ["status"], ""), ("A grouped query", ["sql", GROUPED], first)):
        many, few = (
            wall_time(folder, "-m", "windbook.cli", "--workspace", size, *command) for size in (largest, 100)
        )
        yield Row(f"{work} at {largest:,} cases", "the same at 100 cases", many, few, note=note)


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield from scaling(Path(folder))


if __name__ == "__main__":
    show(measure())
