"""The generalized forces that a record or a storm gives a building of equal stories."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Protocol

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import ParameterError
from windbook.solvers.wind.exposure import Exposure
from windbook.solvers.wind.outline import LoadOutline, outline_times, typical_storm
from windbook.solvers.wind.pod.load import PodLoad
from windbook.solvers.wind.record import RecordLoad

FloorLoad = RecordLoad | PodLoad
"""The kinds of load that act on floors, and so suit every solver."""


class StoriedBuilding(Protocol):
    """What the building table of a reduced solver tells the wind."""

    @property
    def height(self) -> float | None: ...
    @property
    def width(self) -> float | None: ...
    @property
    def stories(self) -> int | None: ...


@dataclass(frozen=True)
class GeneralizedLoad:
    """A load on mode shapes that are powers of height and 1 at the roof.

    `exponents` are for x, y and any twist. Equal instances give equal forces, so cases can share them.
    """

    load: FloorLoad
    stories: int
    exponents: tuple[float, ...]
    exposure: Exposure | None = None
    seed: int = 0

    @classmethod
    def on(
        cls, load: FloorLoad, building: StoriedBuilding, stories: int, exponents: tuple[float, ...], seed: int
    ) -> "GeneralizedLoad":
        """A storm acts on `stories` floors. A record brings its own, and one level is the force itself."""
        if isinstance(load, RecordLoad):
            return cls(load, load.levels, exponents)
        assert building.height and building.width
        exposure = Exposure(tuple((building.height * floor_heights(stories)).tolist()), building.width)
        return cls(load, stories, exponents, exposure, seed)

    @property
    def shapes(self) -> Array:
        """(3, floors), with zeros where there is no mode."""
        shapes = np.zeros((3, self.stories))
        for shape, exponent in zip(shapes, self.exponents, strict=False):
            shape[:] = floor_heights(self.stories) ** exponent
        return shapes

    def forces(self, sample: int, duration: float, step: float, count: int) -> Array:
        """(3, count): x, y and torque at times k * `step`. A storm repeats after `duration`."""
        shapes = self.shapes
        if isinstance(self.load, RecordLoad):
            return np.einsum("af,aft->at", shapes, self.load.forces(step, count))
        assert self.exposure
        return self.load.storm(self.exposure, self.seed, sample, duration, step, shapes)[:, :count]

    def outline(self, duration: float) -> LoadOutline:
        """Of x, y and torque."""
        if isinstance(self.load, RecordLoad):
            return _outline(self, duration)
        return _outline(replace(self, load=typical_storm(self.load), seed=0), 0.0).scaled(self.load.factor)

    def without_mean(self) -> "GeneralizedLoad":
        """The twin that only fluctuates. A record's mean cannot be told apart, and stays."""
        if isinstance(self.load, RecordLoad):
            return self
        return replace(self, load=self.load.model_copy(update={"mean": False}))


@lru_cache(maxsize=256)
def _outline(generalized: GeneralizedLoad, duration: float) -> LoadOutline:
    width = generalized.exposure.width if generalized.exposure else 1.0
    step, steps = outline_times(generalized.load, width, duration)
    return LoadOutline.of_history(generalized.forces(0, step * steps, step, steps + 1), step)


def floor_heights(stories: int) -> Array:
    """The height of each floor over that of the roof, lowest first."""
    return np.arange(1, stories + 1) / stories


def require_keys(building: object, kind: str, *names: str) -> None:
    """Refuse a building table that lacks a length which this kind of load needs."""
    for name in names:
        if getattr(building, name) is None:
            raise ParameterError(
                f"building.{name}",
                f"is missing, and a load of kind {kind} needs it; give {', '.join(names)} in m",
            )


def check_building(load: FloorLoad, building: StoriedBuilding) -> None:
    """A storm needs the building's size.

    A record's list of columns is easily meant as a sum, so the building must confirm it as its floors.
    """
    if isinstance(load, PodLoad):
        require_keys(building, load.kind, "height", "width")
    elif load.levels not in (1, building.stories):
        raise ParameterError(
            f"load.{load.axes[0]}",
            f"a list of {load.levels} columns is a force on each floor, so it needs building.stories = "
            f'{load.levels}; to add columns into one generalized force, write a sum such as "1 + 7"',
        )
