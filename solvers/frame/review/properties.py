"""Sections, materials and weights that are unlikely, unused or counted twice."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.notices import Notice, NoticeKind
from windbook.solvers.frame.model.joints import floor_joints
from windbook.solvers.frame.model.schema import GRAVITY, FrameModel, Load, Section
from windbook.solvers.frame.model.shapes import fiber_layout, fiber_properties
from windbook.solvers.frame.model.uses import Use, distinct_uses, floor_beams, in_diaphragm, member_uses
from windbook.solvers.frame.review.geometry import and_others
from windbook.solvers.frame.structure.sections import Factors, Law, section_laws

FRAME_UNITS = NoticeKind(
    "frame-units",
    "A value in a frame's model file is far from anything usual, as if it were in other units.",
    "Write it in m, N, kg and Pa, or give the file a `units` table.",
)
MODEL_KEY_UNUSED = NoticeKind(
    "model-key-unused",
    "A key of a frame's model file has no effect: fibers, for instance, ignore an `Iz` or `Zz` beside their shape.",
    "Remove the key, or choose a section model that uses it, such as `diamond`.",
)
WEIGHT_ON_COLUMNS = NoticeKind(
    "weight-on-columns",
    "A floor's weight goes straight to the columns, though it would use over 10% of its beams' strength.",
    'Set `carried_by = "beams"` on the tower or the floor, or `"columns"` if other beams carry it.',
)
WEIGHT_TWICE = NoticeKind(
    "weight-twice",
    "Downward loads are about as large as the weight of the masses, and both act.",
    "Set `masses_weigh = false` in the model file if the loads are that weight, or `true` if they add to it.",
)
DIAPHRAGM_THRUST = NoticeKind(
    "diaphragm-thrust",
    "A beam with unsymmetric fibers lies in a diaphragm, which gives it any thrust that it needs.",
    'Give the beam `model = "uncoupled"` with its own `Iz` and `Mpz`, or the floor no diaphragm.',
)

# The least and the largest usual value of each key, and its unit.
MATERIALS = {
    "E": (5e8, np.inf, "Pa"),
    "G": (2e8, np.inf, "Pa"),
    "fy": (1e7, 5e9, "Pa"),
    "fc": (1e6, 5e8, "Pa"),
    "density": (50, 2e4, "kg/m3"),
}
SECTIONS = {
    **dict.fromkeys(("depth", "width", "diameter"), (0, 80, "m")),
    **dict.fromkeys(("flange", "web", "wall"), (0, 3, "m")),
    **{"A": (0, 1e3, "m2"), "Iz": (0, 1e6, "m4"), "Iy": (0, 1e6, "m4")},
}
FLOOR_LOADS = dict.fromkeys(("dead", "live", "cladding"), (25, np.inf, "Pa"))
TALLEST_STORY = 120.0
FAR_MODULUS = 5.0
OTHER_VALUE = 0.05
MINOR_MOMENT = 0.1
SAME_WEIGHT = 1.5

_DIMENSIONS = {
    "I": "depth width flange web",
    "box": "depth width flange web",
    "rectangle": "depth width",
    "pipe": "diameter wall",
}
_STRENGTH_KEYS = {
    "uncoupled": "Np Mpz Mpy",
    "diamond": "Np Mpz Mpy two_fiber_diamond",
    "concrete": "rho",
    "polytope": "facets",
}


def unlikely_values(model: FrameModel) -> list[str]:
    """Each as words, such as "materials.steel.fy is 355 Pa"."""
    materials = {section.material: model.materials[section.material] for section in model.sections.values()}
    tables: list[tuple[str, object, Mapping[str, tuple[float, float, str]]]] = [
        *((f"materials.{name}", material, MATERIALS) for name, material in materials.items()),
        *((f"sections.{name}", section, SECTIONS) for name, section in model.sections.items()),
        *((("tower", model.tower, FLOOR_LOADS),) if model.tower else ()),
    ]
    found = [
        f"{where}.{key} is {value:.4g} {unit}"
        for where, table, usual in tables
        for key, (low, high, unit) in usual.items()
        if (value := getattr(table, key)) and not low <= value <= high
    ]
    # No area has Z above the root of A I. Steel tables give I in cm4 and Z in cm3, which are easily misread.
    found += [
        f"sections.{name}.I{axis} is {inertia:.4g} m4 beside a Z{axis} of {modulus:.4g} m3"
        for name, section in model.sections.items()
        for axis, inertia, modulus in (("z", section.Iz, section.Zz), ("y", section.Iy, section.Zy))
        if section.A and inertia and modulus and modulus > FAR_MODULUS * math.sqrt(section.A * inertia)
    ]
    stories = np.diff(sorted(floor.elevation for floor in model.floors), prepend=model.base)
    return found + [f"a story is {height:.4g} m high" for height in stories if height > TALLEST_STORY][:1]


def review_properties(model: FrameModel, chosen: str | None, p_delta: bool) -> Iterator[Notice]:
    """`chosen` is the campaign's section model, if it has one."""
    if unlikely := unlikely_values(model):
        yield FRAME_UNITS(
            f"{' and '.join(unlikely[:3])}, which is unlikely; write m, N, kg and Pa, or state the file's units"
        )
    by_member = member_uses(model)
    uses = distinct_uses(model, by_member)
    laws = dict(zip(uses, section_laws(model, uses, chosen, Factors(), None), strict=True))
    for text in dict.fromkeys(text for use, law in laws.items() for text in _unused(model, use, law, chosen)):
        yield MODEL_KEY_UNUSED(text)
    if loose := [floor for floor in model.floors if floor.radius and not floor.diaphragm and not floor.size]:
        yield MODEL_KEY_UNUSED(
            f"the floor at elevation {loose[0].elevation:g} has a radius, which only a diaphragm uses"
            f"{and_others(len(loose))}; remove it, or set diaphragm = true"
        )
    held = {use for use, inside in zip(by_member, in_diaphragm(model), strict=True) if inside}
    if lopsided := [use.section for use in uses if use in held and _is_lopsided(laws[use])]:
        yield DIAPHRAGM_THRUST(
            f"beams of section {lopsided[0]!r} have unsymmetric fibers and lie in a diaphragm, whose thrust adds to "
            'their stiffness and strength; give them model = "uncoupled" with an Iz and Mpz of their own'
        )
    yield from _weight_on_columns(model, [laws[use] for use in by_member])
    yield from _weight_twice(model, p_delta)


