"""Peaks with the A-Delta effect over those without it, record by record."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyarrow as pa

from windbook.queries.drawing.style import COLOURS, GREY, add_legend, label, new_figure
from windbook.queries.named import Plot, Question
from windbook.queries.options import Option, Options
from windbook.queries.pairs import paired_samples, twins
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.torsion._torsion import (
    BUILDING,
    FREQUENCY_RATIO,
    PAIR,
    families,
    require_variety,
    torsion_cases,
)
from windbook.queries.words import Words
from windbook.solvers.base.errors import InputError, suggest

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

RATIOS = {
    "r_x": "peak_x",
    "r_y": "peak_y",
    "r_theta": "peak_theta",
    "r_theta_dot": "peak_theta_dot",
    "r_acc_x": "peak_edge_acc_x",
    "r_acc_y": "peak_edge_acc_y",
}
QUANTILES = {"median": 0.5, "q1": 0.25, "q3": 0.75, "min": 0.0, "max": 1.0}
_QUARTILES = {"q1": "lower quartile", "q3": "upper quartile"}

RECORDS = f"""
    SELECT p.case_id, baseline_case_id AS linear_case_id, a.sample,
           {", ".join(f"a.{peak} / nullif(b.{peak}, 0) AS {name}" for name, peak in RATIOS.items())}
    FROM {paired_samples(f"({twins('torsion_results', 'model_a_delta', 'false', 'true')})")}"""

_STATISTICS = ", ".join(
    f"quantile_cont({name}, {level}) AS {name}_{statistic}"
    for name in RATIOS
    for statistic, level in QUANTILES.items()
)
_DEPARTURES = ", ".join(f"quantile_cont(abs({name} - 1), 0.9)" for name in RATIOS)
PAIRS = f"""
    SELECT building_preset, building_frequency_ratio, load_correlation_x, load_correlation_y,
           pairs.* EXCLUDE (case_id), case_id
    FROM (SELECT case_id, count(*) AS records, {_STATISTICS}, 100 * greatest({_DEPARTURES}) AS departure,
                 linear_case_id
          FROM ({RECORDS}) GROUP BY case_id, linear_case_id) pairs
    JOIN torsion_results USING (case_id) LEFT JOIN (SELECT case_id, building_preset FROM _labels) USING (case_id)
    ORDER BY building_preset, building_mass, building_eccentricity_x, load_target_acceleration, load_force,
             load_correlation_x, load_correlation_y, building_frequency_ratio,
             COLUMNS('^(building|model|load|sampling)_'), case_id"""


def answer(snapshot: Snapshot, options: Options) -> pa.Table:
    return snapshot.table(PAIRS)


QUESTION = Question(
    "Median, quartiles and extremes of the A-Delta peaks over the linear ones, for each pair of cases",
    answer,
    solvers=("torsion",),
    units={"departure": "%"},
    phrases={
        f"{name}_{statistic}": f"ratio of {Words().phrase(peak)}, {_QUARTILES.get(statistic, statistic)}"
        for name, peak in RATIOS.items()
        for statistic in QUANTILES
    },
    distinguish="case_id",
)


MAX_TICKS = 13


def draw(snapshot: Snapshot, options: Options) -> Figure:
    ratios = options["ratio"]
    for name in set(ratios) - set(RATIOS):
        raise InputError(f"--ratio: there is no ratio {name!r}; {suggest(name, RATIOS)}")
    cases = torsion_cases(snapshot, options)
    needs = 'cases with and without the effect; sweep "model.a_delta" = [false, true]'
    require_variety(cases, ["model_a_delta"], needs)
    records = snapshot.frame(RECORDS)
    paired = cases[cases["case_id"].isin(records["case_id"])]
    shown, remark = families(snapshot, paired, [FREQUENCY_RATIO, *PAIR], [], needs)
    ratios = ratios or (tuple(RATIOS) if len(shown) == 1 else ("r_x", "r_y"))
    count = len(shown) * len(ratios)
    columns = len(ratios) if len(shown) > 1 < len(ratios) else 2 - count % 2
    title = "Peak with the A-Delta effect over the linear peak, record by record"
    figure, panels = new_figure(count // columns, columns, title=title, panel=(6.5, 2.6))
    words = Words.of(snapshot, "torsion")
    pairs = sorted({pair for _, family in shown for pair in family["pair"]})
    for row, (name, family) in zip(panels.reshape(len(shown), -1), shown, strict=True):
        own = records.merge(family[["case_id", "pair", FREQUENCY_RATIO]])
        for axes, ratio in zip(row, ratios, strict=True):
            _boxes(axes, own, ratio, pairs)
            label(axes, "Frequency ratio", f"{words.name(RATIOS[ratio])},\nA-Delta over linear", name)
    add_legend(figure, remark)
    return figure


def _boxes(axes: Axes, records: pd.DataFrame, ratio: str, pairs: Sequence[str]) -> None:
    """Boxes span the quartiles, and whiskers reach the last record within 1.5 box heights."""
    places, width = np.unique(records[FREQUENCY_RATIO]), 0.8 / len(pairs)
    for number, pair in enumerate(pairs):
        cells = records[records["pair"] == pair].dropna(subset=ratio).groupby(FREQUENCY_RATIO)[ratio]
        if not cells.ngroups:
            continue
        colour = COLOURS[number % len(COLOURS)]
        line = {"color": colour, "linewidth": 0.7}
        axes.boxplot(
            [values.to_numpy() for _, values in cells],
            positions=np.searchsorted(places, cells.size().index) - 0.4 + (number + 0.5) * width,
            widths=0.8 * width,
            patch_artist=True,
            manage_ticks=False,
            label=pair,
            boxprops={"facecolor": colour, "edgecolor": colour, "linewidth": 0.5},
            medianprops={"color": "black", "linewidth": 0.7},
            whiskerprops=line,
            capprops=line,
            flierprops={"marker": ".", "markersize": 2, "markeredgecolor": colour},
        )
    every = -(-len(places) // MAX_TICKS)
    axes.set_xticks(range(0, len(places), every), [f"{place:.3g}" for place in places[::every]])
    axes.set_xlim(-0.6, len(places) - 0.4)
    axes.axhline(1, color=GREY, linewidth=0.6, zorder=1)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.grid(axis="x", visible=False)


PLOT = Plot(
    "Box plots of the A-Delta peaks over the linear ones, by frequency ratio and correlation pair",
    draw,
    solvers=("torsion",),
    options=(BUILDING, Option("ratio", f"Which to draw: {', '.join(RATIOS)}", repeated=True)),
)
