"""Near misses: places where a small slip in the coordinates makes another structure."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import product
from statistics import median

from windbook.solvers.base.notices import Notice, NoticeKind
from windbook.solvers.frame.model.joints import junctions, lean, linked_groups, nodes_along_members
from windbook.solvers.frame.model.schema import PLUMB, TOLERANCE, FrameModel

NODES_JOINED = NoticeKind(
    "nodes-joined",
    "A node lies on a member between its ends, and the two were joined there.",
    "Set `join_nodes = true` in the model file if that is meant, or `false` if the member passes the node by.",
)
NEAR_MISS = NoticeKind(
    "near-miss",
    "A node is within 5 cm of another node, a member or a floor and is not joined to it; or members overlap.",
    "Mend the coordinates. If they are meant, tie the nodes with a link, or list the floor's `nodes`; "
    "`join_nodes = false` says that only what the file joins is joined.",
)
LEANING_COLUMN = NoticeKind(
    "leaning-column",
    "A column leans by over 1 in 50, so the depth of its section lies in the plane of its lean, and not along x.",
    "Give the member a `depth_direction`.",
)
GROUND_ASSUMED = NoticeKind(
    "ground-assumed",
    "A frame is held sideways at several levels, and the lowest was taken as the ground.",
    "Give `ground`, the z of the ground's surface, in the model file.",
)

NEAR = 0.05
NEAR_SHARE = 0.02
"""Of the usual member's length, for frames so small that `NEAR` is far."""
STEEPEST_COLUMN = math.sin(math.radians(15))


def review_geometry(model: FrameModel) -> Iterator[Notice]:
    """`model` is as written, with its members uncut."""
    near = min(
        NEAR, NEAR_SHARE * median(math.dist(*map(model.point, member.nodes)) for member in model.members)
    )
    if model.join_nodes is None and (joined := junctions(model)):
        yield NODES_JOINED(
            f"node {joined[0].node} lies on member {model.members[joined[0].member].title!r} and was joined to it"
            f"{and_others(len(joined))}; set join_nodes = true if that is meant, or false to leave it unattached"
        )
    finders = (
        (_off_floors,) if model.join_nodes is False else (_off_floors, _off_nodes, _off_members, _repeated)
    )
    for find in finders:
        if misses := list(find(model, near)):
            yield NEAR_MISS(f"{misses[0][0]}{and_others(len(misses))}; {misses[0][1]}")
    if leaning := list(_leaning(model)):
        yield LEANING_COLUMN(
            f"member {leaning[0]!r} leans out of the x-z plane, which turns the depth of its section away from x"
            f"{and_others(len(leaning))}; give it a depth_direction"
        )
    sideways = [model.nodes[node][-1] for node, held in model.grounded.items() if held & {"ux", "uy"}]
    if model.floors and model.ground is None and max(sideways, default=model.base) > model.base + near:
        yield GROUND_ASSUMED(
            f"heights, wind and the first story are measured from the lowest support, at z = {model.base:g} m, though "
            f"the frame is held sideways at z = {max(sideways):g} m; give the ground's z as ground"
        )


def and_others(count: int) -> str:
    return f" (and {count - 1:,} more like it)" if count > 1 else ""


def _off_floors(model: FrameModel, near: float) -> Iterator[tuple[str, str]]:
    groups, by_height = linked_groups(model), defaultdict(list)
    for node, place in model.nodes.items():
        by_height[place[-1]].append(node)
    for floor, (height, nodes) in product(model.floors, by_height.items()):
        gap = abs(height - floor.elevation)
        for node in nodes if floor.nodes is None and TOLERANCE <= gap < near else ():
            if all(
                abs(model.nodes[other][-1] - floor.elevation) >= TOLERANCE for other in groups.get(node, ())
            ):
                yield (
                    f"node {node} is {1e3 * gap:.2g} mm off the floor at elevation {floor.elevation:g}, "
                    "so it is no part of it",
                    "mend its z, or list the floor's nodes",
                )


def _off_nodes(model: FrameModel, near: float) -> Iterator[tuple[str, str]]:
    groups, cells = linked_groups(model), defaultdict[tuple[int, ...], list[str]](list)
    pairs = [member.nodes for member in model.members] + [
        (one.node, one.to) for one in model.springs if one.to
    ]
    joined = {frozenset(groups.get(node, [node])[0] for node in pair) for pair in pairs}
    for node, place in model.nodes.items():
        around = product(*({math.floor((x + side * near) / (2 * near)) for side in (-1, 1)} for x in place))
        for other in (other for cell in around for other in cells.get(cell, ())):
            gap, leaders = (
                math.dist(place, model.nodes[other]),
                frozenset(groups.get(one, [one])[0] for one in (node, other)),
            )
            if gap < near and len(leaders) == 2 and leaders not in joined:
                apart = f"{1e3 * gap:.2g} mm apart" if gap > 1e-9 else "in one place"
                yield f"nodes {other} and {node} are {apart} and not joined", "use one node, or add a link"
        cells[tuple(math.floor(x / (2 * near)) for x in place)].append(node)


def _off_members(model: FrameModel, near: float) -> Iterator[tuple[str, str]]:
    groups = linked_groups(model)
    joined = {(one.member, node) for one in junctions(model) for node in groups.get(one.node, [one.node])}
    for member, _, node, gap in nodes_along_members(model, near):
        name = model.members[member].title
        if gap >= TOLERANCE and (member, node) not in joined:
            yield (
                f"node {node} misses member {name!r} by {1e3 * gap:.2g} mm, so it is not joined to it",
                "mend its coordinates",
            )
        elif (member, node) not in joined:
            yield (
                f"member {name!r} passes node {node} unattached, beside another member",
                "cut it there, or remove one of them",
            )


def _repeated(model: FrameModel, _: float) -> Iterator[tuple[str, str]]:
    for nodes, count in Counter(tuple(sorted(member.nodes)) for member in model.members).items():
        if count > 1:
            yield (
                f"{count} members join nodes {nodes[0]} and {nodes[1]}, and all of them act",
                "remove those not meant",
            )


def _leaning(model: FrameModel) -> Iterator[str]:
    for member in model.members:
        section, (total, along_y) = model.sections[member.section], lean(model, member.nodes)
        oriented = (
            not member.truss
            and section.shape != "pipe"
            and bool(section.shape or section.Iz or section.fibers)
        )
        if (
            oriented
            and not member.depth_direction
            and PLUMB <= total < STEEPEST_COLUMN
            and along_y > 0.1 * total
        ):
            yield member.title
