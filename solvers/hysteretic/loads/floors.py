"""Records and storms on the two modes."""

from functools import lru_cache

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.hysteretic.parameters import HystereticCase, StormLoad
from windbook.solvers.wind.generalized import FloorLoad, GeneralizedLoad, floor_heights
from windbook.solvers.wind.pod.synthetic import PROFILE_EXPONENT
from windbook.solvers.wind.record import RecordLoad


def floor_load(case: HystereticCase, load: FloorLoad) -> GeneralizedLoad:
    building = case.building
    return GeneralizedLoad.on(
        load, building, building.stories or 1, building.mode_exponents, case.sampling.seed
    )


def mean_forces(case: HystereticCase, load: FloorLoad) -> Array:
    """The two mean generalized forces: a storm's between its ramps, and a record's over the kept window."""
    generalized, sampling = floor_load(case, load), case.sampling
    if isinstance(load, RecordLoad):
        return _record_mean(generalized, sampling.dt, sampling.steps, sampling.discarded_steps)
    assert generalized.exposure
    return np.sum(generalized.shapes * load.mean_forces(generalized.exposure), axis=1)[:2]


@lru_cache(maxsize=8)
def _record_mean(load: GeneralizedLoad, dt: float, steps: int, discarded: int) -> Array:
    return load.forces(0, steps * dt, dt, steps + 1)[:2, discarded + 1 :].mean(axis=1)


def storm_damping(case: HystereticCase, load: StormLoad) -> Array:
    """Each mode's share of the quasi-steady damping along the mean force, in N s/m.

    A floor's mean force F gives the damping 2 F / U along it, with U on the synthetic field's profile.
    In oblique wind that also couples the two modes, which is left out.
    """
    generalized = floor_load(case, load)
    assert generalized.exposure
    forces = load.mean_forces(generalized.exposure)[:2]
    sizes = np.hypot(*forces)
    along = np.divide(forces * forces, sizes, out=np.zeros_like(forces), where=sizes > 0)
    speeds = load.speed * floor_heights(generalized.stories) ** PROFILE_EXPONENT
    return 2 * np.sum(along * generalized.shapes[:2] ** 2 / speeds, axis=1)
