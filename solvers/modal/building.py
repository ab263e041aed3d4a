"""The building table and the damper table."""

import math
from functools import lru_cache
from typing import Self

import numpy as np
from pydantic import model_validator

from windbook.solvers.base.errors import ParameterError, suggest
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import NoticeKind, collecting
from windbook.solvers.base.tables import Table, key
from windbook.solvers.modal.structure import Structure
from windbook.solvers.modal.tables.modes import MOST_DAMPING
from windbook.solvers.modal.tables.reading import Part, Sources, read_structure

PARTS = ("floors", "modes", "shapes")


DAMPING_OVERRIDDEN = NoticeKind(
    "damping-overridden",
    "The table of modes gives every mode its damping, so `building.damping` has no effect.",
    "Remove the key or the column. To vary the column's values, use `building.damping_factor`.",
)


def _sheet(part: str) -> str | None:
    return key(f"The workbook's sheet of {part}; by default it is told from its columns", default=None)


class ModalBuilding(Table):
    """Rigid floors, and their coupled modes. Loads and results refer to the centre of the plan."""

    file: InputFile | None = key("A workbook with the three tables, such as an ETABS export", default=None)
    floors: InputFile | None = key(
        "Table of floor, elevation, mass, inertia, center_x and center_y, in place of the workbook's",
        default=None,
    )
    modes: InputFile | None = key("Table of mode, period or frequency, and any damping", default=None)
    shapes: InputFile | None = key("Table of mode, floor, ux, uy and rz, at the mass centres", default=None)
    floors_sheet: str | None = _sheet("floors")
    modes_sheet: str | None = _sheet("modes")
    shapes_sheet: str | None = _sheet("shapes")
    case: str | None = key("The modal load case, if an export has several", default=None)
    diaphragm: str | None = key("The diaphragm, if an export has several on a floor", default=None)
    width: float = key("Plan dimension along x", "m", gt=0, le=1e4)
    depth: float = key("Plan dimension along y", "m", gt=0, le=1e4)
    center: tuple[float, float] | None = key(
        "Centre of the plan in the tables' coordinates; by default their origin", "m", default=None
    )
    ground: float | None = key(
        "Elevation of the ground in the tables' coordinates, by default 0. Base loads are those at this level",
        "m",
        default=None,
    )
    radius: float | None = key(
        "The floors' radius of gyration, if their table has no inertia", "m", None, gt=0, le=1e4
    )
    mode_count: int | None = key("How many of the lowest modes to use; by default all", default=None, ge=1)
    damping: float | None = key(
        "Ratio of critical damping, for modes to which the table gives none", "", None, ge=0, lt=MOST_DAMPING
    )
    damping_factor: float = key("Multiplies the damping of every mode", default=1.0, ge=0, le=100)
    mass_factor: float = key("Multiplies every mass; the frequencies follow", default=1.0, ge=1e-3, le=1e3)
    stiffness_factor: float = key(
        "Multiplies every stiffness; the frequencies follow", default=1.0, ge=1e-3, le=1e3
    )

    @model_validator(mode="after")
    def _tables_agree(self) -> Self:
        if self.file and self.floors and self.modes and self.shapes:
            raise ParameterError(
                "file", "is not used, since floors, modes and shapes are all given; remove it"
            )
        tabled = read_structure(self._sources)
        unknown = np.isnan(tabled.damping)
        if self.damping is None and unknown.any():
            raise ParameterError(
                "damping",
                f"is missing, and mode {tabled.numbers[unknown.argmax()]} has none; give it, such as 0.02",
            )
        if self.damping is not None and not unknown.any():
            DAMPING_OVERRIDDEN.notify(
                "the table of modes has a column of damping, which is used in place of building.damping; "
                "remove that key, or vary building.damping_factor"
            )
        if self.structure.damping.max() >= 1:
            raise ParameterError("damping_factor", "gives a mode critical damping or more; lower it")
        return self

    @property
    def _sources(self) -> Sources:
        parts = []
        for name in PARTS:
            if (file := getattr(self, name) or self.file) is None:
                raise ParameterError(
                    name, "is missing; give this table's file, or a workbook of all three as file"
                )
            parts.append(Part(file, getattr(self, f"{name}_sheet")))
        floors, modes, shapes = parts
        places = (self.width, self.depth), self.center, self.ground, self.radius
        return Sources(floors, modes, shapes, self.case, self.diaphragm, self.mode_count, *places)

    @property
    def structure(self) -> Structure:
        return _structure(self)

    def floor_index(self, floor: int | str | None, name: str) -> int:
        """A floor by its label, or else by its number from 1; by default the top one. `name` is the key."""
        floors = self.structure.floors
        labels = [label.casefold() for label in floors]
        if floor is None:
            return len(floors) - 1
        if str(floor).casefold() in labels:
            return labels.index(str(floor).casefold())
        if str(floor).isdecimal() and 1 <= int(floor) <= len(floors):
            return int(floor) - 1
        raise ParameterError(name, f"there is no floor {floor!r}; {suggest(str(floor), floors)}")


@lru_cache(maxsize=64)
def _structure(building: ModalBuilding) -> Structure:
    with collecting():  # Validation has passed on what reading the tables had to say.
        tabled = read_structure(building._sources)
    damping = building.damping_factor * np.nan_to_num(tabled.damping, nan=building.damping or 0.0)
    return tabled.varied(building.mass_factor, building.stiffness_factor, damping)


class Damper(Table):
    """A tuned mass that slides along one line. The floors' masses leave it out."""

    mass: float = key("Moving mass; 0 for no damper", "kg", default=0.0, ge=0, le=1e12)
    omega: float | None = key(
        "Circular frequency; by default the best for the mode that it acts on most",
        "rad/s",
        None,
        gt=0,
        le=1e3,
    )
    zeta: float | None = key(
        "Ratio of critical damping; by default the best for that mode", "", None, ge=0, le=2
    )
    floor: int | str | None = key("Its floor's label, or number from 1; by default the top one", default=None)
    point: tuple[float, float] = key("Its place, from the centre of the plan", "m", default=(0.0, 0.0))
    angle: float = key("Its line of motion, anticlockwise from +x", "rad", default=0.0)

    @model_validator(mode="after")
    def _is_described(self) -> Self:
        if self.model_fields_set and "mass" not in self.model_fields_set:
            raise ParameterError("mass", "is missing; give it in kg, or 0 for no damper")
        if abs(self.angle) > 2 * math.pi:
            raise ParameterError(
                "angle", f"is in radians; for {self.angle:g} degrees, write {math.radians(self.angle):.5g}"
            )
        return self
