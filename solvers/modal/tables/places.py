"""Where the masses are: from their own table, or else from another, as an export's shapes and stories."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.modal.tables.masses import Masses
from windbook.solvers.modal.tables.sheets import Sheet
from windbook.solvers.readers.table import DataTable

CENTER = ("center_x", "center_y")


def read_elevations(masses: Masses, shapes: Sheet, book: Sequence[DataTable], ground: float) -> Array:
    """In the tables' coordinates. Heights of stories count from an export's base, or else from at most 0."""
    sheet, others = masses.sheet, [Sheet(table, "floors") for table in (shapes.table, *book)]
    if "elevation" in sheet:
        return sheet.numbers("elevation", "length", masses.rows)
    stated = (one.numbers("base", "length", np.arange(1))[0] for one in others if "base" in one)
    base = next(stated, min(ground, 0.0))
    if "height" in sheet:
        return _from_heights(masses, base)
    listings = [
        _listing(one, masses.label, "elevation") for one in sorted(others, key=lambda one: "joint" in one)
    ]
    for one in others:
        if one.table.title.casefold() == "story definitions" and masses.label in one and "height" in one:
            heights = one.numbers("height", "length", np.arange(one.table.rows))
            names = map(str.casefold, one.text(masses.label))
            listings.append(dict(zip(names, base + np.cumsum(heights[::-1])[::-1], strict=True)))
    found = _complete(masses, ({"base": base} | listing for listing in listings))
    if found is None:
        raise InputError(
            f"{sheet} has no column elevation, and no other table gives one for every {masses.label}; add it"
        )
    return found


def read_centers(masses: Masses, shapes: Sheet, book: Sequence[DataTable]) -> Array | None:
    """(2, masses), if any table has them. A floor's can only be the point at which its shapes are given."""
    sheet, others = masses.sheet, [Sheet(table, "floors") for table in (shapes.table, *book)]
    if all(name in sheet for name in CENTER):
        return np.array([sheet.numbers(name, "length", masses.rows) for name in CENTER])
    if any(name in sheet for name in CENTER):
        raise InputError(f"{sheet} has only one of center_x and center_y; {sheet.table.listing()}")
    if masses.label == "floor":
        # In some tables of shapes, X and Y are the motions themselves.
        has_points = "joint" not in shapes and others[0].columns.get("center_x") != shapes.columns.get("ux")
        others = others[:1] if has_points else []
    x, y = (
        _complete(masses, ({"base": 0.0} | _listing(one, masses.label, name) for one in others))
        for name in CENTER
    )
    return None if x is None or y is None else np.array([x, y])


def _listing(sheet: Sheet, label: str, meaning: str) -> dict[str, float]:
    """A length for each name. A story's joints may hang below its floor, so the highest counts."""
    if label not in sheet or meaning not in sheet:
        return {}
    column, names = sheet.columns[meaning], sheet.text(label)
    values = sheet.table.values[column] * sheet.table.factor(column, "length")
    return {names[row].casefold(): values[row] for row in np.argsort(values) if np.isfinite(values[row])}


def _complete(masses: Masses, listings: Iterable[dict[str, float]]) -> Array | None:
    """From the first listing that has every mass."""
    wanted = [name.casefold() for name in masses.labels]
    for listing in listings:
        if all(name in listing for name in wanted):
            return np.array([listing[name] for name in wanted])
    return None


def _from_heights(masses: Masses, base: float) -> Array:
    """A column called height holds elevations if they all differ and range widely, and else stories' heights."""
    sheet, labels = masses.sheet, masses.labels
    heights = sheet.numbers("height", "length", masses.rows)
    of_stories = "stor" in sheet.table.columns[sheet.columns["height"]].name.casefold()
    differ = len(set(heights.tolist())) == len(heights)
    if not of_stories and differ and heights.max() >= len(heights) / 3 * heights.min():
        return heights
    numbers = [int(digits[0]) for label in labels if len(digits := re.findall(r"\d+", label)) == 1]
    steps = np.diff(numbers)
    if len(numbers) >= max(2, len(labels) - 2) and (np.all(steps > 0) or np.all(steps < 0)):
        order = slice(None, None, 1 if steps[0] > 0 else -1)
        return base + np.cumsum(heights[order])[order]
    raise InputError(f"{sheet} gives heights of stories, but not which is lowest; add a column elevation")
