"""Tables for people: words and units in the headings, and each value rounded to its standard error."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from windbook.queries.tables.units import as_arrow, units_of
from windbook.queries.words import Words
from windbook.tracker.numbers import as_setting, as_text, is_number, pretty_unit, scaled_unit, with_error

MAX_ROWS = 250
MAX_COLUMNS = 80
MAX_CHARACTERS = 600
ID_CHARACTERS = 12
_MOST_LEADING_KEYS = 5


@dataclass(frozen=True)
class Heading:
    """`column` is the name in SQL, where the heading is other words for a parameter or a metric."""

    text: str
    unit: str
    column: str
    meaning: str
    numeric: bool


@dataclass(frozen=True)
class ReportTable:
    """`rows` holds the text of at most `MAX_ROWS` of the `count` rows."""

    headings: list[Heading]
    rows: list[list[str]]
    count: int
    hidden_columns: int


def arrow_table(table: pa.Table, words: Words | None = None, count: int | None = None) -> ReportTable:
    """A column named like another, with `_se` added, is shown as that one's standard error.

    With `words`, parameters move to the left, unless they would push the results out of view, and ids to the
    right. Without, the columns keep their own names and order.
    """
    names, units, columns = table.column_names, units_of(table), words.columns if words else {}
    values = [column.to_pylist() for column in table.slice(0, MAX_ROWS).columns]
    own = [i for i, name in enumerate(names) if not (name.endswith("_se") and name[:-3] in names)]
    keys = [
        i for i in own if names[i].endswith("_preset") or (names[i] in columns and columns[names[i]].path)
    ]
    if words:
        leading = keys if len(keys) <= _MOST_LEADING_KEYS else []
        own.sort(key=lambda i: (i not in leading, names[i].endswith("case_id") and len(own) <= MAX_COLUMNS))
    headings, cells = [], []
    for index in own[:MAX_COLUMNS]:
        name, about = names[index], columns.get(names[index])
        errors = values[names.index(f"{name}_se")] if f"{name}_se" in names else [None] * len(values[index])
        sizes = [abs(float(value)) for value in values[index] if is_number(value)]
        scale, unit = scaled_unit(units.get(name, ""), max(sizes, default=0.0))
        text = (words or Words()).name(name) if words or name == "case_id" else name
        column = name if about and text.lower() != name.replace("_", " ") else ""
        headings.append(Heading(text, pretty_unit(unit), column, about.meaning if about else "", bool(sizes)))
        cells.append(
            [_cell(name, *pair, scale, index in keys) for pair in zip(values[index], errors, strict=True)]
        )
    rows = [list(row) for row in zip(*cells, strict=True)]
    return ReportTable(headings, rows, count or table.num_rows, len(own) - len(headings))


def records_table(records: Sequence[Mapping[str, Any]]) -> ReportTable | None:
    """Without the columns that are empty throughout. None if there is no record."""
    if not records:
        return None
    filled = [name for name in records[0] if any(record[name] not in (None, "") for record in records)]
    return arrow_table(as_arrow(list(records)).select(filled))


def quantity(value: float, error: float | None, unit: str, peak: float | None = None) -> str:
    """Such as "38.36 ± 0.12 MN m". Values that stand together take their multiple from one `peak`."""
    scale, unit = scaled_unit(unit, abs(value) if peak is None else peak)
    return f"{with_error(value / scale, error and error / scale)} {pretty_unit(unit)}".rstrip()


def _cell(name: str, value: Any, error: Any, scale: float, is_key: bool) -> str:
    if name.endswith("case_id") and isinstance(value, str):
        return value[:ID_CHARACTERS]
    if isinstance(value, bool):
        return "yes" if value else "no"
    if is_number(value) and is_number(error):
        return with_error(float(value) / scale, float(error) / scale)
    written = (as_setting if is_key else as_text)(
        float(value) / scale if is_number(value) and scale != 1 else value
    )
    return written if len(written) <= MAX_CHARACTERS else written[:MAX_CHARACTERS] + "…"
