"""Floors: where wind acts, where drifts are measured, and what P-Delta leans on.

Matrices here act on all six freedoms of every node, before constraints. Floor freedoms are ordered
like floor forces: every floor's Ux, then every Uy, then every Rz.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.errors import InputError
from windbook.solvers.frame.model.joints import floor_joints
from windbook.solvers.frame.model.schema import TOLERANCE, Floor, FrameModel

IN_PLANE = (0, 1, 5)


@dataclass(frozen=True)
class Level:
    """A floor with its nodes found. A diaphragm has a node of its own, `master`, at its center.

    `columns` is the area under each node, and `corners` the lowest and the highest (x, y) of its plan.
    """

    floor: Floor
    nodes: NDArray[np.intp]
    columns: Floats
    center: Floats
    corners: Floats
    radius: float
    master: int | None


def find_levels(model: FrameModel, points: Floats) -> list[Level]:
    """The floors, lowest first. Nodes at the ground above a basement make a weightless one."""
    index = {name: number for number, name in enumerate(model.nodes)}
    floors = list(model.floors)
    at_grade = abs(np.array([model.base, *(floor.elevation for floor in floors)]) - model.grade) < TOLERANCE
    if floors and not at_grade.any() and (abs(points[:, 2] - model.grade) < TOLERANCE).any():
        floors.append(Floor(elevation=model.grade))
    floors.sort(key=lambda floor: floor.elevation)
    levels: list[Level] = []
    masters, below = len(points), model.base
    for floor, joints in zip(floors, floor_joints(model, floors), strict=True):
        name = f"the floor at elevation {floor.elevation:g}"
        if floor.elevation < below + TOLERANCE:
            raise InputError(f"{name} is not above the supports and the floor below; move it or remove it")
        if not joints:
            raise InputError(f"{name} has no nodes; give it the z coordinate of its nodes")
        nodes = np.array([index[node] for node in joints])
        low, high = points[nodes, :2].min(axis=0), points[nodes, :2].max(axis=0)
        center = np.array(floor.center) if floor.center else (low + high) / 2
        size = np.maximum(high - low, floor.size or 0.0)
        radius = float(np.linalg.norm(size)) / 12**0.5 if floor.radius is None else floor.radius
        corners = (low + high) / 2 + np.outer([-0.5, 0.5], size)
        master = masters if floor.diaphragm else None
        levels.append(Level(floor, nodes, np.array(list(joints.values())), center, corners, radius, master))
        masters, below = masters + floor.diaphragm, floor.elevation
    return levels


def carry(offset: Floats) -> Floats:
    """(Ux, Uy, Rz) of a rigid floor at a plan `offset`, from those at the origin. Broadcasts."""
    matrix = np.tile(np.eye(3), (*offset.shape[:-1], 1, 1))
    matrix[..., 0, 2], matrix[..., 1, 2] = -offset[..., 1], offset[..., 0]
    return matrix


def floor_motion(levels: list[Level], points: Floats) -> sparse.csr_array:
    """Each floor's motion at its center: without a diaphragm, the best rigid fit to its nodes."""
    motion = sparse.lil_array((3 * len(levels), 6 * len(points)))
    for number, level in enumerate(levels):
        nodes = level.nodes if level.master is None else np.array([level.master])
        moved = carry(points[nodes, :2] - level.center)
        used = 3 if len(nodes) == 1 else 2
        fit = np.linalg.pinv(moved[:, :used].reshape(-1, 3))
        columns = (6 * nodes[:, None] + IN_PLANE[:used]).ravel()
        motion[np.ix_(number + len(levels) * np.arange(3), columns)] = np.where(abs(fit) > 1e-14, fit, 0)
    return motion.tocsr()


def story_motion(levels: list[Level]) -> sparse.csr_array:
    """From floor motions to each floor's motion relative to the one below, at its own center."""
    count = len(levels)
    relative = np.eye(3 * count)
    for number in range(1, count):
        rows = number + count * np.arange(3)
        relative[np.ix_(rows, rows - 1)] = -carry(levels[number].center - levels[number - 1].center)
    return sparse.csr_array(relative)


def leaning(
    levels: list[Level], base: float, points: Floats, weight: Floats, polar: Floats
) -> sparse.csr_array:
    """P / h of each story, on its relative motion (Wilson and Habibullah, 1987).

    `weight` bears down on each node, and `polar` is weight times squared radius about the node.
    """
    count = len(levels)
    stiffness = np.zeros((3 * count, 3 * count))
    loaded = np.flatnonzero(weight)
    for number, level in enumerate(levels):
        bottom = levels[number - 1].floor.elevation if number else base
        height = level.floor.elevation - bottom
        share = np.clip((points[loaded, 2] - bottom) / height, 0, 1)
        moved = carry(points[loaded, :2] - level.center)[:, :2]
        story = np.einsum("n,nai,naj->ij", share * weight[loaded], moved, moved)
        story[2, 2] += share @ polar[loaded]
        rows = number + count * np.arange(3)
        stiffness[np.ix_(rows, rows)] = story / height
    return sparse.csr_array(stiffness)
