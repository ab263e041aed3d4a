"""A frame drawn as lines, in elevation, obliquely or in plan."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.markers import CARETUP

from windbook.solvers.base.arrays import Floats

if TYPE_CHECKING:
    from windbook.solvers.frame.structure.mesh import Mesh


class View(NamedTuple):
    """`onto` takes (x, y, z) to the page."""

    across: str
    up: str
    onto: Floats

    def lines(self, ends: Floats) -> list[Floats]:
        return list(ends @ self.onto)


ALONG_X = View("x (m)", "Elevation (m)", np.array([[1, 0], [0, 0], [0, 1]]))
ALONG_Y = View("y (m)", "Elevation (m)", np.array([[0, 0], [1, 0], [0, 1]]))
OBLIQUE = View("Oblique view, x + 0.4 y (m)", "Elevation (m)", np.array([[1, 0], [0.4, 0.2], [0, 1]]))
PLAN = View("x (m)", "y (m)", np.array([[1, 0], [0, 1], [0, 0]]))


def element_ends(mesh: "Mesh") -> Floats:
    return mesh.elements.points[mesh.elements.nodes]


def is_slender(mesh: "Mesh") -> bool:
    """Such a frame is drawn wider than it is."""
    size = np.ptp(mesh.elements.points, axis=0)
    return bool(size[2] > 1.5 * size[:2].max())


def draw_outline(axes: Axes, mesh: "Mesh", view: View) -> None:
    """The members in grey, the links, and a mark under each node that the ground holds."""
    model = mesh.model
    links = np.reshape([list(map(model.point, link.nodes)) for link in model.links], (-1, 2, 3))
    members = np.array([list(map(model.point, member.nodes)) for member in model.members])
    axes.add_collection(LineCollection(view.lines(members), colors="#B0B0B0", linewidths=0.6))
    axes.add_collection(LineCollection(view.lines(links), colors="#D0D0D0", linewidths=0.6))
    if view is not PLAN:
        held = np.array(list(map(model.point, model.grounded))) @ view.onto
        axes.plot(*held.T, "k", linestyle="none", marker=CARETUP, markersize=6)
    axes.autoscale_view()
    axes.grid(visible=False)
    if view is PLAN or not is_slender(mesh):
        axes.set_aspect("equal", adjustable="datalim")
