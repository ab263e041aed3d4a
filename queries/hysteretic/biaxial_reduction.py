"""Biaxial reduction: 1 - STD(biaxial) / STD(uniaxial), under the same load histories."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd
import pyarrow as pa

from windbook.queries.drawing.panels import GUIDE_STYLE
from windbook.queries.hysteretic._biaxial import in_wind_order, study_plot
from windbook.queries.hysteretic._coupling import coupled_pairs
from windbook.queries.named import Question
from windbook.queries.options import Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.words import Words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_METRICS = ("std_x", "std_y", "std_acc_x", "std_acc_y")
_COLUMNS = {
    metric.replace("std", "reduction") + suffix: sql
    for metric in _METRICS
    for suffix, sql in (("", f"100 * (1 - {metric}_ratio)"), ("_se", f"100 * {metric}_ratio_se"))
}


def answer(snapshot: Snapshot, options: Options) -> pa.Table:
    return coupled_pairs(snapshot, _METRICS, _COLUMNS)


QUESTION = Question(
    "By how much biaxial yielding lowers the STDs, against yield level and r_yx as measured without it",
    answer,
    solvers=("hysteretic",),
    units=dict.fromkeys(_COLUMNS, "%"),
    phrases={"correlation": "load correlation"},
    rough=("yield_level", "r_yx"),
)


def _no_change(axes: Axes, column: str, rows: pd.DataFrame) -> None:
    axes.axhline(0, **GUIDE_STYLE)


def _panels(words: Words, table: pd.DataFrame) -> dict[str, str]:
    """The paper leaves out the crosswind acceleration, which follows its displacement."""
    panels = {
        f"reduction_{stem}{axis}": f"{words.along(axis, quantity)},\nreduction (%)"
        for axis in in_wind_order(words)
        for stem, quantity in (("", "displacement"), ("acc_", "acceleration"))
    }
    return dict(list(panels.items())[: 3 if words.axes else 4])


PLOT = study_plot(
    "biaxial-reduction",
    "Biaxial reduction of the STDs against r_yx, with standard errors",
    _panels,
    share_y=True,
    guide=_no_change,
)
