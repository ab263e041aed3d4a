"""How far the time-varying mean has grown by the end, with and without biaxial yielding."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd
import pyarrow as pa

from windbook.queries.hysteretic._biaxial import study_plot
from windbook.queries.hysteretic._coupling import coupled_pairs
from windbook.queries.hysteretic.mean_drift import HAS_MEAN, draw_steady_state, require_mean
from windbook.queries.named import Question
from windbook.queries.options import Options
from windbook.queries.snapshot.connection import Snapshot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MEANS = {
    "uniaxial_mean_y": "final_mean_y_u",
    "uniaxial_mean_y_se": "final_mean_y_u_se",
    "biaxial_mean_y": "final_mean_y_b",
    "biaxial_mean_y_se": "final_mean_y_b_se",
}
_COLUMNS = _MEANS | {
    "ratio": "final_mean_y_ratio",
    "ratio_se": "final_mean_y_ratio_se",
    "steady_mean_y": "steady_mean_y",
}


def answer(snapshot: Snapshot, options: Options) -> pa.Table:
    require_mean(snapshot)
    return coupled_pairs(snapshot, ["final_mean_y"], _COLUMNS, HAS_MEAN, shared=["steady_mean_y"])


QUESTION = Question(
    "The time-varying mean at the end of the storm, uniaxial and biaxial, against yield level and r_yx",
    answer,
    solvers=("hysteretic",),
    units=dict.fromkeys(_MEANS, "m"),
)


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
