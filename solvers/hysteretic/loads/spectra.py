"""Spectra of the generalized wind forces, from base-moment spectra and story cross-spectra.

All spectra are one-sided, per Hz. The crosswind spectrum is that of AIJ (2004); the alongwind one is
an assumed model in the same style. docs/methods/hysteretic.md gives the formulas.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.wind.generalized import floor_heights

SECOND_PEAK_RATIO = 3.0
CELLS = 4096
_CUBIC = np.array([[-1, 3, -3, 1], [3, -6, 3, 0], [-2, -3, 6, -1], [0, 6, 0, 0]]) / 6
"""From the values at -1, 0, 1 and 2 to the coefficients of the cubic through them."""


@dataclass(frozen=True)
class Wind:
    """Everything that the spectra depend on, so that buildings of one shape share their loads."""

    height: float
    width: float
    depth: float
    stories: int
    mode_exponent_x: float
    mode_exponent_y: float
    mean_moment: float
    alongwind_sigma: float
    crosswind_sigma: float
    strouhal: float
    bandwidth: float
    speed: float
    air_density: float
    profile_exponent: float
    decay_x: float
    decay_y: float

    @classmethod
    def on(cls, building: Any, load: Any) -> Self:
        return cls(*map((vars(building) | vars(load)).__getitem__, cls.__annotations__))

    def crosswind_moment(self, frequencies: Array) -> Array:
        """Spectrum of the crosswind base-moment coefficient."""
        peaks = [(0.85, self.strouhal, self.bandwidth)]
        ratio = round(self.depth / self.width, 9)
        if ratio >= SECOND_PEAK_RATIO:
            peaks.append((0.02, 0.56 / ratio**0.85, 0.28 / ratio**0.34))
        shape = np.zeros_like(frequencies)
        for weight, strouhal, b in peaks:
            period = self.width / (strouhal * self.speed)
            x = frequencies * period
            shape += (
                4 * weight * (1 + 0.6 * b) * b / np.pi * x * period / ((1 - x**2) ** 2 + (2 * b * x) ** 2)
            )
        return np.square(self.crosswind_sigma) * shape

    def alongwind_moment(self, frequencies: Array) -> Array:
        """Spectrum of the alongwind base-moment coefficient."""
        a, height, width = self.profile_exponent, self.height, self.width
        length = 100 * np.sqrt(height / 30)
        waves = frequencies / self.speed
        g = (
            2
            * (0.49 - 0.14 * a)
            / (1 + 0.63 * (np.sqrt(width * height) / length) ** 0.56 / (height / width) ** 0.07)
        )
        turbulence = 4 * length / self.speed / (1 + 71 * (waves * length) ** 2) ** (5 / 6)
        size = 0.9 / (np.sqrt(1 + 6 * (waves * height) ** 2) * (1 + 3 * waves * width))
        faces = 0.57 - 0.35 * a + 2 * np.sqrt(0.053 - 0.042 * a) / (1 + 20 * waves * width)
        return np.square(self.alongwind_sigma / g) * turbulence * size * faces

    def forces(self, frequencies: Array, spectrum: str | None = None) -> Array:
        """Spectra of the generalized forces in x and y, in N^2/Hz. Both take `spectrum` if it is named."""
        x = self.crosswind_moment(frequencies) * self._transfer(
            frequencies, self.mode_exponent_x, self.decay_x
        )
        y = self.alongwind_moment(frequencies) * self._transfer(
            frequencies, self.mode_exponent_y, self.decay_y
        )
        return np.array([y if spectrum == "alongwind" else x, x if spectrum == "crosswind" else y])

    def mean_force(self) -> float:
        """The mean generalized force in y, in N."""
        return self._drag(2 * self.profile_exponent + self.mode_exponent_y)

    def drag_damping(self) -> float:
        """The generalized force in y that a unit velocity takes from the drag, in N s/m."""
        return 2 * self._drag(self.profile_exponent + 2 * self.mode_exponent_y) / self.speed

    def _drag(self, exponent: float) -> float:
        coefficient = 2 * self.mean_moment * (self.profile_exponent + 1)
        return float(self.reference_force * coefficient * (floor_heights(self.stories) ** exponent).mean())

    @property
    def reference_force(self) -> float:
        return 0.5 * self.air_density * self.speed * self.speed * self.width * self.height

    def _transfer(self, frequencies: Array, mode_exponent: float, decay: float) -> Array:
        """The generalized force's spectrum over the base-moment coefficient's."""
        rate = decay * self.height / (self.speed * math.sqrt(self.stories))
        places = CELLS / (1 + rate * frequencies)
        cells = places.astype(np.intp)
        exponents = self.profile_exponent + mode_exponent, self.profile_exponent + 1
        cubics = _transfer_table(self.stories, exponents).take(cells, axis=1, mode="clip")
        within, (ratio, *lower) = places - cells, cubics
        for coefficients in lower:
            ratio *= within
            ratio += coefficients
        return np.square(self.reference_force) * ratio


@lru_cache(maxsize=16)
def _transfer_table(stories: int, exponents: tuple[float, float]) -> Array:
    """The ratio of two sums sum_ij w_i w_j exp(-x |i - j|), whose weights w are these powers of height.

    The wind enters through x alone, so all the storms of a building share this table. It holds a cubic,
    highest power first, for each cell of the place CELLS / (1 + x sqrt(stories)), and is good to 1e-10.
    """
    places = np.arange(-1.0, CELLS + 3)
    coherence = np.zeros_like(places)  # Of neighbouring floors. Near place 0, every derivative vanishes too.
    coherence[2:] = np.exp((1 - CELLS / places[2:]) / math.sqrt(stories))
    modal, moment = (np.polyval(_pair_sums(stories, exponent), coherence) for exponent in exponents)
    return _CUBIC @ np.lib.stride_tricks.sliding_window_view(modal / moment, 4).T


def _pair_sums(stories: int, exponent: float) -> Array:
    """sum w_i w_j over the pairs of floors that are each distance apart, farthest first."""
    weights = floor_heights(stories) ** exponent
    sums = 2 * np.correlate(weights, weights, "full")[:stories]
    sums[-1] /= 2
    return sums
