"""Masses and constant loads, dead and live apart so that each can be scaled."""

from dataclasses import dataclass

import numpy as np

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.errors import InputError
from windbook.solvers.frame.model.schema import GRAVITY, Floor, FrameModel, Load
from windbook.solvers.frame.model.shapes import properties
from windbook.solvers.frame.model.uses import floor_beams
from windbook.solvers.frame.structure.elements import Elements
from windbook.solvers.frame.structure.floors import Level
from windbook.solvers.frame.structure.spans import element_means, end_forces, tributary_widths

DEAD, LIVE = 0, 1


@dataclass(frozen=True)
class Weights:
    """Each array is indexed by dead or live first.

    `mass` and `force` go on by point and freedom, and `spans` by element and axis: it is the load per
    length, whose end forces are part of `force`. P-Delta sees the downward `bearing` on each point, and
    `polar`, which is weight times squared radius about the point.
    """

    mass: Floats
    bearing: Floats
    polar: Floats
    force: Floats
    spans: Floats


def carrying_beams(model: FrameModel) -> dict[float, list[int]]:
    """The members that carry each floor with `carried_by = "beams"`, by its elevation."""
    floors = [floor for floor in model.floors if floor.carried_by == "beams"]
    found = dict(zip((floor.elevation for floor in floors), floor_beams(model, floors), strict=True))
    if bare := [elevation for elevation, beams in found.items() if not beams]:
        raise InputError(
            f'the floor at elevation {bare[0]:g} has no beams to carry it; give it carried_by = "columns"'
        )
    return found


def applied(model: FrameModel, elements: Elements, load: Load, members: list[int]) -> tuple[Floats, Floats]:
    """A load's forces by point, and its loads per length by element. A plane frame's moment is anticlockwise."""
    forces, spans = np.zeros((len(elements.points), 6)), np.zeros((len(elements.length), 3))
    _add_load(model, elements, load, members, forces, spans)
    return forces + _end_forces(model, elements, spans), spans


def weigh(model: FrameModel, elements: Elements, levels: list[Level], loaded: list[list[int]]) -> Weights:
    """Masses act horizontally only. `loaded` has the members under each of the model's loads."""
    weighing = model.masses_weigh is not False
    mass = _masses(model, elements.points, levels, True)
    heavy = GRAVITY * (mass if weighing else _masses(model, elements.points, levels, False))
    force, spans = np.zeros((2, len(elements.points), 6)), np.zeros((2, len(elements.length), 3))
    if model.gravity:
        _add_weights(model, elements, levels, weighing, force, spans)
    given, given_spans = np.zeros_like(force), np.zeros_like(spans)
    for load, members in zip(model.loads, loaded, strict=True):
        if load.range is None:
            kind = LIVE if load.kind == "live" else DEAD
            _add_load(model, elements, load, members, given[kind], given_spans[kind])
    for kind in (DEAD, LIVE):
        force[kind] += _end_forces(model, elements, spans[kind])
        given[kind] += _end_forces(model, elements, given_spans[kind])
    return Weights(mass, heavy[..., 0] - given[..., 2], heavy[..., 5], force + given, spans + given_spans)


def _add_load(
    model: FrameModel, elements: Elements, load: Load, members: list[int], forces: Floats, spans: Floats
) -> None:
    if load.node is not None and load.force:
        freedoms, signs = ([0, 2, 4], [1, 1, -1]) if model.plane else (list(range(6)), [1] * 6)
        count = len(load.force)
        forces[list(model.nodes).index(load.node), freedoms[:count]] += np.multiply(load.force, signs[:count])
    elif load.distributed:
        spans[np.isin(elements.member, members)] += (
            np.insert(load.distributed, 1, 0.0) if model.plane else load.distributed
        )


def _end_forces(model: FrameModel, elements: Elements, spans: Floats) -> Floats:
    bends = np.array([not member.truss for member in model.members])[elements.member]
    return end_forces(elements, spans, bends)


def _floor_weight(floor: Floor, with_mass: bool) -> Floats:
    return np.array([[GRAVITY * floor.mass * with_mass + floor.dead], [floor.live]])


def _masses(model: FrameModel, points: Floats, levels: list[Level], with_mass: bool) -> Floats:
    """Without `with_mass`, only the masses that the floors' dead and live loads stand for."""
    own, lumped = _at_nodes(model, points, _mass_per_length(model)) * with_mass
    mass = np.zeros((2, len(points), 6))
    mass[DEAD, :, 0] = own + lumped
    for level in levels:
        floor, nodes = _floor_weight(level.floor, with_mass) / GRAVITY, level.nodes
        if level.master is None:
            mass[:, nodes, 0] += floor / len(nodes)
            mass[DEAD, nodes, 0] += own[nodes].mean() - own[nodes]
        else:
            mass[:, level.master, [0, 5]] = floor * [1, level.radius**2]
    mass[..., 1] = mass[..., 0]
    return mass


def _add_weights(
    model: FrameModel, elements: Elements, levels: list[Level], with_mass: bool, force: Floats, spans: Floats
) -> None:
    """A floor goes to its columns by their areas, or along its beams, which then carry their own weight too."""
    carrying, per_length = carrying_beams(model), _mass_per_length(model) * with_mass
    first = np.searchsorted(elements.member, np.arange(len(model.members) + 1))
    for level in levels:
        weight = level.floor.carried * _floor_weight(level.floor, with_mass)
        if beams := carrying.get(level.floor.elevation):
            ends = np.array([[model.point(node)[:2] for node in model.members[beam].nodes] for beam in beams])
            widths = tributary_widths(ends)
            area = widths.mean(axis=1) @ np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
            for beam, cells in zip(beams, widths, strict=True):
                span = slice(first[beam], first[beam + 1])
                spans[:, span, 2] -= weight / area * element_means(cells, elements.length[span])
                spans[DEAD, span, 2] -= GRAVITY * per_length[beam]
            per_length[beams] = 0.0
        else:
            shares = level.columns if level.columns.any() else np.ones(len(level.nodes))
            force[:, level.nodes, 2] -= weight * shares / shares.sum()
    own, lumped = _at_nodes(model, elements.points, per_length)
    force[DEAD, :, 2] -= GRAVITY * (own + lumped * with_mass)


def _mass_per_length(model: FrameModel) -> Floats:
    sections = {
        name: model.materials[section.material].density * properties(section, model.plane)["A"]
        for name, section in model.sections.items()
    }
    return np.array([sections[member.section] for member in model.members])


def _at_nodes(model: FrameModel, points: Floats, per_length: Floats) -> Floats:
    """(2, points): half of each member's mass at each of its ends, and the file's `masses`."""
    index = {name: number for number, name in enumerate(model.nodes)}
    ends = np.array([[index[name] for name in member.nodes] for member in model.members])
    halves = per_length * np.linalg.norm(points[ends[:, 1]] - points[ends[:, 0]], axis=1) / 2
    found = np.zeros((2, len(points)))
    np.add.at(found[0], ends, halves[:, None])
    found[1, [index[name] for name in model.masses]] = list(model.masses.values())
    return found
