"""A user's table of spectra, which takes the place of the synthetic field's own.

One column is frequency, and the others are one-sided spectra per Hz, linear between rows and zero
outside them. Against the reduced frequency f B / v, the others are f S(f) / sigma^2.
"""

import re
from dataclasses import dataclass

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import Notice, cached
from windbook.solvers.readers import read_table
from windbook.solvers.readers.table import DataColumn, DataTable
from windbook.solvers.wind.pod.frequency_axis import is_frequency, is_reduced, review_axis

_FIELD_NAMES = (r"along[ _-]?wind", r"a?cross[ _-]?wind", r"torque|torsion")
_PREMULTIPLIED = r"^\W*[fn]\W*S"


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A spectrum with a unit is `absolute`: that of the load summed over the floors. Others have unit area."""

    frequency: Array
    density: Array
    reduced: bool
    absolute: bool

    def band_variances(self, edges: Array, speed: float, width: float) -> Array:
        """The exact area between successive `edges` in Hz, so that no narrow peak is missed."""
        at = np.clip(edges * (width / speed if self.reduced else 1.0), self.frequency[0], self.frequency[-1])
        areas = np.concatenate(
            [[0.0], np.cumsum(np.diff(self.frequency) * (self.density[1:] + self.density[:-1]) / 2)]
        )
        row = np.searchsorted(self.frequency, at, side="right") - 1
        mean_density = (self.density[row] + np.interp(at, self.frequency, self.density)) / 2
        bands = np.maximum(np.diff(areas[row] + (at - self.frequency[row]) * mean_density), 0.0)
        return bands if self.absolute else bands / areas[-1]


@cached(maxsize=16)
def read_spectra(file: InputFile, sheet: str | None) -> dict[int, Spectrum]:
    """The spectra that the file gives, by field: 0 alongwind, 1 acrosswind, 2 torque."""
    table = read_table(file, None, sheet)
    if not table.numeric:
        raise InputError(f"{table.source} holds no finite number; check that it is the right file")
    # Columns of remarks are passed over, but one named after a field must hold its spectrum.
    used = [
        index for index, column in enumerate(table.columns) if index in table.numeric or _named_fields(column)
    ]
    for column in filter(_named_fields, table.empty):
        raise InputError(f"{table.source}: column {column.header} has no values; fill it in or remove it")
    axis = axis_of(table)
    reduced = is_reduced(table.columns[axis])
    frequency = table.column(axis, None if reduced else "frequency")
    falling = np.diff(frequency, prepend=0.0 if reduced else -1e-300) <= 0
    for row in np.flatnonzero(falling | (table.rows < 2))[:1]:
        raise InputError(
            f"{table.source}, {table.place(row)}: column {table.label(axis)} must hold two or more "
            f"frequencies that rise from {'above 0' if reduced else '0 or above'}"
        )
    fields = _fields(table, [index for index in used if index != axis])
    return {field: _spectrum(table, index, field, frequency, reduced) for field, index in fields.items()}


def _named_fields(column: DataColumn) -> list[int]:
    return [field for field, name in enumerate(_FIELD_NAMES) if re.search(name, column.header, re.I)]


def axis_of(table: DataTable) -> int:
    """The column that is named as a frequency, or else the first with numbers."""
    numeric = sorted(table.numeric)
    named = (at for at in numeric if is_frequency(table.columns[at]) and not _named_fields(table.columns[at]))
    return next(named, numeric[0])


@cached(maxsize=16)
def review_spectra(file: InputFile, sheet: str | None) -> tuple[Notice, ...]:
    """Raises `InputError` for a table whose headings say that it holds something else."""
    table = read_table(file, None, sheet)
    axis = table.columns[axis_of(table)]
    for column in () if is_reduced(axis) else table.columns:
        if re.search(_PREMULTIPLIED, column.name):
            raise InputError(
                f"{table.source}: column {column.header} is a spectrum times its frequency, which is read only "
                "against fB/U; divide it by the frequency, or give that axis"
            )
    return tuple(review_axis(axis, table.source))


def _fields(table: DataTable, spectra: list[int]) -> dict[int, int]:
    named = {index: _named_fields(table.columns[index]) for index in spectra}
    if list(named.values()) == [[]]:
        return dict.fromkeys((0, 1), spectra[0])
    fields = {found[0]: index for index, found in named.items() if len(found) == 1}
    if not fields or len(fields) != len(spectra):
        raise InputError(
            f"{table.source} must have a column of frequencies, and one each for any of alongwind, "
            f"acrosswind and torque, under those names; {table.listing()}"
        )
    return fields


def _spectrum(table: DataTable, index: int, field: int, frequency: Array, reduced: bool) -> Spectrum:
    unit = table.columns[index].unit
    absolute = not reduced and unit.lower() not in ("", "1/hz", "s")
    density = table.column(
        index, ("moment spectrum" if field == 2 else "force spectrum") if absolute else None
    )
    if reduced and unit and not table.columns[index].unit_may_be_label:
        raise InputError(
            f"{table.source}: against reduced frequency, a spectrum is f S / sigma^2 and has no unit"
        )
    for row in np.flatnonzero(density < 0)[:1]:
        raise InputError(f"{table.source}, {table.place(row)}: a spectrum cannot be negative")
    if not absolute and not density.any():
        raise InputError(f"{table.source}: the spectrum in column {table.label(index)} is zero throughout")
    return Spectrum(frequency, density / frequency if reduced else density, reduced, absolute)
