"""The rows of `windbook validate`: closed forms, and an eccentric building integrated with no modes at all."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import linalg, signal

from windbook.solvers.base.arrays import Array, Floats
from windbook.solvers.base.protocol import Check
from windbook.solvers.base.random import uniforms
from windbook.solvers.base.validation import CLOSED_FORM, PROGRAM, Source, means, relative
from windbook.solvers.modal.parameters import ModalCase
from windbook.solvers.modal.response import solve
from windbook.solvers.modal.tables.writing import record_table, table_file

OSCILLATOR = Source(CLOSED_FORM, "one damped mode")
DEN_HARTOG = Source(CLOSED_FORM, "Den Hartog's fixed points")
SCIPY = Source(PROGRAM, "SciPy's lsim, on the floors' own equations")

WIDTH, DEPTH, STORY, STEP = 30.0, 20.0, 4.0, 0.02
MASS, INERTIA = np.array([9e5, 8e5, 6e5]), np.array([9e7, 9e7, 5e7])
CENTERS = np.array([[1.0, -0.5], [2.0, -1.5], [2.5, 1.0]])
RAYLEIGH = 0.05, 0.002
DAMPER = {"mass": 3e4, "omega": 3.0, "zeta": 0.08, "floor": 2, "point": (8.0, -5.0), "angle": 0.6}


def checks() -> Iterator[Check]:
    yield from _one_mode()
    forces = 1e5 * (0.3 + uniforms(1, "modal/validation", 0, 9 * 1500).reshape(3, 3, -1))
    forces[2] *= 5
    for name, damper in (("eccentric", {}), ("with a damper", DAMPER)):
        case = {"building": _eccentric_tables(), "damper": damper, "load": record_table(forces, STEP)}
        ours = _answer(case)
        for metric, expected in _direct(forces, bool(damper)).items():
            yield relative(f"3 stories, {name}: {metric}", SCIPY, expected, ours[metric], 1e-6)


def _answer(case: dict[str, Any]) -> dict[str, float]:
    return means(solve([ModalCase.model_validate(case)])[0])


def _one_mode() -> Iterator[Check]:
    """A mass of 1e6 kg on 1e6 N/m, under a force of 1e6 N, so that displacements are amplifications."""
    building = {
        "floors": table_file("floors", [{"floor": 1, "elevation": 100, "mass": 1e6, "inertia": 1e8}]),
        "modes": table_file("modes", [{"mode": 1, "omega": 1}]),
        "shapes": table_file("shapes", [{"mode": 1, "floor": 1, "ux": 1, "uy": 0, "rz": 0}]),
        "width": WIDTH,
        "depth": DEPTH,
    }
    time = STEP * np.arange(30_001)

    def answer(force: Array, damping: float, discard: float, **damper: float) -> dict[str, float]:
        load = record_table(np.array([1e6, 0, 0])[:, None, None] * force, STEP) | {"initial": "rest"}
        tables = {
            "building": building | {"damping": damping},
            "damper": damper,
            "sampling": {"discard": discard},
        }
        return _answer(tables | {"load": load})

    step = answer(np.ones_like(time), 0.05, 0)
    overshoot = 1 + math.exp(-0.05 * math.pi / math.sqrt(1 - 0.05**2))
    yield relative("sudden load: peak over static", OSCILLATOR, overshoot, step["peak_roof_x"], 1e-4)
    resonance = answer(np.sin(time), 0.05, 400)
    yield relative("resonance: amplification", OSCILLATOR, 10.0, resonance["peak_roof_x"], 1e-4)
    moment = 1e8 * math.hypot(1, 10)
    yield relative("resonance: base moment (N m)", OSCILLATOR, moment, resonance["peak_base_moment_y"], 1e-4)
    mu = 0.05
    for name, sign in (("lower", -1), ("upper", 1)):
        omega = math.sqrt((1 + sign * math.sqrt(mu / (2 + mu))) / (1 + mu))
        tuned = answer(np.sin(omega * time), 0.0, 400, mass=1e6 * mu, omega=1 / (1 + mu), zeta=0.13)
        height = math.sqrt(1 + 2 / mu)
        yield relative(
            f"damper: amplification at the {name} point", DEN_HARTOG, height, tuned["peak_roof_x"], 1e-4
        )


def _carry(x: float, y: float) -> Array:
    """From the motion of a floor's centre to that of its point (x, y)."""
    return np.array([[1, 0, -y], [0, 1, x], [0, 0, 1.0]])


