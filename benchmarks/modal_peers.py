"""The peers of benchmarks/modal.py. As a script it times cfdmod, in an interpreter that need not have windbook.

The building's mass centres are at the centre of its plan.
"""

import sys
import time
from collections.abc import Mapping
from importlib.metadata import version
from itertools import product
from pathlib import Path

import numpy as np
from scipy import signal


def lfilter_modes(loads: np.ndarray, omega: np.ndarray, damping: np.ndarray, step: float) -> np.ndarray:
    """q and q'' by real filters of second order, exact for loads that are linear between rows."""
    motion = np.empty((2, *loads.shape))
    for mode, (load, w, zeta) in enumerate(zip(loads, omega, damping, strict=True)):
        pole = np.exp(w * (-zeta + 1j * np.sqrt(1 - zeta**2)) * step)
        s = np.log(pole) / step
        late = ((pole - 1) / s - step) / (s * step)
        numerator, denominator = (
            np.convolve([late, (pole - 1) / s - late], [1, -pole.conj()]),
            np.poly([pole, pole.conj()]),
        )
        gains = (numerator.imag / s.imag, denominator + (s * s * numerator).imag / s.imag)
        for out, gain in zip(motion[:, mode], gains, strict=True):
            out[:] = signal.lfilter(gain, denominator, load - load[0])
        motion[0, mode] += load[0] / w**2
    return motion


def largest(values: np.ndarray) -> np.ndarray:
    return np.maximum(values.max(axis=-1), -values.min(axis=-1))


def plan_peaks(x: np.ndarray, y: np.ndarray, twist: np.ndarray, case: Mapping) -> list[np.ndarray]:
    turn = np.abs(twist)
    square = (np.abs(x) + case["depth"] / 2 * turn) ** 2 + (np.abs(y) + case["width"] / 2 * turn) ** 2
    return [largest(x), largest(y), np.sqrt(square.max(axis=-1))]


def effect_peaks(carried: np.ndarray, heights: np.ndarray) -> list[np.ndarray]:
    """Adds the floors up in place, row by row, which is several times as quick as cumsum on this axis."""
    moments = np.zeros_like(carried[:2, 0])
    peaks = np.empty((5, len(heights)))
    for floor in reversed(range(len(heights))):
        if floor + 1 < len(heights):
            carried[:, floor] += carried[:, floor + 1]
        moments += heights[floor] * carried[1::-1, floor]
        peaks[:, floor] = *largest(carried[:, floor]), *largest(moments)
    return list(peaks)


def lfilter_peaks(case: Mapping) -> np.ndarray:
    shapes, forces, heights = case["shapes"], case["forces"], np.diff(case["elevations"], prepend=0)
    loads = shapes.reshape(-1, shapes.shape[2]).T @ forces.reshape(-1, forces.shape[2])
    q, acceleration = lfilter_modes(loads, case["omega"], case["damping"], case["step"])
    drifts = np.diff(shapes, axis=1, prepend=0) / heights[:, None]
    shaking = shapes @ acceleration
    peaks = plan_peaks(*(drifts @ q), case) + plan_peaks(*shaking, case)
    shaking *= -np.array([case["mass"], case["mass"], case["inertia"]])[..., None]
    shaking += forces
    return np.array(peaks + effect_peaks(shaking, heights))


def cfdmod_peaks(case: Mapping) -> tuple[np.ndarray, float]:
    """By its own recipes for the response and for the accelerations of points. Also the seconds of the first."""
    from cfdmod.adapters.memory import MemoryFieldStore
    from cfdmod.building import floor_accelerations, solve_building_response
    from cfdmod.core import ElementMeta, PointsDataSource, TimeAxis, Topology
    from cfdmod.dynamics import BuildingStructuralData

    z, forces = case["elevations"], case["forces"]
    points, heights = np.column_stack([0 * z, 0 * z, z]), np.diff(z, prepend=0)
    structure = BuildingStructuralData(
        mode_shapes=np.ascontiguousarray(case["shapes"].transpose(1, 2, 0)),
        natural_frequencies=case["omega"],
        floor_points=points,
        cm_positions=points[:, :2],
        floors_mass=case["mass"],
        floors_radius=np.sqrt(case["inertia"] / case["mass"]),
    )
    source = PointsDataSource(
        time=TimeAxis(initial_time=0.0, timestep_size=float(case["step"]), n_timesteps=forces.shape[2]),
        topology=Topology.points(points),
        elements=ElementMeta(position=points),
        fields=MemoryFieldStore(dict(zip(("cf_x", "cf_y", "cm_z"), forces, strict=True))),
    )
    start = time.process_time()
    response = solve_building_response(
        source, structure, damping_ratio=case["damping"][0], check_sampling=False
    )
    seconds, read = time.process_time() - start, response.fields.read
    drifts = [
        np.diff(read(name), axis=0, prepend=0) / heights[:, None] for name in ("disp_x", "disp_y", "rot_z")
    ]
    center = floor_accelerations(response, structure).fields.read
    corners = [
        floor_accelerations(response, structure, point=(x * case["width"], y * case["depth"]))
        .fields.read("acc_mag")
        .max(axis=1)
        for x, y in product((-0.5, 0.5), repeat=2)
    ]
    peaks = [
        *plan_peaks(*drifts, case),
        largest(center("acc_x")),
        largest(center("acc_y")),
        np.max(corners, axis=0),
    ]
    carried = np.array([read(name) for name in ("feq_x", "feq_y", "meq_z")])
    return np.array(peaks + effect_peaks(carried, heights)), seconds


if __name__ == "__main__":
    folder, runs = Path(sys.argv[1]), []
    given = dict(np.load(folder / "case.npz"))
    for _ in range(4):
        start = time.process_time()
        found, response = cfdmod_peaks(given)
        runs.append((time.process_time() - start, response))
    seconds, response = np.min(runs, axis=0)
    np.savez(
        folder / "answer.npz",
        peaks=found,
        seconds=seconds,
        response=response,
        version=version("aerosim-cfdmod"),
    )
