"""The look of every figure.

Figures are made without pyplot, so they need no display, leave no global state and are freed like
any other object. Text is drawn as it is written, apart from `R_YX`: use Unicode for other symbols.
"""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from windbook.queries.words import Words
from windbook.queries.words import with_unit as with_unit
from windbook.solvers.base.errors import log
from windbook.tracker.numbers import scaled_unit as scaled_unit

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours for colour-blind readers, with Tol's wine in place of their faint yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#882255")
GREY = "#777777"
LIMIT_RED = "#B00020"
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<")
DASHES = ("-", "--", ":", "-.", (0, (8, 2)), (0, (4, 1, 1, 1, 1, 1)))
R_YX = "$r_{yx}$"  # Unicode has no subscript y.
FONT_SIZE = 9
MAX_LINES = 24


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    title: str = "",
    panel: tuple[float, float] | None = None,
    **subplots: Any,
) -> tuple[Figure, NDArray[Any]]:
    """A figure, and its axes as one flat array, row by row: `figure, (left, right) = new_figure(1, 2)`.

    `panel` is the width and height of each panel in inches. `subplots`, such as `sharex=True`, go to
    `Figure.subplots`.
    """
    from windbook.queries.drawing.figure import PlainFigure

    width, height = panel or ((5.2, 3.5) if rows == columns == 1 else (3.5, 2.9))
    figure = PlainFigure(figsize=(width * columns, height * rows + 0.3 * bool(title)), layout="constrained")
    if title:
        figure.suptitle(textwrap.fill(title, int(12 * width * columns)), fontsize=FONT_SIZE + 1)
    panels = figure.subplots(rows, columns, squeeze=False, **subplots).ravel()
    for axes in panels:
        axes.set_prop_cycle(color=COLOURS)
        axes.grid(color="#E4E4E4", linewidth=0.6)
        axes.set_axisbelow(True)
        axes.tick_params(which="both", labelsize=FONT_SIZE - 1)
        for text in (axes.xaxis.label, axes.yaxis.label):
            text.set_fontsize(FONT_SIZE)
        for text in (axes.xaxis.offsetText, axes.yaxis.offsetText):
            text.set_fontsize(FONT_SIZE - 1)
        if axes.name == "rectilinear":
            axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def label(axes: Axes, x: str = "", y: str = "", title: str = "") -> None:
    """Name the axes and the panel."""
    axes.set_xlabel(x)
    axes.set_ylabel(y if "\n" in y else textwrap.fill(y, 36))
    axes.set_title(textwrap.fill(title, 40), fontsize=FONT_SIZE)


def line_style(colour: int, dash: int = 0, *, markers: bool = True) -> dict[str, Any]:
    """Keywords for `plot` or `errorbar`. Markers repeat what colour says, for print in grey.

    Where the colours start again, the markers shift, or the dashes if there are none.
    """
    lap = colour // len(COLOURS)
    style: dict[str, Any] = {
        "color": COLOURS[colour % len(COLOURS)],
        "linestyle": DASHES[(dash + 2 * lap * (not markers)) % len(DASHES)],
        "linewidth": 1.3,
    }
    if markers:
        style |= {"marker": MARKERS[(colour + lap) % len(MARKERS)], "markersize": 4}
        if dash:
            style["markerfacecolor"] = "white"
    return style


def grouped_lines(
    axes: Axes,
    table: pd.DataFrame,
    x: str,
    y: str,
    *,
    by: Sequence[str] = (),
    dashed_by: Sequence[str] = (),
    error: str | None = None,
    words: Words | None = None,
    markers: bool = True,
) -> None:
    """Draw column `y` against `x`: a colour for each value of `by`, a dash for each of `dashed_by`.

    `error` is the column of standard errors, by default Y_se. They are bars, or a band if there are no markers.
    `words` names the legend's values. Past `MAX_LINES` lines, the panel says how many it shows.
    """
    keys, words = [*by, *dashed_by], words or Words()
    error = error or (f"{y}_se" if f"{y}_se" in table else None)
    table = table.reset_index(drop=True)
    colours, dashes = (_group_numbers(table, columns) for columns in (by, dashed_by))
    lines = table.groupby([colours, dashes])
    for count, (_, line) in enumerate(lines):
        if count == MAX_LINES:
            note(axes, f"first {MAX_LINES} of {lines.ngroups:,} lines")
            log.warning("The figure shows only its first %d lines; choose with --campaign.", MAX_LINES)
            break
        first = line.index[0]
        entry = words.describe({name: table.at[first, name] for name in keys})
        line = line.dropna(subset=[x, y]).sort_values(x)
        if not line.empty:
            style = line_style(colours[first], dashes[first], markers=markers)
            errors = line[error].to_numpy(float, na_value=np.nan) if error else None
            draw_line(axes, line[x].to_numpy(), line[y].to_numpy(float), errors, entry, style)


