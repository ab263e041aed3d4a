"""Finds the columns' names and units among the lines above a table's numbers."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from windbook.solvers.readers import units
from windbook.solvers.readers.delimited.dialect import Dialect, Line, is_number
from windbook.solvers.readers.headings import DataColumn, unit_cell
from windbook.solvers.readers.measures import measure
from windbook.solvers.readers.remarks import defined_unit, mentioned_unit

# A spreadsheet's #N/A or #DIV/0! is a missing value, not a comment.
COMMENT = re.compile(r'\s*"?(?:#+(?!N/A|NV\b|[A-Z/0]+[!?]|#{3,}(?:[,;\t]))|%+|//+|!+)')
_RULE = re.compile(r"[\s\-=_*+|,;:#]*")
_FAMILIAR = re.compile(r"(?i)t|time|year|freq(uency)?|disp(lacement)?|force|speed|[fm]_?[xyz]")


@dataclass(frozen=True)
class Header:
    """The columns, with any that are named beyond the table's width, and the lines that they came from."""

    columns: list[DataColumn]
    names: Line | None
    units: Line | None
    remarks: tuple[Line, ...]


def read_header(
    above: Sequence[Line], dialect: Dialect, width: int, numeric: Sequence[int], aligned: bool = False
) -> Header:
    """`numeric` lists the columns that hold numbers, which a header must reach unless it is `aligned`, as in a sheet."""
    fitting = {
        line: cells
        for line in above
        if not _RULE.fullmatch(line[1]) and (cells := _cells(line[1], dialect, width, numeric))
    }
    unit_rows = [line for line, cells in fitting.items() if is_unit_row(cells, line != next(iter(fitting)))]
    candidates = [
        line
        for line, cells in fitting.items()
        if line not in unit_rows and sum(bool(cells[index]) for index in numeric) >= min(len(numeric), 2)
    ]
    if unit_rows:
        candidates = [
            line for line in candidates if line < unit_rows[0] or not is_statistics_row(fitting[line])
        ]
    if not candidates and len(numeric) == 2:  # pandas leaves the name of its index empty.
        candidates = [line for line, cells in fitting.items() if line not in unit_rows and not cells[0]]
    header = max(candidates, key=lambda line: _likelihood(line, fitting[line]), default=None)
    unit_row = next((line for line in unit_rows if header is None or line > header), None)
    names = fitting[header] if header else [""] * width
    given = [unit_cell(cell) for cell in fitting[unit_row]] if unit_row else [""] * width
    columns = [named_column(name, unit) for name, unit in zip(names, given, strict=True)]
    if header and dialect.delimiter:
        columns += map(DataColumn.parse, dialect.split(header[1])[width:])
    if header is None and unit_row is None and (odd := _odd_names(above, dialect, width, aligned)):
        header, names = odd
        columns = [replace(DataColumn.parse(name), former=DataColumn()) for name in names]
    if header and unit_row is None and (short := _short_units(above, header, dialect, width)):
        unit_row, given = short
        for index, unit in enumerate(given[:width]):
            columns[index] = _with_late_unit(columns[index], unit, unit_row[1])
    remarks = tuple(_announcing(line, dialect) for line in above if line not in (header, unit_row))
    return Header(with_legend(columns, remarks), header, unit_row, remarks)


def _announcing(line: Line, dialect: Dialect) -> Line:
    """A second row of units, or one that fits no columns, gets brackets, so that its ms and min count as units."""
    cells = [cell for cell in dialect.split(line[1]) if cell]
    if len(cells) > 1 and all(map(units.is_unit, cells)):
        return line[0], " ".join(f"({unit_cell(cell)})" for cell in cells)
    return line


def named_column(header: str, unit: str) -> DataColumn:
    """The column under a name and a cell of the row of units."""
    column = DataColumn.parse(header)
    if not unit or unit == column.unit:
        return column
    if units.is_unit(column.unit) and column.states_unit:
        return replace(column.with_unit(unit), former=column.former and named_column("", unit))
    return DataColumn(f"{column.header} [{unit}]".strip(), column.header, unit)


