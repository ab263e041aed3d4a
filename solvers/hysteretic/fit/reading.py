"""Finds force-displacement curves in a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import InputFile
from windbook.solvers.hysteretic.fit.curves import DIRECTIONS, Curve
from windbook.solvers.readers import read_table, units
from windbook.solvers.readers.selectors import select
from windbook.solvers.readers.table import DataTable

Selectors = tuple[int | str, ...]

MAX_CURVES = 200
_NAMES: dict[units.Quantity, re.Pattern[str]] = {
    "length": re.compile(r"disp|deform|deflect|delta|stroke|^roof.?[xy]?$|^[udq].?[xy]?$"),
    "force": re.compile(r"force|shear|reaction|^load.?[xy]?$|^[fvp].?[xy]?$"),
}
_DIRECTION = re.compile(r"(?:^|[^a-z]|^[udqfvp]|disp|force|ment|shear)([xy])(?:[^a-z]|$)")
_CURVE_COLUMNS = ("curve", "angle", "ratio")


@dataclass(frozen=True)
class CurveLayout:
    """What the user says of a file. Columns are one entry, or two for x and y; empty ones are found."""

    displacement: Selectors = ()
    force: Selectors = ()
    direction: str | None = None
    displacement_unit: str | None = None
    force_unit: str | None = None


def read_sources(
    sources: Sequence[Any], forces: Sequence[Any], directions: Sequence[str], layout: CurveLayout
) -> tuple[list[Curve], list[str]]:
    """The curves of paths or DataFrames. `forces` and `directions` go with them in order."""
    if not sources:
        raise InputError("there is nothing to fit; give at least one curve")
    if len(forces) not in (0, len(sources)):
        raise InputError(f"{len(sources)} files of displacements need as many of forces, in the same order")
    if len(directions) not in (0, 1, len(sources)):
        raise InputError(f"give one direction for all the files, or one for each of the {len(sources)}")
    curves, remarks = [], []
    for i, source in enumerate(sources):
        own = replace(layout, direction=directions[i % len(directions)] if directions else None)
        force_table = read_table(_as_file(forces[i])) if forces else None
        found, assumed = read_curves(read_table(_as_file(source)), force_table, own)
        curves += found
        remarks += assumed
    return curves, remarks


def _as_file(source: Any) -> InputFile:
    """A path or a DataFrame as a file, so that both are read by the same rules."""
    if isinstance(source, str | Path):
        return InputFile.from_path(source)
    if not hasattr(source, "to_csv"):
        raise InputError(f"expected a path or a DataFrame, not {type(source).__name__}")
    named = not all(isinstance(name, int) for name in source.columns)
    return InputFile.from_bytes(source.to_csv(index=False, header=named, na_rep="NaN").encode(), "the table")


def read_curves(
    table: DataTable, forces: DataTable | None, layout: CurveLayout
) -> tuple[list[Curve], list[str]]:
    """The curves of a table, in SI, and remarks on what was assumed. `forces` is a second recorder file."""
    if forces is not None and forces.rows != table.rows:
        raise InputError(
            f"{table.source} has {table.rows} rows and {forces.source} has {forces.rows}; "
            "give two recorder files of the same analysis"
        )
    force_table = forces or table
    q_columns, f_columns = _choose_columns(table, forces, layout)
    q = _channels(table, q_columns, "length", layout.displacement_unit)
    f = _channels(force_table, f_columns, "force", layout.force_unit)
    if q.shape != f.shape or q.shape[1] > 2:
        raise InputError(
            f"{q.shape[1]} displacement and {f.shape[1]} force columns were chosen in {table.source}; "
            "give one of each, or two of each for x and y"
        )
    if q.shape[1] == 1:
        named = _direction(table, q_columns[0]) or _direction(force_table, f_columns[0])
        along = np.arange(2) == axis_of(layout.direction or named or "x")
        q, f = q * along, f * along
    remarks = []
    if not (layout.displacement or layout.force or _named(table, "length") or _named(force_table, "force")):
        remarks.append(
            f"{table.source}: column {q_columns[0]} was read as displacement, and column {f_columns[0]}"
            f"{f' of {forces.source}' if forces else ''} as force (see --displacement and --force)"
        )
    for source, given, quantity, option in (
        (table, layout.displacement_unit, "length", "displacement"),
        (force_table, layout.force_unit, "force", "force"),
    ):
        if not given and not any(units.quantity_of(column.unit) == quantity for column in source.columns):
            remarks.append(
                f"{source.source} gives no unit of {option}, so SI was assumed (see --{option}-unit)"
            )
    return _split(table, q, f), remarks


def read_path(table: DataTable, columns: Selectors, unit: str | None) -> tuple[Array, str | None]:
    """A table's displacements in m, as (rows, 1 or 2), and the direction that a single column names."""
    plain = [index for name in DIRECTIONS if (index := table.find(name)) is not None]
    columns = columns or tuple(plain) or _named(table, "length") or (0,) * (len(table.columns) == 1)
    if not columns:
        raise InputError(
            f"cannot tell which columns of {table.source} are displacements: {table.listing()}. "
            "Name one with --column, or two for x and y"
        )
    return _channels(table, columns, "length", unit), _direction(table, columns[0])


