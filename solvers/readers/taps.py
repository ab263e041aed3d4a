"""Integrates the pressures at taps to forces and a torque at each level."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import InputFile
from windbook.solvers.readers import read_sheets, read_table
from windbook.solvers.readers.account import listed
from windbook.solvers.readers.headings import DataColumn
from windbook.solvers.readers.table import DataTable

AIR_DENSITY = 1.25
_MAX_LEVELS = 100


@dataclass(frozen=True, eq=False)
class Taps:
    """Each tap's `position` (3, taps), horizontal outward `normal` (2, taps) and tributary `area`."""

    position: Array
    normal: Array
    area: Array

    @classmethod
    def from_table(cls, table: DataTable) -> "Taps":
        """From columns x, y, z, nx, ny and area, and nz if some taps face up."""
        position = np.array([table.column(axis, "length") for axis in "xyz"])
        normal = np.array(
            [
                table.column(axis)
                for axis in ("nx", "ny", "nz")
                if axis != "nz" or table.find(axis) is not None
            ]
        )
        area, size = table.column("area", "area"), np.linalg.norm(normal, axis=0)
        for row in np.flatnonzero((area < 0) | (position[2] < 0) | (size > 1.05))[:1]:
            raise InputError(
                f"{table.source}, {table.place(row)}: a tap needs a unit normal, and an area and an "
                "elevation z that are not negative"
            )
        return cls(position, normal[:2], area)

    def integrate(self, pressures: Array) -> tuple[Array, tuple[DataColumn, ...], Array]:
        """The levels' elevations, and the columns and values of Fx, Fy and Mz, from (taps, samples) in Pa.

        Each row of taps is a level. The torque is anticlockwise about x = y = 0.
        """
        x, y, z = self.position
        rows = np.round(z / (z.max() or 1.0), 3)
        if len(np.unique(rows)) > _MAX_LEVELS:
            rows = np.round(rows * (_MAX_LEVELS - 1))
        level = np.unique(rows, return_inverse=True)[1]
        members = level == np.arange(level.max() + 1)[:, None]
        force_x, force_y = -self.area * self.normal
        weights = np.concatenate([members * load for load in (force_x, force_y, x * force_y - y * force_x)])
        columns = tuple(
            column
            for name, unit in (("Fx", "N"), ("Fy", "N"), ("Mz", "N m"))
            for column in DataColumn.group(name, len(members), unit)
        )
        return members @ z / members.sum(axis=1), columns, weights @ pressures


def read_taps(file: InputFile) -> Taps:
    """From a table of their own, or from the one sheet of a workbook that has their normals."""
    sheets = [title for title, table in read_sheets(file).items() if title and table.find("nx") is not None]
    if len(sheets) > 1:
        raise InputError(f"{file.name} lists taps on the sheets {listed(sheets)}; keep one of them")
    return Taps.from_table(read_table(file, None, sheets[0] if sheets else None))


def velocity_pressure(speed: float) -> float:
    return 0.5 * AIR_DENSITY * speed**2


def band_edges(points: ArrayLike, end: float) -> Array:
    """The edges of the band that each of some rising points stands for: 0, the midpoints, and `end`."""
    at = np.asarray(points, dtype=float)
    return np.concatenate([[0.0], (at[:-1] + at[1:]) / 2, [end]])
