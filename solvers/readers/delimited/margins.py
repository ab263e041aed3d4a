"""The lines above and below a table: which are only words, and which may be data that was left out."""

import re
from collections.abc import Sequence
from typing import Literal

from windbook.solvers.readers.account import PART_LEFT_OUT, Entry, quoted, spans
from windbook.solvers.readers.delimited.dialect import Line, is_number
from windbook.solvers.readers.delimited.header import COMMENT

Row = tuple[int, list[str]]
"""The line on which a row starts, and its cells."""

SUMMARY = re.compile(
    r"(?i)(grand )?(totals?|sum|mean|average|median|max(imum)?|min(imum)?|rms|c\.?o\.?v|std?"
    r"|(std?|standard)\W*dev(iation)?)\W*"
)


def entries(rows: Sequence[Row], word: str, side: Literal["above", "below"]) -> list[Entry]:
    """Their account. `word` is what it calls a row."""
    fates: dict[str, list[Row]] = {}
    for line, cells in rows:
        if cells := [cell for cell in cells if cell]:
            fates.setdefault(_fate(cells, side), []).append((line, cells))
    found = []
    for fate, own in fates.items():
        part, example = spans(word, [line for line, _ in own]), quoted(" ".join(own[0][1]))
        if fate:
            found.append(Entry(part, f"{fate}: {example}" + ", ..." * (len(own) > 1)))
        else:
            fate = (
                f"left out, because {example} does not fit the table {'below' if side == 'above' else 'above'}; "
                "complete what belongs to it, and remove the rest or mark it with #"
            )
            found.append(Entry(part, fate, PART_LEFT_OUT))
    return found


def beside(notes: Sequence[Line], word: str) -> tuple[Entry, ...]:
    """The account of what stands to the right of a table's rows."""
    if not notes:
        return ()
    fate = f"what stands beside the table is left out: {quoted(notes[0][1])}" + ", ..." * (len(notes) > 1)
    return (Entry(spans(word, [line for line, _ in notes]), fate),)


def _fate(cells: list[str], side: str) -> str:
    """Empty if the line looks like data."""
    if COMMENT.match(cells[0]):
        return "comments"
    if SUMMARY.fullmatch(cells[0]):
        return "totals, left out"
    numbers = sum(map(is_number, cells))
    if side == "above":
        return "" if 2 * numbers > len(cells) else "titles"
    return "" if numbers and (is_number(cells[0]) or 3 * numbers >= len(cells)) else "a footer"


def is_decoration(cells: list[str], width: int) -> bool:
    """Whether a row among others of this width is a comment or a rule."""
    ruled = all(re.fullmatch(r":?[-=_]{3,}:?|```\w*", cell) for cell in cells if cell)
    return ruled or (bool(COMMENT.match(cells[0])) and len(cells) < width)


def is_footer(cells: list[str], first: list[str]) -> bool:
    """Whether the last row of a table is a total or a note, by its unlikeness to the `first`."""
    filled, usual = ([cell for cell in row if cell] for row in (cells, first))
    if SUMMARY.fullmatch(filled[0]) and not SUMMARY.fullmatch(usual[0]):
        return True
    wordier = len(filled[0].split()) > len(usual[0].split()) + 1 or (":" in filled[0]) > (":" in usual[0])
    return len(filled) == 1 < len(usual) and wordier