def refuse_out_of_plane(model: FrameModel) -> None:
    """A plane frame lies in x and z, and turns about y. Those who think of it in x and y write uy and rz."""
    if not model.plane:
        return
    for node, held in model.supports.items():
        for written, meant, unless in (("rz", "ry", "rx"), ("uy", "uz", "uz")):
            if written in held and not {meant, unless} & set(held):
                raise InputError(
                    f"the support at node {node!r} holds {written}, out of the frame's plane, which is x-z; write {meant}"
                )
    for link in model.links:
        if link.release and "ry" not in link.release:
            raise InputError(
                f"the link from {link.nodes[0]!r} to {link.nodes[1]!r} releases {link.release[0]}, out of the frame's "
                "plane, which is x-z; write ry"
            )
    for member in model.members:
        for released in (member.release.start, member.release.end) if member.release else ():
            if released and "Mz" not in released:
                raise InputError(
                    f"member {member.title!r} releases {released[0]}, and a plane frame bends only in Mz; write that"
                )


def _unused(model: FrameModel, use: Use, law: Law, chosen: str | None) -> Iterator[str]:
    section = model.sections[use.section]
    given = {key for key, value in section if value}
    dimensions = set(" ".join(_DIMENSIONS.values()).split()) - set(
        _DIMENSIONS.get(section.shape or "", "").split()
    )
    if extra := sorted(given & dimensions):
        reason = f"the shape {section.shape} has none" if section.shape else "it has no shape"
        yield f"section {use.section!r} has a {extra[0]}, but {reason}; remove it, or name the shape that it belongs to"
    if law.model == "fiber":
        yield from _overridden(model, use.section, section)
    elif not chosen and not use.truss and law.model != "elastic":
        others = set(" ".join(_STRENGTH_KEYS.values()).split()) - set(_STRENGTH_KEYS[law.model].split())
        if extra := sorted(given & others):
            yield (
                f"section {use.section!r} is modeled as {law.model}, which ignores its {' and '.join(extra)}; "
                "remove that, or set its model"
            )


