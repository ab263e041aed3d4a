"""Runs samples in blocks, and keeps a few numbers of each."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.hysteretic.drift import MeanCurve, shifts
from windbook.solvers.hysteretic.response import Block, Oscillator, run_block, sample_blocks
from windbook.solvers.hysteretic.soundness import collapse_times, divergences
from windbook.solvers.hysteretic.statistics import measure


@dataclass(frozen=True, eq=False)
class Measured:
    """What a block and any twin showed. `values` is (names, samples), and `troubles` is by lane."""

    names: list[str]
    values: Array
    collapse_times: Array
    drift: tuple[Array, Array] | None
    troubles: dict[int, str]

    @classmethod
    def of(cls, total: Block, twin: Block | None = None) -> "Measured":
        metrics = measure(total, twin)
        troubles = divergences(total)
        if twin:
            troubles |= {lane: cause for lane, cause in divergences(twin).items() if lane not in troubles}
        drift = shifts(total, twin) if twin else None
        return cls(list(metrics), np.array(list(metrics.values())), collapse_times(total), drift, troubles)

    def part(self, lanes: range) -> "Measured":
        own = slice(lanes.start, lanes.stop)
        drift = (self.drift[0], self.drift[1][..., own]) if self.drift else None
        troubles = {lane: cause for lane, cause in self.troubles.items() if lane in lanes}
        return Measured(self.names, self.values[:, own], self.collapse_times[own], drift, troubles)


class Tally:
    """The samples so far of an oscillator, which under a mean load is followed by its twin.

    `errors` is for the mean's curve: each sample's share in the errors of calibrated gains.
    """

    def __init__(self, oscillators: Sequence[Oscillator], errors: Array | None = None) -> None:
        self.oscillators, self._errors = oscillators, errors
        self.count, self.first_collapse = 0, np.inf
        self.trouble: str | None = None
        self.curve: MeanCurve | None = None
        self._names: list[str] = []
        self._values: list[Array] = []

    def add(self, measured: Measured) -> None:
        self.trouble = next(iter(measured.troubles.values()), None)
        self._names = measured.names
        self._values.append(measured.values)
        self.count += len(measured.collapse_times)
        self.first_collapse = min(self.first_collapse, float(measured.collapse_times.min()))
        if measured.drift:
            self.curve = self.curve or MeanCurve(measured.drift[0], self._errors)
            self.curve.add(measured.drift[1])

    def samples(self) -> dict[str, Array]:
        return dict(zip(self._names, np.concatenate(self._values, axis=1), strict=True))


def extend(tallies: Sequence[Tally], samples: range) -> None:
    """Add `samples` to tallies that share a clock. Those with one source share the making of its histories."""
    everything = [oscillator for tally in tallies for oscillator in tally.oscillators]
    for part in sample_blocks(everything, samples) if everything else ():
        alive = [tally for tally in tallies if not tally.trouble]
        if not alive:
            return
        blocks = iter(run_block([[each] for tally in alive for each in tally.oscillators], part))
        for tally in alive:
            tally.add(Measured.of(*(next(blocks) for _ in tally.oscillators)))


def start_abreast(tallies: Sequence[Tally], count: int) -> None:
    """Give each tally its first `count` samples, which are too few to fill a vector, by sharing the lanes."""
    by_form: dict[Hashable, list[Tally]] = {}
    for tally in tallies:
        by_form.setdefault((tally.oscillators[0].form, len(tally.oscillators)), []).append(tally)
    for alike in by_form.values():
        lanes = [(tally, sample) for tally in alike for sample in range(count)]
        for part in sample_blocks(alike[0].oscillators, range(len(lanes))):
            owners, samples = zip(*(lanes[lane] for lane in part), strict=True)
            runs = list(zip(*(tally.oscillators for tally in owners), strict=True))
            measured = Measured.of(*run_block(runs, samples))
            for lane, tally in enumerate(owners):
                if not tally.trouble:
                    tally.add(measured.part(range(lane, lane + 1)))
