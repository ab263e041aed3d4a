"""The spectral representation of a stationary process (Shinozuka and Deodatis).

    x(t) = sum over k >= 1 of Re[c_k exp(2 pi i k t / T)],   |c_k| = sqrt(2 S(k / T) / T)

S is one-sided and per Hz. The period T is the whole history, so nothing repeats within it, and the
lines stop below the Nyquist frequency, so nothing aliases.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from windbook.solvers.base.errors import InputError

_BROAD_BINS = 8
_NOTHING = 1e-6


def frequencies(steps: int, step: float, highest: float = np.inf) -> NDArray[np.float64]:
    """The lines k / T in Hz of a history of `steps` steps, up to `highest` and below Nyquist."""
    period = steps * step
    return np.arange(1, int(min((steps - 1) // 2, highest * period + 1e-6)) + 1) / period


def amplitudes(density: ArrayLike, period: float) -> NDArray[np.float64]:
    """The cosines' amplitudes for a one-sided spectral density per Hz, given at the lines."""
    return np.sqrt(2.0 * np.asarray(density, dtype=float) / period)


def superpose(coefficients: NDArray[np.complexfloating], steps: int) -> NDArray[np.float64]:
    """(..., steps + 1) values from t = 0 to T inclusive, for the c_k along the last axis, from k = 1."""
    *histories, lines = coefficients.shape
    if 2 * lines >= steps and lines:
        raise InputError(
            f"{lines} frequencies would alias in a history of {steps} steps; shorten the time step"
        )
    spectrum = np.zeros((*histories, steps // 2 + 1), dtype=complex)
    np.multiply(coefficients, 0.5, out=spectrum[..., 1 : lines + 1])
    history = np.empty((*histories, steps + 1))
    np.fft.irfft(spectrum, steps, norm="forward", out=history[..., :steps])
    history[..., steps] = history[..., 0]
    return history


def band_end(amplitudes: NDArray[np.float64], spacing: float) -> float:
    """The frequency at which data end, from their `amplitudes` of (channels, bins from 0 Hz).

    That is the last bin, unless they are broad in band and were filtered, so that next to nothing lies
    above some lower one. A few harmonics were meant to have no more.
    """
    last = amplitudes.shape[1] - 1
    ends = []
    for amplitude in amplitudes[amplitudes.any(axis=1)]:
        share = np.square(amplitude / amplitude.max())
        share /= share.sum()
        is_broad = np.square(share).sum() < 1 / _BROAD_BINS
        ends.append(np.searchsorted(np.cumsum(share), 1 - _NOTHING) if is_broad else last)
    return float(spacing * max(ends, default=last))
