"""Tables for people: units in the headings, and each value beside its standard error."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

import pyarrow as pa

from windbook.tracker.catalogue.columns import Column
from windbook.tracker.numbers import pretty_unit

MAX_ROWS = 250
MAX_COLUMNS = 60
MAX_CHARACTERS = 400
_ID_CHARACTERS = 12
_DIGITS = 5
_MOST_LEADING_KEYS = 5


@dataclass(frozen=True)
class Heading:
    name: str
    unit: str
    meaning: str
    numeric: bool


@dataclass(frozen=True)
class ReportTable:
    """`rows` holds the text of at most `MAX_ROWS` of the `count` rows."""

    headings: list[Heading]
    rows: list[list[str]]
    count: int
    hidden_columns: int


def arrow_table(
    table: pa.Table,
    columns: Mapping[str, Column] | None = None,
    units: Mapping[str, str] | None = None,
    count: int | None = None,
) -> ReportTable:
    """A column named like another, with `_se` added, is shown as that one's standard error.

    Parameters move to the left, unless they would push the results out of view, and ids to the right.
    """
    names, columns = table.column_names, columns or {}
    values = [column.to_pylist() for column in table.slice(0, MAX_ROWS).columns]
    own = [i for i, name in enumerate(names) if not (name.endswith("_se") and name[:-3] in names)]
    keys = [
        i for i in own if names[i].endswith("_preset") or (names[i] in columns and columns[names[i]].path)
    ]
    leading = keys if len(keys) <= _MOST_LEADING_KEYS else []
    own.sort(key=lambda i: (i not in leading, names[i].endswith("case_id") and len(own) <= MAX_COLUMNS))
    headings, cells = [], []
    for index in own[:MAX_COLUMNS]:
        name, about = names[index], columns.get(names[index])
        errors = values[names.index(f"{name}_se")] if f"{name}_se" in names else [None] * len(values[index])
        unit = (units or {}).get(name, about.unit if about else "")
        numeric = any(_is_number(value) for value in values[index])
        headings.append(Heading(name, pretty_unit(unit), about.meaning if about else "", numeric))
        cells.append([_cell(name, about, *pair) for pair in zip(values[index], errors, strict=True)])
    rows = [list(row) for row in zip(*cells, strict=True)]
    return ReportTable(headings, rows, count or table.num_rows, len(own) - len(headings))


def records_table(records: Sequence[Mapping[str, Any]]) -> ReportTable:
    return arrow_table(pa.Table.from_pylist(list(records)))


def _cell(name: str, about: Column | None, value: Any, error: Any) -> str:
    if name.endswith("case_id") and isinstance(value, str):
        return value[:_ID_CHARACTERS]
    if _is_number(value) and _is_number(error):
        return with_error(float(value), float(error))
    return text(value, exact=bool(about and about.path))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool) and math.isfinite(value)


def with_error(value: float, error: float) -> str:
    """The error to two digits, and the value to the same place, but to no more than five digits."""
    if not value and not error:
        return "0 ± 0"
    size = math.floor(math.log10(max(abs(value), abs(error))))
    place = max(math.floor(math.log10(abs(error))) - 1 if error else -math.inf, size - _DIGITS + 1)
    if -4 <= size < _DIGITS:
        digits = int(-place)
        return " ± ".join(f"{round(number, digits) + 0.0:.{max(digits, 0)}f}" for number in (value, error))
    scaled = (f"{Decimal(number).scaleb(-size):.{int(size - place)}f}" for number in (value, error))
    return f"({' ± '.join(scaled)})e{size}"


def text(value: Any, exact: bool = False) -> str:
    """A parameter is shown `exact`, and a result to five digits."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float | Decimal):
        return f"{float(value):.{12 if exact else _DIGITS}g}"
    if isinstance(value, datetime):
        return value.strftime("%Y-%m-%d %H:%M:%S")
    written = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
    return written if len(written) <= MAX_CHARACTERS else written[:MAX_CHARACTERS] + "…"
