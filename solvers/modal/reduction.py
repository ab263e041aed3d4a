"""The building tables of the hysteretic and torsion solvers, from a building's fundamental modes.

Both put floor i of N at i / N of the height, and both describe the floors' mass centres.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.base.notices import NoticeKind, collecting
from windbook.solvers.base.registry import load_solver
from windbook.solvers.modal.building import ModalBuilding
from windbook.solvers.modal.motion import Motion, sample_motion
from windbook.solvers.modal.parameters import ModalCase
from windbook.solvers.modal.structure import FUNDAMENTAL, Structure
from windbook.solvers.modal.tables.writing import record_table
from windbook.solvers.wind.generalized import floor_heights

Keys = dict[str, float | int]

PURE = 0.8
REPEATED = 1e-4
"""Frequencies this close are one, whose modes may be turned to face an axis."""
NEGLIGIBLE = 0.01
STEPS_PER_PERIOD = 40
ELASTIC: dict[str, dict[str, Any]] = {
    "hysteretic": {"hysteresis": {"law": "elastic"}},
    "torsion": {"model": {"a_delta": False}},
}

MODES_COUPLED = NoticeKind(
    "modes-coupled",
    "Under 80% of a building's fundamental modes is what a reduced model takes them to be.",
    "Read the measured errors before using that model. `modal` and `frame` have no such limit.",
)


class Sway(NamedTuple):
    """A fundamental mode along one axis: `shape` is 1 at the roof, and `share` of its mass moves that way."""

    mode: int
    shape: Array
    share: float


def reduced_tables(building: ModalBuilding) -> dict[str, Keys]:
    """By solver. `torsion` is there only if three modes sway both ways and twist."""
    structure = building.structure
    x, y = (_sway(structure, axis) for axis in range(2))
    if not (either := x or y):
        raise InputError("none of the building's modes sways; list more of them")
    size: Keys = {"height": structure.height, "width": building.width, "depth": building.depth}
    size["stories"] = len(structure.floors)
    tables = {"hysteretic": _two_modes(structure, x or either, y or either) | size}
    if not (x and y):
        MODES_COUPLED.notify(
            f"the building sways only in {'x' if x else 'y'}, so hysteretic repeats that mode for the other axis, "
            "and there is no table for torsion"
        )
    for axis, sway in zip("xy", (x, y), strict=True):
        if sway and sway.share < PURE:
            MODES_COUPLED.notify(
                f"mode {structure.numbers[sway.mode]} moves most in {axis}, but only {sway.share:.0%} of it does, "
                "which hysteretic cannot represent; use torsion or modal"
            )
    if x and y and (slab := _slab(structure, x, y)):
        tables["torsion"] = slab | size
    return {name: {key: _rounded(value) for key, value in keys.items()} for name, keys in tables.items()}


def _rounded(value: float) -> float:
    return value if isinstance(value, int) else float(f"{value:.6g}")


def _sway(structure: Structure, axis: int) -> Sway | None:
    if (mode := structure.first_mode(axis)) is None:
        return None
    alike = np.abs(structure.omega / structure.omega[mode] - 1) < REPEATED
    weights = alike * (structure.mass @ structure.shapes[axis])
    shape = structure.shapes[axis] @ weights / np.linalg.norm(weights)
    if abs(shape[-1]) < NEGLIGIBLE * np.abs(shape).max():
        raise InputError(
            f"mode {structure.numbers[mode]} does not move the top floor, so it cannot be scaled to it"
        )
    return Sway(mode, shape / shape[-1], float(structure.mass @ shape**2))


def _exponent(structure: Structure, *shapes: Array) -> float:
    """The power of height that is nearest to the shapes, weighted by mass."""
    heights = floor_heights(len(structure.floors))
    if len(heights) == 1:
        return 1.0

    def misfit(power: float) -> float:
        return float(np.sum(structure.mass * (np.array(shapes) - heights**power) ** 2))

    return float(minimize_scalar(misfit, bounds=(0, 10), options={"xatol": 1e-8}).x)


def _two_modes(structure: Structure, x: Sway, y: Sway) -> Keys:
    keys: Keys = {}
    for axis, (mode, shape, _) in zip("xy", (x, y), strict=True):
        keys[f"stiffness_{axis}"] = structure.omega[mode] ** 2 * (structure.mass @ shape**2)
        keys[f"frequency_{axis}"] = structure.frequencies[mode]
        keys[f"damping_{axis}"] = structure.damping[mode]
        keys[f"mode_exponent_{axis}"] = _exponent(structure, shape)
    return keys


def _slab(structure: Structure, x: Sway, y: Sway) -> Keys | None:
    """The slab with the three modes' frequencies, and the orthogonal shapes that are nearest to theirs."""
    exponent = _exponent(structure, x.shape, y.shape)
    profile = floor_heights(len(structure.floors)) ** exponent
    mass, inertia = structure.mass @ profile**2, structure.inertia @ profile**2
    radius = math.sqrt(inertia / mass)
    projected = profile @ (structure.masses * structure.shapes) / np.sqrt([[mass], [mass], [inertia or mass]])
    modes = np.sort(np.argsort(-np.linalg.norm(projected, axis=0))[:FUNDAMENTAL])
    left, fit, right = np.linalg.svd(projected[:, modes])
    if len(modes) < FUNDAMENTAL or fit.min() ** 2 < NEGLIGIBLE:
        MODES_COUPLED.notify(
            "no three modes sway both ways and twist, so there is no table for torsion; list more"
        )
        return None
    if fit.min() ** 2 < PURE:
        MODES_COUPLED.notify(
            f"one shape up the height holds only {fit.min() ** 2:.0%} of a fundamental mode, but torsion gives "
            "all three the same; use modal"
        )
    turn = left @ right
    stiffness = turn * structure.omega[modes] ** 2 @ turn.T
    along_x, along_y, twisting = stiffness.diagonal()
    return {
        "mass": mass,
        "radius": radius,
        "omega_x": math.sqrt(along_x),
        "omega_y": math.sqrt(along_y),
        "frequency_ratio": math.sqrt(twisting / along_x),
        "eccentricity_x": round(radius * stiffness[1, 2] / along_y, 9) + 0.0,
        "eccentricity_y": round(radius * stiffness[0, 2] / along_x, 9) + 0.0,
        "damping": structure.damping[[x.mode, y.mode]].mean(),
        "mode_exponent": exponent,
    }


