"""Workbooks: .xlsx, .xls and .ods."""

import datetime
import io
import posixpath
import re
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any
from xml.etree import ElementTree

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import check_bytes
from windbook.solvers.readers.sheets import Book
from windbook.solvers.readers.table import WORKBOOK, NoTableError

MAX_CELLS = 50_000_000
"""In the rectangle around a sheet's values, all of which is held in memory."""

_CELL = rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{%s})(\d+)"[^>]*'
_FILLED = rb"(?<!/)>(?!</)"
_FAR_CELL = re.compile(_CELL % b"2,3" + _FILLED)
_FILLED_CELL = re.compile(_CELL % b"1,3" + _FILLED)
_ERROR_CELL = re.compile(
    _CELL % b"1,3" + rb"(?<!/)>(?:<(?:\w+:)?f[^>]*>(?:[^<]*</[^>]*>)?)?<(?:\w+:)?v>(#[^<]*)<"
)
_STYLE = re.compile(rb'<(?:\w+:)?c [^>]*?\bs="(\d+)"')
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_BOOK = "xl/workbook.xml"


class Workbook(Book):
    format = WORKBOOK

    def __init__(self, content: bytes, name: str) -> None:
        from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

        self._archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
        if self._archive:
            check_bytes(f"{name}, unpacked,", sum(member.file_size for member in self._archive.infolist()))
        try:
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        except CalamineError as error:
            raise InputError(
                f"{name} is protected by a password, damaged or not a workbook ({str(error)[:80]}); "
                "save it as .xlsx or .csv"
            ) from None
        sheets = self._book.sheets_metadata
        super().__init__(name, [sheet.name for sheet in sheets if sheet.typ == SheetTypeEnum.WorkSheet])
        if not self.titles:
            raise NoTableError(f"{name} holds only charts; check that it is the right file")
        self._loaded: tuple[str, Any, dict[int, dict[int, str]]] | None = None

    def rows(self, title: str) -> Iterator[list[str | float]]:
        if not self._loaded or self._loaded[0] != title:
            self._loaded = None  # One sheet at a time is held.
            faults = self._survey(title)
            self._loaded = title, self._book.get_sheet_by_name(title), faults
        _, sheet, faults = self._loaded
        if sheet.start is None:
            return
        margin: list[str | float] = [""] * sheet.start[1]
        merged = _MergedCells(sheet.merged_cell_ranges or ())
        for number, values in enumerate(sheet.iter_rows(), 1):
            row = margin + [value if isinstance(value, (float, str)) else _cell(value) for value in values]
            for column, fault in faults.get(number, {}).items():
                row[column] = fault
            merged.fill(number - 1, row)
            yield row

    def _survey(self, title: str) -> dict[int, dict[int, str]]:
        """Refuses an .xlsx sheet that is too wide and long. Gives its errors, such as #N/A, by row and column.

        calamine would end the process on the first, and it reads the second as blanks.
        """
        xml = self._read(self._part(title))
        last = _last_filled_cell(xml)
        width = (
            max((_column(letters) for letters in {cell[1] for cell in _FAR_CELL.finditer(xml)}), default=25)
            + 1
        )
        if last and width * int(last[2]) > MAX_CELLS:
            raise InputError(
                f"{self.name}: sheet {title} has values as far as row {int(last[2]):,} and column {width:,}, above "
                f"the limit of {MAX_CELLS:,} cells; delete the stray cells, or save the table as .csv"
            )
        faults: dict[int, dict[int, str]] = {}
        for letters, row, fault in _ERROR_CELL.findall(xml) if b't="e"' in xml else ():
            faults.setdefault(int(row), {})[_column(letters)] = fault.decode()
        return faults

    def annotations(self, title: str) -> list[tuple[str, str]]:
        """Of an .xlsx sheet: its comments, and the words that its number formats show beside the numbers."""
        if not (part := self._part(title)):
            return []
        notes = [
            (f"the comment on {comment.get('ref')}", " ".join(comment.itertext()))
            for kind, target in self._links(part).values()
            if kind.endswith("/comments")
            for comment in self._tree(target).iterfind(".//{*}comment")
        ]
        styles = self._tree("xl/styles.xml")
        words = {
            one.get("numFmtId"): "".join(
                map("".join, _LITERAL.findall(one.get("formatCode", "").split(";")[0]))
            )
            for one in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        worded = {
            number: text
            for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
            if (text := words.get(style.get("numFmtId"), "").strip(" ()[]-/")) and not text.isdigit()
        }
        used = set(map(int, set(_STYLE.findall(self._read(part))))) if worded else set()
        return notes + [
            ("a number format", f"({text})") for text in sorted({worded[n] for n in used & {*worded}})
        ]

    def _part(self, title: str) -> str:
        """Where an .xlsx archive keeps a sheet. Empty for other formats."""
        for sheet in self._tree(_BOOK).iterfind(".//{*}sheet"):
            if sheet.get("name") == title:
                return self._links(_BOOK)[next(value for key, value in sheet.items() if key.endswith("}id"))][
                    1
                ]
        return ""

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to."""
        folder, name = posixpath.split(part)
        return {
            link.attrib["Id"]: (
                link.attrib["Type"],
                posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self._tree(f"{folder}/_rels/{name}.rels")
        }

    def _tree(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._read(part) or b"<absent/>")

    def _read(self, part: str) -> bytes:
        return self._archive.read(part) if self._archive and part in self._archive.namelist() else b""


class _MergedCells:
    """A cell that is merged down rows of numbers is a value of each. A heading that is merged down is not."""

    def __init__(self, ranges: Iterable[tuple[tuple[int, int], tuple[int, int]]]) -> None:
        self._starts: dict[int, list[tuple[int, int]]] = {}
        for (top, column), (bottom, _) in ranges:
            if bottom > top:
                self._starts.setdefault(top, []).append((column, bottom))
        self._open: dict[int, tuple[int, str | float]] = {}

    def fill(self, number: int, row: list[str | float]) -> None:
        """For each row in turn, counted from 0."""
        if not (self._open or number in self._starts):
            return
        self._open = {column: cell for column, cell in self._open.items() if cell[0] >= number}
        if any(isinstance(cell, float) for cell in row):
            for column, (_, value) in self._open.items():
                if row[column] == "":
                    row[column] = value
            for column, bottom in self._starts.get(number, ()):
                if column < len(row):
                    self._open[column] = bottom, row[column]


def _last_filled_cell(xml: bytes) -> re.Match[bytes] | None:
    end = max(xml.rfind(b"</c>"), xml.rfind(b":c>"), 0)
    return [None, *_FILLED_CELL.finditer(xml, max(end - 100_000, 0), end)][-1]


def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _cell(value: object) -> str | float:
    if type(value) is int:
        return float(value)
    if type(value) is datetime.date:
        value = datetime.datetime.combine(value, datetime.time())
    return value.isoformat() if isinstance(value, datetime.datetime | datetime.time) else str(value)
