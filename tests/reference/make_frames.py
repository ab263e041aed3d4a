"""Plane frames a second time, with dense matrices and SciPy's `linprog`: s_e, s_p and s_c.

Elements are displacement-based, with five Gauss-Legendre sections, as in Li, Chuang and Spence.
"""

from itertools import pairwise, product

import numpy as np
import steel_37 as steel
from recording import record
from scipy import linalg, signal, sparse
from scipy.optimize import linprog

E = 200e9
BOX, DIAMOND = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]]), np.array(list(product((1, -1), repeat=2)))
PORTAL, FIXED = [(0, 0), (0, 4), (4, 4), (8, 4), (8, 0)], (0, 1, 2)
# Nodes, the freedoms that each support holds, loads as (node, freedom, its two extremes), the constant
# loads, and the area and axial strength.
PROBLEMS = {
    "two-span beam": (
        [(0, 0), (2, 0), (4, 0), (6, 0), (8, 0)],
        {0: (0, 1), 2: (1,), 4: (1,)},
        [(1, 1, (0, -5e4)), (3, 1, (0, -5e4))],
        [],
        (10, np.inf),
    ),
    "ratcheting portal": (
        PORTAL,
        {0: FIXED, 4: FIXED},
        [(1, 0, (0, 5e4)), (2, 1, (0, -5e4))],
        [],
        (10, np.inf),
    ),
    "alternating portal": (
        PORTAL,
        {0: FIXED, 4: FIXED},
        [(1, 0, (-5e4, 5e4)), (2, 1, (0, -5e4))],
        [],
        (10, np.inf),
    ),
    "propped cantilever with thrust": (
        [(0, 0), (2, 0), (4, 0)],
        {0: FIXED, 2: (1,)},
        [(1, 1, (4.5e4, -5e4))],
        [(2, 0, -6e5)],
        (0.01, 2e6),
    ),
}


class Frame:
    """An element is (first node, second node, A, I, Np, Mp). A section's forces are N and M."""

    def __init__(self, nodes, elements, supports, surface):
        places, weights = np.polynomial.legendre.leggauss(5)
        strains, lengths, stiffness, facets = [], [], [], []
        for first, second, area, inertia, *strengths in elements:
            span = np.subtract(nodes[second], nodes[first])
            length, (c, s) = np.hypot(*span), span / np.hypot(*span)
            turn = np.kron(np.eye(2), [[c, s, 0], [-s, c, 0], [0, 0, 1]])
            for r, weight in zip((places + 1) / 2, weights / 2, strict=True):
                shear = (12 * r - 6) / length
                local = np.array([[-1, 0, 0, 1, 0, 0], [0, shear, 6 * r - 4, 0, -shear, 6 * r - 2]]) / length
                rows = np.zeros((2, 3 * len(nodes)))
                rows[:, np.r_[3 * first : 3 * first + 3, 3 * second : 3 * second + 3]] = local @ turn
                strains.append(rows)
                lengths += [weight * length] * 2
                stiffness += [E * area, E * inertia]
                facets.append(surface / np.array(strengths))
        held = [3 * node + freedom for node, freedoms in supports.items() for freedom in freedoms]
        self.free = np.setdiff1d(np.arange(3 * len(nodes)), held)
        strains = np.vstack(strains)[:, self.free]
        self.balance, self.facets = strains.T * lengths, sparse.block_diag(facets, "csr")
        self.stiffness = (self.balance * stiffness) @ strains
        self.usage = self.facets @ (np.array(stiffness)[:, None] * strains)

    def static_usage(self, loads):
        """The share of each facet's strength that (node, freedom, force) loads take."""
        force = sum(
            (size * (self.free == 3 * node + freedom) for node, freedom, size in loads), 0.0 * self.free
        )
        return self.usage @ np.linalg.solve(self.stiffness, force)

    def multipliers(self, demand, room):
        """s_e, and s_p by Melan's theorem. The self-stress is in units of 1e5."""
        unknowns = self.balance.shape[1]
        answer = linprog(
            np.append(np.zeros(unknowns), -1),
            sparse.hstack([1e5 * self.facets, demand[:, None]]),
            room,
            sparse.hstack([sparse.csr_array(self.balance), np.zeros((len(self.free), 1))]),
            np.zeros(len(self.free)),
            bounds=(None, None),
        )
        return 1 / (demand / room).max(), answer.x[-1]


def classical(corners, supports, varying, constant, section):
    nodes, elements = list(corners), []
    for start in range(len(corners) - 1):
        inner = range(len(nodes), len(nodes) + 3)
        nodes += list(np.linspace(corners[start], corners[start + 1], 5)[1:4])
        elements += [
            (*ends, section[0], 1e-4, section[1], 2e5) for ends in pairwise([start, *inner, start + 1])
        ]
    frame = Frame(nodes, elements, supports, DIAMOND)
    room = 1 - frame.static_usage(constant)
    choices = product(*([(node, freedom, size) for size in extremes] for node, freedom, extremes in varying))
    usages = [usage for usage in map(frame.static_usage, choices) if usage.any()]
    envelope = np.max([frame.static_usage([]), *usages], axis=0)
    s_e, s_p = frame.multipliers(envelope, room)
    return {"s_e": s_e, "s_p": s_p, "s_c": min(frame.multipliers(usage, room)[1] for usage in usages)}


def storm(section):
    """Six modes respond to the storm, sampled every 0.02 s, and the others follow it statically."""
    elements = []
    for first, second, shape in steel.members():
        area, inertia, modulus = steel.properties(shape)
        bending = modulus if section == "uncoupled" else np.sqrt(area * inertia)
        elements.append((first, second, area, inertia, steel.FY * area, steel.FY * bending))
    supports = dict.fromkeys(range(steel.LINES), FIXED)
    frame = Frame(steel.NODES, elements, supports, BOX if section == "uncoupled" else DIAMOND)
    mass, pattern = (
        np.kron(values, [1, 0, 0])[frame.free] for values in (steel.masses(), steel.pattern(section))
    )
    flexibilities, shapes = (part[..., :-7:-1] for part in linalg.eigh(np.diag(mass), frame.stiffness))
    omegas, times = flexibilities**-0.5, np.arange(6001) * 0.02
    history = np.interp(times, steel.TIMES, steel.HISTORY)
    dampings = 0.025 * (omegas[0] * omegas[1] / omegas + omegas) / (omegas[0] + omegas[1])
    lags = [
        signal.lsim(([omega**2], [1, 2 * damping * omega, omega**2]), history, times)[1] - history
        for omega, damping in zip(omegas, dampings, strict=True)
    ]
    motions = np.column_stack([np.linalg.solve(frame.stiffness, pattern), shapes * (pattern @ shapes)])
    demand = np.array([(row @ np.array([history, *lags])).max() for row in frame.usage @ motions])
    return dict(zip(("s_e", "s_p"), frame.multipliers(demand, np.ones(len(demand))), strict=True))


if __name__ == "__main__":
    figures = {name: classical(*problem) for name, problem in PROBLEMS.items()}
    record("frame", __file__, figures | {section: storm(section) for section in ("uncoupled", "diamond")})
