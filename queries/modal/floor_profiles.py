"""Peak acceleration, drift, shear and moment up the height, each floor from its own worst direction."""

import numpy as np
from matplotlib.figure import Figure

from windbook.queries.drawing.style import (
    add_legend,
    draw_line,
    label,
    line_style,
    new_figure,
    scaled_unit,
    with_unit,
)
from windbook.queries.modal._envelopes import choices, curves, drawn, envelopes
from windbook.queries.named import Plot
from windbook.queries.options import Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.words import Words

PANELS = {
    "peak_corner_acc": "Peak corner acceleration",
    "peak_shear_x": "Peak story shear in x",
    "peak_moment_y": "Peak moment about y",
    "peak_corner_drift": "Peak corner drift ratio",
    "peak_shear_y": "Peak story shear in y",
    "peak_moment_x": "Peak moment about x",
}


def draw(snapshot: Snapshot, options: Options) -> Figure:
    shown, remark = drawn(envelopes(snapshot, options))
    names = ["elevation", *PANELS, *(f"{name}_se" for name in PANELS)]
    found = curves(snapshot, [case for one in shown for case in one.cases], names)
    words, about = Words.of(snapshot, "modal"), snapshot.curves("modal")
    figure, panels = new_figure(2, 3, panel=(3.1, 3.0), sharey=True)
    for index, (axes, name) in enumerate(zip(panels, PANELS, strict=True)):
        largest = max(values.max() for (_, own), values in found.items() if own == name)
        scale, unit = scaled_unit(about[name].unit, largest)
        for number, one in enumerate(shown):
            ids = [case["case_id"] for case in one.cases]
            z, peaks = found[ids[0], "elevation"], np.array([found[case, name] for case in ids])
            errors = np.array([found.get((case, f"{name}_se"), z * np.nan) for case in ids])
            worst = peaks.argmax(axis=0), np.arange(len(z))
            # A moment is that at the foot of its story, and a shear or a drift holds all along it.
            feet = np.concatenate([[0.0], z[:-1]])
            at = z if "acc" in name else feet if "moment" in name else (feet + z) / 2
            look = line_style(number, markers=len(z) == 1)
            draw_line(
                axes, peaks[worst] / scale, at, errors[worst] / scale, one.entry(words), look, across=True
            )
        label(axes, with_unit(PANELS[name], unit), "Elevation (m)" * (index % 3 == 0))
        axes.set(xlim=(0, None), ylim=(0, None))
        axes.locator_params(axis="x", nbins=4)
    add_legend(figure, remark)
    return figure


PLOT = Plot(
    "Peak acceleration, drift, shear and moment up the height, over all directions",
    draw,
    ("modal",),
    choices("all"),
)
