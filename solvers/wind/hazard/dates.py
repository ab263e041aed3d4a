"""Finds the year, and if possible the day, of each row of a table of wind speeds."""

import calendar
import re
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.readers.table import DataTable

Whole = NDArray[np.int64]

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
YEAR = re.compile(r"(?i)(.*[ _-])?(years?|yr|yy(yy)?|season|jahr|jaar|ann[eé]e|anno|año|ano|år|年份?)")
DATE = re.compile(r"(?i).*(date|datum|fecha|yymm|time|日期).*|day|month|valid|dato")
_MONTH = re.compile(r"(?i)month|mo|mon|mm|monat|mois|mes|月份?")
_DAY = re.compile(r"(?i)day|dy|da|dd|tag|jour|dia|日")
_CLOCK = re.compile(r"(?:[T\s,_]+\d\d?[:h]\d\d.*|(?<=\d{8})T?\d{2,6}Z?)$")
_EXCEL_EPOCH = np.datetime64("1899-12-30")
_FIRST_YEAR, _LAST_YEAR = 1700, 2300
_ORDERS = ("ymd", "dmy", "mdy")
_PROBE = 20


@dataclass(frozen=True, eq=False)
class Dates:
    """The `columns` that give each row's year, and its day as a count from 1970 where they tell a month or more."""

    columns: tuple[int, ...]
    years: Whole
    days: Whole | None = None


def find_dates(table: DataTable, given: int | None, speed: int | None) -> Dates | None:
    """From the column `given`, or else from any but that of the `speed`. Years that are all different come first."""
    free = [given] if given is not None else [index for index in range(len(table.columns)) if index != speed]
    yearly = next(filter(None, (_years(table, index, index == given) for index in free)), None)
    if yearly and len(np.unique(yearly.years)) == table.rows:
        return yearly
    dated = next(filter(None, (_dates(table, index, index == given) for index in free)), None)
    if given is not None and not (yearly or dated):
        raise _refusal(table, given, 0)
    return dated or (yearly and _with_months(table, yearly))


def _years(table: DataTable, index: int, given: bool) -> Dates | None:
    values, column = table.values[index], table.columns[index]
    named = given or bool(YEAR.fullmatch(column.name))
    if index not in table.numeric:
        seasons = [
            re.fullmatch(r"(\d{4})\s*[-/\u2013]\s*(\d{2}|\d{4})", cell) for cell in _first_cells(table, index)
        ]
        if not all(season and (int(season[1]) + 1) % 100 == int(season[2]) % 100 for season in seasons):
            return None
        values = np.array([int(cell[:4]) if cell[:4].isdigit() else np.nan for cell in table.text(index)])
    known = values[~np.isnan(values)]
    whole, distinct = np.all(known == np.round(known)), len(np.unique(known))
    in_calendar = np.all((known >= _FIRST_YEAR) & (known <= _LAST_YEAR))
    # Years that are counted from 1, or written with two digits, follow closely on each other.
    counted = (
        named
        and whole
        and min(np.ptp(known), np.ptp((known + 50) % 100) + 1000 * (known.max() > 99)) < 2 * distinct
    )
    likely = (
        named
        or not column.header
        or (distinct > 1 and np.all(np.diff(known) >= 0))
        or DATE.fullmatch(column.name)
    )
    if not ((in_calendar and likely) or counted):
        return None
    for row in np.flatnonzero(np.isnan(values))[:1]:
        raise _refusal(table, index, int(row))
    years = np.floor(values).astype(np.int64)
    return Dates(
        (index,), years, None if whole else _days(years, 1, 1) + ((values - years) * 365).astype(np.int64)
    )


def _with_months(table: DataTable, yearly: Dates) -> Dates:
    month, day = (
        next((index for index, column in enumerate(table.columns) if name.fullmatch(column.name)), None)
        for name in (_MONTH, _DAY)
    )
    if month is None or yearly.days is not None:
        return yearly
    cells = [cell[:3].lower() for cell in table.text(month)]
    months = [MONTHS.index(cell) + 1 for cell in cells] if set(cells) <= set(MONTHS) else table.column(month)
    days = _days(
        yearly.years, np.array(months, np.int64), 1 if day is None else table.column(day).astype(np.int64)
    )
    return Dates((*yearly.columns, month, *(() if day is None else (day,))), yearly.years, days)


