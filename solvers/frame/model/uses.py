"""What each member serves as: a truss, a floor's beam, or a beam that a diaphragm holds."""

from typing import NamedTuple

from windbook.solvers.frame.model.joints import level_nodes, linked_groups
from windbook.solvers.frame.model.schema import Floor, FrameModel
from windbook.solvers.frame.model.shapes import properties


class Use(NamedTuple):
    """Each use of a section has a law of its own.

    A `truss` has axial stiffness alone. A `slab_beam` lies in a diaphragm, and is given no thrust by it.
    """

    section: str
    truss: bool = False
    slab_beam: bool = False


def member_uses(model: FrameModel) -> list[Use]:
    """By member. Thrust adds strength only to concrete and polytopes, so no other is marked a slab beam."""
    gains = {
        name
        for name, section in model.sections.items()
        if section.facets or (section.rho and model.materials[section.material].fc)
    }
    held = in_diaphragm(model) if gains else [False] * len(model.members)
    return [
        Use(member.section, member.truss, inside and not member.truss and member.section in gains)
        for member, inside in zip(model.members, held, strict=True)
    ]


def distinct_uses(model: FrameModel, uses: list[Use]) -> list[Use]:
    """In the order of the file's sections."""
    order = {name: number for number, name in enumerate(model.sections)}
    return sorted(set(uses), key=lambda use: (order[use.section], use))


def in_diaphragm(model: FrameModel) -> list[bool]:
    """Whether a diaphragm keeps each member from lengthening."""
    return [
        number >= 0 for number in _floor_numbers(model, [floor for floor in model.floors if floor.diaphragm])
    ]


def floor_beams(model: FrameModel, floors: list[Floor]) -> list[list[int]]:
    """The numbers of the members that lie in each floor, and can carry a load by bending."""
    bending = {name for name, section in model.sections.items() if properties(section, model.plane)["Iz"]}
    found: list[list[int]] = [[] for _ in floors]
    for number, (member, floor) in enumerate(zip(model.members, _floor_numbers(model, floors), strict=True)):
        if floor >= 0 and member.section in bending and not member.truss:
            found[floor].append(number)
    return found


def _floor_numbers(model: FrameModel, floors: list[Floor]) -> list[int]:
    """The floor in which each member lies, with both ends among its nodes or linked to them; or else -1."""
    groups, floor_of = linked_groups(model), dict[str, int]()
    level = level_nodes(model, [floor.model_copy(update={"nodes": None}) for floor in floors])
    for number, (own, nodes) in enumerate(zip(level_nodes(model, floors), level, strict=True)):
        tied = {other for node in own for other in groups.get(node, [node])}
        floor_of |= dict.fromkeys(tied.intersection(nodes), number)
    ends = ([floor_of.get(node, -1) for node in member.nodes] for member in model.members)
    return [start if start == end else -1 for start, end in ends]
