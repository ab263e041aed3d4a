"""A section's forces through one storm, and their path inside the yield surface."""

from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windbook.queries.drawing.style import COLOURS, GREY, add_legend, label, new_figure, outline
from windbook.queries.frame._frame import SECTION_OPTIONS, section_trace
from windbook.queries.named import Plot
from windbook.queries.options import Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.base.arrays import Floats

FORCES = ("Axial force (kN)", "Moment about y (kN m)", "Moment about z (kN m)")
_NOISE = 1e-11
# An open yield surface is closed this many times further out than the panel reaches.
FAR = 1000.0


def draw(snapshot: Snapshot, options: Options) -> Figure:
    traced, title = section_trace(snapshot, options)
    forces, facets = (
        traced.section.forces / 1e3,
        1e3 * traced.section.normals / traced.section.limits[:, None],
    )
    forces[abs(forces) < _NOISE * abs(forces).max(initial=0)] = 0.0
    live = [axis for axis in range(3) if forces[:, axis].any() or facets[:, axis].any()]
    live = live if len(live) > 1 else [0, max(live) if any(live) else 2]
    pairs = list(combinations(live, 2))
    figure, panels = new_figure(3 if len(live) == 3 else 2, 2, title=title, panel=(4.6, 2.6))
    for axes, axis in zip(panels[::2], live, strict=True):
        axes.plot(*outline(traced.time, forces[:, axis]), linewidth=0.6)
        label(axes, "Time (s)", FORCES[axis])
        axes.margins(x=0)
    used = np.concatenate([(part @ facets.T).max(axis=1, initial=0) for part in np.array_split(forces, 100)])
    corners, reach = yield_corners(facets, forces)
    for axes, pair in zip(panels[1::2], pairs, strict=False):
        _path(axes, forces[:, pair], used, corners[:, pair], reach[list(pair)])
        label(axes, FORCES[pair[0]], FORCES[pair[1]], "Seen along the third force" * (len(live) == 3))
    if len(pairs) == 1:
        panels[-1].plot(*outline(traced.time, used), linewidth=0.6)
        panels[-1].axhline(1, color=GREY, linewidth=1)
        panels[-1].margins(x=0)
        label(panels[-1], "Time (s)", "Share of the strength used")
    add_legend(figure)
    return figure


def yield_corners(facets: Floats, forces: Floats) -> tuple[Floats, Floats]:
    """The corners of `facets` @ force <= 1, and how far along each force a panel should reach."""
    from scipy.spatial import HalfspaceIntersection

    tightest, largest = abs(facets).max(axis=0, initial=0), abs(forces).max(axis=0, initial=0)
    scale = np.array(
        [1 / limit if limit else force or 1.0 for limit, force in zip(tightest, largest, strict=True)]
    )
    planes = np.vstack([facets * scale, np.eye(3) / FAR, -np.eye(3) / FAR])
    corners = HalfspaceIntersection(
        np.column_stack([planes, -np.ones(len(planes))]), np.zeros(3)
    ).intersections
    nearby = np.where(abs(corners) < 0.1 * FAR, abs(corners), 1.0).max(axis=0)
    return corners * scale, 1.1 * np.maximum(nearby * scale, largest)


def _path(axes: Axes, forces: Floats, used: Floats, corners: Floats, reach: Floats) -> None:
    from scipy.spatial import ConvexHull

    shadow = corners[ConvexHull(corners / reach).vertices]
    axes.fill(
        *shadow.T,
        facecolor="#F3F3F3",
        edgecolor=GREY,
        linewidth=1,
        label="Yield surface, before any hardening",
    )
    axes.plot(*forces.T, linewidth=0.5, label="Path")
    if (yielding := used > 1 - 1e-4).any():
        axes.plot(*forces[yielding].T, ".", color=COLOURS[1], markersize=3, label="On or past the surface")
    low = np.maximum(1.15 * np.minimum(shadow.min(axis=0), forces.min(axis=0)), -reach)
    high = np.minimum(1.15 * np.maximum(shadow.max(axis=0), forces.max(axis=0)), reach)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.locator_params(axis="x", nbins=5)


PLOT = Plot(
    "A section's force history, and its path inside the yield surface",
    draw,
    solvers=("frame",),
    options=SECTION_OPTIONS,
)
