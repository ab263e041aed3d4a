"""Finds a table's wind speeds, and the codes that stand for missing ones."""

import re

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError, ParameterError, blaming
from windbook.solvers.base.notices import NoticeKind
from windbook.solvers.readers import units
from windbook.solvers.readers.account import FACTOR_IGNORED, UNIT_ASSUMED, listed
from windbook.solvers.readers.codes import CODES
from windbook.solvers.readers.remarks import mentioned_unit
from windbook.solvers.readers.table import DataTable
from windbook.solvers.wind.hazard.cells import amounts, suffix

SPEEDS_MISSING = NoticeKind(
    "speeds-missing",
    "`wind hazard` left out rows whose speed is blank, or is a code such as 99.9 or -9999.",
    "Remove those rows to confirm. If such a number is a true speed, change its last digit.",
)

_SPEED = re.compile(
    r"(?i)speed|gust|veloc|wind|spd|^[vu]_?\d*_?(max)?$|^ws|vitesse|rafale|viento|böe|风速|風速"
)
_NOT_SPEED = re.compile(r"(?i)dir|time|date|hour of|flag|quality|attributes|count|factor|chill|lower|upper")
_FASTEST = 150.0
_APART = 1.4
"""A code lies this far above the greatest true speed. 99 km/h among speeds of 80 to 110 does not."""


def speed_column(table: DataTable, taken: set[int]) -> int:
    """The one column, of those not `taken`, that has a speed's unit, or else its name, or else numbers."""
    free = [index for index in range(len(table.columns)) if index not in taken]
    numeric = [index for index in free if index in table.numeric]
    with_unit = [
        i for i in free if table.columns[i].quantity == "speed" and (i in numeric or any(table.text(i)))
    ]
    with_unit = [
        index for index in with_unit if not _NOT_SPEED.search(table.columns[index].name)
    ] or with_unit
    with_unit += [index for index in free if units.measures(_cell_unit(suffix(table, index)), "speed")]
    plain = [index for index in numeric if not _NOT_SPEED.search(table.columns[index].name)]
    named = [index for index in plain if _SPEED.search(table.columns[index].name)]
    candidates = list(dict.fromkeys(with_unit)) or named or plain
    if len(candidates) > 1 and with_unit and set(with_unit) <= set(numeric):
        first, *rest = (table.factor(index, "speed") * table.values[index] for index in with_unit)
        if all(np.allclose(first, other, rtol=0.03, equal_nan=True) for other in rest):
            return min(with_unit, key=lambda index: table.factor(index, "speed") != 1)
    if len(candidates) != 1:
        raise InputError(f"name the column of wind speeds in {table.source}; {table.listing()}")
    return candidates[0]


def read_speeds(table: DataTable, index: int, unit: str | None, factor: float) -> Array:
    """In m/s and times `factor`, with NaN where one is missing."""
    codes = missing_codes(table.values[index])

    def in_si(values: Array, words: str) -> Array | None:
        if not words:
            return _unit_factor(table, index, unit) * values
        own = _cell_unit(words)
        return units.si_factor(own, "speed") * values if units.measures(own, "speed") else None

    speeds = np.where(codes, np.nan, factor * amounts(table, index, in_si))
    for entry in table.account if factor == 1 else ():
        if entry.kind is FACTOR_IGNORED:
            FACTOR_IGNORED.notify(
                f"{table.source}, {entry.part}: a factor is stated, and not applied; if it scales the speeds, give --factor"
            )
    if codes.any():
        rows = np.flatnonzero(codes)
        written = listed(f"{value:g}" for value in np.unique(table.values[index, rows]))
        others = f" and {len(rows) - 1:,} more" * (len(rows) > 1)
        SPEEDS_MISSING.notify(
            f"{table.source}, {table.place(rows[0])}{others}: {written} in column {table.label(index)} is taken to "
            "mark a missing value, and is left out; remove such rows to confirm"
        )
    for row in np.flatnonzero((speeds < 0) | (speeds > _FASTEST))[:1]:
        raise InputError(
            f"{table.source}, {table.place(row)}: {speeds[row]:g} m/s is not a plausible wind speed; "
            "check the unit and the factor, or remove the row if this marks a missing value"
        )
    if np.isnan(speeds).all():
        raise InputError(f"{table.source}: column {table.label(index)} holds no speed; {table.listing()}")
    return speeds


def _cell_unit(words: str) -> str:
    return words.removeprefix("V")  # ASCE's hazard tool writes "115 Vmph".


def missing_codes(written: Array) -> np.ndarray:
    nines = np.isin(written, CODES)
    greatest = np.max(written, where=~nines & ~np.isnan(written), initial=0.0)
    return (nines & (written > _APART * greatest)) | np.isin(-written, (1, 9, 9.9, *CODES))


def _unit_factor(table: DataTable, index: int, unit: str | None) -> float:
    column = table.columns[index]
    stated = units.measures(column.unit, "speed")
    if column.states_unit and column.quantity in ("pressure", "force", "angle") and not stated:
        raise InputError(
            f"{table.source}: column {column.header} is not a speed; convert it, or name another column"
        )
    if unit:
        with blaming("unit"):
            factor = units.si_factor(unit, "speed")
        if stated and not units.are_equal(unit, column.unit):
            raise ParameterError(
                "unit", f"{table.source} states {column.unit}, not {unit}; leave the unit out"
            )
        return factor
    if not stated:
        texts = [text for _, text in table.remarks]
        if mention := next(
            filter(None, (mentioned_unit(text, "speed") for text in texts)), column.unit * column.states_unit
        ):
            raise ParameterError(
                "unit", f"{table.source} says {mention!r}; give the unit of column {table.label(index)}"
            )
        if not any(re.search(r"\bm/s\b", text) for text in texts):
            UNIT_ASSUMED.notify(
                f"{table.source}: column {table.label(index)} states no unit, and is taken as m/s; give --unit"
            )
    return table.factor(index, "speed") if stated else 1.0
