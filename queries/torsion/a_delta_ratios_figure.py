"""Box plots of the A-Delta peaks over the linear ones."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windbook.queries.drawing.style import COLOURS, GREY, add_legend, label, new_figure
from windbook.queries.named import Plot
from windbook.queries.options import Option, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.torsion._torsion import (
    BUILDING,
    FREQUENCY_RATIO,
    PAIR,
    families,
    require_variety,
    torsion_cases,
)
from windbook.queries.torsion.a_delta_ratios import RATIOS, RECORDS
from windbook.solvers.base.errors import InputError, suggest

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
    title = "Peak with the A-Delta effect over the linear peak, record by record" + remark
    figure, panels = new_figure(count // columns, columns, title=title, panel=(6.5, 2.3))
    pairs = sorted({pair for _, family in shown for pair in family["pair"]})
    for row, (name, family) in zip(panels.reshape(len(shown), -1), shown, strict=True):
        own = records.merge(family[["case_id", "pair", FREQUENCY_RATIO]])
        for axes, ratio in zip(row, ratios, strict=True):
            _boxes(axes, own, ratio, pairs)
            label(axes, "Frequency ratio", ratio, name)
    add_legend(figure)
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
