"""Modal hysteresis loops, with each mode scaled to 1 in its largest motion at the roof."""

import numpy as np
from matplotlib.figure import Figure

from windbook.queries.drawing.style import GREY, add_legend, label, new_figure, scaled_unit, with_unit
from windbook.queries.frame._frame import frame_case, roof_history
from windbook.queries.named import Plot
from windbook.queries.options import CASE, SAMPLE, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.words import Words


def draw(snapshot: Snapshot, options: Options) -> Figure:
    history, title = roof_history(snapshot, options, "afna")
    case = frame_case(snapshot, options)
    from windbook.solvers.frame.trace import roof_ordinates  # This loads the compiled kernels.

    count, words = sum(name.startswith("modal_force") for name in history), Words.of_case(case)
    figure, panels = new_figure(1, count, title=title, panel=(3.6, 3.3))
    for mode, (axes, (axis, ordinate)) in enumerate(zip(panels, roof_ordinates(case), strict=False), start=1):
        # The history's modes have unit stiffness, so their displacements and forces are both in root joules.
        force, twists = history[f"modal_force_{mode}"] / ordinate, axis == "twist"
        scale, unit = scaled_unit("N m" if twists else "N", float(np.abs(force).max()))
        axes.plot(history[f"modal_displacement_{mode}"] * ordinate, force / scale, linewidth=0.5)
        axes.axline(
            (0, 0), slope=ordinate**-2 / scale, color=GREY, linestyle="--", linewidth=0.8, label="Elastic"
        )
        motion = "Roof twist (rad)" if twists else with_unit(words.along(axis, "roof displacement"), "m")
        label(
            axes,
            motion,
            with_unit(f"Generalized restoring {'torque' if twists else 'force'}", unit),
            f"Mode {mode}",
        )
        axes.locator_params(axis="x", nbins=5)
    add_legend(figure)
    return figure


PLOT = Plot(
    "Restoring force against displacement in a frame's first modes",
    draw,
    solvers=("frame",),
    options=(CASE, SAMPLE),
)
