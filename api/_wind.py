"""What windbook understands of a data file."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from windbook.solvers.base.errors import InputError, ParameterError
from windbook.solvers.base.explanations import explain
from windbook.solvers.base.files import InputFile
from windbook.solvers.readers import Channels, read_table
from windbook.solvers.wind.hazard.curves import CURVES, Distribution, HazardCurve
from windbook.solvers.wind.hazard.points import Points, read_points
from windbook.solvers.wind.pod.calibration import CalibrationSettings, calibrate
from windbook.solvers.wind.pod.model_file import Decomposition, read_direction, read_header
from windbook.solvers.wind.record import RecordSource

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from windbook.solvers.wind.inspection import Inspection

Columns = int | str | Sequence[int | str]


@dataclass(frozen=True, eq=False)
class DataSummary:
    """What `inspect_data` understood."""

    description: str
    """The format, the size, the times and whatever else the file states."""
    channels: "pd.DataFrame"
    """A row for each channel: its column number, name, units, statistics and spectral peak (Hz)."""
    faults: tuple[str, ...]
    """What a campaign would refuse: time that runs backwards, a gap, a cell that is not a number."""
    _found: "Inspection" = field(repr=False)

    def figure(self) -> "Figure":
        """The channels' histories and spectra."""
        from windbook.queries.wind._figures import draw_inspection

        return draw_inspection(self._found)


def inspect_data(
    file: str | Path,
    *,
    columns: Columns = (),
    time: int | str | None = None,
    step: float | None = None,
    start: float | None = None,
    end: float | None = None,
    channels: Channels | None = None,
    sheet: str | None = None,
) -> DataSummary:
    """Read a file as a campaign would. `columns` narrows the channels, and may hold sums.

    The other arguments are those of a `record` load. Raises `InputError` if the file cannot be read.
    """
    import pandas as pd

    from windbook.solvers.wind.inspection import inspect

    found = inspect(
        read_table(InputFile.from_path(file), channels, sheet), several(columns), time, step, start, end
    )
    rows = pd.DataFrame(map(found.statistics, found.channels)).astype({"column": "Int64"})
    return DataSummary(found.description(), rows, tuple(found.faults), found)


def several(value: Any) -> tuple[Any, ...]:
    """An argument that may be one item or many, as a tuple."""
    return (value,) if isinstance(value, str | Path) or not hasattr(value, "__iter__") else tuple(value)


if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_REPORTED_MODES = (1, 2, 3, 5, 10, 20)


@dataclass(frozen=True, eq=False)
class WindModel:
    """A spectral POD model. `store` or `save` it for campaigns to use."""

    _file: InputFile

    @classmethod
    def open(cls, path: str | Path) -> "WindModel":
        """A model that `save` wrote. Raises `InputError` for any other file."""
        file = InputFile.from_path(path)
        read_header(file)
        return cls(file)

    @property
    def content(self) -> bytes:
        """The bytes of the model's file."""
        return self._file.read()

    @property
    def description(self) -> str:
        """Its levels, directions and modes, and the frequencies that it resolves."""
        header, first = read_header(self._file), next(self._parts())
        height = f", {header.height:.4g} m high" if header.height else ""
        return (
            f"POD model: {len(header.elevations)} level{'s' * (len(header.elevations) > 1)}{height}; "
            f"directions {', '.join(f'{test.direction:g}' for test in header.tested)}; "
            f"{first.modes.shape[1]} modes; {len(self.content) / 1e6:.3g} MB\n"
            f"at {header.speed:g} m/s it resolves {first.bin_width:.3g} Hz and reaches "
            f"{first.bin_width * (len(first.modes) - 1):.3g} Hz; both grow in proportion to the speed"
        )

    @property
    def variance(self) -> "pd.DataFrame":
        """By direction and number of modes: the percentage of the variance retained, on average over
        the loads, and the percentage of its STD that the worst-served load keeps.
        """
        import pandas as pd

        return pd.DataFrame(
            {
                "direction": part.direction,
                "modes": count,
                "variance_retained": round(100 * float(shares.mean()), 2),
                "lowest_std_retained": round(100 * float(shares.min()) ** 0.5, 2),
            }
            for part in self._parts()
            for count, shares in enumerate(part.variance_shares(), 1)
            if count in (*_REPORTED_MODES, part.modes.shape[1])
        )

    @property
    def block(self) -> str:
        """TOML to paste into a campaign of any solver, once the model is stored."""
        header = read_header(self._file)
        return (
            f'[load]\nkind = "pod"\nmodel = "{self._file.reference[:31]}"\n'
            f"speed = {header.speed:g}  # m/s at the top, as tested; any speed will do\n"
            f"direction = {header.tested[0].direction:g}\n"
        )

    def store(self, workspace: str | Path | None = None) -> str:
        """Keep the model in a workspace. Returns the reference that a campaign gives as its `model`."""
        from windbook.api._arguments import opened

        with opened(workspace) as folder:
            return folder.store_file(self.content)

    def save(self, path: str | Path) -> Path:
        """Write the model to a file, which a campaign can name as its `model`."""
        from windbook.queries.drawing.saving import write_output

        return write_output(path, self.content)

    def figure(self) -> "Figure":
        """The variance retained, and the first direction's profiles and spectra."""
        from windbook.queries.wind._figures import draw_model

        header = read_header(self._file)
        return draw_model(self._parts(), header.elevations, f"POD model at {header.speed:g} m/s")

    def _parts(self) -> Iterator[Decomposition]:
        return (read_direction(self._file, number) for number in range(len(read_header(self._file).tested)))


