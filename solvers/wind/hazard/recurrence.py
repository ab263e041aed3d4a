"""Finds how often each of a table's speeds recurs: by interval, by probability or by rate."""

import re
from dataclasses import dataclass

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.readers.table import DataTable
from windbook.solvers.wind.hazard.cells import amounts, suffix

_INTERVAL = re.compile(
    r"(?i)(^|[^a-z])(mri|ari|rp)([^a-z]|$)|return|recurrence|interval|retour|retorno|ritorno|wiederkehr|重现期|再現期間"
)
_NOT_INTERVAL = re.compile(r"(?i)confid|averag(ing|e time)|sampl|level|value|speed|gust")
_PROBABILITY = re.compile(r"(?i)prob|exceed|chance|(^|[^a-z])(aep|cdf)([^a-z]|$)|^[pf]$")
_RATE = re.compile(r"(?i)\brate\b|frequency|per (year|annum)|/\s*y")
_YEARS = re.compile(r"(?i)(y(ea)?rs?|y|a)\b.*")
_IN_A_YEAR = {"month": 12.0, "week": 365.25 / 7, "day": 365.25}
_OF_ALL_WINDS = re.compile(r"(?i)of (the )?time|hours|relative freq")
_LIFE = re.compile(r"(?i)(\d+)[\s_-]*(?:y(?:ea)?rs?|y)(?![a-z])")
SHORTEST = 0.05
"""Years. Below it, the annual probability cannot be told from 1."""


@dataclass(frozen=True, eq=False)
class Recurrence:
    """`intervals` are 1 / (annual probability of exceedance). `meaning` says what the column was taken for."""

    intervals: Array
    meaning: str


def annual_intervals(years: Array) -> Array:
    """1 / (annual probability) for intervals as engineers give them.

    One of a year or less can only be the mean time between storms, which arrive as a Poisson process.
    """
    return np.where(years > 1, years, -1 / np.expm1(-1 / years))


def named_column(table: DataTable) -> int | None:
    """The first column whose header or cells say that it holds intervals, or else probabilities or rates."""
    varied = [
        index for index in table.numeric if np.nanmax(table.values[index]) > np.nanmin(table.values[index])
    ]
    headers = {
        index: table.columns[index].header for index in varied if table.columns[index].quantity != "speed"
    }
    words = {index: suffix(table, index) for index in range(len(table.columns))}
    found = [
        i for i, header in headers.items() if _INTERVAL.search(header) and not _NOT_INTERVAL.search(header)
    ]
    found += [i for i, text in words.items() if _YEARS.fullmatch(text) or _in_a_year(text) or text == "1 in"]
    found += [i for i, text in words.items() if text and _is_chance(table.columns[i].header)]
    found += [i for i, header in headers.items() if _is_chance(header)]
    return found[0] if found else None


def _in_a_year(unit: str) -> float | None:
    """How many of a shorter unit of time make a year."""
    return _IN_A_YEAR.get(unit.lower().partition(" ")[0].removesuffix("s"))


def coded_column(table: DataTable, speeds: Array) -> int | None:
    """A column of labels such as V50 and V500, which standards give to the speeds of those intervals."""
    for index in range(len(table.columns)):
        cells = table.text(index) if suffix(table, index) == "V" else [""]
        numbers = [float(cell[1:]) if re.fullmatch(r"V\s?[0-9]+", cell) else np.nan for cell in cells]
        if looks_like_one(np.array(numbers), speeds):
            return index
    return None


def _is_chance(header: str) -> bool:
    return bool(_PROBABILITY.search(header) or _RATE.search(header))


def trend(values: Array, speeds: Array) -> int:
    """1 if the speeds rise with the values throughout, -1 if they fall, and else 0."""
    known = ~np.isnan(values + speeds)
    steps = np.diff(speeds[known][np.argsort(values[known], kind="stable")])
    return int(np.all(steps >= 0)) - int(np.all(steps <= 0))


