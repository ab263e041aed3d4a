"""Arranges the rows of any answer into panels and lines, so that no line joins unlike cases."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from windbook.queries.drawing import style
from windbook.queries.named import ask
from windbook.queries.options import NothingToShowError, Options
from windbook.queries.snapshot.connection import Snapshot, to_frame
from windbook.queries.words import Words
from windbook.tracker.catalogue.columns import Column

FEW_DASHES = 3
"""The most values that a parameter may have to be shown by dashes unasked."""


@dataclass(frozen=True)
class Lines:
    """Column `x` is drawn while the parameter `along` varies. `colour` and `dash` are parameters too.

    `words` names their values. With `polar`, x is a wind direction in degrees.
    """

    x: str
    x_label: str
    along: str | None
    colour: tuple[str, ...] = ()
    dash: tuple[str, ...] = ()
    words: Words = field(default_factory=Words)
    polar: bool = False


@dataclass(frozen=True, eq=False)
class Facet:
    """The rows that share a set of panels. A facet that is not `joined` is a scatter.

    `panels` maps columns to axis labels, where this facet has others than the rest.
    """

    title: str
    rows: pd.DataFrame
    lines: Lines
    joined: bool = True
    panels: Mapping[str, str] = field(default_factory=dict)

    def titled(self, prefix: str) -> "Facet":
        return replace(self, title=", ".join(filter(None, (prefix, self.title))))


def answer_frame(snapshot: Snapshot, question: str, options: Options | None = None) -> pd.DataFrame:
    table = to_frame(snapshot.name_files(ask(snapshot, question, options)))
    if table.empty:
        raise NothingToShowError(f"no result is one that {question} is about; see `windbook studies`")
    return table


def parameter_keys(table: pd.DataFrame, columns: Mapping[str, Column]) -> list[str]:
    """The table's parameters. Presets and kinds come first, since each stands for several others."""
    keys = [
        name for name in table.columns if name.endswith("_preset") or (name in columns and columns[name].path)
    ]
    return sorted(keys, key=lambda name: not name.endswith(("_preset", "_kind")))


def telling_apart(table: pd.DataFrame, keys: Sequence[str]) -> list[str]:
    """The keys that each split the rows further than those before them."""
    chosen: list[str] = []
    for name in keys:
        if _count(table, [*chosen, name]) > _count(table, chosen):
            chosen.append(name)
    return chosen


def widest_key(table: pd.DataFrame, keys: Sequence[str]) -> str | None:
    """The numeric parameter that takes the most values, if any varies."""
    numeric = [name for name in keys if table[name].dtype.kind in "fi" and table[name].notna().all()]
    widest = max(numeric, key=lambda name: table[name].nunique(), default=None)
    return widest if widest and table[widest].nunique() > 1 else None


def _count(table: pd.DataFrame, keys: Sequence[str]) -> int:
    return len(table[list(keys)].drop_duplicates()) if keys else 1


def arrange(table: pd.DataFrame, keys: Sequence[str], lines: Lines, *, scatter: bool = True) -> list[Facet]:
    """A facet for each combination of the parameters that `lines` leaves over.

    Where most points would be alone on their lines, as in a Latin hypercube, the one facet is a `scatter`.
    """
    colour, dash = (
        tuple(telling_apart(table, [k for k in own if k in table])) for own in (lines.colour, lines.dash)
    )
    others = telling_apart(table, [name for name in keys if name not in (lines.along, *colour, *dash)])
    apart = [*others, *colour, *dash]
    if (
        scatter
        and _count(table, apart) > len(style.COLOURS)
        and table.duplicated(apart, keep=False).mean() < 0.5
    ):
        rest = [name for name in dict.fromkeys([*colour, *keys]) if name not in (lines.along, *dash)]
        title = (
            f"The points also differ in {lines.words.phrase(rest[0])}" + " and more" * (len(rest) > 1)
            if rest
            else ""
        )
        return [Facet(title, table, replace(lines, colour=dash, dash=()), joined=False)]
    if not colour and others:
        colour = (max(others, key=lambda name: table[name].nunique()),)
        others.remove(colour[0])
    if not dash and _count(table, others) <= FEW_DASHES and len(others) == 1 and not lines.dash:
        dash, others = tuple(others), []
    lines = replace(lines, colour=colour, dash=dash)
    return [Facet(entry(rows, others, lines.words), rows, lines) for rows in groups(table, others)]


def entry(rows: pd.DataFrame, keys: Sequence[str], words: Words) -> str:
    """The first row's values of these parameters."""
    return words.describe({name: rows[name].iloc[0] for name in keys})


def groups(table: pd.DataFrame, keys: Sequence[str]) -> list[pd.DataFrame]:
    return [rows for _, rows in table.groupby(list(keys), dropna=False)] if keys else [table]
