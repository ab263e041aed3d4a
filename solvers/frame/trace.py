"""Solves one sample again, keeping the histories that are too large to store with every case."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.errors import InputError
from windbook.solvers.frame.analyses.afna import FINISHED, run_afna
from windbook.solvers.frame.analyses.elastic import Storm
from windbook.solvers.frame.analyses.envelope import storm_envelope
from windbook.solvers.frame.analyses.motion import OTHERS, ROOF, Response, probes
from windbook.solvers.frame.metrics import LOOP_MODES
from windbook.solvers.frame.parameters import FrameCase
from windbook.solvers.frame.sample import case_storm, plastic_totals
from windbook.solvers.frame.structure.assembly import Frame, build_frame
from windbook.solvers.frame.structure.elements import SECTIONS, SHAPES
from windbook.solvers.frame.structure.gauges import BASE
from windbook.solvers.frame.structure.sections import Law
from windbook.solvers.frame.structure.spans import fixed_end_forces

MAX_TRACED_STEPS = 200_000


@dataclass(frozen=True)
class SectionTrace:
    """One section's history, gravity included. `element` and `section` count from 1.

    `forces` is (times, 3), as N, My and Mz. The yield surface is `normals` @ force <= `limits`: for
    fibers it is full plasticity, and with hardening it is the surface before any yielding. `fibers`
    has a row (y, z, area) for each column of `strain` and `stress`; without fibers all are None.
    """

    element: int
    section: int
    member: str
    model: str
    forces: Floats
    normals: Floats
    limits: Floats
    fibers: Floats | None
    strain: Floats | None
    stress: Floats | None


@dataclass(frozen=True)
class Trace:
    """A sample at every substep, up to its collapse if it has one.

    `roof` is (times, 3), as x, y and twist. The modal loops are `modal_force` against
    `modal_displacement`, both (times, modes). `yielded` goes by element.
    """

    time: Floats
    roof: Floats
    modal_displacement: Floats
    modal_force: Floats
    collapsed: bool
    plane: bool
    yielded: NDArray[np.bool_]
    section: SectionTrace


def history(case: FrameCase, sample: int) -> dict[str, Floats]:
    """The roof, the first modes and the base at every time step, up to a collapse if there is one."""
    frame = _frame_with_history(case)
    response, every = _response(case, sample, probes(frame))
    columns = {"time": response.storm.step * np.arange(response.readings.shape[1])}
    columns |= dict(zip(("roof_x", "roof_y", "roof_twist"), response.readings[ROOF], strict=True))
    for mode in range(min(LOOP_MODES, len(response.y))):
        columns[f"modal_displacement_{mode + 1}"] = response.y[mode, every]
        columns[f"modal_force_{mode + 1}"] = response.restoring[mode, every]
    columns |= _rates(response, every, -1, ("x", "y"))
    return columns | {f"base_{name}": values[every] for name, values in zip(BASE, response.base, strict=True)}


def floor_history(case: FrameCase, sample: int, floor: int) -> dict[str, Floats]:
    """The motion of a floor's center, and the drift of the story under it. Floors count from 1, above the ground."""
    frame = _frame_with_history(case)
    mesh, count = frame.mesh, len(frame.mesh.elevations)
    if not 1 <= floor <= count:
        raise InputError(
            f"there is no floor {floor}; " + (f"choose from 1 to {count}" if count else "this frame has none")
        )
    rows = floor - 1 + count * np.arange(3)
    response, every = _response(case, sample, probes(frame, mesh.floor_motion[rows], mesh.gauges[rows[:2]]))
    columns = {"time": response.storm.step * np.arange(response.readings.shape[1])}
    columns |= dict(zip(("x", "y", "twist", "drift_x", "drift_y"), response.readings[OTHERS], strict=True))
    return columns | _rates(response, every, floor - 1, ("x", "y", "twist"))


def _response(case: FrameCase, sample: int, readings: sparse.csr_array) -> tuple[Response, slice]:
    """With the substeps that are time steps."""
    storm = case_storm(case, build_frame(case.building), sample)
    if case.analysis.method == "afna":
        response = Response.logged(storm, run_afna(storm, case.analysis, readings).log)
    else:
        response = Response.elastic(storm, readings)
    return response, slice(None, None, storm.substeps)


def _rates(response: Response, every: slice, floor: int, axes: tuple[str, ...]) -> dict[str, Floats]:
    shapes = response.storm.frame.floor_shapes[:, :, floor].T
    return {
        f"{name}_{axis}": shape @ modal[:, every]
        for name, modal in (("vel", response.velocity), ("acc", response.acceleration))
        for axis, shape in zip(axes, shapes, strict=False)
    }


def _frame_with_history(case: FrameCase) -> Frame:
    if case.analysis.method == "strain-driven" or case.load.kind == "static":
        raise InputError('this case has no time history; solve it under a storm with method = "afna"')
    return build_frame(case.building)