def looks_like_one(values: Array, speeds: Array) -> bool:
    """Whether a column with no telling name orders the speeds, and spreads as intervals or probabilities do."""
    if not np.all(values > 0) or len(np.unique(values)) < len(values):
        return False
    if values.max() < 1:
        return trend(values, speeds) != 0
    return trend(values, speeds) > 0 and values.max() >= 3 * values.min() and values.max() > 2 * len(values)


def read_recurrence(table: DataTable, index: int, speeds: Array) -> Recurrence:
    header = table.columns[index].header
    if _INTERVAL.search(header) and not _NOT_INTERVAL.search(header):
        return _intervals(table, index)
    fractions = np.all(table.values[index] < 1) and table.columns[index].quantity != "years"
    return _chances(table, index, speeds) if _is_chance(header) or fractions else _intervals(table, index)


def _intervals(table: DataTable, index: int) -> Recurrence:
    column = table.columns[index]

    def in_years(values: Array, words: str) -> Array | None:
        if count := _in_a_year(words or column.unit):
            return values / count
        if not words:
            return values * table.factor(index, "years") if not _YEARS.fullmatch(column.unit) else values
        return values if words in ("1 in", "V") or _YEARS.fullmatch(words) else None

    years = amounts(table, index, in_years)
    _require(table, index, years >= SHORTEST, f"a mean recurrence interval of at least {SHORTEST} years")
    short = ", those of 1 year or less being the mean time between storms" * bool(np.any(years <= 1))
    return Recurrence(annual_intervals(years), f"mean recurrence intervals in years{short}")


def _chances(table: DataTable, index: int, speeds: Array) -> Recurrence:
    header = table.columns[index].header
    percent = bool(re.search(r"(?i)%|percent|pct", header))

    def as_fractions(values: Array, words: str) -> Array | None:
        if words == "1 in" or (not words and re.search(r"1[ _]in[ _]", header)):
            return 1 / values
        return values / 100 if words == "%" or (percent and not words) else None if words else values

    chances = amounts(table, index, as_fractions)
    # The classes of a histogram add up to the whole.
    whole = abs(chances.sum() - 1) < 0.02 or abs(chances.sum() - 100) < 2
    if not re.search(r"(?i)annual|year|aep", header) and (
        _OF_ALL_WINDS.search(header) or (whole and not re.search(r"(?i)exceed|cdf", header))
    ):
        raise InputError(
            f"{table.source}: column {header} seems to describe all winds, and not each year's strongest; give annual "
            "maxima or a dated series, or head it `annual exceedance probability` if that is what it is"
        )
    if (
        _RATE.search(header)
        and not _PROBABILITY.search(header.lower().replace("exceed", ""))
        and trend(chances, speeds) < 0
    ):
        _require(
            table, index, (chances > 0) & (chances <= 1 / SHORTEST), f"a rate above 0, up to {1 / SHORTEST:g}"
        )
        return Recurrence(-1 / np.expm1(-chances), "yearly rates of exceedance")
    _require(
        table, index, (chances > 0) & (chances < 1), "a probability between 0 and 1, unless the header says %"
    )
    life = int(match[1]) if (match := _LIFE.search(header)) else 1
    # The speeds tell which way the probabilities run. A header that says otherwise fails the fit.
    stated = re.search(r"(?i)(non|not|un)?[\s_-]*(exceed|aep)", header)
    known = ~np.isnan(speeds)
    below = bool(stated[1]) if stated else np.cov(chances[known], speeds[known])[0, 1] > 0
    annual = -np.expm1((np.log(chances) if below else np.log1p(-chances)) / life)
    span = f"in {life} years" if life > 1 else "in a year"
    return Recurrence(1 / annual, f"probabilities of {'non-' * bool(below)}exceedance {span}")


def _require(table: DataTable, index: int, valid: np.ndarray, what: str) -> None:
    for row in np.flatnonzero(~valid)[:1]:
        raise InputError(
            f"{table.source}, {table.place(row)}: column {table.label(index)} holds {table.text(index)[row][:40]!r}, "
            f"but must hold {what}; correct or remove the row"
        )
