"""The synthetic wind field, which stands in where there are no tunnel data.

Alongwind force, acrosswind force and torque are independent fields. In each, floors i and j have
the cross-spectrum sigma_i sigma_j S(f) exp(-|z_i - z_j| / 2B). That separates into frequency and
height, so one set of real modes serves every frequency, and only the modes need an inverse FFT.
"""

from functools import lru_cache

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.readers.taps import velocity_pressure
from windbook.solvers.wind.exposure import Exposure

FIELDS = ("alongwind", "acrosswind", "torque")
USUAL_MODES = 5
HIGHEST_FREQUENCY = 4.0
PROFILE_EXPONENT = 0.25
_TURBULENCE_LENGTH = 150.0
_STROUHAL = 0.1


def spectra(frequency: Array, speed: float, width: float) -> Array:
    """(3, frequencies): each field's one-sided spectrum per Hz, of unit area."""
    passage = _TURBULENCE_LENGTH / speed
    buffeting = 4 * passage / (1 + 70.8 * (passage * frequency) ** 2) ** (5 / 6)
    shedding_frequency = _STROUHAL * speed / width
    squared = (frequency / shedding_frequency) ** 2
    shedding = squared / (np.pi * shedding_frequency * ((1 - squared) ** 2 + 0.25 * squared))
    return np.array([buffeting, shedding, shedding])


def reference_forces(exposure: Exposure, speed: float) -> Array:
    """Each floor's velocity pressure times its area, in N, for a power-law profile of speed."""
    profile = (np.array(exposure.elevations) / exposure.height) ** (2 * PROFILE_EXPONENT)
    return velocity_pressure(speed) * exposure.width * exposure.tributary_heights * profile


@lru_cache(maxsize=16)
def coherence_modes(exposure: Exposure, modes: int) -> Array:
    """(floors, modes): the leading eigenvectors of the coherence, times the roots of their eigenvalues."""
    elevations = np.array(exposure.elevations)
    values, vectors = np.linalg.eigh(np.exp(-np.abs(elevations[:, None] - elevations) / (2 * exposure.width)))
    # LAPACK leaves the signs open. No mode of this kernel vanishes at an end, so the roof fixes them.
    vectors *= np.where(vectors[-1] < 0, -1.0, 1.0)
    return (vectors * np.sqrt(np.maximum(values, 0.0)))[:, ::-1][:, :modes]


def rotation(direction: float) -> Array:
    """(3, 3): from the fields to x (east), y (north) and torque, for wind from that azimuth in degrees."""
    angle = np.radians(direction % 360)
    sine, cosine = np.round([np.sin(angle), np.cos(angle)], 15)
    return np.array([[-sine, cosine, 0.0], [-cosine, -sine, 0.0], [0.0, 0.0, 1.0]])
