"""The yielded elements, drawn on the frame."""

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from windbook.queries.drawing.style import label, new_figure
from windbook.queries.frame._frame import stored_curves
from windbook.queries.frame._views import ALONG_X, ALONG_Y, OBLIQUE, draw_outline, element_ends, is_slender
from windbook.queries.named import Plot
from windbook.queries.options import CASE, Options
from windbook.queries.snapshot.connection import Snapshot

# The first of these series that a case has is the one that is drawn.
MEASURES = {
    "plastic_deformation": ("Plastic rotation (rad)", "yielded"),
    "yielded": ("Share of the samples in which it yielded", "yielded"),
    "element_s_e": ("Elastic demand over strength", "past first yield in the elastic response"),
}
COLOURS = ListedColormap(colormaps["YlOrRd"](np.linspace(0.25, 1, 64)))


def draw(snapshot: Snapshot, options: Options) -> Figure:
    from windbook.solvers.frame.structure.assembly import build_frame

    case, curves, title = stored_curves(snapshot, options)
    mesh = build_frame(case.building).mesh
    ends, model = element_ends(mesh), mesh.model

    measure = next((name for name in MEASURES if name in curves), None)
    meaning, verb = MEASURES[measure or "yielded"]
    values = curves[measure].dropna() if measure else curves.index.to_series()[:0]
    values = (1 / values if measure == "element_s_e" else values).sort_values()
    marked = ends[values.index.to_numpy(int) - 1]
    norm = Normalize(float(measure == "element_s_e"), max(values.max(), 1e-12) if measure else 1)

    views = [ALONG_X] if model.plane else [ALONG_X, ALONG_Y, OBLIQUE]
    size, tall = np.ptp(ends.reshape(-1, 3), axis=0), is_slender(mesh)
    # The short elements at the ends of a graded member would not show as lines.
    short = np.linalg.norm(marked[:, 1] - marked[:, 0], axis=1) < 0.015 * size.max()
    panel = (5.0 if model.plane else 2.9, 7.5) if tall else (6.0 if model.plane else 3.8, 4.0)
    title += f". {len(values):,} of {len(ends):,} elements {verb}"
    figure, panels = new_figure(1, len(views), title=title, panel=panel)
    for axes, view in zip(panels, views, strict=True):
        draw_outline(axes, mesh, view)
        yielded = LineCollection(view.lines(marked), cmap=COLOURS, norm=norm, linewidths=2.4 if tall else 5)
        yielded.set(array=values.to_numpy(), capstyle="round", zorder=3)
        axes.add_collection(yielded)
        hinges = marked[short].mean(axis=1) @ view.onto
        axes.scatter(*hinges.T, s=22, c=COLOURS(norm(values.to_numpy()[short])), linewidths=0, zorder=4)
        label(axes, view.across, view.up if axes is panels[0] else "")
    if measure:
        figure.colorbar(yielded, ax=panels.tolist(), label=meaning, aspect=40 if tall else 20)
    return figure


PLOT = Plot("The yielded elements, drawn on the frame", draw, solvers=("frame",), options=(CASE,))
