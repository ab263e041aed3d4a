"""Lays out a figure that gives each campaign its own block of panels."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

from windbook.queries.drawing.style import new_figure
from windbook.solvers.base.errors import log

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_CAMPAIGNS = 3

T = TypeVar("T")


def by_campaign(items: Iterable[T], campaign: Callable[[T], str]) -> dict[str, list[T]]:
    """The first few campaigns' items. Leaving any out is logged."""
    groups: dict[str, list[T]] = {}
    for item in items:
        groups.setdefault(campaign(item), []).append(item)
    if len(groups) > MAX_CAMPAIGNS:
        log.warning(
            "The figure shows %d of %d campaigns; choose with --campaign.", MAX_CAMPAIGNS, len(groups)
        )
    return dict(list(groups.items())[:MAX_CAMPAIGNS])


def blocks(
    title: str, sizes: dict[str, int], most_columns: int, **layout: Any
) -> tuple[Figure, Iterator[tuple[Axes, str]]]:
    """A figure with `sizes[campaign]` panels each, and every panel with the start of its title."""
    columns = min(most_columns, max(sizes.values()))
    rows = {name: -(-size // columns) for name, size in sizes.items()}
    alone = len(sizes) == 1
    heading = f"{title}: {next(iter(sizes))}" if alone else title
    figure, panels = new_figure(sum(rows.values()), columns, title=heading, **layout)
    used, start = [], 0
    for name, size in sizes.items():
        block = panels[start : start + rows[name] * columns]
        used += [(axes, "" if alone else f"{name}: ") for axes in block[:size]]
        for axes in block[size:]:
            axes.set_visible(False)
        start += len(block)
    return figure, iter(used)
