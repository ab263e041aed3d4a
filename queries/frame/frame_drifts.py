"""Peak and residual drifts up the height of a frame."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from windbook.queries.drawing.style import add_legend, draw_line, label, line_style, new_figure
from windbook.queries.frame._frame import stored_curves
from windbook.queries.named import Plot
from windbook.queries.options import CASE, NothingToShowError, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.words import Words


def draw(snapshot: Snapshot, options: Options) -> Figure:
    case, curves, title = stored_curves(snapshot, options)
    kinds = [kind for kind in ("peak", "residual") if f"{kind}_drift_x" in curves]
    if not kinds:
        raise NothingToShowError(f"{title} has no drifts: a frame that collapses, or has no floors, has none")
    figure, panels = new_figure(1, len(kinds), title=title, panel=(3.7, 4.2), sharey=True)
    for axes, kind in zip(panels, kinds, strict=True):
        largest = []
        for number, axis in enumerate("xy"):
            if axis == "y" and not curves["peak_drift_y"].any():
                continue
            drifts = 100 * curves[f"{kind}_drift_{axis}"].dropna()
            entry = Words.of_case(case).along(axis, "drift")
            stored = curves.get(f"{kind}_drift_{axis}_se")
            errors = None if stored is None else 100 * stored[drifts.index].to_numpy()
            look = line_style(number) | {"markersize": 2.5, "markevery": 1}
            draw_line(axes, drifts, drifts.index.to_numpy(), errors, entry, look, across=True)
            if (corner := f"{kind}_corner_drift_{axis}") in curves:
                corners, look = 100 * curves[corner].dropna(), line_style(number, 1, markers=False)
                axes.plot(corners, corners.index, label=f"{entry}, at the worst corner", **look)
            if drifts.any():
                largest.append(f"{axis}: {drifts.max():.2g}% in story {drifts.idxmax():.0f}")
        meaning = f"{kind.capitalize()} drift (% of story height)"
        label(axes, meaning, "Story" if kind == "peak" else "", "; ".join(largest) or "None in any story")
        axes.locator_params(axis="x", nbins=4)
        axes.set_xlim(left=0)
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    add_legend(figure)
    return figure


PLOT = Plot("A frame case's peak and residual drifts, by story", draw, solvers=("frame",), options=(CASE,))
