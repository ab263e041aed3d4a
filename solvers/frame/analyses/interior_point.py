"""Finds which facets limit shakedown, by an interior-point method that exploits the frame's structure.

A section's facets involve its own forces alone, so each Newton step reduces to one system as sparse
as the stiffness matrix. This is Mehrotra's predictor-corrector, kept primal feasible.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from windbook.solvers.base.arrays import Floats
from windbook.solvers.frame.structure.assembly import Frame, factorize
from windbook.solvers.frame.structure.elements import block_diagonal

MAX_ITERATIONS = 40
GAP = 1e-6
IMBALANCE = 1e-8
# A proximal term bounds the steps of forces that no facet limits, without moving the optimum. It is
# raised whenever a step is too ill-conditioned to keep equilibrium.
LEAST_PROXIMAL, MOST_PROXIMAL = 1e-8, 1e-2
# A reserve s_p / s_e this large means that the load is carried by forces that no facet limits.
UNBOUNDED = 1e5


class Program(NamedTuple):
    """Maximize s, with `facets` x + s `demand` <= `limits` and `balance` x = 0."""

    facets: sparse.csr_array
    demand: Floats
    limits: Floats
    balance: sparse.csr_array


def interior_point(frame: Frame, program: Program) -> tuple[float, Floats]:
    """A multiplier that is feasible and all but optimal, and each facet's dual value over its slack.

    `program` must be feasible at s = 1 with x = 0.
    """
    facets, demand, limits, balance = program
    x, s = np.zeros(facets.shape[1]), 0.5
    slack = limits - s * demand
    dual = 1 / slack / abs(demand / slack).sum()
    feasible, proximal = s, LEAST_PROXIMAL
    for _ in range(MAX_ITERATIONS):
        if slack @ dual < GAP * s or s > UNBOUNDED or proximal > MOST_PROXIMAL:
            break
        try:
            x_step, s_step, slack_step, dual_step = _step(frame, program, x, slack, dual, proximal)
        except (RuntimeError, np.linalg.LinAlgError):
            x_step = np.full_like(x, np.nan)
        if abs(balance @ (x + x_step)).max() < IMBALANCE:
            x, s, slack, dual = x + x_step, s + s_step, slack + slack_step, dual + dual_step
            feasible = max(feasible, s)
        else:
            proximal *= 30
    return feasible, dual / slack


def _step(
    frame: Frame, program: Program, x: Floats, slack: Floats, dual: Floats, proximal: float
) -> tuple[Floats, float, Floats, Floats]:
    """The changes in x, s, slack and dual, cut short of the boundary."""
    newton = _newton(frame, program, x, slack, dual, proximal)
    _, _, slack_step, dual_step = newton(np.zeros_like(slack))
    slack_step, dual_step = _length(slack, slack_step) * slack_step, _length(dual, dual_step) * dual_step
    gap, reached = slack @ dual, (slack + slack_step) @ (dual + dual_step)
    target = (reached / gap) ** 3 * gap / len(slack) - slack_step * dual_step
    x_step, s_step, slack_step, dual_step = newton(target)
    length = 0.99 * _length(slack, slack_step)
    return length * x_step, length * s_step, length * slack_step, 0.99 * _length(dual, dual_step) * dual_step


def _length(values: Floats, step: Floats) -> float:
    """The share of the step, at most all of it, that keeps the values positive."""
    return float(1 / max(1.0, -(step / values).min()))


def _newton(
    frame: Frame, program: Program, x: Floats, slack: Floats, dual: Floats, proximal: float
) -> Callable[[Floats], tuple[Floats, float, Floats, Floats]]:
    """Factorizes once. The result gives the steps in x, s, slack and dual toward slack * dual = target."""
    facets, demand, _, balance = program
    weight = dual / slack
    inverse = _inverse_hessian(frame, weight, proximal)
    spread = inverse @ balance.T
    normal = balance @ spread
    diagonal = normal.diagonal()
    factors = factorize(normal + sparse.diags_array(np.where(diagonal > 0, 1e-16 * diagonal, 1.0)))

    def descend(gradient: Floats, imbalance: Floats | float) -> Floats:
        step = -(inverse @ gradient)
        for _ in range(2):
            step -= spread @ factors.solve(balance @ step + imbalance)
        return step

    x_rate = descend((weight * demand) @ facets, 0.0)
    rate = demand + facets @ x_rate
    curvature = rate @ (weight * rate) + proximal * x_rate @ x_rate

    def step(target: Floats) -> tuple[Floats, float, Floats, Floats]:
        pull = target / slack
        s_step = float((1 - rate @ pull) / curvature)
        x_step = descend(pull @ facets, balance @ x) + s_step * x_rate
        slack_step = -(facets @ x_step + s_step * demand)
        return x_step, s_step, slack_step, pull - dual - weight * slack_step

    return step


def _inverse_hessian(frame: Frame, weight: Floats, proximal: float) -> sparse.csr_array:
    blocks = []
    for law, _, facets, parts in frame.groups:
        by_section = weight[facets].reshape((parts.stop - parts.start) // len(law.root), -1)
        if law.coupled:
            hessian = by_section @ (law.normals[:, :, None] * law.normals[:, None]).reshape(-1, 9)
            floor = proximal + 1e-14 * by_section.sum(axis=1)[:, None, None]
            blocks.append(block_diagonal(np.linalg.inv(hessian.reshape(-1, 3, 3) + floor * np.eye(3))))
        else:
            blocks.append(sparse.diags_array(1 / (proximal + (by_section @ law.normals**2).ravel())))
    blocks.append(sparse.eye_array(len(frame.mesh.springs.size)) / proximal)
    return sparse.block_diag(blocks, format="csr")
