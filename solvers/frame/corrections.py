"""The frame results that earlier releases got wrong. Once released, a test of which cases are touched never changes."""

from collections.abc import Callable
from functools import lru_cache

from windbook.solvers.base.files import InputFile
from windbook.solvers.base.protocol import Correction
from windbook.solvers.frame.model.joints import (
    column_areas,
    floor_joints,
    junctions,
    lean,
    level_nodes,
    linked_groups,
)
from windbook.solvers.frame.model.reading import read_model, written_model
from windbook.solvers.frame.model.schema import PLUMB
from windbook.solvers.frame.model.uses import member_uses
from windbook.solvers.frame.parameters import FrameCase
from windbook.solvers.wind.misread import MISREAD_FILES

PLUMB_IN_VERSION_1 = 1e-3


def _by_file(test: Callable[[InputFile], bool]) -> Callable[[FrameCase], bool]:
    remembered = lru_cache(maxsize=256)(test)
    return lambda case: remembered(case.building.file)


def _has_junctions(file: InputFile) -> bool:
    return bool(junctions(written_model(file)))


def _has_leaning_column(file: InputFile) -> bool:
    """A lean along x only turned the section over, which a symmetric one does not feel."""
    model = written_model(file)
    for member in model.members:
        section, (total, along_y) = model.sections[member.section], lean(model, member.nodes)
        if (
            PLUMB_IN_VERSION_1 <= total < PLUMB
            and not member.depth_direction
            and (along_y or section.fibers or section.facets)
        ):
            return True
    return False


def _has_column_behind_link(file: InputFile) -> bool:
    """Version 1 left out of a floor every node that follows a link, and the columns under it."""
    model = read_model(file)
    groups, areas = linked_groups(model), column_areas(model)
    followers = {link.nodes[1] for link in model.links}
    weightless = not model.gravity and not any(material.density for material in model.materials.values())
    interchangeable = weightless and not any("rz" in link.release for link in model.links)
    for nodes, joints in zip(
        level_nodes(model, model.floors), floor_joints(model, model.floors), strict=True
    ):
        earlier = {node: areas.get(node, 0.0) for node in nodes if node not in followers}
        before, now = (
            {(groups.get(node, [node])[0], model.point(node)) for node in one} for one in (earlier, joints)
        )
        if before != now or (earlier != joints and not interchangeable):
            return True
    return False


@lru_cache(maxsize=256)
def _slab_beam_models(file: InputFile, chosen: str | None) -> set[str]:
    from windbook.solvers.frame.structure.sections import Factors, section_laws

    model = read_model(file)
    uses = list(set(member_uses(model)))
    if not any(use.slab_beam for use in uses):
        return set()
    return {
        law.model
        for use, law in zip(uses, section_laws(model, uses, chosen, Factors(), None), strict=True)
        if use.slab_beam
    }


def _had_free_thrust(case: FrameCase) -> bool:
    """An elastic analysis never reaches the thrust."""
    models = _slab_beam_models(case.building.file, case.building.section)
    return case.analysis.method != "elastic" and bool(models & {"concrete", "polytope"})


CORRECTIONS = (
    Correction(
        2,
        "A diaphragm gave free thrust to concrete and polytope beams, which could make them several times too strong.",
        _had_free_thrust,
    ),
    Correction(
        2,
        "A column that ended at a link's second node carried none of its floor, and the floor left that node out.",
        _by_file(_has_column_behind_link),
    ),
    Correction(
        2,
        "A column between 1/1000 and 1/50 out of plumb had its section turned toward its lean, often onto its weak axis.",
        _by_file(_has_leaning_column),
    ),
    Correction(
        2,
        "A node that lay on a member between its ends, as where braces meet a beam, was not joined to it.",
        _by_file(_has_junctions),
    ),
    MISREAD_FILES,
)
