"""Sparse L D L' on a fixed pattern, for use inside kernels, where SuperLU cannot be called."""

import numpy as np

from windbook.solvers.base.arrays import Floats, Integers
from windbook.solvers.base.jit import kernel
from windbook.solvers.frame.analyses.flat_arrays import Pattern, Rows
from windbook.solvers.frame.structure.elements import DEFORMATIONS

LOST_PIVOT, HELD = 1e-15, 1e150


@kernel(_nrt=False, fastmath=True)
def decompose(pattern: Pattern, values: Floats, work: Floats) -> None:
    """Overwrites a positive semidefinite matrix's `values` with L, and D on the diagonal.

    An unknown whose pivot is lost in round-off is held at zero, as interior-point methods need.
    """
    start, row = pattern.start, pattern.row
    for j in range(len(start) - 1):
        for q in range(start[j], start[j + 1]):
            work[row[q]] = values[q]
        for r in range(pattern.row_start[j], pattern.row_start[j + 1]):
            first, k = pattern.row_entry[r], pattern.row_column[r]
            scale = values[first] * values[start[k]]
            for q in range(first, start[k + 1]):
                work[row[q]] -= scale * values[q]
        if work[j] <= LOST_PIVOT * values[start[j]]:
            work[j] = HELD
        inverse = 1.0 / work[j]
        for q in range(start[j], start[j + 1]):
            values[q] = work[row[q]] * inverse
        values[start[j]] = work[j]


@kernel(_nrt=False, fastmath=True)
def substitute(pattern: Pattern, values: Floats, x: Floats) -> None:
    """Overwrites the right-hand side `x` with the solution."""
    start, row = pattern.start, pattern.row
    for j in range(len(x)):
        known = x[j]
        if known != 0.0:
            for q in range(start[j], start[j + 1]):
                x[row[q]] -= known * values[q]
            x[j] = known / values[start[j]]
    for j in range(len(x) - 1, -1, -1):
        known, x[j] = x[j], 0.0
        for q in range(start[j], start[j + 1]):
            known -= values[q] * x[row[q]]
        x[j] = known


@kernel(fastmath=True)
def assemble(pattern: Pattern, elements: Integers, blocks: Floats, scale: float, values: Floats) -> None:
    """Adds `scale` times these elements' `blocks`, each 5 x 5 on its deformations, to a matrix laid out like L."""
    row = np.empty(DEFORMATIONS)
    for e in elements:
        kinematics, block = pattern.kinematics[e], blocks[e]
        if not block.any():
            continue
        for i in range(pattern.width[e]):
            for b in range(DEFORMATIONS):
                row[b] = 0.0
                for a in range(DEFORMATIONS):
                    row[b] += scale * kinematics[a, i] * block[a, b]
            for j in range(i, pattern.width[e]):
                total = 0.0
                for b in range(DEFORMATIONS):
                    total += row[b] * kinematics[b, j]
                values[pattern.entry[e, i, j]] += total


@kernel(_nrt=False, fastmath=True)
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel(_nrt=False, fastmath=True)
def add(target: Floats, scale: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] += scale * source[i]


@kernel(_nrt=False, fastmath=True)
def assign(target: Floats, scale: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] = scale * source[i]


@kernel(_nrt=False, fastmath=True)
def add_product(target: Floats, matrix: Rows, x: Floats) -> None:
    for i in range(len(target)):
        total = 0.0
        for q in range(matrix.start[i], matrix.start[i + 1]):
            total += matrix.value[q] * x[matrix.column[q]]
        target[i] += total
