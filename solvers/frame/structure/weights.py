"""Masses and constant loads at the nodes, dead and live apart so that each can be scaled."""

from dataclasses import dataclass

import numpy as np

from windbook.solvers.base.arrays import Floats
from windbook.solvers.frame.model.schema import FrameModel, Load
from windbook.solvers.frame.model.shapes import properties
from windbook.solvers.frame.structure.floors import LEVEL_TOLERANCE, Level

GRAVITY = 9.81
DEAD, LIVE = 0, 1


@dataclass(frozen=True)
class Weights:
    """Each array is indexed by dead or live, then by node, and then by freedom if it has three axes.

    `bearing` is the downward force that P-Delta sees, and `force` what the members must carry.
    """

    mass: Floats
    bearing: Floats
    force: Floats


def nodal_force(load: Load, plane: bool) -> Floats:
    """All six components. A plane frame's moment is anticlockwise, with x to the right and z up."""
    force = np.zeros(6)
    if plane:
        force[[0, 2, 4][: len(load.force)]] = np.multiply(load.force, [1, 1, -1][: len(load.force)])
    else:
        force[: len(load.force)] = load.force
    return force


def weigh(model: FrameModel, points: Floats, levels: list[Level]) -> Weights:
    """Masses act horizontally only. Half of each member goes to each of its ends."""
    index = {name: number for number, name in enumerate(model.nodes)}
    own, propping = _members_at_nodes(model, points, index)
    lumped = np.zeros(len(points))
    lumped[[index[name] for name in model.masses]] = list(model.masses.values())

    mass, force = np.zeros((2, 2, len(points), 6))
    mass[DEAD, :, 0] = own + lumped
    force[DEAD, :, 2] = -GRAVITY * (own + lumped)
    for level in levels:
        floor, nodes = level.floor, level.nodes
        weight = np.array([[GRAVITY * floor.mass + floor.dead], [floor.live]])
        shares = propping[nodes] if propping[nodes].any() else np.ones(len(nodes))
        force[:, nodes, 2] -= floor.carried * weight * shares / shares.sum()
        if level.master is None:
            mass[:, nodes, 0] += weight / GRAVITY / len(nodes)
            mass[DEAD, nodes, 0] += own[nodes].mean() - own[nodes]
        else:
            mass[:, level.master, [0, 5]] = weight / GRAVITY * [1, level.radius**2]
    mass[..., 1] = mass[..., 0]

    force *= model.gravity
    bearing = GRAVITY * mass[..., 0]
    for load in model.loads:
        if load.range is None:
            kind, applied = LIVE if load.kind == "live" else DEAD, nodal_force(load, model.plane)
            force[kind, index[load.node]] += applied
            bearing[kind, index[load.node]] -= applied[2]
    return Weights(mass, bearing, force)


def _members_at_nodes(model: FrameModel, points: Floats, index: dict[str, int]) -> tuple[Floats, Floats]:
    """The members' mass at each node, and the area of those that reach it from below."""
    areas = {name: properties(section, model.plane)["A"] for name, section in model.sections.items()}
    own, propping = np.zeros((2, len(points)))
    for member in model.members:
        low, high = sorted((index[name] for name in member.nodes), key=lambda node: points[node, 2])
        density = model.materials[model.sections[member.section].material].density
        own[[low, high]] += density * areas[member.section] * np.linalg.norm(points[high] - points[low]) / 2
        if points[high, 2] - points[low, 2] > LEVEL_TOLERANCE:
            propping[high] += areas[member.section]
    return own, propping
