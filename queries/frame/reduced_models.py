"""Each hysteresis law's error against the frame that it was fitted to."""

import pandas as pd
from matplotlib.figure import Figure

from windbook.queries.drawing.lines import answer_frame, parameter_keys
from windbook.queries.drawing.style import add_legend, grouped_lines, label, new_figure
from windbook.queries.named import Plot
from windbook.queries.options import Options
from windbook.queries.snapshot.connection import Snapshot

ERRORS = {"std_x_error": "STD in x", "std_y_error": "STD in y", "drift_error": "Drift (average displacement)"}
LAW = ["hysteresis_law", "hysteresis_coupling"]


def draw(snapshot: Snapshot, options: Options) -> Figure:
    table = answer_frame(snapshot, "reduced-models")
    others = [name for name in parameter_keys(table, snapshot.columns()) if name not in (*LAW, "load_speed")]
    if table.duplicated([*LAW, "load_speed", *others]).any():
        others.append("frame_case_id")
    shown = {name: meaning for name, meaning in ERRORS.items() if table[name].notna().any()}
    nearest = (
        f"in STD, {_nearest(table, 'overall_std_error')}; in drift, {_nearest(table, 'overall_drift_error')}"
    )
    title = f"Nearest to the frame over all speeds: {nearest}"
    figure, panels = new_figure(1, len(shown), title=title, panel=(3.7, 3.3))
    for axes, (name, meaning) in zip(panels, shown.items(), strict=True):
        axes.axhline(0, color="black", linewidth=0.8)
        grouped_lines(
            axes, table, "load_speed", name, by=[LAW[0], *others], dashed_by=LAW[1:], error=f"{name}_se"
        )
        label(axes, "Wind speed (m/s)", "Reduced model against frame (%)", meaning)
    add_legend(figure)
    return figure


def _nearest(table: pd.DataFrame, error: str) -> str:
    best = table.sort_values(error).iloc[0]
    law = best[LAW[0]] if best[LAW[0]] == "elastic" else " ".join(best[LAW])
    return f"{law} ({best[error]:.1f}% RMS)"


PLOT = Plot(
    "Each hysteresis law's error in STD and in drift, against a frame under the same storms",
    draw,
    solvers=("frame", "hysteretic"),
)
