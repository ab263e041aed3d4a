"""What meets where: nodes that links tie together, the nodes of each floor, and nodes along a member.

Nothing here depends on the order of nodes, or on which way round a member or a link is written.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from windbook.solvers.base.errors import InputError
from windbook.solvers.frame.model.schema import TOLERANCE, Floor, FrameModel, Link, Member
from windbook.solvers.frame.model.shapes import properties


class Passing(NamedTuple):
    """A node that lies `distance` from the axis of member number `member`, at `share` of its length."""

    member: int
    share: float
    node: str
    distance: float


def linked_groups(model: FrameModel) -> dict[str, list[str]]:
    """Each linked node's group. A group starts with a node that follows no link."""
    groups: dict[str, list[str]] = {}
    for link in model.links:
        first, second = (groups.setdefault(node, [node]) for node in link.nodes)
        if first is second:
            raise InputError(f"the links through node {link.nodes[1]!r} form a loop; remove one of them")
        first += second
        groups |= dict.fromkeys(second, first)
    return groups


def lean(model: FrameModel, nodes: tuple[str, str]) -> tuple[float, float]:
    """The sine of a member's angle to the vertical, and the part of that which is along y."""
    start, end = map(model.point, nodes)
    length = math.dist(start, end)
    return math.dist(start[:2], end[:2]) / length, abs(end[1] - start[1]) / length


def column_areas(model: FrameModel) -> dict[str, float]:
    """The area of the members, other than trusses, that reach each node from below."""
    areas = {name: properties(section, model.plane)["A"] for name, section in model.sections.items()}
    found: dict[str, float] = defaultdict(float)
    for member in model.members:
        low, high = sorted(member.nodes, key=lambda node: model.nodes[node][-1])
        if model.nodes[high][-1] - model.nodes[low][-1] > TOLERANCE and not member.truss:
            found[high] += areas[member.section]
    return {node: area for node, area in found.items() if area}


def level_nodes(model: FrameModel, floors: list[Floor]) -> list[list[str]]:
    """For each floor, the nodes that it lists or else those at its elevation, in the file's order."""
    index = {node: number for number, node in enumerate(model.nodes)}
    rising = sorted(model.nodes, key=lambda node: model.nodes[node][-1])
    heights = [model.nodes[node][-1] for node in rising]
    found = []
    for floor in floors:
        low, high = (bisect_left(heights, floor.elevation + side * TOLERANCE) for side in (-1, 1))
        level = set(rising[low:high])
        if stray := [node for node in floor.nodes or () if node not in level]:
            raise InputError(
                f"node {stray[0]!r} is not level with the floor at elevation {floor.elevation:g}; "
                "take it off the floor's list"
            )
        found.append(sorted(set(floor.nodes or level), key=index.__getitem__))
    return found


def floor_joints(model: FrameModel, floors: list[Floor]) -> list[dict[str, float]]:
    """For each floor, the nodes that share its mass and its wind, each with the area of the columns under it.

    Linked nodes count once for each column that ends among them. A group that reaches several floors
    belongs to that of its leading node.
    """
    groups, areas, levels = linked_groups(model), column_areas(model), level_nodes(model, floors)
    reached = defaultdict(set)
    for number, nodes in enumerate(levels):
        for node in nodes:
            reached[groups.get(node, [node])[0]].add(number)
    found = []
    for floor, nodes in zip(floors, levels, strict=True):
        joints = {node: areas.get(node, 0.0) for node in nodes if node not in groups}
        on_floor = set(nodes)
        for leader in {groups[node][0] for node in nodes if node in groups}:
            level = [node for node in groups[leader] if node in on_floor]
            if len(reached[leader]) > 1:
                joints |= {leader: areas.get(leader, 0.0)} if leader in on_floor else {}
                continue
            tops = {
                node: areas[node]
                for node in groups[leader]
                if node in areas and model.nodes[node][-1] < floor.elevation + TOLERANCE
            }
            joints |= _group_joints(model, level, tops or dict.fromkeys(level, 0.0))
        found.append({node: joints[node] for node in nodes if node in joints})
    return found


