"""One sample's spectra, beside those that its loads were drawn from."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windbook.queries.drawing.style import add_legend, label, new_figure, note
from windbook.queries.general._overlay import CASES, StoredSample
from windbook.queries.hysteretic._sample import hysteretic_overlay
from windbook.queries.named import Plot
from windbook.queries.options import SAMPLE, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.base.arrays import Array
from windbook.solvers.hysteretic.parameters import HystereticCase, SpectralLoad

_BANDS = 150
_DECADES = 7
_ROWS = (("load_", "load", "N²/Hz"), ("", "displacement", "m²/Hz"), ("acc_", "acceleration", "m²/s⁴/Hz"))
_GUIDES = (("k--", "Target"), *[("k:", "Elastic response to the target")] * 2)


def draw(snapshot: Snapshot, options: Options) -> Figure:
    shown = hysteretic_overlay(snapshot, options)
    figure, panels = new_figure(len(_ROWS), 2, title=shown.title, panel=(4.0, 2.7), sharex=True)
    grid = panels.reshape(len(_ROWS), 2)
    for row, (stem, quantity, unit) in zip(grid, _ROWS, strict=True):
        for axes, axis in zip(row, "xy", strict=True):
            _draw_measured(axes, shown.samples, stem + axis)
            name = shown.words.along(axis, quantity)
            label(axes, "Frequency (Hz)" * (stem == _ROWS[-1][0]), f"Spectral density ({unit})", name)
    for sample in shown.samples:
        if isinstance(sample.case.load, SpectralLoad):
            frequency, spectra = _elastic_spectra(sample.case)
            for row, pair, (look, entry) in zip(grid, spectra, _GUIDES, strict=True):
                for axes, density in zip(row, pair, strict=True):
                    if density.any():
                        axes.plot(frequency, density, look, linewidth=0.9, label=entry, zorder=3)
    add_legend(figure)
    return figure


def _highest(case: HystereticCase) -> float:
    return case.load.cutoff if isinstance(case.load, SpectralLoad) else 12 * max(case.building.frequency)


def _periodogram(sample: StoredSample, name: str) -> tuple[Array, Array]:
    from scipy.signal import periodogram

    load, sampling = sample.case.load, sample.case.sampling
    whole = isinstance(load, SpectralLoad) and len(sample.history[name]) > sampling.steps
    if name.startswith("load") and whole and not (load.mean and load.ramp):
        return periodogram(sample.history[name][:-1], 1 / sampling.dt)  # One period, which needs no window.
    return periodogram(sample.kept[name], 1 / sampling.dt, window="hann")


def _draw_measured(axes: Axes, samples: Sequence[StoredSample], name: str) -> None:
    """Each periodogram, averaged over bands of equal width on the logarithmic axis."""
    drawn = []
    for sample in samples:
        frequency, density = _periodogram(sample, name)
        count = int(np.searchsorted(frequency, _highest(sample.case)))
        if count >= 3 and density[1:count].any():
            starts = np.unique(np.geomspace(1, count, _BANDS, endpoint=False).astype(int))
            sizes = np.diff(starts, append=count)
            centres, means = (
                np.add.reduceat(values[:count], starts) / sizes for values in (frequency, density)
            )
            axes.loglog(centres, means, **sample.look(1.4) | {"label": sample.entry or "This sample"})
            drawn += [means.min(), means.max()]
    if drawn:
        axes.set_ylim(max(min(drawn), max(drawn) / 10**_DECADES) / 3, 50 * max(drawn))
    else:
        note(axes, "no fluctuation to show")


def _elastic_spectra(case: HystereticCase) -> tuple[Array, list[Array]]:
    """The (2, frequencies) spectra of the loads, and of the elastic displacements and accelerations."""
    from windbook.solvers.hysteretic.ensemble import final_oscillator
    from windbook.solvers.hysteretic.loads.kinds import load_spectra

    oscillator = final_oscillator(case)
    building = oscillator.building
    natural, damping, stiffness = np.array([building.frequency, building.damping, building.stiffness])[
        ..., None
    ]
    frequency = np.union1d(np.geomspace(1 / case.sampling.duration, _highest(case), 1000), natural)
    loads, ratio = load_spectra(case, frequency, oscillator.gains), frequency / natural
    dynamic = (1 - ratio**2) ** 2 + (2 * damping * ratio) ** 2
    displacements = loads / stiffness**2 / np.where(dynamic > 0, dynamic, np.nan)
    return frequency, [loads, displacements, displacements * (2 * np.pi * frequency) ** 4]


PLOT = Plot(
    "The load, displacement and acceleration spectra of one sample of one or more cases, against their targets",
    draw,
    ("hysteretic",),
    (CASES, SAMPLE),
)
