"""Joins the three tables into one structure."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError, ParameterError, blaming
from windbook.solvers.base.notices import cached
from windbook.solvers.modal.structure import Structure
from windbook.solvers.modal.tables import soundness
from windbook.solvers.modal.tables.masses import Masses, read_elevations, read_masses
from windbook.solvers.modal.tables.modes import Modes, read_modes, read_shapes
from windbook.solvers.modal.tables.sheets import Part, Sheet, pick
from windbook.solvers.readers import read_sheets

__all__ = ["Part", "Sources", "read_structure"]

SAME_LEVEL = 1e-3
Shapes = dict[int, dict[str, tuple[str, Array]]]


class Sources(NamedTuple):
    """The building's keys that decide what is read. `plan` is its width and depth."""

    floors: Part
    modes: Part
    shapes: Part
    case: str | None
    diaphragm: str | None
    mode_count: int | None
    plan: tuple[float, float]
    center: tuple[float, float] | None
    ground: float


@cached(maxsize=64)
def read_structure(sources: Sources) -> Structure:
    """Raises `ParameterError`, naming the table or the key that is at fault."""
    books, sheets = {}, {}
    for name, part in zip(Sources._fields, (sources.floors, sources.modes, sources.shapes), strict=False):
        with blaming(name):
            if part.file not in books:
                books[part.file] = read_sheets(part.file)
            sheets[name] = pick(name, books[part.file], part)
    floors, shapes = sheets["floors"], sheets["shapes"]
    for key in ("case", "diaphragm"):
        if getattr(sources, key) is not None and not any(key in sheet for sheet in sheets.values()):
            raise ParameterError(key, "no table has such a column; remove this key")
    by_joint = "joint" in floors and "joint" in shapes
    floor_label, shape_label = (
        "joint" if by_joint or "floor" not in one else "floor" for one in (floors, shapes)
    )
    with blaming("floors"):
        masses = read_masses(floors, floor_label, sources.diaphragm)
        others = [shapes.table, *books[sources.floors.file].values()]
        elevations = read_elevations(floors, floor_label, masses, others, sources.ground) - sources.ground
    with blaming("modes"):
        modes = read_modes(sheets["modes"], sources.case)
    with blaming("shapes"):
        motions = read_shapes(shapes, shape_label, sources.case, sources.diaphragm)
    modes = _used_modes(modes, motions, sources.mode_count, sheets)
    with blaming("shapes"):
        standing, matrix = _shape_matrix(masses, elevations, modes, motions, sheets, shape_label)
    with blaming("floors"):
        names = [floors.text("floor")[row] for row in masses.rows] if "floor" in floors else masses.labels
        structure = _floors(masses, names, elevations, standing, matrix, modes, by_joint)
    structure = replace(structure, center=structure.center - np.array(sources.center or (0.0, 0.0))[:, None])
    return soundness.normalized(structure, sources.plan, sources.center is not None)


def _used_modes(modes: Modes, motions: Shapes, count: int | None, sheets: dict[str, Sheet]) -> Modes:
    if count is not None and count > len(modes.numbers):
        raise ParameterError("mode_count", f"{sheets['modes']} has only {len(modes.numbers)} modes; lower it")
    numbers = modes.numbers[:count]
    for index, number in enumerate(numbers):
        if number not in motions:
            fewer = f", or set building.mode_count = {index}" * bool(index)
            raise ParameterError(
                "shapes", f"{sheets['shapes']} has no shape for mode {number}; add it{fewer}"
            )
    for number in sorted(motions.keys() - set(modes.numbers))[: count is None]:
        raise ParameterError(
            "modes",
            f"{sheets['modes']} has no mode {number}, which has a shape; add it, or set "
            f"building.mode_count = {len(numbers)}",
        )
    return Modes(numbers, modes.omega[:count], modes.damping[:count])


def _shape_matrix(
    masses: Masses, elevations: Array, modes: Modes, motions: Shapes, sheets: dict[str, Sheet], label: str
) -> tuple[NDArray[np.bool_], Array]:
    """Which masses stand above the ground, and (3, masses, modes) of their motions."""
    standing = (elevations > SAME_LEVEL) & ((masses.mass > 0) | (label == "floor"))
    listed = {name.casefold() for name in masses.labels}
    matrix = np.zeros((3, len(masses.labels), len(modes.numbers)))
    for column, number in enumerate(modes.numbers):
        shape = motions[number]
        # The base does not move, and a joint that has no mass adds nothing.
        for name, motion in (shape[key] for key in shape.keys() - listed if label == "floor"):
            if motion.any():
                raise InputError(
                    f"{sheets['shapes']} has floor {name}, which {sheets['floors']} lacks; add it there"
                )
        for index, name in enumerate(masses.labels):
            if name.casefold() in shape:
                matrix[:, index, column] = shape[name.casefold()][1]
            elif standing[index]:
                raise InputError(f"{sheets['shapes']} lacks {label} {name} in mode {number}; add it")
    for index in np.flatnonzero((elevations <= SAME_LEVEL) & matrix[:2].any(axis=(0, 2)))[:1]:
        raise InputError(
            f"{label} {masses.labels[index]} moves, but is not above the base; give the elevation at which the "
            "building is held as building.ground"
        )
    if not standing.any():
        raise InputError(
            f"{sheets['floors']} has no mass above the base; check its elevations and building.ground"
        )
    return standing, matrix


def _floors(
    masses: Masses,
    names: list[str],
    elevations: Array,
    standing: NDArray[np.bool_],
    matrix: Array,
    modes: Modes,
    by_joint: bool,
) -> Structure:
    """The masses at each elevation as one rigid floor, which has their momentum in every mode."""
    order = np.flatnonzero(standing)[np.argsort(elevations[np.flatnonzero(standing)], kind="stable")]
    levels = np.split(order, np.flatnonzero(np.diff(elevations[order]) > SAME_LEVEL) + 1)
    labels, properties, shapes = [], [], []
    for number, level in enumerate(levels, 1):
        if len(level) > 1 and not by_joint:
            first, second = (names[index] for index in level[:2])
            raise InputError(
                f"the floors {first} and {second} are at one elevation; correct it, or join them"
            )
        mass, own, (ux, uy, rz) = masses.mass[level], masses.inertia[level], matrix[:, level]
        shares = mass / mass.sum() if len(level) > 1 else np.ones(1)
        center = masses.center[:, level] @ shares
        dx, dy = masses.center[:, level] - center[:, None]
        inertia = own.sum() + mass @ (dx * dx + dy * dy)
        turning = own @ rz + (mass * dx) @ uy - (mass * dy) @ ux
        labels.append(names[level[0]] if len({names[index] for index in level}) == 1 else f"Level {number}")
        properties.append([elevations[level[0]], mass.sum(), inertia, *center])
        shapes.append([shares @ ux, shares @ uy, turning / inertia if inertia else shares @ rz])
    elevation, total, rotary, *center_xy = np.array(properties).T
    numbers, lumped = tuple(modes.numbers), np.array(shapes).transpose(1, 0, 2)
    return Structure(
        tuple(labels),
        elevation,
        total,
        rotary,
        np.array(center_xy),
        numbers,
        modes.omega,
        modes.damping,
        lumped,
    )