def _overridden(model: FrameModel, name: str, section: Section) -> Iterator[str]:
    fibers, fy = (
        fiber_properties(fiber_layout(section, model.plane)),
        model.materials[section.material].fy or 0.0,
    )
    fibers |= {"Np": fy * fibers["A"], "Mpz": fy * fibers["Zz"], "Mpy": fy * fibers["Zy"]}
    if differing := [
        f"{key} = {given:.4g} where its fibers have {value:.4g}"
        for key, value in fibers.items()
        if value and (given := getattr(section, key)) is not None and abs(given / value - 1) > OTHER_VALUE
    ]:
        yield (
            f"section {name!r} has {', '.join(differing)}, and the fibers decide, so those values are ignored; "
            'change its dimensions, or use model = "diamond"'
        )


def _is_lopsided(law: Law) -> bool:
    if law.fibers is None:
        return False
    y, _, area = law.fibers.T
    return bool(
        max(abs(area @ y) / (area @ abs(y) or 1.0), abs(area @ np.sign(y)) / area.sum()) > OTHER_VALUE
    )


def _weight_on_columns(model: FrameModel, laws: list[Law]) -> Iterator[Notice]:
    floors = [floor for floor in model.floors if floor.carried_by is None and model.gravity]
    worst, culprit = 0.0, ""
    for floor, joints, beams in zip(
        floors, floor_joints(model, floors), floor_beams(model, floors), strict=True
    ):
        weight = floor.carried * (
            GRAVITY * floor.mass * (model.masses_weigh is not False) + floor.dead + floor.live
        )
        spans = {
            beam: math.dist(*map(model.point, model.members[beam].nodes))
            for beam in beams
            if joints.keys() >= set(model.members[beam].nodes)
        }
        load = weight / (sum(spans.values()) or 1.0)
        for beam, span in spans.items():
            if (share := load * span**2 / 12 / laws[beam].yield_moment) > worst:
                worst, culprit = share, model.members[beam].title
    if worst > MINOR_MOMENT:
        yield WEIGHT_ON_COLUMNS(
            f"the floors' weight goes straight to the columns and bends no beam, though it would use about {worst:.0%} "
            f'of the strength of {culprit!r}; set carried_by = "beams", or "columns" if other beams carry it'
        )


def _weight_twice(model: FrameModel, p_delta: bool) -> Iterator[Notice]:
    if model.masses_weigh is not None:
        return
    masses = [(floor.mass, floor.carried) for floor in model.floors] + [
        (mass, 1.0) for mass in model.masses.values()
    ]
    weight = GRAVITY * sum(mass for mass, carried in masses if p_delta or (model.gravity and carried))
    loads = -sum(_upward(model, load) for load in model.loads if load.range is None)
    alike = weight / SAME_WEIGHT < loads < weight * SAME_WEIGHT
    if weight and (alike or (loads > MINOR_MOMENT * weight and not model.gravity)):
        acts = "P-Delta counts both" if p_delta else "the members carry both"
        yield WEIGHT_TWICE(
            f"the masses weigh {weight / 1e3:,.0f} kN and the downward loads are {loads / 1e3:,.0f} kN, and {acts}, "
            "perhaps one weight twice; set masses_weigh = false if the loads are that weight, or true if they add to it"
        )


def _upward(model: FrameModel, load: Load) -> float:
    if load.force:
        return load.force[1 if model.plane else 2]
    pairs = (
        [load.member]
        if isinstance(load.member, tuple)
        else [one.nodes for one in model.members if one.name == load.member]
    )
    return (load.distributed or [0.0])[-1] * sum(math.dist(*map(model.point, pair)) for pair in pairs)
