"""The table of modes, and which rows of any table are of which mode."""

import re
from dataclasses import dataclass

import numpy as np

from windbook.solvers.base.arrays import Array, Integers
from windbook.solvers.base.errors import InputError
from windbook.solvers.modal.tables.sheets import Sheet, choose

MOST_DAMPING = 0.5
SAME_FREQUENCY = 0.02

_NUMBER = re.compile(r"(?i)(?:mod[eo]\w*\W*)?(\d{1,6})(?:[.,]0*)?")
_CASE_AND_NUMBER = re.compile(r"(.*mod.*?)[\s_-]*(\d{1,6})", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Modes:
    """By rising frequency. `damping` is NaN where the table gives none."""

    numbers: list[int]
    omega: Array
    damping: Array


def modal_rows(sheet: Sheet, case: str | None, rows: Integers) -> tuple[Integers, list[int]]:
    """The rows of one modal case, and their modes. An export's other load cases are passed over."""
    cases = sheet.text("case") if "case" in sheet else [""] * sheet.table.rows
    if "mode" not in sheet:  # Older exports write "Modal 3".
        matches = [_CASE_AND_NUMBER.fullmatch(text) for text in cases]
        cases, cells = ([match[group] if match else "" for match in matches] for group in (1, 2))
    else:
        cells = sheet.text("mode")
    values = sheet.table.values[sheet.columns["mode" if "mode" in sheet else "case"]]
    if "step_type" in sheet:
        kinds = sheet.text("step_type")
        rows = rows[[kinds[row].casefold() == "mode" for row in rows]]
    elif "case" in sheet:
        rows = rows[[bool(cells[row]) for row in rows]]
    if not len(rows):
        raise InputError(f"{sheet} holds no modes; export it again with the modal case selected")
    names = [cases[row] for row in rows]
    if case is not None and "case" in sheet:
        rows = choose(str(sheet), "modal case", case, names, rows)
    elif len(set(names)) > 1:
        raise InputError(
            f"{sheet} has the modal cases {', '.join(sorted(set(names)))}; choose one as building.case"
        )
    numbers = []
    for row in rows:
        if not (number := _NUMBER.fullmatch(cells[row]) or _NUMBER.fullmatch(f"{values[row]:g}")):
            raise InputError(f"{sheet.place(row)}: the mode is {cells[row]!r}; write its number")
        numbers.append(int(number[1]))
    return rows, numbers


def read_modes(sheet: Sheet, case: str | None) -> Modes:
    rows, numbers = modal_rows(sheet, case, np.arange(sheet.table.rows))
    omega, damping = _omega(sheet, rows), _damping(sheet, rows)
    first: dict[int, int] = {}
    for index, number in enumerate(numbers):
        # A table of shapes may repeat each mode's period on every floor.
        repeats = first.setdefault(number, index) != index
        if repeats and (omega[first[number]] != omega[index] or Sheet(sheet.table, "shapes").lacking):
            raise InputError(f"{sheet.place(rows[index])}: mode {number} is repeated; keep one")
    order = sorted(first.values(), key=lambda index: (omega[index], numbers[index]))
    return Modes([numbers[index] for index in order], omega[order], damping[order])


def _omega(sheet: Sheet, rows: Integers) -> Array:
    """From the column with the most digits, since exports round to a few decimals. The columns must agree."""
    found = []
    for name in ("period", "frequency", "omega"):
        if name in sheet:
            written = sheet.numbers(name, None, rows)
            for row in rows[written <= 0][:1]:
                raise InputError(
                    f"{sheet.place(row)}: the {name} must be above 0; correct it, or remove the mode"
                )
            if name == "period":
                omega = 2 * np.pi / sheet.numbers(name, "time", rows)
            elif name == "omega" and not sheet.table.columns[sheet.columns[name]].unit:
                omega = written
            else:
                omega = 2 * np.pi * sheet.numbers(name, "frequency", rows)
            texts = [f"{value:.11e}".partition("e")[0].rstrip("0") for value in written]
            found.append((sum(map(len, texts)), name, omega))
    _, best, omega = max(found, key=lambda one: one[0])
    for _, name, other in found:
        if abs(np.median(other / omega) - 1) > SAME_FREQUENCY:
            raise InputError(
                f"{sheet}: the columns {best} and {name} disagree; check their units, or keep one"
            )
    return omega


def _damping(sheet: Sheet, rows: Integers) -> Array:
    damping = np.full(len(rows), np.nan)
    if "damping" not in sheet:
        return damping
    percent = "%" in sheet.table.columns[sheet.columns["damping"]].header
    cells = sheet.text("damping")
    for index, row in enumerate(rows):
        if typed := re.fullmatch(r"(\d+(?:[.,]\d*)?) ?%", cells[row]):
            damping[index] = float(typed[1].replace(",", ".")) / 100
        elif cells[row]:
            damping[index] = sheet.numbers("damping", None, rows[index : index + 1])[0] / (
                100 if percent else 1
            )
        if damping[index] < 0 or damping[index] >= MOST_DAMPING:
            raise InputError(
                f"{sheet.place(row)}: a damping of {cells[row]} is no ratio such as 0.02; "
                "for percentages, head the column `damping [%]`"
            )
    return damping
