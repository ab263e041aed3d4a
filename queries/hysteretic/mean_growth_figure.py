"""Biaxial yielding lets the crosswind response drive the alongwind mean."""

import pandas as pd
from matplotlib.axes import Axes

from windbook.queries.hysteretic._biaxial import study_plot
from windbook.queries.hysteretic.mean_drift_figure import draw_steady_state


def _limit(axes: Axes, column: str, rows: pd.DataFrame) -> None:
    if column != "ratio":
        draw_steady_state(axes, rows)
        axes.axhline(0, linewidth=0)  # So that both means have one scale, from rest to the steady state.


PLOT = study_plot(
    "mean-growth",
    "The time-varying mean at the end of the storm against r_yx, uniaxial and biaxial",
    {
        "uniaxial_mean_y": "Mean at the end, uniaxial (m)",
        "biaxial_mean_y": "Mean at the end, biaxial (m)",
        "ratio": "Biaxial over uniaxial",
    },
    guide=_limit,
)
