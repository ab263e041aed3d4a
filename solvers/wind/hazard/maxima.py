"""Yearly maxima of dated speeds, and how much of each year stands behind them."""

import re

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.base.notices import NoticeKind
from windbook.solvers.readers.account import listed
from windbook.solvers.readers.table import DataTable
from windbook.solvers.readers.text import plain_label
from windbook.solvers.wind.hazard.dates import Dates, Whole

YEARS_INCOMPLETE = NoticeKind(
    "years-incomplete",
    "`wind hazard` took yearly maxima from a series, and some years have gaps in which the true maximum may lie.",
    "Fill the gaps or remove those years. `--coverage` sets the share of a year below which it is left out.",
)

SERIES_MIXED = NoticeKind(
    "series-mixed",
    "`wind hazard` took yearly maxima over rows that seem to hold several kinds of measurement.",
    "Keep only the rows of the wind speed that you mean.",
)

_STATION = re.compile(r"(?i)(station|site|stn|location|city|airport)([ _]?(id|name|no|number|code))?")
_WHOLE = 0.97
_MONTH = 365.25 / 12
_FEWEST_ROWS = 10
"""In a usual year, for their count to show a gap."""


def yearly_maxima(table: DataTable, dates: Dates, speeds: Array, coverage: float) -> tuple[Array, str]:
    """Those of the years with at least that `coverage`, and what the rows were taken for."""
    years, own, counts = np.unique(dates.years, return_inverse=True, return_counts=True)
    _check_repeats(table, dates, counts[own])
    _review_kinds(table, dates)
    maxima = np.full(len(years), np.nan)
    np.fmax.at(maxima, own, speeds)
    what, shares = _shares(dates, own, ~np.isnan(speeds))
    kept = ~np.isnan(maxima)
    if shares is None:
        YEARS_INCOMPLETE.notify(
            f"{table.source}: the rows are too few or too irregular to show whether each year's strongest wind is "
            "among them; if it is, keep one row a year"
        )
    else:
        kept &= shares >= coverage

        def named(chosen: np.ndarray) -> str:
            return listed(
                f"{year} ({share:.0%})" for year, share in zip(years[chosen], shares[chosen], strict=True)
            )

        fates = (("left out", ~kept), ("kept", kept & (shares < _WHOLE)))
        if parts := [f"{fate}: {named(chosen)}" for fate, chosen in fates if chosen.any()]:
            YEARS_INCOMPLETE.notify(
                f"{table.source} has incomplete years, {'; '.join(parts)}; --coverage, now {coverage:g}, sets the "
                "share that a year needs"
            )
    return maxima[kept], f"{table.rows:,} {what} from {years[0]} to {years[-1]}"


def _check_repeats(table: DataTable, dates: Dates, counts: Whole) -> None:
    for index, column in enumerate(table.columns):
        if _STATION.fullmatch(column.name):
            pairs = set(zip(dates.years.tolist(), table.text(index), strict=True))
            # A station that was renamed shares only the year of the change.
            if len({(year, plain_label(name)) for year, name in pairs}) > 1.2 * len(
                set(dates.years.tolist())
            ):
                stations = listed(sorted({station for _, station in pairs}))
                raise InputError(f"{table.source} holds several stations ({stations}); keep the rows of one")
    if dates.days is None and np.median(np.unique(dates.years, return_counts=True)[1]) == 1:
        rows = np.flatnonzero(dates.years == dates.years[counts.argmax()])
        raise InputError(
            f"{table.source}, {table.place(rows[1])}: the year {dates.years[rows[1]]} appears twice; "
            "give one maximum for each year"
        )


def _review_kinds(table: DataTable, dates: Dates) -> None:
    """In a long table, a column of words tells several measurements of one day apart."""
    if dates.days is None or table.rows < 1.5 * len(np.unique(dates.days)):
        return
    for index in set(range(len(table.columns))) - {*table.numeric, *dates.columns}:
        cells = table.text(index) if table.unread.get((index, 0), "")[:1].isalpha() else []
        if cells and len(set(zip(dates.days.tolist(), cells, strict=True))) == table.rows:
            SERIES_MIXED.notify(
                f"{table.source} has a row a day for each {table.label(index)} ({listed(sorted(set(cells)))}), and the "
                "greatest of them all was taken; keep the rows of one"
            )


def _shares(dates: Dates, own: Whole, known: np.ndarray) -> tuple[str, Array | None]:
    """What the rows are, and the share of each year that has a speed, if they come at regular times."""
    count = int(own.max()) + 1
    if dates.days is None:
        usual = np.median(np.bincount(own))
        return "speeds", np.bincount(own[known], minlength=count) / usual if usual >= _FEWEST_ROWS else None
    days = np.unique(dates.days)
    months = dates.days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    gaps = np.diff(days)
    step = float(np.median(gaps))
    if len(np.unique(months)) == len(days) and np.median(np.diff(np.unique(months))) == 1:
        what, slots, step = "monthly speeds", months, _MONTH
    elif step <= _MONTH and np.mean(gaps == step) >= 0.7:
        what = (
            "speeds, several a day,"
            if len(own) > 1.5 * len(days)
            else "daily speeds"
            if step == 1
            else "speeds"
        )
        slots = dates.days
    else:
        return "dated speeds", None
    _, first = np.unique(slots[known], return_index=True)
    return what, np.bincount(own[known][first], minlength=count) * step / 365.25
