"""The table of floors: a mass for each floor, or for each joint, and where it is."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from windbook.solvers.base.arrays import Array, Integers
from windbook.solvers.base.errors import InputError
from windbook.solvers.modal.tables.sheets import Sheet
from windbook.solvers.readers.table import DataTable

GRAVITY = 9.80665
SAME_MASS = 0.01


@dataclass(frozen=True, eq=False)
class Masses:
    """In the table's order and coordinates. `center` is (2, masses)."""

    labels: list[str]
    mass: Array
    inertia: Array
    center: Array
    rows: Integers


def read_masses(sheet: Sheet, label: str, diaphragm: str | None) -> Masses:
    """`label` is the column that names each mass: floor or joint."""
    labels = sheet.text(label)
    rows = sheet.rows_of("diaphragm", diaphragm, np.arange(sheet.table.rows))
    # SAP2000 ends its joints with rows of sums.
    rows = rows[[not re.fullmatch(r"(?i)SumAccel\w*|totals?|sum", labels[row]) for row in rows]]
    _refuse_repeats(sheet, label, labels, rows)
    mass = (
        sheet.numbers("mass", "mass", rows)
        if "mass" in sheet
        else sheet.numbers("weight", "force", rows) / GRAVITY
    )
    if "inertia" in sheet:
        inertia = sheet.numbers("inertia", "inertia", rows)
    else:
        inertia = mass * sheet.numbers("radius", "length", rows) ** 2
    for row in rows[(mass < 0) | (inertia < 0)][:1]:
        raise InputError(
            f"{sheet.place(row)}: {label} {labels[row]} has a negative mass or inertia; correct it"
        )
    if "mass_y" in sheet:
        for row in rows[np.abs(sheet.numbers("mass_y", "mass", rows) - mass) > SAME_MASS * mass][:1]:
            raise InputError(
                f"{sheet.place(row)}: {label} {labels[row]} has other masses in x and y; give it one"
            )
    if ("center_x" in sheet) != ("center_y" in sheet):
        raise InputError(f"{sheet} has only one of center_x and center_y; {sheet.table.listing()}")
    center = [
        sheet.numbers(name, "length", rows) if name in sheet else np.zeros(len(rows))
        for name in ("center_x", "center_y")
    ]
    return Masses([labels[row] for row in rows], mass, inertia, np.array(center), rows)


def _refuse_repeats(sheet: Sheet, label: str, labels: list[str], rows: Integers) -> None:
    counts = Counter(labels[row].casefold() for row in rows)
    for row in rows:
        if not labels[row]:
            raise InputError(f"{sheet.place(row)}: the {label} has no name; give it one, or remove the row")
        if counts[labels[row].casefold()] > 1:
            twins = [other for other in rows if labels[other].casefold() == labels[row].casefold()]
            diaphragms = (
                sorted({sheet.text("diaphragm")[other] for other in twins}) if "diaphragm" in sheet else []
            )
            if len(diaphragms) > 1:
                raise InputError(
                    f"{sheet}: floor {labels[row]} has the diaphragms {', '.join(diaphragms)}, but a floor is one "
                    "rigid body; join them in the model, or choose one as building.diaphragm"
                )
            places = " and ".join(sheet.table.place(other) for other in twins[:2])
            raise InputError(f"{sheet}: {label} {labels[row]} is repeated, at {places}; keep one")


def read_elevations(
    sheet: Sheet, label: str, masses: Masses, others: Iterable[DataTable], ground: float
) -> Array:
    """From the table of floors, or else from another that has them, as an export's shapes and stories do."""
    if "elevation" in sheet:
        return sheet.numbers("elevation", "length", masses.rows)
    if "height" in sheet:
        return _from_heights(sheet, masses.labels, masses.rows, ground)
    wanted = [name.casefold() for name in masses.labels]
    candidates = [Sheet(table, "floors") for table in others]
    for other in sorted(candidates, key=lambda one: ("elevation" not in one, "joint" in one)):
        is_stories = "height" in other and other.table.title.casefold() == "story definitions"
        if label in other and (is_stories or "elevation" in other):
            names, rows = other.text(label), np.arange(other.table.rows)
            if is_stories:
                found = ground + np.cumsum(other.numbers("height", "length", rows)[::-1])[::-1]
            else:
                found = other.table.values[other.columns["elevation"]] * other.table.factor(
                    other.columns["elevation"], "length"
                )
            # A story's joints may hang below its floor, so the highest counts.
            by_name = {
                names[row].casefold(): found[row] for row in np.argsort(found) if np.isfinite(found[row])
            }
            by_name.setdefault("base", ground)
            if all(name in by_name for name in wanted):
                return np.array([by_name[name] for name in wanted])
    raise InputError(
        f"{sheet} has no column elevation, and no other table gives one for every {label}; add it"
    )


def _from_heights(sheet: Sheet, labels: list[str], rows: Integers, ground: float) -> Array:
    """A column called height holds elevations if it only rises or falls, and else the heights of stories."""
    heights = sheet.numbers("height", "length", rows)
    numbers = [int(digits[0]) for label in labels if len(digits := re.findall(r"\d+", label)) == 1]
    of_stories = "stor" in sheet.table.columns[sheet.columns["height"]].name.casefold()
    if (
        not of_stories
        and len(set(heights.tolist())) == len(heights)
        and heights.max() >= len(rows) / 3 * heights.min()
    ):
        return heights
    steps = np.diff(numbers)
    if len(numbers) >= max(2, len(labels) - 2) and (np.all(steps > 0) or np.all(steps < 0)):
        order = slice(None, None, 1 if steps[0] > 0 else -1)
        return ground + np.cumsum(heights[order])[order]
    raise InputError(f"{sheet} gives heights of stories, but not which is lowest; add a column elevation")
