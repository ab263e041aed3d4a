"""The time-varying mean on its way to mean force / (alpha K)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from windbook.queries.drawing.lines import Lines, answer_frame, arrange, parameter_keys
from windbook.queries.drawing.panels import GUIDE_STYLE, Palette, largest
from windbook.queries.drawing.style import draw_line, label, new_figure
from windbook.queries.named import Plot
from windbook.queries.options import NothingToShowError, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.words import Words

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

HAS_MEAN = "load_mean"
_MOST_PANELS = 9
_STEADY = "Steady state"
_CURVES = """
    SELECT case_id, name[12] AS axis, position, max(value) FILTER (NOT ends_with(name, '_se')) AS mean,
           max(value) FILTER (ends_with(name, '_se')) AS error
    FROM series WHERE starts_with(name, 'mean_curve_') AND case_id IN (SELECT unnest($ids))
    GROUP BY ALL ORDER BY position"""


def require_mean(snapshot: Snapshot) -> None:
    if not snapshot.rows(f"SELECT 1 FROM hysteretic_results WHERE {HAS_MEAN} LIMIT 1"):
        raise NothingToShowError("no result has a mean load; set load.mean = true, or run mean-growth")


def loaded_axes(table: pd.DataFrame) -> list[str]:
    """The axes that have a steady mean, or that govern a case which has none."""
    governing = set(table.get("axis", ()))
    loaded = [axis for axis in "xy" if axis in governing or table[f"steady_mean_{axis}"].fillna(0).any()]
    return loaded or ["y"]


def draw(snapshot: Snapshot, options: Options) -> Figure:
    require_mean(snapshot)
    table, words = answer_frame(snapshot, "mean-drift"), Words.of(snapshot, "hysteretic")
    lines = Lines("time", "Time (s)", None, ("hysteresis_law",), ("hysteresis_coupling",), words)
    facets, drawn = (
        arrange(table, parameter_keys(table, words.columns), lines, scatter=False),
        loaded_axes(table),
    )
    shown, palette = largest(facets, _MOST_PANELS // len(drawn)), Palette()
    styled = [palette.lines(facet, markers=False) for facet in shown]
    ids = [rows["case_id"].iloc[0] for own in styled for rows, _ in own]
    curves = dict(iter(snapshot.frame(_CURVES, {"ids": ids}).groupby(["case_id", "axis"])))
    cells = [(facet, own, axis) for facet, own in zip(shown, styled, strict=True) for axis in drawn]
    columns = 2 if len(drawn) == 2 else min(len(cells), 3)
    figure, panels = new_figure(-(-len(cells) // columns), columns, sharey=True)
    for axes, (facet, own, axis) in zip(panels, cells, strict=False):
        for rows, look in own:
            if (curve := curves.get((rows["case_id"].iloc[0], axis))) is not None:
                mean, errors = (curve[name].to_numpy(float, na_value=np.nan) for name in ("mean", "error"))
                draw_line(axes, curve["position"], mean, errors, "", look)
        _draw_limits(axes, own, axis)
        label(axes, lines.x_label, words.label(f"mean_{axis}"), facet.title)
        axes.tick_params(labelleft=True)
        axes.locator_params(axis="x", nbins=5)
    for axes in panels[len(cells) :]:
        axes.remove()
    return palette.finish(figure, len(facets) - len(shown), markers=False)


def _draw_limits(axes: Axes, lines: list[tuple[pd.DataFrame, dict[str, object]]], axis: str) -> None:
    """Where the curves of a panel tend to different limits, each limit takes its curve's colour."""
    together = pd.concat(rows for rows, _ in lines)
    if together[f"steady_mean_{axis}"].nunique() < 2:
        draw_steady_state(axes, together, axis)
        return
    axes.plot([], [], label=_STEADY, linestyle=":", **GUIDE_STYLE)
    for rows, look in lines:
        draw_steady_state(axes, rows, axis, color=look["color"], linewidth=1.2)


def draw_steady_state(axes: Axes, rows: pd.DataFrame, axis: str, **look: Any) -> None:
    for steady in rows[f"steady_mean_{axis}"].dropna().unique():
        axes.axhline(steady, label=_STEADY, linestyle=":", **GUIDE_STYLE | look)


PLOT = Plot(
    "The time-varying mean by model, law and coupling, with its standard error and steady state",
    draw,
    solvers=("hysteretic",),
)
