"""Text tables: CSV, TSV and columns between spaces, with whatever surrounds their numbers."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.errors import InputError
from windbook.solvers.readers import Channels, units
from windbook.solvers.readers.account import LAYOUT_GUESSED, Entry, quoted, spans
from windbook.solvers.readers.delimited import margins
from windbook.solvers.readers.delimited.bulk import convert
from windbook.solvers.readers.delimited.dialect import (
    SEPARATORS,
    Dialect,
    Line,
    is_number,
    parse_number,
    sniff,
    trailing_comment,
)
from windbook.solvers.readers.delimited.extent import Extent, Layout, find_extent
from windbook.solvers.readers.delimited.header import COMMENT, Header, read_header
from windbook.solvers.readers.headings import DataColumn
from windbook.solvers.readers.table import DataTable, NoTableError, check_size

_BLANK = re.compile(r'[\s,;|"]*$|[\s|:+]*[-=_*]{3}[\s\-=_*|:+,;]*$')
_SAMPLE_CHARACTERS = 20_000
_MAX_COLUMNS = 20_000
_CHUNK_CELLS = 200_000
_MAX_UNREAD = 10_000
_MAX_HEADER_LINES = 1000

Unread = dict[tuple[int, int], str]


class RaggedError(InputError):
    """A row is longer or shorter than most."""


def read_text(
    text: str,
    name: str,
    channels: Channels | None = None,
    delimiter: str | None = None,
    aligned: bool = False,
) -> DataTable:
    """The table in decoded text. The delimiter is found from the text unless it is given.

    The text of a sheet is `aligned`: a short row's cells still stand over their columns.
    """
    lines = text.split("\n")
    if declared := re.fullmatch(r'(?i)"?sep=(.)"?[,;\s]*', lines[0]):
        delimiter, lines[0] = declared[1], ""
    _join_wrapped_cells(lines)
    filled = [i for i, line in enumerate(lines) if line[:1].isdigit() or not _is_skipped(line)]
    if not filled:
        raise NoTableError(f"{name} holds no numbers; check that it is the right file, and that it was saved")
    sample = _sample(lines, filled)
    dialect = sniff([(number, _beginning(text)) for number, text in sample], name, delimiter)
    if channels == "rows":
        return _transposed([dialect.split(lines[i]) for i in filled], name)
    layout = _layout(sample, dialect, name)
    extent = find_extent(lines, filled, layout)
    rows = extent.rows
    check_size(name, len(rows) * layout.width)
    above = [
        (i + 1, lines[i])
        for i in range(max(rows[0] - _MAX_HEADER_LINES, 0), rows[0])
        if lines[i].strip() and i != extent.count
    ]
    header = read_header(above, dialect, layout.width, layout.numeric, aligned)
    columns = header.columns
    values, unread, beside = _values(lines, rows, layout, name)
    # Empty columns beside a table are a spreadsheet's margins.
    kept = [
        i for i in range(layout.width) if columns[i].header or i not in layout.words or unread.get((i, 0))
    ]

    def cells(index: int) -> list[str]:
        return ["".join(dialect.split(lines[row])[kept[index] :][:1]) for row in rows]

    below = [(i + 1, lines[i]) for i in range(rows[-1] + 1, len(lines)) if lines[i].strip()]
    word = "row" if aligned else "line"
    skipped = sorted(set(range(rows[0], rows[-1])) - set(rows)) if rows[-1] - rows[0] >= len(rows) else []
    notes = [*beside, *((i + 1, lines[i]) for i in skipped if lines[i].strip()), *below]
    own = [columns[i] for i in kept]
    unread = _renumbered(unread, kept)
    return DataTable(
        name,
        f"text, separated by {SEPARATORS.get(dialect.delimiter, dialect.delimiter)}"
        + ", with decimal commas" * (dialect.decimal == ","),
        tuple(own),
        values if len(kept) == layout.width else values[kept],
        lines=np.array(rows) + 1,
        remarks=header.remarks + _unit_cells(own, unread, cells, rows),
        unread=unread,
        empty=tuple(column for column in columns[layout.width :] if column.header),
        # The lines take more memory than their numbers, so they are kept only if they hold more.
        cells=cells if unread else None,
        account=_account(lines, extent, layout, header, skipped, below, word) + margins.beside(beside, word),
        asides=tuple((f"{word} {number}", line) for number, line in notes[:_MAX_HEADER_LINES]),
        altered=frozenset(["rows"] * extent.altered),
    )


def _unit_cells(
    columns: list[DataColumn], unread: Unread, cells: Callable[[int], list[str]], rows: list[int]
) -> tuple[Line, ...]:
    """A column that holds a unit on every row speaks of the others, as a title does."""
    first: dict[str, int] = {}
    for index, column in enumerate(columns):
        top, name = unread.get((index, 0), ""), column.name.lower()
        if units.is_unit(top) and ("unit" in name or not (name or units.is_also_word(top))):
            for row, cell in zip(rows, cells(index), strict=True):
                first.setdefault(cell, row + 1)
    return tuple((line, f"({cell})") for cell, line in first.items() if units.is_unit(cell))


def _account(
    lines: list[str],
    extent: Extent,
    layout: Layout,
    header: Header,
    skipped: list[int],
    below: list[Line],
    word: str,
) -> tuple[Entry, ...]:
    def split(some: Sequence[Line]) -> list[margins.Row]:
        return [(number, layout.dialect.split(line)) for number, line in some if not _BLANK.match(line)]

    first = extent.rows[0]
    far = [(i + 1, lines[i]) for i in range(first - _MAX_HEADER_LINES)]
    entries = margins.entries(split([*far, *header.remarks]), word, "above")
    for line, fate in ((header.names, "the names"), (header.units, "the units")):
        entries += [Entry(f"{word} {line[0]}", fate)] if line else []
    if extent.count is not None:
        entries.append(Entry(f"{word} {extent.count + 1}", "the number of rows"))
    if extent.doubt and not header.names:
        entries.append(Entry(f"{word} {first + 1}", extent.doubt, LAYOUT_GUESSED))
    if extent.undated:
        fate = "taken as data, although it has a word for a date; if it belongs to the header, remove it"
        entries.append(Entry(f"{word} {first + 1}", fate, LAYOUT_GUESSED))
    if skipped:
        entries.append(Entry(spans(word, [i + 1 for i in skipped]), "blank, or comments"))
        # In a single column, an empty cell is a blank line.
        blank = [i + 1 for i in skipped if not lines[i].strip(' "\t')]
        if layout.width == 1 and 0 < len(blank) < len(extent.rows) - 1:
            fate = "blank, and not counted as a missing value; fill it in or remove it"
            entries[-1] = Entry(spans(word, blank), fate, LAYOUT_GUESSED)
    return (*entries, *margins.entries(split(below), word, "below"))


def _renumbered(unread: Unread, kept: list[int]) -> Unread:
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


def _layout(sample: list[Line], dialect: Dialect, name: str) -> Layout:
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
        raise NoTableError(f"{name} holds no columns of numbers; check that it is the right file")
    return Layout(dialect, len(usual), [i for i, number in enumerate(usual) if number])


def _values(
    lines: list[str], rows: list[int], layout: Layout, name: str
) -> tuple[NDArray[np.float64], Unread, list[Line]]:
    """The numbers, the cells that are none, and the notes beside the rows.

    It converts in chunks, so that a bad cell or a note sends only its neighbours down the slow path.
    """
    values = np.full((layout.width, len(rows)), np.nan)
    unread: Unread = {}
    beside: list[Line] = []
    size = _CHUNK_CELLS // layout.width + 1
    # The first row goes alone and slowly, to record what the columns of words hold.
    for start, end in pairwise([0, *range(1, len(rows), size), len(rows)]):
        chunk = [lines[i] for i in rows[start:end]]
        block = convert(chunk, layout.dialect, layout.width, layout.numeric) if start else None
        if block is not None:
            values[layout.numeric, start:end] = block
            continue
        for row in range(start, end):
            line = lines[rows[row]]
            cells = _row_cells(line, rows[row] + 1, layout, name)
            if note := " ".join([*cells[layout.width :], trailing_comment(line)]).strip():
                beside.append((rows[row] + 1, note))
            for column, cell in enumerate(cells[: layout.width]):
                number = parse_number(cell, layout.dialect.decimal)
                if number is not None:
                    values[column, row] = number
                elif len(unread) < _MAX_UNREAD and (column not in layout.words or not row):
                    unread[column, row] = cell
    return values, unread, beside


def _row_cells(line: str, number: int, layout: Layout, name: str) -> list[str]:
    cells = layout.dialect.split(line)
    short = (
        len(cells) < layout.width and not layout.lacks_only_words(cells) and layout.dialect.delimiter is None
    )
    long = any(map(is_number, cells[layout.width :]))
    if short or long:
        raise RaggedError(
            f"{name}, line {number} has {len(cells)} cells, where most rows have {layout.width}: "
            f"{quoted(line)}; complete the line, correct it or remove it"
        )
    return cells + [""] * (layout.width - len(cells))


def _transposed(rows: Sequence[list[str]], name: str) -> DataTable:
    width = max(map(len, rows))
    channels = [row + [""] * (width - len(row)) for row in rows if 2 * len(row) > width]
    try:
        table = read_text("\n".join(map("\t".join, zip(*channels, strict=True))), name, delimiter="\t")
    except RaggedError:
        raise InputError(f"{name} has channels of different lengths; give each row every sample") from None
    short = len(rows) - len(channels)
    account = (Entry(f"{short} short lines", "titles or notes"),) * bool(short)
    asides = tuple(("a short line", " ".join(row)) for row in rows if 2 * len(row) <= width)
    return replace(
        table, format="text, with a channel in each row", lines=None, account=account, asides=asides
    )
