"""Expands the short form of a model file, one plan repeated over tiers of stories."""

from itertools import accumulate, pairwise

from windbook.solvers.base.errors import InputError, suggest
from windbook.solvers.frame.model.schema import (
    MAX_STORIES,
    Floor,
    FrameModel,
    Link,
    Member,
    Plan,
    Tier,
    Tower,
)

MAX_MEMBERS = 50_000


def expand_tower(model: FrameModel) -> FrameModel:
    """The model with its tower spelled out. Point `p` at level `n` becomes the node `p@n`."""
    tower = model.tower
    if tower is None:
        return model
    plan = _plan(tower)
    _check_tiers(tower, plan)
    stories = [tier for tier in tower.tiers for _ in range(tier.stories)]
    levels = [round(level, 9) for level in accumulate((tier.height for tier in stories), initial=0.0)]
    plane = tower.bays_x is not None and tower.bays_y is None
    feet = [point for points in plan.columns.values() for point in points]
    feet += [low for braces in plan.braces.values() for low, _ in braces]

    nodes = {
        f"{point}@{level}": [x, z] if plane else [x, y, z]
        for level, z in enumerate(levels)
        for point, (x, y) in plan.points.items()
        if level > 0 or point in feet
    }
    if clash := nodes.keys() & model.nodes.keys():
        raise InputError(f"node {min(clash)!r} is made by the tower too; give it another name")
    links = [
        Link(nodes=(f"{link.nodes[0]}@{level}", f"{link.nodes[1]}@{level}"), release=link.release)
        for level in range(1, len(levels))
        for link in plan.links
    ]
    members = [member for level, tier in enumerate(stories, 1) for member in _story(tower, plan, tier, level)]
    size = floor_size(tower)
    return model.model_copy(
        update={
            "nodes": nodes | model.nodes,
            "members": members + model.members,
            "supports": {f"{point}@0": tower.base for point in feet} | model.supports,
            "links": links + model.links,
            "floors": _floors(tower, size, levels, plane) + model.floors,
        }
    )


def floor_size(tower: Tower) -> tuple[float, float]:
    """The lengths of its floors in x and in y."""
    return tower.floor_size or _extent(_plan(tower))


def _plan(tower: Tower) -> Plan:
    if (tower.plan is None) == (tower.bays_x is None) or (tower.plan and tower.bays_y):
        raise InputError("tower: give either bays_x (and bays_y, for a space frame) or a [tower.plan] table")
    if tower.plan is None:
        return _grid(tower.bays_x or [], tower.bays_y or [])
    plan = tower.plan
    named = [point for points in plan.columns.values() for point in points]
    named += [
        point for pairs in (*plan.beams.values(), *plan.braces.values()) for pair in pairs for point in pair
    ]
    named += [point for link in plan.links for point in link.nodes]
    for point in named:
        if point not in plan.points:
            raise InputError(f"tower.plan: there is no point {point!r}; add it to tower.plan.points")
    if not any(plan.columns.values()):
        raise InputError("tower.plan.columns is empty; list the points at which columns stand")
    return plan


def _grid(bays_x: list[float], bays_y: list[float]) -> Plan:
    """Grid lines are numbered from 1: point `2` in a plane frame, `2-1` in a space frame."""
    if (len(bays_x) + 1) * (len(bays_y) + 1) > MAX_MEMBERS:
        raise InputError(f"tower: the grid has more than {MAX_MEMBERS:,} columns; use fewer bays")
    xs, ys = (list(accumulate(bays, initial=0.0)) for bays in (bays_x, bays_y))
    rows = [[f"{i + 1}-{j + 1}" if bays_y else f"{i + 1}" for i in range(len(xs))] for j in range(len(ys))]
    points = {name: (x, y) for row, y in zip(rows, ys, strict=True) for name, x in zip(row, xs, strict=True)}
    beams = [pair for line in [*rows, *zip(*rows, strict=True)] for pair in pairwise(line)]
    return Plan(points=points, columns={"columns": list(points)}, beams={"beams": beams})


def _check_tiers(tower: Tower, plan: Plan) -> None:
    groups = {**plan.columns, **plan.beams, **plan.braces}
    for key in ("release", "depth_direction"):
        for group in getattr(tower, key):
            if group not in groups:
                raise InputError(f"tower.{key}: there is no group {group!r}; {suggest(group, groups)}")
    for number, tier in enumerate(tower.tiers, 1):
        if tier.sections.keys() != groups.keys():
            raise InputError(
                f"tower.tiers, entry {number}: sections names {', '.join(tier.sections) or 'nothing'}; "
                f"give one section for each of {', '.join(groups)}"
            )
    stories = sum(tier.stories for tier in tower.tiers)
    members = sum(len(group) for kind in (plan.columns, plan.beams, plan.braces) for group in kind.values())
    if stories > MAX_STORIES or stories * members > MAX_MEMBERS:
        raise InputError(f"tower: at most {MAX_STORIES:,} stories and {MAX_MEMBERS:,} members; use fewer")


def _story(tower: Tower, plan: Plan, tier: Tier, level: int) -> list[Member]:
    def member(group: str, start: str, start_level: int, end: str, truss: bool = False) -> Member:
        return Member(
            nodes=(f"{start}@{start_level}", f"{end}@{level}"),
            section=tier.sections[group],
            release=tower.release.get(group),
            depth_direction=tower.depth_direction.get(group),
            truss=truss,
        )

    return [
        *(
            member(group, point, level - 1, point)
            for group, points in plan.columns.items()
            for point in points
        ),
        *(member(group, start, level, end) for group, pairs in plan.beams.items() for start, end in pairs),
        *(
            member(group, low, level - 1, high, True)
            for group, pairs in plan.braces.items()
            for low, high in pairs
        ),
    ]


def _extent(plan: Plan) -> tuple[float, float]:
    xs, ys = zip(*plan.points.values(), strict=True)
    return max(xs) - min(xs), max(ys) - min(ys)


def _floors(tower: Tower, size: tuple[float, float], levels: list[float], plane: bool) -> list[Floor]:
    area, perimeter = size[0] * size[1], 2 * (size[0] + size[1])
    if area == 0 and (tower.mass or tower.density or tower.dead or tower.live):
        raise InputError("tower: floor loads need an area; give floor_size = [length in x, length in y]")
    floors = []
    for below, level, above in zip(levels, levels[1:], [*levels[2:], levels[-1]], strict=False):
        tributary = (above - below) / 2
        floors.append(
            Floor(
                elevation=level,
                diaphragm=not plane if tower.diaphragm is None else tower.diaphragm,
                radius=((size[0] ** 2 + size[1] ** 2) / 12) ** 0.5,
                mass=area * (tower.mass + tower.density * tributary),
                dead=area * tower.dead + perimeter * tributary * tower.cladding,
                live=area * tower.live,
                carried=tower.carried,
                carried_by=tower.carried_by,
                size=size,
            )
        )
    return floors
