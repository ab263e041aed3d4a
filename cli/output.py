"""Prints rows on standard output, and logs on standard error."""

import csv
import json
import logging
import math
import re
import shutil
import sys
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any

from windbook.api._terminal import redact
from windbook.cli.shared import Format

MAX_TABLE_ROWS = 2000
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


class StandardErrorLog(logging.Handler):
    """Shows each message once, with passwords hidden."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = redact(record.getMessage())
        if message not in self._shown:
            self._shown.add(message)
            say(f"Warning: {message}" if record.levelno >= logging.WARNING else message)


def say(message: str) -> None:
    """A remark for the user, kept out of the results."""
    print(message, file=sys.stderr, flush=True)


def print_rows(rows: Any, format: Format = Format.TABLE, columns: Sequence[str] = ()) -> None:
    """`rows` is a list of dictionaries, an Arrow table or a DataFrame. `columns` heads an empty list."""
    names, records, count = _records(rows, columns)
    if format is Format.JSON:
        _print_json(names, records)
    elif format is Format.CSV:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows(
            map(_csv_cell, record) for part in ([names] if names else [], records) for record in part
        )
    else:
        _print_table(names, list(islice(records, MAX_TABLE_ROWS)))
        if count > MAX_TABLE_ROWS:
            say(f"Showing {MAX_TABLE_ROWS:,} of {count:,} rows. --format csv or json prints them all.")
    sys.stdout.flush()


def _records(rows: Any, columns: Sequence[str]) -> tuple[list[str], Iterable[Sequence[Any]], int]:
    if hasattr(rows, "to_batches"):
        records = (
            record
            for batch in rows.to_batches(10_000)
            for record in zip(*(column.to_pylist() for column in batch.columns), strict=True)
        )
        return _distinct(rows.column_names), records, rows.num_rows
    rows = rows.to_dict("records") if hasattr(rows, "to_dict") else list(rows)
    names = list(dict.fromkeys(name for row in rows for name in row)) or list(columns)
    return names, ([row.get(name) for name in names] for row in rows), len(rows)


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


def _print_json(names: Sequence[str], records: Iterable[Sequence[Any]]) -> None:
    separator = "\n"
    sys.stdout.write("[")
    for record in records:
        sys.stdout.write(separator + json.dumps(dict(zip(names, map(plain, record), strict=True))))
        separator = ",\n"
    sys.stdout.write("\n]\n")


def _csv_cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    value = plain(value)
    if isinstance(value, str):
        return f"'{value}" if value.startswith(FORMULA_STARTS) else value
    return json.dumps(value) if isinstance(value, bool | list | dict) else value


def cell(value: Any) -> str:
    """A value for people to read. Control characters cannot reach the terminal."""
    value = plain(value)
    if isinstance(value, float):
        return f"{value:.5g}"
    text = "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return CONTROL.sub(lambda match: " " if match[0].isspace() else "?", text)


def _print_table(names: Sequence[str], records: Sequence[Sequence[Any]]) -> None:
    """Nothing is cut short. On a terminal, columns that do not fit continue in a block below."""
    columns = []
    for index, name in enumerate(names):
        values = [record[index] for record in records]
        cells = [cell(name), *map(cell, values)]
        width = max(map(len, cells))
        is_text = any(isinstance(value, str) for value in values)
        padded = [text.ljust(width) if is_text else text.rjust(width) for text in cells]
        columns.append([padded[0], "-" * width, *padded[1:]])
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else math.inf
    blocks: list[list[list[str]]] = []
    for column in columns:
        if not blocks or sum(len(one[0]) + 2 for one in blocks[-1]) + len(column[0]) > room:
            blocks.append([])
        blocks[-1].append(column)
    if blocks:
        print(
            "\n\n".join(
                "\n".join("  ".join(line).rstrip() for line in zip(*block, strict=True)) for block in blocks
            )
        )
    if not records:
        say("No rows.")
