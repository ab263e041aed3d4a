"""What the wind sees of a building, and how loads pass between different sets of levels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.readers.taps import band_edges

__all__ = ["Exposure", "along_axes", "band_edges", "moment_patterns", "transfer"]

MEAN_POWER, GUST_POWER = 0.5, 1.0


@dataclass(frozen=True)
class Exposure:
    """The floors' `elevations` above the ground, rising to the roof, and the plan's `width`, in m."""

    elevations: tuple[float, ...]
    width: float

    @property
    def height(self) -> float:
        return self.elevations[-1]

    @property
    def tributary_heights(self) -> NDArray[np.float64]:
        """Half of the story below each floor and half of the story above it."""
        stories = np.diff([0.0, *self.elevations, self.height])
        return (stories[:-1] + stories[1:]) / 2


def transfer(source_edges: NDArray[np.float64], target_edges: NDArray[np.float64]) -> NDArray[np.float64]:
    """(targets, sources): the share of each source band that lies in each target band.

    Heights count as fractions of each roof, and every column sums to 1, so total loads are kept.
    """
    source, target = source_edges / source_edges[-1], target_edges / target_edges[-1]
    overlap = np.minimum(target[1:, None], source[1:]) - np.maximum(target[:-1, None], source[:-1])
    return np.maximum(overlap, 0.0) / np.diff(source)


def along_axes(moments: NDArray[np.float64]) -> NDArray[np.float64]:
    """Mx, My and Mz as My, -Mx and Mz, which loads along x and y and a torque make."""
    return np.array([moments[1], -moments[0], moments[2]])


def moment_patterns(elevations: tuple[float, ...]) -> NDArray[np.float64]:
    """(2, 3, floors, 1): floor loads in x, y and torque for a unit of My, -Mx and Mz at the base.

    The first are for a mean moment and the second for its fluctuation. Each is a power of height on the
    floors' tributary heights, which gives every mode its shape correction and keeps the moment itself.
    """
    z, tributary = np.array(elevations), Exposure(elevations, 0.0).tributary_heights
    profiles = (tributary * z**power for power in (MEAN_POWER, GUST_POWER))
    return np.array([[p / (p @ z), p / (p @ z), p / p.sum()] for p in profiles])[..., None]
