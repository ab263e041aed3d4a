"""The roof's path in plan, and the hysteretic displacement on its yield boundary."""

import numpy as np
from matplotlib.figure import Figure

from windbook.queries.drawing.style import add_legend, label, new_figure, with_unit
from windbook.queries.general._overlay import CASES
from windbook.queries.hysteretic._sample import hysteretic_overlay
from windbook.queries.hysteretic._yield_boundary import draw_yield_circle
from windbook.queries.named import Plot
from windbook.queries.options import SAMPLE, Options
from windbook.queries.snapshot.connection import Snapshot

_SQUARE = np.array([[1, -1, -1, 1, 1], [1, 1, -1, -1, 1]])


def draw(snapshot: Snapshot, options: Options) -> Figure:
    shown = hysteretic_overlay(snapshot, options)
    laws = [sample.case.hysteresis for sample in shown.samples]
    relative = all(law.yield_x and law.yield_y for law in laws)
    figure, (roof, spring) = new_figure(1, 2, title=shown.title, panel=(4.0, 3.8))
    for sample, law in zip(shown.samples, laws, strict=True):
        kept, (across, along) = sample.kept, law.scale if relative else (1.0, 1.0)
        roof.plot(kept["x"], kept["y"], **sample.look(0.4))
        spring.plot(kept["z_x"] / across, kept["z_y"] / along, **sample.look(0.4))
    x, y = (shown.words.along(axis, "displacement") for axis in "xy")
    label(roof, with_unit(x, "m"), with_unit(y, "m"), "Roof")
    x, y = (f"{name} over yield" if relative else with_unit(name, "m") for name in (x, y))
    label(spring, x, y, "Hysteretic part")
    for bound in {law.bound for law in laws if law.bound and relative}:
        draw_yield_circle(spring, bound)
        if any(law.bound == bound and law.coupling == "uniaxial" for law in laws):
            spring.plot(*bound * _SQUARE, "k:", linewidth=1, label="Uniaxial yield boundary")
    for axes in (roof, spring):
        axes.set_aspect("equal", adjustable="datalim")
    add_legend(figure)
    return figure


PLOT = Plot(
    "The orbit of one sample of one or more cases on the yield boundary",
    draw,
    ("hysteretic",),
    (CASES, SAMPLE),
)
