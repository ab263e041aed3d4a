"""The table of shapes: a row for each mode and floor, or modes side by side, or one under another's heading."""

from collections.abc import Iterable

import numpy as np

from windbook.solvers.base.arrays import Array, Integers
from windbook.solvers.base.errors import InputError
from windbook.solvers.modal.tables.modes import modal_rows
from windbook.solvers.modal.tables.sheets import Sheet
from windbook.solvers.readers.units import Quantity

Shapes = dict[int, dict[str, tuple[str, Array]]]
"""By mode and lower-case label: the label as written, and ux, uy and rz."""
MOTIONS: dict[str, Quantity] = {"ux": "length", "uy": "length", "rz": "angle"}


def read_shapes(sheets: Iterable[Sheet], label: str, case: str | None, diaphragm: str | None) -> Shapes:
    shapes: Shapes = {}
    for sheet in sheets:
        rows = sheet.rows_of("diaphragm", diaphragm, np.arange(sheet.table.rows))
        if sheet.mode_columns and "ux" not in sheet:
            modes = sorted({mode for mode, _ in sheet.mode_columns})
            motions = np.hstack([_side_by_side(sheet, mode, rows) for mode in modes])
            rows, numbers = np.tile(rows, len(modes)), np.repeat(modes, len(rows)).tolist()
        else:
            rows, numbers = _under_headings(sheet, rows) if sheet.headings else modal_rows(sheet, case, rows)
            motions = np.array([sheet.numbers(name, quantity, rows) for name, quantity in MOTIONS.items()])
        labels = sheet.text(label) if label in sheet else sheet.table.text(0)
        for row, number, motion in zip(rows, numbers, motions.T, strict=True):
            shape, name = shapes.setdefault(number, {}), labels[row]
            if name.casefold() in shape:
                remedy = "choose one as building.diaphragm" if "diaphragm" in sheet else "keep one"
                raise InputError(f"{sheet.place(row)}: {label} {name} is repeated in mode {number}; {remedy}")
            shape[name.casefold()] = name, motion
    return shapes


def _side_by_side(sheet: Sheet, mode: int, rows: Integers) -> Array:
    for name in MOTIONS:
        if (mode, name) not in sheet.mode_columns:
            raise InputError(f"{sheet} has no column {name}{mode}; add it, if only as zeros")
    return np.array(
        [sheet.table.column(sheet.mode_columns[mode, name], unit, rows) for name, unit in MOTIONS.items()]
    )


def _under_headings(sheet: Sheet, rows: Integers) -> tuple[Integers, list[int]]:
    """A row with no motion at all is a heading or a remark. Any floor that is thus lost is refused later."""
    starts = sorted(sheet.headings)
    rows = rows[sheet.moves[rows]]
    if len(rows) and rows[0] < starts[0]:
        raise InputError(
            f"{sheet.place(rows[0])} stands under no mode; put a heading such as `Mode 1` above it"
        )
    return rows, [sheet.headings[starts[index - 1]] for index in np.searchsorted(starts, rows)]
