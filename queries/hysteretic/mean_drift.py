"""The time-varying mean on its way to mean force / (alpha K)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from windbook.queries.drawing.lines import Lines, answer_frame, arrange, parameter_keys
from windbook.queries.drawing.panels import GUIDE_STYLE, Palette, largest
from windbook.queries.drawing.style import draw_line, label, new_figure
from windbook.queries.named import Plot
from windbook.queries.options import NothingToShowError, Options
from windbook.queries.snapshot.connection import Snapshot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

HAS_MEAN = "final_mean_y IS NOT NULL"
_MOST_PANELS = 9
_CURVES = """
    SELECT case_id, position, max(value) FILTER (name = 'mean_curve_y') AS mean,
           max(value) FILTER (name = 'mean_curve_y_se') AS error
    FROM series WHERE name LIKE 'mean_curve_y%' AND case_id IN (SELECT unnest($ids))
    GROUP BY ALL ORDER BY position"""


def require_mean(snapshot: Snapshot) -> None:
    if not snapshot.rows(f"SELECT 1 FROM hysteretic_results WHERE {HAS_MEAN} LIMIT 1"):
        raise NothingToShowError("no result has a mean load; set load.mean = true, or run mean-growth")


def draw(snapshot: Snapshot, options: Options) -> Figure:
    require_mean(snapshot)
    table = answer_frame(snapshot, "mean-drift")
    keys = parameter_keys(table, snapshot.columns("hysteretic"))
    lines = Lines("time", "Time (s)", None, ("hysteresis_law",), ("hysteresis_coupling",))
    facets = arrange(table, keys, lines, scatter=False)
    shown, palette = largest(facets, _MOST_PANELS), Palette()
    styled = [palette.lines(facet, markers=False) for facet in shown]
    ids = [rows["case_id"].iloc[0] for own in styled for rows, _ in own]
    curves = snapshot.frame(_CURVES, {"ids": ids}).groupby("case_id")
    columns = min(len(shown), 3)
    figure, panels = new_figure(-(-len(shown) // columns), columns, sharey=True)
    for axes, facet, own in zip(panels, shown, styled, strict=False):
        for rows, look in own:
            curve = curves.get_group(rows["case_id"].iloc[0])
            errors = curve["error"].to_numpy(float)
            draw_line(axes, curve["position"], curve["mean"].to_numpy(float), errors, "", look)
        draw_steady_state(axes, pd.concat(rows for rows, _ in own))
        label(axes, lines.x_label, "Alongwind mean (m)", facet.title)
        axes.tick_params(labelleft=True)
        axes.locator_params(axis="x", nbins=5)
    for axes in panels[len(shown) :]:
        axes.remove()
    return palette.finish(figure, len(facets) - len(shown), markers=False)


def draw_steady_state(axes: Axes, rows: pd.DataFrame) -> None:
    for steady in rows["steady_mean_y"].dropna().unique():
        axes.axhline(steady, label="Steady state", linestyle=":", **GUIDE_STYLE)


PLOT = Plot(
    "The time-varying mean by model, law and coupling, with its standard error and steady state",
    draw,
    solvers=("hysteretic",),
)
