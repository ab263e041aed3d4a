"""Storms from a calibrated model.

At c times the test's speed, loads grow by c^2 and frequencies by c. The storm's lines k / T do not
match the model's bins, so each line takes the variance of exactly the band that it stands for:
the frequency axis is cut at the edges of both, and every piece has its own random phases. The
cross-spectrum of every band is then the model's, and no eigenvector is interpolated.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.arrays import Array, Complex
from windbook.solvers.wind import spectral

Draw = Callable[[str, int], Complex]
"""Gives a storm's first phasors from a named stream."""


def fluctuations(
    modes: NDArray[np.complexfloating], bin_width: float, highest: float, steps: int, step: float, draw: Draw
) -> Array:
    """(components, steps + 1) loads from `modes` of (bins, modes, components), up to `highest` Hz."""
    bins, count, components = modes.shape
    period = steps * step
    bin_edges = np.concatenate([[0.0], np.arange(bins - 1) + 0.5, [bins - 1.0]]) * bin_width * period
    lines = len(spectral.frequencies(steps, step, min(highest, (bin_edges[-1] + 1) / period)))
    if not lines:
        return np.zeros((components, steps + 1))
    # Line 1 also takes what is slower than the storm, so that no variance is lost.
    line_edges = np.concatenate([[0.0], np.arange(1, lines + 1) + 0.5])
    cuts = np.union1d(line_edges, bin_edges)
    cuts = cuts[cuts <= min(line_edges[-1], bin_edges[-1])]
    line = np.searchsorted(line_edges, cuts[:-1], side="right") - 1
    bin_ = np.searchsorted(bin_edges, cuts[:-1], side="right") - 1
    used = bin_[-1] + 1

    # A piece that starts a line has that line's phases, and any other piece has its bin's.
    address = np.where(cuts[:-1] == line_edges[line], line, lines + bin_)
    drawn = np.array(
        [
            np.concatenate([draw(f"mode/{mode}", lines), draw(f"bin/{mode}", used)])[address]
            for mode in range(count)
        ]
    )
    amplitude = np.sqrt(2 * np.diff(cuts) / np.diff(bin_edges)[bin_])
    slot = np.arange(len(bin_)) - np.searchsorted(bin_, bin_)
    weights = np.zeros((used, slot.max() + 1, count), dtype=modes.dtype)
    weights[bin_, slot] = (amplitude * drawn).T
    pieces = (weights @ modes[:used])[bin_, slot]
    coefficients = np.add.reduceat(pieces, np.flatnonzero(np.diff(line, prepend=-1)))
    return spectral.superpose(coefficients.T, steps)
