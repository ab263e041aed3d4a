"""Every kind of load as four source histories, which a batch shares, and each case's mixture of them."""

import math
from collections.abc import Hashable

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.torsion.building import MAX_STORIES
from windbook.solvers.torsion.four_source import FourSourceLoad, shares
from windbook.solvers.torsion.parameters import TorsionCase
from windbook.solvers.wind.generalized import PowerLawModes
from windbook.solvers.wind.pod.load import PodLoad
from windbook.solvers.wind.record import RecordLoad

STORY_HEIGHT = 4.0


def source_key(case: TorsionCase) -> Hashable:
    """Cases with equal keys have the same sources, sample for sample."""
    load, building = case.load, case.building
    if isinstance(load, FourSourceLoad):
        return case.sampling, load.harmonics, load.period, load.alpha_x, load.alpha_y
    if isinstance(load, PodLoad):
        return case.sampling, load, _modes(case), building.height, building.width
    return case.sampling, load, _modes(case)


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
    """The twin whose load only fluctuates. A record's mean cannot be told apart, and stays."""
    if isinstance(case.load, FourSourceLoad):
        calm = {"mean_force_x": 0.0, "mean_force_y": 0.0, "mean_torque": 0.0}
    elif isinstance(case.load, PodLoad):
        calm = {"mean": False}
    else:
        return case
    return case.model_copy(update={"load": case.load.model_copy(update=calm)})


def _histories(case: TorsionCase, sample: int, count: int) -> NDArray[np.float64]:
    load, building, sampling, step = case.load, case.building, case.sampling, case.sampling.dt / 2
    if isinstance(load, FourSourceLoad):
        from windbook.solvers.torsion.synthesis import SourceSpectrum, unit_sources

        spectrum = SourceSpectrum(load.harmonics, load.period, load.alpha_x, load.alpha_y)
        return unit_sources(spectrum, sampling.seed, sample, step, count)
    modes = _modes(case)
    if isinstance(load, PodLoad):
        assert building.height and building.width
        exposure = modes.exposure(building.height, building.width)
        return load.storm(exposure, sampling.seed, sample, sampling.duration, step, modes.shapes())[:, :count]
    return modes.recorded(load, step, count)


def _modes(case: TorsionCase) -> PowerLawModes:
    """A record of one level is the generalized force itself, so it has a single story."""
    building = case.building
    if isinstance(case.load, RecordLoad):
        stories = case.load.levels
    else:
        assert building.height
        stories = building.stories or min(max(1, round(building.height / STORY_HEIGHT)), MAX_STORIES)
    return PowerLawModes(stories, (building.mode_exponent,) * 3)
