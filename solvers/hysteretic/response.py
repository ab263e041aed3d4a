"""Runs oscillators through a source's histories: a block of samples and a stretch of time at once."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.base.sampling import Sampling
from windbook.solvers.hysteretic.building import SwayBuilding
from windbook.solvers.hysteretic.hysteresis import Hysteresis
from windbook.solvers.hysteretic.kernels import motion
from windbook.solvers.hysteretic.kernels.lanes import WIDTH, Rows, new_rows, packs_for, unpacked
from windbook.solvers.hysteretic.loads.sources import ForceSource, reader
from windbook.solvers.hysteretic.springs import virgin_law

# The loads of one stretch stay in the processor's cache while every oscillator passes through them.
STRETCH = 512
# The state of this many samples fits in the level 1 cache.
BLOCK_SAMPLES = 64
BLOCK_BYTES = 2**27
TRACE_POINTS_PER_PERIOD = 8
SETTLING_STRETCHES = 4000
SETTLED = 1e-11

Pair = tuple[float, float]


@dataclass(frozen=True)
class Clock:
    """`steps` steps of `dt`, of which statistics leave out the first `discarded`."""

    dt: float
    steps: int
    discarded: int

    @classmethod
    def of(cls, sampling: Sampling) -> "Clock":
        return cls(sampling.dt, sampling.steps, sampling.discarded_steps)

    @property
    def kept(self) -> int:
        return self.steps - self.discarded

    def stride(self, building: SwayBuilding) -> int:
        """Steps between the points of a trace. If possible, they divide the kept window evenly."""
        longest = int(1 / (TRACE_POINTS_PER_PERIOD * max(building.frequency) * self.dt))
        return _even_stride(max(1, min(longest, self.kept // 64)), math.gcd(self.steps, self.discarded))

    def stretches(self) -> Iterator[tuple[int, int]]:
        return pairwise(
            [*range(0, self.discarded, STRETCH), *range(self.discarded, self.steps, STRETCH), self.steps]
        )


@lru_cache(maxsize=64)
def _even_stride(longest: int, steps: int) -> int:
    return next((stride for stride in range(longest, longest // 2, -1) if steps % stride == 0), longest)


@dataclass(frozen=True)
class Ramp:
    """A linear rise over `length` seconds, and an equal fall that ends at `end`."""

    length: float = 0.0
    end: float = math.inf

    def at(self, times: Array) -> Array:
        if not self.length:
            return np.ones_like(times)
        return np.minimum(np.minimum(times, self.end - times) / self.length, 1.0)


@dataclass(frozen=True)
class Oscillator:
    """A building under a source's forces times `gains`, plus `mean` forces that follow `ramp`.

    It has collapsed once either displacement passes `collapse`, in m.
    """

    source: ForceSource
    clock: Clock
    building: SwayBuilding
    hysteresis: Hysteresis
    gains: Pair = (1.0, 1.0)
    mean: Pair = (0.0, 0.0)
    ramp: Ramp = Ramp()
    collapse: Pair | None = None
    static: bool = False
    """Whether it starts in equilibrium under the first forces, and not at rest."""

    @property
    def form(self) -> Hashable:
        """Oscillators of one form can run side by side, in the lanes of one block."""
        stride, collapses = self.clock.stride(self.building), self.collapse is not None
        return self.source.form, self.clock, stride, self.hysteresis.form, self.ramp, collapses, self.static


Lanes = Sequence[Oscillator]
"""One oscillator for all the samples of a block, or one for each, all of one form."""


class Block:
    """The passage of `lanes` through a block of samples.

    `trace` holds (points, channels, 2, samples) from time zero: q alone at the clock's stride, or,
    if `detailed`, q, v, z and the acceleration at every step. All are divided by the yield displacement.
    """

    def __init__(self, lanes: Lanes, samples: Sequence[int], detailed: bool) -> None:
        self.lanes, self.samples, self.clock = lanes, samples, lanes[0].clock
        self.stride = 1 if detailed else self.clock.stride(lanes[0].building)
        self.trace = np.zeros((self.clock.steps // self.stride + 1, 4 if detailed else 1, 2, len(samples)))
        self.law = virgin_law(lanes[0].hysteresis, packs_for(len(samples)))
        self.scale = self.constants(lambda one: one.hysteresis.scale)
        self.packs = self._at_rest()
        self.first_offset = np.zeros((2, len(samples)))
        """q - z where the kept window starts."""

    def constants(self, pair: Callable[[Oscillator], Any]) -> Array:
        """A pair of numbers of each oscillator, as (2, lanes)."""
        return np.array([pair(oscillator) for oscillator in self.lanes], dtype=float).T

    def settle(self, force: Rows) -> None:
        """Creep into equilibrium under `force`. Critical damping allows no overshoot, whatever the law."""
        packs, dt = self.packs, self.clock.dt
        damping, omega = (
            packs[:, motion.DAMPING].copy(),
            np.sqrt(packs[:, motion.SPRING] + packs[:, motion.HYSTERETIC]),
        )
        packs[:, motion.DAMPING] = 2 * omega
        loads, no_ramp = new_rows(2 * STRETCH + 1, len(packs)), np.zeros(2 * STRETCH + 1)
        loads[:] = force
        for _ in range(SETTLING_STRETCHES):
            motion.advance(self.law, packs, loads, no_ramp, dt, False, np.zeros((2, 0, 2, 0)), 0, STRETCH)
            reach = np.abs(packs[:, motion.Q]).max(axis=1, keepdims=True)
            if np.isfinite(reach).all() and np.all(np.abs(packs[:, motion.V]) <= SETTLED * omega * reach):
                break
        else:
            raise InputError(
                "the first row is more than the building can carry; check it, or start from rest"
            )
        packs[:, motion.DAMPING], packs[:, motion.V] = damping, 0.0
        for channel, first in enumerate(self.trace[0]):
            first[:] = unpacked(packs[:, motion.Q + channel], len(self.samples))

    def advance(self, start: int, loads: Rows, ramp: Array) -> None:
        clock = self.clock
        if start == 0 and self.lanes[0].static:
            self.settle(loads[0])
        if start == clock.discarded:
            self.packs[:, motion.ORIGIN] = self.packs[:, motion.Q]
            self.first_offset = unpacked(self.packs[:, motion.Q] - self.packs[:, motion.Z], len(self.samples))
        counted = start >= clock.discarded
        motion.advance(self.law, self.packs, loads, ramp, clock.dt, counted, self.trace, start, self.stride)

    @cached_property
    def rows(self) -> Array:
        """The kernel's state and sums at the end, as (rows, 2, samples)."""
        return unpacked(self.packs[:, : motion.RESULTS].swapaxes(0, 1), len(self.samples))

    def _at_rest(self) -> Rows:
        count = packs_for(len(self.samples))
        rows = np.zeros((motion.ROWS, 2, count * WIDTH))
        used = rows[..., : len(self.samples)]  # Spare lanes stay at rest.
        omega = 2 * math.pi * self.constants(lambda one: one.building.frequency)
        alpha = self.constants(lambda one: one.hysteresis.alpha)
        compliance = omega * omega / self.constants(lambda one: one.building.stiffness) / self.scale
        used[motion.GAIN] = compliance * self.constants(lambda one: one.gains)
        used[motion.MEAN] = compliance * self.constants(lambda one: one.mean)
        used[motion.DAMPING] = 2 * self.constants(lambda one: one.building.damping) * omega
        used[motion.SPRING] = alpha * omega * omega
        used[motion.HYSTERETIC] = (1 - alpha) * omega * omega
        rows[motion.LOWEST], rows[motion.HIGHEST] = np.inf, -np.inf
        packs = new_rows(count, motion.ROWS)
        packs[:] = rows.reshape(motion.ROWS, 2, count, WIDTH).transpose(2, 0, 1, 3)
        return packs


