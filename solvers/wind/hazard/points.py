"""Decides from evidence what a table of wind speeds is, and reads the points of a hazard curve from it."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError, blaming
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import NoticeKind, collecting, each_once
from windbook.solvers.base.tables import Table, key
from windbook.solvers.readers import read_columns, read_sheets
from windbook.solvers.readers.account import SHEET_CHOSEN, listed, quoted
from windbook.solvers.readers.table import DataTable
from windbook.solvers.wind.hazard import recurrence
from windbook.solvers.wind.hazard.curves import plotting_positions
from windbook.solvers.wind.hazard.dates import DATE, YEAR, Dates, find_dates
from windbook.solvers.wind.hazard.layouts import lengthen
from windbook.solvers.wind.hazard.maxima import yearly_maxima
from windbook.solvers.wind.hazard.speeds import SPEEDS_MISSING, missing_codes, read_speeds, speed_column

HAZARD_INFERRED = NoticeKind(
    "hazard-inferred",
    "Nothing in a table says what its speeds are, so `wind hazard` told that from the numbers themselves.",
    "Name the columns in the file, or give `--maxima`, `--interval-column` or `--date-column`.",
)
MAXIMA_DOUBTFUL = NoticeKind(
    "maxima-doubtful",
    "The speeds for a hazard curve are called means, are very low or high, or are of few of their years; or one lies "
    "far above the rest, or out of order.",
    "Check the column, `--unit` and `--factor`, and remove any value that is not a true maximum.",
)

_ANNUAL = re.compile(
    r"(?i)(annual|yearly|year'?s)[\s_-]*(\w+[\s_-]+){0,2}(max|extreme|peak|highest)"
    r"|max\w*[\s_-]+(\w+[\s_-]+){0,3}(annu|yearly|per year|each year)|jahres(max|höchst)"
)
_SHORTER = re.compile(r"(?i)daily|monthly|weekly")
_CALENDAR = re.compile(r"(?i)(day|month|week|hour|minute|second|doy)s?|t")
_INTERVAL_HINT = re.compile(r"(?i)[tnr]_?r?|period")
_FEWEST_MAXIMA, _MOST_UNDATED = 3, 150
_FEWEST_YEARS = 0.75
"""As a share of those from the first to the last."""
_NOT_YEARS = re.compile(
    r"(?i)(wind )?(dir(ection)?|sector|azimuth|angle|height|elevation|z|site|city|location|region)"
)
_WAYS = "give --date-column or --interval-column, or --maxima if each row is one year's maximum"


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
                    f"recurrence intervals; {_WAYS}"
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
            _review_years(table, dates)
        else:
            evidence = _undated_evidence(table, index, maxima)
    if len(maxima) < _FEWEST_MAXIMA:
        whole = (
            f" from {rows}, where a year needs {settings.coverage:.0%} of its speeds (--coverage)"
            if series
            else ""
        )
        raise InputError(
            f"{table.source} gives {len(maxima)} annual maxima{whole}; a fit needs at least {_FEWEST_MAXIMA}"
        )
    _review_maxima(table, index, maxima, not series and not settings.maxima)
    return Points(*plotting_positions(maxima), True, _source(table), table.label(index), evidence)


def _review_years(table: DataTable, dates: Dates) -> None:
    span = np.ptp(dates.years) + 1
    if dates.years.min() > 99 and table.rows < min(_FEWEST_YEARS * span, span - 3):
        MAXIMA_DOUBTFUL.notify(
            f"{table.source} has only {table.rows} of the {span} years from {dates.years.min()} to {dates.years.max()}, "
            "and if those are the stormiest, the fit is too high; if the others were not measured, give --maxima"
        )


def _known(table: DataTable, index: int, speeds: Array) -> np.ndarray:
    """The rows that have a speed, where each should. A calm is no maximum."""
    known = speeds > 0
    if rows := np.flatnonzero(~known & ~missing_codes(table.values[index])).tolist():
        SPEEDS_MISSING.notify(
            f"{table.source}: {listed(map(table.place, rows))} left out for want of a speed; fill in or remove such rows"
        )
    return known


def _undated_evidence(table: DataTable, index: int, speeds: Array) -> str:
    """Raises unless the table says that it holds annual maxima, or its numbers are like them and nothing else."""
    texts = [table.columns[index].header, table.sheet, *(text for _, text in table.remarks)]
    if stated := next(filter(_ANNUAL.search, texts), None):
        return f"The table says {quoted(stated)}, so each row is one year's maximum"
    for own, column in enumerate(table.columns):
        if own != index and (
            DATE.fullmatch(column.name) or _CALENDAR.fullmatch(column.name) or _tells_rows_apart(table, own)
        ):
            raise InputError(f"{table.source}: column {column.header} tells no year for its speeds; {_WAYS}")
    if len(speeds) < _FEWEST_MAXIMA:
        return ""
    spread = speeds.std(ddof=1) / speeds.mean()
    ranked = np.all(np.diff(speeds) >= 0) or np.all(np.diff(speeds) <= 0)
    persistent = len(speeds) >= 12 and not ranked and np.corrcoef(speeds[1:], speeds[:-1])[0, 1] > 0.6
    if any(map(_SHORTER.search, texts)) or len(speeds) > _MOST_UNDATED or spread > 0.3 or persistent:
        raise InputError(
            f"{table.source} has {len(speeds):,} speeds with no years, dates or intervals, and they do not look like "
            f"annual maxima; {_WAYS}"
        )
    reason = f"there are only {len(speeds)}, and they vary by just {spread:.0%}"
    HAZARD_INFERRED.notify(
        f"{table.source} has no years, dates or intervals, and its speeds are taken as annual maxima because "
        f"{reason}; confirm with --maxima"
    )
    return f"The speeds are like annual maxima: {reason}"


def _tells_rows_apart(table: DataTable, index: int) -> bool:
    """Whether there is one row for each direction, height or place."""
    return bool(_NOT_YEARS.fullmatch(table.columns[index].name)) and len(set(table.text(index))) == table.rows


def _review_maxima(table: DataTable, index: int, maxima: Array, by_row: bool) -> None:
    header, (second, first), usual = table.columns[index].header, np.sort(maxima)[-2:], np.median(maxima)
    doubts = {
        "is called a mean": by_row
        and re.search(r"(?i)mean|average|avg", header)
        and not re.search(r"(?i)max|peak|extreme|high", header),
        f"has a usual maximum of {usual:.3g} m/s": not 5 < usual < 70,
        f"has a maximum of {first:.3g} m/s, and no other above {second:.3g}": first > 2 * second,
    }
    for doubt in (text for text, holds in doubts.items() if holds):
        MAXIMA_DOUBTFUL.notify(
            f"{table.source}: column {table.label(index)} {doubt}; check the column, --unit and --factor"
        )


def _source(table: DataTable) -> str:
    return table.source + f", sheet {table.sheet}" * bool(table.sheet)
