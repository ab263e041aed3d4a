"""How a campaign or a command names the channels of a file.

A list is levels, lowest first. Each entry is a column's name, its number counting from 0, or a sum
such as "Fx_base + Fx_top", "1 + 7" or "-Fy". A group such as "Fx" stands for the levels Fx[0],
Fx[1], ..., as does a run of columns such as "1:25"; "sum(Fx)" and "sum(1:25)" add them up.
"""

import re

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.errors import InputError
from windbook.solvers.readers.table import DataTable
from windbook.solvers.readers.units import Quantity

Selector = int | str | tuple[int | str, ...]
Terms = list[tuple[float, int]]
"""One level's channel, as (sign, column) pairs to add."""


def select(table: DataTable, selector: Selector, quantity: Quantity, rows: slice) -> NDArray[np.float64]:
    """The channels in SI, as (levels, rows). Raises `InputError` for what the table cannot give."""
    entries = selector if isinstance(selector, tuple) else (selector,)
    levels = [level for entry in entries for level in resolve(table, entry)]
    values = np.zeros((len(levels), len(range(table.rows)[rows])))
    for total, terms in zip(values, levels, strict=True):
        for sign, index in terms:
            total += sign * table.column(index, quantity, rows)
    return values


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


def _term(table: DataTable, text: str) -> list[Terms]:
    text = text.strip()
    if table.find(text) is None:
        if total := re.fullmatch(r"(?i)sum\((.*)\)", text):
            return [[pair for level in _term(table, total[1]) for pair in level]]
        if members := table.group(text) or _run(table, text):
            return [[(1.0, index)] for index in members]
    return [[(1.0, table.index(text))]]


def _run(table: DataTable, text: str) -> list[int] | None:
    """The columns "first:last" or "first:last:stride", both ends included."""
    run = re.fullmatch(r"([^:]+):([^:]+)(?::\s*([1-9][0-9]{0,8}))?", text)
    if not run:
        return None
    first, last = table.index(run[1]), table.index(run[2])
    sense = 1 if last >= first else -1
    return list(range(first, last + sense, sense * int(run[3] or 1)))