def roof_ordinates(case: FrameCase) -> list[tuple[str, float]]:
    """For each mode: whether it mostly moves the roof in x, in y or in twist, and by how much."""
    frame = build_frame(case.building)
    roofs = frame.floor_shapes[:, :, -1]
    reach = np.array([1.0, 1.0, (frame.mesh.model.width or 1.0) / 2])
    largest = np.abs(roofs * reach).argmax(axis=1)
    return [
        (("x", "y", "twist")[axis], float(roof[axis]) or 1.0)
        for roof, axis in zip(roofs, largest, strict=True)
    ]


def trace(case: FrameCase, sample: int = 0, element: int | None = None, section: int | None = None) -> Trace:
    """By default the section is the one that yields most or, if none does, the one nearest to it."""
    frame = build_frame(case.building)
    if case.analysis.method != "afna":
        raise InputError(
            f'a section\'s history needs method = "afna", and this case has {case.analysis.method!r}'
        )
    ranges = (
        ("sample", sample, 0, case.sampling.samples - 1),
        ("element", element, 1, len(frame.mesh.section)),
        ("section", section, 1, SECTIONS),
    )
    for name, value, low, high in ranges:
        if value is not None and not low <= value <= high:
            raise InputError(f"there is no {name} {value}; choose from {low} to {high}")
    storm = case_storm(case, frame, sample)
    watch = _most_yielded(storm, case) if element is None else element - 1
    storm = _in_substeps(storm)
    run = run_afna(storm, case.analysis, probes(frame), watch)
    log, every = run.log, slice(None, None, storm.substeps)
    return Trace(
        time=storm.step * np.arange(len(log.probes)),
        roof=log.probes[:, ROOF],
        modal_displacement=log.y[every],
        modal_force=log.y[every] + log.plastic_load[every],
        collapsed=run.outcome != FINISHED,
        plane=frame.mesh.model.plane,
        yielded=run.state.yielded,
        section=_section(frame, watch, section, log.strain, log.plastic),
    )


def _most_yielded(storm: Storm, case: FrameCase) -> int:
    frame, state = storm.frame, run_afna(storm, case.analysis, probes(storm.frame)).state
    if state.yielded.any():
        rotation, extension = plastic_totals(frame, state)
        return int((rotation + abs(extension) / frame.mesh.elements.length).argmax())
    return int(frame.largest_by_element(storm_envelope(storm, complete=False).demand / frame.limits).argmax())


def _in_substeps(storm: Storm) -> Storm:
    """The same storm with each substep as a time step, unless that is too many to keep."""
    steps = storm.amplitudes.shape[1] - 1
    if steps * storm.substeps > MAX_TRACED_STEPS:
        return storm
    amplitudes = storm.between_steps(storm.amplitudes)
    return replace(storm, amplitudes=amplitudes, step=storm.step / storm.substeps, substeps=1)


def _section(
    frame: Frame, element: int, section: int | None, strain: Floats, plastic: Floats
) -> SectionTrace:
    law = frame.laws[frame.mesh.section[element]]
    total = np.einsum("kcd,td->tkc", law.root @ SHAPES, strain + frame.gravity[element])
    total += (
        fixed_end_forces(frame.mesh.elements, frame.factored(frame.mesh.weights.spans))[element]
        @ law.from_forces
    )
    plastic = plastic.reshape(total.shape)
    if section is None:
        used = (np.maximum(total.max(axis=0), -total.min(axis=0)) ** 2).sum(axis=1)
        section = 1 + int((abs(plastic).max(axis=(0, 2)) if plastic.any() else used).argmax())
    total = total[:, section - 1]
    elastic = total - (1 - law.hardening) * plastic[:, section - 1]
    fiber_strain = fiber_stress = None
    if law.fibers is not None:
        scale = np.sqrt(law.modulus * law.fibers[:, 2])
        fiber_strain, fiber_stress = total / scale, law.modulus * elastic / scale
    member, forces = frame.mesh.element_name(element), elastic @ law.root
    surface = _yield_surface(law)
    return SectionTrace(
        element + 1, section, member, law.model, forces, *surface, law.fibers, fiber_strain, fiber_stress
    )


def _yield_surface(law: Law) -> tuple[Floats, Floats]:
    if law.fibers is None:
        return law.normals @ law.from_forces.T, law.limits
    # Fully plastic fibers span a zonotope, each of whose facets is parallel to two of them.
    spans = law.limits[::2, None] * law.root
    pairs = combinations(spans, 2) if spans[:, 1].any() else ((span, (0, 1, 0)) for span in spans)
    normals = np.array([np.cross(*pair) for pair in pairs])
    limits = abs(normals @ spans.T).sum(axis=1)
    normals = normals[limits > 1e-9 * limits.max()] / limits[limits > 1e-9 * limits.max(), None]
    return np.vstack([normals, -normals]), np.ones(2 * len(normals))
