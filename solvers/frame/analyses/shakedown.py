"""Load multipliers: first yield s_e, shakedown s_p and collapse s_c.

By Melan's theorem, s_p is the largest s for which one self-stress Dr, with B' W Dr = 0, keeps
s e + Nf' Dr within what gravity leaves of every facet, where e is the facet's elastic envelope.
"""

import itertools

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from windbook.solvers.base.arrays import Floats
from windbook.solvers.frame.analyses.envelope import domain_loads
from windbook.solvers.frame.analyses.interior_point import UNBOUNDED, Program, interior_point
from windbook.solvers.frame.structure.assembly import Frame
from windbook.solvers.frame.structure.elements import SECTIONS, SHAPES, WEIGHTS

AGREEMENT = 1e-4
WIDENINGS = 3
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
MAX_CORNER_LOADS = 6


def elastic_multiplier(frame: Frame, demand: Floats) -> float:
    """Infinite if the load presses on no facet."""
    worst = float((demand / frame.limits).max(initial=0.0))
    return 1 / worst if worst > 1e-200 else np.inf


def shakedown_multiplier(frame: Frame, demand: Floats) -> float:
    """HiGHS solves the program on the few facets that bind, which bounds s_p from above.

    The interior point that chose them bounds it from below. Until the two agree, or nothing is
    violated, facets are added: first those that came nearest to binding, then the violated ones.
    """
    elastic = elastic_multiplier(frame, demand)
    if np.isinf(elastic):
        return elastic
    program = shakedown_program(frame, elastic * demand)
    lower, binding = interior_point(frame, program)
    ranking, count = np.argsort(-binding, kind="stable"), max(int(np.sum(binding > 1e-3)), 2)
    highs, chosen, added = start_highs(program), np.zeros(len(binding), bool), ranking[:count]
    for attempt in itertools.count(1):
        add_facets(highs, program, added[~chosen[added]])
        chosen[added] = True
        # With a handful of facets, as in alternating plasticity, presolve would be most of the work.
        few = attempt == 1 and count <= 16
        highs.setOptionValue("presolve", "off" if few else "choose")
        highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX if few else DUAL_SIMPLEX)
        solution = solve_highs(highs)
        upper = float(solution[-1])
        excess = program.facets @ solution[:-1] + upper * program.demand - program.limits
        violated = np.flatnonzero((excess > 1e-7) & ~chosen)
        if upper <= lower * (1 + AGREEMENT) or not violated.size:
            break
        added = ranking[: count << attempt] if attempt <= WIDENINGS else violated
    return elastic * upper if upper < UNBOUNDED else np.inf


def collapse_multiplier(frame: Frame, factor: float) -> float:
    """The least over the corners of the static load domain; NaN if there are too many to try."""
    _, demands, ranges = domain_loads(frame, factor)
    if np.count_nonzero(ranges[:, 0] < ranges[:, 1]) > MAX_CORNER_LOADS:
        return np.nan
    corners = itertools.product(*map(np.unique, ranges))
    return min(shakedown_multiplier(frame, np.array(corner) @ demands) for corner in corners)


def shakedown_program(frame: Frame, demand: Floats) -> Program:
    """The whole program, with each section's components in radii and each equation scaled to 1."""
    facets, work, order = [], [], []
    radius = np.empty(len(demand))
    for law, elements, span, _ in frame.groups:
        radius[span] = law.radius
        facets.append(
            sparse.kron(sparse.eye_array(SECTIONS * len(elements)), sparse.csr_array(law.normals), "csr")
        )
        section_work = sparse.csr_array(
            (WEIGHTS[:, None, None] * law.radius * law.root @ SHAPES).reshape(-1, 5)
        )
        work.append(
            sparse.kron(sparse.diags_array(frame.mesh.elements.length[elements]), section_work, "csr")
        )
        order.append((5 * elements[:, None] + np.arange(5)).ravel())
    balance = (
        sparse.block_diag(work, format="csr") @ frame.mesh.deformation[np.concatenate(order)]
    ).T.tocsr()
    largest = abs(balance).max(axis=1).toarray()
    scale = sparse.diags_array(1 / np.where(largest > 0, largest, largest.max()))
    # Springs do not yield, so the self-stress may put any force in them.
    springs = (scale @ frame.mesh.springs.stretch.T).tocsc()
    if springs.shape[1]:
        springs = springs @ sparse.diags_array(1 / abs(springs).max(axis=0).toarray().clip(1e-300))
        facets.append(sparse.csr_array((0, springs.shape[1])))
    balance = sparse.hstack([scale @ balance, springs], format="csr")
    return Program(sparse.block_diag(facets, format="csr"), demand / radius, frame.limits / radius, balance)


def start_highs(program: Program) -> highspy.Highs:
    """The program with its equations and no facets yet. The last column is s."""
    highs, columns = highspy.Highs(), program.facets.shape[1]
    highs.setOptionValue("output_flag", False)
    highs.addVars(
        columns + 1, np.append(np.full(columns, -np.inf), 0), np.append(np.full(columns, np.inf), UNBOUNDED)
    )
    highs.changeColCost(columns, -1.0)
    zeros = np.zeros(program.balance.shape[0])
    _add_rows(highs, program.balance, zeros, zeros)
    return highs


def add_facets(highs: highspy.Highs, program: Program, facets: NDArray[np.intp]) -> None:
    rows = sparse.hstack(
        [program.facets[facets], sparse.csr_array(program.demand[facets, None])], format="csr"
    )
    _add_rows(highs, rows, np.full(len(facets), -np.inf), program.limits[facets])


def solve_highs(highs: highspy.Highs) -> Floats:
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise ArithmeticError(f"HiGHS ended the shakedown program as {highs.getModelStatus().name[1:]}")
    return np.array(highs.getSolution().col_value)


def _add_rows(highs: highspy.Highs, rows: sparse.csr_array, lower: Floats, upper: Floats) -> None:
    highs.addRows(len(lower), lower, upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
