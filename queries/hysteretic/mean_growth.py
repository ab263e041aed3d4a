"""How far the time-varying mean has grown by the end, with and without biaxial yielding."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd
import pyarrow as pa

from windbook.queries.hysteretic._biaxial import study_plot
from windbook.queries.hysteretic._coupling import coupled_pairs
from windbook.queries.hysteretic.mean_drift import HAS_MEAN, draw_steady_state, loaded_axes, require_mean
from windbook.queries.named import Question
from windbook.queries.options import Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.words import Words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MEANS = {
    f"{coupling}_mean_{axis}{se}": f"final_mean_{axis}_{coupling[0]}{se}"
    for axis in "yx"
    for coupling in ("uniaxial", "biaxial")
    for se in ("", "_se")
}
_RATIOS = {"y": "ratio", "x": "ratio_x"}
_STEADY = ["steady_mean_y", "steady_mean_x"]


def _columns(axis: str) -> dict[str, str]:
    """A ratio is given only along an axis that has a mean load, since it is otherwise one of noise."""
    ratios = {
        _RATIOS[axis]
        + se: f"CASE WHEN steady_mean_{axis} IS DISTINCT FROM 0 THEN final_mean_{axis}_ratio{se} END"
        for se in ("", "_se")
    }
    means = {name: sql for name, sql in _MEANS.items() if f"_mean_{axis}" in name}
    return means | ratios | {f"steady_mean_{axis}": f"steady_mean_{axis}"}


def answer(snapshot: Snapshot, options: Options) -> pa.Table:
    require_mean(snapshot)
    columns = _columns("y") | _columns("x")
    return coupled_pairs(snapshot, ["final_mean_y", "final_mean_x"], columns, HAS_MEAN, shared=_STEADY)


QUESTION = Question(
    "The time-varying mean at the end of the storm, uniaxial and biaxial, against yield level and r_yx",
    answer,
    solvers=("hysteretic",),
    units=dict.fromkeys(_MEANS, "m"),
)


def _limit(axes: Axes, column: str, rows: pd.DataFrame) -> None:
    if column in _MEANS:
        draw_steady_state(axes, rows, column[-1])
        axes.axhline(0, linewidth=0)  # So that both means have one scale, from rest to the steady state.


def _panels(words: Words, table: pd.DataFrame) -> dict[str, str]:
    panels: dict[str, str] = {}
    for axis in loaded_axes(table):
        name = words.name(f"final_mean_{axis}")
        panels |= {
            f"{coupling}_mean_{axis}": f"{name},\n{coupling} (m)" for coupling in ("uniaxial", "biaxial")
        }
        panels[_RATIOS[axis]] = f"{name},\nbiaxial over uniaxial"
    return panels


PLOT = study_plot(
    "mean-growth",
    "The time-varying mean at the end of the storm against r_yx, uniaxial and biaxial",
    _panels,
    guide=_limit,
)
