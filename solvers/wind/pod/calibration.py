"""From the files of a test, one for each wind direction, to a full-size POD model.

With a length scale n (full size over model) and the test's own speed, Strouhal similarity
multiplies times by n, forces by n^2 and torques by n^3. Reynolds effects are neglected.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError, ParameterError, blaming, log
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import NoticeKind, each_once
from windbook.solvers.base.tables import Table, key
from windbook.solvers.readers import read_table
from windbook.solvers.readers.account import UNIT_ASSUMED, listed
from windbook.solvers.readers.selectors import resolve_all
from windbook.solvers.readers.table import DataTable
from windbook.solvers.readers.taps import read_taps, velocity_pressure
from windbook.solvers.wind.exposure import along_axes
from windbook.solvers.wind.pod.decompose import FEWEST_SEGMENTS, decompose
from windbook.solvers.wind.pod.model_file import Decomposition, write_model
from windbook.solvers.wind.record import RecordSource, read_forces
from windbook.solvers.wind.timeline import Timeline, clock_column, resample, timeline

COLUMNS_IGNORED = NoticeKind(
    "columns-ignored",
    "`wind calibrate` took the columns Fx, Fy and Mz, and the file has others that may be loads.",
    "Name the columns with `--x`, `--y` and `--torque`, or base moments with `--moment-x` and `--moment-y`.",
)
SCALE_MISSING = NoticeKind(
    "scale-missing",
    "A calibrated model is of a building under 3 m high, so it is probably still at the scale of the test.",
    "Give `--scale` or `--height`.",
)

_COEFFICIENT = re.compile(r"(?i)c_?([dlsm]|[fm]_?[xyz]|m(pitch|roll|yaw))(\[\d+\])?")
_OTHER_COMPONENT = re.compile(r"(?i)(fz|mx|my)(?![a-z]).*")
_USUAL_NAMES = {"x": ("Fx",), "y": ("Fy",), "torque": ("Mz", "Tz", "torque")}
_SMALLEST_BUILDING = 3.0


class CalibrationSettings(Table):
    """What a calibration needs beyond its files. A file's own statement stands where one is omitted."""

    speed: float | None = key("Mean speed at the top of the model in the test", "m/s", default=None, gt=0)
    scale: float | None = key("Full size over the model's size", default=None, gt=0, le=1e5)
    height: float | None = key("Full-size height, in place of scale", "m", default=None, gt=0, le=1e4)
    elevations: tuple[float, ...] | None = key("The levels' elevations on the model", "m", default=None)
    directions: tuple[float, ...] | None = key("The wind direction of each file", "deg", default=None)
    taps: InputFile | None = key("The taps' layout, for files of pressures", default=None)
    force_scale: float = key("Multiplies forces and torques, to bring them to N and N m", default=1.0)
    segments: int | None = key("Segments in Welch's average", default=None, ge=FEWEST_SEGMENTS, le=10_000)
    modes: int | None = key("Modes to store at each frequency", default=None, ge=1)


@dataclass(frozen=True, eq=False)
class _Test:
    """One file's loads at model scale, evenly sampled, as (3, levels, samples)."""

    name: str
    forces: Array
    step: float
    speed: float
    direction: float
    elevations: Array
    height: float | None
    moments: bool
    """Whether its one level holds My, -Mx and Mz at the base."""


def calibrate(sources: Iterable[RecordSource], count: int, settings: CalibrationSettings) -> bytes:
    """The model's file, from `count` sources that are read one at a time.

    Raises `ParameterError`, naming a field of `Settings` or of `Source`.
    """
    if not count:
        raise InputError("there is nothing to calibrate; give at least one file")
    if settings.directions is not None and len(settings.directions) != count:
        raise ParameterError("directions", f"give one direction for each of the {count} files, in order")
    tests = (_read_test(source, number, count, settings) for number, source in enumerate(sources))
    first = next(tests)
    scale = _scale(first, settings)
    height = first.height * scale if first.height else None
    if height and height < _SMALLEST_BUILDING:
        SCALE_MISSING.notify(
            f"the model is of a building {height:.3g} m high; give its scale or its full-size height"
        )
    parts = _parts(first, tests, scale, settings)
    return write_model(first.speed, height, first.elevations.tolist(), parts, first.moments)


