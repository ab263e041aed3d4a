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
from windbook.solvers.base.notices import NoticeKind
from windbook.solvers.hysteretic.fit.curves import DIRECTIONS, Curve
from windbook.solvers.readers import read_table, units
from windbook.solvers.readers.account import LAYOUT_GUESSED, UNIT_ASSUMED
from windbook.solvers.readers.headings import DataColumn
from windbook.solvers.readers.selectors import resolve_all, select
from windbook.solvers.readers.table import DataTable
from windbook.solvers.readers.text import plain_label

Selectors = tuple[int | str, ...]

UNIT_OVERRULED = NoticeKind(
    "unit-overruled",
    "An option gave a unit for a column that states another, and the column's own was used.",
    "Leave the option out, or correct the header.",
)

MAX_CURVES = 200
_NAMES: dict[units.Quantity, re.Pattern[str]] = {
    "length": re.compile(r"disp|deform|deflect|delta|stroke|^roof.?[xy]?$|^[udq].?[xy]?$"),
    "force": re.compile(r"force|shear|reaction|^load.?[xy]?$|^[fvp].?[xy]?$"),
}
_DIRECTION = re.compile(r"(?:^|[^a-z]|^[udqfvp]|disp|force|ment|shear)([xy])(?:[^a-z]|$)")
_CURVE_COLUMNS = ("curve", "angle", "ratio", "loadcase", "load case", "outputcase", "output case")
_SHARE = 0.05
"""Of the largest force, above which another column of a recorder may be a support too."""


@dataclass(frozen=True)
class CurveLayout:
    """What the user says of a file. Columns are one entry, or two for x and y; empty ones are found."""

    displacement: Selectors = ()
    force: Selectors = ()
    direction: str | None = None
    displacement_unit: str | None = None
    force_unit: str | None = None


def read_sources(
    sources: Sequence[Any],
    forces: Sequence[Any],
    directions: Sequence[str],
    sheets: Sequence[str],
    layout: CurveLayout,
) -> list[Curve]:
    """The curves of paths or DataFrames. `forces`, `directions` and `sheets` go with them in order.

    One workbook may have several `sheets`.
    """
    if len(sources) == 1 and len(sheets) > 1:
        sources, forces = [*sources] * len(sheets), [*forces] * len(sheets)
    if not sources:
        raise InputError("there is nothing to fit; give at least one curve")
    if len(forces) not in (0, len(sources)):
        raise InputError(f"{len(sources)} files of displacements need as many of forces, in the same order")
    for what, given in (("direction", directions), ("sheet", sheets)):
        if len(given) not in (0, 1, len(sources)):
            raise InputError(f"give one {what} for all the files, or one for each of the {len(sources)}")
    curves = []
    for i, source in enumerate(sources):
        own = replace(layout, direction=directions[i % len(directions)] if directions else None)
        sheet = sheets[i % len(sheets)] if sheets else None
        force_table = read_table(_as_file(forces[i]), None, sheet) if forces else None
        curves += read_curves(read_table(_as_file(source), None, sheet), force_table, own)
    return curves


def _as_file(source: Any) -> InputFile:
    """A path or a DataFrame as a file, so that both are read by the same rules."""
    if isinstance(source, str | Path):
        return InputFile.from_path(source)
    if not hasattr(source, "to_csv"):
        raise InputError(f"expected a path or a DataFrame, not {type(source).__name__}")
    named = not all(isinstance(name, int) for name in source.columns)
    return InputFile.from_bytes(source.to_csv(index=False, header=named, na_rep="NaN").encode(), "the table")


def read_curves(table: DataTable, forces: DataTable | None, layout: CurveLayout) -> list[Curve]:
    """The curves of a table, in SI. `forces` is a second recorder file."""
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
    if not (layout.displacement or layout.force or _named(table, "length") or _named(force_table, "force")):
        LAYOUT_GUESSED.notify(
            f"{table.source}: column {q_columns[0]} was read as displacement, and column {f_columns[0]}"
            f"{f' of {forces.source}' if forces else ''} as force (see --displacement and --force)"
        )
    for source, chosen, given, quantity, option in (
        (table, q_columns, layout.displacement_unit, "length", "displacement"),
        (force_table, f_columns, layout.force_unit, "force", "force"),
    ):
        if not given and not all(column.quantity == quantity for column in _columns(source, chosen)):
            UNIT_ASSUMED.notify(
                f"{source.source} gives no unit of {option}, so SI was assumed (see --{option}-unit)"
            )
    named = layout.direction or _direction(table, q_columns[0]) or _direction(force_table, f_columns[0])
    curves = []
    for name, label, rows in _split(table):
        along = np.arange(2) == axis_of(named or _case_direction(label) or "x") if q.shape[1] == 1 else 1.0
        curves.append(Curve(name, q[rows] * along, f[rows] * along))
    return curves


