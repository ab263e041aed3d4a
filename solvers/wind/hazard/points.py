"""Reads the points of a hazard curve: annual maxima, or speeds with their recurrence intervals."""

import re
from dataclasses import dataclass

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError, ParameterError, blaming, log
from windbook.solvers.readers import units
from windbook.solvers.readers.table import DataTable
from windbook.solvers.wind.hazard.curves import plotting_positions

_INTERVAL = re.compile(r"(?i)(^|[^a-z])(mri|ari|rp)([^a-z]|$)|return|recurrence|interval")
_SPEED = re.compile(r"(?i)speed|gust|velocity|^[vu]\d*(max)?$")
_FASTEST = 150.0
_FEWEST_MAXIMA = 3


@dataclass(frozen=True, eq=False)
class Points:
    """Speeds in m/s against recurrence intervals in years: given, or the plotting positions of `maxima`."""

    intervals: Array
    speeds: Array
    maxima: bool
    source: str
    column: str


def read_points(
    table: DataTable,
    speed: int | str | None = None,
    intervals: int | str | None = None,
    unit: str | None = None,
    factor: float = 1.0,
) -> Points:
    """`speed` and `intervals` name the columns where the headers do not tell. `unit` serves if none is stated."""
    if not 0 < factor < 1e3:
        raise ParameterError("factor", "must lie between 0 and 1000")
    numeric = table.numeric
    with blaming("interval_column"):
        periods = _interval_column(table, numeric, speed) if intervals is None else table.index(intervals)
    with blaming("speed_column"):
        others = [index for index in numeric if index != periods]
        index = _speed_column(table, others) if speed is None else table.index(speed)
    speeds = factor * _speeds(table, index, unit)
    if periods is None:
        _check_annual(table, [other for other in numeric if other != index])
        return Points(*plotting_positions(speeds), True, table.source, table.label(index))
    years = table.column(periods, "years")
    for row in np.flatnonzero(years <= 1)[:1]:
        raise InputError(
            f"{table.source}, {table.place(row)}: a mean recurrence interval is 1 / (annual probability), so it "
            f"must be above 1 year, not {years[row]:g}; remove the row"
        )
    order = np.argsort(years, kind="stable")
    return Points(years[order], speeds[order], False, table.source, table.label(index))


def _counts_years(values: Array) -> bool:
    whole = bool(np.all(values == np.round(values)))
    calendar = bool(np.all((values >= 1700) & (values <= 2300)))
    return whole and (calendar or (len(values) > 2 and bool(np.all(np.diff(values) == 1))))


def _interval_column(table: DataTable, numeric: list[int], speed: int | str | None) -> int | None:
    named = [index for index in numeric if _INTERVAL.search(table.columns[index].header)]
    if named:
        return named[0]
    if len(numeric) != 2 or _counts_years(first := table.values[numeric[0]]):
        return None
    second = table.values[numeric[1]]
    if np.all(np.diff(first) > 0) and np.all(np.diff(second) >= 0) and first[-1] >= 3 * first[0]:
        return numeric[0]
    if speed is None and not any(column.header for column in table.columns):
        raise InputError(
            f"column {numeric[0]} of {table.source} holds neither years nor rising recurrence intervals; "
            "name the column of intervals, or for annual maxima the column of speeds"
        )
    return None


def _speed_column(table: DataTable, numeric: list[int]) -> int:
    with_unit = [index for index in numeric if units.measures(table.columns[index].unit, "speed")]
    named = [index for index in numeric if _SPEED.search(table.columns[index].name)]
    candidates = with_unit or named or [index for index in numeric if not _counts_years(table.values[index])]
    if len(with_unit) > 1:
        first, *rest = (table.column(index, "speed") for index in with_unit)
        if all(np.allclose(first, other, rtol=0.03) for other in rest):
            return min(with_unit, key=lambda index: table.factor(index, "speed") != 1)
    if len(candidates) != 1:
        raise InputError(f"name the column of wind speeds in {table.source}; {table.listing()}")
    return candidates[0]


def _speeds(table: DataTable, index: int, unit: str | None) -> Array:
    column = table.columns[index]
    stated = bool(column.unit) and not column.unit_may_be_label
    if unit:
        with blaming("unit"):
            factor = units.si_factor(unit, "speed")
        if stated and units.measures(column.unit, "speed") and factor != table.factor(index, "speed"):
            raise ParameterError(
                "unit", f"{table.source} states {column.unit}, not {unit}; leave the unit out"
            )
        speeds = factor * table.column(index)
    else:
        speeds = table.column(index, "speed")
        if not stated:
            log.warning(f"{table.source}: column {table.label(index)} states no unit, and is taken as m/s")
    for row in np.flatnonzero((speeds <= 0) | (speeds > _FASTEST))[:1]:
        raise InputError(
            f"{table.source}, {table.place(row)}: {speeds[row]:g} m/s is not a plausible wind speed; "
            "check the unit, or remove the row if this marks a missing value"
        )
    return speeds


def _check_annual(table: DataTable, others: list[int]) -> None:
    if table.rows < _FEWEST_MAXIMA:
        raise InputError(
            f"{table.source} has {table.rows} annual maxima; a fit needs at least {_FEWEST_MAXIMA}"
        )
    for index in others:
        years = table.values[index]
        if _counts_years(years):
            repeats = np.setdiff1d(np.arange(table.rows), np.unique(years, return_index=True)[1])
            for row in repeats[:1]:
                raise InputError(
                    f"{table.source}, {table.place(row)}: the year {years[row]:g} appears twice; "
                    "give one maximum for each year"
                )
            return
