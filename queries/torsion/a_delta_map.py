"""How far the A-Delta response departs from the linear one, over frequency ratio and load level."""

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure

from windbook.queries.drawing.style import add_legend, label, new_figure, with_unit
from windbook.queries.named import Plot
from windbook.queries.options import Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.torsion._torsion import (
    BUILDING,
    FREQUENCY_RATIO,
    families,
    require_variety,
    torsion_cases,
)
from windbook.queries.torsion.a_delta_limits import THRESHOLD, threshold
from windbook.queries.torsion.a_delta_ratios import PAIRS

LEVEL = "load_target_acceleration"
BANDS = (0.5, 1, 2, 5, 10, 20, 50)


def draw(snapshot: Snapshot, options: Options) -> Figure:
    limit = threshold(options)
    cases = torsion_cases(snapshot, options)
    needs = "both models at several frequency ratios and target accelerations; try `windbook run a-delta-map`"
    require_variety(cases, [FREQUENCY_RATIO, LEVEL, "model_a_delta"], needs)
    pairs = snapshot.frame(f"SELECT linear_case_id AS case_id, departure FROM ({PAIRS})")
    cases = cases[~cases["model_a_delta"].astype(bool)].merge(pairs, how="left")
    shown, remark = families(snapshot, cases, [FREQUENCY_RATIO, LEVEL], [FREQUENCY_RATIO, LEVEL], needs)
    columns = 2 - len(shown) % 2
    title = "Where the A-Delta effect matters"
    figure, panels = new_figure(len(shown) // columns, columns, title=title, panel=(4.8, 3.0))
    colours = colormaps["YlOrRd"]
    norm = BoundaryNorm(BANDS, colours.N, extend="both")
    for axes, (name, family) in zip(panels, shown, strict=True):
        grid = family.pivot_table("departure", LEVEL, FREQUENCY_RATIO, dropna=False)
        ratios, levels = grid.columns.to_numpy(float), np.arange(len(grid))
        mesh = axes.pcolormesh(ratios, levels, grid, shading="nearest", cmap=colours, norm=norm)
        above, across = np.nonzero(grid.to_numpy() > limit)
        axes.plot(ratios[across], above, "k.", markersize=3, label=f"above {limit:g}%")
        if grid.isna().any(axis=None):
            above, across = np.nonzero(grid.isna().to_numpy())
            axes.plot(ratios[across], above, "kx", markersize=4, label="no result: diverged, or not solved")
        contrast = family["building_omega_y"].iloc[0] / family["building_omega_x"].iloc[0]
        if ratios[0] <= 1 + contrast <= ratios[-1]:
            axes.axvline(1 + contrast, color="#0072B2", linestyle="--", linewidth=1, label="sum resonance")
        axes.set_yticks(levels, [f"{level:.3g}" for level in grid.index])
        axes.grid(visible=False)
        label(axes, "Frequency ratio", with_unit("Target acceleration", "m/s2"), name)
    bar = figure.colorbar(mesh, ax=panels.tolist(), format="%g", aspect=35)
    bar.set_label("Departure from the linear peaks (%)")
    add_legend(figure, remark)
    return figure


PLOT = Plot(
    "The A-Delta response's departure from the linear one, over load level, eccentricity and frequency ratio",
    draw,
    solvers=("torsion",),
    options=(BUILDING, THRESHOLD),
)
