"""Supports, rigid diaphragms, rigid links and member ends, eliminated by transformation; and springs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.errors import InputError
from windbook.solvers.frame.model.joints import ties
from windbook.solvers.frame.model.schema import FREEDOMS, FrameModel
from windbook.solvers.frame.model.shapes import shear_areas
from windbook.solvers.frame.structure.elements import Elements, block_diagonal
from windbook.solvers.frame.structure.floors import IN_PLANE, Level

OUT_OF_PLANE = [1, 3, 5]

Entries = list[tuple[float, int, int]]


class SpringRows(NamedTuple):
    """Elastic springs. Row i of `stretch` gives the stretch of one, and `size[i]` its stiffness.

    Where `member[i]` is not negative, it stands for shear in that member, and `size` lacks the shear modulus.
    """

    stretch: sparse.csr_array
    size: Floats
    member: NDArray[np.intp]


def transformation(
    model: FrameModel, elements: Elements, levels: list[Level], supported: bool = True
) -> tuple[sparse.csr_array, NDArray[np.intp]]:
    """T, with every nodal freedom equal to T X, and the nodal freedom behind each entry of X.

    A member's own points keep their freedoms in its local axes, so that one which the section does
    not resist has a column to itself. Unless `supported`, X has the held freedoms too.
    """
    points, index = elements.points, {name: number for number, name in enumerate(model.nodes)}
    first_inner = len(points) - len(elements.inner)
    free = np.ones((len(points), 6), bool)
    if model.plane:
        free[:first_inner, OUT_OF_PLANE] = False
    for name, held in model.supports.items() if supported else ():
        free[index[name], [FREEDOMS.index(freedom) for freedom in held]] = False
    turned = np.tile(np.eye(3), (len(points), 2, 1, 1))
    turned[first_inner:] = elements.axes[elements.inner].transpose(0, 2, 1)[:, None]

    entries: Entries = [(0.0, 0, 0)]
    for leader, follower, tied, pinned_at_leader in _rigid_ties(model, index, levels):
        rigid = _rigid(points[follower] - points[leader])
        free[follower, tied] = False
        for k in tied:
            for j in np.flatnonzero(rigid[k]):
                # Beyond the pin, the arm turns with the follower.
                source = follower if pinned_at_leader and j not in tied else leader
                entries.append((rigid[k, j], 6 * follower + k, 6 * source + int(j)))
    for level in levels:
        if level.master is not None:
            free[level.master, 2:5] = False
    for end in elements.ends:
        free[end.point] = np.isin(np.arange(6), end.free)
        # A slip adds to the joint's motion. A released rotation replaces it.
        released = turned[end.point, 1][:, free[end.point, 3:]]
        follows = np.eye(6)
        follows[3:, 3:] -= released @ released.T
        entries += _entries(np.where(abs(follows) > 1e-14, follows, 0.0), 6 * end.point, 6 * end.joint)
    follow = _matrix(entries, (free.size, free.size))

    origin = np.flatnonzero(free)
    total = term = block_diagonal(turned.reshape(-1, 3, 3))[:, origin]
    while (term := follow @ term).count_nonzero():
        total = total + term
    total.eliminate_zeros()
    return total, origin


def _rigid_ties(
    model: FrameModel, index: dict[str, int], levels: list[Level]
) -> Iterator[tuple[int, int, list[int], bool]]:
    """Each leader, its follower, the tied freedoms, and whether a link was turned, which leaves its pin at the leader."""
    names, roots = list(model.nodes), dict[str, str]()
    for leader, follower, link in ties(model, {names[node] for level in levels for node in level.nodes}):
        roots[follower] = roots.get(leader, leader)
        tied = [k for k in range(6) if FREEDOMS[k] not in link.release]
        yield index[leader], index[follower], tied, leader != link.nodes[0]
    for level in levels:
        if level.master is None:
            continue
        for name in dict.fromkeys(roots.get(names[node], names[node]) for node in level.nodes):
            if {"ux", "uy", "rz"} & set(model.supports.get(name, ())):
                raise InputError(
                    f"node {name!r} is held horizontally and is part of a diaphragm; "
                    "leave it out of the floor's nodes, or free it"
                )
            yield level.master, index[name], list(IN_PLANE), False


def spring_rows(model: FrameModel, elements: Elements) -> SpringRows:
    """The file's springs, then the slips at members' ends, on all nodal freedoms.

    A slip of stiffness 2 G Av / L at each end gives a member the flexibility of a Timoshenko beam.
    """
    points, index = elements.points, {name: number for number, name in enumerate(model.nodes)}
    entries: Entries = []
    sizes: list[float] = []
    members = []
    for spring in model.springs:
        node = index[spring.node]
        for freedom, stiffness in spring.stiffness.items():
            k = FREEDOMS.index(freedom)
            if spring.to is None:
                entries.append((1.0, len(sizes), 6 * node + k))
            else:
                entries.append((1.0, len(sizes), 6 * index[spring.to] + k))
                entries += _entries(
                    -_rigid(points[index[spring.to]] - points[node])[[k]], len(sizes), 6 * node
                )
            sizes.append(stiffness)
            members.append(-1)
    areas = {name: shear_areas(section, model.shear_deformation) for name, section in model.sections.items()}
    lengths, first_inner = np.bincount(elements.member, elements.length), len(points) - len(elements.inner)
    for end in elements.ends:
        for axis in sorted({1, 2} & set(end.free)):
            across = elements.axes[elements.inner[end.point - first_inner], [axis]]
            entries += _entries(across, len(sizes), 6 * end.point) + _entries(
                -across, len(sizes), 6 * end.joint
            )
            sizes.append(2 * areas[model.members[end.member].section][axis - 1] / lengths[end.member])
            members.append(end.member)
    return SpringRows(
        _matrix(entries, (len(sizes), 6 * len(points))), np.array(sizes), np.array(members, np.intp)
    )


def _rigid(arm: Floats) -> Floats:
    """The six motions at the end of a rigid arm, from those at its start."""
    rigid = np.eye(6)
    rigid[:3, 3:] = np.cross(np.eye(3), arm).T
    return rigid


def _entries(block: Floats, row: int, column: int) -> Entries:
    return [(block[i, j], row + int(i), column + int(j)) for i, j in zip(*np.nonzero(block), strict=True)]


def _matrix(entries: Entries, shape: tuple[int, int]) -> sparse.csr_array:
    if not entries:
        return sparse.csr_array(shape)
    values, rows, columns = zip(*entries, strict=True)
    return sparse.csr_array((values, (rows, columns)), shape=shape)