def _group_numbers(table: pd.DataFrame, columns: Sequence[str]) -> NDArray[np.int64]:
    if not columns:
        return np.zeros(len(table), np.int64)
    return table.groupby(list(columns), dropna=False, observed=True).ngroup().to_numpy().astype(np.int64)


def draw_line(
    axes: Axes,
    x: ArrayLike,
    y: NDArray[np.float64],
    errors: NDArray[np.float64] | None,
    entry: str,
    style: dict[str, Any],
    *,
    across: bool = False,
) -> None:
    """One line and its standard errors: bars if `style` marks every point, or else a band.

    With `across` they are the errors of x, as in a profile up the height.
    """
    # matplotlib hides a legend entry that starts with an underscore.
    axes.plot(x, y, label=f" {entry}" if entry.startswith("_") else entry, **style)
    if errors is None or np.isnan(errors).all():
        return
    if "marker" in style and "markevery" not in style:
        bars: dict[str, Any] = {"xerr" if across else "yerr": errors, "capsize": 2.5 * (axes.name != "polar")}
        axes.errorbar(x, y, fmt="none", ecolor=style["color"], elinewidth=0.8, capthick=0.8, **bars)
        return
    fill, along, values = (axes.fill_betweenx, y, np.asarray(x)) if across else (axes.fill_between, x, y)
    fill(along, values - errors, values + errors, color=style["color"], alpha=0.15, linewidth=0)


def limit_line(axes: Axes, value: float, entry: str, *, vertical: bool = False, dash: int = 0) -> None:
    """A limit: a level line, an upright one, or a circle on a polar panel. Unlike limits need unlike dashes."""
    look: dict[str, Any] = {
        "color": LIMIT_RED,
        "linewidth": 1.1,
        "linestyle": DASHES[1 + dash % (len(DASHES) - 1)],
    }
    look |= {"label": f" {entry}" if entry.startswith("_") else entry, "gid": "limit"}
    if axes.name == "polar":
        circle(axes, value, **look)
    else:
        (axes.axvline if vertical else axes.axhline)(value, **look)


def circle(axes: Axes, radius: float, **look: Any) -> None:
    axes.plot(np.linspace(0, 2 * np.pi, 181), np.full(181, radius), **look)


def outline(times: NDArray[Any], values: NDArray[Any], most: int = 4000) -> tuple[NDArray[Any], NDArray[Any]]:
    """A long history as the lowest and highest value of each stretch, so that no spike is lost."""
    if len(values) <= most:
        return times, values
    starts = np.linspace(0, len(values), most // 2, endpoint=False).astype(int)
    bounds = np.column_stack([np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)])
    return np.repeat(times[starts], 2), bounds.ravel()


def note(axes: Axes, text: str) -> None:
    """A small remark in the panel's lower right corner."""
    axes.text(0.99, 0.01, text, transform=axes.transAxes, ha="right", va="bottom", color=GREY, size=7)


def add_legend(figure: Figure, remark: str = "") -> None:
    """One legend under all the panels, with each label once. The figure grows to make room.

    `remark` says what the figure leaves out. It is also logged as a warning.
    """
    if remark:
        log.warning("%s", remark)
    remark = textwrap.fill(remark, int(15 * figure.get_figwidth()))
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        for handle, entry in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(entry, handle)
    entries = dict(sorted(entries.items(), key=lambda item: getattr(item[1], "get_gid", str)() == "limit"))
    if not entries:
        if remark:
            figure.supxlabel(remark, fontsize=FONT_SIZE - 1)
        return
    width, height = figure.get_size_inches()
    labels = [textwrap.fill(entry, int(15 * (width - 0.8))) for entry in entries]
    longest = max(len(line) for entry in labels for line in entry.split("\n"))
    columns = max(1, min(len(labels), int(width / (0.75 + longest / 16))))
    lines = -(-sum(entry.count("\n") + 1 for entry in labels) // columns)
    figure.set_size_inches(width, height + 0.1 + 0.17 * (lines + len(remark.splitlines())))
    legend = figure.legend(
        list(entries.values()),
        labels,
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=FONT_SIZE - 1,
        handlelength=3.4,
        title=remark or None,
        title_fontsize=FONT_SIZE - 1,
    )
    for line in legend.get_lines():  # A hairline shows no colour.
        line.set_linewidth(max(line.get_linewidth(), 1.0))
