"""The modal solver under a tunnel record, against cfdmod and against NumPy with SciPy's lfilter.

All three start from floor loads in memory, and end with the same eleven peaks for every floor: drifts and
accelerations in x, in y and at the corners, and shears, torque and moments. cfdmod is no dependency, so
install it apart, and name that interpreter:

    python -m venv /tmp/cfdmod && /tmp/cfdmod/bin/pip install aerosim-cfdmod
    CFDMOD_PYTHON=/tmp/cfdmod/bin/python python benchmarks/run.py modal
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from commands import watched
from harness import Row, best_times, show
from modal_peers import lfilter_modes, lfilter_peaks
from scipy import linalg, signal

from windbook.solvers.modal.metrics import PEAKS_BY_FLOOR
from windbook.solvers.modal.parameters import ModalCase
from windbook.solvers.modal.response import solve
from windbook.solvers.modal.tables.writing import record_table, table_file
from windbook.solvers.wind.oscillators import respond

ROWS, MODES, STEP = 32_768, 9, 0.05
PLAN = {"width": 40.0, "depth": 30.0}
CAMPAIGN = """
solver = "modal"
building = { floors = "floors.csv", modes = "modes.csv", shapes = "shapes.csv", width = 40, depth = 30 }
load = { kind = "record", step = 0.05, x = "Fx", y = "Fy", torque = "Mz", test_speed = 30 }
[sweep]
"load.speed" = [20, 25, 30, 40, 50]
"building.damping" = [0.01, 0.015, 0.02]
[sweep.zip]
"load.direction" = %s
"load.file" = %s
"""


def tower(floors: int) -> dict:
    """The tables of a shear building whose stiffness is off its mass centres."""
    inertia = np.array([1.2e6, 1.2e6, 2.5e8])
    story = 1e6 * floors**2 * np.array([[1.3, 0, 2.6], [0, 1.6, 4.0], [2.6, 4.0, 480]])
    chain = 2 * np.eye(floors) - np.eye(floors, k=1) - np.eye(floors, k=-1)
    chain[-1, -1] = 1
    squares, vectors = linalg.eigh(np.kron(chain, story), np.diag(np.tile(inertia, floors)))
    tables = {
        "floors": [
            {"floor": n, "elevation": 3.8 * n, "mass": inertia[0], "inertia": inertia[2]}
            for n in range(1, floors + 1)
        ],
        "modes": [{"mode": n, "omega": square**0.5} for n, square in enumerate(squares[:MODES], 1)],
        "shapes": [
            {"mode": mode + 1, "floor": n, "ux": x, "uy": y, "rz": turn}
            for mode in range(MODES)
            for n, (x, y, turn) in enumerate(vectors[:, mode].reshape(-1, 3), 1)
        ],
    }
    return {name: table_file(f"{name}.csv", rows) for name, rows in tables.items()}


def gusts(floors: int) -> np.ndarray:
    noise = np.random.default_rng(1).normal(size=(3, floors + 1, ROWS))
    coherent = signal.lfilter([0.1], [1, -0.97], noise[:, 1:] + noise[:, :1])
    return np.array([1e5, 1e5, 5e5])[:, None, None] * (coherent + np.array([1, 0.2, 0.1])[:, None, None])


def one_case() -> Iterator[Row]:
    forces = gusts(40)
    building = tower(40) | PLAN | {"damping": 0.015}
    case = ModalCase.model_validate({"building": building, "load": record_table(forces, STEP)})
    structure = case.building.structure
    given = {
        name: getattr(structure, name)
        for name in ("elevations", "mass", "inertia", "omega", "damping", "shapes")
    }
    given |= PLAN | {"forces": forces, "step": STEP}
    series = solve([case])[0].series
    peaks = np.array([series[curve.name][1] for curve in PEAKS_BY_FLOOR])

    def difference(other: np.ndarray) -> str:
        """Of the top floor's corner acceleration, and of the base moment."""
        corner, moment = other[5, -1] / peaks[5, -1] - 1, other[10, 0] / peaks[10, 0] - 1
        return (
            f"its corner acceleration differs by {abs(corner):.1%}, and its base moment by {abs(moment):.1%}"
        )

    work = f"40 stories, {MODES} modes, {ROWS:,} rows"
    ours, theirs = best_times([lambda: solve([case]), lambda: lfilter_peaks(given)], 5)
    yield Row(work, "NumPy and scipy.signal.lfilter", ours, theirs, note=difference(lfilter_peaks(given)))
    if python := os.environ.get("CFDMOD_PYTHON"):
        with tempfile.TemporaryDirectory() as folder:
            np.savez(Path(folder, "case.npz"), **given)
            subprocess.run([python, Path(__file__).with_name("modal_peers.py"), folder], check=True)
            with np.load(Path(folder, "answer.npz")) as answer:
                note = f"{difference(answer['peaks'])}; its modal response alone takes {1e3 * answer['response']:.0f} ms"
                yield Row(work, f"cfdmod {answer['version']}", ours, float(answer["seconds"]), note=note)
    else:
        print("cfdmod is left out; set CFDMOD_PYTHON to an interpreter that has it.", file=sys.stderr)
    modal = (
        np.tensordot(structure.shapes, forces, ((0, 1), (0, 1))),
        structure.omega,
        structure.damping,
        STEP,
    )
    ours, theirs = best_times([lambda: respond(*modal, True), lambda: lfilter_modes(*modal)], 20)
    yield Row("Its modal displacements and accelerations alone", "scipy.signal.lfilter", ours, theirs)


def whole_test() -> Iterator[Row]:
    directions, forces = list(range(0, 360, 10)), gusts(60).astype(np.float32)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file in tower(60).values():
            (folder / file.name).write_bytes(file.read())
        for direction in directions:
            x, y, torque = np.roll(forces, direction, axis=2)
            np.savez(folder / f"{direction}.npz", Fx=x, Fy=y, Mz=torque)
        (folder / "test.toml").write_text(
            CAMPAIGN % (directions, [f"{direction}.npz" for direction in directions])
        )
        seconds, megabytes = watched(folder, "run", "test.toml", "--no-mlflow", "--workers", "2")
    work = f"36 directions, 5 speeds, 3 damping ratios; 60 floors, {ROWS:,} rows"
    note = f"peak memory of `run --no-mlflow --workers 2`, all processes; {seconds:.0f} s from the files"
    yield Row(work, "the budget", megabytes, 2000, "MB", note)


def measure() -> Iterator[Row]:
    yield from one_case()
    yield from whole_test()


if __name__ == "__main__":
    show(measure())