def measured_errors(tables: Mapping[str, Keys], cases: Sequence[ModalCase]) -> list[dict[str, Any]]:
    """The range of each solver's elastic errors at the roof's mass centre, in percent, under the cases' loads."""
    errors: dict[tuple[str, str], list[float]] = {}
    for case in cases:
        motion = sample_motion(case, 0)
        for solver, keys in tables.items():
            for quantity, error in _errors(motion, _reduced_history(solver, keys, motion)):
                errors.setdefault((solver, quantity), []).append(error)
    rows = [
        {
            "solver": solver,
            "quantity": quantity,
            "lowest_error": round(min(found), 1),
            "highest_error": round(max(found), 1),
        }
        for (solver, quantity), found in errors.items()
    ]
    return sorted(rows, key=lambda row: row["solver"])


def _reduced_history(name: str, keys: Keys, motion: Motion) -> dict[str, Array]:
    """At the motion's own rows, under its floor loads with the torque moved to the mass centres."""
    structure, sampling = motion.case.building.structure, motion.case.sampling
    x, y, torque = motion.loads.factors[:, None, None] * motion.loads.values
    cx, cy = structure.center[..., None]
    load = record_table(np.array([x, y, torque - cx * y + cy * x]), sampling.dt)
    load["initial"] = getattr(motion.case.load, "initial", "static")
    fastest = max(
        keys.get("frequency_x", 0), keys.get("frequency_y", 0), structure.frequencies[:FUNDAMENTAL].max()
    )
    substeps = math.ceil(sampling.dt * fastest * STEPS_PER_PERIOD)
    solver = load_solver(name)
    document = {"building": keys, "load": load, "sampling": {"dt": sampling.dt / substeps}, **ELASTIC[name]}
    with collecting():
        history = solver.history(solver.parameters.model_validate(document), 0)
    return {
        column: np.asarray(values)[::substeps][sampling.discarded_steps :]
        for column, values in history.items()
    }


def _errors(motion: Motion, reduced: Mapping[str, Array]) -> Iterator[tuple[str, float]]:
    """Motions that are next to nothing are left out."""
    building, first = motion.case.building, motion.case.sampling.discarded_steps
    top = building.structure.shapes[:, -1]
    moved, shaken = top @ motion.q[:, first:], top @ motion.acceleration[:, first:]

    def peak(values: Array) -> float:
        return np.abs(values).max()

    for quantity, measure, exact, stem in (
        ("peak roof displacement", peak, moved, ""),
        ("STD of acceleration", np.std, shaken, "acc_"),
        ("peak acceleration", peak, shaken, "acc_"),
    ):
        sizes = [float(measure(values)) for values in exact[:2]]
        for axis, size in zip("xy", sizes, strict=True):
            if size > NEGLIGIBLE * max(sizes):
                yield quantity, 100 * (float(measure(reduced[stem + axis])) / size - 1)
    if "theta" in reduced and peak(moved[2]) * building.width > NEGLIGIBLE * peak(moved[:2]):
        yield "peak twist", 100 * float(peak(reduced["theta"]) / peak(moved[2]) - 1)
