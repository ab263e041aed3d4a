"""Modal hysteresis loops."""

from matplotlib.figure import Figure

from windbook.queries.drawing.style import GREY, add_legend, label, new_figure
from windbook.queries.frame._frame import roof_history
from windbook.queries.named import Plot
from windbook.queries.options import CASE, SAMPLE, Options
from windbook.queries.snapshot.connection import Snapshot


def draw(snapshot: Snapshot, options: Options) -> Figure:
    history, title = roof_history(snapshot, options, "afna")
    count = sum(name.startswith("modal_force") for name in history)
    figure, panels = new_figure(1, count, title=title, panel=(3.6, 3.3))
    for mode, axes in enumerate(panels, start=1):
        axes.plot(history[f"modal_displacement_{mode}"], history[f"modal_force_{mode}"], linewidth=0.5)
        # Modes are scaled to unit stiffness.
        axes.axline((0, 0), slope=1, color=GREY, linestyle="--", linewidth=0.8, label="Elastic")
        label(axes, "Modal displacement (√J)", "Restoring force (√J)", f"Mode {mode}")
    add_legend(figure)
    return figure


PLOT = Plot(
    "Restoring force against displacement in a frame's first modes",
    draw,
    solvers=("frame",),
    options=(CASE, SAMPLE),
)