def _parts(
    first: _Test, others: Iterator[_Test], scale: float, settings: CalibrationSettings
) -> Iterator[Decomposition]:
    seen: dict[float, str] = {}
    for test in chain([first], others):
        if (
            test.moments != first.moments
            or test.elevations.shape != first.elevations.shape
            or not np.allclose(test.elevations, first.elevations)
        ):
            raise ParameterError(
                "file", f"{test.name} has other levels than {first.name}; calibrate them apart"
            )
        if test.direction in seen:
            raise ParameterError(
                "directions", f"{seen[test.direction]} and {test.name} are both at {test.direction:g} degrees"
            )
        seen[test.direction] = test.name
        log.info(
            f"{test.name}: {test.direction:g} degrees, {test.forces.shape[-1]:,} samples at {test.speed:g} m/s"
        )
        # Tests run at slightly different speeds, so bring each to the first one's.
        ratio = first.speed / test.speed
        factors = (
            settings.force_scale
            * ratio**2
            * scale ** np.array([3.0, 3.0, 3.0] if test.moments else [2.0, 2.0, 3.0])
        )
        with blaming("file", f"{test.name}: "):
            part = decompose(
                test.forces * factors[:, None, None],
                test.step * scale / ratio,
                test.direction,
                settings.segments,
                settings.modes,
            )
        yield part


def _scale(test: _Test, settings: CalibrationSettings) -> float:
    if settings.height is None:
        return settings.scale or 1.0
    if settings.scale is not None:
        raise ParameterError("height", "give either the scale or the full-size height, not both")
    if test.height is None:
        raise ParameterError(
            "height", f"{test.name} does not state the model's height; give the scale instead"
        )
    return settings.height / test.height


@each_once()
def _read_test(source: RecordSource, number: int, files: int, settings: CalibrationSettings) -> _Test:
    with blaming("file"):
        table = read_table(source.file, source.channels, source.sheet)
    speed = settings.speed or _fact(table, "vref", "maguinf")
    if not speed or speed < 0:
        raise ParameterError(
            "speed", f"{table.source} does not state the wind speed of its test; give it in m/s"
        )
    direction = settings.directions[number] if settings.directions else _fact(table, "direction")
    if direction is None and files > 1:
        raise ParameterError(
            "directions", f"{table.source} does not state its wind direction; give one for each file"
        )
    stated: Array | None
    chosen = source if settings.taps else _with_usual_channels(source, table)
    if chosen.moments and (settings.taps or settings.elevations is not None):
        raise ParameterError(
            "taps" if settings.taps else "elevations", "is for levels, and base moments have none; omit it"
        )
    if settings.taps:
        kept, forces, stated = _tap_forces(table, source, settings.taps, speed)
    else:
        if chosen is not source and settings.elevations is None:
            for entry in (entry for entry in table.account if entry.when == "levels"):
                raise ParameterError("file", f"{table.source}, {entry.part}: {entry.fate}")
        kept, forces = read_forces(chosen)
        _review_columns(table, chosen, chosen is source, settings.force_scale, speed)
        stated = table.facts.get("z")
    kept.note_transient(forces.reshape(-1, len(kept.times)))
    if not kept.even:
        times = kept.times - kept.times[0]
        forces = np.array([resample(times, axis, kept.step, len(times)) for axis in forces])
    if chosen.moments:
        forces, stated = along_axes(forces), None
    elevations, height = _levels(table, forces.shape[1], stated, settings)
    return _Test(
        table.source, forces, kept.step, speed, (direction or 0.0) % 360, elevations, height, chosen.moments
    )


def _fact(table: DataTable, *names: str) -> float | None:
    values = (table.facts[name] for name in names if name in table.facts)
    return next((float(value) for value in values if value.ndim == 0 and np.isfinite(value)), None)


def _with_usual_channels(source: RecordSource, table: DataTable) -> RecordSource:
    if any(getattr(source, axis) is not None for axis in _USUAL_NAMES):
        return source
    x, y, torque = (
        next((name for name in names if table.group(name) or table.find(name) is not None), None)
        for names in _USUAL_NAMES.values()
    )
    about_x, about_y = (name if table.find(name) is not None else None for name in ("Mx", "My"))
    if x is None and y is None and (about_x or about_y):
        return source._replace(x=about_x, y=about_y, torque=torque, moments=True)
    return source._replace(x=x, y=y, torque=torque)


