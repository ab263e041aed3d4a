"""`wind inspect`, `wind calibrate` and `wind hazard`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from windbook.api import InputError, ParameterError
from windbook.api._terminal import Channels, check_figure_name, save_figure
from windbook.cli.output import cell, print_rows, say
from windbook.cli.shared import Format, FormatOption, WorkspaceOption


def _option(metavar: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text, show_default=False)


FileArgument = Annotated[Path, typer.Argument(metavar="FILE", help="A data file in any supported format.")]
Time = Annotated[str | None, _option("COLUMN", "The times. Default: the column called time.", "--time")]
Step = Annotated[float | None, _option("SECONDS", "The time between rows, in place of --time.", "--step")]
Start = Annotated[float | None, _option("SECONDS", "Leave out rows before this time.", "--start")]
End = Annotated[float | None, _option("SECONDS", "Leave out rows after this time.", "--end")]
Layout = Annotated[Channels | None, typer.Option("--channels", help="Where a bare array has its channels.")]
Sheet = Annotated[str | None, _option("NAME", "The sheet of a workbook.", "--sheet")]
Picture = Annotated[
    Path | None, _option("FILE", "Save the figure: PNG, SVG or PDF.", "--output", "-o", "--figure")
]

_FLAGS = {"file": "", "directions": "--direction: "}


def register(app: typer.Typer) -> None:
    wind = typer.Typer(
        help="Inspect load data, calibrate POD models and fit hazard curves.", no_args_is_help=True
    )
    for command in (inspect, calibrate, hazard):
        wind.command()(command)
    app.add_typer(wind, name="wind", rich_help_panel="Engineering tools")


def inspect(
    file: FileArgument,
    column: Annotated[
        list[str] | None,
        _option("COLUMN", "Only this channel, or a sum such as '1 + 7'. Repeatable.", "--column"),
    ] = None,
    time: Time = None,
    step: Step = None,
    start: Start = None,
    end: End = None,
    channels: Layout = None,
    sheet: Sheet = None,
    output: Picture = None,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Show what is understood of a file: its channels, units, step and statistics, and what became of each part.

    Exits with 2, after the table, if a campaign would refuse the record. It also describes a POD model.
    """
    from windbook import api
    from windbook.api._wind import is_wind_model

    check_figure_name(output)
    if is_wind_model(file):
        model = api.WindModel.open(file)
        _report(model.description, model.variance, format)
        _save_figure(model, output)
        return
    summary = api.inspect_data(
        file, columns=column or (), time=time, step=step, start=start, end=end, channels=channels, sheet=sheet
    )
    rows = summary.channels.astype(object).where(summary.channels.notna(), None)
    if format is Format.TABLE:
        rows = rows.drop(columns=["rows", "step"]).replace("", None).dropna(axis=1, how="all")
    account = (cell(f"  {entry.part}: {entry.fate}") for entry in summary.account.itertuples())
    _report(summary.description, rows, format, "\n".join(["What became of each part:", *account]))
    if summary.faults:
        raise InputError("\n".join(summary.faults[:5]))
    _save_figure(summary, output)


