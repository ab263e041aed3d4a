"""One solver's results, with only the columns that say something."""

from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.snapshot.sqltext import identifier


@dataclass(frozen=True)
class Overview:
    """`table` has case_id, `keys`, and `metrics` with their errors, for up to a limit of the `count` results."""

    table: pa.Table
    count: int
    swept: list[str]
    """The keys and labels that the campaigns vary on purpose."""
    keys: list[str]
    """`swept`, and then the other parameters that vary, such as those that a swept preset fills."""
    fixed: dict[str, Any]
    """The parameters that have one value."""
    ranges: dict[str, tuple[Any, ...]]
    """The lowest and highest value of each of `keys`, over all the results."""
    metrics: list[str]
    """The metrics that have a value."""


def overview(snapshot: Snapshot, solver: str, limit: int) -> Overview:
    """Past `limit`, the rows are a fixed random choice: case ids are hashes, and the lowest are taken."""
    columns = snapshot.columns(solver)
    revisions = snapshot.rows("SELECT varied FROM revisions WHERE solver = ? ORDER BY created_at", [solver])
    varied = list(dict.fromkeys(key.replace(".", "_") for row in revisions for key in row["varied"]))
    known = snapshot.table("SELECT * FROM campaign_cases LIMIT 0").column_names
    labels = [name for name in varied if name in known and name not in columns]
    view = identifier(f"{solver.replace('-', '_')}_results")
    source = f"{view} JOIN (SELECT {', '.join(map(identifier, ['case_id', *labels]))} FROM _labels) USING (case_id)"
    count, ranges = _ranges(snapshot, source, [*labels, *columns])
    parameters = [*labels, *(name for name, column in columns.items() if column.path)]
    changing = [
        name for name in parameters if name in ranges and ranges[name] != (count, *[ranges[name][1]] * 2)
    ]
    swept = [name for name in varied if name in changing]
    keys = list(dict.fromkeys([*swept, *changing]))
    outputs = [name for name, column in columns.items() if not column.path and name in ranges]
    chosen = ", ".join(map(identifier, ["case_id", *keys, *outputs]))
    table = snapshot.table(
        f"""SELECT * FROM (SELECT {chosen} FROM {source} ORDER BY case_id LIMIT {limit})
            ORDER BY {", ".join(map(identifier, [*keys, "case_id"]))}"""
    )
    fixed = {name: ranges[name][1] for name in parameters if name in ranges and name not in keys}
    metrics = [name for name in outputs if columns[name].role == "metric"]
    return Overview(table, count, swept, keys, fixed, {name: ranges[name][1:] for name in keys}, metrics)


def _ranges(snapshot: Snapshot, source: str, names: list[str]) -> tuple[int, dict[str, tuple[int, Any, Any]]]:
    """The number of rows, and for each column that has values, their count, lowest and highest."""
    parts = "".join(
        f", {{'count': count({name}), 'low': min({name}), 'high': max({name})}} AS {name}"
        for name in map(identifier, names)
    )
    (row,) = snapshot.rows(f'SELECT count(*) AS "#rows" {parts} FROM {source}')
    count = row.pop("#rows")
    return count, {name: tuple(found.values()) for name, found in row.items() if found["count"]}