def with_legend(columns: list[DataColumn], remarks: Sequence[Line]) -> list[DataColumn]:
    """With the units that lines such as "FXX = Highest gust (in 0.1 m/s)" give to columns that have none."""
    legend = dict(filter(None, (defined_unit(remark) for _, remark in remarks)))
    return [
        column.with_unit(legend[column.name]) if column.name in legend and not column.unit else column
        for column in columns
    ]


def _odd_names(
    above: Sequence[Line], dialect: Dialect, width: int, aligned: bool
) -> tuple[Line, list[str]] | None:
    """Names in parentheses, as Fluent writes them, or a sheet's names that stop short of its last columns."""
    for line in reversed(above[-2:]):
        if re.fullmatch(r'\s*\(\s*("[^"]*"\s*)+\)\s*', line[1]):
            names = re.findall(r'"([^"]*)"', line[1])
            return (line, names) if len(names) == width else None
        names = dialect.split(line[1])
        words = sum(bool(name) and not is_number(name) for name in names)
        if aligned and 2 <= words <= len(names) <= width and not is_unit_row(names, follows_names=False):
            return line, names + [""] * (width - len(names))
    return None


def _short_units(
    above: Sequence[Line], header: Line, dialect: Dialect, width: int
) -> tuple[Line, list[str]] | None:
    """A row of units that leaves out its empty cells: those at its end, or any in columns that are lined up."""
    line = next((line for line in above if line > header), None)
    if line is None or COMMENT.match(line[1]):
        return None
    cells = dialect.split(line[1]) if dialect.delimiter else _lined_up(header[1], line[1], width)
    return (line, [unit_cell(cell) for cell in cells]) if cells and is_unit_row(cells, True) else None


def _lined_up(names: str, line: str, width: int) -> list[str]:
    """The words of a line by the name that each stands under. Empty unless each stands under one."""
    cuts = (list(re.finditer(pattern, names)) for pattern in (r"\S+", r"\S+(?: \S+)*"))
    heads = next((cut for cut in cuts if len(cut) == width), [])
    words = list(re.finditer(r"\S+(?: \S+)*", line))
    cells = [
        "".join(word[0] for word in words if word.start() < head.end() and head.start() < word.end())
        for head in heads
    ]
    return cells if "  " in line and list(filter(None, cells)) == [word[0] for word in words] else []


def _with_late_unit(column: DataColumn, unit: str, line: str) -> DataColumn:
    quantity = units.quantity_of(unit)
    stated = named_column(column.header, unit)
    # Release 0.1.0 took a short row for a remark, and went on only if it saw no unit there.
    seen = quantity and " " not in unit and mentioned_unit(line, quantity)
    return stated if seen or not unit else replace(stated, former=column.former or column)


def _likelihood(line: Line, cells: list[str]) -> tuple[bool, bool, int]:
    familiar = any(_FAMILIAR.fullmatch(DataColumn.parse(cell).name) for cell in cells)
    return familiar and all(len(cell.split()) < 5 for cell in cells), not COMMENT.match(line[1]), line[0]


def is_statistics_row(cells: list[str]) -> bool:
    """Whether it is the row in which a Campbell logger says, under the units, how each column was formed."""
    return {*cells} - {""} <= {"Smp", "Avg", "Std", "Max", "Min", "Tot", "WVc", "TMx", "TMn"}


def is_unit_row(cells: list[str], follows_names: bool) -> bool:
    written = [cell for cell in cells if cell]
    known = [cell for cell in written if units.is_unit(cell) and not units.measures(cell, "years")]
    marked = [cell for cell in written if unit_cell(cell) != cell]
    if len({*known, *marked}) == len(set(written)):
        return True
    known += [
        cell
        for cell in written
        if cell not in known and (not unit_cell(cell) if cell.isalpha() else measure(cell))
    ]
    return follows_names and 2 * len(known) >= len(written)


def _cells(text: str, dialect: Dialect, width: int, numeric: Sequence[int]) -> list[str] | None:
    """A line's cells, if it has one for each column."""
    text = re.sub(r"(?i)^\s*variables\s*=\s*", "", text)  # Tecplot's header.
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
