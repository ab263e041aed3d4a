"""Data files, POD models and hazard curves."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from windbook.api._arguments import Columns, opened, several
from windbook.solvers.base.errors import InputError
from windbook.solvers.base.explanations import validated
from windbook.solvers.base.files import InputFile
from windbook.solvers.readers import Channels, read_table
from windbook.solvers.wind.hazard.curves import Distribution
from windbook.solvers.wind.hazard.fitting import USUAL_INTERVALS, FittedHazard, fit_points
from windbook.solvers.wind.hazard.points import HazardSettings, read_points
from windbook.solvers.wind.pod import summary
from windbook.solvers.wind.pod.calibration import CalibrationSettings, calibrate
from windbook.solvers.wind.pod.model_file import is_model, read_header
from windbook.solvers.wind.record import RecordSource, chosen_channels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from windbook.solvers.wind.inspection import Inspection


@dataclass(frozen=True, eq=False)
class DataSummary:
    """What `inspect_data` understood."""

    description: str
    """The format, the size and the times."""
    channels: "pd.DataFrame"
    """A row for each channel: its column number, name, units, statistics and spectral peak (Hz)."""
    faults: tuple[str, ...]
    """What a campaign would refuse: time that runs backwards, a gap, a cell that is not a number."""
    account: "pd.DataFrame"
    """What became of each `part` of the file: its `fate`, and the code of its `notice` if it is in doubt."""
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
    """Read a file as a campaign would. Raises `InputError` if it cannot be read.

    Args:
        file: A data file in any supported format.
        columns: Only these channels. Sums such as "1 + 7" work.
        time: The column of times, by name or by number from 0. Default: the column called time.
        step: The time between rows in s, in place of `time`.
        start: Leave out rows before this time.
        end: Leave out rows after this time.
        channels: Where an array with no names has its channels.
    """
    import pandas as pd

    from windbook.solvers.wind.inspection import inspect

    found = inspect(
        read_table(InputFile.from_path(file), channels, sheet), several(columns), time, step, start, end
    )
    rows = pd.DataFrame(map(found.statistics, found.channels)).astype({"column": "Int64"})
    account = pd.DataFrame(
        {"part": entry.part, "fate": entry.fate, "notice": entry.kind.code if entry.kind else ""}
        for entry in found.account()
    )
    return DataSummary(found.description(), rows, tuple(found.faults), account, found)


def is_wind_model(file: Path) -> bool:
    return is_model(InputFile.from_path(file))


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
        return summary.describe(self._file)

    @property
    def variance(self) -> "pd.DataFrame":
        """By direction and number of modes: the percentage of the variance retained, on average over
        the loads, and the percentage of its STD that the worst-served load keeps.
        """
        import pandas as pd

        return pd.DataFrame(summary.variance_rows(self._file))

    @property
    def block(self) -> str:
        """TOML to paste into a campaign of any solver, once the model is stored."""
        return summary.campaign_block(self._file)

    def store(self, workspace: str | Path | None = None) -> str:
        """Keep the model in a workspace. Returns the reference that a campaign gives as its `model`."""
        with opened(workspace) as folder:
            return folder.store_file(self.content)

    def save(self, path: str | Path) -> Path:
        """Write the model to a file, which a campaign can name as its `model`. Only a model is overwritten."""
        from windbook.queries.drawing.saving import write_output

        if Path(path).is_file() and not is_model(InputFile.from_path(path)):
            raise InputError(f"{path} exists and is not a wind model; choose another name")
        return write_output(path, self.content)

    def figure(self) -> "Figure":
        """The variance retained, and the first direction's profiles and spectra."""
        from windbook.queries.wind._figures import draw_model

        header = read_header(self._file)
        return draw_model(
            summary.directions(self._file),
            header.elevations,
            f"POD model{' of base moments' * header.of_moments} at {header.speed:g} m/s",
        )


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
    moment_x: Columns | None = None,
    moment_y: Columns | None = None,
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
    """Make a full-size POD model from story forces, base moments or pressures.

    `speed`, `height`, `elevations`, `taps` and `directions` may be omitted if the files state them.

    Args:
        files: One file for each direction.
        directions: Each file's direction, in degrees.
        speed: The test's mean speed at the top of the model, in m/s.
        scale: Full size over model size.
        height: The full-size height in m, in place of `scale`.
        elevations: The levels' elevations on the model, in m. Default: equal stories.
        taps: For files of pressures, a table of the taps' x, y, z, nx, ny and area.
        x: The columns of force along x, lowest level first. Default: Fx.
        y: Those along y. Default: Fy.
        torque: Those of torque. Default: Mz or Tz.
        moment_x: The base moment about x, in place of `y`. Default: Mx, if the file has no Fx or Fy.
        moment_y: The base moment about y, in place of `x`. Default: My, likewise.
        force_scale: Brings loads that state no unit to N and N m.
        time: The column of times, by name or by number from 0. Default: the column called time.
        step: The time between rows in s, in place of `time`.
        start: Leave out rows before this time.
        end: Leave out rows after this time.
        channels: Where an array with no names has its channels.
        segments: How many segments are averaged for the spectra. Default: 16 to 32, by length.
        modes: How many POD modes are stored. Default: all.
    """
    paths = several(files)
    given = {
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
    settings = validated(CalibrationSettings, given, "")
    torque, *sway = (
        None if columns is None else several(columns) for columns in (torque, x, y, moment_x, moment_y)
    )
    x, y, moments = chosen_channels(*sway)
    sources = (
        RecordSource(
            InputFile.from_path(path), x, y, torque, time, step, channels, sheet, start, end, moments
        )
        for path in paths
    )
    return WindModel(InputFile.from_bytes(calibrate(sources, len(paths), settings), "the model"))


@dataclass(frozen=True, eq=False)
class HazardFit:
    """What `fit_hazard` found."""

    distribution: str
    parameters: dict[str, float]
    """`location` and `scale` of a Gumbel curve, or `shape` and `scale` of a Weibull curve."""
    description: str
    """Which column was fitted and how closely, and what the table was taken for."""
    _fitted: FittedHazard = field(repr=False)

    def speeds(self, intervals: Sequence[float] = USUAL_INTERVALS) -> "pd.DataFrame":
        """The speed (m/s) at each mean recurrence interval (years), and its chance in 50 years.

        An interval above 1 year is 1 / (annual probability). One of a year or less is the mean time between storms.
        """
        import pandas as pd

        return pd.DataFrame(self._fitted.speeds(intervals))

    @property
    def block(self) -> str:
        """TOML to paste into a reliability campaign."""
        return self._fitted.block

    def figure(self, longest: float = USUAL_INTERVALS[-1]) -> "Figure":
        """The points, and the curve up to an interval of `longest` years."""
        from windbook.queries.wind._figures import draw_hazard

        return draw_hazard(self._fitted, longest)


def fit_hazard(
    file: str | Path,
    *,
    distribution: Distribution | None = None,
    speed_column: int | str | None = None,
    interval_column: int | str | None = None,
    unit: str | None = None,
    factor: float = 1.0,
    sheet: str | None = None,
    date_column: int | str | None = None,
    maxima: bool = False,
    coverage: float = 0.8,
) -> HazardFit:
    """Fit a curve by least squares to annual maxima, a dated series, or speeds by interval or probability.

    What the table holds is told from its headers, dates and numbers. Where they do not tell, name its columns.

    Args:
        file: The table.
        distribution: Default: Gumbel for maxima, and Weibull for intervals.
        speed_column: The speeds.
        interval_column: The recurrence intervals, or the probabilities.
        unit: Of speeds that state none, such as mph.
        factor: Multiplies the speeds, such as from gusts at 10 m to means at the roof.
        date_column: The years or dates.
        maxima: Each row is one year's maximum.
        coverage: A series gives the maximum of each year that has at least this share of its speeds.
    """
    given = {
        "speed_column": speed_column,
        "interval_column": interval_column,
        "date_column": date_column,
        "maxima": maxima,
        "unit": unit,
        "factor": factor,
        "coverage": coverage,
    }
    points = read_points(InputFile.from_path(file), sheet, validated(HazardSettings, given, ""))
    fitted = fit_points(points, distribution)
    return HazardFit(fitted.distribution, asdict(fitted.curve), fitted.description, fitted)
