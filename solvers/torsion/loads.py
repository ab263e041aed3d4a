"""Every kind of load as four source histories, which a batch shares, and each case's mixture of them."""

import math
from collections.abc import Hashable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.torsion.building import MAX_STORIES
from windbook.solvers.torsion.four_source import FourSourceLoad, shares
from windbook.solvers.torsion.parameters import TorsionCase
from windbook.solvers.wind.generalized import FloorLoad, GeneralizedLoad
from windbook.solvers.wind.record import RecordLoad

STORY_HEIGHT = 4.0


def source_key(case: TorsionCase) -> Hashable:
    """Cases with equal keys have the same sources, sample for sample."""
    load, sampling = case.load, case.sampling
    timing = sampling.seed, sampling.duration, sampling.dt
    if isinstance(load, FourSourceLoad):
        return timing, load.harmonics, load.period, load.alpha_x, load.alpha_y, load.amplitudes
    return timing, generalized(case, load)


def sources(case: TorsionCase, samples: range) -> NDArray[np.float64]:
    """The sources at every half step: (2 steps + 1, 4, samples)."""
    count = 2 * case.sampling.steps + 1
    block = np.zeros((len(samples), 4, count))
    for rows, sample in zip(block, samples, strict=True):
        histories = _histories(case, sample, count)
        rows[: len(histories)] = histories
    return np.ascontiguousarray(block.T)


def mixing(case: TorsionCase, force: float) -> NDArray[np.float64]:
    """The weights of the four sources and of a constant in Fx, Fy and M: (3, 5).

    `force` is the STD of a four-source load's x force; other loads are taken as they are.
    """
    load = case.load
    if not isinstance(load, FourSourceLoad):
        return np.eye(3, 5)
    a, b = (min(share, 1.0) for share in shares(load.correlation_x, load.correlation_y, case.torque_balance))
    from_x, from_y = case.levers
    weights = [
        [0, 0, math.sqrt(1 - a), math.sqrt(a)],
        [load.force_ratio * math.sqrt(1 - b), load.force_ratio * math.sqrt(b), 0, 0],
        [0, from_y * math.sqrt(b), 0, from_x * math.sqrt(a)],
    ]
    means = [load.mean_force_x, load.mean_force_y, load.mean_torque]
    return np.column_stack([force * np.array(weights), means])


def mean_forces(case: TorsionCase) -> tuple[float, ...]:
    """The Fx, Fy and M that last: a storm's between its ramps, and the medians of a record."""
    load, sampling = case.load, case.sampling
    if isinstance(load, FourSourceLoad):
        return load.mean_force_x, load.mean_force_y, load.mean_torque
    floors = generalized(case, load)
    if isinstance(load, RecordLoad):
        return _medians(floors, sampling.dt, sampling.steps)
    assert floors.exposure
    return tuple(load.mean * np.sum(floors.shapes * load.mean_forces(floors.exposure), axis=1))


@lru_cache(maxsize=8)
def _medians(record: GeneralizedLoad, dt: float, steps: int) -> tuple[float, ...]:
    return tuple(np.median(record.forces(0, steps * dt, dt, steps + 1), axis=1))


def _histories(case: TorsionCase, sample: int, count: int) -> NDArray[np.float64]:
    load, sampling, step = case.load, case.sampling, case.sampling.dt / 2
    if isinstance(load, FourSourceLoad):
        from windbook.solvers.torsion.synthesis import SourceSpectrum, unit_sources

        spectrum = SourceSpectrum(load.harmonics, load.period, load.alpha_x, load.alpha_y, load.amplitudes)
        return unit_sources(spectrum, sampling.seed, sample, step, count)
    return generalized(case, load).forces(sample, sampling.duration, step, count)


def generalized(case: TorsionCase, load: FloorLoad) -> GeneralizedLoad:
    building = case.building
    stories = building.stories or min(max(1, round((building.height or 0) / STORY_HEIGHT)), MAX_STORIES)
    return GeneralizedLoad.on(load, building, stories, (building.mode_exponent,) * 3, case.sampling.seed)
