import numpy as np
import pytest

from windbook.solvers.base.files import InputFile
from windbook.solvers.hysteretic.parameters import Hysteresis, HystereticCase
from windbook.solvers.hysteretic.presets import PRESETS
from windbook.solvers.hysteretic.solver import HystereticSolver


@pytest.fixture(scope="session")
def solver():
    return HystereticSolver()


@pytest.fixture(scope="session")
def law():
    """A hysteresis table: model-3, with overrides."""
    return lambda **keys: Hysteresis(**PRESETS["hysteresis"]["model-3"] | keys)


@pytest.fixture(scope="session")
def case():
    """A short case of the 60-story building at 80 m/s. Each argument overrides keys of its table."""

    def make(building=(), hysteresis=(), load=(), sampling=()):
        load = dict(load)
        short = {} if load.get("kind") == "record" else {"samples": 5, "duration": 240, "discard": 60}
        return HystereticCase.model_validate(
            {
                "building": PRESETS["building"]["steel-60"] | dict(building),
                "hysteresis": PRESETS["hysteresis"]["model-3"] | dict(hysteresis),
                "load": load if "kind" in load else {"kind": "wind", "speed": 80} | load,
                "sampling": short | dict(sampling),
            }
        )

    return make


@pytest.fixture(scope="session")
def record():
    """A load table for forces given as named columns."""

    def make(time, **columns):
        table = np.column_stack([time, *columns.values()]).tolist()
        lines = [",".join(["time", *columns]), *(",".join(map(repr, line)) for line in table)]
        file = InputFile.from_bytes("\n".join(lines).encode(), "forces.csv")
        return {"kind": "record", "file": file, "time": "time"} | {x: x for x in "xy" if x in columns}

    return make


@pytest.fixture(scope="session")
def solve(solver):
    return lambda case: next(iter(solver.solve([case])))
