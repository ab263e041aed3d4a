"""Histories of the two generalized forces, for a block of samples at a time.

A source is hashable, and equal sources give equal histories, so cases that share one are solved together.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import cycle
from typing import Any, Literal

import numpy as np

from windbook.solvers.base import random
from windbook.solvers.base.arrays import Array, Complex
from windbook.solvers.hysteretic.kernels import fourier, spline
from windbook.solvers.hysteretic.kernels.lanes import WIDTH, Rows, new_rows, packs_for
from windbook.solvers.hysteretic.loads.spectra import Wind
from windbook.solvers.wind import spectral
from windbook.solvers.wind.amplitudes import Amplitudes, rayleigh
from windbook.solvers.wind.generalized import GeneralizedLoad
from windbook.solvers.wind.unit_circle import from_turns

Reader = Callable[[int, Rows], None]
"""Fills rows (half steps, packs) with the forces, from the half step with this number on."""

CACHED_HARMONICS = 4000
OVERSAMPLING = 4


@dataclass(frozen=True)
class Spectral:
    """Sums of harmonics with random phases, periodic over the duration."""

    wind: Wind
    spectrum: Literal["crosswind", "alongwind"] | None
    correlation: float
    cutoff: float
    duration: float
    seed: int
    amplitudes: Amplitudes

    @property
    def harmonics(self) -> int:
        return int(self.cutoff * self.duration + 1e-9)

    @property
    def form(self) -> Hashable:
        return self.harmonics, self.duration

    def sample_bytes(self, steps: int) -> int:
        """The memory that a reader holds for each sample."""
        return 16 * OVERSAMPLING * self.harmonics


@dataclass(frozen=True)
class Stored:
    """A record or storms, whose whole histories are made before they are read."""

    load: GeneralizedLoad
    form = "stored"

    def sample_bytes(self, steps: int) -> int:
        return 48 * steps


ForceSource = Spectral | Stored


def reader(sources: tuple[Any, ...], samples: Sequence[int], dt: float, steps: int) -> Reader:
    """The forces of `samples`, from one source or from one each. The sources are of one `form`."""
    first = sources[0]
    if isinstance(first, Stored):
        return _stored_reader(list(zip(cycle(sources), samples)), dt, steps)
    reusable = len(sources) == 1 and first.harmonics <= CACHED_HARMONICS
    grid = (_cached_grid if reusable else _grid)(sources, samples)
    spacing = 0.5 * dt * (len(grid) - spline.ORDER) / first.duration
    return lambda start, rows: spline.evaluate(grid, spacing, start, rows)


def _stored_reader(draws: Sequence[tuple[Stored, int]], dt: float, steps: int) -> Reader:
    made = {
        (source, sample): source.load.forces(sample, steps * dt, 0.5 * dt, 2 * steps + 1)[:2]
        for source, sample in set(draws)
    }
    histories = [made[draw] for draw in draws]

    def read(first: int, rows: Rows) -> None:
        for lane, history in enumerate(histories):
            rows[:, lane // WIDTH, :, lane % WIDTH] = history[:, first : first + len(rows)].T

    return read


def _grid(sources: tuple[Spectral, ...], samples: Sequence[int]) -> Rows:
    """Coefficients of the splines that have exactly the sources' harmonics below the cutoff.

    An FFT four times as long as the band is enough, whatever the time step. The spline's own
    overtones lie above three cutoffs, and are at most 3^-6 of the harmonics that cause them.
    """
    harmonics, draws = sources[0].harmonics, list(zip(cycle(sources), samples))
    length = _smooth_length(OVERSAMPLING * harmonics)
    grid = new_rows(length + spline.ORDER, packs_for(len(samples)))
    band, work = np.zeros((2, WIDTH, harmonics), dtype=complex), new_rows(2, length)
    for pack in range(grid.shape[1]):
        own = draws[pack * WIDTH : (pack + 1) * WIDTH]
        for lane, (source, sample) in enumerate(own):
            _draw(source, sample, band[:, lane])
        band[:, len(own) :] = 0.0
        fourier.synthesize(band, *fourier.plan(length), work, grid[spline.LEAD : spline.LEAD + length], pack)
    grid[: spline.LEAD] = grid[length : length + spline.LEAD]
    grid[length + spline.LEAD :] = grid[spline.LEAD : spline.ORDER]
    return grid


def _draw(source: Spectral, sample: int, lines: Complex) -> None:
    """Fill `lines`, of (2, harmonics), with one sample's Fourier coefficients."""
    for axis, name in enumerate("xy"):
        address = source.seed, f"hysteretic/{name}", sample, source.harmonics
        from_turns(random.uniforms(*address), lines[axis])
        if source.amplitudes == "gaussian":
            lines[axis] *= rayleigh(*address)
    if source.correlation:
        lines[1] = source.correlation * lines[0] + np.sqrt(1 - source.correlation**2) * lines[1]
    lines *= _amplitudes(source.wind, source.spectrum, source.duration, source.harmonics)


_cached_grid = lru_cache(maxsize=4)(_grid)


@lru_cache(maxsize=8)
def _amplitudes(wind: Wind, spectrum: str | None, duration: float, harmonics: int) -> Array:
    """Half of each harmonic's amplitude, over the factor by which the spline will scale it."""
    density = wind.forces(np.arange(1, harmonics + 1) / duration, spectrum)
    return 0.5 * spectral.amplitudes(density, duration) / _spline_response(harmonics)


@lru_cache(maxsize=2)
def _spline_response(harmonics: int) -> Array:
    cycles = np.arange(1, harmonics + 1) / _smooth_length(OVERSAMPLING * harmonics)
    return spline.SCALE * np.sinc(cycles) ** spline.ORDER


@lru_cache(maxsize=64)
def _smooth_length(least: int) -> int:
    """The shortest length from `least` up whose prime factors are 2, 3 and 5."""
    odd = [3**threes * 5**fives for threes in range(4) for fives in range(4)]
    return min(factor << max(1, (-(-least // factor) - 1).bit_length()) for factor in odd)
