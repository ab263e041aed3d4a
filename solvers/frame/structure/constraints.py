"""Supports, rigid diaphragms and rigid links, eliminated by transformation."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from windbook.solvers.base.errors import InputError
from windbook.solvers.frame.model.schema import FREEDOMS, FrameModel
from windbook.solvers.frame.structure.elements import Elements, block_diagonal
from windbook.solvers.frame.structure.floors import IN_PLANE, Level

OUT_OF_PLANE = [1, 3, 5]


def transformation(
    model: FrameModel, elements: Elements, levels: list[Level]
) -> tuple[sparse.csr_array, NDArray[np.intp]]:
    """T, with every nodal freedom equal to T X, and the nodal freedom behind each entry of X.

    Nodes inside a member keep their freedoms in its local axes, so that one which the section does
    not resist has a column to itself.
    """
    points, index = elements.points, {name: number for number, name in enumerate(model.nodes)}
    first_inner = len(points) - len(elements.inner)
    free = np.ones((len(points), 6), bool)
    if model.plane:
        free[:first_inner, OUT_OF_PLANE] = False
    for name, held in model.supports.items():
        free[index[name], [FREEDOMS.index(freedom) for freedom in held]] = False

    ties = [
        (index[link.nodes[0]], index[link.nodes[1]], [k for k in range(6) if FREEDOMS[k] not in link.release])
        for link in model.links
    ]
    for level in levels:
        if level.master is not None:
            _check_unsupported(model, level)
            free[level.master, 2:5] = False
            ties += [(level.master, int(node), list(IN_PLANE)) for node in level.nodes]
    entries: list[tuple[float, int, int]] = [(0.0, 0, 0)]
    for leader, follower, tied in ties:
        rigid = np.eye(6)
        rigid[:3, 3:] = np.cross(np.eye(3), points[follower] - points[leader]).T
        free[follower, tied] = False
        entries += [
            (rigid[k, j], 6 * follower + k, 6 * leader + int(j))
            for k in tied
            for j in np.flatnonzero(rigid[k])
        ]
    values, rows, columns = zip(*entries, strict=True)
    follow = sparse.csr_array((values, (rows, columns)), shape=(free.size, free.size))

    turned = np.tile(np.eye(3), (len(points), 2, 1, 1))
    turned[first_inner:] = elements.axes[elements.inner].transpose(0, 2, 1)[:, None]
    origin = np.flatnonzero(free)
    total = term = block_diagonal(turned.reshape(-1, 3, 3))[:, origin]
    while (term := follow @ term).count_nonzero():
        total = total + term
    total.eliminate_zeros()
    return total, origin


def _check_unsupported(model: FrameModel, level: Level) -> None:
    names = list(model.nodes)
    for node in level.nodes:
        if {"ux", "uy", "rz"} & set(model.supports.get(names[node], ())):
            raise InputError(
                f"node {names[node]!r} is held horizontally and is part of a diaphragm; "
                "leave it out of the floor's nodes, or free it"
            )
