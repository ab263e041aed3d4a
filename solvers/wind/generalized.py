"""The mode shapes of a building with equal stories, and the generalized forces that loads give them."""

from dataclasses import dataclass

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import ParameterError
from windbook.solvers.wind.exposure import Exposure
from windbook.solvers.wind.record import RecordLoad


@dataclass(frozen=True)
class PowerLawModes:
    """Shapes that are powers of height and 1 at the roof, with `exponents` for x, y and any twist."""

    stories: int
    exponents: tuple[float, ...]

    def shapes(self) -> Array:
        """(3, floors), with zeros where there is no mode."""
        shapes = np.zeros((3, self.stories))
        for shape, exponent in zip(shapes, self.exponents, strict=False):
            shape[:] = floor_heights(self.stories) ** exponent
        return shapes

    def exposure(self, height: float, width: float) -> Exposure:
        return Exposure(tuple((height * floor_heights(self.stories)).tolist()), width)

    def recorded(self, load: RecordLoad, step: float, count: int) -> Array:
        """(3, count) generalized forces at times k * `step`, from a record with a level for each story."""
        return np.einsum("af,aft->at", self.shapes(), load.forces(step, count))


def floor_heights(stories: int) -> Array:
    """The height of each floor over that of the roof, lowest first."""
    return np.arange(1, stories + 1) / stories


def check_levels(load: RecordLoad, stories: int | None) -> None:
    """A list of columns is easily meant as a sum, so the building must confirm it as its floors."""
    if load.levels not in (1, stories):
        raise ParameterError(
            f"load.{load.axes[0]}",
            f"a list of {load.levels} columns is a force on each floor, so it needs building.stories = "
            f'{load.levels}; to add columns into one generalized force, write a sum such as "1 + 7"',
        )
