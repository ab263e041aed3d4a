"""Where each failure probability comes from."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windbook.queries.drawing.style import label
from windbook.queries.named import Plot
from windbook.queries.options import NothingToShowError, Options
from windbook.queries.reliability._indices import sector_rows, stratum_rows
from windbook.queries.reliability._options import CLIMATE, LIMIT_STATE
from windbook.queries.reliability._outcomes import outcomes
from windbook.queries.reliability._panels import blocks, by_campaign
from windbook.queries.snapshot.connection import Snapshot

MOST_LABELLED = 16


def draw(snapshot: Snapshot, options: Options) -> Figure:
    failing = [one for one in outcomes(snapshot, options) if next(sector_rows(one))["share"] is not None]
    if not failing:
        raise NothingToShowError("no limit state has an estimate above zero, so there are no shares")
    groups = by_campaign(failing, lambda outcome: outcome.study.name)
    height = 1.3 + 0.25 * max(map(len, groups.values()))
    figure, panels = blocks(
        "Shares of the failure probability", dict.fromkeys(groups, 2), 2, panel=(4.4, height)
    )
    for group in groups.values():
        strata = [list(stratum_rows(outcome)) for outcome in group]
        axes, prefix = next(panels)
        _table(axes, strata, [f"{row['speed_from']:.0f}" for row in strata[0]])
        label(axes, "Stratum, by its lowest speed (m/s)", "", f"{prefix}By speed, % of the governing sector")
        axes, prefix = next(panels)
        _table(axes, [list(sector_rows(outcome)) for outcome in group], group[0].study.sectors)
        label(axes, "Sector", "", f"{prefix}By direction, % of the governing sector")
    return figure


def _table(axes: Axes, rows: list[list[dict[str, Any]]], columns: list[str]) -> None:
    shares = 100.0 * np.array([[cell["share"] or 0.0 for cell in row] for row in rows])
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=100, aspect="auto")
    axes.grid(False)
    step = -(-len(columns) // MOST_LABELLED)
    axes.set_xticks(range(0, len(columns), step), columns[::step])
    axes.set_yticks(range(len(rows)), [row[0]["limit_state"][:24] for row in rows])
    for (row, column), share in np.ndenumerate(shares):
        if share and step == 1:
            text, colour = f"{share:.0f}" if share >= 0.5 else "<1", "white" if share > 55 else "black"
            axes.text(column, row, text, ha="center", va="center", size=7, color=colour)


PLOT = Plot(
    "Each speed stratum's and each sector's share of the failure probabilities",
    draw,
    options=(LIMIT_STATE, *CLIMATE),
)
