"""How a campaign or a command names the channels of a file.

A list is levels, lowest first. Each entry is a column's name, its number counting from 0, or a sum
such as "Fx_base + Fx_top", "1 + 7" or "-Fy". A group such as "Fx" stands for the levels Fx[0],
Fx[1], ..., as does a run of columns such as "1:25"; "sum(Fx)" and "sum(1:25)" add them up, and
"diff(Fx)" takes from each level the one below, which undoes a running total.
"""

import re
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.errors import InputError
from windbook.solvers.readers.account import LEVELS_DOUBTFUL, listed
from windbook.solvers.readers.codes import review_codes
from windbook.solvers.readers.groups import gaps, strays
from windbook.solvers.readers.table import DataTable
from windbook.solvers.readers.units import Quantity

Selector = int | str | tuple[int | str, ...]
Terms = list[tuple[float, int]]
"""One level's channel, as (sign, column) pairs to add."""


def select(table: DataTable, selector: Selector, quantity: Quantity, rows: slice) -> NDArray[np.float64]:
    """The channels in SI, as (levels, rows). Raises `InputError` for what the table cannot give."""
    levels = resolve_all(table, selector)
    if len(levels) > 1:
        table.report("levels")
    values = np.zeros((len(levels), len(range(table.rows)[rows])))
    for total, terms in zip(values, levels, strict=True):
        for sign, index in terms:
            total += sign * table.column(index, quantity, rows)
            review_codes(table, index, rows)
    return values


def resolve_all(table: DataTable, selector: Selector) -> list[Terms]:
    entries = selector if isinstance(selector, tuple) else (selector,)
    return [level for entry in entries for level in resolve(table, entry)]


def resolve(table: DataTable, entry: int | str) -> list[Terms]:
    """The levels that one entry stands for."""
    if isinstance(entry, int):
        return [[(1.0, table.index(entry))]]
    if (index := table.find(entry)) is not None:
        return [[(1.0, index)]]
    # Inside a name a hyphen is a hyphen: it subtracts only at the start or after a space.
    parts = re.split(r"(\+|^-|(?<=\s)-)", entry.strip())
    parts = parts[1:] if len(parts) > 1 and not parts[0] else ["+", *parts]
    terms = [
        [
            [(-sign if operator == "-" else sign, index) for sign, index in level]
            for level in _term(table, text)
        ]
        for operator, text in zip(parts[::2], parts[1::2], strict=True)
    ]
    if len({len(term) for term in terms}) > 1:
        raise InputError(f"{entry!r} adds channels with different numbers of levels; add like to like")
    return [[pair for level in levels for pair in level] for levels in zip(*terms, strict=True)]


def _term(table: DataTable, text: str, differenced: bool = False) -> list[Terms]:
    text = text.strip()
    if table.find(text) is None:
        if total := re.fullmatch(r"(?i)sum\((.*)\)", text):
            return [[pair for level in _term(table, total[1]) for pair in level]]
        if running := re.fullmatch(r"(?i)diff\((.*)\)", text):
            levels = pairwise([[], *_term(table, running[1], differenced=True)])
            return [own + [(-sign, index) for sign, index in below] for below, own in levels]
        if members := table.group(text):
            _review_group(table, members)
            if not differenced:
                table.report("group")
        if members := members or _run(table, text):
            return [[(1.0, index)] for index in members]
    return [[(1.0, table.index(text))]]


def _review_group(table: DataTable, members: list[int]) -> None:
    group = next(name for name, own in table.groups.items() if own is members)
    for (level, first), (same, second) in pairwise(table.levels[group]):
        if level == same:
            LEVELS_DOUBTFUL.notify(
                f"{table.source}: columns {table.label(first)} and {table.label(second)} name one level, but count "
                f"as two of {group}; list the columns that you mean"
            )
    if missing := gaps(table.levels[group]):
        LEVELS_DOUBTFUL.notify(
            f"{table.source}: the group {group} has no level {listed(map(str, missing))}, so the columns above move "
            "down; add a column for it, or list the columns that you mean"
        )
    if left := [index for index in strays(table.columns, table.levels, group) if index in table.numeric]:
        LEVELS_DOUBTFUL.notify(
            f"{table.source}: the group {group} leaves out {listed(map(table.label, left))}, whose level cannot be "
            f'told; list the columns, or give a run such as "{min(members)}:{max(members)}"'
        )


def _run(table: DataTable, text: str) -> list[int] | None:
    """The columns "first:last" or "first:last:stride", both ends included."""
    run = re.fullmatch(r"([^:]+):([^:]+)(?::\s*([1-9][0-9]{0,8}))?", text)
    if not run:
        return None
    first, last = table.index(run[1]), table.index(run[2])
    sense = 1 if last >= first else -1
    return list(range(first, last + sense, sense * int(run[3] or 1)))
