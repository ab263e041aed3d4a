"""Loads read from the user's own file, and the load kind `record`."""

import math
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import ValidationInfo, field_validator, model_validator

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError, ParameterError, blaming
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import cached, collecting
from windbook.solvers.base.tables import Table, key
from windbook.solvers.readers import Channels, read_table
from windbook.solvers.readers.selectors import Selector, select
from windbook.solvers.readers.units import Quantity
from windbook.solvers.wind.spectral import band_end
from windbook.solvers.wind.timeline import SAMPLED_ROWS, Timeline, resample, timeline

AXES = ("x", "y", "torque")
Initial = Literal["rest", "static"]
INITIAL = "How the building starts: at rest, or in static equilibrium under the first row"
_HOW = 'a column\'s name or number from 0, a sum such as "1 + 7", or a list of these for levels, lowest first'


class RecordSource(NamedTuple):
    """Which numbers of which file make a history of forces.

    With `moments`, `x` and `y` are the base moments about those axes.
    """

    file: InputFile
    x: Selector | None = None
    y: Selector | None = None
    torque: Selector | None = None
    time: int | str | None = None
    step: float | None = None
    channels: Channels | None = None
    sheet: str | None = None
    start: float | None = None
    end: float | None = None
    moments: bool = False

    @property
    def keys(self) -> tuple[str, ...]:
        """What the user calls `x`, `y` and `torque`."""
        return ("moment_x", "moment_y", "torque") if self.moments else AXES


class MeasuredLoad(Table):
    """A history from a file. Its first kept row is time 0.

    By Strouhal similarity, a length scale n and a ratio of speeds c multiply times by n / c, forces
    by n^2 c^2 and moments by n^3 c^2.
    """

    kind: str
    file: InputFile = key("The record, relative to the campaign file")
    sheet: str | None = key("Sheet of a workbook; by default the first with a table", default=None)
    time: int | str | None = key("Column of times; by default the one called time", default=None)
    step: float | None = key("Time between rows, in place of a column of times", "s", default=None, gt=0)
    channels: Channels | None = key(
        "Whether a bare array has a channel in each column or row; by default time is its longer axis",
        default=None,
    )
    start: float | None = key("Leave out rows before this time, on the file's clock", "s", default=None)
    end: float | None = key("Leave out rows after this time, on the file's clock", "s", default=None)
    scale: float = key("Full size over the size of the model that was tested", default=1.0, ge=1e-3, le=1e5)
    test_speed: float | None = key("Mean wind speed of the test", "m/s", default=None, ge=1e-3, le=1000)
    speed: float | None = key(
        "Mean wind speed to scale to, at the height of test_speed", "m/s", default=None, ge=1e-3, le=1000
    )
    force_scale: float = key("Multiplies the forces, after conversion to SI", default=1.0)
    torque_scale: float | None = key("Multiplies the torque; by default force_scale", default=None)
    time_scale: float = key("Multiplies the times", default=1.0, gt=0)
    initial: Initial = key(INITIAL, default="rest")
    ramp: float = key("Length of the load's linear rise at the start, at full size", "s", default=0.0, ge=0)

    @field_validator("time", "x", "y", "moment_x", "moment_y", "torque", mode="before", check_fields=False)
    @classmethod
    def _columns(cls, value: object, info: ValidationInfo) -> object:
        if value is None:
            return None
        entries = tuple(value) if isinstance(value, list | tuple) else (value,)
        entries = tuple(int(e) if isinstance(e, float) and e.is_integer() else e for e in entries)
        if not entries or any(type(entry) not in (int, str) for entry in entries):
            raise InputError(f"expected {_HOW}")
        if len(entries) > 1 and info.field_name == "time":
            raise InputError("expected one column, not a list")
        return entries if len(entries) > 1 else entries[0]

    @model_validator(mode="after")
    def _file_holds_the_record(self) -> Self:
        if self.speed is not None and self.test_speed is None:
            raise ParameterError("test_speed", "is missing, and speed needs it; give the test's speed in m/s")
        _extent(self.source)
        if self.ramp >= self.length:
            raise ParameterError("ramp", f"{self.ramp:g} s leaves nothing of {self.length:.6g} s; shorten it")
        return self

    @property
    def source(self) -> RecordSource:
        raise NotImplementedError

    @property
    def speed_ratio(self) -> float:
        return self.speed / self.test_speed if self.speed and self.test_speed else 1.0

    @property
    def time_factor(self) -> float:
        return self.time_scale * self.scale / self.speed_ratio

    @property
    def factors(self) -> tuple[float, float, float]:
        """From the file's x, y and torque to those at full size."""
        similar = (self.scale * self.speed_ratio) ** 2
        sway = self.force_scale * similar * (self.scale if self.source.moments else 1.0)
        torque = self.force_scale if self.torque_scale is None else self.torque_scale
        return sway, sway, torque * similar * self.scale

    @property
    def extent(self) -> "Extent":
        with collecting():  # Validation has passed on what reading the file had to say.
            return _extent(self.source)

    @property
    def length(self) -> float:
        """Seconds from the first kept row to the last, scaled."""
        return float(f"{self.extent.length * self.time_factor:.12g}")

    @property
    def spacing(self) -> float:
        """The median seconds between kept rows, scaled."""
        # Differences of times carry their rounding errors, so fewer digits are meaningful.
        return float(f"{self.extent.spacing * self.time_factor:.9g}")

    @property
    def levels(self) -> int:
        return self.extent.levels

    @property
    def is_sampled(self) -> bool:
        return self.extent.rows >= SAMPLED_ROWS

    @property
    def highest_frequency(self) -> float:
        """Where the data end, in Hz at full size."""
        return self.extent.highest / self.time_factor

    @property
    def sizes(self) -> Array:
        """The root mean squares of x, y and torque at full size, added over the levels."""
        return np.abs(self.factors) * self.extent.sizes

    @property
    def loaded_axes(self) -> list[str]:
        """Those of x, y and torque that are not zero throughout."""
        return [axis for axis, size in zip(AXES, self.sizes, strict=True) if size]

    def forces(self, step: float, count: int) -> Array:
        """(3, levels, count): x, y and torque at times k * `step`, scaled, ramped and not aliased."""
        kept, forces = kept_rows(self.source)
        times = (kept.times - kept.times[0]) * self.time_factor
        result = np.zeros((3, self.levels, count))
        for axis, factor in enumerate(self.factors):
            if forces[axis].any():
                result[axis] = factor * resample(times, forces[axis], step, count)
        if self.ramp:
            result *= self.rise(step, count)
        return result

    def rise(self, step: float, count: int) -> Array:
        return np.minimum(1.0, step * np.arange(count) / self.ramp)