def _columns(table: DataTable, selectors: Selectors) -> list[DataColumn]:
    return [table.columns[index] for terms in resolve_all(table, selectors) for _, index in terms]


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
        for column in _columns(table, columns):
            if column.quantity == quantity and not units.are_equal(column.unit, unit):
                UNIT_OVERRULED.notify(
                    f"{table.source}: column {column.header} is read in {column.unit}, as it states, and not in "
                    f"{unit}; leave the unit out, or correct the header"
                )
        stated = [
            column if column.has_unit_of(quantity) else replace(column, unit=unit) for column in table.columns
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
        f = f or _reactions(table, forces, q)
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
    measured = [i for i, column in columns if column.quantity == quantity]
    found = [i for i in called if i in measured] or called or measured
    found.sort(key=lambda index: _direction(table, index) or "")
    if len(found) == 1 or tuple(_direction(table, index) for index in found) == DIRECTIONS:
        return tuple(found)
    return ()


def _direction(table: DataTable, column: int | str) -> str | None:
    name = table.columns[table.index(column)].name if isinstance(column, int) else column
    match = _DIRECTION.search(name.lower())
    return match[1] if match else None


def _case_direction(label: str) -> str | None:
    """That of a sheet or a load case called Push X, PushY or the like."""
    match = re.search(r"(?i)(?:push(?:over)?|^|[^a-z])([xy])(?![a-z])", label)
    return match[1].lower() if match else None


def _is_timed(table: DataTable, forces: DataTable) -> bool:
    return len(table.columns) > 1 and np.array_equal(table.values[0], forces.values[0])


def _reactions(table: DataTable, forces: DataTable, q: Selectors) -> Selectors:
    """The columns of a recorder that match the displacements, or the sum of the supports that share the load."""
    if len(q) != 1 or not re.fullmatch(r"\d+", str(q[0])):
        return q
    own, timed = forces.index(q[0]), _is_timed(table, forces)
    sizes = np.abs(forces.values).max(axis=1)
    moves = np.ptp(table.values, axis=1)
    # A column may be another node's if its displacement is much the same, and it carries a real share.
    alike = np.abs(table.values - table.values[own]).max(axis=1) <= 0.5 * moves[own]
    others = [i for i in range(timed, len(sizes)) if i != own and alike[i] and sizes[i] > _SHARE * sizes[own]]
    if not others:
        return q
    columns = sorted([own, *others])
    total = "+".join(map(str, columns))
    # Under a reference load of 1, a static analysis writes the applied force as its time.
    if timed and np.allclose(-forces.values[columns].sum(axis=0), forces.values[0], atol=1e-3 * sizes[0]):
        return (total,)
    LAYOUT_GUESSED.notify(
        f"{forces.source}: column {own} alone was read as the force, although others move with it; if they are "
        f"supports too, give --force {total}"
    )
    return q


def _moving_column(table: DataTable, forces: DataTable) -> Selectors:
    """Of a recorder's first two degrees of freedom, the one that moves more."""
    timed = _is_timed(table, forces)
    travel = np.ptp(table.values[timed : timed + 2], axis=1)
    return (int(timed) + int(np.argmax(travel)),)


def _split(table: DataTable) -> list[tuple[str, str, slice]]:
    """Each curve's name, the words that the file gives it, and its rows."""
    source = table.source + f", sheet {table.sheet}" * bool(table.sheet)
    index = next((index for name in _CURVE_COLUMNS if (index := table.find(name)) is not None), None)
    if index is None:
        return [(source, table.sheet, slice(None))]
    labels = np.array(
        [f"{value:g}" for value in table.column(index)] if index in table.numeric else table.text(index)
    )
    # A label may be written on a curve's first row alone.
    written = np.flatnonzero(np.r_[True, labels[1:] != ""])
    plain = np.array([plain_label(label) for label in labels[written]])
    starts = written[np.r_[True, plain[1:] != plain[:-1]]]
    if len(starts) > min(MAX_CURVES, len(labels) // 2):
        raise InputError(
            f"column {table.label(index)} of {table.source} changes {len(starts) - 1} times, but should be "
            f"constant along each of at most {MAX_CURVES} curves; sort the rows by it, or rename it"
        )
    name = table.columns[index].name.lower()
    return [
        (f"{source}, {name} {labels[start]}", f"{labels[start]} {table.sheet}", slice(start, end))
        for start, end in zip(starts, [*starts[1:], len(labels)], strict=True)
    ]
