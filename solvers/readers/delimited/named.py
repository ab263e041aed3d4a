"""Tables with a row of names, under which any column may hold numbers, words or nothing."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.readers.account import Entry, quoted, spans
from windbook.solvers.readers.delimited import margins
from windbook.solvers.readers.delimited.dialect import SEPARATORS, Line, decimal_mark, is_number, parse_number
from windbook.solvers.readers.delimited.free import RaggedError
from windbook.solvers.readers.delimited.header import (
    COMMENT,
    is_statistics_row,
    is_unit_row,
    named_column,
    with_legend,
)
from windbook.solvers.readers.delimited.margins import Row
from windbook.solvers.readers.headings import split_header, unit_cell
from windbook.solvers.readers.table import MISSING, DataTable, check_size
from windbook.solvers.readers.units import is_unit

_HEAD = 300
_CHUNK = 20_000
_SAMPLED = 200
_MAX_UNREAD = 10_000


def read_either(
    named: bool, by_names: Callable[[], DataTable | None], by_numbers: Callable[[], DataTable]
) -> DataTable:
    """A table that is sought by its names may have none. One sought by its numbers may have too few in a column."""
    if named:
        return by_names() or by_numbers()
    try:
        return by_numbers()
    except RaggedError:
        with suppress(InputError):
            if table := by_names():
                return table
        raise


def read_named_text(text: str, name: str) -> DataTable | None:
    """None if the text has no separator, or no row of names."""
    delimiter = find_delimiter(text)
    table = read_named(text_rows(text, delimiter), name, delimiter) if delimiter else None
    return table and replace(table, format=f"text, separated by {SEPARATORS.get(delimiter, delimiter)}")


def find_delimiter(text: str) -> str | None:
    """The mark that cuts the most lines into one number of cells."""
    lines = [line for line in text.lstrip("\n")[:200_000].split("\n")[:_HEAD] if line.strip()]
    if declared := re.fullmatch(r'(?i)"?sep=(.)"?[,;\s]*', lines[0] if lines else ""):
        return declared[1]
    lines = [re.sub(r'"[^"]*"', "", line) for line in lines if not COMMENT.match(line)]
    scores = {}
    for mark in ";\t|,":
        counts = Counter(line.count(mark) for line in lines if mark in line)
        scores[mark] = max(counts.values(), default=0)
    # Decimal commas cut lines evenly too, so any other mark that cuts most of them comes first.
    best = next(mark for mark in scores if scores[mark] >= 0.8 * max(scores.values()))
    return best if scores[best] > 1 else None


def text_rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="\n")
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0
    for cells in reader:
        yield line + 1, cells
        line = reader.line_num


def read_named(
    rows: Iterator[Row], name: str, delimiter: str | None = None, word: str = "line"
) -> DataTable | None:
    """None if no row of names stands above the others. `word` is what messages call a row."""
    filled = (row for row in rows if any(row[1]) and not "".join(row[1]).isspace())
    head = [(line, _trimmed(cells)) for line, cells in islice(filled, _HEAD)]
    place = _header_place(head)
    if place is None:
        return None
    above, (line, names), below = head[:place], head[place], head[place + 1 :]
    if mark := re.match(r"(#+|//)\s*(?=\S)", names[0]):
        names = [names[0][mark.end() :], *names[1:]]
    account = [Entry(f"{word} {line}", "the names")]
    given = [""] * len(names)
    if (
        len(below) > 1
        and not any(map(is_number, below[0][1]))
        and is_unit_row(below[0][1], follows_names=True)
    ):
        line, cells = below.pop(0)
        given = [*map(unit_cell, cells), *given][: len(names)]
        account.append(Entry(f"{word} {line}", "the units"))
        if is_statistics_row(below[0][1]):
            account.append(Entry(f"{word} {below.pop(0)[0]}", "the logger's statistics"))
    body = _Body(name, names, word)
    body.take(chain(below, filled))
    if not body.lines:
        return None
    strings = body.columns()
    remarks = tuple((line, "\t".join(cells)) for line, cells in above)
    columns = with_legend([named_column(*pair) for pair in zip(names, given, strict=True)], remarks)
    kept = [i for i, column in enumerate(columns) if column.header or _lengths(strings[i]).any()]
    strings = [strings[i] for i in kept]
    values, unread = _values(strings, body.lines, name, delimiter)
    notes = [*((line, " ".join(cells)) for line, cells in body.footer), *body.beside]
    return DataTable(
        name,
        "text",
        tuple(columns[i] for i in kept),
        values,
        lines=np.array(body.lines),
        remarks=remarks,
        unread=unread,
        cells=lambda index: strings[index].to_pylist(),
        account=(*margins.entries(above, word, "above"), *account, *body.account),
        asides=tuple((f"{word} {line}", text) for line, text in notes[:_HEAD]),
    )


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _header_place(head: list[Row]) -> int | None:
    """The fullest row of words that reaches across the table, above the first such row that holds a number."""
    if len(head) < 2:
        return None
    width = max(
        Counter(len(cells) for _, cells in head[len(head) // 2 :]).items(), key=lambda pair: pair[::-1]
    )[0]
    usual = max(sum(map(bool, cells)) for _, cells in head[len(head) // 2 :])
    best, best_rank = None, (0.0, False, False)
    for place, (line, cells) in enumerate(head[:-1]):
        count, remark = sum(map(bool, cells)), bool(COMMENT.match(cells[0]))
        if any(map(is_number, cells)):
            # Settings above a table, such as "Scale, 400", are narrower than it, or stand apart from it.
            following = next(
                (other for other in head[place + 1 :] if not any(map(is_number, other[1]))), None
            )
            titled = best is not None or following is None or len(following[1]) < width
            if not remark and count >= usual - 1 and count > 1 and titled:
                break
            continue
        apart = head[place + 1][0] > line + 1
        # Under a row of groups, the true names are those that stand over numbers and end in units.
        measured = any(map(is_number, head[place + 1][1])) and any(map(_ends_in_unit, cells))
        rank = (count - 0.5 * apart, not remark, measured and not any(map(_ends_in_unit, head[best or 0][1])))
        if len(cells) >= width and 2 * count >= usual and count > (len(cells) > 2) and rank > best_rank:
            if best is not None and is_unit_row(cells, follows_names=True):
                break
            best, best_rank = place, rank
    return best


def _ends_in_unit(cell: str) -> bool:
    return cell.endswith((")", "]")) and is_unit(split_header(cell)[1])


class _Body:
    """Gathers the rows under the names, as Arrow strings."""

    def __init__(self, name: str, names: list[str], word: str) -> None:
        self.name, self.names, self.word = name, names, word
        self.lines: list[int] = []
        self.footer: list[Row] = []
        self.beside: list[Line] = []
        self.account: list[Entry] = []
        self._chunks: list[list[Any]] = []

    def take(self, rows: Iterable[Row]) -> None:
        width, first, chunk, skipped = len(self.names), self.names[0], [], []
        for row in rows:
            cells = row[1]
            if len(cells) != width or cells[0] == first or not cells[-1] or "---" in cells[-1]:
                cells = _trimmed(cells)
                if cells == self.names or margins.is_decoration(cells, width):
                    skipped.append(row[0])
                    continue
                if len(cells) > width:
                    self.beside.append((row[0], " ".join(cells[width:])))
                # A sheet's cells cannot have slipped, as those of a text do after a stray separator.
                if self.word == "line" and any(map(is_number, cells[width:])):
                    raise InputError(
                        f"{self.name}, line {row[0]} has {len(cells)} cells under {width} names: "
                        f"{quoted(' '.join(cells))}; name every column, and put text with a separator in quotes"
                    )
                row = row[0], (cells + [""] * width)[:width]
            chunk.append(row)
            if len(chunk) == _CHUNK + _HEAD:  # The last rows wait, since they may be a footer.
                self._keep(chunk[:_CHUNK])
                del chunk[:_CHUNK]
        while len(chunk) > 1 and margins.is_footer(_trimmed(chunk[-1][1]), _trimmed(chunk[0][1])):
            self.footer.insert(0, chunk.pop())
        self._keep(chunk)
        self.account += margins.beside(self.beside, self.word)
        if skipped:
            self.account.append(Entry(spans(self.word, skipped), "comments, rules or the names again"))
        self.account += margins.entries(self.footer, self.word, "below")

    def _keep(self, rows: list[Row]) -> None:
        import pyarrow as pa
        from pyarrow import compute

        if rows:
            self.lines += [line for line, _ in rows]
            check_size(self.name, len(self.lines) * len(self.names))
            columns = zip(*(cells for _, cells in rows), strict=True)
            self._chunks.append(
                [compute.utf8_trim_whitespace(pa.array(cells, pa.string())) for cells in columns]
            )

    def columns(self) -> list[Any]:
        import pyarrow as pa

        return [pa.chunked_array(chunks) for chunks in zip(*self._chunks, strict=True)]


def _values(
    strings: list[Any], lines: list[int], name: str, delimiter: str | None
) -> tuple[Array, dict[tuple[int, int], str]]:
    """A column is of numbers if half of its filled cells are. Any other has none."""
    samples = [_sample(column, lines) for column in strings]
    numeric = [
        i
        for i, cells in enumerate(samples)
        if cells and 2 * sum(is_number(cell) for _, cell in cells) >= len(cells)
    ]
    decimal = decimal_mark([cell for index in numeric for cell in samples[index]], delimiter, name)
    values = np.full((len(strings), len(lines)), np.nan)
    unread: dict[tuple[int, int], str] = {}
    for index, column in enumerate(strings):
        if index in numeric:
            values[index] = np.concatenate([_numbers(chunk, decimal) for chunk in column.chunks])
        rows = np.flatnonzero(np.isnan(values[index]))
        if index in numeric:  # Words matter more than blanks, of which there may be very many.
            lengths = _lengths(column)[rows]
            rows = np.concatenate(
                [rows[:1], rows[lengths > 0][:_MAX_UNREAD], rows[lengths == 0][:_MAX_UNREAD]]
            )
        else:
            rows = rows[:1]
        unread |= {
            (index, int(row)): cell for row, cell in zip(rows, column.take(rows).to_pylist(), strict=True)
        }
    return values, unread


def _lengths(strings: Any) -> Any:
    from pyarrow import compute

    return compute.binary_length(strings).to_numpy()


def _sample(strings: Any, lines: list[int]) -> list[tuple[int, str]]:
    """Filled cells from all over a column, with their lines."""
    rows = np.flatnonzero(_lengths(strings))
    rows = rows[:: len(rows) // _SAMPLED + 1]
    cells = zip(rows, strings.take(rows).to_pylist(), strict=True)
    return [(lines[row], cell) for row, cell in cells if not MISSING.fullmatch(cell)]


def _numbers(strings: Any, decimal: str) -> Array:
    import pyarrow as pa
    from pyarrow import compute

    plain = compute.if_else(compute.equal(strings, ""), "nan", strings)
    if decimal == ",":
        plain = compute.replace_substring(compute.replace_substring(plain, ".", "?"), ",", ".")
    try:
        return plain.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return np.array([parse_number(cell, decimal) for cell in strings.to_pylist()], dtype=float)
