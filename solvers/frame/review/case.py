"""Reviews a whole case: its model file, its mesh, and whether its building stands."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from windbook.solvers.base.errors import ParameterError, blaming
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import Notice, NoticeKind
from windbook.solvers.frame.building import FrameBuilding
from windbook.solvers.frame.model.reading import read_model, written_model
from windbook.solvers.frame.model.subdivision import mesh_rule
from windbook.solvers.frame.model.tower import floor_size
from windbook.solvers.frame.parameters import FrameCase, StaticLoad
from windbook.solvers.frame.review.geometry import review_geometry
from windbook.solvers.frame.review.properties import refuse_out_of_plane, review_properties, unlikely_values
from windbook.solvers.frame.structure.stability import why_it_falls
from windbook.solvers.wind.amplitudes import review_amplitudes
from windbook.solvers.wind.pod.load import PodLoad
from windbook.solvers.wind.record import AXES
from windbook.solvers.wind.review import FACE_WIDTH, OTHER_SIZE, face_width, review_load

COARSE_MESH = NoticeKind(
    "coarse-mesh",
    "A frame has one element per member, which overstates its plastic strength by 35% and more.",
    "Set `building.end_length = 0.02`, and no `subdivisions`.",
)


def review_case(case: FrameCase, reliability: bool) -> Iterator[Notice]:
    building = case.building
    check_building(building, drawn=reliability)
    yield from model_notices(building)
    if case.analysis.method != "elastic":
        yield from mesh_notices(building)
    if not isinstance(case.load, StaticLoad):
        model = read_model(building.file)
        height, axes = model.wind_floors[-1].elevation - model.grade, ("x",) if model.plane else AXES
        yield from review_load(case.load, height, reliability=reliability, axes=axes)
        yield from _review_face(case)
        yield from review_amplitudes(case.load, reliability)


def check_building(building: FrameBuilding, drawn: bool = False) -> None:
    """Raises `ParameterError` for one that has no meaning or cannot stand. See `why_it_falls` for `drawn`."""
    with blaming("building.file", f"{building.file.name}: "):
        model = written_model(building.file)
        _refuse_out_of_plane(building.file)
    if problem := why_it_falls(building, drawn):
        weak_axis = [
            f"sections.{name} has an Iy, but a plane frame bends with Iz"
            for name, section in model.sections.items()
            if model.plane and section.Iy and not (section.Iz or section.shape or section.fibers)
        ]
        hint = "".join(f"; note that {value}" for value in [*weak_axis, *unlikely_values(model)][:1])
        raise ParameterError("building.file", f"{building.file.name}: {problem}{hint}")
    if static := [
        mode + 1 for mode in building.damping_by_mode if mode >= max(building.modes, 2 * building.rayleigh)
    ]:
        raise ParameterError(
            f"building.damping_{static[0]}",
            f"only {building.modes} modes are dynamic; remove it, or raise building.modes",
        )


@lru_cache(maxsize=64)
def _refuse_out_of_plane(file: InputFile) -> None:
    refuse_out_of_plane(written_model(file))


def model_notices(building: FrameBuilding) -> Iterator[Notice]:
    for notice in _model_notices(building.file, building.section, building.p_delta):
        yield Notice(notice.code, f"{Path(building.file.name).name}: {notice.text}")


@lru_cache(maxsize=64)
def _model_notices(file: InputFile, section: str | None, p_delta: bool | None) -> tuple[Notice, ...]:
    model = read_model(file)
    leans = model.p_delta if p_delta is None else p_delta
    return *review_geometry(written_model(file)), *review_properties(model, section, leans)


def mesh_notices(building: FrameBuilding) -> Iterator[Notice]:
    model = read_model(building.file)
    if mesh_rule(model, building.subdivisions, building.end_length)[0] == 1:
        yield COARSE_MESH(
            f"{Path(building.file.name).name} has one element per member here, which overstates plastic strength by "
            "35% and more; for a converged mesh, set building.end_length = 0.02 and no subdivisions"
        )


def _review_face(case: FrameCase) -> Iterator[Notice]:
    load, model = case.load, written_model(case.building.file)
    if not isinstance(load, PodLoad) or load.model or case.building.width or model.width or not model.tower:
        return
    size = floor_size(model.tower)
    face = face_width(*size, load.direction)
    if min(abs(face / max(size) - 1), 1 - min(size) / max(size)) > OTHER_SIZE:
        meets = f"meets a face {face:.3g} m wide" if face else "meets a face of unknown width"
        yield FACE_WIDTH(
            f"the tower's longer side, {max(size):.4g} m, was taken as its width, but wind from {load.direction:.4g} "
            f"degrees {meets}; give the width across the wind as building.width"
        )