def _days(years: Whole, months: Whole | int, days: Whole | int) -> Whole:
    return (
        ((years - 1970) * 12 + months - 1).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        + days
        - 1
    )


def _first_cells(table: DataTable, index: int) -> list[str]:
    return list(islice(filter(None, table.text(index)), _PROBE)) or [""]


def _dates(table: DataTable, index: int, given: bool) -> Dates | None:
    values = table.values[index]
    named = given or bool(DATE.fullmatch(table.columns[index].name))
    if index in table.numeric:
        low, high = np.nanmin(values), np.nanmax(values)
        if named and 3000 < low < high < 80_000 and np.isfinite(values).all():
            return _on_days(index, _EXCEL_EPOCH + values.astype(np.int64))
        if low < _FIRST_YEAR * 100 or low == high:
            return None
    first = _first_cells(table, index)
    # A few cells that are no dates are refused below, by their line.
    if not any(sum(bool(_parse(cell, order)) for cell in first) > 0.8 * len(first) for order in _ORDERS):
        return _unix_times(index, values) if named else None
    cells, rows = np.unique([_CLOCK.sub("", cell) for cell in table.text(index)], return_inverse=True)
    readings = [[_parse(cell, order) for cell in cells] for order in _ORDERS]
    whole = [np.array(reading)[rows].T for reading in readings if all(reading)]
    if not whole:
        best = max(readings, key=lambda reading: sum(map(bool, reading)))
        raise _refusal(table, index, next(row for row, cell in enumerate(rows) if not best[cell]))
    # Whether the day or the month comes first changes no year. The true order keeps the rows in sequence.
    found = sorted((Dates((index,), parts[0], _days(*parts)) for parts in whole), key=_disorder)
    if any(
        _disorder(other)[0] == _disorder(found[0])[0] and np.any(other.years != found[0].years)
        for other in found
    ):
        raise InputError(
            f"{table.source}, {table.place(0)}: the year of {cells[rows[0]]} could come first or last; "
            "write dates as 1999-12-31"
        )
    return found[0]


def _unix_times(index: int, values: Array) -> Dates | None:
    """Seconds or milliseconds from 1970, between 1973 and 2096."""
    for day in (86_400, 86_400_000):
        if np.all((values > 1100 * day) & (values < 46_000 * day)):
            return _on_days(index, (values // day).astype(np.int64).astype("datetime64[D]"))
    return None


def _on_days(index: int, days: NDArray[np.datetime64]) -> Dates:
    return Dates((index,), days.astype("datetime64[Y]").astype(np.int64) + 1970, days.astype(np.int64))


def _disorder(dates: Dates) -> tuple[int, int]:
    """How many steps run against the others, and how uneven the steps are."""
    steps = np.diff(np.asarray(dates.days))
    return min(int(np.sum(steps < 0)), int(np.sum(steps > 0))), int(np.sum(steps**2))


def _parse(cell: str, order: str) -> tuple[int, int, int] | None:
    """(year, month, day). `order` settles only what the cell itself leaves open."""
    text = _CLOCK.sub("", cell).lower()
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)?", text):
        text = "-".join(filter(None, compact.groups()))
    numbers = re.findall(r"\d+", text)
    months = [MONTHS.index(word[:3]) + 1 for word in re.findall(r"[a-z]{3,}", text) if word[:3] in MONTHS]
    if (
        len(numbers) + len(months) not in (2, 3)
        or len(months) > 1
        or (re.search("[a-z]{2}", text) and not months)
    ):
        return None
    first = len(numbers[0]) == 4 or (order == "ymd" and len(numbers[-1]) != 4)
    written = numbers.pop(0 if first else -1)
    if len(written) != 4 and (len(written) != 2 or not (months or len(numbers) == 2)):
        return None
    year = int(written) if len(written) == 4 else 1940 + (int(written) - 40) % 100
    rest = list(map(int, numbers if first or order == "mdy" else numbers[::-1]))
    month, day = [*months, *rest, 1][:2]
    valid = (
        _FIRST_YEAR <= year <= _LAST_YEAR
        and 1 <= month <= 12
        and 1 <= day <= calendar.monthrange(year, month)[1]
    )
    return (year, month, day) if valid else None


def _refusal(table: DataTable, index: int, row: int) -> InputError:
    return InputError(
        f"{table.source}, {table.place(row)}: column {table.label(index)} holds {table.text(index)[row][:40]!r}, "
        "which is no year or date; write it as 1999 or 1999-12-31, or remove the row"
    )
