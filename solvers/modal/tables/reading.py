"""Joins the three tables into one structure."""

from typing import NamedTuple

import numpy as np

from windbook.solvers.base.arrays import Array, Integers
from windbook.solvers.base.errors import InputError, ParameterError, blaming
from windbook.solvers.base.notices import cached
from windbook.solvers.modal.structure import SAME_LEVEL, Structure
from windbook.solvers.modal.tables import soundness
from windbook.solvers.modal.tables.masses import Masses, read_masses
from windbook.solvers.modal.tables.modes import Modes, read_modes
from windbook.solvers.modal.tables.places import read_centers, read_elevations
from windbook.solvers.modal.tables.shapes import Shapes, read_shapes
from windbook.solvers.modal.tables.sheets import Part, Sheet, pick
from windbook.solvers.readers import read_sheets
from windbook.solvers.readers.table import DataTable

__all__ = ["Part", "Sources", "read_structure"]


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
    ground: float | None
    radius: float | None


@cached(maxsize=64)
def read_structure(sources: Sources) -> Structure:
    """Raises `ParameterError`, naming the table or the key that is at fault."""
    book, picked = _tables(sources)
    sheets = {name: own[0] for name, own in picked.items()}
    floors, shapes = sheets["floors"], sheets["shapes"]
    by_joint, ground = "joint" in floors and "joint" in shapes, sources.ground or 0.0
    floor_label, shape_label = (
        "joint" if by_joint or ("joint" in one and "floor" not in one) else "floor"
        for one in (floors, shapes)
    )
    with blaming("floors"):
        masses = read_masses(floors, floor_label, sources.diaphragm, sources.radius)
        elevations = read_elevations(masses, shapes, book, ground) - ground
        centers = read_centers(masses, shapes, book)
    if centers is None and any(sources.center or ()):
        raise ParameterError(
            "center",
            f"is not used, since {floors} has no mass centres; add center_x and center_y, or remove it",
        )
    offsets = (
        np.zeros((2, len(elevations))) if centers is None else centers - np.c_[list(sources.center or (0, 0))]
    )
    with blaming("modes"):
        modes = read_modes(sheets["modes"], sources.case)
    with blaming("shapes"):
        motions = read_shapes(picked["shapes"], shape_label, sources.case, sources.diaphragm)
    modes = _used_modes(modes, motions, sources.mode_count, sheets)
    with blaming("shapes"):
        matrix = _shape_matrix(masses, elevations, modes, motions, sheets, shape_label)
    with blaming("floors"):
        moving = _moving(masses, elevations, matrix, sources.ground is not None)
        structure = _floors(masses, np.vstack([offsets, elevations]), moving, matrix, modes, by_joint)
    return soundness.normalized(structure, sources.plan, sources.center is not None).above_ground()


def _tables(sources: Sources) -> tuple[list[DataTable], dict[str, list[Sheet]]]:
    """All the tables of the floors' file, and the sheets of each part."""
    books, picked = {}, dict[str, list[Sheet]]()
    for name, part in {"floors": sources.floors, "modes": sources.modes, "shapes": sources.shapes}.items():
        with blaming(name):
            if part.file not in books:
                books[part.file] = read_sheets(part.file)
            picked[name] = pick(
                name, books[part.file], part, name == "shapes" and "joint" in picked["floors"][0]
            )
    for key in ("case", "diaphragm"):
        if getattr(sources, key) is not None and not any(key in own[0] for own in picked.values()):
            raise ParameterError(key, "no table has such a column; remove this key")
    return list(books[sources.floors.file].values()), picked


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
) -> Array:
    """(3, masses, modes). A floor that stands above the ground, or a joint with mass, needs every shape."""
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
    return matrix


def _moving(masses: Masses, elevations: Array, matrix: Array, ground_given: bool) -> Integers:
    """The masses above the ground, and those of a basement that moves, lowest first."""
    above = elevations > SAME_LEVEL
    kept = (above | matrix[:2].any(axis=(0, 2))) & ((masses.mass > 0) | (masses.label == "floor"))
    for index in np.flatnonzero(kept & ~above)[: not ground_given]:
        raise InputError(
            f"{masses.label} {masses.labels[index]} moves, but is not above elevation 0; give the elevation of "
            "the ground as building.ground, which is 0 if this is a basement"
        )
    if not (kept & above).any():
        raise InputError(
            f"{masses.sheet} has no mass above the ground; check its elevations and building.ground"
        )
    return np.flatnonzero(kept)[np.argsort(elevations[kept], kind="stable")]


def _floors(
    masses: Masses, places: Array, order: Integers, matrix: Array, modes: Modes, by_joint: bool
) -> Structure:
    """The masses at each elevation as one rigid floor, which has their momentum in every mode.

    `places` is (3, masses), from the centre of the plan at the ground.
    """
    elevations, sheet = places[2], masses.sheet
    names = np.array(sheet.text("floor"))[masses.rows].tolist() if "floor" in sheet else masses.labels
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
        center = places[:2, level] @ shares
        dx, dy = places[:2, level] - center[:, None]
        inertia = own.sum() + mass @ (dx * dx + dy * dy)
        turning = own @ rz + (mass * dx) @ uy - (mass * dy) @ ux
        labels.append(names[level[0]] if len({names[index] for index in level}) == 1 else f"Level {number}")
        properties.append([elevations[level[0]], mass.sum(), inertia, *center])
        shapes.append([shares @ ux, shares @ uy, turning / inertia if inertia else shares @ rz])
    elevation, total, rotary, *center_xy = np.array(properties).T
    lumped = np.array(shapes).transpose(1, 0, 2)
    floors = tuple(labels), elevation, total, rotary, np.array(center_xy)
    return Structure(
        *floors, tuple(modes.numbers), modes.omega, modes.damping, lumped, np.zeros_like(lumped[:, 0])
    )
