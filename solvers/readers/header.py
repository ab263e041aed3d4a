"""Finds the columns' names and units among the lines above a table's numbers."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from windbook.solvers.readers import units
from windbook.solvers.readers.dialect import Dialect, Line
from windbook.solvers.readers.table import DataColumn

# A spreadsheet's #N/A or #DIV/0! is a missing value, not a comment.
COMMENT = re.compile(r'\s*"?(?:#+(?!N/A|NV\b|[A-Z/0]+[!?]|#{3,}(?:[,;\t]))|%+|//+|!+)')
_RULE = re.compile(r"[\s\-=_*+|,;:#]*")
_FAMILIAR = re.compile(r"(?i)t|time|year|freq(uency)?|disp(lacement)?|force|speed|[fm]_?[xyz]")


def read_header(
    above: Sequence[Line], dialect: Dialect, width: int, numeric: Sequence[int]
) -> tuple[list[DataColumn], tuple[Line, ...]]:
    """The `width` columns and any that the header names beyond them; and the titles and comments.

    `numeric` lists the columns that hold numbers, which a header must reach.
    """
    fitting = {
        line: cells
        for line in above
        if not _RULE.fullmatch(line[1]) and (cells := _cells(line[1], dialect, width, numeric))
    }
    unit_rows = [line for line, cells in fitting.items() if _is_unit_row(cells, line != next(iter(fitting)))]
    candidates = [
        line
        for line, cells in fitting.items()
        if line not in unit_rows and sum(bool(cells[index]) for index in numeric) >= min(len(numeric), 2)
    ]
    if not candidates and len(numeric) == 2:  # pandas leaves the name of its index empty.
        candidates = [line for line, cells in fitting.items() if line not in unit_rows and not cells[0]]
    header = max(candidates, key=lambda line: _likelihood(line, fitting[line]), default=None)
    unit_row = next((line for line in unit_rows if header is None or line > header), None)
    names = fitting[header] if header else [""] * width
    given = [units.unit_cell(cell) for cell in fitting[unit_row]] if unit_row else [""] * width
    columns = [_column(name, unit) for name, unit in zip(names, given, strict=True)]
    if header and dialect.delimiter:
        columns += map(DataColumn.parse, dialect.split(header[1])[width:])
    return columns, tuple(line for line in above if line not in (header, unit_row))


def _column(header: str, unit: str) -> DataColumn:
    column = DataColumn.parse(header)
    if not unit or unit == column.unit:
        return column
    if units.is_unit(column.unit) and not column.unit_may_be_label:
        # Two units that differ make one that is unknown, so the column is refused if it is used.
        agree = units.are_equal(column.unit, unit)
        return column if agree else replace(column, unit=f"{column.unit} or {unit}")
    return DataColumn(f"{column.header} [{unit}]".strip(), column.header, unit)


def _likelihood(line: Line, cells: list[str]) -> tuple[bool, bool, int]:
    familiar = any(_FAMILIAR.fullmatch(DataColumn.parse(cell).name) for cell in cells)
    return familiar and all(len(cell.split()) < 5 for cell in cells), not COMMENT.match(line[1]), line[0]


def _is_unit_row(cells: list[str], follows_names: bool) -> bool:
    written = [cell for cell in cells if cell]
    known = [cell for cell in written if units.is_unit(cell) and not units.measures(cell, "years")]
    marked = [cell for cell in written if units.unit_cell(cell) != cell]
    if len({*known, *marked}) == len(set(written)):
        return True
    return follows_names and 2 * len(known) >= len(written)


def _cells(text: str, dialect: Dialect, width: int, numeric: Sequence[int]) -> list[str] | None:
    """A line's cells, if it has one for each column."""
    if comment := COMMENT.match(text):
        text = '"' * ('"' in comment[0]) + text[comment.end() :].lstrip(" ")
    if dialect.delimiter:
        cells = dialect.split(text)
        reaches = text.count(dialect.delimiter) >= numeric[-1] and len(cells) > numeric[0]
        if reaches and not (dialect.delimiter == "\t" and comment and len(cells) > width):
            return (cells + [""] * width)[:width]
    return next((cells for cells in _splittings(text.strip(), width) if len(cells) == width), None)


def _splittings(text: str, width: int) -> Iterator[list[str]]:
    """Ways to cut a line whose names may themselves hold spaces, the surest first."""
    for separator in (r"\s*\t\s*", r"\s{2,}|\t", r"\s*[,;]\s*"):
        cells = [cell.strip('"') for cell in re.split(separator, text)]
        yield cells
        if 1 < len(cells) < width:
            yield cells[:-1] + _one_name_in_several_units(cells[-1], width - len(cells) + 1)
    words = re.findall(r'"[^"]*"|(?:\[[^\]]*\]|\([^)]*\)|\S)+', text)
    words = [word.strip('"') for word in words]
    if all(word[:1] in "[(" for word in words):
        yield words
    for is_suffix in (lambda word: word[:1] in "[(", lambda word: word[:1] in "[(" or units.is_unit(word)):
        cells = words[:1]
        for word in words[1:]:
            cells[-1:] = [f"{cells[-1]} {word}"] if is_suffix(word) else [cells[-1], word]
        # "Forces in kN" is a title even above three columns.
        if " in " not in text:
            yield cells


def _one_name_in_several_units(cell: str, count: int) -> list[str]:
    """ "Gust mph m/s" above two columns is "Gust [mph]" and "Gust [m/s]"."""
    words = cell.split()
    if len(words) <= count or not all(map(units.is_unit, words[-count:])):
        return []
    return [f"{' '.join(words[:-count])} [{unit}]" for unit in words[-count:]]
