"""Fits text tables to a width. A value always stays beside or under its name: text wraps, or the table turns."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from rich.cells import cell_len

GAP = 2
SHORT_ID = 8
_NARROWEST_PROSE = 20
_LONGEST_WORD = 32


@dataclass(frozen=True)
class TextColumn:
    name: str
    unit: str
    cells: Sequence[str]
    numeric: bool = False

    @property
    def width(self) -> int:
        return max(map(cell_len, [self.name, self.unit, *self.cells]))

    @property
    def least_width(self) -> int:
        """A name can break after an underscore, and text between words."""
        cells = max(map(cell_len, self.cells), default=0)
        if not self.numeric:
            word = max((cell_len(word) for text in self.cells for word in text.split()), default=0)
            cells = min(cells, max(min(word, _LONGEST_WORD), _NARROWEST_PROSE))
        return min(
            self.width,
            max(cells, cell_len(self.unit), *(cell_len(part) + 1 for part in self.name.split("_"))),
        )


def table_lines(columns: Sequence[TextColumn], room: float) -> Iterator[str]:
    alone = len(columns[0].cells) == 1
    if _span([column.width for column in columns]) > room and not alone:
        columns = [_with_short_ids(column) for column in columns]
    widths = _squeezed(
        [one.width for one in columns], [one.width if alone else one.least_width for one in columns], room
    )
    if widths is None:
        yield from _too_wide(columns, room)
        return
    right = [column.numeric for column in columns]
    names = [_wrapped_name(column.name, width) for column, width in zip(columns, widths, strict=True)]
    depth = max(map(len, names))
    yield from _joined([[""] * (depth - len(name)) + name for name in names], widths, right)
    if any(column.unit for column in columns):
        yield from _row([column.unit for column in columns], widths, right)
    yield from _row(["-" * width for width in widths], widths, right)
    for cells in zip(*(column.cells for column in columns), strict=True):
        yield from _row(cells, widths, right)


def _too_wide(columns: Sequence[TextColumn], room: float) -> Iterator[str]:
    """What is the same in every row is said once, under the rest. A table with nothing of that kind turns."""
    same = [one for one in columns if len(one.cells) > 2 and len(set(one.cells)) == 1]
    if not 0 < len(same) < len(columns):
        yield from _turned(columns, room)
        return
    yield from table_lines([one for one in columns if one not in same], room)
    yield from ["", "In every row:"]
    yield from _turned([replace(one, cells=one.cells[:1]) for one in same], room)


def outline_lines(groups: Mapping[str, Sequence[Sequence[str]]], room: float) -> Iterator[str]:
    """Titled groups of a name, a value and a meaning. The meanings are the first to go where room is short."""
    name = min(
        max(cell_len(line[0]) for lines in groups.values() for line in lines), int(min(room / 2, 1000))
    )
    left = int(min(room, 100_000)) - name - 2 * GAP
    for number, (title, lines) in enumerate(groups.items()):
        yield from [""] * bool(number) + [title]
        value = min(max(cell_len(line[1]) for line in lines), left)
        meaning = left - value - GAP
        widths = [0, name, value, *[meaning] * (meaning >= _NARROWEST_PROSE)]
        for line in lines:
            yield from _row(["", *line][: len(widths)], widths, [False] * len(widths))


def _with_short_ids(column: TextColumn) -> TextColumn:
    """Every command takes the start of an id."""
    is_id = column.name.endswith("case_id") and all(text.isalnum() or not text for text in column.cells)
    return replace(column, cells=[text[:SHORT_ID] for text in column.cells]) if is_id else column


def _span(widths: Sequence[int]) -> int:
    return sum(widths) + GAP * (len(widths) - 1)


def _squeezed(widths: Sequence[int], least: Sequence[int], room: float) -> list[int] | None:
    """The widest columns give way first. None if that is not enough."""
    if _span(least) > room:
        return None
    fitted = [int(min(width, room)) for width in widths]
    while _span(fitted) > room:
        fitted[max((i for i, low in enumerate(least) if fitted[i] > low), key=fitted.__getitem__)] -= 1
    return fitted


def _turned(columns: Sequence[TextColumn], room: float) -> Iterator[str]:
    """Names down the left, and rows side by side, in as many blocks as that takes."""
    names = [f"{column.name} {column.unit}".rstrip() for column in columns]
    first = int(min(max(map(cell_len, names)), room / 2))
    blocks: list[tuple[list[Sequence[str]], list[int]]] = [([names], [first])]
    for cells in zip(*(column.cells for column in columns), strict=True):
        width = int(min(max(map(cell_len, cells)), room - first - GAP))
        if _span([*blocks[-1][1], width]) > room:
            blocks.append(([names], [first]))
        blocks[-1][0].append(cells)
        blocks[-1][1].append(width)
    for number, (records, widths) in enumerate(blocks):
        yield from [""] * bool(number)
        for cells in zip(*records, strict=True):
            yield from _row(cells, widths, [False] * len(widths))


def _row(cells: Sequence[str], widths: Sequence[int], right: Sequence[bool]) -> Iterator[str]:
    return _joined([_wrapped(text, width) for text, width in zip(cells, widths, strict=True)], widths, right)


def _joined(cells: Sequence[Sequence[str]], widths: Sequence[int], right: Sequence[bool]) -> Iterator[str]:
    for line in zip_longest(*cells, fillvalue=""):
        parts = zip(line, widths, right, strict=True)
        yield (" " * GAP).join(_padded(*part) for part in parts).rstrip()


def _padded(text: str, width: int, right: bool) -> str:
    padding = " " * (width - cell_len(text))
    return padding + text if right else text + padding


def _wrapped(text: str, width: int) -> list[str]:
    if cell_len(text) <= width:
        return [text]
    letters = width * len(text) // cell_len(text)  # Chinese and Japanese characters take two cells.
    return textwrap.wrap(text, max(letters, 1), break_on_hyphens=False) or [""]


def _wrapped_name(name: str, width: int) -> list[str]:
    first, *parts = name.split("_")
    lines = [first]
    for number, part in enumerate(parts, start=1):
        lines[-1] += "_"
        if cell_len(lines[-1] + part) + (number < len(parts)) > width:
            lines.append("")
        lines[-1] += part
    return lines
