"""Brackets the shakedown multiplier, by an interior-point method that exploits the frame's structure.

A section's facets involve its own forces alone, so each Newton step reduces to one system as sparse
as the stiffness matrix. This is Mehrotra's predictor-corrector, kept primal feasible: every iterate is
a self-stress that proves a lower bound (Melan), and its duals a mechanism that gives an upper one (Koiter).
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from windbook.solvers.base.arrays import Floats
from windbook.solvers.frame.analyses.cholesky import assemble, decompose, substitute
from windbook.solvers.frame.analyses.flat_arrays import factor_pattern, in_pattern
from windbook.solvers.frame.structure.assembly import Frame
from windbook.solvers.frame.structure.elements import DEFORMATIONS, SECTIONS, SHAPES, WEIGHTS, block_diagonal
from windbook.solvers.frame.structure.sections import Law

IMBALANCE = 1e-8
REFINEMENTS = 4
# A proximal term bounds the steps of forces that no facet limits, without moving the optimum. It is
# raised whenever a step is too ill-conditioned to keep equilibrium.
LEAST_PROXIMAL, MOST_PROXIMAL = 1e-8, 1e-2
# What is left of the mechanism's incompatibility is charged at this force, in radii, or at the largest so far.
LARGEST_FORCE = 2.0


class Program(NamedTuple):
    """Maximize s, with `facets` x + s `demand` <= `limits` and `balance` x = 0.

    x holds each section's components in radii, then the springs' forces. Each equation of `balance`
    is that of a freedom, times its `scale`.
    """

    facets: sparse.csr_array
    demand: Floats
    limits: Floats
    balance: sparse.csr_array
    scale: Floats


class Point(NamedTuple):
    """An iterate, or a step. `misfit` is the part of facets' `dual` that no motion of the frame explains."""

    x: Floats
    s: float
    slack: Floats
    dual: Floats
    misfit: Floats


def shakedown_program(frame: Frame, demand: Floats) -> Program:
    facets, work, order = [], [], []
    radius = np.empty(len(demand))
    for law, elements, span, _ in frame.groups:
        radius[span] = law.radius
        facets.append(
            sparse.kron(sparse.eye_array(SECTIONS * len(elements)), sparse.csr_array(law.normals), "csr")
        )
        section_work = sparse.csr_array(_work(law).reshape(-1, DEFORMATIONS))
        work.append(
            sparse.kron(sparse.diags_array(frame.mesh.elements.length[elements]), section_work, "csr")
        )
        order.append((DEFORMATIONS * elements[:, None] + np.arange(DEFORMATIONS)).ravel())
    balance = (
        sparse.block_diag(work, format="csr") @ frame.mesh.deformation[np.concatenate(order)]
    ).T.tocsr()
    largest = abs(balance).max(axis=1).toarray()
    scale = 1 / np.where(largest > 0, largest, largest.max())
    # Springs do not yield, so the self-stress may put any force in them.
    springs = (frame.mesh.springs.stretch * scale).tocsr()
    if springs.shape[0]:
        springs = springs / abs(springs).max(axis=1).toarray().clip(1e-300)[:, None]
        facets.append(sparse.csr_array((0, springs.shape[0])))
    balance = sparse.hstack([balance * scale[:, None], springs.T], format="csr")
    return Program(
        sparse.block_diag(facets, format="csr"), demand / radius, frame.limits / radius, balance, scale
    )


def _work(law: Law) -> Floats:
    """(sections, components, deformations): the work of a radius of each component, per length of element."""
    return WEIGHTS[:, None, None] * law.radius * law.root @ SHAPES


def brackets(frame: Frame, program: Program) -> Iterator[tuple[float, float]]:
    """Ever closer lower and upper bounds on s, until round-off ends them.

    `program` must be feasible at s = 1 with x = 0.
    """
    facets, demand, limits, balance, _ = program
    slack = limits - 0.5 * demand
    dual = 1 / slack / abs(demand / slack).sum()
    point = Point(np.zeros(facets.shape[1]), 0.5, slack, dual, dual @ facets)
    system, lower, upper, proximal = _System(frame, program), 1.0, np.inf, LEAST_PROXIMAL
    while proximal <= MOST_PROXIMAL:
        with np.errstate(all="ignore"):
            moved = _step(system, point, proximal)
        if abs(balance @ moved.x).max() < IMBALANCE:
            point, lower = moved, max(lower, moved.s)
            doubt = abs(point.misfit) @ np.maximum(abs(point.x), LARGEST_FORCE)
            if (work := demand @ point.dual) > 0:
                upper = min(upper, float((limits @ point.dual + doubt) / work))
            yield lower, max(upper, lower)
        else:
            proximal *= 30