def _group_joints(model: FrameModel, level: list[str], tops: dict[str, float]) -> dict[str, float]:
    """Each top's area goes to the nearest node at the floor's level. Nodes in one place count as one."""
    joints: dict[str, float] = defaultdict(float)
    for top, area in tops.items():
        distances = {
            node: math.dist(model.nodes[node], model.nodes[top])
            for node in (*joints, top, *level)
            if node in level
        }
        nearest = min(distances.values())
        joints[next(node for node, distance in distances.items() if distance < nearest + TOLERANCE)] += area
    return joints


def ties(model: FrameModel, leading: set[str]) -> Iterator[tuple[str, str, Link]]:
    """Each link as (leader, follower, link), turned so that a supported node leads, or else one of `leading`."""
    touching = defaultdict(list)
    for link in model.links:
        for node in link.nodes:
            touching[node].append(link)
    for group in {nodes[0]: nodes for nodes in linked_groups(model).values()}.values():
        root = min(group, key=lambda node: (not model.supports.get(node), node not in leading))
        seen, waiting = {root}, [root]
        while waiting:
            leader = waiting.pop()
            for link in touching[leader]:
                if (follower := link.nodes[link.nodes[0] == leader]) not in seen:
                    seen.add(follower)
                    waiting.append(follower)
                    yield leader, follower, link


def nodes_along_members(model: FrameModel, reach: float) -> list[Passing]:
    """The nodes within `reach` of a member between its ends, but for those linked to one of its ends."""
    names = sorted(model.nodes, key=lambda node: model.nodes[node][-1])
    points, groups = np.array([model.point(node) for node in names]), linked_groups(model)
    heights = points[:, 2].tolist()
    found = []
    for number, member in enumerate(model.members):
        start, end = (np.array(model.point(node)) for node in member.nodes)
        low = bisect_left(heights, min(start[2], end[2]) - reach)
        offsets = points[low : bisect_left(heights, max(start[2], end[2]) + reach)] - start
        length = math.dist(start, end)
        along = offsets @ ((end - start) / length)
        distance = np.linalg.norm(offsets - along[:, None] / length * (end - start), axis=1)
        for near in np.flatnonzero((distance < reach) & (along > reach) & (along < length - reach)):
            node = names[low + near]
            if not set(groups.get(node, ())) & set(member.nodes):
                found.append(Passing(number, float(along[near] / length), node, float(distance[near])))
    return sorted(found)


def junctions(model: FrameModel) -> list[Passing]:
    """The nodes that lie on a member, and join it. Members that overlap stay side by side."""
    if model.join_nodes is False:
        return []
    neighbours = defaultdict(set)
    for member in model.members:
        neighbours[member.nodes[0]].add(member.nodes[1])
        neighbours[member.nodes[1]].add(member.nodes[0])
    on_axis = defaultdict(list)
    for one in nodes_along_members(model, TOLERANCE):
        on_axis[one.member].append(one)
    found: list[Passing] = []
    for number, passing in on_axis.items():
        ends = model.members[number].nodes
        in_line, length = {*ends, *(one.node for one in passing)}, math.dist(*map(model.point, ends))
        last = 0.0
        for one in passing:
            if not neighbours[one.node] & in_line and (one.share - last) * length > TOLERANCE:
                found.append(one)
                last = one.share
    return found


def pieces(member: Member, inner: list[str]) -> list[Member]:
    """The member cut at its `inner` nodes. The pieces keep its name, and the outer ones its releases."""
    if not inner:
        return [member]
    chain, found = [member.nodes[0], *inner, member.nodes[1]], []
    for number in range(len(inner) + 1):
        kept: dict[str, list[str]] = {"start": []} if number else {}
        kept |= {"end": []} if number < len(inner) else {}
        release = member.release and member.release.model_copy(update=kept)
        nodes = (chain[number], chain[number + 1])
        found.append(member.model_copy(update={"nodes": nodes, "name": member.title, "release": release}))
    return found
