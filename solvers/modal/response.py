"""From a batch of cases to their metrics and curves. Cases under one load share each of its samples."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.base.notices import Notice
from windbook.solvers.base.protocol import Result
from windbook.solvers.modal.damper import tune
from windbook.solvers.modal.loads import DesignStorm, floor_loads
from windbook.solvers.modal.metrics import CHANNELS, PEAKS_BY_FLOOR, STATISTICS
from windbook.solvers.modal.motion import Motion, move, sample_motion
from windbook.solvers.modal.parameters import ModalCase
from windbook.solvers.modal.structure import FUNDAMENTAL
from windbook.solvers.wind.review import review_start


class Tally:
    """One case, while its samples come in."""

    def __init__(self, case: ModalCase) -> None:
        self.case = case
        self.samples: dict[str, list[float]] = defaultdict(list)
        self.sums = np.zeros((2, len(PEAKS_BY_FLOOR), len(case.building.structure.floors)))
        self.notices: list[Notice] = []

    def add(self, motion: Motion) -> None:
        case, structure = self.case, self.case.building.structure
        signals, peaks = motion.signals(case.sampling.discarded_steps)
        self.sums += peaks, peaks * peaks
        found = {name: _statistics(values) for name, values in signals.items()}
        values = {
            f"{kind}_{one.name}": found[one.name][kind] for kind in STATISTICS for one in STATISTICS[kind]
        }
        for curve, by_floor in zip(PEAKS_BY_FLOOR, peaks, strict=True):
            if "drift" in curve.name:
                values[curve.name] = by_floor.max()
            elif curve.name == "peak_corner_acc":
                values[curve.name] = by_floor[-1]
        if motion.damper:
            values["peak_stroke"] = found["stroke"]["peak"]
        for name, value in values.items():
            self.samples[name].append(value)
        if not isinstance(case.load, DesignStorm):
            lowest = slice(FUNDAMENTAL)
            self.notices += review_start(
                case.load,
                case.sampling,
                structure.omega[lowest],
                structure.damping[lowest],
                lambda: motion.loads.project(structure.at_center[..., lowest]),
            )

    def result(self) -> Result:
        structure, count = self.case.building.structure, self.case.sampling.samples
        metrics = {"height": structure.height, "frequency_1": float(structure.frequencies[0])}
        for axis, name in enumerate("xy"):
            if (mode := structure.first_mode(axis)) is not None:
                metrics[f"frequency_{name}"] = float(structure.frequencies[mode])
        if damper := tune(self.case.damper, self.case.building):
            metrics |= {
                "tuned_omega": damper.omega,
                "tuned_zeta": damper.zeta,
                "tuned_mass_ratio": damper.mass_ratio,
            }
        means, squares = self.sums / count
        curves = {"elevation": structure.elevations}
        curves |= {curve.name: mean for curve, mean in zip(PEAKS_BY_FLOOR, means, strict=True)}
        if count > 1:
            errors = np.sqrt(np.maximum(squares - means * means, 0.0) / (count - 1))
            curves |= {f"{curve.name}_se": error for curve, error in zip(PEAKS_BY_FLOOR, errors, strict=True)}
        numbers = np.arange(1.0, len(structure.floors) + 1)
        series = {name: (numbers, values) for name, values in curves.items()}
        return Result(metrics, self.samples, series, self.notices)


def _statistics(values: Array) -> dict[str, float]:
    lowest, highest, mean = values.min(), values.max(), values.mean()
    swing = values - mean
    std = np.sqrt(swing @ swing / len(values))
    return {"peak": max(highest, -lowest), "std": std, "mean": mean, "max": highest, "min": lowest}


@np.errstate(all="ignore")
def solve(cases: Sequence[ModalCase]) -> list[Result]:
    tallies = [Tally(case) for case in cases]
    groups: dict[Hashable, list[Tally]] = defaultdict(list)
    for tally in tallies:
        groups[tally.case.load, tally.case.exposure, tally.case.sampling].append(tally)
    for group in groups.values():
        case = group[0].case
        for sample in range(case.sampling.samples):
            loads = floor_loads(case.load, case.exposure, case.sampling, sample)
            for tally in group:
                tally.add(move(tally.case, loads))
    return [tally.result() for tally in tallies]


def history(case: ModalCase, sample: int) -> dict[str, Array]:
    """Every row from time zero, the discarded start included."""
    if not 0 <= sample < case.sampling.samples:
        raise InputError(f"the case has no sample {sample}; choose one from 0 to {case.sampling.samples - 1}")
    motion, building = sample_motion(case, sample), case.building
    signals, _ = motion.signals(0)
    x, y, twist = np.abs(building.structure.at_center[:, -1] @ motion.acceleration)
    signals["corner_acc"] = np.hypot(x + building.depth / 2 * twist, y + building.width / 2 * twist)
    signals["time"] = np.round(case.sampling.dt * np.arange(len(x)), 12)
    return {channel.name: signals[channel.name] for channel in CHANNELS if channel.name in signals}