def calibrate_wind(
    files: str | Path | Sequence[str | Path],
    *,
    directions: float | Sequence[float] | None = None,
    speed: float | None = None,
    scale: float | None = None,
    height: float | None = None,
    elevations: Sequence[float] | None = None,
    taps: str | Path | None = None,
    x: Columns | None = None,
    y: Columns | None = None,
    torque: Columns | None = None,
    force_scale: float = 1.0,
    time: int | str | None = None,
    step: float | None = None,
    start: float | None = None,
    end: float | None = None,
    channels: Channels | None = None,
    sheet: str | None = None,
    segments: int | None = None,
    modes: int | None = None,
) -> WindModel:
    """Make a full-size POD model from story forces or pressures, with one file for each direction.

    `speed` is the test's mean speed at the top of the model. `scale` is full size over model size;
    or give the full-size `height`, if the file states the model's. `elevations` are the levels' on
    the model. `taps` is the layout of files of pressures. Each may be omitted if the files state it.
    `x` to `sheet` are as for a `record` load; the channels default to Fx, Fy, and Mz or Tz.
    `segments` are averaged for the spectra: 16 to 32 by default. `modes` are stored: all by default.
    """
    if not (paths := several(files)):
        raise InputError("there is nothing to calibrate; give at least one file")
    try:
        settings = CalibrationSettings.model_validate(
            {
                "directions": None if directions is None else several(directions),
                "speed": speed,
                "scale": scale,
                "height": height,
                "elevations": elevations,
                "taps": taps,
                "force_scale": force_scale,
                "segments": segments,
                "modes": modes,
            }
        )
    except ValidationError as error:
        raise explain(error, CalibrationSettings) from None
    x, y, torque = (None if columns is None else several(columns) for columns in (x, y, torque))
    sources = (
        RecordSource(InputFile.from_path(path), x, y, torque, time, step, channels, sheet, start, end)
        for path in paths
    )
    return WindModel(InputFile.from_bytes(calibrate(sources, len(paths), settings), "the model"))


if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

USUAL_INTERVALS = (10.0, 50.0, 100.0, 300.0, 700.0, 1700.0, 3000.0)


@dataclass(frozen=True, eq=False)
class HazardFit:
    """What `fit_hazard` found."""

    distribution: str
    parameters: dict[str, float]
    """`location` and `scale` of a Gumbel curve, or `shape` and `scale` of a Weibull curve."""
    description: str
    """Which column was fitted, and how closely."""
    _curve: HazardCurve = field(repr=False)
    _points: Points = field(repr=False)

    def speeds(self, intervals: Sequence[float] = USUAL_INTERVALS) -> "pd.DataFrame":
        """The speed (m/s) at each mean recurrence interval (years), and its chance in 50 years."""
        import pandas as pd

        if not all(1 < interval < 1e15 for interval in intervals):
            raise ParameterError("interval", "a mean recurrence interval must lie between 1 and 1e15 years")
        speeds = self._curve.speed_at(intervals)
        return pd.DataFrame(
            {
                "interval": intervals,
                "speed": speeds,
                "exceedance_50_years": self._curve.exceedance(speeds, 50),
            }
        )

    @property
    def block(self) -> str:
        """TOML to paste into a reliability campaign."""
        keys = "".join(f"{name} = {value:.6g}\n" for name, value in self.parameters.items())
        return f'[reliability.hazard]\ndistribution = "{self.distribution}"\n{keys}'

    def figure(self, longest: float = USUAL_INTERVALS[-1]) -> "Figure":
        """The points, and the curve up to an interval of `longest` years."""
        from windbook.queries.wind._figures import draw_hazard

        return draw_hazard(self._points, self._curve, self.distribution, longest)


def fit_hazard(
    file: str | Path,
    *,
    distribution: Distribution | None = None,
    speed_column: int | str | None = None,
    interval_column: int | str | None = None,
    unit: str | None = None,
    factor: float = 1.0,
    sheet: str | None = None,
) -> HazardFit:
    """Fit annual maxima, or speeds with their recurrence intervals, by least squares.

    The default `distribution` is Gumbel for maxima and Weibull for intervals. `unit` serves speeds
    that state none. `factor` multiplies them, such as from gusts at 10 m to means at the roof.
    """
    if distribution not in (None, *CURVES):
        raise ParameterError("distribution", f"must be {' or '.join(CURVES)}")
    if not 0 < factor < 1e3:
        raise ParameterError("factor", "must lie between 0 and 1000")
    table = read_table(InputFile.from_path(file), None, sheet)
    points = read_points(table, speed_column, interval_column, unit, factor)
    name = distribution or ("gumbel" if points.maxima else "weibull")
    curve = CURVES[name].fit(points.intervals, points.speeds)
    misfit = float(((curve.speed_at(points.intervals) - points.speeds) ** 2).mean() ** 0.5)
    description = (
        f"{name.capitalize()} fit to {len(points.speeds)} {'annual maxima' if points.maxima else 'speeds'} in "
        f"{table.source}, column {points.column}; RMS misfit {misfit:.2g} m/s"
    )
    return HazardFit(name, asdict(curve), description, curve, points)
