"""Turns wide tables of speeds into long ones: those that run sideways, and those with a column for each month."""

import math
import re
from dataclasses import replace

from windbook.solvers.base.errors import InputError
from windbook.solvers.readers.delimited.named import read_named
from windbook.solvers.readers.table import DataTable
from windbook.solvers.wind.hazard.dates import MONTHS, YEAR

_AXIS = re.compile(r"(?i)\b(mri|ari|aep|years?)\b|return|recurrence|probab|^t$")
_HEADED_INTERVAL = re.compile(
    r"(?i)(?:^|[^\d.])(\d+(?:\.\d+)?)[\s_-]*(?:y(?:ea)?rs?|y)(?![a-z])|^(?:v|u|mri|rp)[ _]?(\d+)\b"
)
_MOST_ROWS = 50


def lengthen(table: DataTable) -> tuple[DataTable, str]:
    """The table with a speed on each row, and what was done to it, if anything."""
    for reshape, done in (
        (_by_month, "the months were put in one column"),
        (_turned, "the rows were read as columns"),
    ):
        if rows := reshape(table):
            long = read_named(iter(rows), table.source)
            if long is None:
                raise InputError(f"{table.source} runs sideways, and its rows lack names; save it as columns")
            lines = long.lines if reshape is _by_month else None
            return replace(
                long, format=table.format, lines=lines, remarks=table.remarks, sheet=table.sheet
            ), done
    return table, ""


def _cells(table: DataTable, index: int) -> list[str]:
    """With decimal points, whatever the file has."""
    pairs = zip(table.values[index].tolist(), table.text(index), strict=True)
    return [cell if math.isnan(value) else repr(value) for value, cell in pairs]


def _by_month(table: DataTable) -> list[tuple[int, list[str]]]:
    names = [column.name.lower() for column in table.columns]
    months = {index: MONTHS.index(name[:3]) + 1 for index, name in enumerate(names) if name[:3] in MONTHS}
    year = next((index for index, name in enumerate(names) if YEAR.fullmatch(name)), None)
    if year is None or len(months) != 12 or table.lines is None:
        return []
    unit = table.columns[min(months)].unit
    rows = [(0, ["year", "month", f"speed [{unit}]" if unit else "speed"])]
    for index, month in months.items():
        cells = zip(table.lines.tolist(), _cells(table, year), _cells(table, index), strict=True)
        rows += [(line, [own, str(month), speed]) for line, own, speed in cells]
    return rows


def _turned(table: DataTable) -> list[tuple[int, list[str]]]:
    if table.rows > _MOST_ROWS:
        return []
    columns = [[column.header, *_cells(table, index)] for index, column in enumerate(table.columns)]
    headed = {index: match for index, own in enumerate(columns) if (match := _HEADED_INTERVAL.search(own[0]))}
    labelled = 0 not in table.numeric
    if len(headed) > 1 and (table.rows == 1 or labelled) and set(headed) <= set(table.numeric):
        unit = table.columns[min(headed)].unit
        names = columns[0][1:] if labelled else ["speed"]
        if table.columns[min(headed)].quantity == "speed":
            names = [f"{name} [{unit}]" for name in names]
        turned = [["MRI", *names], *([match[1] or match[2], *columns[i][1:]] for i, match in headed.items())]
    elif (
        labelled
        and len(table.numeric) > 1
        and any(_AXIS.search(cell) and not cell[:1].isdigit() for cell in columns[0])
    ):
        numbered = all(own[0][:1].isdigit() for own in columns[1:])
        if columns[1][0] and not numbered:
            return []
        turned = [own[not numbered :] for own in columns]
    else:
        return []
    return list(enumerate(turned, 1))
