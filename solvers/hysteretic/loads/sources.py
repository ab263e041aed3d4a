"""Histories of the two generalized forces, for a block of samples at a time.

A source is hashable, and equal sources give equal histories, so cases that share one are solved together.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base import random
from windbook.solvers.base.arrays import Array
from windbook.solvers.hysteretic.kernels import spline
from windbook.solvers.hysteretic.kernels.lanes import WIDTH, Rows, new_rows, packs_for
from windbook.solvers.hysteretic.kernels.phasors import from_turns
from windbook.solvers.hysteretic.loads.spectra import Wind
from windbook.solvers.wind import spectral
from windbook.solvers.wind.generalized import GeneralizedLoad

Reader = Callable[[int, Rows], None]
"""Fills rows (half steps, packs) with the forces, from the half step with this number on."""

CACHED_HARMONICS = 4000
OVERSAMPLING = 4


class ForceSource(Protocol):
    def sample_bytes(self, steps: int) -> int:
        """The memory that a reader holds for each sample."""

    def reader(self, samples: range, dt: float, steps: int) -> Reader: ...


@dataclass(frozen=True)
class Spectral:
    """Sums of harmonics with random phases, periodic over the duration."""

    wind: Wind
    spectrum: Literal["crosswind", "alongwind"] | None
    correlation: float
    cutoff: float
    duration: float
    seed: int

    @property
    def harmonics(self) -> int:
        return int(self.cutoff * self.duration + 1e-9)

    def sample_bytes(self, steps: int) -> int:
        return 16 * OVERSAMPLING * self.harmonics

    def reader(self, samples: range, dt: float, steps: int) -> Reader:
        grid = (_cached_grid if self.harmonics <= CACHED_HARMONICS else _grid)(self, samples)
        spacing = 0.5 * dt * (len(grid) - spline.ORDER) / self.duration
        return lambda first, rows: spline.evaluate(grid, spacing, first, rows)


def _grid(source: Spectral, samples: range) -> Rows:
    """Coefficients of the spline that has exactly the source's harmonics below the cutoff.

    An FFT four times as long as the band is enough, whatever the time step. The spline's own
    overtones lie above three cutoffs, and are at most 3^-6 of the harmonics that cause them.
    """
    length = _smooth_length(OVERSAMPLING * source.harmonics)
    amplitudes = _amplitudes(source.wind, source.spectrum, source.duration, source.harmonics)
    grid = new_rows(length + spline.ORDER, packs_for(len(samples)))
    for pack in range(grid.shape[1]):
        band = _phasors(source, samples[pack * WIDTH : (pack + 1) * WIDTH])
        band[:, :, 1:] *= amplitudes[:, None]
        period = np.fft.irfft(band, length, norm="forward")
        grid[spline.LEAD : spline.LEAD + length, pack, :, : period.shape[1]] = period.transpose(2, 0, 1)
    grid[: spline.LEAD] = grid[length : length + spline.LEAD]
    grid[length + spline.LEAD :] = grid[spline.LEAD : spline.ORDER]
    return grid


def _phasors(source: Spectral, samples: range) -> NDArray[np.complex128]:
    """(2, samples, 1 + harmonics) with a mean square of 1, and none at zero frequency."""
    phasors = np.zeros((2, len(samples), 1 + source.harmonics), dtype=complex)
    for lane, sample in enumerate(samples):
        for axis, name in enumerate("xy"):
            turns = random.uniforms(source.seed, f"hysteretic/{name}", sample, source.harmonics)
            from_turns(turns, phasors[axis, lane, 1:])
    if source.correlation:
        phasors[1] = source.correlation * phasors[0] + np.sqrt(1 - source.correlation**2) * phasors[1]
    return phasors


_cached_grid = lru_cache(maxsize=4)(_grid)


@lru_cache(maxsize=8)
def _amplitudes(wind: Wind, spectrum: str | None, duration: float, harmonics: int) -> Array:
    """Half of each harmonic's amplitude, over the factor by which the spline will scale it."""
    numbers = np.arange(1, harmonics + 1)
    response = spline.SCALE * np.sinc(numbers / _smooth_length(OVERSAMPLING * harmonics)) ** spline.ORDER
    return 0.5 * spectral.amplitudes(wind.forces(numbers / duration, spectrum), duration) / response


@lru_cache(maxsize=64)
def _smooth_length(least: int) -> int:
    """The shortest length from `least` up whose prime factors are 2, 3 and 5."""
    odd = [3**threes * 5**fives for threes in range(4) for fives in range(4)]
    return min(factor << max(1, (-(-least // factor) - 1).bit_length()) for factor in odd)


@dataclass(frozen=True)
class Stored:
    """A record or storms, whose whole histories are made before they are read."""

    load: GeneralizedLoad

    def sample_bytes(self, steps: int) -> int:
        return 48 * steps

    def reader(self, samples: range, dt: float, steps: int) -> Reader:
        histories = [self.load.forces(sample, steps * dt, 0.5 * dt, 2 * steps + 1)[:2] for sample in samples]

        def read(first: int, rows: Rows) -> None:
            for lane, history in enumerate(histories):
                rows[:, lane // WIDTH, :, lane % WIDTH] = history[:, first : first + len(rows)].T

        return read
