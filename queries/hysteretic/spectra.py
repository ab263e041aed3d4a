"""One sample's spectra, beside those that its loads were drawn from."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from windbook.queries.drawing.style import add_legend, label, new_figure, note
from windbook.queries.hysteretic._sample import DIRECTIONS, StoredSample, hysteretic_sample
from windbook.queries.named import Plot
from windbook.queries.options import CASE, SAMPLE, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.base.arrays import Array
from windbook.solvers.hysteretic.parameters import SpectralLoad

_BANDS = 150
_DECADES = 7


def draw(snapshot: Snapshot, options: Options) -> Figure:
    sample = hysteretic_sample(snapshot, options)
    case = sample.case
    figure, panels = new_figure(2, 2, title=sample.title, panel=(4.0, 2.9), sharex=True)
    highest = case.load.cutoff if isinstance(case.load, SpectralLoad) else 12 * max(case.building.frequency)
    for index, (axis, direction) in enumerate(DIRECTIONS.items()):
        load, response = panels[index], panels[2 + index]
        for axes, name in ((load, f"load_{axis}"), (response, axis)):
            _draw_measured(axes, *_periodogram(sample, name), highest)
        label(load, "", "Load spectrum (N²/Hz)", direction)
        label(response, "Frequency (Hz)", "Displacement spectrum (m²/Hz)")
    if isinstance(case.load, SpectralLoad):
        _draw_targets(panels, sample, highest)
    add_legend(figure)
    return figure


def _periodogram(sample: StoredSample, name: str) -> tuple[Array, Array]:
    from scipy.signal import periodogram

    load, rate = sample.case.load, 1 / sample.case.sampling.dt
    if name.startswith("load") and isinstance(load, SpectralLoad) and not (load.mean and load.ramp):
        return periodogram(sample.history[name][:-1], rate)  # One whole period, which needs no window.
    return periodogram(sample.kept[name], rate, window="hann")


def _draw_measured(axes: Axes, frequency: Array, density: Array, highest: float) -> None:
    """The periodogram, averaged over bands of equal width on the logarithmic axis."""
    count = int(np.searchsorted(frequency, highest))
    if count < 3 or not density[1:count].any():
        note(axes, "no fluctuation to show")
        return
    starts = np.unique(np.geomspace(1, count, _BANDS, endpoint=False).astype(int))
    sizes = np.diff(starts, append=count)
    centres, means = (np.add.reduceat(values[:count], starts) / sizes for values in (frequency, density))
    axes.loglog(centres, means, linewidth=1.6, label="This sample")
    axes.set_ylim(max(means.min(), means.max() / 10**_DECADES) / 3, 50 * means.max())


def _draw_targets(panels: NDArray[np.object_], sample: StoredSample, highest: float) -> None:
    from windbook.solvers.hysteretic.ensemble import final_oscillator
    from windbook.solvers.hysteretic.loads.kinds import load_spectra

    oscillator = final_oscillator(sample.case)
    building = oscillator.building
    frequency = np.union1d(np.geomspace(1 / sample.case.sampling.duration, highest, 1000), building.frequency)
    for index, target in enumerate(load_spectra(sample.case, frequency, oscillator.gains)):
        if not target.any():
            continue
        ratio = frequency / building.frequency[index]
        dynamic = (1 - ratio**2) ** 2 + (2 * building.damping[index] * ratio) ** 2
        elastic = target / building.stiffness[index] ** 2 / np.where(dynamic > 0, dynamic, np.nan)
        panels[index].plot(frequency, target, "k--", linewidth=0.9, label="Target")
        panels[2 + index].plot(
            frequency, elastic, "k:", linewidth=0.9, label="Elastic response to the target"
        )


PLOT = Plot(
    "The load and displacement spectra of one sample of a case, against their targets",
    draw,
    ("hysteretic",),
    (CASE, SAMPLE),
)
