"""Every kind of load as four source histories, which a batch shares, and each case's mixture of them."""

import math
from collections.abc import Hashable

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.torsion.building import MAX_STORIES
from windbook.solvers.torsion.four_source import FourSourceLoad, shares
from windbook.solvers.torsion.parameters import TorsionCase
from windbook.solvers.wind import generalized
from windbook.solvers.wind.generalized import FloorLoad, GeneralizedLoad

STORY_HEIGHT = 4.0


def source_key(case: TorsionCase) -> Hashable:
    """Cases with equal keys have the same sources, sample for sample."""
    load = case.load
    if isinstance(load, FourSourceLoad):
        return case.sampling, load.harmonics, load.period, load.alpha_x, load.alpha_y
    return case.sampling, _generalized(case, load)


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


def without_mean(case: TorsionCase) -> TorsionCase:
    """The twin whose load only fluctuates."""
    if isinstance(case.load, FourSourceLoad):
        calm = case.load.model_copy(update={"mean_force_x": 0.0, "mean_force_y": 0.0, "mean_torque": 0.0})
        return case.model_copy(update={"load": calm})
    return case.model_copy(update={"load": generalized.without_mean(case.load)})


def _histories(case: TorsionCase, sample: int, count: int) -> NDArray[np.float64]:
    load, sampling, step = case.load, case.sampling, case.sampling.dt / 2
    if isinstance(load, FourSourceLoad):
        from windbook.solvers.torsion.synthesis import SourceSpectrum, unit_sources

        spectrum = SourceSpectrum(load.harmonics, load.period, load.alpha_x, load.alpha_y)
        return unit_sources(spectrum, sampling.seed, sample, step, count)
    return _generalized(case, load).forces(sample, sampling.duration, step, count)


def _generalized(case: TorsionCase, load: FloorLoad) -> GeneralizedLoad:
    building = case.building
    stories = building.stories or min(max(1, round((building.height or 0) / STORY_HEIGHT)), MAX_STORIES)
    return GeneralizedLoad.on(load, building, stories, (building.mode_exponent,) * 3, case.sampling.seed)
