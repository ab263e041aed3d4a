"""Spectral proper orthogonal decomposition of measured loads.

Welch's estimate of the cross-spectrum in one bin is S = sum over segments of X X^H, where X holds
the components' Fourier coefficients, so S_ij = E[F_i conj(F_j)]. Its eigenvectors are the singular
vectors of the matrix of the X. Working on that matrix never forms or factorises S, so a singular S
(coherence 1, or more components than segments) is no special case.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from windbook.solvers.base.errors import InputError
from windbook.solvers.wind.pod.model_file import Decomposition

FEWEST_SEGMENTS = 16
_AMPLE_SEGMENTS = 32
_AMPLE_LENGTH = 1024
_SHORTEST_SEGMENT = 8
_BINS_AT_ONCE = 256


def decompose(
    forces: NDArray[np.float64], step: float, direction: float, segments: int | None, modes: int | None = None
) -> Decomposition:
    """Decompose evenly sampled (3, levels, samples) loads, and keep the first `modes` in each bin."""
    samples = forces.shape[-1]
    # More segments lower the scatter but blur narrow peaks, so only a long record takes more.
    segments = segments or min(max(2 * samples // _AMPLE_LENGTH - 1, FEWEST_SEGMENTS), _AMPLE_SEGMENTS)
    length = segment_length(samples, segments)
    if not length:
        raise InputError(
            f"{samples} samples are too few to average {segments} segments; "
            f"a record needs at least {(segments + 1) * _SHORTEST_SEGMENT // 2}"
        )
    mean = forces.mean(axis=-1)
    std = np.where(np.ptp(forces, axis=-1) > 0, forces.std(axis=-1), 0.0)
    loaded = std > 0
    if not loaded.any():
        raise InputError("every chosen channel is constant, so there is no spectrum; check the columns")
    coefficients = np.stack(
        [segment_spectra(load - load.mean(), segments) for load in forces[loaded]], axis=-1
    )
    kept = min(modes or segments, segments, int(loaded.sum()))
    scaled = np.zeros((len(coefficients), kept, *std.shape), dtype=np.complex64)
    for first in range(0, len(coefficients), _BINS_AT_ONCE):
        bins = slice(first, first + _BINS_AT_ONCE)
        scaled[bins][:, :, loaded] = _leading_modes(coefficients[bins], kept)
    return Decomposition(direction, 1 / (length * step), mean, std, scaled)


def segment_length(samples: int, segments: int) -> int:
    """The samples in each of `segments` that overlap by half, or 0 if the record is too short."""
    length = 2 * (samples // (segments + 1))
    return length if length >= _SHORTEST_SEGMENT else 0


def segment_spectra(load: NDArray[np.float64], segments: int) -> NDArray[np.complex128]:
    """(bins, segments) one-sided coefficients whose squares sum to 1.

    Hann windows overlap by half. Segments are not detrended, so slow content stays, in the lowest
    bins; scaling to the measured variance restores what the windows take from the record's ends.
    """
    length = segment_length(len(load), segments)
    starts = np.linspace(0, len(load) - length, segments).round().astype(int)
    window = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2
    coefficients = np.fft.rfft(sliding_window_view(load, length)[starts] * window).T
    coefficients[1:-1] *= np.sqrt(2)
    return coefficients / (np.linalg.norm(coefficients) or 1.0)


def _leading_modes(coefficients: NDArray[np.complex128], kept: int) -> NDArray[np.complex128]:
    """(bins, kept, components) from (bins, segments, components)."""
    _, roots, vectors = np.linalg.svd(coefficients, full_matrices=False)
    vectors = vectors[:, :kept]
    # LAPACK leaves each vector's phase open. Make its largest entry real and positive.
    largest = np.take_along_axis(vectors, np.abs(vectors).argmax(axis=-1, keepdims=True), axis=-1)
    return vectors * (roots[:, :kept, None] * np.abs(largest) / largest)
