"""What the columns of a table mean, and which sheet of a workbook is which table."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.arrays import Array, Integers
from windbook.solvers.base.errors import InputError, suggest
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import NoticeKind
from windbook.solvers.modal.tables.names import EXPORTS, NAMES, NEEDS, TITLES, USUAL
from windbook.solvers.readers.account import listed
from windbook.solvers.readers.table import DataTable
from windbook.solvers.readers.units import Quantity

COLUMN_UNUSED = NoticeKind(
    "building-column-unused",
    "A table of floors, modes or shapes has a column of numbers whose name means nothing to windbook.",
    "Rename it as the manual lists, or remove it.",
)

_MODE_COLUMN = re.compile(r"(?:mode)?(\d*)(ux|uy|rz)(?:mode)?(\d*)")
_HEADING = re.compile(r"(?i)\W*mod[eo](?: ?shape)?[\W_]*(\d{1,6})\b.*")


class Part(NamedTuple):
    file: InputFile
    sheet: str | None


def plain(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text.casefold()))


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

    @cached_property
    def moves(self) -> NDArray[np.bool_]:
        """Which rows of shapes hold any motion."""
        columns = [self.columns[name] for name in ("ux", "uy", "rz") if name in self]
        return np.isfinite(self.table.values[columns]).sum(axis=0) > 0

    @cached_property
    def headings(self) -> dict[int, int]:
        """By row, the modes whose shapes follow a heading such as "Mode 2". A title or sheet's name is row -1."""
        if (
            self.part != "shapes"
            or "ux" not in self
            or ("floor" in self and "mode" in self)
            or "case" in self
        ):
            return {}
        first = self.table.text(0)
        texts = [(-1, text) for text in (self.table.sheet, *(text for _, text in self.table.remarks))]
        for row in np.flatnonzero(~self.moves).tolist():
            texts.append((row, f"mode {first[row]}" if first[row].isdecimal() else first[row]))
        return {row: int(match[1]) for row, text in texts if (match := _HEADING.fullmatch(text))}

    @property
    def has_inertia(self) -> bool:
        return "inertia" in self or "radius" in self

    @property
    def is_export(self) -> bool:
        return any("TABLE:" in text for _, text in self.table.remarks)

    @property
    def lacking(self) -> list[tuple[str, ...]]:
        needs = NEEDS[self.part]
        if self.mode_columns:  # Their names say which mode and motion they are.
            needs = needs[:1]
        elif self.headings:  # Those name the modes, and the first column the floors.
            needs = needs[2:]
        return [group for group in needs if not any(meaning in self for meaning in group)]

    def text(self, meaning: str) -> list[str]:
        cells = self.table.text(self.columns[meaning])
        return [unicodedata.normalize("NFC", " ".join(cell.split())) for cell in cells]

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
                f"are {USUAL[self.part]}"
            )


def choose(place: str, key: str, wanted: str, names: list[str], rows: Integers) -> Integers:
    kept = rows[[name.casefold() == wanted.casefold() for name in names]]
    if not len(kept):
        raise InputError(f"{place} has no {key} {wanted!r}; {suggest(wanted, names)}")
    return kept


def pick(part: str, tables: Mapping[str, DataTable], wanted: Part, joints: bool = False) -> list[Sheet]:
    """The sheet that is named, or the only one, or the one whose columns fit; or a sheet for each mode's shape.

    `joints` prefers a table of joints to one of floors.
    """
    sheets = [Sheet(table, part) for table in tables.values()]
    name = plain(wanted.sheet or part)
    named = [sheet for sheet in sheets if name in (plain(sheet.table.sheet), plain(sheet.table.title))]
    if wanted.sheet and not named:
        raise InputError(
            f"{wanted.file.name} has no sheet {wanted.sheet!r}; {suggest(wanted.sheet, filter(None, tables))}"
        )
    chosen = named[:1] or (sheets if len(sheets) == 1 else _fitting(part, sheets, wanted.file.name, joints))
    for sheet in chosen:
        for group in sheet.lacking[:1]:
            raise InputError(f"{sheet} has no column {' or '.join(group)}; {sheet.table.listing()}")
        sheet.account()
    return chosen


def _fitting(part: str, sheets: list[Sheet], file: str, joints: bool) -> list[Sheet]:
    fitting = [sheet for sheet in sheets if not sheet.lacking and _title_fits(sheet)]
    if part == "floors":
        fitting = [sheet for sheet in fitting if Sheet(sheet.table, "shapes").lacking]
    if not fitting and any(sheet.is_export for sheet in sheets):
        raise InputError(f"{file} has no table of {part}; export it again with {EXPORTS[part]}")
    if not fitting:
        raise InputError(
            f"no sheet of {file} has the columns of {part}, which are {USUAL[part]}; "
            f"its sheets are {listed(sheet.table.sheet for sheet in sheets)}"
        )

    def shortcomings(sheet: Sheet) -> tuple[bool, ...]:
        """An export has the masses in several tables, and repeats the periods in those of the mass ratios."""
        rough = sheet.is_export and "center_x" not in sheet and "frequency" not in sheet
        return not sheet.has_inertia, ("joint" in sheet) != joints, rough

    best = [sheet for sheet in fitting if shortcomings(sheet) == min(map(shortcomings, fitting))]
    if part == "modes" and all(sheet.is_export for sheet in best):
        return best[:1]
    if len(best) > 1 and not all(sheet.headings for sheet in best):
        names = " and ".join(repr(sheet.table.sheet) for sheet in best)
        raise InputError(f"{file} has {part} in the sheets {names}; name one as building.{part}_sheet")
    return best


def _title_fits(sheet: Sheet) -> bool:
    return not sheet.is_export or bool(re.search(TITLES[sheet.part], sheet.table.title, re.IGNORECASE))
