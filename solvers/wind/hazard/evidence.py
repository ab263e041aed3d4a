"""Whether speeds are annual maxima: what a table says, what its numbers show, and what casts doubt on that."""

import re

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.base.notices import NoticeKind
from windbook.solvers.readers.account import quoted
from windbook.solvers.readers.table import DataTable
from windbook.solvers.wind.hazard.dates import DATE, Dates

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
FEWEST_MAXIMA, _MOST_UNDATED = 3, 150
_FEWEST_YEARS = 0.75
"""As a share of those from the first to the last."""
_NOT_YEARS = re.compile(
    r"(?i)(wind )?(dir(ection)?|sector|azimuth|angle|height|elevation|z|site|city|location|region)"
)
WAYS = "give --date-column or --interval-column, or --maxima if each row is one year's maximum"


def undated_evidence(table: DataTable, index: int, speeds: Array) -> str:
    """Raises unless the table says that it holds annual maxima, or its numbers are like them and nothing else."""
    texts = [table.columns[index].header, table.sheet, *(text for _, text in table.remarks)]
    if stated := next(filter(_ANNUAL.search, texts), None):
        return f"The table says {quoted(stated)}, so each row is one year's maximum"
    for own, column in enumerate(table.columns):
        if own != index and (
            DATE.fullmatch(column.name) or _CALENDAR.fullmatch(column.name) or _tells_rows_apart(table, own)
        ):
            raise InputError(f"{table.source}: column {column.header} tells no year for its speeds; {WAYS}")
    if len(speeds) < FEWEST_MAXIMA:
        return ""
    spread = speeds.std(ddof=1) / speeds.mean()
    ranked = np.all(np.diff(speeds) >= 0) or np.all(np.diff(speeds) <= 0)
    persistent = len(speeds) >= 12 and not ranked and np.corrcoef(speeds[1:], speeds[:-1])[0, 1] > 0.6
    if any(map(_SHORTER.search, texts)) or len(speeds) > _MOST_UNDATED or spread > 0.3 or persistent:
        raise InputError(
            f"{table.source} has {len(speeds):,} speeds with no years, dates or intervals, and they do not look like "
            f"annual maxima; {WAYS}"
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


def review_maxima(table: DataTable, index: int, maxima: Array, by_row: bool) -> None:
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


def review_years(table: DataTable, dates: Dates) -> None:
    span = np.ptp(dates.years) + 1
    if dates.years.min() > 99 and table.rows < min(_FEWEST_YEARS * span, span - 3):
        MAXIMA_DOUBTFUL.notify(
            f"{table.source} has only {table.rows} of the {span} years from {dates.years.min()} to {dates.years.max()}, "
            "and if those are the stormiest, the fit is too high; if the others were not measured, give --maxima"
        )
