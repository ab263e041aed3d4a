"""Floor accelerations and velocities up the height of a frame."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from windbook.queries.drawing.style import add_legend, draw_line, label, line_style, new_figure
from windbook.queries.frame._frame import stored_curves
from windbook.queries.named import Plot
from windbook.queries.options import CASE, NothingToShowError, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.words import Words, with_unit
from windbook.solvers.frame.metrics import MOTIONS


def draw(snapshot: Snapshot, options: Options) -> Figure:
    case, curves, title = stored_curves(snapshot, options)
    if "peak_acc_x" not in curves:
        raise NothingToShowError(
            f"{title} has no accelerations: they need a storm, no collapse, and a method other than "
            "strain-driven; `windbook run --refresh` adds them to an older result"
        )
    figure, panels = new_figure(1, len(MOTIONS), title=title, panel=(3.1, 4.2), sharey=True)
    for axes, (name, (unit, meaning)) in zip(panels, MOTIONS.items(), strict=True):
        for number, axis in enumerate("xy"):
            if (column := f"{name}_{axis}") in curves:
                floors = curves.reindex(columns=[column, f"{column}_se"]).dropna(subset=column)
                values, errors = floors.to_numpy(float).T
                entry, look = (
                    Words.of_case(case).along(axis, "motion"),
                    line_style(number, markers=len(floors) < 20),
                )
                draw_line(axes, values, floors.index.to_numpy(float), errors, entry, look, across=True)
        label(axes, with_unit(meaning, unit), "Floor" * (axes is panels[0]))
        axes.locator_params(axis="x", nbins=4)
        axes.set_xlim(left=0)
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    add_legend(figure)
    return figure


PLOT = Plot(
    "A frame case's accelerations and velocities, by floor", draw, solvers=("frame",), options=(CASE,)
)
