"""The figure of `frame inspect`: the model, coloured by section, and its first modes."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from windbook.queries.drawing.style import COLOURS, GREY, add_legend, label, new_figure
from windbook.queries.frame._views import ALONG_X, ALONG_Y, OBLIQUE, PLAN, View, draw_outline, is_slender
from windbook.solvers.base.arrays import Floats
from windbook.solvers.frame.inspection import SHARES, Inspection
from windbook.solvers.frame.model.schema import TOLERANCE
from windbook.solvers.frame.structure.mesh import Mesh

MOST_NAMED_NODES = 30
MOST_SECTIONS = 20
MOTIONS = {"sway in x": ALONG_X, "sway in y": ALONG_Y, "twist": PLAN}
# A mode's largest motion, and the mark of a column's depth, as shares of the frame's size in plan.
SWAY, DEPTH_MARK = 0.15, 0.04


def draw_model(found: Inspection) -> Figure:
    mesh = found.frame.mesh
    views = [ALONG_X] if mesh.model.plane else [ALONG_X, ALONG_Y, OBLIQUE, PLAN]
    modes = found.tables["modes"][: 3 if mesh.model.plane else 4]
    rows, columns = (1, 1 + len(modes)) if mesh.model.plane else (1 + bool(modes), 4)
    panel = (3.1 if columns > 1 else 6.0, 5.0 if is_slender(mesh) else 3.4)
    title = found.name + ", which cannot be analysed as it is" * bool(found.fault)
    figure, panels = new_figure(rows, columns, title=title, panel=panel)
    for axes, view in zip(panels, views, strict=False):
        _draw_members(axes, mesh, view)
        label(axes, view.across, view.up, "Plan" if view is PLAN else "")
    for axes, mode in zip(panels[len(views) :], modes, strict=False):
        shape = (mesh.nodal @ found.frame.modes.shapes[:, mode["mode"] - 1]).reshape(-1, 6)[:, :3]
        _draw_mode(axes, mesh, mode, shape)
    for axes in panels[len(views) + len(modes) :]:
        axes.set_axis_off()
    add_legend(figure)
    return figure


def _draw_members(axes: Axes, mesh: Mesh, view: View) -> None:
    model = mesh.model
    draw_outline(axes, mesh, view)
    ends = np.array([list(map(model.point, member.nodes)) for member in model.members])
    names = list(model.sections)
    colours: Any = COLOURS if len(names) <= len(COLOURS) else colormaps["tab20"](np.arange(MOST_SECTIONS))
    own = np.array([names.index(member.section) for member in model.members])
    for number, name in enumerate(names):
        entry = f" {name}" if len(names) <= MOST_SECTIONS else None
        look: dict[str, Any] = {"colors": [colours[number % len(colours)]], "linewidths": 1.1, "label": entry}
        axes.add_collection(LineCollection(view.lines(ends[own == number]), **look))
    if pins := _pins(mesh, ends):
        look = {"markersize": 3, "color": "black", "markerfacecolor": "white", "label": "Pin or release"}
        axes.plot(*(np.array(pins) @ view.onto).T, "o", **look)
    if view is PLAN:
        _mark_depths(axes, mesh)
    elif len(model.nodes) <= MOST_NAMED_NODES and (model.plane or view is OBLIQUE):
        places: dict[tuple[float, float], list[str]] = {}
        for node in model.nodes:
            across, up = model.point(node) @ view.onto
            places.setdefault((across, up), []).append(node)
        for place, nodes in places.items():
            axes.annotate(", ".join(nodes), place, (3, 3), textcoords="offset points", size=7, color=GREY)
        axes.margins(0.1)


def _pins(mesh: Mesh, ends: Floats) -> list[Floats]:
    """Released links, and points just inside the released ends of members."""
    model = mesh.model
    pins = [np.array(model.point(link.nodes[1])) for link in model.links if link.release]
    for member, (start, end) in zip(model.members, ends, strict=True):
        released = (member.release.start, member.release.end) if member.release else (member.truss,) * 2
        pins += [
            start + share * (end - start) for share, free in zip((0.08, 0.92), released, strict=True) if free
        ]
    return pins


def _mark_depths(axes: Axes, mesh: Mesh) -> None:
    """A stroke through each column, along the depth of its section."""
    elements = mesh.elements
    first = np.searchsorted(elements.member, np.arange(len(mesh.model.members)))
    columns = first[abs(elements.axes[first, 0, 2]) > 0.95]
    feet, half = (
        elements.points[elements.nodes[columns, 0]],
        DEPTH_MARK * _plan_size(mesh) * elements.axes[columns, 1],
    )
    strokes = PLAN.lines(np.stack([feet - half, feet + half], axis=1))
    axes.add_collection(
        LineCollection(strokes, colors="black", linewidths=2.2, label="Depth of a column", zorder=3)
    )
    axes.autoscale_view()


def _draw_mode(axes: Axes, mesh: Mesh, mode: dict[str, Any], shape: Floats) -> None:
    """In the view of the motion that takes the largest share of the mass."""
    motion = list(MOTIONS)[int(np.argmax([mode.get(name, 0.0) for name in SHARES]))]
    view, elements = MOTIONS[motion], mesh.elements
    moved = elements.points + SWAY * _plan_size(mesh) * shape / (abs(shape).max() or 1.0)
    index = {node: number for number, node in enumerate(mesh.model.nodes)}
    pairs = np.array([*elements.nodes, *([index[node] for node in link.nodes] for link in mesh.model.links)])
    if view is PLAN:
        heights = elements.points[pairs, 2].max(axis=1)
        pairs, motion = pairs[heights > heights.max() - TOLERANCE], f"{motion} of the roof"
    lines = view.lines(moved[pairs])
    axes.add_collection(LineCollection(lines, colors=COLOURS[0], linewidths=0.8, zorder=3))
    draw_outline(axes, mesh, view)
    label(axes, view.across, view.up, f"Mode {mode['mode']}: {mode['frequency']:.3g} Hz, {motion}")


def _plan_size(mesh: Mesh) -> float:
    size = np.ptp(mesh.elements.points, axis=0)
    return float(max(size[:2].max(), size[2] / 10))