class _System:
    """Finds the x that minimizes x' H x / 2 + g' x in equilibrium, for H = facets' diag(weight) facets + proximal."""

    def __init__(self, frame: Frame, program: Program) -> None:
        self.frame, self.program, self.pattern = frame, program, factor_pattern(frame.mesh)
        self.loading = program.balance.T.tocsr()
        springs = self.loading[frame.groups[-1].parts.stop :] / program.scale
        self.springs = in_pattern(self.pattern, sparse.csr_array(springs.T @ springs)) if springs.nnz else 0.0
        self.factors = np.empty(len(self.pattern.row))
        layout = [
            block_diagonal(np.ones((SECTIONS * len(elements), 3, 3)))
            if law.coupled
            else sparse.eye_array(parts.stop - parts.start)
            for law, elements, _, parts in frame.groups
        ]
        self.inverse = sparse.block_diag([*layout, sparse.eye_array(springs.shape[0])], format="csr")

    def factorize(self, weight: Floats, proximal: float) -> None:
        length = self.frame.mesh.elements.length
        blocks, inverses = np.empty((len(length), DEFORMATIONS, DEFORMATIONS)), []
        for law, elements, facets, _ in self.frame.groups:
            by_section, work = weight[facets].reshape(SECTIONS * len(elements), -1), _work(law)
            if law.coupled:
                hessian = (law.normals[:, :, None] * law.normals[:, None]).reshape(-1, 9).T @ by_section.T
                inverse = _inverted(hessian.reshape(3, 3, -1), proximal + 1e-14 * hessian[::4].sum(axis=0))
                products = np.einsum("kia,kjb->kijab", work, work)
            else:
                inverse = 1 / (proximal + by_section @ law.normals**2)
                products = np.einsum("kia,kib->kiab", work, work)
            unit = inverse.reshape(len(elements), -1) @ products.reshape(-1, DEFORMATIONS**2)
            blocks[elements] = (unit * length[elements, None] ** 2).reshape(-1, DEFORMATIONS, DEFORMATIONS)
            inverses.append(inverse.ravel())
        self.inverse.data[:] = 1 / proximal
        self.inverse.data[: sum(map(len, inverses))] = np.concatenate(inverses)
        self.factors[:] = self.springs / proximal
        assemble(self.pattern, np.arange(len(length)), blocks, 1.0, self.factors)
        decompose(self.pattern, self.factors, np.empty(self.frame.mesh.size))

    def descend(self, gradient: Floats, imbalance: Floats | float, tolerance: float) -> Floats:
        """The step also removes an `imbalance` that x has."""
        step, scale = -(self.inverse @ gradient), self.program.scale
        for _ in range(REFINEMENTS):
            forces = self.program.balance @ step + imbalance
            if not abs(forces).max() > tolerance:
                break
            forces /= scale
            substitute(self.pattern, self.factors, forces)
            step -= self.inverse @ (self.loading @ (forces / scale))
        return step


def _inverted(h: Floats, floor: Floats) -> Floats:
    """(n, 3, 3): the inverses of `h`, (3, 3, n), plus `floor`. Going by L D L' keeps them positive definite."""
    d0 = h[0, 0] + floor
    l10, l20 = h[1, 0] / d0, h[2, 0] / d0
    d1 = np.maximum(h[1, 1] - l10 * h[1, 0], 0) + floor
    l21 = (h[2, 1] - l20 * h[1, 0]) / d1
    d2 = np.maximum(h[2, 2] - l20 * h[2, 0] - l21**2 * d1, 0) + floor
    m20 = l10 * l21 - l20
    xx, xy, xz = 1 / d0 + l10**2 / d1 + m20**2 / d2, -l10 / d1 - m20 * l21 / d2, m20 / d2
    yy, yz = 1 / d1 + l21**2 / d2, -l21 / d2
    return np.stack([xx, xy, xz, xy, yy, yz, xz, yz, 1 / d2], axis=1).reshape(-1, 3, 3)


def _step(system: _System, point: Point, proximal: float) -> Point:
    """The next iterate: a predictor, then a corrector that is cut short of the boundary."""
    x, s, slack, dual, misfit = point
    newton = _newton(system, point, proximal)
    step = newton(np.zeros_like(slack), np.sqrt(IMBALANCE))
    slack_step, dual_step = _length(slack, step.slack) * step.slack, _length(dual, step.dual) * step.dual
    gap, reached = slack @ dual, (slack + slack_step) @ (dual + dual_step)
    step = newton((reached / gap) ** 3 * gap / len(slack) - slack_step * dual_step, IMBALANCE / 10)
    primal, other = 0.99 * _length(slack, step.slack), 0.99 * _length(dual, step.dual)
    return Point(
        x + primal * step.x,
        s + primal * step.s,
        slack + primal * step.slack,
        dual + other * step.dual,
        misfit + other * step.misfit,
    )


def _length(values: Floats, step: Floats) -> float:
    """The share of the step, at most all of it, that keeps the values positive."""
    return float(1 / max(1.0, -(step / values).min()))


def _newton(system: _System, point: Point, proximal: float) -> Callable[[Floats, float], Point]:
    """Factorizes once. The result gives the step toward slack * dual = target, in equilibrium to a tolerance."""
    (facets, demand, _, balance, _), (x, _, slack, dual, misfit) = system.program, point
    weight, imbalance = dual / slack, balance @ x
    system.factorize(weight, proximal)
    x_rate = system.descend((weight * demand) @ facets, 0.0, IMBALANCE / 10)
    rate = demand + facets @ x_rate
    curvature = rate @ (weight * rate) + proximal * x_rate @ x_rate

    def step(target: Floats, tolerance: float) -> Point:
        pull = target / slack
        s_step = float((1 - rate @ pull) / curvature)
        x_step = (
            system.descend(pull @ facets if target.any() else np.zeros_like(x), imbalance, tolerance)
            + s_step * x_rate
        )
        slack_step = -(facets @ x_step + s_step * demand)
        return Point(
            x_step, s_step, slack_step, pull - dual - weight * slack_step, -proximal * x_step - misfit
        )

    return step
