"""Tells SQLite the shape of an MLflow store, so that the UI can sort many runs.

With no statistics, SQLite expects ten rows to a key, and sorts runs by a metric or a tag in quadratic time.
The figures are fixed, as SQLite's page on ANALYZE advises: measured ones would date from when the store was small.
"""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

RUNS = 10_000
ROWS_IN_A_RUN = {"tags": 15, "params": 50, "latest_metrics": 60}


def guide_planner(file: Path) -> None:
    """Once for a store. One that is busy or cannot be written is left for the next time."""
    rows = [("runs", "sqlite_autoindex_runs_1", f"{RUNS} 1")]
    for table, count in ROWS_IN_A_RUN.items():
        rows.append((table, f"sqlite_autoindex_{table}_1", f"{RUNS * count} {RUNS} 1"))
        rows.append((table, f"index_{table}_run_uuid", f"{RUNS * count} {count}"))
    with suppress(sqlite3.OperationalError), closing(sqlite3.connect(file)) as connection, connection:
        if not connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'sqlite_stat1'").fetchall():
            connection.execute("BEGIN IMMEDIATE")
            connection.execute("ANALYZE sqlite_master")  # It makes the table, and measures nothing.
            connection.executemany("INSERT INTO sqlite_stat1 VALUES (?, ?, ?)", rows)
