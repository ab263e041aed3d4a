"""The roof's displacements and twist through one storm."""

import textwrap

from matplotlib.figure import Figure

from windbook.queries.drawing.style import label, new_figure, outline
from windbook.queries.frame._frame import frame_case, roof_history
from windbook.queries.named import Plot
from windbook.queries.options import CASE, SAMPLE, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.words import Words, with_unit


def draw(snapshot: Snapshot, options: Options) -> Figure:
    history, title = roof_history(snapshot, options, "afna", "elastic", "shakedown")
    words = Words.of_case(frame_case(snapshot, options))
    motions = {f"roof_{axis}": with_unit(words.along(axis, "roof displacement"), "m") for axis in "xy"}
    motions["roof_twist"] = "Roof twist (rad)"
    moving = [name for name in motions if history[name].any()] or ["roof_x"]
    panel = (8, 1.9 if len(moving) > 1 else 3)
    figure, panels = new_figure(len(moving), title=title, panel=panel, sharex=True)
    for axes, name in zip(panels, moving, strict=True):
        axes.plot(*outline(history["time"], history[name]), linewidth=0.6)
        label(axes, "Time (s)" if name == moving[-1] else "", textwrap.fill(motions[name], 22))
        axes.margins(x=0)
    return figure


PLOT = Plot(
    "A frame's roof displacements and twist against time", draw, solvers=("frame",), options=(CASE, SAMPLE)
)
