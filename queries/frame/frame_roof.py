"""The roof's displacements and twist through one storm."""

from matplotlib.figure import Figure

from windbook.queries.drawing.style import label, new_figure, outline
from windbook.queries.frame._frame import roof_history
from windbook.queries.named import Plot
from windbook.queries.options import CASE, SAMPLE, Options
from windbook.queries.snapshot.connection import Snapshot

MOTIONS = {"roof_x": "Roof x (m)", "roof_y": "Roof y (m)", "roof_twist": "Roof twist (rad)"}


def draw(snapshot: Snapshot, options: Options) -> Figure:
    history, title = roof_history(snapshot, options, "afna", "elastic", "shakedown")
    moving = [name for name in MOTIONS if history[name].any()] or ["roof_x"]
    panel = (8, 1.9 if len(moving) > 1 else 3)
    figure, panels = new_figure(len(moving), title=title, panel=panel, sharex=True)
    for axes, name in zip(panels, moving, strict=True):
        axes.plot(*outline(history["time"], history[name]), linewidth=0.6)
        label(axes, "Time (s)" if name == moving[-1] else "", MOTIONS[name])
        axes.margins(x=0)
    return figure


PLOT = Plot(
    "A frame's roof displacements and twist against time", draw, solvers=("frame",), options=(CASE, SAMPLE)
)
