"""Groups of columns that differ only in their level: Fx[0], Fx[1], ... or Fx_1, Fx_2, ..., Fx_roof."""

import math
import re
from collections.abc import Sequence

from windbook.solvers.readers.headings import DataColumn

Levels = dict[str, list[tuple[float, int]]]
"""By group: each member's level and column, lowest first."""

_NUMBERED = re.compile(r"(.*?[^\W\d_])[ _]?(?:\[(\d{1,9})\]|(\d{1,9}))|(.+)\[(\d{1,9})\]")
_MEASURED = re.compile(r"(.*?[^\W\d_])(?:[ _]?(\d{1,9}\.\d+)|[ _](-\d{1,9}(?:\.\d+)?))")
_LEVEL_WORD = re.compile(r"(?i)[ _](l|f|z|lvl|level|story|storey|floor)$")
_SUMMARY = re.compile(r"(?i)total|sum|mean|avg|rms|std|min|max|peak")


def numbered(names: Sequence[str]) -> Levels:
    """The groups whose members end in a whole number."""
    groups: Levels = {}
    for index, name in enumerate(names):
        if member := _NUMBERED.fullmatch(name):
            stem, number = filter(None, member.groups())
            groups.setdefault(stem, []).append((int(number), index))
    return {stem: sorted(members) for stem, members in groups.items()}


def find_levels(columns: Sequence[DataColumn]) -> Levels:
    """Every group, with the members that are named by an elevation or as the roof."""
    names = [column.name for column in columns]
    groups = numbered([(column.former or column).name for column in columns]) | numbered(names)
    known = {name.casefold(): index for index, name in enumerate(names)}
    for index, name in enumerate(names):
        # pandas tells a repeated name from the first by adding ".1".
        if (member := _MEASURED.fullmatch(name)) and not (
            name.endswith(".1") and name[:-2].casefold() in known
        ):
            groups.setdefault(member[1], []).append((float(member[2] or member[3]), index))
    for group, members in groups.items():
        roofs = (f"{_stem(group)}{gap}roof".casefold() for gap in ("", " ", "_"))
        members += [(math.inf, known[roof]) for roof in roofs if roof in known]
        # The rows of a matrix are a whole group, whatever else has a similar name.
        members[:] = sorted([member for member in members if names[member[1]].endswith("]")] or members)
    return groups


def gaps(members: list[tuple[float, int]]) -> list[int]:
    """The few numbers that are missing from a group whose levels are counted, and not measured."""
    levels = {level for level, _ in members if level < math.inf}
    if any(level % 1 for level in levels) or max(levels) - min(levels) >= 1.5 * len(levels):
        return []
    return sorted(set(range(int(min(levels)), int(max(levels)))) - levels)


def strays(columns: Sequence[DataColumn], levels: Levels, group: str) -> list[int]:
    """Columns that are named like the group's members, but whose level cannot be told."""
    members = {index for _, index in levels[group]}
    if columns[min(members)].name.endswith("]"):
        return []
    peers = {index for other in levels.values() if len(other) == len(members) for _, index in other}
    alike = re.compile(rf"(?i){re.escape(_stem(group))}([\W\d_].*)")
    return [
        index
        for index, column in enumerate(columns)
        if index not in peers and (match := alike.fullmatch(column.name)) and not _SUMMARY.search(match[1])
    ]


def _stem(group: str) -> str:
    return _LEVEL_WORD.sub("", group)
