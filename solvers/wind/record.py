"""The load kind `record`: forces read from the user's own file."""

from functools import lru_cache
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationInfo, field_validator, model_validator

from windbook.solvers.base.errors import InputError, ParameterError, blaming
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.tables import Table, key
from windbook.solvers.readers import Channels, read_table
from windbook.solvers.readers.selectors import Selector, select
from windbook.solvers.wind.timeline import Timeline, resample, timeline

AXES = ("x", "y", "torque")
_HOW = 'a column\'s name or number from 0, a sum such as "1 + 7", or a list of these for levels, lowest first'


class RecordSource(NamedTuple):
    """Which numbers of which file make a history of forces."""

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


class RecordLoad(Table):
    """A measured or computed history of forces. Its first kept row is time 0."""

    kind: Literal["record"] = key("Forces read from a file")
    file: InputFile = key("The record, relative to the campaign file")
    sheet: str | None = key("Sheet of a workbook; by default the first with a table", default=None)
    time: int | str | None = key("Column of times; by default the one called time", default=None)
    step: float | None = key("Time between rows, in place of a column of times", "s", default=None, gt=0)
    channels: Channels | None = key(
        "Whether a bare array has a channel in each column or row; by default time is its longer axis",
        default=None,
    )
    x: Selector | None = key(f"Force along x: {_HOW}; zero if omitted", default=None)
    y: Selector | None = key("Force along y, given like x", default=None)
    torque: Selector | None = key("Torque about the vertical, given like x", default=None)
    start: float | None = key("Leave out rows before this time, on the file's clock", "s", default=None)
    end: float | None = key("Leave out rows after this time, on the file's clock", "s", default=None)
    force_scale: float = key("Multiplies the forces, after conversion to SI", default=1.0)
    torque_scale: float | None = key("Multiplies the torque; by default force_scale", default=None)
    time_scale: float = key("Multiplies the times", default=1.0, gt=0)

    @field_validator("time", "x", "y", "torque", mode="before")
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
        _extent(self._source)
        return self

    @property
    def _source(self) -> RecordSource:
        return RecordSource(*(getattr(self, name) for name in RecordSource._fields))

    @property
    def length(self) -> float:
        """Seconds from the first kept row to the last, scaled."""
        return float(f"{_extent(self._source).length * self.time_scale:.12g}")

    @property
    def spacing(self) -> float:
        """The median seconds between kept rows, scaled."""
        # Differences of times carry their rounding errors, so fewer digits are meaningful.
        return float(f"{_extent(self._source).spacing * self.time_scale:.9g}")

    @property
    def levels(self) -> int:
        return _extent(self._source).levels

    @property
    def axes(self) -> list[str]:
        """Those of x, y and torque that are given."""
        return [axis for axis in AXES if getattr(self, axis) is not None]

    def forces(self, step: float, count: int) -> NDArray[np.float64]:
        """(3, levels, count): x, y and torque at times k * `step`, scaled and not aliased."""
        kept, forces = _cached_forces(self._source)
        times = (kept.times - kept.times[0]) * self.time_scale
        torque_scale = self.force_scale if self.torque_scale is None else self.torque_scale
        result = np.zeros((3, self.levels, count))
        for axis, scale in enumerate((self.force_scale, self.force_scale, torque_scale)):
            if forces[axis].any():
                result[axis] = scale * resample(times, forces[axis], step, count)
        return result


def read_forces(source: RecordSource) -> tuple[Timeline, NDArray[np.float64]]:
    """The kept rows, and their x, y and torque in SI as (3, levels, rows).

    Raises `ParameterError`, naming the field of `source` that is at fault.
    """
    if source.time is not None and source.step is not None:
        raise ParameterError("step", "give either time (a column) or step, not both")
    with blaming("file"):
        table = read_table(source.file, source.channels, source.sheet)
    with blaming("time"):
        kept = timeline(table, source.time, source.step, source.start, source.end)
    given = {}
    for axis in AXES:
        if (selector := getattr(source, axis)) is not None:
            with blaming(axis):
                given[axis] = select(table, selector, "moment" if axis == "torque" else "force", kept.rows)
    if not given:
        raise ParameterError("x", f"name the column of x, y or torque in {table.source}; {table.listing()}")
    first, levels = next((axis, len(values)) for axis, values in given.items())
    forces = np.zeros((3, levels, len(kept.times)))
    for axis, values in given.items():
        if len(values) != levels:
            raise ParameterError(
                axis,
                f"has {len(values)} levels, but {first} has {levels}; give each a column for every level",
            )
        forces[AXES.index(axis)] = values
    with blaming("file"):
        kept.review(forces.reshape(3 * levels, -1))
    return kept, forces


_cached_forces = lru_cache(maxsize=2)(read_forces)


class _Extent(NamedTuple):
    length: float
    spacing: float
    levels: int


@lru_cache(maxsize=4096)
def _extent(source: RecordSource) -> _Extent:
    kept, forces = _cached_forces(source)
    return _Extent(float(np.ptp(kept.times)), float(np.median(np.diff(kept.times))), forces.shape[1])
