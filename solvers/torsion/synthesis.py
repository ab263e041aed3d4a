"""Sums of harmonics with random phases, at any time step.

The period need not be a multiple of the step, so the sums come from Bluestein's chirp transform:
j k = (j^2 + k^2 - (k - j)^2) / 2 turns sum_j c_j exp(2 pi i j k step/period) into a convolution.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from windbook.solvers.base.arrays import Complex
from windbook.solvers.wind.amplitudes import Amplitudes, phasors


class SourceSpectrum(NamedTuple):
    """All that the four sources depend on, apart from the seed."""

    harmonics: range
    period: float
    alpha_x: float
    alpha_y: float
    amplitudes: Amplitudes = "fixed"


def amplitudes(harmonics: range, alpha: float) -> NDArray[np.float64]:
    """sqrt(2 S df) for S ~ f^-(1 + alpha), scaled by the discrete sum so that the variance is exactly 1."""
    density = (np.array(harmonics) / harmonics[0]) ** -(1 + alpha)
    return np.sqrt(2 * density / density.sum())


def unit_sources(
    spectrum: SourceSpectrum, seed: int, sample: int, step: float, count: int
) -> NDArray[np.float64]:
    """F1 to F4 at the times k step: (4, count). F1 and F2 drive y, and F3 and F4 drive x."""
    harmonics = spectrum.harmonics
    top = harmonics[-1]
    before, response, after = _chirps(top, step / spectrum.period, count)
    positive = np.zeros((4, top + 1), dtype=complex)
    for source, alpha in enumerate((spectrum.alpha_y,) * 2 + (spectrum.alpha_x,) * 2):
        # Harmonic j takes draw j, so that moving an end of the band leaves the other phases alone.
        drawn = phasors(spectrum.amplitudes, seed, f"torsion/source-{source + 1}", sample, top + 1)[
            harmonics[0] :
        ]
        positive[source, harmonics[0] :] = -0.5j * amplitudes(harmonics, alpha) * drawn
    two_sided = np.hstack([positive[:, :0:-1].conj(), positive])
    # Each source is real, so one complex transform carries two of them.
    packed = (two_sided[0::2] + 1j * two_sided[1::2]) * before
    sums = fft.ifft(fft.fft(packed, len(response)) * response)[:, 2 * top : 2 * top + count] * after
    return np.stack([sums[0].real, sums[0].imag, sums[1].real, sums[1].imag])


@lru_cache(maxsize=1)
def _chirps(top: int, cycles: float, count: int) -> tuple[Complex, Complex, Complex]:
    """The factors before and after the convolution, and its frequency response, for harmonics -top..top."""

    def chirp(start: int, stop: int) -> Complex:
        return np.exp(1j * np.pi * cycles * np.arange(start, stop, dtype=float) ** 2)

    response = fft.fft(chirp(-top, count + top).conj(), fft.next_fast_len(count + 2 * top))
    return chirp(-top, top + 1), response, chirp(0, count)