class RecordLoad(MeasuredLoad):
    """A measured or computed history of forces."""

    kind: Literal["record"] = key("Forces read from a file")
    x: Selector | None = key(f"Force along x: {_HOW}; zero if omitted", default=None)
    y: Selector | None = key("Force along y, given like x", default=None)
    torque: Selector | None = key("Torque about the vertical, given like x", default=None)

    @property
    def source(self) -> RecordSource:
        rows = self.time, self.step, self.channels, self.sheet, self.start, self.end
        return RecordSource(self.file, self.x, self.y, self.torque, *rows)

    @property
    def axes(self) -> list[str]:
        """Those of x, y and torque that are given."""
        return [axis for axis in AXES if getattr(self, axis) is not None]


def chosen_channels(
    x: Selector | None, y: Selector | None, moment_x: Selector | None, moment_y: Selector | None
) -> tuple[Selector | None, Selector | None, bool]:
    """The `x`, `y` and `moments` of a source, from forces or from base moments."""
    if moment_x is None and moment_y is None:
        return x, y, False
    if x is not None or y is not None:
        raise ParameterError("x" if x is not None else "y", "give either forces or base moments, not both")
    return moment_x, moment_y, True


def starts_static(load: object) -> bool:
    return isinstance(load, MeasuredLoad) and load.initial == "static"


def read_forces(source: RecordSource) -> tuple[Timeline, Array]:
    """The kept rows, and their x, y and torque in SI as (3, levels, rows).

    Raises `ParameterError`, naming the key that is at fault.
    """
    if source.time is not None and source.step is not None:
        raise ParameterError("step", "give either time (a column) or step, not both")
    with blaming("file"):
        table = read_table(source.file, source.channels, source.sheet)
    with blaming("time"):
        kept = timeline(table, source.time, source.step, source.start, source.end)
    given, keys = {}, source.keys
    for name, selector in zip(keys, (source.x, source.y, source.torque), strict=True):
        if selector is not None:
            quantity: Quantity = "force" if name in ("x", "y") else "moment"
            with blaming(name):
                given[name] = select(table, selector, quantity, kept.rows)
    if not given:
        raise ParameterError(
            keys[0], f"name the column of {keys[0]}, {keys[1]} or torque in {table.source}; {table.listing()}"
        )
    first, levels = next((name, len(values)) for name, values in given.items())
    forces = np.zeros((3, levels, len(kept.times)))
    for name in list(given):
        values = given.pop(name)  # A large record is then never held twice.
        if source.moments and len(values) > 1:
            raise ParameterError(
                name, f"is {len(values)} columns, but a base moment is one; name it, or a sum"
            )
        if len(values) != levels:
            raise ParameterError(
                name,
                f"has {len(values)} levels, but {first} has {levels}; give each a column for every level",
            )
        forces[keys.index(name)] = values
    with blaming("file"):
        kept.review(forces.reshape(3 * levels, -1))
    return kept, forces


_cached_forces = cached(maxsize=1)(read_forces)


def kept_rows(source: RecordSource) -> tuple[Timeline, Array]:
    """`read_forces` for a load that has been validated. The arrays are shared, so leave them as they are."""
    with collecting():
        return _cached_forces(source)


class Extent(NamedTuple):
    """What is remembered of a record, at the file's own scale.

    `sizes` are the root mean squares of x, y and torque, added over the levels. `highest` is where its spectrum ends.
    """

    length: float
    spacing: float
    levels: int
    rows: int
    even: bool
    sizes: tuple[float, ...]
    highest: float


@cached(maxsize=4096)
def _extent(source: RecordSource) -> Extent:
    kept, forces = _cached_forces(source)
    rows, spacing = len(kept.times), float(np.median(np.diff(kept.times)))
    highest = math.inf if rows < SAMPLED_ROWS else 0.5 / spacing
    if rows >= SAMPLED_ROWS and kept.even:
        totals = forces.sum(axis=1)
        tapered = (totals - totals.mean(axis=1, keepdims=True)) * np.hanning(rows)
        highest = band_end(np.abs(np.fft.rfft(tapered)), 1 / (rows * kept.step))
    sizes = tuple(float(np.linalg.norm(axis, axis=1).sum()) / rows**0.5 for axis in forces)
    return Extent(float(np.ptp(kept.times)), spacing, forces.shape[1], rows, kept.even, sizes, highest)
