"""Draws facets as rows of panels, with one palette and one legend."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from windbook.queries.drawing import style
from windbook.queries.drawing.lines import Facet, entry, groups
from windbook.queries.drawing.polar import draw_by_direction, label_polar, polar_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_FACETS = 4
MAX_POINTS = 3000
_MOST_COLUMNS = 3
_MOST_MARKED = 40
_MOST_NAMED = 12
_MOST_LEVEL_LETTERS = 28

_Part = TypeVar("_Part")
Guide = Callable[["Axes", str, pd.DataFrame], None]
"""Adds reference lines to the panel of a column, given the rows that it shows."""
GUIDE_STYLE: dict[str, Any] = {"color": "black", "linewidth": 0.7, "zorder": 1.8}


class Palette:
    """Gives each value the same colour or dash in every panel, and lists them in the legend."""

    def __init__(self) -> None:
        self._colours: dict[str, int] = {}
        self._dashes: dict[str, int] = {}
        self._left_out = 0

    def lines(self, facet: Facet, *, markers: bool = True) -> list[tuple[pd.DataFrame, dict[str, object]]]:
        """Each line's rows and style. Of too many colours or dashes, an even selection is kept."""
        names = [
            entry(rows, facet.lines.dash, facet.lines.words) for rows in _dashed(facet.rows, facet.lines.dash)
        ]
        new = [name for name in names if name and name not in self._dashes]
        for name in self._at_most(new, len(style.DASHES) - len(self._dashes)):
            self._dashes.setdefault(name, len(self._dashes))
        found = []
        for group in self._at_most(groups(facet.rows, facet.lines.colour), len(style.COLOURS)):
            colour = self._colours.setdefault(
                entry(group, facet.lines.colour, facet.lines.words), len(self._colours)
            )
            for rows in _dashed(group, facet.lines.dash):
                if (name := entry(rows, facet.lines.dash, facet.lines.words)) in ("", *self._dashes):
                    dash = self._dashes.get(name, 0)
                    plain = name == "elastic" and _same_if_elastic(facet)
                    look = _plain(dash, markers) if plain else style.line_style(colour, dash, markers=markers)
                    found.append((rows, look))
        return found

    def _at_most(self, parts: list[_Part], count: int) -> list[_Part]:
        kept = np.unique(np.linspace(0, len(parts) - 1, min(count, len(parts))).round().astype(int))
        self._left_out += len(parts) - len(kept)
        return [parts[index] for index in kept]

    def finish(
        self, figure: Figure, hidden_facets: int, *, markers: bool = True, remarks: Sequence[str] = ()
    ) -> Figure:
        axes = figure.axes[0]
        for name, colour in self._colours.items():
            entry = name or "other cases" * (len(self._colours) > 1)
            style.draw_line(axes, [], np.empty(0), None, entry, style.line_style(colour, markers=markers))
        for name, dash in self._dashes.items():
            look = (
                _plain(dash, markers)
                if len(self._colours) > 1
                else style.line_style(0, dash, markers=markers)
            )
            style.draw_line(axes, [], np.empty(0), None, name, look)
        counts = {"group": hidden_facets, "line": self._left_out}
        missing = " and ".join(
            f"{count:,} {noun}{'s' * (count > 1)}" for noun, count in counts.items() if count
        )
        crowded = [f"The figure has no room for {missing} of cases; choose with --campaign."] * bool(missing)
        style.add_legend(figure, " ".join([*remarks, *crowded]))
        return figure


def _plain(dash: int, markers: bool) -> dict[str, Any]:
    return style.line_style(0, dash, markers=markers) | {"color": style.GREY}


def _same_if_elastic(facet: Facet) -> bool:
    """Whether the colours are hysteresis models, which an elastic case ignores unless they set its gains."""
    return facet.lines.colour == ("hysteresis_preset",) and "target" not in set(
        facet.rows.get("load_kind", ["target"])
    )


