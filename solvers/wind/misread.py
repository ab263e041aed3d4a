"""The correction, shared by the solvers, for data files that release 0.1.0 misread.

The readers mark what they now understand otherwise: a column's `former` name and unit, and a table's
`altered` parts. A case is touched only if that changes a number that it takes from its file.
"""

import re
from dataclasses import fields, replace
from functools import cached_property, lru_cache
from typing import Any

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import collecting
from windbook.solvers.base.protocol import Correction
from windbook.solvers.readers import read_table
from windbook.solvers.readers.groups import Levels, numbered
from windbook.solvers.readers.selectors import resolve_all
from windbook.solvers.readers.table import DataTable
from windbook.solvers.readers.units import Quantity
from windbook.solvers.wind.pod.frequency_axis import is_reduced
from windbook.solvers.wind.pod.tabulated import axis_of
from windbook.solvers.wind.record import RecordSource
from windbook.solvers.wind.timeline import clock_column

_FORMERLY_REDUCED = r"(?i)reduced|[fn] ?\*?[bd] ?/ ?[uv]"


class _FormerTable(DataTable):
    """A table under the names, units and groups that release 0.1.0 gave it."""

    @classmethod
    def of(cls, table: DataTable) -> "_FormerTable":
        own = {field.name: getattr(table, field.name) for field in fields(table)}
        return replace(cls(**own), columns=tuple(column.former or column for column in table.columns))

    @cached_property
    def levels(self) -> Levels:
        return numbered([column.name for column in self.columns])


def _recipe(table: DataTable, source: RecordSource) -> list[list[tuple[float, int]]]:
    """The factors and the columns that make the times, and each level's loads."""
    clock = clock_column(table, source.time, source.step)
    recipe = [[] if clock is None else [(table.factor(clock, "time"), clock)]]
    quantities: tuple[Quantity, ...] = ("force", "force", "moment")
    for selector, quantity in zip((source.x, source.y, source.torque), quantities, strict=True):
        for terms in () if selector is None else resolve_all(table, selector):
            recipe.append([(sign * table.factor(index, quantity), index) for sign, index in terms])
    return recipe


@lru_cache(maxsize=4096)
def _record_differs(source: RecordSource) -> bool:
    table = read_table(source.file, source.channels, source.sheet)
    recipe = _recipe(table, source)
    used: set[int | str] = {"rows", *(index for terms in recipe for _, index in terms)}
    if not recipe[0] and source.step is None:
        used.add("step")
    try:
        return bool(used & table.altered) or recipe != _recipe(_FormerTable.of(table), source)
    except InputError:
        return True  # There is no earlier result to keep.


@lru_cache(maxsize=16)
def _spectra_differ(file: InputFile, sheet: str | None) -> bool:
    table = read_table(file, None, sheet)
    units = [(column.unit, column.former.unit) for column in table.columns if column.former]
    axis = table.columns[axis_of(table)]
    if is_reduced(axis) != bool(re.search(_FORMERLY_REDUCED, axis.header)):
        return True
    return bool(table.altered - {"step"}) or any(
        new != old and (new, old) != ("Hz", "") for new, old in units
    )


def _was_misread(case: Any) -> bool:
    load = case.load
    with collecting():
        if load.kind == "record":
            return _record_differs(load.source)
        tabulated = load.kind == "pod" and load.spectrum_file is not None
        return tabulated and _spectra_differ(load.spectrum_file, load.spectrum_sheet)


MISREAD_FILES = Correction(
    2,
    "A data file was misread: a unit inside a header or in metadata, a row of units or of data, a level named by its "
    "elevation or as the roof, or a SimCenter event's factors and static load were lost, or its floors counted twice, "
    "or a spectrum's normalized frequency was taken as Hz.",
    _was_misread,
)
