"""Decides from evidence what a table of wind speeds is, and reads the points of a hazard curve from it."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError, blaming
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import collecting, each_once
from windbook.solvers.base.tables import Table, key
from windbook.solvers.readers import read_columns, read_sheets
from windbook.solvers.readers.account import SHEET_CHOSEN, listed
from windbook.solvers.readers.table import DataTable
from windbook.solvers.wind.hazard import recurrence
from windbook.solvers.wind.hazard.curves import plotting_positions
from windbook.solvers.wind.hazard.dates import YEAR, Dates, find_dates
from windbook.solvers.wind.hazard.evidence import (
    FEWEST_MAXIMA,
    HAZARD_INFERRED,
    MAXIMA_DOUBTFUL,
    WAYS,
    review_maxima,
    review_years,
    undated_evidence,
)
from windbook.solvers.wind.hazard.layouts import lengthen
from windbook.solvers.wind.hazard.maxima import yearly_maxima
from windbook.solvers.wind.hazard.speeds import SPEEDS_MISSING, missing_codes, read_speeds, speed_column

_INTERVAL_HINT = re.compile(r"(?i)[tnr]_?r?|period")


class HazardSettings(Table):
    """What the user says of a table of speeds. Whatever is omitted is found from the table."""

    speed_column: int | str | None = key("The speeds", default=None)
    interval_column: int | str | None = key("Their intervals or probabilities", default=None)
    date_column: int | str | None = key("Their years or dates", default=None)
    maxima: bool = key("Whether each row is one year's maximum", default=False)
    unit: str | None = key("Of speeds that state none", default=None)
    factor: float = key("Multiplies the speeds", default=1.0, gt=0, lt=1e3)
    coverage: float = key("The share of a year that a series must cover", default=0.8, ge=0, le=1)


@dataclass(frozen=True, eq=False)
class Points:
    """Speeds in m/s against recurrence intervals in years: given, or the plotting positions of `maxima`.

    `evidence` says what the table was taken for, and why.
    """

    intervals: Array
    speeds: Array
    maxima: bool
    source: str
    column: str
    evidence: str


def read_points(file: InputFile, sheet: str | None, settings: HazardSettings) -> Points:
    """With no `sheet`, the first is read that says what its speeds are."""
    if (settings.interval_column is not None) + (settings.date_column is not None) + settings.maxima > 1:
        raise InputError("give only one of --interval-column, --date-column and --maxima")
    tables = [read_columns(file, sheet)] if sheet is not None else list(read_sheets(file).values())
    table = tables[0]
    if len(tables) > 1:
        usable = [one for one in tables if _is_usable(one, settings)]
        table = (usable or [max(tables, key=lambda one: one.values.size)])[0]
        if others := [one.sheet for one in tables if one is not table and (one in usable or not usable)]:
            SHEET_CHOSEN.notify(
                f"{file.name}: sheet {table.sheet} was read, and not {listed(others)}; give --sheet"
            )
    if sheet is None:
        table.report()
    with each_once():
        return _points(table, settings)


def _is_usable(table: DataTable, settings: HazardSettings) -> bool:
    with suppress(InputError), collecting() as notices:
        _points(table, settings)
        return all(notice.code != HAZARD_INFERRED.code for notice in notices)
    return False


def _points(table: DataTable, settings: HazardSettings) -> Points:
    table, reshaped = lengthen(table)
    given = {}
    for name in ("speed_column", "interval_column", "date_column"):
        with blaming(name):
            given[name] = None if (own := getattr(settings, name)) is None else table.index(own)
    index, periods, dated = given.values()
    unsaid = periods is None and dated is None and not settings.maxima
    dates = find_dates(table, dated, index) if periods is None else None
    if unsaid:
        periods = recurrence.named_column(table)
    if dates and periods in dates.columns:
        dates = None
    if index is None:
        taken = {*(dates.columns if dates else ()), *(() if periods is None else [periods])}
        with blaming("speed_column"):
            index = speed_column(table, taken or _axis_of_pair(table))
    speeds = read_speeds(table, index, settings.unit, settings.factor)
    # A station's record may hold rates and chances of other things, which its speeds do not follow.
    if dates and periods is not None and not recurrence.trend(table.values[periods], speeds):
        periods = None
    if periods is None and dates is None and not settings.maxima:
        periods = _ordering_column(table, index, speeds)
    if periods is not None:
        points = _given_points(table, index, periods, speeds)
    else:
        points = _maxima_points(table, index, dates, speeds, settings)
    return replace(points, evidence=points.evidence + f"; {reshaped}" * bool(reshaped))


def _axis_of_pair(table: DataTable) -> set[int]:
    """Of two columns of numbers, the one that counts the rows or orders the other."""
    if len(table.numeric) != 2:
        return set()
    for axis, other in (table.numeric, table.numeric[::-1]):
        values = table.values[axis]
        if recurrence.looks_like_one(values, table.values[other]) or np.array_equal(
            values, np.arange(table.rows) + 1
        ):
            return {axis} if table.columns[axis].quantity != "speed" else set()
    if not any(column.header for column in table.columns):
        raise InputError(
            f"column {table.numeric[0]} of {table.source} holds neither years nor rising recurrence intervals; "
            "name the column of intervals, or for annual maxima the column of speeds"
        )
    return set()


def _ordering_column(table: DataTable, speed: int, speeds: Array) -> int | None:
    """A column of intervals or probabilities whose header does not say so."""
    if (coded := recurrence.coded_column(table, speeds)) is not None:
        return coded
    for index in table.numeric:
        column = table.columns[index]
        if index == speed or column.quantity == "speed":
            continue
        if YEAR.fullmatch(column.name) or column.quantity == "years":
            return index  # They are not years of the calendar, or they would have been found as such.
        if recurrence.looks_like_one(table.values[index], speeds):
            if column.header and not _INTERVAL_HINT.fullmatch(column.header):
                raise InputError(
                    f"the speeds in {table.source} follow column {column.header}, which does not say that it holds "
                    f"recurrence intervals; {WAYS}"
                )
            HAZARD_INFERRED.notify(
                f"{table.source}: column {table.label(index)} is taken to say how often each speed recurs, because "
                "the speeds follow it; confirm with --interval-column"
            )
            return index
    return None


def _given_points(table: DataTable, index: int, periods: int, speeds: Array) -> Points:
    found = recurrence.read_recurrence(table, periods, speeds)
    known = _known(table, index, speeds)
    order = np.lexsort((speeds[known], found.intervals[known]))
    intervals, speeds = found.intervals[known][order], speeds[known][order]
    if np.any((np.diff(intervals) == 0) & (np.diff(speeds) > 0)):
        raise InputError(
            f"{table.source} gives several speeds for one value of column {table.label(periods)}, as for several "
            "sites or directions; keep the rows of one"
        )
    for row in np.flatnonzero(np.diff(speeds) < 0)[:1]:
        MAXIMA_DOUBTFUL.notify(
            f"{table.source}: column {table.label(index)} falls from {speeds[row]:.4g} to {speeds[row + 1]:.4g} m/s "
            "as the speeds get rarer; check those rows"
        )
    evidence = f"Column {table.label(periods)} holds {found.meaning}"
    return Points(intervals, speeds, False, _source(table), table.label(index), evidence)


def _maxima_points(
    table: DataTable, index: int, dates: Dates | None, speeds: Array, settings: HazardSettings
) -> Points:
    calendar = f"column{'s' * (len(dates.columns) > 1)} {table.names(dates.columns)}" if dates else ""
    series = dates is not None and not settings.maxima and len(np.unique(dates.years)) < table.rows
    if dates and series:
        maxima, rows = yearly_maxima(table, dates, speeds, settings.coverage)
        evidence = f"By {calendar}, these are {rows}, so each calendar year's greatest was taken"
    else:
        maxima = speeds[_known(table, index, speeds)]
        if settings.maxima:
            evidence = "Each row is one year's maximum, as was given"
        elif dates:
            evidence = f"By {calendar}, each row is of another year, so it is that year's maximum"
            review_years(table, dates)
        else:
            evidence = undated_evidence(table, index, maxima)
    if len(maxima) < FEWEST_MAXIMA:
        whole = (
            f" from {rows}, where a year needs {settings.coverage:.0%} of its speeds (--coverage)"
            if series
            else ""
        )
        raise InputError(
            f"{table.source} gives {len(maxima)} annual maxima{whole}; a fit needs at least {FEWEST_MAXIMA}"
        )
    review_maxima(table, index, maxima, not series and not settings.maxima)
    return Points(*plotting_positions(maxima), True, _source(table), table.label(index), evidence)


def _known(table: DataTable, index: int, speeds: Array) -> np.ndarray:
    """The rows that have a speed, where each should. A calm is no maximum."""
    known = speeds > 0
    if rows := np.flatnonzero(~known & ~missing_codes(table.values[index])).tolist():
        SPEEDS_MISSING.notify(
            f"{table.source}: {listed(map(table.place, rows))} left out for want of a speed; fill in or remove such rows"
        )
    return known


def _source(table: DataTable) -> str:
    return table.source + f", sheet {table.sheet}" * bool(table.sheet)
