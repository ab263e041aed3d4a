"""Every kind of load as four source histories, which a batch shares, and each case's mixture of them."""

import math
from collections.abc import Hashable, Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.notices import Notice
from windbook.solvers.torsion.building import MAX_STORIES
from windbook.solvers.torsion.four_source import FourSourceLoad, shares
from windbook.solvers.torsion.parameters import TorsionCase
from windbook.solvers.wind.generalized import FloorLoad, GeneralizedLoad
from windbook.solvers.wind.record import RecordLoad
from windbook.solvers.wind.review import review_band, review_load, review_start

STORY_HEIGHT = 4.0


def source_key(case: TorsionCase) -> Hashable:
    """Cases with equal keys have the same sources, sample for sample."""
    load, sampling = case.load, case.sampling
    timing = sampling.seed, sampling.duration, sampling.dt
    if isinstance(load, FourSourceLoad):
        return timing, load.harmonics, load.period, load.alpha_x, load.alpha_y, load.amplitudes
    return timing, _generalized(case, load)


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
    generalized = _generalized(case, load)
    if isinstance(load, RecordLoad):
        return _medians(generalized, sampling.dt, sampling.steps)
    assert generalized.exposure
    return tuple(load.mean * np.sum(generalized.shapes * load.mean_forces(generalized.exposure), axis=1))


@lru_cache(maxsize=8)
def _medians(record: GeneralizedLoad, dt: float, steps: int) -> tuple[float, ...]:
    return tuple(np.median(record.forces(0, steps * dt, dt, steps + 1), axis=1))


def review_floor_load(case: TorsionCase, reliability: bool) -> Iterator[Notice]:
    load, building = case.load, case.building
    if isinstance(load, FloorLoad):
        frequencies = (_linear_modes(case)[0] / (2 * np.pi)).tolist()
        yield from review_load(load, building.height, reliability=reliability)
        yield from review_band(load, frequencies, case.sampling.dt / 2, building.width or 1.0)


def start_up(case: TorsionCase) -> Iterator[Notice]:
    load, sampling = case.load, case.sampling
    if not isinstance(load, FloorLoad):
        return
    (omega, shapes), (a0, a1) = _linear_modes(case), case.building.rayleigh
    forces = _generalized(case, load).forces
    yield from review_start(
        load,
        sampling,
        omega,
        (a0 / omega + a1 * omega) / 2,
        lambda: shapes @ forces(0, sampling.duration, sampling.dt, sampling.steps + 1),
    )


def _linear_modes(case: TorsionCase) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Circular frequencies, and shapes of (modes, 3) in x, y and theta for a slab of unit mass."""
    building = case.building
    kx, ky, radius = building.omega_x**2, building.omega_y**2, building.radius
    with_x, with_y = kx * building.eccentricity_y / radius, ky * building.eccentricity_x / radius
    stiffness = [[kx, 0, with_x], [0, ky, with_y], [with_x, with_y, kx * building.frequency_ratio**2]]
    squares, vectors = np.linalg.eigh(stiffness)
    return np.sqrt(squares), vectors.T / [1, 1, radius]


def _histories(case: TorsionCase, sample: int, count: int) -> NDArray[np.float64]:
    load, sampling, step = case.load, case.sampling, case.sampling.dt / 2
    if isinstance(load, FourSourceLoad):
        from windbook.solvers.torsion.synthesis import SourceSpectrum, unit_sources

        spectrum = SourceSpectrum(load.harmonics, load.period, load.alpha_x, load.alpha_y, load.amplitudes)
        return unit_sources(spectrum, sampling.seed, sample, step, count)
    return _generalized(case, load).forces(sample, sampling.duration, step, count)


def _generalized(case: TorsionCase, load: FloorLoad) -> GeneralizedLoad:
    building = case.building
    stories = building.stories or min(max(1, round((building.height or 0) / STORY_HEIGHT)), MAX_STORIES)
    return GeneralizedLoad.on(load, building, stories, (building.mode_exponent,) * 3, case.sampling.seed)
