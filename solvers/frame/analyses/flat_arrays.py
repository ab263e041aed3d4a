"""A frame as the flat arrays that compiled kernels take."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from windbook.solvers.base.arrays import Floats, Indices, Integers
from windbook.solvers.frame.structure.assembly import Frame
from windbook.solvers.frame.structure.elements import DEFORMATIONS, SECTIONS, STATIONS, WEIGHTS
from windbook.solvers.frame.structure.mesh import Mesh


class Sections(NamedTuple):
    """Yield surfaces. `sections.Law` explains root, normals, coupled and radius.

    Section k of element e has its limits from `first_facet[e] + k * facets[law[e]]`, and its
    components from `first_part[e] + k * parts[law[e]]`. `gradient` is normals times root, `share`
    is the part of the stiffness that yields, and `reach` bounds how far a unit of each deformation
    moves a section toward any facet, in radii.
    """

    stations: Floats
    weights: Floats
    law: Integers
    length: Floats
    first_facet: Integers
    first_part: Integers
    limits: Floats
    facets: Integers
    parts: Integers
    coupled: NDArray[np.bool_]
    radius: Floats
    share: Floats
    root: Floats
    normals: Floats
    gradient: Floats
    reach: Floats


class Pattern(NamedTuple):
    """Where the entries of L lie in K = L D L', and how elements add to them.

    Column j holds entries `start[j]` to `start[j + 1]`, the diagonal first. Row j has the entries
    `row_entry[row_start[j]:row_start[j + 1]]`, in the columns `row_column`. Element e's deformations
    are `kinematics[e]` times X at `freedoms[e, :width[e]]`, and its stiffness adds at `entry[e]`.
    """

    start: Indices
    row: Indices
    row_start: Indices
    row_entry: Indices
    row_column: Indices
    width: Indices
    freedoms: Indices
    kinematics: Floats
    entry: Indices


class Rows(NamedTuple):
    """A sparse matrix. Row i has the entries from `start[i]` to `start[i + 1]`."""

    start: Indices
    column: Indices
    value: Floats


def by_rows(matrix: sparse.csr_array) -> Rows:
    return Rows(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)


def section_tables(frame: Frame) -> Sections:
    laws, count = frame.laws, len(frame.mesh.section)
    facets, parts = np.array([law.normals.shape for law in laws]).T.copy()
    first_facet, first_part = np.zeros((2, count), np.int64)
    root = np.zeros((len(laws), max(parts.max(), 3), 3))
    normals, gradient = np.zeros((2, len(laws), 3, max(facets.max(), 1)))
    for number, (law, elements, facet_span, part_span) in enumerate(frame.groups):
        before = SECTIONS * np.arange(len(elements))
        first_facet[elements] = facet_span.start + before * facets[number]
        first_part[elements] = part_span.start + before * parts[number]
        root[number, : parts[number]] = law.root
        gradient[number, :, : facets[number]] = (law.normals @ law.root).T
        if law.coupled:
            normals[number, :, : facets[number]] = law.normals.T
    radius = np.array([law.radius for law in laws])
    return Sections(
        stations=STATIONS,
        weights=WEIGHTS,
        law=frame.mesh.section.astype(np.int64),
        length=frame.mesh.elements.length,
        first_facet=first_facet,
        first_part=first_part,
        limits=frame.limits,
        facets=facets,
        parts=parts,
        coupled=np.array([law.coupled for law in laws]),
        radius=radius,
        share=np.array([1 - law.hardening for law in laws]),
        root=root,
        normals=normals,
        gradient=gradient,
        reach=abs(gradient).max(axis=2) / radius[:, None],
    )


@lru_cache(maxsize=2)
def factor_pattern(mesh: Mesh) -> Pattern:
    columns = _filled_columns(mesh.coupling)
    start = np.cumsum([0, *map(len, columns)])
    row = np.concatenate(columns)
    column = np.repeat(np.arange(mesh.size), np.diff(start))
    below = np.flatnonzero(row > column)
    by_row = below[np.argsort(row[below], kind="stable")]
    row_start = np.searchsorted(row[by_row], np.arange(mesh.size + 1))

    strains = mesh.deformation.tocoo()
    element, component = np.divmod(strains.row.astype(np.int64), DEFORMATIONS)
    pairs, pair = np.unique(element * mesh.size + strains.col, return_inverse=True)
    owner, freedom = np.divmod(pairs, mesh.size)
    width = np.bincount(owner, minlength=len(mesh.section))
    slot = np.arange(len(pairs)) - (np.cumsum(width) - width)[owner]
    freedoms = np.zeros((len(width), width.max()), np.int64)
    freedoms[owner, slot] = freedom
    kinematics = np.zeros((len(width), DEFORMATIONS, width.max()))
    kinematics[element, component, slot[pair]] = strains.data
    entry = np.searchsorted(column * mesh.size + row, freedoms[:, :, None] * mesh.size + freedoms[:, None])
    indices = (start, row, row_start, by_row, column[by_row], width, freedoms, entry)
    *leading, last = (array.astype(np.uint32) for array in indices)
    return Pattern._make([*leading, kinematics, last])


def in_pattern(pattern: Pattern, matrix: sparse.csr_array) -> Floats:
    """A symmetric matrix's lower triangle, laid out like L."""
    column = np.repeat(np.arange(matrix.shape[0]), np.diff(pattern.start))
    return np.asarray(matrix[pattern.row.astype(np.intp), column])


def _filled_columns(coupling: sparse.csr_array) -> list[list[int]]:
    """The rows in each column of L: a column passes its own on to the first row below its diagonal."""
    upper = sparse.triu(coupling, format="csr")
    pending = [set(rows.tolist()) for rows in np.split(upper.indices, upper.indptr[1:-1])]
    columns = []
    for rows in pending:
        columns.append(sorted(rows))
        if len(rows) > 1:
            pending[columns[-1][1]].update(columns[-1][1:])
        rows.clear()
    return columns
