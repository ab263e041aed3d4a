"""What is read off a frame's displacements: story drifts, the roof's motion, and the base's reactions."""

import numpy as np
from scipy import sparse

from windbook.solvers.base.arrays import Floats
from windbook.solvers.frame.structure.floors import Level

# Rows of `Mesh.gauges`: the story drifts, the roof's x, y and twist, and its x and y alone.
DRIFT_GAUGES, ROOF_GAUGES, ROOF_SWAY_GAUGES = slice(None, -3), slice(-3, None), slice(-3, -1)
# Rows of `resultants`.
BASE = ("shear_x", "shear_y", "moment_x", "moment_y", "torque")
MOMENTS = slice(2, 4)


def story_gauges(
    levels: list[Level], base: float, story: sparse.csr_array, buried: int
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """`Mesh.gauges` and `Mesh.corner_gauges`, on the motions of all levels. The lowest levels are `buried`.

    `story` gives each level's motion relative to the one below.
    """
    count = len(levels)
    if not count:
        return story, story
    heights = np.diff([level.floor.elevation for level in levels], prepend=base)[buried:, None]
    x, y, twist = (story[axis * count + buried : (axis + 1) * count] / heights for axis in range(3))
    roof = sparse.eye_array(3 * count, format="csr")[count - 1 :: count]
    arms = np.array([level.corners - level.center for level in levels[buried:]])
    corners = [x - twist * arms[:, side, 1:] for side in (0, 1)] + [
        y + twist * arms[:, side, :1] for side in (0, 1)
    ]
    return sparse.vstack([x, y, roof], format="csr"), sparse.vstack(corners, format="csr")


def overturning(levels: list[Level], base: float, buried: int) -> Floats:
    """(2, 3 levels): the moments about x and y at the ground, of pairs of forces across each story."""
    heights = np.diff([level.floor.elevation for level in levels], prepend=base) * (
        np.arange(len(levels)) >= buried
    )
    return np.kron([[0, -1, 0], [1, 0, 0]], heights)


def resultants(places: Floats) -> Floats:
    """(5, places, 3): the `BASE` reactions to unit forces (Fx, Fy, Mz) at `places`, measured from the base."""
    (x, y, z), one, no = places.T, np.ones(len(places)), np.zeros(len(places))
    rows = [[one, no, no], [no, one, no], [no, -z, no], [z, no, no], [-y, x, one]]
    return np.transpose(rows, (0, 2, 1))
