"""Displacement-based Euler-Bernoulli elements with five Gauss-Legendre sections.

Curvature is linear along an element, so five numbers describe its deformation: the axial strain,
ky at its two ends and kz at its two ends. `SHAPES` takes them to each section's (eps, ky, kz).
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import brentq

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.errors import InputError
from windbook.solvers.frame.model.schema import MOMENTS, PLUMB, FrameModel, Member
from windbook.solvers.frame.model.shapes import shear_areas

SECTIONS = 5
DEFORMATIONS = 5
AXIAL, KY_START, KY_END, KZ_START, KZ_END = range(DEFORMATIONS)
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(SECTIONS)
STATIONS, WEIGHTS = (_POINTS + 1) / 2, _WEIGHTS / 2
SHAPES = np.array([[[1, 0, 0, 0, 0], [0, 1 - r, r, 0, 0], [0, 0, 0, 1 - r, r]] for r in STATIONS])

MAX_ELEMENTS = 200_000
# Under a span load, a hinge can form anywhere, so no graded element takes more of its member than this.
LONGEST_LOADED = 1 / 8
# The moment is also steeper at the ends, so the end elements are shortened by this factor.
LOADED_END = 1 / 3


class End(NamedTuple):
    """A point of its own at a member's end, which follows `joint` in all but its `free` local freedoms."""

    point: int
    joint: int
    member: int
    free: list[int]


@dataclass(frozen=True)
class Elements:
    """One row for each element. `axes` holds its local x, y and z as rows.

    `points` has the nodes that `divide` was given, then those that belong to members: inside them,
    or at their `ends`. `inner` has an element for each of those.
    """

    points: Floats
    nodes: NDArray[np.intp]
    member: NDArray[np.intp]
    length: Floats
    axes: Floats
    inner: NDArray[np.intp]
    ends: list[End]


def divide(
    model: FrameModel, points: Floats, subdivisions: int, end_length: float, loaded: set[int]
) -> Elements:
    """Cuts the members. One with subdivisions of its own gets that many equal elements, and a truss gets one."""
    index = {name: number for number, name in enumerate(model.nodes)}
    usual = _cuts(subdivisions, end_length)
    under_load = _shortened(_cuts(subdivisions, end_length * LOADED_END)) if end_length else usual
    every_cuts = [
        _cuts(member.subdivisions or 1, 0.0)
        if member.subdivisions or member.truss
        else under_load
        if number in loaded
        else usual
        for number, member in enumerate(model.members)
    ]
    if (total := sum(len(cuts) + 1 for cuts in every_cuts)) > MAX_ELEMENTS:
        raise InputError(f"its mesh has {total:,} elements, above {MAX_ELEMENTS:,}; lower subdivisions")
    shear = {name: shear_areas(section, model.shear_deformation) for name, section in model.sections.items()}
    places, count = [points], len(points)
    pairs: list[tuple[int, int]] = []
    owners: list[int] = []
    inner: list[int] = []
    ends, axes = [], []
    for number, (member, cuts) in enumerate(zip(model.members, every_cuts, strict=True)):
        start, end = (index[name] for name in member.nodes)
        places.append(points[start] + cuts[:, None] * (points[end] - points[start]))
        chain = [start, *range(count, count + len(cuts)), end]
        inner += range(len(pairs), len(pairs) + len(cuts))
        count += len(cuts)
        for side, free in zip(
            (0, -1), _free_at_ends(member, shear[member.section], model.plane), strict=True
        ):
            if free:
                ends.append(End(count, chain[side], number, free))
                places.append(points[[chain[side]]])
                inner.append(len(pairs))
                chain[side], count = count, count + 1
        pairs += pairwise(chain)
        owners += [number] * (len(cuts) + 1)
        axes.append(_local_axes(member, points[end] - points[start], model.plane))
    every, nodes = np.vstack(places), np.array(pairs)
    length = np.linalg.norm(every[nodes[:, 1]] - every[nodes[:, 0]], axis=1)
    return Elements(
        every, nodes, np.array(owners), length, np.array(axes)[owners], np.array(inner, np.intp), ends
    )


