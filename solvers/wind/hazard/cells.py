"""Cells that hold more than a number, such as "50 yr", "2%", "1 in 700" and "34 m/s"."""

import re
from collections.abc import Callable

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.readers.delimited.dialect import parse_number
from windbook.solvers.readers.table import MISSING, DataTable

_AMOUNT = re.compile(r"(1\s*(?:in|/|:)\s*|[V<]\s?)?([-+]?[\d.,]*\d)[\s-]*(\D*)")
_ALSO_MISSING = re.compile(r"(?i)m+|miss(ing)?|no data|nd|x+|/+")


def _amount(cell: str) -> tuple[float, str] | None:
    """Its number and the words after it. "1 in 700" is 700 with the words "1 in", and "V50" is 50 with "V".

    "<31" is 0, since it is a speed too low to have been recorded.
    """
    match = _AMOUNT.fullmatch(cell)
    readings = (parse_number(match[2], mark) for mark in ".,") if match else ()
    number = next((reading for reading in readings if reading is not None), None)
    if not match or number is None:
        return None
    if not match[1]:
        return number, match[3].strip()
    return {"1": (number, "1 in"), "V": (number, "V"), "<": (0.0, match[3].strip())}[match[1][0]]


def suffix(table: DataTable, index: int) -> str:
    """The words after the number in a column's first cell, if it has any."""
    return (_amount(table.unread.get((index, 0), "")) or (0.0, ""))[1]


def amounts(table: DataTable, index: int, convert: Callable[[Array, str], Array | None]) -> Array:
    """A column, with NaN where it marks a missing value.

    `convert` gets numbers with the words that follow them, if any, and gives None if it does not know those.
    """
    values, words = table.values[index].copy(), np.full(table.rows, "", dtype=object)
    cells = table.text(index) if np.isnan(values).any() else []

    def refusal(row: int) -> InputError:
        return InputError(
            f"{table.source}, {table.place(row)}: column {table.label(index)} holds {cells[row][:40]!r}; write a "
            "plain number there, or leave the cell empty if the value is missing"
        )

    for row in np.flatnonzero(np.isnan(values)).tolist():
        if found := _amount(cells[row]):
            values[row], words[row] = found
        elif not (MISSING.fullmatch(cells[row]) or _ALSO_MISSING.fullmatch(cells[row])):
            raise refusal(row)
    present = ~np.isnan(values)
    for text in dict.fromkeys(words[present]):
        rows = present & (words == text)
        if (converted := convert(values[rows], text)) is None:
            raise refusal(int(rows.argmax()))
        values[rows] = converted
    return values
