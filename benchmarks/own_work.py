"""The user's own work: a plain function against a packaged solver, and `ingest` against signac. By the wall clock."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from commands import python, watched
from harness import Row, show

CASES, ROWS, SIGNAC_ROWS = 20_000, 1_000_000, 10_000

FUNCTION = """
def plain(a, b, damping=0.01, law="linear"):
    return {"total": a + b, "product": a * b, "difference": a - b}
"""
# It prints the seconds that its loop took, without its imports and reading. Buffering writes each document once.
SIGNAC = """
import contextlib, pandas, signac, sys, time
rows = pandas.read_csv("past.csv", nrows=int(sys.argv[1])).to_dict("records")
project = signac.init_project(sys.argv[2])
start = time.perf_counter()
with signac.buffered() if sys.argv[2] == "buffered" else contextlib.nullcontext():
    for row in rows:
        job = project.open_job({name: row.pop(name) for name in ("a", "b", "damping", "law")}).init()
        job.document = row
print(time.perf_counter() - start)
"""


def run_seconds(folder: Path, solver: str, table: str, cases: int) -> float:
    (folder / "cases.toml").write_text(
        f'solver = "{solver}"\n[sweep]\n"{table}.a" = {{ from = 0.5, to = {cases // 100}, step = 1 }}\n'
        f'"{table}.b" = {{ from = 0.5, to = 100, step = 1 }}\n'
    )
    shutil.rmtree(folder / "space", ignore_errors=True)
    return watched(folder, "--workspace", "space", "run", "cases.toml", "--no-mlflow")[0]


def function_row(folder: Path, cases: int = CASES) -> Row:
    """The two take turns, and each keeps its best time, less that of a run of 100 cases."""
    (folder / "mine.py").write_text(FUNCTION)
    runs = [
        (*solver, size)
        for solver in (("mine.py:plain", "parameters"), ("trivial", "model"))
        for size in (cases, 100)
    ]
    best = np.min([[run_seconds(folder, *run) for run in runs] for _ in range(3)], axis=0)
    ours, theirs = 1e6 * (best[::2] - best[1::2]) / (cases - 100)
    note = f"start-up, which is left out: {best[1]:.1f} s and {best[3]:.1f} s"
    return Row(f"One case of {cases:,}, from a plain function", "a packaged solver", ours, theirs, "µs", note)


def ingest_rows(folder: Path, rows: int = ROWS) -> Iterator[Row]:
    a, b = np.arange(rows) // 100 + 0.5, np.arange(rows) % 100 + 0.5
    inputs = {"a": a, "b": b, "damping": 0.01, "law": "linear"}
    pd.DataFrame(inputs | {"total": a + b, "product": a * b, "difference": a - b}).to_csv(
        folder / "past.csv", index=False
    )
    seconds, memory = watched(folder, "ingest", "past.csv", "--parameters", ",".join(inputs), "--no-mlflow")
    theirs = min(float(python(folder, "-c", SIGNAC, SIGNAC_ROWS, mode)) for mode in ("plain", "buffered"))
    note = f"ours start to exit; signac's loop alone, over {SIGNAC_ROWS:,} rows, buffered or not, whichever is faster"
    yield Row(
        f"Ingest one row of {rows:,}", "signac", 1e6 * seconds / rows, 1e6 * theirs / SIGNAC_ROWS, "µs", note
    )
    yield Row(f"Peak memory to ingest {rows:,} rows", "the budget", memory, 1000, "MB")


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield function_row(Path(folder))
        yield from ingest_rows(Path(folder))


if __name__ == "__main__":
    show(measure())