def _free_at_ends(member: Member, shear: tuple[float, float], plane: bool) -> list[list[int]]:
    """Released rotations, and the slips across the member that stand for its shear deformation."""
    slips = [1 + axis for axis, area in enumerate(shear[: 2 - plane]) if area and not member.truss]
    released = (member.release.start, member.release.end) if member.release else ([], [])
    return [
        slips + [3 + MOMENTS.index(name) for name in set(names) if name == "Mz" or not plane]
        for names in released
    ]


def _shortened(cuts: Floats) -> Floats:
    edges = pairwise([0.0, *cuts, 1.0])
    parts = [np.linspace(low, high, math.ceil((high - low) / LONGEST_LOADED) + 1)[1:] for low, high in edges]
    return np.concatenate(parts)[:-1]


def _cuts(count: int, end_length: float) -> Floats:
    """Where a member is cut. From the end elements, lengths grow by one ratio toward the middle."""
    if not end_length:
        return np.linspace(0, 1, count + 1)[1:-1]
    rank = np.minimum(np.arange(count), np.arange(count)[::-1])
    highest = end_length ** (-1 / rank.max())
    ratio = brentq(lambda ratio: end_length * np.sum(ratio**rank) - 1, 0, highest)
    return np.cumsum(end_length * ratio**rank)[:-1]


def _local_axes(member: Member, span: Floats, plane: bool) -> Floats:
    """The depth runs along x in a vertical member and upward in any other, unless it is given."""
    along = span / np.linalg.norm(span)
    toward = np.array([1.0, 0, 0] if np.hypot(*along[:2]) < PLUMB else [0, 0, 1.0])
    if member.depth_direction:
        toward = np.array(member.depth_direction)
    depth = toward - along * (toward @ along)
    if np.linalg.norm(depth) <= 1e-6 * np.linalg.norm(toward) or (plane and depth[1]):
        raise InputError(
            f"member {member.title!r} has a depth_direction along its own axis or out of the "
            "frame's plane; give a direction across the member"
        )
    depth /= np.linalg.norm(depth)
    return np.array([along, depth, np.cross(along, depth)])


def kinematics(elements: Elements) -> sparse.csr_array:
    """Six rows for each element, on all nodal freedoms: its five deformations, then its twist."""
    slope = 1 / elements.length[:, None]
    # Local freedoms: u, v, w, tx, ty, tz at the start, then the same at the end.
    local = np.zeros((len(slope), 6, 12))
    local[:, 0, [0, 6]] = slope * [-1, 1]
    local[:, 5, [3, 9]] = [-1, 1]
    for end, (sway, turn) in enumerate((([-6, 6], [-4, -2]), ([6, -6], [2, 4]))):
        local[:, 1 + end, [2, 8]] = -(slope**2) * sway
        local[:, 3 + end, [1, 7]] = slope**2 * sway
        local[:, 1 + end, [4, 10]] = local[:, 3 + end, [5, 11]] = slope * turn
    values = (local.reshape(-1, 24, 3) @ elements.axes).reshape(-1, 6, 12)
    columns = (6 * elements.nodes[:, :, None] + np.arange(6)).reshape(-1, 1, 12)
    matrix = sparse.csr_array(
        (values.ravel(), np.broadcast_to(columns, values.shape).ravel(), 12 * np.arange(6 * len(slope) + 1)),
        shape=(6 * len(slope), 6 * len(elements.points)),
    )
    matrix.eliminate_zeros()
    return matrix


def block_diagonal(blocks: Floats) -> sparse.csr_array:
    count = len(blocks)
    return sparse.bsr_array((blocks, np.arange(count), np.arange(count + 1))).tocsr()