def calibrate(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Forces or pressures, a file a direction.")
    ],
    direction: Annotated[
        list[str] | None,
        _option("DEGREES", "Each file's direction, in order: repeat it, or 0,10,20.", "--direction"),
    ] = None,
    speed: Annotated[
        float | None, _option("M/S", "The test's mean speed at the model's top.", "--speed")
    ] = None,
    scale: Annotated[
        float | None, _option("RATIO", "Full size over model size. Default: 1.", "--scale")
    ] = None,
    height: Annotated[
        float | None, _option("M", "The full-size height, in place of --scale.", "--height")
    ] = None,
    elevations: Annotated[
        str | None,
        _option("M,M,...", "The levels' elevations on the model. Default: equal stories.", "--elevations"),
    ] = None,
    taps: Annotated[Path | None, _option("FILE", "The taps' x, y, z, nx, ny and area.", "--taps")] = None,
    x: Annotated[
        list[str] | None,
        _option("COLUMN", "Force along x; repeat it for levels, lowest first. Default: Fx.", "--x"),
    ] = None,
    y: Annotated[list[str] | None, _option("COLUMN", "Force along y. Default: Fy.", "--y")] = None,
    torque: Annotated[list[str] | None, _option("COLUMN", "Torque. Default: Mz or Tz.", "--torque")] = None,
    moment_x: Annotated[
        str | None,
        _option("COLUMN", "Base moment about x. Default: Mx, if there is no Fx or Fy.", "--moment-x"),
    ] = None,
    moment_y: Annotated[
        str | None, _option("COLUMN", "Base moment about y. Default: My.", "--moment-y")
    ] = None,
    force_scale: Annotated[
        float, _option("FACTOR", "Brings loads with no unit to N and N m.", "--force-scale")
    ] = 1.0,
    time: Time = None,
    step: Step = None,
    start: Start = None,
    end: End = None,
    channels: Layout = None,
    sheet: Sheet = None,
    segments: Annotated[
        int | None, _option("N", "Segments to average. Default: 16 to 32, by length.", "--segments")
    ] = None,
    modes: Annotated[int | None, _option("N", "Modes to store. Default: all.", "--modes")] = None,
    output: Annotated[Path | None, _option("FILE", "Also write the model here.", "--output", "-o")] = None,
    figure: Annotated[Path | None, _option("FILE", "Save a figure: PNG, SVG or PDF.", "--figure")] = None,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Turn story forces, base moments or pressure taps into a full-size spectral POD model, stored in the workspace.

    Prints the percentage of variance that the modes retain, and a block to paste into a campaign.
    """
    from windbook import api

    check_figure_name(figure)
    _check_copy(output)
    with _naming_options():
        model = api.calibrate_wind(
            files,
            directions=_numbers("directions", ",".join(direction)) if direction else None,
            speed=speed,
            scale=scale,
            height=height,
            elevations=_numbers("elevations", elevations) if elevations else None,
            taps=taps,
            x=x,
            y=y,
            torque=torque,
            moment_x=moment_x,
            moment_y=moment_y,
            force_scale=force_scale,
            time=time,
            step=step,
            start=start,
            end=end,
            channels=channels,
            sheet=sheet,
            segments=segments,
            modes=modes,
        )
    reference = model.store(workspace)
    rows = model.variance if format is Format.TABLE else model.variance.assign(model=reference)
    _report(model.description, rows, format, model.block)
    if output:
        say(f"Wrote the model to {model.save(output)}")
    if figure:
        _save_figure(model, figure)


def hazard(
    file: FileArgument,
    distribution: Annotated[
        Literal["gumbel", "weibull"] | None,
        typer.Option(help="Default: gumbel for annual maxima, weibull for intervals.", case_sensitive=False),
    ] = None,
    interval: Annotated[
        list[float] | None, _option("YEARS", "Report the speed at this interval. Repeatable.", "--interval")
    ] = None,
    speed_column: Annotated[str | None, _option("COLUMN", "The speeds.", "--speed-column")] = None,
    interval_column: Annotated[
        str | None, _option("COLUMN", "The intervals, or probabilities.", "--interval-column")
    ] = None,
    date_column: Annotated[str | None, _option("COLUMN", "The years or dates.", "--date-column")] = None,
    maxima: Annotated[bool, typer.Option("--maxima", help="Each row is one year's maximum.")] = False,
    coverage: Annotated[
        float,
        typer.Option(metavar="SHARE", help="Leave out years of a series that have less of their speeds."),
    ] = 0.8,
    unit: Annotated[str | None, _option("UNIT", "Of speeds that state none, such as mph.", "--unit")] = None,
    factor: Annotated[float, _option("FACTOR", "Multiplies the speeds, as to the roof.", "--factor")] = 1.0,
    sheet: Sheet = None,
    output: Picture = None,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Fit a Gumbel or Weibull curve to annual maxima, a dated series, or speeds by interval or probability.

    Prints what it took the table for, speeds in m/s, and a block to paste into a reliability campaign.
    """
    from windbook import api

    check_figure_name(output)
    with _naming_options():
        fit = api.fit_hazard(
            file,
            distribution=distribution,
            speed_column=speed_column,
            interval_column=interval_column,
            unit=unit,
            factor=factor,
            date_column=date_column,
            maxima=maxima,
            coverage=coverage,
            sheet=sheet,
        )
        rows = fit.speeds(interval) if interval else fit.speeds()
    if format is not Format.TABLE:
        rows = rows.assign(distribution=fit.distribution, **fit.parameters)
    _report(fit.description, rows, format, fit.block)
    _save_figure(fit, output, rows["interval"].max())


def _report(description: str, rows: Any, format: Format, block: str = "") -> None:
    """Words surround a table, but stay out of CSV and JSON."""
    words = print if format is Format.TABLE else say
    words("\n".join(map(cell, description.split("\n"))) + "\n")
    print_rows(rows, format)
    if block:
        words(f"\n{block}".rstrip() if format is Format.TABLE else block.rstrip())


def _save_figure(result: Any, path: Path | None, *arguments: float) -> None:
    if path is None:
        say("For a figure, add --output FILE.png")
        return
    say(f"Saved the figure {save_figure(result.figure(*arguments), path)}")


def _check_copy(output: Path | None) -> None:
    if output and output.suffix.lower() in (".png", ".svg", ".pdf"):
        raise InputError("--output writes the model; for a figure, use --figure")


def _numbers(name: str, text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise ParameterError(name, f"expected numbers separated by commas, not {text!r}") from None


@contextmanager
def _naming_options() -> Iterator[None]:
    try:
        yield
    except ParameterError as error:
        raise InputError(
            _FLAGS.get(error.key, f"--{error.key.replace('_', '-')}: ") + error.message
        ) from None
