"""Which lines of a text are the rows of its table."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from windbook.solvers.readers.delimited.dialect import Dialect, is_number
from windbook.solvers.readers.delimited.margins import SUMMARY

_MISSING = re.compile(r"(?i)[+-]?(nan|inf|infinity|1\.#\w+)|n/?a|null|none|#\S+|\*+")
_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?\b.*|\d\d?[-/.]\d\d?[-/.]\d{4}\b.*")
_NAME_OF_LABELS = re.compile(
    r"(?i)storm|event|date|station|site|name|case|run|id|label|height|level|direction"
)
_COMPARED = 30


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    width: int
    numeric: list[int]
    """The columns that hold numbers."""

    @cached_property
    def words(self) -> set[int]:
        return set(range(self.width)) - set(self.numeric)

    def lacks_only_words(self, cells: list[str]) -> bool:
        """Whether a row has all of its numbers, whatever notes follow them or are absent."""
        whole = len(cells) > self.numeric[-1] and all(is_number(cells[i]) for i in self.numeric)
        return whole and not any(map(is_number, cells[self.numeric[-1] + 1 :]))


@dataclass(frozen=True)
class Extent:
    """Indices of lines: the table's `rows`, and one that gives their `count`."""

    rows: list[int]
    count: int | None
    doubt: str
    """Why the first row may not be one."""
    undated: bool
    """Whether the first row has a word where the others have dates."""
    altered: bool
    """Whether release 0.1.0 took other rows."""


def find_extent(lines: list[str], filled: list[int], layout: Layout) -> Extent:
    """The lines from the first row of numbers to the last. A damaged row is kept, to be named later."""

    def cells(position: int) -> list[str]:
        return layout.dialect.split(lines[filled[position]]) if position >= 0 else []

    first = next(position for position in range(len(filled)) if _is_whole(cells(position), layout))
    while first and _is_damaged(cells(first - 1), cells(first - 2), layout):
        first -= 1
    end = len(filled)
    while end - 1 > first and _is_footer(cells(end - 1), layout):
        end -= 1
    plain = first, end

    count = None
    if layout.width > 1 and cells(first) == [str(end - first - 1)]:
        count, first = filled[first], first + 1
    while count is None and first and _is_irregular(cells(first - 1), layout):
        first -= 1
    while end < len(filled) and _is_irregular(cells(end), layout):
        end += 1
    others = [cells(position) for position in range(first + 1, min(first + _COMPARED, end))]
    unnamed = not first or len(cells(first - 1)) < layout.width
    doubt = ""
    if unnamed and len(others) > 1 and _are_names(cells(first), others, layout):
        first += 1
    elif (
        len(others) > 1
        and _stands_out(cells(first), others, layout)
        and (layout.width > 2 or cells(first) == [str(end - first - 1)])
    ):
        doubt = "taken as data, although its whole numbers may be names or a count; if they are, write words there"
    undated = len(others) > 1 and any(
        cell.isalpha() and all(_DATE.fullmatch("".join(other[i:][:1])) for other in others)
        for i, cell in enumerate(cells(first))
    )
    return Extent(filled[first:end], count, doubt, undated, (first, end) != plain)


def _is_whole(cells: list[str], layout: Layout) -> bool:
    fits = len(cells) == layout.width or (len(cells) > layout.numeric[-1] and layout.dialect.delimiter)
    return bool(fits) and all(is_number(cells[i]) for i in layout.numeric)


def _is_footer(cells: list[str], layout: Layout) -> bool:
    if any(map(SUMMARY.fullmatch, cells[: layout.numeric[0] + 1])):
        return True
    return not _is_whole(cells, layout) and not _is_damaged(cells, [], layout)


def _is_damaged(cells: list[str], above: list[str], layout: Layout) -> bool:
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


def _is_irregular(cells: list[str], layout: Layout) -> bool:
    """Whether a line beside the numbers is one of their rows with a note after it, or with a date and gaps."""
    if any(map(SUMMARY.fullmatch, cells[: layout.numeric[0] + 1])):
        return False
    if len(layout.numeric) > 1 and layout.lacks_only_words(cells):
        return True
    dated = any(_DATE.fullmatch(cells[i]) for i in layout.words if i < len(cells))
    own = [cells[i] for i in layout.numeric if i < len(cells)]
    gappy = all(is_number(cell) or not cell or _MISSING.fullmatch(cell) for cell in own)
    return dated and gappy and layout.dialect.delimiter is not None and any(map(is_number, own))


def _stands_out(cells: list[str], others: list[list[str]], layout: Layout) -> bool:
    """Whether a row holds rising whole numbers, where every other row has decimals in every column but one."""
    own = [cells[i] for i in layout.numeric if i < len(cells)]
    if len(own) < len(layout.numeric) or not all(cell.isascii() and cell.isdigit() for cell in own):
        return False
    whole = max(sum(row[i].lstrip("-").isdigit() for i in layout.numeric if i < len(row)) for row in others)
    return whole < min(len(own), 2) and all(int(low) < int(high) for low, high in pairwise(own))


def _are_names(cells: list[str], others: list[list[str]], layout: Layout) -> bool:
    """Whether a row of numbers heads the columns, as heights do beside "Storm", or as pandas counts them."""
    if any(
        _NAME_OF_LABELS.fullmatch(cells[i]) and cells[i] not in others[0]
        for i in layout.words
        if i < len(cells)
    ):
        return True
    counting = cells == list(map(str, range(layout.width))) and layout.width > 1
    # As data, the row would repeat the first time.
    return counting and re.fullmatch(r"0([.,]0*)?", others[0][0]) is not None and others[1][0] != others[0][0]
