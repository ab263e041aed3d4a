"""Restoring force against displacement, over the window that the statistics cover."""

import numpy as np
from matplotlib.figure import Figure

from windbook.queries.drawing.style import add_legend, label, new_figure, scaled_unit, with_unit
from windbook.queries.general._overlay import CASES
from windbook.queries.hysteretic._sample import hysteretic_overlay
from windbook.queries.named import Plot
from windbook.queries.options import SAMPLE, Options
from windbook.queries.snapshot.connection import Snapshot


def draw(snapshot: Snapshot, options: Options) -> Figure:
    shown = hysteretic_overlay(snapshot, options)
    figure, panels = new_figure(1, 2, title=shown.title, panel=(4.0, 3.3))
    peak = max(np.abs(sample.kept[f"force_{axis}"]).max() for sample in shown.samples for axis in "xy")
    scale, unit = scaled_unit("N", peak)
    for axes, axis in zip(panels, "xy", strict=True):
        for sample in shown.samples:
            axes.plot(sample.kept[axis], sample.kept[f"force_{axis}"] / scale, **sample.look(0.4))
        names = (shown.words.along(axis, quantity) for quantity in ("displacement", "restoring force"))
        label(axes, *map(with_unit, names, ("m", unit)))
    add_legend(figure)
    return figure


PLOT = Plot("The hysteresis loops of one sample of one or more cases", draw, ("hysteretic",), (CASES, SAMPLE))
