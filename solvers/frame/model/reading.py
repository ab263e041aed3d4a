"""Reads a frame model file, and refuses one whose parts do not fit together."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, get_args

from pydantic import ValidationError

from windbook.solvers.base.errors import InputError, suggest
from windbook.solvers.base.files import InputFile
from windbook.solvers.frame.model.schema import Entry, FrameModel, Load, Member
from windbook.solvers.frame.model.tower import expand_tower
from windbook.solvers.readers.text import decode_text
from windbook.solvers.readers.toml import parse_toml

SHORTEST_MEMBER = 1e-6


@lru_cache(maxsize=16)
def read_model(file: InputFile) -> FrameModel:
    """The model with its tower spelled out and only the sections in use. Do not alter it.

    Raises `InputError`. The message names the key, node or member, but not the file.
    """
    document = parse_toml(decode_text(file.read(), "it"), "it")
    try:
        model = expand_tower(FrameModel.model_validate(document))
    except ValidationError as error:
        raise InputError(_explain(error)) from None
    _check_nodes(model)
    _check_members(model)
    _check_links(model)
    for load in model.loads:
        _check_load(model, load)
    used = {member.section for member in model.members}
    return model.model_copy(update={"sections": {k: v for k, v in model.sections.items() if k in used}})


def member_name(member: Member) -> str:
    return member.name or f"{member.nodes[0]} to {member.nodes[1]}"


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
            table = next(filter(_is_table, (annotation, *get_args(annotation))))  # type: ignore[assignment]
            named = part in ("materials", "sections")
        else:
            named = False
    return list(table.model_fields)


def _is_table(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, Entry)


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
    if not any(model.supports.values()):
        raise InputError(f'it has no supports; add a line such as {first} = "fixed" under [supports]')


def _check_members(model: FrameModel) -> None:
    for name, section in model.sections.items():
        _require(section.material, model.materials, "material", f"section {name!r}")
    for member in model.members:
        user = f"member {member_name(member)!r}"
        _require(member.section, model.sections, "section", user)
        for name in member.nodes:
            _require(name, model.nodes, "node", user)
        if math.dist(*(model.nodes[name] for name in member.nodes)) < SHORTEST_MEMBER:
            raise InputError(f"{user} has zero length; move one of its nodes, or join them with a link")


def _check_links(model: FrameModel) -> None:
    for link in model.links:
        for name in link.nodes:
            _require(name, model.nodes, "node", f"the link from {link.nodes[0]!r} to {link.nodes[1]!r}")
    for name, count in Counter(link.nodes[1] for link in model.links).items():
        if count > 1:
            raise InputError(f"node {name!r} follows {count} links; list it first in all but one of them")
        if model.supports.get(name):
            raise InputError(f"node {name!r} is supported and follows a link; list it first in the link")
    leader = {link.nodes[1]: link.nodes[0] for link in model.links}
    in_members = {name for member in model.members for name in member.nodes}
    attached = {_first_leader(name, leader) for name in in_members}
    for name in model.nodes:
        if _first_leader(name, leader) not in attached:
            raise InputError(f"node {name!r} is loose: no member reaches it; connect it or remove it")


def _first_leader(name: str, leader: Mapping[str, str]) -> str:
    for _ in range(len(leader) + 1):
        if name not in leader:
            return name
        name = leader[name]
    raise InputError(f"the links through node {name!r} form a loop; remove one of them")


def _check_load(model: FrameModel, load: Load) -> None:
    _require(load.node, model.nodes, "node", "a load")
    user = f"the load on node {load.node!r}"
    if len(load.force) not in ((2, 3) if model.plane else (3, 6)):
        forms = "[Fx, Fz] or [Fx, Fz, M]" if model.plane else "[Fx, Fy, Fz] or [Fx, Fy, Fz, Mx, My, Mz]"
        raise InputError(f"{user} has {len(load.force)} components; write {forms}")
    if load.range and load.kind:
        raise InputError(f"{user} has a range and a kind; a load is either variable or constant")
    if load.range and load.range[0] > load.range[1]:
        raise InputError(f"{user} has its range backward; write [lowest, highest]")
