"""The account that a reader keeps of a file: what became of each part that is not a plain column."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from windbook.solvers.base.notices import NoticeKind

SHEET_CHOSEN = NoticeKind(
    "sheet-chosen",
    "Several sheets of a workbook hold a table, and one of them was read.",
    "Name the sheet with `--sheet`, or with the key `sheet` or `spectrum_sheet`.",
)
PART_LEFT_OUT = NoticeKind(
    "part-left-out",
    "Lines, arrays or loads of a file look like data, but are not part of the table that was read.",
    "Check them with `windbook wind inspect`. Complete them if they belong, or else remove them or mark them as comments.",
)
LAYOUT_GUESSED = NoticeKind(
    "layout-guessed",
    "A row or column of a file could be read in two ways, and the likelier was taken.",
    "Give each column a name in words, with its unit.",
)
UNIT_ASSUMED = NoticeKind(
    "unit-assumed",
    "A column states no unit and was taken as SI, although something suggests otherwise.",
    "State the unit in the file, as in `Fx [kN]` or `Fx [N]`, or with the command's option for it.",
)
UNIT_UNKNOWN = NoticeKind(
    "unit-unknown",
    "A column's unit is unknown or could be a label, so its numbers were left as written.",
    "Write a known unit in brackets at the end of the header.",
)
FACTOR_IGNORED = NoticeKind(
    "factor-ignored",
    "A file states a factor, in a variable, an attribute or a title, and it was not applied.",
    "If it scales the loads, give it as `force_scale`, or for speeds as `--factor`. Either way, remove it from the file.",
)
CELL_NOT_NUMBER = NoticeKind(
    "cell-not-number",
    "A column of numbers holds a word, which was taken as a missing value.",
    "Write a plain number there, or leave the cell empty.",
)
LEVELS_DOUBTFUL = NoticeKind(
    "levels-doubtful",
    "A group of columns may not be the building's levels: one is left out or missing, or they are bins "
    "that lie sideways or accumulate.",
    'List the columns, as in `["Fx1", "Fx2", "Fx_top"]`, or take `"diff(Fx)"` of bins that accumulate.',
)

Occasion = Literal["read", "loads", "levels", "group"]


@dataclass(frozen=True)
class Entry:
    """A `part` of a file and its `fate`. One with a `kind` is in doubt, and becomes a notice.

    That happens `when` the file is read, when a column is taken as a load, when a group is taken as levels, or when
    one is used at all.
    """

    part: str
    fate: str
    kind: NoticeKind | None = None
    when: Occasion = "read"


def listed(names: Iterable[str], most: int = 8) -> str:
    """The first few, and a count of the others."""
    names = list(names)
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def spans(word: str, numbers: Sequence[int]) -> str:
    """Rising numbers of lines or rows, as "lines 1-3, 7"."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    texts = (str(first) + f"-{last}" * (last > first) for first, last in runs)
    return f"{word}{'s' * (len(numbers) > 1)} {listed(texts)}"


def quoted(line: str) -> str:
    """The start of a line, without the exponents that a sheet's numbers were given."""
    text = " ".join(re.sub(r"(?<=\d)e0\b", "", line[:200]).strip(" \t,;").split())
    return repr(text if len(text) <= 50 else text[:47] + "...")
