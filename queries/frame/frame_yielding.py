"""The yielded elements, drawn on the frame."""

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.markers import CARETUP

from windbook.queries.drawing.style import label, new_figure
from windbook.queries.frame._frame import stored_curves
from windbook.queries.named import Plot
from windbook.queries.options import CASE, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.base.arrays import Floats

# Each view takes (x, y, z) to the page.
VIEWS = {
    "x (m)": np.array([[1, 0], [0, 0], [0, 1]]),
    "y (m)": np.array([[0, 0], [1, 0], [0, 1]]),
    "Oblique view, x + 0.4 y (m)": np.array([[1, 0], [0.4, 0.2], [0, 1]]),
}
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
    ends, model = mesh.elements.points[mesh.elements.nodes], mesh.model
    joints = dict(zip(model.nodes, mesh.elements.points, strict=False))
    links = np.reshape([[joints[node] for node in link.nodes] for link in model.links], (-1, 2, 3))
    supports = np.array([joints[node] for node, held in model.supports.items() if held])

    measure = next((name for name in MEASURES if name in curves), None)
    meaning, verb = MEASURES[measure or "yielded"]
    values = curves[measure].dropna() if measure else curves.index.to_series()[:0]
    values = (1 / values if measure == "element_s_e" else values).sort_values()
    marked = ends[values.index.to_numpy(int) - 1]
    norm = Normalize(float(measure == "element_s_e"), max(values.max(), 1e-12) if measure else 1)

    views = dict(list(VIEWS.items())[: 1 if model.plane else 3])
    size = np.ptp(ends.reshape(-1, 3), axis=0)
    tall = size[2] > 1.5 * size[:2].max()
    # The short elements at the ends of a graded member would not show as lines.
    short = np.linalg.norm(marked[:, 1] - marked[:, 0], axis=1) < 0.015 * size.max()
    panel = (5.0 if model.plane else 2.9, 7.5) if tall else (6.0 if model.plane else 3.8, 4.0)
    title += f". {len(values):,} of {len(ends):,} elements {verb}"
    figure, panels = new_figure(1, len(views), title=title, panel=panel)
    for axes, (name, view) in zip(panels, views.items(), strict=True):
        axes.add_collection(LineCollection(_lines(ends, view), colors="#B0B0B0", linewidths=0.6))
        axes.add_collection(LineCollection(_lines(links, view), colors="#D8D8D8", linewidths=0.5))
        yielded = LineCollection(_lines(marked, view), cmap=COLOURS, norm=norm, linewidths=2.4 if tall else 5)
        yielded.set(array=values.to_numpy(), capstyle="round", zorder=3)
        axes.add_collection(yielded)
        hinges = marked[short].mean(axis=1) @ view
        axes.scatter(*hinges.T, s=22, c=COLOURS(norm(values.to_numpy()[short])), linewidths=0, zorder=4)
        axes.plot(*(supports @ view).T, "k", linestyle="none", marker=CARETUP, markersize=6)
        axes.autoscale_view()
        axes.grid(visible=False)
        if not tall:
            axes.set_aspect("equal", adjustable="datalim")
        label(axes, name, "Elevation (m)" if axes is panels[0] else "")
    if measure:
        figure.colorbar(yielded, ax=panels.tolist(), label=meaning, aspect=40 if tall else 20)
    return figure


def _lines(ends: Floats, view: Floats) -> list[Floats]:
    return list(ends @ view)


PLOT = Plot("The yielded elements, drawn on the frame", draw, solvers=("frame",), options=(CASE,))
