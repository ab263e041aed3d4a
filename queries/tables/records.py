"""Rows from any source as plain values, and as JSON and CSV text."""

import csv
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import chain
from types import SimpleNamespace
from typing import Any, TextIO

from windbook.queries.tables.units import units_of

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class Records:
    """`rows` is an Arrow table, a DataFrame or a list of dictionaries. `columns` heads an empty list."""

    def __init__(
        self, rows: Any, columns: Sequence[str] = (), units: Mapping[str, str] | None = None
    ) -> None:
        self.units = units_of(rows) | dict(units or {})
        if hasattr(rows, "to_batches"):
            self.names = _distinct(rows.column_names)
        else:
            columns = columns or [str(name) for name in getattr(rows, "columns", ())]
            rows = rows.to_dict("records") if hasattr(rows, "to_dict") else list(rows)
            self.names = list(dict.fromkeys(name for row in rows for name in row)) or list(columns)
        self.rows = rows

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Sequence[Any]]:
        if isinstance(self.rows, list):
            yield from ([row.get(name) for name in self.names] for row in self.rows)
            return
        for batch in self.rows.to_batches(10_000):
            yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)


def _distinct(names: Sequence[str]) -> list[str]:
    """A join can repeat a name, which a JSON object cannot."""
    seen: list[str] = []
    for name in names:
        while name in seen:
            name += "_1"
        seen.append(name)
    return seen


def plain(value: Any) -> Any:
    """A value that JSON can hold. NaN and infinity become null."""
    if isinstance(value, float | Decimal):
        whole = isinstance(value, Decimal) and value.as_tuple().exponent == 0
        return int(value) if whole else float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    if hasattr(value, "months"):  # Arrow's interval is a bare tuple.
        return f"P{value.months}M{value.days}DT{Decimal(value.nanoseconds) / 10**9:f}S"
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def write_json(records: Records, stream: TextIO) -> None:
    separator = "\n"
    stream.write("[")
    for record in records:
        stream.write(separator + json.dumps(dict(zip(records.names, map(plain, record), strict=True))))
        separator = ",\n"
    stream.write("\n]\n")


def write_csv(records: Records, stream: TextIO) -> None:
    # Python quotes only the characters of its own line ending. So it is given both, and then loses the first.
    lines = SimpleNamespace(write=lambda line: stream.write(line[:-2] + "\n"))
    heading = [records.names] if records.names else []
    csv.writer(lines, lineterminator="\r\n").writerows(map(_csv_cell, row) for row in chain(heading, records))


def _csv_cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    value = plain(value)
    if isinstance(value, str):
        return f"'{value}" if value.startswith(FORMULA_STARTS) else value
    return json.dumps(value, ensure_ascii=False) if isinstance(value, bool | list | dict) else value
