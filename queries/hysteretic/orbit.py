"""The roof's path in plan, and the hysteretic displacement on its yield boundary."""

import numpy as np
from matplotlib.figure import Figure

from windbook.queries.drawing.style import add_legend, label, new_figure
from windbook.queries.hysteretic._sample import hysteretic_sample
from windbook.queries.hysteretic._yield_boundary import draw_yield_circle
from windbook.queries.named import Plot
from windbook.queries.options import CASE, SAMPLE, Options
from windbook.queries.snapshot.connection import Snapshot

_SQUARE = np.array([[1, -1, -1, 1, 1], [1, 1, -1, -1, 1]])


def draw(snapshot: Snapshot, options: Options) -> Figure:
    sample = hysteretic_sample(snapshot, options)
    kept, law = sample.kept, sample.case.hysteresis
    figure, (roof, spring) = new_figure(1, 2, title=sample.title, panel=(4.0, 3.8))
    roof.plot(kept["x"], kept["y"], linewidth=0.4)
    label(roof, "Crosswind displacement (m)", "Alongwind displacement (m)", "Roof")
    spring.plot(kept["z_x"] / law.scale[0], kept["z_y"] / law.scale[1], linewidth=0.4)
    across, along = (
        f"z_{axis} / yield_{axis}" if getattr(law, f"yield_{axis}") else f"z_{axis} (m)" for axis in "xy"
    )
    label(spring, across, along, "Hysteretic displacement")
    if law.bound:
        draw_yield_circle(spring, law.bound)
        if law.coupling == "uniaxial":
            spring.plot(*law.bound * _SQUARE, "k:", linewidth=1, label="Uniaxial yield boundary")
    for axes in (roof, spring):
        axes.set_aspect("equal", adjustable="datalim")
    add_legend(figure)
    return figure


PLOT = Plot("The orbit of one sample of a case on the yield boundary", draw, ("hysteretic",), (CASE, SAMPLE))
