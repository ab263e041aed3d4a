"""What the columns of a table mean, and which sheet of a workbook is which table."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from windbook.solvers.base.arrays import Array, Integers
from windbook.solvers.base.errors import InputError, suggest
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import NoticeKind
from windbook.solvers.readers.table import DataTable
from windbook.solvers.readers.units import Quantity

COLUMN_UNUSED = NoticeKind(
    "building-column-unused",
    "A table of floors, modes or shapes has a column of numbers whose name means nothing to windbook.",
    "Rename it as the manual lists, or remove it.",
)

# Each meaning's spellings, without spaces, signs or capitals. Earlier ones win.
_LABELS = {
    "floor": "floor story storey level floorname storyname name piso pavimento",
    "joint": "joint pointelement uniquename node",
    "diaphragm": "diaphragm",
    "elevation": "elevation elev z centerz globalz zcm",
}
_STEPS = {
    "mode": "mode modenumber modeno modo stepnumber stepnum",
    "case": "outputcase loadcasecombo loadcase case load",
    "step_type": "steptype",
}
NAMES = {
    "floors": _LABELS
    | {
        "height": "storyheight storeyheight height h",
        "mass": "mass massx m floormass storymass ux u1",
        "mass_y": "massy uy u2",
        "weight": "weight",
        "inertia": "inertia massmomentofinertia momentofinertia polarinertia rotationalinertia mmi iz izz i j rz r3",
        "radius": "radius radiusofgyration r",
        "center_x": "centerx centrex xmasscenter masscenterx xcenter xcm cmx xcg cx xr xm x",
        "center_y": "centery centrey ymasscenter masscentery ycenter ycm cmy ycg cy yr ym y",
        "": "massz uz u3 rx ry r1 r2 masssource label",
    },
    "modes": _STEPS
    | {
        "period": "period t periodo",
        "frequency": "frequency freq f",
        "omega": "circfreq circularfrequency omega w wp",
        "damping": "damping dampingratio zeta xi",
        "": "eigenvalue ux uy uz rx ry rz sumux sumuy sumuz sumrx sumry sumrz",
    },
    "shapes": _LABELS
    | _STEPS
    | {
        "ux": "ux u1 dx phix",
        "uy": "uy u2 dy phiy",
        "rz": "rz r3 theta thetaz twist rotation rotz",
        "": "uz u3 rx ry r1 r2 x y point label period frequency",
    },
}
# What a table must have: one of each group.
NEEDS = {
    "floors": (("floor", "joint"), ("mass", "weight"), ("inertia", "radius")),
    "modes": (("mode",), ("period", "frequency", "omega")),
    "shapes": (("floor", "joint"), ("mode", "case"), ("ux",), ("uy",), ("rz",)),
}
# In an export, UX and RZ head masses, shapes, ratios and accelerations alike, and only the title tells which.
_TITLES = {
    "floors": r"^(?!modal|.*displacement).*mass",
    "modes": "mod",
    "shapes": r"displacement|building modes|shape",
}
_MODE_COLUMN = re.compile(r"(?:mode)?(\d*)(ux|uy|rz)(?:mode)?(\d*)")


class Part(NamedTuple):
    file: InputFile
    sheet: str | None


def plain(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table, taken as one of the three."""

    table: DataTable
    part: str

    def __str__(self) -> str:
        return self.table.source + f", sheet {self.table.sheet}" * bool(self.table.sheet)

    def __contains__(self, meaning: str) -> bool:
        return meaning in self.columns

    @cached_property
    def _names(self) -> list[str]:
        return [plain(column.name) for column in self.table.columns]

    @cached_property
    def columns(self) -> dict[str, int]:
        found = {}
        for meaning, spellings in NAMES[self.part].items():
            if meaning and (name := next((one for one in spellings.split() if one in self._names), None)):
                found[meaning] = self._names.index(name)
        return found

    @cached_property
    def mode_columns(self) -> dict[tuple[int, str], int]:
        """Shapes that lie side by side, as ux1, uy1, rz1, ux2 and so on, by mode and meaning."""
        matches = enumerate(map(_MODE_COLUMN.fullmatch, self._names) if self.part == "shapes" else ())
        return {
            (int(one[1] or one[3]), one[2]): index for index, one in matches if one and (one[1] or one[3])
        }

    @property
    def is_export(self) -> bool:
        return any("TABLE:" in text for _, text in self.table.remarks)

    @property
    def lacking(self) -> list[tuple[str, ...]]:
        needs = NEEDS[self.part][:1] if self.mode_columns else NEEDS[self.part]
        return [group for group in needs if not any(meaning in self for meaning in group)]

    def text(self, meaning: str) -> list[str]:
        return [" ".join(cell.split()) for cell in self.table.text(self.columns[meaning])]

    def numbers(self, meaning: str, quantity: Quantity | None, rows: Integers) -> Array:
        return self.table.column(self.columns[meaning], quantity, rows)

    def place(self, row: int) -> str:
        return f"{self}, {self.table.place(row)}"

    def rows_of(self, meaning: str, wanted: str | None, rows: Integers) -> Integers:
        """Those of `rows` that are of the case or the diaphragm that is wanted, if the table names any."""
        if wanted is None or meaning not in self:
            return rows
        names = np.array(self.text(meaning))[rows]
        return choose(str(self), meaning, wanted, names.tolist(), rows)

    def account(self) -> None:
        """Refuse a column that is there twice, and name those that are not understood."""
        self.table.report()
        for index in self.columns.values():
            if self._names.count(self._names[index]) > 1:
                raise InputError(f"{self} has two columns named {self.table.columns[index].name}; keep one")
        known = {*" ".join(NAMES[self.part].values()).split()}
        unused = [
            self.table.label(index)
            for index in self.table.numeric
            if self._names[index] not in known and index not in self.mode_columns.values()
        ]
        if unused and not self.is_export:
            COLUMN_UNUSED.notify(
                f"{self}: nothing is taken from {', '.join(unused[:6])}; the columns of building.{self.part} "
                f"are {', '.join(meaning for meaning in NAMES[self.part] if meaning in _USUAL)}"
            )