def _dashed(table: pd.DataFrame, keys: Sequence[str]) -> list[pd.DataFrame]:
    """Words run backwards, so that elastic and uniaxial cases take the solid line in every figure."""
    words = bool(keys) and table[keys[0]].dtype.kind == "O"
    return groups(table, keys)[:: -1 if words else 1]


def largest(facets: Sequence[Facet], count: int) -> list[Facet]:
    """The facets with the most rows, in their own order."""
    kept = sorted(facets, key=lambda facet: -len(facet.rows))[:count]
    return [facet for facet in facets if facet in kept]


def draw_facets(
    facets: Sequence[Facet],
    panels: Mapping[str, str],
    *,
    share_y: bool = False,
    guide: Guide | None = None,
    caption: str = "",
    remarks: Sequence[str] = (),
) -> Figure:
    """`panels` maps columns to their axis labels. A column's standard error gives its error bars.

    A facet with one position on its axis is drawn only if no other has more. `remarks` say what the caller left out.
    """
    most = max(len(facet.panels or panels) for facet in facets)
    with_lines = [facet for facet in facets if facet.rows[facet.lines.along or facet.lines.x].nunique() > 1]
    shown = largest(with_lines or facets, MAX_FACETS if most <= 4 else MAX_FACETS // 2)
    columns = most if len(shown) > 1 and most <= 4 else _columns_for(most)
    rows, polar = -(-most // columns) * len(shown), all(facet.lines.polar for facet in shown)
    if polar:
        figure, grid = polar_figure(rows, columns, title=caption)
    else:
        figure, grid = style.new_figure(rows, columns, title=caption, sharey="row" if share_y else False)
    palette = Palette()
    for facet, own in zip(shown, grid.reshape(len(shown), -1), strict=True):
        lines = palette.lines(facet)
        for axes, (y, y_label) in zip(own, (facet.panels or panels).items(), strict=False):
            for line, look in lines:
                _draw(axes, line, facet, y, look)
            if guide:
                guide(axes, y, facet.rows)
            if polar:
                label_polar(axes, y_label, facet.title)
            else:
                style.label(axes, facet.lines.x_label, y_label, facet.title)
                axes.tick_params(labelleft=True)
        for axes in own[len(facet.panels or panels) :]:
            axes.remove()
    return palette.finish(figure, len(facets) - len(shown), remarks=remarks)


def _columns_for(panels: int) -> int:
    return 2 if panels == 4 else min(panels, _MOST_COLUMNS)


def _draw(axes: Axes, rows: pd.DataFrame, facet: Facet, y: str, look: dict[str, object]) -> None:
    x = facet.lines.x
    rows = rows.dropna(subset=[x, y]).sort_values(facet.lines.along or x)
    if len(rows) > MAX_POINTS:
        style.note(axes, f"{MAX_POINTS:,} points of each kind")
        rows = rows.iloc[np.linspace(0, len(rows) - 1, MAX_POINTS).astype(int)]
    numeric = rows[x].dtype.kind in "fi"
    errors = rows[f"{y}_se"].to_numpy(float, na_value=np.nan) if f"{y}_se" in rows else None
    if not (facet.joined and numeric):
        look = look | {"linestyle": "none"}
        if len(rows) > _MOST_MARKED:
            look, errors = look | {"markersize": 2.5, "alpha": 0.6}, None
    elif len(rows) > _MOST_MARKED:
        look = look | {"markevery": len(rows) // 12}
    if axes.name == "polar":
        draw_by_direction(axes, rows[x], rows[y], errors, "", look)
        return
    positions = (
        rows[x].to_numpy(float) if numeric else [textwrap.fill(str(value)[:60], 24) for value in rows[x]]
    )
    if not numeric and sum(map(len, set(map(str, positions)))) > _MOST_LEVEL_LETTERS:
        axes.tick_params(axis="x", labelrotation=20)
    style.draw_line(axes, positions, rows[y].to_numpy(float), errors, "", look)
    if not numeric and facet.rows[x].nunique() > _MOST_NAMED:
        from matplotlib.ticker import MaxNLocator

        axes.xaxis.set_major_locator(MaxNLocator(_MOST_NAMED // 2, integer=True))