def _matrices() -> tuple[Floats, Floats]:
    """Mass and stiffness on (x, y, twist) of each floor's centre. Every story is stiffest at (-2, 1)."""
    mass = linalg.block_diag(
        *(
            _carry(*at).T @ np.diag([m, m, i]) @ _carry(*at)
            for m, i, at in zip(MASS, INERTIA, CENTERS, strict=True)
        )
    )
    story = _carry(-2, 1).T @ np.diag([4e7, 5e7, 7e9]) @ _carry(-2, 1)
    return mass, np.kron([[2, -1, 0], [-1, 2, -1], [0, -1, 1]], story)


def _eccentric_tables() -> dict[str, Any]:
    mass, stiffness = _matrices()
    squares, vectors = linalg.eigh(stiffness, mass)
    floors = [
        {"floor": n, "elevation": STORY * n, "mass": m, "inertia": i, "center_x": x, "center_y": y}
        for n, m, i, (x, y) in zip((1, 2, 3), MASS, INERTIA, CENTERS, strict=True)
    ]
    modes = [
        {"mode": mode, "omega": omega, "damping": (RAYLEIGH[0] / omega + RAYLEIGH[1] * omega) / 2}
        for mode, omega in enumerate(np.sqrt(squares), 1)
    ]
    shapes = [
        {"mode": mode, "floor": n} | dict(zip(("ux", "uy", "rz"), _carry(*at) @ motion, strict=True))
        for mode, vector in enumerate(vectors.T, 1)
        for n, at, motion in zip((1, 2, 3), CENTERS, vector.reshape(3, 3), strict=True)
    ]
    tables = {"floors": floors, "modes": modes, "shapes": shapes}
    return {name: table_file(name, rows) for name, rows in tables.items()} | {"width": WIDTH, "depth": DEPTH}


def _direct(forces: Array, with_damper: bool) -> dict[str, float]:
    """Base effects come from the springs and dashpots here, and from the inertia in the solver."""
    mass, stiffness = _matrices()
    dashpots = RAYLEIGH[0] * mass + RAYLEIGH[1] * stiffness
    # A tenth freedom is the damper's own displacement along its line. Without one, nothing links it.
    cos, sin = math.cos(0.6), math.sin(0.6)
    stretch = np.concatenate([np.zeros(3), -np.array([cos, sin, 0]) @ _carry(8, -5), np.zeros(3), [1]])
    stretch[:9] *= with_damper
    link = 3e4 * np.outer(stretch, stretch)
    inverse = np.linalg.inv(linalg.block_diag(mass, 3e4))
    k, c = (
        linalg.block_diag(stiffness, 0) + 3.0**2 * link,
        linalg.block_diag(dashpots, 0) + 2 * 0.08 * 3.0 * link,
    )
    rates = np.block([[np.zeros((10, 10)), np.eye(10)], [-inverse @ k, -inverse @ c]])
    inputs = np.vstack([np.zeros((10, 9)), inverse[:, :9]])
    loads = forces.transpose(2, 1, 0).reshape(-1, 9)
    start = np.concatenate([np.linalg.solve(k, [*loads[0], 0]), np.zeros(10)])
    system = signal.StateSpace(rates, inputs, np.eye(20), np.zeros((20, 9)))
    states = signal.lsim(system, loads, STEP * np.arange(len(loads)), start)[2]
    motion, top = states[:, :9].reshape(-1, 3, 3), (states @ rates.T + loads @ inputs.T)[:, 16:19]
    carried = (states[:, :9] @ stiffness + states[:, 10:19] @ dashpots).reshape(-1, 3, 3)
    drifts = np.diff(motion, axis=1, prepend=0) / STORY
    corners = [_carry(x * WIDTH / 2, y * DEPTH / 2)[:2].T for x in (-1, 1) for y in (-1, 1)]
    histories = {
        "peak_roof_x": motion[:, 2, 0],
        "peak_roof_twist": motion[:, 2, 2],
        "peak_corner_acc": [np.linalg.norm(top @ corner, axis=-1) for corner in corners],
        "peak_corner_drift": [np.linalg.norm(drifts @ corner, axis=-1) for corner in corners],
        "peak_base_shear_y": carried[..., 1].sum(axis=1),
        "peak_base_moment_y": carried[..., 0] @ (STORY * np.arange(1, 4)),
        "peak_base_torque": carried[..., 2].sum(axis=1),
    } | ({"peak_stroke": states[:, :10] @ stretch} if with_damper else {})
    return {name: float(np.abs(values).max()) for name, values in histories.items()}