def axis_of(direction: str) -> int:
    if direction.strip().lower() not in DIRECTIONS:
        raise InputError(f"there is no direction {direction!r}; give x or y")
    return DIRECTIONS.index(direction.strip().lower())


def si_factor(unit: str, quantity: units.Quantity) -> float:
    """The factor of a unit that the user typed."""
    if not units.measures(unit, quantity):
        examples = "m, mm or in" if quantity == "length" else "N, kN or kip"
        raise InputError(f"{unit!r} is not a known unit of {quantity}; give one such as {examples}")
    return units.si_factor(unit, quantity)


def _channels(table: DataTable, columns: Selectors, quantity: units.Quantity, unit: str | None) -> Array:
    """Columns, or sums of them, in SI as (rows, channels). `unit` serves the columns that state none."""
    if unit:
        si_factor(unit, quantity)
        stated = [
            column
            if column.unit and (units.measures(column.unit, quantity) or not column.unit_may_be_label)
            else replace(column, unit=unit)
            for column in table.columns
        ]
        table = replace(table, columns=tuple(stated))
    return select(table, columns, quantity, slice(None)).T


def _choose_columns(
    table: DataTable, forces: DataTable | None, layout: CurveLayout
) -> tuple[Selectors, Selectors]:
    force_table = forces or table
    q = layout.displacement or _named(table, "length")
    f = layout.force or _named(force_table, "force")
    if len(q) == 2 and len(f) == 1 and not layout.displacement:
        q = tuple(column for column in q if _direction(table, column) == _direction(force_table, f[0]))
    if len(f) == 2 and len(q) == 1 and not layout.force:
        f = tuple(column for column in f if _direction(force_table, column) == _direction(table, q[0]))
    if forces is None and len(table.columns) == 2 and len(q) < 2 and len(f) < 2:
        q = q or ((1 - table.index(f[0]),) if f else (0,))
        f = f or (1 - table.index(q[0]),)
    elif forces is not None and len(forces.columns) == len(table.columns):
        q = q or f or _moving_column(table, forces)
        f = f or q
    if not q or not f:
        unclear, what = (force_table, "force") if q else (table, "displacement")
        raise InputError(
            f"cannot tell which column of {unclear.source} is the {what}: {unclear.listing()}. Name them with "
            "--displacement and --force; give a separate recorder file of forces with --forces"
        )
    return q, f


def _named(table: DataTable, quantity: units.Quantity) -> Selectors:
    """The one column that is called, or else measured as, this quantity; or the two for x and y."""
    columns = list(enumerate(table.columns))
    called = [i for i, column in columns if _NAMES[quantity].search(column.name.lower())]
    measured = [i for i, column in columns if column.unit and units.quantity_of(column.unit) == quantity]
    found = [i for i in called if i in measured] or called or measured
    found.sort(key=lambda index: _direction(table, index) or "")
    if len(found) == 1 or tuple(_direction(table, index) for index in found) == DIRECTIONS:
        return tuple(found)
    return ()


def _direction(table: DataTable, column: int | str) -> str | None:
    name = table.columns[table.index(column)].name if isinstance(column, int) else column
    match = _DIRECTION.search(name.lower())
    return match[1] if match else None


def _moving_column(table: DataTable, forces: DataTable) -> Selectors:
    """Of a recorder's first two degrees of freedom, the one that moves more."""
    timed = len(table.columns) > 1 and np.array_equal(table.values[0], forces.values[0])
    travel = np.ptp(table.values[timed : timed + 2], axis=1)
    return (int(timed) + int(np.argmax(travel)),)


def _split(table: DataTable, q: Array, f: Array) -> list[Curve]:
    index = next((index for name in _CURVE_COLUMNS if (index := table.find(name)) is not None), None)
    if index is None:
        return [Curve(table.source, q, f)]
    labels = table.column(index)
    starts = np.flatnonzero(np.r_[True, labels[1:] != labels[:-1]])
    if len(starts) > min(MAX_CURVES, len(labels) // 2):
        raise InputError(
            f"column {table.label(index)} of {table.source} changes {len(starts) - 1} times, but should be "
            f"constant along each of at most {MAX_CURVES} curves; sort the rows by it, or rename it"
        )
    name = table.columns[index].name.lower()
    return [
        Curve(f"{table.source}, {name} {labels[start]:g}", q[start:end], f[start:end])
        for start, end in zip(starts, [*starts[1:], len(labels)], strict=True)
    ]
