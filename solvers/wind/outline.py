"""A coarse spectrum of a load, and the errors that a time step leaves in the response of modes to it.

Accelerations are the roughest response, so their peaks set the step. A harmonic of frequency f that is
read every dt has its peak read low by (2 pi f dt)^2 / 24 on average, and by three times that at worst.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from windbook.solvers.base.arrays import Array, Floats
from windbook.solvers.base.stepping import STEPS
from windbook.solvers.wind.pod.load import PodLoad
from windbook.solvers.wind.pod.model_file import read_header
from windbook.solvers.wind.record import MeasuredLoad

BANDS = 48
PEAK_SCATTER = 0.08
"""The least coefficient of variation of a linear peak between storms."""
STORM_LINES = 2048
MOST_ROWS = 2**18
_SERIES = 1.1
_UNLUCKY = 4.0
"""One sample's error over the mean one."""


@dataclass(frozen=True, eq=False)
class LoadOutline:
    """Loads' `mean` (loads,), and their `variances` (loads, bands) between `edges` in Hz."""

    edges: Array
    variances: Array
    mean: Array

    @classmethod
    def of_spectra(
        cls, density: Callable[[Array], Array], lowest: float, highest: float, mean: Array
    ) -> Self:
        edges = np.geomspace(lowest, highest, BANDS + 1)
        return cls(edges, density(np.sqrt(edges[1:] * edges[:-1])) * np.diff(edges), mean)

    @classmethod
    def of_history(cls, loads: Floats, step: float) -> Self:
        """`loads` is (loads, times). They are mirrored in time, so that their two ends make no jump."""
        count = loads.shape[1] - 1
        power = 2 * np.abs(np.fft.rfft(np.hstack([loads, loads[:, -2:0:-1]]), norm="forward")) ** 2
        lines = np.unique(np.geomspace(1, count + 1, BANDS + 1).round().astype(int))
        variances = np.add.reduceat(power, lines[:-1], axis=1)
        return cls((lines - 0.5) / (2 * count * step), variances, loads.mean(axis=1))

    def scaled(self, factors: Floats | float) -> "LoadOutline":
        """Each load times its factor."""
        return LoadOutline(self.edges, self.variances * np.square(factors)[..., None], self.mean * factors)

    @cached_property
    def frequencies(self) -> Array:
        return np.sqrt(self.edges[1:] * self.edges[:-1])

    def densities(self, frequencies: Floats) -> Array:
        """Each load's spectral density at its own frequency, per Hz."""
        pairs = zip(frequencies, self.variances / np.diff(self.edges), strict=True)
        found = np.array([np.interp(at, self.frequencies, own) for at, own in pairs])
        return found * (frequencies <= self.edges[-1])


def rounded_up(value: float) -> float:
    """The next of a series of values 10% apart, so that the cases of a campaign share their estimates."""
    return _SERIES ** math.ceil(math.log(value, _SERIES)) if 0 < value < 1e300 else value


def typical_storm(load: PodLoad) -> PodLoad:
    """A storm of unit factor that stands for those near this one."""
    if load.model is None:
        direction = 45.0 * round(load.direction / 45 % 4)
    else:
        header = read_header(load.model)
        direction = header.tested[header.nearest(load.direction)[0]].direction
    plain = {"factor": 1.0, "ramp": 0.0, "amplitudes": "fixed"}
    return load.model_copy(update=plain | {"speed": rounded_up(load.speed), "direction": direction})


def outline_times(load: PodLoad | MeasuredLoad, width: float, duration: float) -> tuple[float, int]:
    """A step and a number of steps that show all of a load's band."""
    if isinstance(load, PodLoad):
        highest = max(load.highest_frequency(width), load.cutoff or (0.0 if load.model else 4.0))
        return 0.4 / highest, 2 * STORM_LINES
    step = max(load.spacing if load.is_sampled else load.spacing / 64, duration / MOST_ROWS)
    return step, max(int(duration / step), 2)


def step_errors(
    outline: LoadOutline,
    frequencies: Floats,
    damping: Floats,
    *,
    alone: bool,
    interpolated: bool = False,
    weights: Floats | None = None,
    ceilings: Floats | float = math.inf,
) -> Array:
    """The relative error of the peak accelerations at each of `STEPS`, for modes of unit mass under `outline`.

    It is that of one sample if `alone`, and else of the mean. A solver either takes the load at half steps,
    or has it `interpolated` between whole ones. `weights` (outputs, modes) combine modes, which otherwise each
    count alone. `ceilings` bound the resonant STDs, as yielding does.
    """
    bands, natural = outline.frequencies, np.asarray(frequencies)
    density = outline.densities(natural)
    resonant = np.minimum(np.pi * natural * density / (4 * np.maximum(damping, 1e-3)), np.square(ceilings))
    direct = outline.variances / (1 + (natural[:, None] / bands) ** 4)
    squared = np.eye(len(natural)) if weights is None else np.square(weights)
    variances = np.hstack([squared * resonant, squared @ direct])
    total = variances.sum(axis=1, keepdims=True)
    if not total.any():
        return (_UNLUCKY if alone else 1) * (2 * np.pi * natural.max() * STEPS) ** 2 / 24
    shares = variances[total[:, 0] > 0] / total[total > 0][:, None]
    cycles = np.outer(np.concatenate([natural, bands]), STEPS)
    losses = np.minimum((2 * np.pi * cycles) ** 2 / 24, 0.5)
    # A ripple on a larger swing counts by its amplitude, since the peak falls on one of its crests.
    errors = np.maximum(shares @ losses, 0.4 * np.sqrt(shares @ losses**2)) * (_UNLUCKY if alone else 1)
    if interpolated:
        resonances = slice(len(natural))
        return (errors + shares[:, resonances] @ (1 - np.sinc(cycles[resonances]) ** 2)).max(axis=0)
    # Runge-Kutta folds a third of the load near 1 / dt onto the resonance.
    from_band_on = np.maximum.accumulate((outline.variances / np.diff(outline.edges))[:, ::-1], axis=1)[
        :, ::-1
    ]
    first = np.searchsorted(outline.edges[1:], 1 / STEPS - 2 * natural.max())
    folded = from_band_on[:, np.minimum(first, len(bands) - 1)] * (first < len(bands))
    ratios = folded / np.where(density > 0, density, np.inf)[:, None]
    return (errors + 0.1 * np.sqrt(shares[:, : len(natural)] @ ratios)).max(axis=0)