def _review_columns(
    table: DataTable, source: RecordSource, named: bool, force_scale: float, speed: float
) -> None:
    """Name the columns that were not used. That is a notice if they were not `named` and could be the loads."""
    selectors = [selector for selector in (source.x, source.y, source.torque) if selector is not None]
    used = {index for selector in selectors for terms in resolve_all(table, selector) for _, index in terms}
    coefficients = [table.label(i) for i in sorted(used) if _COEFFICIENT.fullmatch(table.columns[i].name)]
    if coefficients and force_scale == 1:
        area = _fact(table, "aref")
        factor = (
            f"{velocity_pressure(speed) * area:.6g} in air"
            if area
            else "the velocity pressure times the area"
        )
        UNIT_ASSUMED.notify(
            f"{table.source}: the coefficients {listed(coefficients)} are taken as N; give --force-scale, "
            f"which is {factor}"
        )
    moments = all(table.find(name) is not None for name in ("Mx", "My"))
    if moments and not named and not source.moments and len(used) <= len(selectors):
        COLUMNS_IGNORED.notify(
            f"{table.source}: the base shears are spread evenly up the height, and Mx and My are not used; they "
            "tell the sway better, so give --moment-x Mx --moment-y My --torque Mz"
        )
        return
    known = {*used, clock_column(table, source.time)}
    ignored = [
        index for index in table.numeric if index not in known and not table.columns[index].repeats_others
    ]
    if not ignored:
        return
    text = f"{table.source}: {table.names(ignored)} {'are' if len(ignored) > 1 else 'is'} not used"
    swaying = source.x is not None and source.y is not None
    if named or (swaying and all(_OTHER_COMPONENT.fullmatch(table.columns[i].name) for i in ignored)):
        log.info(text)
    else:
        flags = zip(source.keys, (source.x, source.y, source.torque), strict=True)
        absent = [f"--{name.replace('_', '-')}" for name, selector in flags if selector is None]
        lack = f", and {' and '.join(absent)} {'are' if len(absent) > 1 else 'is'} zero" * bool(absent)
        COLUMNS_IGNORED.notify(
            f"{text}{lack}; name the loads with --x, --y and --torque, or --moment-x and --moment-y"
        )


def _tap_forces(
    table: DataTable, source: RecordSource, layout: InputFile, speed: float
) -> tuple[Timeline, Array, Array]:
    """Every column but time is a tap, in the layout's order: a coefficient unless it has a unit."""
    with blaming("time"):
        kept = timeline(table, source.time, source.step, source.start, source.end)
        clock = clock_column(table, source.time)
    columns = [index for index in range(len(table.columns)) if index != clock]
    with blaming("taps"):
        taps = read_taps(layout)
    if len(taps.area) != len(columns):
        raise ParameterError(
            "taps",
            f"{layout.name} lists {len(taps.area)} taps, but {table.source} has {len(columns)} beside time",
        )
    pressures = np.empty((len(columns), len(kept.times)))
    with blaming("file"):
        for pressure, index in zip(pressures, columns, strict=True):
            column = table.columns[index]
            coefficient = not column.unit or column.unit_may_be_label
            pressure[:] = table.column(index, "pressure", kept.rows) * (
                velocity_pressure(speed) if coefficient else 1
            )
        elevations, _, forces = taps.integrate(pressures)
        kept.review(forces)
    return kept, forces.reshape(3, len(elevations), -1), elevations


def _levels(
    table: DataTable, count: int, stated: Array | None, settings: CalibrationSettings
) -> tuple[Array, float | None]:
    """Elevations as fractions of the height, and that height if known. Stories are equal unless stated."""
    height = _fact(table, "h")
    height = height if height and height > 0 else None
    if settings.elevations is not None:
        elevations = np.array(settings.elevations)
    elif stated is not None and stated.shape == (count,):
        elevations = stated
    else:
        if height is None and stated is not None and stated.max() > 0:
            height = float(stated.max())
        return np.arange(1, count + 1) / count, height
    if len(elevations) != count or not (
        np.all(np.diff(elevations) > 0) and elevations[0] >= 0 and elevations[-1] > 0
    ):
        raise ParameterError(
            "elevations",
            f"{table.source} needs {count} elevations that rise from 0 or above, lowest level first",
        )
    # A level in the middle of the top band, as of a row of taps, lies half a band below the roof.
    if height is None and settings.taps and count > 1:
        height = float(elevations[-1] + (elevations[-1] - elevations[-2]) / 2)
    height = max(height or 0.0, float(elevations[-1]))
    return elevations / height, height