def trace_bytes(oscillator: Oscillator) -> int:
    """The memory that one sample's trace takes."""
    return 16 * (oscillator.clock.steps // oscillator.clock.stride(oscillator.building) + 1)


def sample_blocks(oscillators: Sequence[Oscillator], samples: range) -> list[range]:
    """`samples` in even blocks of whole packs. Very long histories make the blocks smaller."""
    first = oscillators[0]
    fitting = BLOCK_BYTES // (
        first.source.sample_bytes(first.clock.steps) + sum(map(trace_bytes, oscillators))
    )
    size = max(1, fitting)
    if fitting >= WIDTH:
        packs = packs_for(len(samples))
        size = WIDTH * math.ceil(packs / math.ceil(packs / (min(fitting, BLOCK_SAMPLES) // WIDTH)))
    return [samples[start : start + size] for start in range(0, len(samples), size)]


def run_block(runs: Sequence[Lanes], samples: Sequence[int], detailed: bool = False) -> list[Block]:
    """A block for each of `runs`, which share a clock. Those with the same sources share their forces."""
    blocks = [Block(lanes, samples, detailed) for lanes in runs]
    clock = blocks[0].clock
    by_sources: dict[tuple[ForceSource, ...], list[Block]] = {}
    for block in blocks:
        by_sources.setdefault(tuple(oscillator.source for oscillator in block.lanes), []).append(block)
    loads = new_rows(2 * STRETCH + 1, packs_for(len(samples)))
    for sources, sharing in by_sources.items():
        read = reader(sources, samples, clock.dt, clock.steps)
        ramped = [(block, _ramp_at_half_steps(block.lanes[0].ramp, clock)) for block in sharing]
        for start, stop in clock.stretches():
            part = loads[: 2 * (stop - start) + 1]
            read(2 * start, part)
            for block, ramp in ramped:
                block.advance(start, part, ramp[2 * start : 2 * stop + 1])
    return blocks


@lru_cache(maxsize=2)
def _ramp_at_half_steps(ramp: Ramp, clock: Clock) -> Array:
    return ramp.at(0.5 * clock.dt * np.arange(2 * clock.steps + 1, dtype=np.float64))
