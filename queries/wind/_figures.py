"""The figures of `wind inspect`, `wind calibrate` and `wind hazard`."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from windbook.queries.drawing.style import (
    COLOURS,
    add_legend,
    label,
    line_style,
    new_figure,
    outline,
    with_unit,
)
from windbook.solvers.base.errors import InputError
from windbook.solvers.wind.hazard.fitting import FittedHazard
from windbook.solvers.wind.inspection import Channel, Inspection
from windbook.solvers.wind.pod.model_file import Decomposition

_MOST_CHANNELS = 12
_LOADS = ("Force x", "Force y", "Torque")
_REDUCED_SPECTRUM = "f S(f) / σ²"


def draw_inspection(found: Inspection) -> Figure:
    """Each channel's history beside its spectrum. A group of levels is shown by its sum."""
    signals = found.signals
    sums = [channel for channel in signals if channel.column is None]
    totals = [channel for channel in sums if "_" not in channel.name]
    chosen = signals if len(signals) <= _MOST_CHANNELS else totals or sums or signals
    if not chosen:
        raise InputError(
            f"{found.table.source} has no complete channel that varies, so there is nothing to draw"
        )
    shown = chosen[:_MOST_CHANNELS]
    more = f" (first {len(shown)} of {len(chosen)} channels)" * (len(shown) < len(chosen))
    title = Path(found.table.source).name + more
    figure, panels = new_figure(
        len(shown), 2, title=title, panel=(4.2, max(1.3, 3 / len(shown))), sharex="col"
    )
    times = found.kept.times if found.kept else np.arange(found.table.rows, dtype=float)
    for channel, (history, spectrum) in zip(shown, panels.reshape(-1, 2), strict=True):
        history.plot(*outline(times, channel.values), linewidth=0.6)
        label(history, y=with_unit(_short(channel), channel.unit))
        frequency, shares = found.spectrum(channel)
        if len(frequency):
            spectrum.loglog(frequency, shares, linewidth=0.8, color=COLOURS[1])
            _hide_round_off(spectrum)
            _plain_decades(spectrum)
        label(spectrum, y=_REDUCED_SPECTRUM)
    panels[-2].set_xlabel("Time (s)" if found.kept else "Row")
    panels[-1].set_xlabel("Frequency (Hz)" if found.kept else "Frequency (cycles per row)")
    return figure


def _hide_round_off(axes: Axes) -> None:
    """Keep a logarithmic axis to the six decades below its highest point."""
    lowest, highest = axes.dataLim.intervaly
    axes.set_ylim(max(lowest, 1e-6 * highest) / 3, 3 * highest)


def _plain_decades(axes: Axes) -> None:
    """Number a logarithmic x axis plainly. Over a short range, the default labels run into each other."""
    lowest, highest = axes.dataLim.intervalx
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if highest < 200 * lowest else (1,)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())


def _short(channel: Channel) -> str:
    return channel.name[:20] or f"column {channel.column}"


def draw_model(parts: Iterable[Decomposition], elevations: Sequence[float], title: str) -> Figure:
    """The variance that the modes retain in every direction; the first one's profiles and base spectra."""
    figure, (retained, profile, spectra) = new_figure(1, 3, title=title)
    for number, part in enumerate(parts):
        shares = 100 * part.variance_shares().mean(axis=1)
        retained.plot(
            np.arange(1, len(shares) + 1), shares, ".-", color="#444444", linewidth=0.8, markersize=3
        )
        if number:
            continue
        frequency = part.bin_width * np.arange(len(part.modes))
        base = np.sum(np.abs(np.einsum("bmal,al->abm", part.modes, part.std)) ** 2, axis=-1)
        for axis in np.flatnonzero(base.any(axis=1)).tolist():
            profile.plot(
                part.std[axis] / part.std[axis].max(), elevations, label=_LOADS[axis], **line_style(axis)
            )
            reduced = np.arange(len(frequency)) * base[axis] / base[axis].sum()
            spectra.loglog(frequency[1:], reduced[1:], color=COLOURS[axis], linewidth=0.8)
        label(profile, "STD over its largest", "Elevation over height", f"At {part.direction:g}°")
        label(spectra, "Frequency (Hz)", _REDUCED_SPECTRUM, f"Summed over the levels, at {part.direction:g}°")
        profile.set(xlim=(0, 1.05), ylim=(0, 1.03))
        _hide_round_off(spectra)
        _plain_decades(spectra)
    several = len(retained.lines) > 1
    label(retained, "Modes", "Variance retained (%)", "A line for each direction" * several)
    retained.set_ylim(0, 102)
    retained.xaxis.set_major_locator(MaxNLocator(integer=True))
    add_legend(figure)
    return figure


def draw_hazard(fitted: FittedHazard, longest: float) -> Figure:
    """The points and the fitted curve. It is dashed where it extrapolates."""
    points, curve, name = fitted.points, fitted.curve, fitted.distribution
    figure, (axes,) = new_figure(title=f"{name.capitalize()} fit to {Path(points.source).name}")
    first, last = points.intervals[[0, -1]]
    within = 1 + np.geomspace(first - 1, last - 1, 200)
    axes.semilogx(within, curve.speed_at(within), label="Least squares", **line_style(0, markers=False))
    if longest > last:
        beyond = np.geomspace(last, longest, 100)
        axes.semilogx(beyond, curve.speed_at(beyond), label="Extrapolated", **line_style(0, 1, markers=False))
    entry = "Annual maxima" if points.maxima else "Given speeds"
    axes.plot(points.intervals, points.speeds, "o", color=COLOURS[1], markersize=3.5, label=entry)
    label(axes, "Mean recurrence interval (years)", "Wind speed (m/s)")
    _plain_decades(axes)
    add_legend(figure)
    return figure
