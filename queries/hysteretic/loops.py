"""Restoring force against displacement, over the window that the statistics cover."""

import numpy as np
from matplotlib.figure import Figure

from windbook.queries.drawing.style import force_scale, label, new_figure
from windbook.queries.hysteretic._sample import DIRECTIONS, hysteretic_sample
from windbook.queries.named import Plot
from windbook.queries.options import CASE, SAMPLE, Options
from windbook.queries.snapshot.connection import Snapshot


def draw(snapshot: Snapshot, options: Options) -> Figure:
    sample = hysteretic_sample(snapshot, options)
    figure, panels = new_figure(1, 2, title=sample.title, panel=(4.0, 3.3))
    scale, unit = force_scale(max(np.abs(sample.kept[f"force_{axis}"]).max() for axis in DIRECTIONS))
    for axes, (axis, direction) in zip(panels, DIRECTIONS.items(), strict=True):
        axes.plot(sample.kept[axis], sample.kept[f"force_{axis}"] / scale, linewidth=0.4)
        label(axes, f"{direction} displacement (m)", f"{direction} restoring force ({unit})")
    return figure


PLOT = Plot("The hysteresis loops of one sample of a case", draw, ("hysteretic",), (CASE, SAMPLE))
