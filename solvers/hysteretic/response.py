"""Runs oscillators through a source's histories: a block of samples and a stretch of time at once."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.sampling import Sampling
from windbook.solvers.hysteretic.building import SwayBuilding
from windbook.solvers.hysteretic.hysteresis import Hysteresis
from windbook.solvers.hysteretic.kernels import motion
from windbook.solvers.hysteretic.kernels.lanes import WIDTH, Rows, new_rows, packs_for, unpacked
from windbook.solvers.hysteretic.loads.sources import ForceSource
from windbook.solvers.hysteretic.springs import virgin_law

# The loads of one stretch stay in the processor's cache while every oscillator passes through them.
STRETCH = 512
# The state of this many samples fits in the level 1 cache.
BLOCK_SAMPLES = 64
BLOCK_BYTES = 2**27
TRACE_POINTS_PER_PERIOD = 8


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
        longest = max(1, min(longest, self.kept // 64))
        common = math.gcd(self.steps, self.discarded)
        return next((stride for stride in range(longest, longest // 2, -1) if common % stride == 0), longest)

    def stretches(self) -> Iterator[tuple[int, int]]:
        return pairwise(
            [*range(0, self.discarded, STRETCH), *range(self.discarded, self.steps, STRETCH), self.steps]
        )


@dataclass(frozen=True)
class Oscillator:
    """A building under a source's forces times `gains`, plus a `mean` force in y that rises over `ramp`."""

    source: ForceSource
    clock: Clock
    building: SwayBuilding
    hysteresis: Hysteresis
    gains: tuple[float, float] = (1.0, 1.0)
    mean: float = 0.0
    ramp: float = 0.0

    def ramp_at(self, times: Array) -> Array:
        return np.minimum(times / self.ramp, 1.0) if self.ramp else np.ones_like(times)


class Block:
    """One oscillator's passage through a block of samples.

    `trace` holds (points, channels, 2, samples) from time zero: q alone at the clock's stride, or,
    if `detailed`, q, v, z and the acceleration at every step. All are divided by the yield displacement.
    """

    def __init__(self, oscillator: Oscillator, samples: range, detailed: bool) -> None:
        self.oscillator, self.samples = oscillator, samples
        self.stride = 1 if detailed else oscillator.clock.stride(oscillator.building)
        self.trace = np.zeros(
            (oscillator.clock.steps // self.stride + 1, 4 if detailed else 1, 2, len(samples))
        )
        self.law = virgin_law(oscillator.hysteresis, packs_for(len(samples)))
        self.packs = new_rows(packs_for(len(samples)), motion.ROWS)
        self.packs[:] = _at_rest(oscillator)
        self.packs[-1, motion.MEAN, :, (len(samples) - 1) % WIDTH + 1 :] = 0.0  # Spare lanes stay at rest.

    def advance(self, start: int, loads: Rows, ramp: Array) -> None:
        clock = self.oscillator.clock
        if start == clock.discarded:
            self.packs[:, motion.ORIGIN] = self.packs[:, motion.Q]
        counted = start >= clock.discarded
        motion.advance(self.law, self.packs, loads, ramp, clock.dt, counted, self.trace, start, self.stride)

    @property
    def rows(self) -> Array:
        """The kernel's state and sums, as (rows, 2, samples)."""
        return unpacked(self.packs[:, : motion.RESULTS].swapaxes(0, 1), len(self.samples))


def _at_rest(oscillator: Oscillator) -> Array:
    rows, building = np.zeros((motion.ROWS, 2, 1)), oscillator.building
    for axis, alpha in enumerate(oscillator.hysteresis.alpha):
        omega = 2 * math.pi * building.frequency[axis]
        compliance = omega * omega / building.stiffness[axis] / oscillator.hysteresis.scale[axis]
        rows[motion.GAIN, axis] = compliance * oscillator.gains[axis]
        rows[motion.MEAN, axis] = compliance * oscillator.mean * axis
        rows[motion.DAMPING, axis] = 2 * building.damping[axis] * omega
        rows[motion.SPRING, axis] = alpha * omega * omega
        rows[motion.HYSTERETIC, axis] = (1 - alpha) * omega * omega
    rows[motion.LOWEST], rows[motion.HIGHEST] = np.inf, -np.inf
    return rows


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


def run_block(oscillators: Sequence[Oscillator], samples: range, detailed: bool = False) -> list[Block]:
    """Run oscillators that share a clock. The forces of each source are made once."""
    clock = oscillators[0].clock
    blocks = [Block(oscillator, samples, detailed) for oscillator in oscillators]
    by_source: dict[ForceSource, list[Block]] = {}
    for block in blocks:
        by_source.setdefault(block.oscillator.source, []).append(block)
    loads = new_rows(2 * STRETCH + 1, packs_for(len(samples)))
    ramped = {oscillator.ramp: oscillator for oscillator in oscillators}
    for source, sharing in by_source.items():
        read = source.reader(samples, clock.dt, clock.steps)
        for start, stop in clock.stretches():
            times = 0.5 * clock.dt * np.arange(2 * start, 2 * stop + 1, dtype=np.float64)
            ramps = {ramp: oscillator.ramp_at(times) for ramp, oscillator in ramped.items()}
            part = loads[: len(times)]
            read(2 * start, part)
            for block in sharing:
                block.advance(start, part, ramps[block.oscillator.ramp])
    return blocks
