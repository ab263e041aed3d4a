"""The three kinds of load, and the forces that each puts on the floors."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import ParameterError
from windbook.solvers.base.sampling import Sampling
from windbook.solvers.base.tables import Table, key
from windbook.solvers.readers.selectors import Selector
from windbook.solvers.wind.exposure import Exposure, along_axes, band_edges, moment_patterns, transfer
from windbook.solvers.wind.pod.load import PodLoad
from windbook.solvers.wind.record import INITIAL, Initial, MeasuredLoad, RecordLoad, RecordSource, kept_rows

Edges = tuple[float, ...]
LOWEST_TOP = 0.8
"""The highest row of taps, or the middle of the highest bin, lies at least this far up the building."""


class DesignWind(Table):
    """What makes a load one of the winds of a design."""

    speed_factor: float = key("Multiplies speed, as for this direction", default=1.0, ge=1e-3, le=1e3)
    interval: float | None = key(
        "Mean recurrence interval of speed; it picks the comfort limits that apply", "years", None, gt=0
    )


class TestedWind(DesignWind, MeasuredLoad):
    initial: Initial = key(INITIAL, default="static")
    direction: float | None = key(
        "The wind direction of this file. It labels the results, and turns nothing", "deg", default=None
    )

    @property
    def speed_ratio(self) -> float:
        return super().speed_ratio * self.speed_factor

    @property
    def row_step(self) -> float:
        """The step that lands on every row, if they are even."""
        return self.length / (self.extent.rows - 1) if self.extent.even else self.spacing


class FloorRecord(TestedWind, RecordLoad):
    """Forces on every floor, lowest first, with the torque about the centre of the plan."""

    kind: Literal["record"] = key("Forces on the floors, read from a file")
    elevations: tuple[float, ...] | str | None = key(
        "If the file's levels are not the floors: their elevations as tested, or the name of the file's list "
        "of them",
        "m",
        default=None,
    )

    @model_validator(mode="after")
    def _levels_rise(self) -> Self:
        levels = self.level_elevations
        if levels is not None and not (
            len(levels) == self.levels and levels[0] >= 0 and levels[-1] > 0 and np.all(np.diff(levels) > 0)
        ):
            raise ParameterError("elevations", f"needs {self.levels} elevations that rise from 0 or above")
        return self

    @property
    def level_elevations(self) -> tuple[float, ...] | None:
        return _stated(self.source, self.elevations) if isinstance(self.elevations, str) else self.elevations

    def bands(self, height: float) -> Edges | None:
        """What each level carries of a building, at full size. Levels that do not fit it are stretched to its roof."""
        if (levels := self.level_elevations) is None:
            return None
        full = self.scale * np.array(levels)
        fits = LOWEST_TOP * height <= full[-1] <= height
        return tuple(band_edges(full, height if fits else full[-1]).tolist())


@lru_cache(maxsize=4096)
def _stated(source: RecordSource, name: str) -> tuple[float, ...]:
    values = kept_rows(source)[0].table.facts.get(name.lower())
    if values is None or values.ndim != 1:
        raise ParameterError(
            "elevations", f"{source.file.name} has no list {name!r}; give the elevations in m"
        )
    return tuple(values.tolist())


class BalanceLoad(TestedWind):
    """Moments about the centre of the plan at the base, by the right-hand rule."""

    kind: Literal["balance"] = key("Base moments from a high-frequency balance, read from a file")
    moment_x: Selector | None = key(
        "Column of the moment about x, which a force along -y makes", default=None
    )
    moment_y: Selector | None = key(
        "Column of the moment about y, which a force along +x makes", default=None
    )
    torque: Selector | None = key("Column of the torque about the vertical", default=None)

    @property
    def source(self) -> RecordSource:
        rows = self.time, self.step, self.channels, self.sheet, self.start, self.end
        return RecordSource(self.file, self.moment_x, self.moment_y, self.torque, *rows, moments=True)


class DesignStorm(DesignWind, PodLoad):
    """Gaussian storms at the true elevations. The synthetic field meets the plan's width across the wind."""

    @property
    def storms(self) -> PodLoad:
        return self.model_copy(update={"speed": self.speed * self.speed_factor})


ModalLoad = FloorRecord | BalanceLoad | DesignStorm


@dataclass(frozen=True, eq=False)
class FloorLoads:
    """x, y and torque of (3, floors, rows) are `values` times `factors`, so that speeds can share them."""

    values: Array
    factors: Array

    def project(self, shapes: Array) -> Array:
        """(modes, rows), for `shapes` of (3, floors, modes)."""
        weights = (self.factors[:, None, None] * shapes).reshape(-1, shapes.shape[2])
        return weights.T @ self.values.reshape(len(weights), -1)


def floor_loads(load: ModalLoad, exposure: Exposure, sampling: Sampling, sample: int) -> FloorLoads:
    """At times k * `sampling.dt`, to the end of the duration."""
    dt, steps = sampling.dt, sampling.steps
    if isinstance(load, DesignStorm):
        storm = load.storms.storm(exposure, sampling.seed, sample, steps * dt, dt)
        return FloorLoads(np.ascontiguousarray(storm), np.ones(3))
    bands = load.bands(exposure.height) if isinstance(load, FloorRecord) else None
    if load.extent.even and abs(dt / load.row_step - 1) < 1e-8:
        values, factors = _rows_on_floors(load.source, bands, exposure.elevations), np.array(load.factors)
    else:
        stepped = load.model_copy(update={"ramp": 0.0}).forces(dt, steps + 1)
        values, factors = _on_floors(stepped, load.source.moments, bands, exposure.elevations), np.ones(3)
    values = values[..., : steps + 1]
    return FloorLoads(
        np.ascontiguousarray(values * load.rise(dt, steps + 1) if load.ramp else values), factors
    )


@lru_cache(maxsize=1)
def _rows_on_floors(source: RecordSource, bands: Edges | None, floors: tuple[float, ...]) -> Array:
    return _on_floors(kept_rows(source)[1], source.moments, bands, floors)


def _on_floors(values: Array, moments: bool, bands: Edges | None, floors: tuple[float, ...]) -> Array:
    if moments:
        overturning = along_axes(values)
        mean = overturning.mean(axis=2, keepdims=True)
        steady, gusty = moment_patterns(floors)
        return gusty * overturning + (steady - gusty) * mean
    if bands is None:
        return values
    return transfer(np.array(bands), band_edges(floors, floors[-1])) @ values
