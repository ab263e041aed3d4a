"""The table of floors: a mass for each floor, or for each joint."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from windbook.solvers.base.arrays import Array, Integers
from windbook.solvers.base.errors import InputError
from windbook.solvers.modal.tables.names import EXPORTS
from windbook.solvers.modal.tables.sheets import Sheet

GRAVITY = 9.80665
SAME_MASS = 0.01


@dataclass(frozen=True, eq=False)
class Masses:
    """In the order of the `rows` of their `sheet`. `label` is the column that names them: floor or joint."""

    sheet: Sheet
    label: str
    labels: list[str]
    mass: Array
    inertia: Array
    rows: Integers


def read_masses(sheet: Sheet, label: str, diaphragm: str | None, radius: float | None) -> Masses:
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
    inertia = _inertia(sheet, mass, rows, radius)
    for row in rows[(mass < 0) | (inertia < 0)][:1]:
        raise InputError(
            f"{sheet.place(row)}: {label} {labels[row]} has a negative mass or inertia; correct it"
        )
    if "mass_y" in sheet:
        for row in rows[np.abs(sheet.numbers("mass_y", "mass", rows) - mass) > SAME_MASS * mass][:1]:
            raise InputError(
                f"{sheet.place(row)}: {label} {labels[row]} has other masses in x and y; give it one"
            )
    return Masses(sheet, label, [labels[row] for row in rows], mass, inertia, rows)


def _inertia(sheet: Sheet, mass: Array, rows: Integers, radius: float | None) -> Array:
    if radius is not None:
        if sheet.has_inertia:
            raise InputError(f"{sheet} gives every inertia, so building.radius is not used; remove that key")
        return mass * radius**2
    if "inertia" in sheet:
        return sheet.numbers("inertia", "inertia", rows)
    if "radius" in sheet:
        return mass * sheet.numbers("radius", "length", rows) ** 2
    remedy = f"export {EXPORTS['floors']}" if sheet.is_export else "add one"
    raise InputError(
        f"{sheet} has no column inertia or radius; {remedy}, or give the floors' radius of gyration as "
        f"building.radius; {sheet.table.listing()}"
    )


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
