"""Reads a frame model file, and refuses one whose parts do not fit together."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping
from functools import lru_cache
from itertools import accumulate
from typing import Any, get_args, get_origin

from pydantic import ValidationError

from windbook.solvers.base.errors import InputError, suggest
from windbook.solvers.base.files import InputFile
from windbook.solvers.frame.model.joints import junctions, linked_groups, pieces
from windbook.solvers.frame.model.schema import TOLERANCE, Entry, FrameModel, Load, Spring
from windbook.solvers.frame.model.shapes import properties
from windbook.solvers.frame.model.steel_shapes import with_named_shape
from windbook.solvers.frame.model.tower import expand_tower, floor_size
from windbook.solvers.frame.model.units import in_si
from windbook.solvers.readers.text import decode_text
from windbook.solvers.readers.toml import parse_toml

SHORTEST_MEMBER = 1e-6


@lru_cache(maxsize=16)
def written_model(file: InputFile) -> FrameModel:
    """The model in SI, with its tower and its named shapes spelled out. Do not alter it.

    Raises `InputError`. The message names the key, node or member, but not the file.
    """
    document = parse_toml(decode_text(file.read(), "it"), "it")
    if "solver" in document:
        raise InputError("it is a campaign, not a frame's model; give the file that its building.file names")
    try:
        model = expand_tower(in_si(FrameModel.model_validate(document)))
    except ValidationError as error:
        raise InputError(_explain(error)) from None
    _check_nodes(model)
    _check_members(model)
    _check_links(model)
    for spring in model.springs:
        _check_spring(model, spring)
    named = _members_by_name(model) if any(load.member for load in model.loads) else {}
    for load in model.loads:
        _check_load(model, load, named)
    used = {member.section for member in model.members}
    sections = {
        name: with_named_shape(name, section) for name, section in model.sections.items() if name in used
    }
    for name, section in sections.items():
        try:
            properties(section, model.plane)
        except InputError as error:
            raise InputError(f"section {name!r} cannot be modeled: {error}") from None
    return model.model_copy(update={"sections": sections})


@lru_cache(maxsize=16)
def read_model(file: InputFile) -> FrameModel:
    """The written model as it is analysed: members are cut where nodes join them.

    Raises `InputError`, as `written_model` does.
    """
    model = written_model(file)
    inner = defaultdict(list)
    for junction in junctions(model):
        inner[junction.member].append(junction.node)
    cut = [pieces(member, inner[number]) for number, member in enumerate(model.members)]
    width = model.width or (max(floor_size(model.tower)) if model.tower else None)
    model = model.model_copy(
        update={"members": [piece for member in cut for piece in member], "width": width}
    )
    _check_attached(model)
    return model


def loaded_members(file: InputFile) -> list[list[int]]:
    """For each load of the file, the numbers in `read_model` of the members that it lies on."""
    model = written_model(file)
    cuts = (
        Counter(junction.member for junction in junctions(model))
        if any(load.member for load in model.loads)
        else Counter()
    )
    first = list(accumulate((cuts[number] + 1 for number in range(len(model.members))), initial=0))
    named = _members_by_name(model)
    return [
        [
            piece
            for number in named.get(_reference(load), ())
            for piece in range(first[number], first[number + 1])
        ]
        for load in model.loads
    ]


def _members_by_name(model: FrameModel) -> dict[Hashable, list[int]]:
    """Members may share a name. A pair of nodes stands for the first member between them."""
    named: dict[Hashable, list[int]] = {}
    for number, member in enumerate(model.members):
        named.setdefault(frozenset(member.nodes), [number])
        if member.name:
            named.setdefault(member.name, []).append(number)
    return named


def _reference(load: Load) -> Hashable:
    return frozenset(load.member) if isinstance(load.member, tuple) else load.member


def _explain(error: ValidationError) -> str:
    # A misspelt key is also a missing one, and the misspelling is the better thing to report.
    problem = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    path = problem["loc"]
    where = "".join(f", entry {part + 1}" if isinstance(part, int) else f".{part}" for part in path)[1:]
    if problem["type"] == "missing":
        return f"{where} is missing; add it"
    if problem["type"] != "extra_forbidden":
        return f"{where}: {problem['msg'].removeprefix('Value error, ')} (found {problem['input']!r:.60})"
    if len(path) > 1 and path[-1] in FrameModel.model_fields:
        return f"{where} is not a key there; move it to the top of the file, above the first [table]"
    return f"{where} is not a key; {suggest(str(path[-1]), _keys_at(path[:-1]))}"


def _keys_at(path: tuple[int | str, ...]) -> list[str]:
    table: type[Entry] = FrameModel
    named = False
    for part in path:
        if isinstance(part, str) and not named:
            annotation = table.model_fields[part].annotation
            table = next(_tables_in(annotation))
            named = get_origin(annotation) is dict
        else:
            named = False
    return list(table.model_fields)


def _tables_in(annotation: Any) -> Iterator[type[Entry]]:
    if isinstance(annotation, type) and issubclass(annotation, Entry):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables_in(argument)


def _require(name: str, known: Mapping[str, Any], kind: str, user: str) -> None:
    if name not in known:
        hint = suggest(name, known) if known else f"define it under [{kind}s]"
        raise InputError(f"{user} refers to the unknown {kind} {name!r}; {hint}")


def _check_nodes(model: FrameModel) -> None:
    if not model.nodes or not model.members:
        raise InputError("it has no frame; give [nodes] and members, or a [tower]")
    first, place = next(iter(model.nodes.items()))
    for name, other in model.nodes.items():
        if len(other) != len(place):
            raise InputError(
                f"node {name!r} has {len(other)} coordinates and node {first!r} has {len(place)}; "
                "write every node as [x, z] for a plane frame, or as [x, y, z] for a space frame"
            )
    floors = [name for floor in model.floors for name in floor.nodes or ()]
    for user, names in (("supports", model.supports), ("masses", model.masses), ("a floor", floors)):
        for name in names:
            _require(name, model.nodes, "node", user)
    for spring in model.springs:
        for name in (spring.node, spring.to or spring.node):
            _require(name, model.nodes, "node", "a spring")
    if not model.grounded:
        raise InputError(f'it has no supports; add a line such as {first} = "fixed" under [supports]')
    if model.grade < model.base - TOLERANCE:
        raise InputError(f"ground lies below the lowest support, at {model.base:g} m; raise it or remove it")
    if model.floors and not model.wind_floors:
        raise InputError("ground lies at or above the highest floor; give the z of the ground's surface")


def _check_members(model: FrameModel) -> None:
    for name, section in model.sections.items():
        _require(section.material, model.materials, "material", f"section {name!r}")
    for member in model.members:
        user = f"member {member.title!r}"
        _require(member.section, model.sections, "section", user)
        for name in member.nodes:
            _require(name, model.nodes, "node", user)
        if math.dist(*(model.nodes[name] for name in member.nodes)) < SHORTEST_MEMBER:
            raise InputError(f"{user} has zero length; move one of its nodes, or join them with a link")
        if member.truss and (member.release or member.subdivisions):
            raise InputError(
                f"{user} is a truss, one element pinned at both ends; remove its release and subdivisions"
            )


def _check_links(model: FrameModel) -> None:
    for link in model.links:
        for name in link.nodes:
            _require(name, model.nodes, "node", f"the link from {link.nodes[0]!r} to {link.nodes[1]!r}")
    for group in linked_groups(model).values():
        if len(held := [name for name in group if model.supports.get(name)]) > 1:
            raise InputError(
                f"nodes {held[0]!r} and {held[1]!r} are linked and both supported; support only one"
            )


def _check_attached(model: FrameModel) -> None:
    groups = linked_groups(model)
    attached = {name for member in model.members for name in member.nodes}
    attached |= {name for spring in model.springs if spring.to for name in (spring.node, spring.to)}
    for name in model.nodes:
        if attached.isdisjoint(groups.get(name, [name])):
            raise InputError(f"node {name!r} is loose: no member reaches it; connect it or remove it")


def _check_spring(model: FrameModel, spring: Spring) -> None:
    user = f"the spring at node {spring.node!r}"
    if not spring.stiffness:
        raise InputError(f"{user} has no stiffness; give one, such as uz = 1e8")
    if spring.to == spring.node:
        raise InputError(f"{user} joins it to itself; name another node, or leave `to` out for the ground")
    if model.plane and (outside := spring.stiffness.keys() - {"ux", "uz", "ry"}):
        raise InputError(f"{user} acts in {min(outside)}, out of the frame's plane; use ux, uz and ry")
    if spring.to is None and (held := spring.stiffness.keys() & set(model.supports.get(spring.node, ()))):
        raise InputError(f"{user} acts in {min(held)}, which its support holds; take that out of the support")


def _check_load(model: FrameModel, load: Load, members: Mapping[Hashable, list[int]]) -> None:
    given = {key for key in ("node", "force", "member", "distributed") if getattr(load, key) is not None}
    if load.node is not None and load.force is not None and len(given) == 2:
        _require(load.node, model.nodes, "node", "a load")
        user, components, counts = (
            f"the load on node {load.node!r}",
            load.force,
            (2, 3) if model.plane else (3, 6),
        )
        forms = "[Fx, Fz] or [Fx, Fz, M]" if model.plane else "[Fx, Fy, Fz] or [Fx, Fy, Fz, Mx, My, Mz]"
        complete = len(components) in counts
    elif load.member is not None and load.distributed is not None and len(given) == 2:
        user = f"the load on member {load.member if isinstance(load.member, str) else ' to '.join(load.member)!r}"
        if _reference(load) not in members:
            names = [name for name in members if isinstance(name, str)]
            hint = (
                suggest(load.member, names)
                if names and isinstance(load.member, str)
                else "give its name or its two nodes"
            )
            raise InputError(f"{user} finds no such member; {hint}")
        components, forms = load.distributed, "[wx, wz]" if model.plane else "[wx, wy, wz]"
        complete = len(components) == (2 if model.plane else 3)
    else:
        raise InputError(
            f"a load has {' and '.join(sorted(given)) or 'no place'}; give it node and force, or member and distributed"
        )
    if not complete:
        raise InputError(f"{user} has {len(components)} components; write {forms}")
    if load.range and load.kind:
        raise InputError(f"{user} has a range and a kind; a load is either variable or constant")
    if load.range and load.range[0] > load.range[1]:
        raise InputError(f"{user} has its range backward; write [lowest, highest]")
