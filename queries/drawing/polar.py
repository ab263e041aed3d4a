"""Polar panels of a response by wind direction, which runs clockwise from the top as on a compass."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from windbook.queries.drawing import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WIDEST_JOINED = 90.0


def polar_figure(rows: int = 1, columns: int = 1, *, title: str = "") -> tuple[Figure, NDArray[Any]]:
    figure, panels = style.new_figure(
        rows, columns, title=title, panel=(3.8, 3.6), subplot_kw={"polar": True}
    )
    figure.set_layout_engine(
        "constrained", h_pad=0.14
    )  # The layout takes too little account of round panels.
    for axes in panels:
        turn_like_a_compass(axes)
    return figure, panels


def turn_like_a_compass(axes: Any) -> None:
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    axes.spines["polar"].set_color(style.GREY)
    axes.tick_params(axis="x", pad=0)


def draw_by_direction(
    axes: Axes,
    degrees: ArrayLike,
    values: ArrayLike,
    errors: ArrayLike | None,
    entry: str,
    look: dict[str, Any],
) -> None:
    """One line and its standard errors. It closes if the directions go round, and skips an untested side."""
    angles = np.asarray(degrees, float) % 360
    if not angles.size:
        return
    order = np.argsort(angles)
    gaps = np.diff(angles[order], append=angles[order[0]] + 360)
    if gaps.max() > min(_WIDEST_JOINED, 2 * np.median(gaps)):
        order = np.roll(order, -1 - int(gaps.argmax()))
    else:
        order = np.append(order, order[0])
    spread = None if errors is None else np.asarray(errors, float)[order]
    if "marker" in look and len(order) > 24:
        look = look | {"markersize": 2.5}
    style.draw_line(axes, np.radians(angles[order]), np.asarray(values, float)[order], spread, entry, look)


def label_polar(axes: Any, quantity: str, title: str = "") -> None:
    """Name a finished panel, and scale it. Where values are negative, zero is a circle of its own."""
    from matplotlib.patheffects import withStroke
    from matplotlib.ticker import MaxNLocator

    low, high = min(axes.dataLim.y0, 0.0), max(axes.dataLim.y1, 0.0)
    margin = 0.08 * (high - low) if np.isfinite(high - low) and high > low else 1.0
    if low < 0:
        style.circle(axes, 0.0, color=style.GREY, linewidth=0.8)
    axes.set_ylim(low - 3 * margin if low < 0 else 0.0, high + margin)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    axes.yaxis.set_major_formatter("{x:.4g}")
    axes.set_rlabel_position(22.5)
    axes.set_axisbelow(False)  # Lines would strike through the radii's numbers.
    axes.grid(visible=True, color="#000000", alpha=0.1)
    for text in axes.get_yticklabels():
        text.set_path_effects([withStroke(linewidth=2.5, foreground="white")])
    lines = (textwrap.fill(text, 40) for text in (title, quantity) if text)
    axes.set_title("\n".join(lines), fontsize=style.FONT_SIZE)
    axes.set_xlabel("Wind direction")