_USUAL = {
    "floor",
    "elevation",
    "mass",
    "inertia",
    "center_x",
    "center_y",
    "mode",
    "period",
    "damping",
    "ux",
    "uy",
    "rz",
}


def choose(place: str, key: str, wanted: str, names: list[str], rows: Integers) -> Integers:
    kept = rows[[name.casefold() == wanted.casefold() for name in names]]
    if not len(kept):
        raise InputError(f"{place} has no {key} {wanted!r}; {suggest(wanted, names)}")
    return kept


def pick(part: str, tables: Mapping[str, DataTable], wanted: Part) -> Sheet:
    """The sheet that is named, or the only one, or the one whose columns fit."""
    sheets = [Sheet(table, part) for table in tables.values()]
    name = plain(wanted.sheet or part)
    named = [sheet for sheet in sheets if name in (plain(sheet.table.sheet), plain(sheet.table.title))]
    if wanted.sheet and not named:
        raise InputError(
            f"{wanted.file.name} has no sheet {wanted.sheet!r}; {suggest(wanted.sheet, filter(None, tables))}"
        )
    sheet = named[0] if named else sheets[0] if len(sheets) == 1 else _fitting(part, sheets, wanted.file.name)
    for group in sheet.lacking[:1]:
        raise InputError(f"{sheet} has no column {' or '.join(group)}; {sheet.table.listing()}")
    sheet.account()
    return sheet


def _fitting(part: str, sheets: list[Sheet], file: str) -> Sheet:
    fitting = [sheet for sheet in sheets if not sheet.lacking and _title_fits(sheet)]
    if part == "floors":
        fitting = [sheet for sheet in fitting if "mode" not in Sheet(sheet.table, "shapes")]
    # Floors before joints, and a table of the periods themselves before those that repeat them.
    best = [sheet for sheet in fitting if "joint" not in sheet] or fitting
    if part == "modes" and all(sheet.is_export for sheet in best):
        best = sorted(best, key=lambda sheet: "frequency" not in sheet)[:1]
    if len(best) > 1:
        listed = " and ".join(repr(sheet.table.sheet) for sheet in best)
        raise InputError(f"{file} has {part} in the sheets {listed}; name one as building.{part}_sheet")
    if not best:
        raise InputError(
            f"no sheet of {file} has the columns of {part}, which are {', '.join(group[0] for group in NEEDS[part])}; "
            f"its sheets are {', '.join(sheet.table.sheet for sheet in sheets[:30])}"
        )
    return best[0]


def _title_fits(sheet: Sheet) -> bool:
    return not sheet.is_export or bool(re.search(_TITLES[sheet.part], sheet.table.title, re.IGNORECASE))
