"""One solver's results, with only the columns that say something."""

from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from windbook.queries.briefs import CampaignBrief
from windbook.queries.presets import preset_columns
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.snapshot.sqltext import identifier, results_view, string
from windbook.queries.words import Words

_DESCRIBING_KEYS = 5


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


def overview(snapshot: Snapshot, solver: str, limit: int, only: str = "true") -> Overview:
    """Past `limit`, the rows are a fixed random choice: case ids are hashes, and the lowest are taken.

    Files have their names. The SQL condition `only` narrows the rows, but not what counts as varying.
    """
    columns = snapshot.columns(solver)
    varied, labels, source = _varied(snapshot, solver, f"solver = {string(solver)}")
    count, ranges = value_ranges(snapshot, source, [*labels, *columns])
    parameters = [*labels, *(name for name, column in columns.items() if column.path)]
    changing = [name for name in parameters if _changes(ranges, name, count)]
    swept = [name for name in varied if name in changing]
    keys = list(dict.fromkeys([*swept, *changing]))
    outputs = [name for name, column in columns.items() if not column.path and name in ranges]
    chosen = ", ".join(map(identifier, ["case_id", *keys, *outputs]))
    table = snapshot.table(
        f"""SELECT * FROM (SELECT {chosen} FROM {source} WHERE {only} ORDER BY case_id LIMIT {limit})
            ORDER BY {", ".join(map(identifier, [*keys, "case_id"]))}"""
    )
    fixed = {name: ranges[name][1] for name in parameters if name in ranges and name not in keys}
    metrics = [name for name in outputs if columns[name].role == "metric"]
    return Overview(
        snapshot.name_files(table),
        count,
        swept,
        keys,
        fixed,
        {name: ranges[name][1:] for name in keys},
        metrics,
    )


def swept_columns(snapshot: Snapshot, campaign: CampaignBrief) -> list[str]:
    """What differs on purpose among the solved cases of its current revision, and so not a key that `--set` fixed."""
    if campaign.solver not in snapshot.solvers:
        return []
    varied, _, source = _varied(snapshot, campaign.solver, campaign.revision)
    count, ranges = value_ranges(snapshot, f"{source} WHERE case_id IN {campaign.cases}", varied)
    return [name for name in varied if _changes(ranges, name, count)]


def case_descriptions(snapshot: Snapshot, campaign: CampaignBrief, ids: list[str]) -> dict[str, str]:
    """Each solved case in words, by the first few keys that its campaign varies."""
    if campaign.solver not in snapshot.solvers:
        return {}
    varied, _, source = _varied(snapshot, campaign.solver, campaign.revision)
    keys = swept_columns(snapshot, campaign) or varied
    rows = snapshot.rows(
        f"SELECT {', '.join(map(identifier, ['case_id', *keys[:_DESCRIBING_KEYS]]))} FROM {source} "
        "WHERE case_id IN (SELECT unnest(?::VARCHAR[]))",
        [ids],
    )
    words = Words.of(snapshot, campaign.solver)
    return {row["case_id"]: words.describe({name: row[name] for name in list(row)[1:]}) for row in rows}


def _varied(snapshot: Snapshot, solver: str, revisions: str) -> tuple[list[str], list[str], str]:
    """The columns that these revisions vary, their labels and the presets, and SQL for rows with them all."""
    columns, known = snapshot.columns(solver), snapshot.table("SELECT * FROM _labels LIMIT 0").column_names
    found = snapshot.rows(f"SELECT varied FROM revisions WHERE {revisions} ORDER BY created_at")
    names = dict.fromkeys(key.replace(".", "_") for row in found for key in row["varied"])
    varied = [name for name in names if name in columns or name in known]
    labels = [name for name in dict.fromkeys([*varied, *preset_columns(snapshot)]) if name not in columns]
    chosen = ", ".join(map(identifier, ["case_id", *labels]))
    return varied, labels, f"{results_view(solver)} JOIN (SELECT {chosen} FROM _labels) USING (case_id)"


def _changes(ranges: dict[str, tuple[int, Any, Any]], name: str, count: int) -> bool:
    return name in ranges and ranges[name] != (count, *[ranges[name][1]] * 2)


def value_ranges(
    snapshot: Snapshot, source: str, names: list[str]
) -> tuple[int, dict[str, tuple[int, Any, Any]]]:
    """The number of rows, and for each column that has values, their count, lowest and highest."""
    parts = "".join(
        f", {{'count': count({name}), 'low': min({name}), 'high': max({name})}} AS {name}"
        for name in map(identifier, names)
    )
    (row,) = snapshot.rows(f'SELECT count(*) AS "#rows" {parts} FROM {source}')
    count = row.pop("#rows")
    return count, {name: tuple(found.values()) for name, found in row.items() if found["count"]}
