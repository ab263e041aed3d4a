"""What the MLflow mirror costs. `python benchmarks/mirror.py [PART ...]` runs some parts."""

import json
import sqlite3
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

from commands import python, wall_time, watched, yield_sweep
from harness import Row, best_time, show
from serving import delayed, served

RUN_CASES, SYNC_CASES, PEER_CASES, SERVER_CASES = 2000, 10_000, 200, 200
WARM_CASES, PAGE_COPIES = 50, 5
ROUND_TRIP = 0.03
# Short storms are quick to solve, and leave runs of the usual size.
SHORT = ("--set", "sampling.duration=60", "--set", "sampling.discard=0", "--set", "sampling.dt=0.2")
# Logs again the runs that windbook mirrored, and prints the seconds for each, without imports and set-up.
FLUENT = """
import mlflow, pathlib, sys, time, urllib.parse
source, target, count = sys.argv[1:]
client = mlflow.MlflowClient(source)
runs = client.search_runs(["1"], "tags.`windbook.kind` = 'case'", max_results=int(count))
tables = [pathlib.Path(urllib.parse.urlparse(r.info.artifact_uri).path, "samples.csv").read_text() for r in runs]
mlflow.set_tracking_uri(target)
mlflow.set_experiment(f"fluent {time.time()}")
start = time.perf_counter()
for run, table in zip(runs, tables):
    with mlflow.start_run(run_name=run.info.run_name, tags=run.data.tags):
        mlflow.log_params(run.data.params)
        mlflow.log_metrics(run.data.metrics)
        mlflow.log_text(table, "samples.csv")
print((time.perf_counter() - start) / len(runs))
"""


def _solved(folder: Path, name: str, cases: int) -> str:
    """A workspace that has not been mirrored."""
    watched(folder, "--workspace", name, "run", yield_sweep(folder, name, cases), "--no-mlflow", *SHORT)
    return name


def _fluent(folder: Path, source: str, target: str, cases: int) -> float:
    return float(
        python(folder, "-c", FLUENT, f"sqlite:///{source}/mlflow/mlflow.db", target, cases).split()[-1]
    )


def run(folder: Path) -> Iterator[Row]:
    sweep = yield_sweep(folder, "sweep", RUN_CASES)
    alone = watched(folder, "--workspace", "alone", "run", sweep, "--no-mlflow")[0]
    mirrored = watched(folder, "--workspace", "mirrored", "run", sweep)[0]
    note = f"{mirrored / alone:.2f} times as long; start to exit, two cores"
    yield Row(f"`run` of {RUN_CASES:,} hysteretic cases", "`run --no-mlflow`", mirrored, alone, note=note)
    for workspace, arguments, cases in (
        ("warm", ["warm.toml"], WARM_CASES),
        ("mirrored", [sweep], RUN_CASES),
    ):
        command = ("-m", "windbook.cli", "--workspace", workspace)
        again, status = (wall_time(folder, *command, *words) for words in (["run", *arguments], ["status"]))
        note = f"{again / status:.2f} times as long; every case is checked again"
        yield Row(
            f"`run` of {cases:,} cases that are solved and mirrored", "`status`", again, status, note=note
        )


def sync(folder: Path) -> Iterator[Row]:
    seconds, memory = watched(folder, "--workspace", _solved(folder, "many", SYNC_CASES), "sync")
    with closing(sqlite3.connect(store := folder / "many" / "mlflow" / "mlflow.db")) as connection:
        if (runs := connection.execute("SELECT count(*) FROM runs").fetchone()[0]) <= SYNC_CASES:
            raise AssertionError(f"sync wrote only {runs} runs")
    theirs = SYNC_CASES * _fluent(folder, "many", "sqlite:///fluent.db", PEER_CASES)
    note = f"ours is start to exit; the peer's loop alone, scaled from {PEER_CASES} runs"
    yield Row(f"`sync` of {SYNC_CASES:,} cases", "MLflow's fluent API", seconds, theirs, note=note)
    few = watched(folder, "--workspace", _solved(folder, "few", SYNC_CASES // 10), "sync")[1]
    yield Row("Its peak memory", f"that of {SYNC_CASES // 10:,} cases", memory, few, "MB")
    with served(folder, "many") as address:
        before = _first_page(address)
        _multiply(store, PAGE_COPIES)
        work = f"The first page's search, among {PAGE_COPIES * SYNC_CASES:,} runs"
        yield Row(
            work, f"among {SYNC_CASES:,}", _first_page(address), before, note="100 runs in the sweep's order"
        )


def _first_page(address: str) -> float:
    search = {"experiment_ids": ["1"], "max_results": 100, "order_by": ["tags.`windbook.order` ASC"]}
    request = Request(
        f"{address}/ajax-api/2.0/mlflow/runs/search",
        json.dumps(search).encode(),
        {"Content-Type": "application/json"},
    )
    return best_time(lambda: build_opener(ProxyHandler({})).open(request).read(), 3, time.perf_counter)


def _multiply(store: Path, times: int) -> None:
    """Copies of the runs, whose ids begin with a letter, stand in for a larger campaign."""
    with closing(sqlite3.connect(store)) as connection:
        connection.execute("PRAGMA cache_size = -500000")
        for table in ("runs", "params", "tags", "latest_metrics"):
            names = [f'"{row[1]}"' for row in connection.execute(f"PRAGMA table_info({table})")]
            copy = ", ".join("? || substr(run_uuid, 2)" if name == '"run_uuid"' else name for name in names)
            for letter in "abcdef"[: times - 1]:
                with connection:
                    connection.execute(
                        f"INSERT INTO {table} SELECT {copy} FROM {table} WHERE run_uuid < 'a'", (letter,)
                    )


def server(folder: Path) -> Iterator[Row]:
    with served(folder, "warm") as near, delayed(near, ROUND_TRIP) as far:
        for name, address, where in (
            ("near", near, "on this machine"),
            ("far", far, f"{1000 * ROUND_TRIP:.0f} ms away"),
        ):
            workspace = _solved(folder, name, SERVER_CASES)
            seconds = watched(folder, "--workspace", workspace, "sync", env={"MLFLOW_TRACKING_URI": address})[
                0
            ]
            theirs = SERVER_CASES * _fluent(folder, "warm", address, WARM_CASES)
            note = (
                f"as above, from {WARM_CASES} runs; the server has one worker, SQLite and the same two cores"
            )
            yield Row(
                f"`sync` of {SERVER_CASES} cases to a server {where}",
                "MLflow's fluent API",
                seconds,
                theirs,
                note=note,
            )


PARTS = {part.__name__: part for part in (run, sync, server)}


def measure(names: tuple[str, ...] = tuple(PARTS)) -> Iterator[Row]:
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            watched(Path(folder), "--workspace", "warm", "run", yield_sweep(Path(folder), "warm", WARM_CASES))
            yield from PARTS[name](Path(folder))


if __name__ == "__main__":
    show(measure(tuple(sys.argv[1:] or PARTS)))
