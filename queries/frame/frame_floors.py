"""The motion of chosen floors through one storm."""

import textwrap

from matplotlib.figure import Figure

from windbook.queries.drawing.style import COLOURS, add_legend, label, new_figure, outline
from windbook.queries.frame._frame import frame_case, history_title
from windbook.queries.named import Plot
from windbook.queries.options import CASE, SAMPLE, Option, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.words import Words, with_unit
from windbook.solvers.base.errors import InputError
from windbook.solvers.frame.model.reading import read_model
from windbook.tracker.run import replay

FLOOR = Option("floor", "A floor, from 1; by default the roof and two below it", type=int, repeated=True)
MOTIONS = {"": ("displacement", "m"), "vel_": ("velocity", "m/s"), "acc_": ("acceleration", "m/s2")}


def draw(snapshot: Snapshot, options: Options) -> Figure:
    case = frame_case(snapshot, options, "afna", "elastic", "shakedown")
    model, words = read_model(case.building.file), Words.of_case(case)
    usual = [-(-len(model.wind_floors) * third // 3) for third in (1, 2, 3)]
    floors = sorted(set(options["floor"] or usual), reverse=True)
    if len(floors) > len(COLOURS):
        raise InputError(f"--floor: at most {len(COLOURS)} floors can be told apart in one figure")
    histories = [
        replay.history(snapshot.workspace, options["case"], options["sample"], one) for one in floors
    ]
    directions, title = "x" if model.plane else "xy", history_title(snapshot, options, case, histories[0])
    panel = (8 if model.plane else 5.5, 1.9)
    figure, panels = new_figure(len(MOTIONS), len(directions), title=title, panel=panel, sharex=True)
    channels = [(prefix, axis) for prefix in MOTIONS for axis in directions]
    for place, (axes, (prefix, axis)) in enumerate(zip(panels, channels, strict=True)):
        for colour, floor, history in zip(COLOURS, floors, histories, strict=False):
            line = outline(history["time"], history[prefix + axis])
            axes.plot(*line, color=colour, linewidth=0.6, label=f"Floor {floor}")
        quantity, unit = MOTIONS[prefix]
        lowest = place >= len(channels) - len(directions)
        label(axes, "Time (s)" * lowest, textwrap.fill(with_unit(words.along(axis, quantity), unit), 22))
        axes.margins(x=0)
    add_legend(figure)
    return figure


PLOT = Plot(
    "The displacement, velocity and acceleration of a frame's floors against time",
    draw,
    solvers=("frame",),
    options=(CASE, SAMPLE, FLOOR),
)
