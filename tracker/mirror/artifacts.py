"""A case's samples and curves, as its run's files and stepped metrics."""

import math
from collections import defaultdict
from functools import lru_cache
from typing import Any

from windbook.tracker.mirror.content import RunContent, key_of
from windbook.tracker.mirror.records import Point
from windbook.tracker.store import Store

MAX_CURVE_POINTS = 400
ENOUGH_STEPS = 20
FINEST_POWER = 6
MAX_STEP = 2**53


class Artifacts:
    """Cases of one batch share their Parquet files, so the last two are kept open. Take cases in their order."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._tables = lru_cache(maxsize=2)(self._read)

    def _read(self, artifact: str) -> dict[str, Any]:
        from windbook.tracker.run.worker.parquet import split_by_case

        return split_by_case(self._store.read(artifact))

    def add_to(self, content: RunContent, row: Any) -> None:
        """Raises `DamageError` if a file is missing or corrupt."""
        if row.samples:
            content.files["samples.csv"] = _csv(self._tables(row.samples)[row.case_id])
        if row.series:
            table = self._tables(row.series)[row.case_id]
            content.files["series.csv"] = _csv(table)
            content.metrics += _stepped(table, {name for name, _, _ in content.metrics})


def _stepped(table: Any, taken: set[str]) -> list[Point]:
    """A curve named like a metric gets a suffix, to leave that alone."""
    curves = defaultdict(list)
    columns = (table[name].to_pylist() for name in ("name", "position", "value"))
    for name, position, value in zip(*columns, strict=True):
        if value is not None and position is not None and math.isfinite(value + position):
            curves[name].append((position, value))
    points = []
    for name, curve in curves.items():
        power, steps = _in_steps(curve)
        key = key_of(name + (f" by {10.0**-power:g}" if power else "_curve" * (name in taken)))
        stride = -(-len(steps) // MAX_CURVE_POINTS) or 1
        points += [(key, value, step) for step, value in sorted(steps.items())[::-stride][::-1]]
    return points


def _in_steps(curve: list[tuple[float, float]]) -> tuple[int, dict[int, float]]:
    """MLflow's steps are whole. Where whole positions would leave too few points, a step is a tenth, or less."""
    wanted = min(len({position for position, _ in curve}), ENOUGH_STEPS)
    for power in range(FINEST_POWER + 1):
        scale = 10**power
        steps = {
            round(position * scale): value for position, value in curve if abs(position * scale) < MAX_STEP
        }
        if len(steps) >= wanted:
            break
    return power, steps


def _csv(table: Any) -> bytes:
    import pyarrow as pa
    from pyarrow import csv

    sink = pa.BufferOutputStream()
    csv.write_csv(table, sink)
    return sink.getvalue().to_pybytes()
