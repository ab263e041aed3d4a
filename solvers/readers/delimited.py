"""Text tables: CSV, TSV and columns between spaces, with whatever surrounds their numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.errors import InputError, log
from windbook.solvers.readers import Channels
from windbook.solvers.readers.bulk import convert
from windbook.solvers.readers.dialect import Dialect, Line, is_number, parse_number, sniff
from windbook.solvers.readers.header import COMMENT, read_header
from windbook.solvers.readers.table import DataTable, check_size

_BLANK = re.compile(r'[\s,;|"]*$|[\s|:+]*[-=_*]{3}[\s\-=_*|:+,;]*$')
_MISSING = re.compile(r"(?i)[+-]?(nan|inf|infinity|1\.#\w+)|n/?a|null|none|#\S+|\*+")
_SUMMARY = re.compile(
    r"(?i)(grand )?(totals?|sum|mean|average|median|max(imum)?|min(imum)?|std?(dev)?|rms)\W*"
)
_SAMPLE_CHARACTERS = 20_000
_MAX_COLUMNS = 20_000
_CHUNK_CELLS = 200_000
_MAX_UNREAD = 10_000
_MAX_HEADER_LINES = 1000
_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", None: "spaces"}


@dataclass(frozen=True)
class _Layout:
    dialect: Dialect
    width: int
    numeric: list[int]
    """The columns that hold numbers."""

    @cached_property
    def words(self) -> set[int]:
        return set(range(self.width)) - set(self.numeric)


def read_text(
    text: str, name: str, channels: Channels | None = None, delimiter: str | None = None
) -> DataTable:
    """The table in decoded text. The delimiter is found from the text unless it is given."""
    lines = text.split("\n")
    if declared := re.fullmatch(r'(?i)"?sep=(.)"?[,;\s]*', lines[0]):
        delimiter, lines[0] = declared[1], ""
    _join_wrapped_cells(lines)
    filled = [i for i, line in enumerate(lines) if line[:1].isdigit() or not _is_skipped(line)]
    if not filled:
        raise InputError(f"{name} holds no numbers; check that it is the right file, and that it was saved")
    sample = _sample(lines, filled)
    dialect = sniff([(number, _beginning(text)) for number, text in sample], name, delimiter)
    if channels == "rows":
        return _transposed([dialect.split(lines[i]) for i in filled], name)
    layout = _layout(sample, dialect, name)
    rows = _data_rows(lines, filled, layout, name)
    check_size(name, len(rows) * layout.width)
    above = [
        (i + 1, lines[i]) for i in range(max(rows[0] - _MAX_HEADER_LINES, 0), rows[0]) if lines[i].strip()
    ]
    columns, remarks = read_header(above, dialect, layout.width, layout.numeric)
    values, unread = _values(lines, rows, layout, name)
    # Empty columns beside a table are a spreadsheet's margins.
    kept = [
        i for i in range(layout.width) if columns[i].header or i not in layout.words or unread.get((i, 0))
    ]
    return DataTable(
        name,
        f"text, separated by {_NAMES.get(dialect.delimiter, dialect.delimiter)}"
        + ", with decimal commas" * (dialect.decimal == ","),
        tuple(columns[i] for i in kept),
        values if len(kept) == layout.width else values[kept],
        lines=np.array(rows) + 1,
        remarks=remarks,
        unread=_renumbered(unread, kept),
        empty=tuple(column for column in columns[layout.width :] if column.header),
    )


def _renumbered(unread: dict[tuple[int, int], str], kept: list[int]) -> dict[tuple[int, int], str]:
    places = {old: new for new, old in enumerate(kept)}
    return {(places[column], row): text for (column, row), text in unread.items() if column in places}


def _is_skipped(line: str) -> bool:
    return bool(_BLANK.match(line) or COMMENT.match(line))


def _join_wrapped_cells(lines: list[str]) -> None:
    """Put a quoted header cell that holds a line break on one line. Line numbers stay as they are."""
    for i in range(min(len(lines) - 1, 50)):
        if lines[i].count('"') % 2 and re.search(r'(^|[,;\t])"[^"]*$', lines[i]) and '"' in lines[i + 1]:
            lines[i], lines[i + 1] = "", f"{lines[i]} {lines[i + 1]}"


def _sample(lines: list[str], filled: list[int]) -> list[Line]:
    """The first lines, and others from all over the file: fewer if they are long."""
    count = min(max(_SAMPLE_CHARACTERS // len(lines[filled[len(filled) // 2]]), 3), 200)
    chosen = {*filled[: count // 4 + 1], *filled[:: len(filled) // count + 1], filled[-1]}
    return [(i + 1, lines[i]) for i in sorted(chosen)]


def _beginning(line: str) -> str:
    """Enough of a long line to tell its dialect."""
    if len(line) <= _SAMPLE_CHARACTERS:
        return line
    return line[:_SAMPLE_CHARACTERS].rstrip("0123456789.eE+-")


def _layout(sample: list[Line], dialect: Dialect, name: str) -> _Layout:
    """The pattern of numbers and words that accounts for most of the numbers."""
    rows = [dialect.split(text) for _, text in sample]
    if (width := max(map(len, rows))) > _MAX_COLUMNS:
        raise InputError(
            f"{name} has {width:,} columns, above the limit of {_MAX_COLUMNS:,}; "
            'if each row is a channel, set channels to "rows"'
        )
    patterns = [tuple(map(is_number, cells)) for cells in rows]
    weights: Counter[tuple[bool, ...]] = Counter()
    for pattern in reversed(patterns):
        weights[pattern] += sum(pattern)
    usual, weight = weights.most_common(1)[0]
    if not weight:
        raise InputError(f"{name} holds no columns of numbers; check that it is the right file")
    return _Layout(dialect, len(usual), [i for i, number in enumerate(usual) if number])


def _data_rows(lines: list[str], filled: list[int], layout: _Layout, name: str) -> list[int]:
    """The lines from the first row of numbers to the last. A damaged row is kept, to be named later."""

    def cells(position: int) -> list[str]:
        return layout.dialect.split(lines[filled[position]]) if position >= 0 else []

    first = next(position for position in range(len(filled)) if _is_whole(cells(position), layout))
    while first and _is_damaged(cells(first - 1), cells(first - 2), layout):
        first -= 1
    end = len(filled)
    while end - 1 > first and _is_footer(cells(end - 1), layout):
        end -= 1
        if any(map(str.isdigit, lines[filled[end]])):
            log.warning(f"{name}, line {filled[end] + 1} is taken for a footer, and left out")
    return filled[first:end]


def _is_whole(cells: list[str], layout: _Layout) -> bool:
    fits = len(cells) == layout.width or (len(cells) > layout.numeric[-1] and layout.dialect.delimiter)
    return bool(fits) and all(is_number(cells[i]) for i in layout.numeric)


def _is_footer(cells: list[str], layout: _Layout) -> bool:
    if any(map(_SUMMARY.fullmatch, cells[: layout.numeric[0] + 1])):
        return True
    return not _is_whole(cells, layout) and not _is_damaged(cells, [], layout)


def _is_damaged(cells: list[str], above: list[str], layout: _Layout) -> bool:
    """Whether a line beside the numbers is one of their rows with a bad cell, not a header or a footer."""
    if cells == ["", *map(str, range(len(cells) - 1))]:  # How pandas heads columns that have no names.
        return False
    numbers = any(map(is_number, cells))
    if numbers and all(is_number(cell) or not cell.strip("-") or _MISSING.fullmatch(cell) for cell in cells):
        return True
    under_names = len(above) == layout.width and all(cell and not is_number(cell) for cell in above)
    own = [cells[i] for i in layout.numeric if i < len(cells)]
    if own and len(cells) < layout.width and layout.dialect.delimiter:
        return all(map(is_number, own))  # A row whose last cells are empty.
    if len(cells) != layout.width:
        # A date with nothing after it.
        return under_names and len(cells) == layout.numeric[0] > 0 and cells[0][:1].isdigit()
    if all(map(_MISSING.fullmatch, own)) or is_number(own[0]) or (numbers and under_names):
        return True
    smudged = all(is_number(cell) or re.search(r"\d[.,]\d", cell) for cell in own)
    return smudged and (numbers or under_names)


def _values(
    lines: list[str], rows: list[int], layout: _Layout, name: str
) -> tuple[NDArray[np.float64], dict[tuple[int, int], str]]:
    """Convert in chunks, so that a bad cell sends only its neighbours down the slow path."""
    values = np.full((layout.width, len(rows)), np.nan)
    unread: dict[tuple[int, int], str] = {}
    size = _CHUNK_CELLS // layout.width + 1
    # The first row goes alone and slowly, to record what the columns of words hold.
    for start, end in pairwise([0, *range(1, len(rows), size), len(rows)]):
        chunk = [lines[i] for i in rows[start:end]]
        block = convert(chunk, layout.dialect, layout.width, layout.numeric) if start else None
        if block is not None:
            values[layout.numeric, start:end] = block
            continue
        for row in range(start, end):
            for column, cell in enumerate(_row_cells(lines[rows[row]], rows[row] + 1, layout, name)):
                number = parse_number(cell, layout.dialect.decimal)
                if number is not None:
                    values[column, row] = number
                elif len(unread) < _MAX_UNREAD and (column not in layout.words or not row):
                    unread[column, row] = cell
    return values, unread


def _row_cells(line: str, number: int, layout: _Layout, name: str) -> list[str]:
    cells = layout.dialect.split(line)
    short = len(cells) < layout.width and layout.dialect.delimiter is None
    long = any(map(is_number, cells[layout.width :]))
    if short or long:
        raise InputError(
            f"{name}, line {number} has {len(cells)} cells, where most rows have {layout.width}: "
            f"{line.strip()[:60]!r}; complete the line, correct it or remove it"
        )
    return (cells + [""] * layout.width)[: layout.width]


def _transposed(rows: Sequence[list[str]], name: str) -> DataTable:
    width = max(map(len, rows))
    channels = [row + [""] * (width - len(row)) for row in rows if 2 * len(row) > width]
    table = read_text("\n".join(map("\t".join, zip(*channels, strict=True))), name, delimiter="\t")
    return replace(table, format="text, with a channel in each row", lines=None)
