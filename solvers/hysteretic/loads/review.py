"""Whether a record or a storm suits the two modes."""

from collections.abc import Iterator

import numpy as np

from windbook.solvers.base.notices import Notice
from windbook.solvers.hysteretic.loads.floors import floor_load
from windbook.solvers.hysteretic.parameters import HystereticCase
from windbook.solvers.wind.generalized import FloorLoad
from windbook.solvers.wind.review import review_band, review_face, review_load, review_start


def review_floor_load(case: HystereticCase, reliability: bool) -> Iterator[Notice]:
    load, building = case.load, case.building
    if isinstance(load, FloorLoad):
        yield from review_load(load, building.height, reliability=reliability, axes=("x", "y"))
        yield from review_face(load, building.width, building.depth)
        yield from review_band(load, building.frequency, case.sampling.dt / 2, building.width or 1.0)


def start_up(case: HystereticCase) -> Iterator[Notice]:
    load, building, sampling = case.load, case.building, case.sampling
    if not isinstance(load, FloorLoad):
        return
    omega, dt, steps = 2 * np.pi * np.array(building.frequency), sampling.dt, sampling.steps
    per_root_mass = (omega / np.sqrt(building.stiffness))[:, None]
    forces = floor_load(case, load).forces
    yield from review_start(
        load,
        sampling,
        omega,
        np.array(building.damping),
        lambda: per_root_mass * forces(0, steps * dt, dt, steps + 1)[:2],
    )
