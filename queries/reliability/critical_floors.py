"""Drift failure probabilities by story."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from windbook.queries.drawing.style import GREY, add_legend, label, line_style, note
from windbook.queries.named import Plot, Question
from windbook.queries.options import Options
from windbook.queries.reliability._floors import OPTIONS, story_rows
from windbook.queries.reliability._panels import blocks, by_campaign
from windbook.queries.snapshot.connection import Snapshot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

QUESTION = Question(
    "Each story's probability of reaching the peak and residual drift limits, and the critical one",
    story_rows,
    options=OPTIONS,
)


def draw(snapshot: Snapshot, options: Options) -> Figure:
    groups = by_campaign(story_rows(snapshot, options), lambda row: row["campaign"])
    figure, panels = blocks("Critical stories", dict.fromkeys(groups, 4), 4, panel=(2.7, 3.8))
    for rows in groups.values():
        table = pd.DataFrame(rows)
        for kind in ("peak", "residual"):
            stories = table[table["response"].str.startswith(kind)]
            for column, name in (
                ("pf", f"Probability of reaching {options[f'{kind}_limit']:g}"),
                ("largest", "Largest of all samples"),
            ):
                axes, prefix = next(panels)
                _profiles(axes, stories, column)
                label(axes, name, "Story", f"{prefix}{kind.capitalize()} drift ratio")
    add_legend(figure)
    return figure


def _profiles(axes: Axes, table: pd.DataFrame, column: str) -> None:
    for response, stories in table.groupby("response"):
        axis = str(response)[-1]
        style = line_style("xy".index(axis), "xy".index(axis), markers=False)
        axes.plot(stories[column], stories["story"], label=f"drift in {axis}", **style)
        if stories[column].any():
            worst = stories[stories["critical"]]
            place = worst[column].iloc[0], worst["story"].iloc[0]
            axes.plot(*place, "o", color=style["color"], markersize=5)
            axes.annotate(
                f"{place[1]}",
                place,
                (5, 0),
                textcoords="offset points",
                va="center",
                size=8,
                color=style["color"],
            )
    axes.plot([], [], "o", color=GREY, markersize=5, label="critical story")
    largest = table[column].max() if len(table) else 0.0
    axes.set_xlim(0.0, 1.15 * largest or 1.0)
    axes.locator_params(axis="x", nbins=3, steps=[1, 2, 5, 10])
    axes.xaxis.set_major_formatter(lambda x, _: f"{x:.1e}" if x > 0 and 0 < largest < 1e-3 else f"{x:.3g}")
    axes.locator_params(axis="y", integer=True)
    if not largest:
        note(axes, "none seen")


PLOT = Plot(
    "Each story's probability of reaching the drift limits, and its largest drift", draw, options=OPTIONS
)
