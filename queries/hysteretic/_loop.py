"""Laws along a prescribed path."""

from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from windbook.queries.drawing.style import (
    GREY,
    add_legend,
    label,
    line_style,
    new_figure,
    scaled_unit,
    with_unit,
)

if TYPE_CHECKING:
    import pandas as pd


def draw_loop(trace: "pd.DataFrame") -> Figure:
    moving = [name for name in "xy" if trace[name].any()]
    biaxial = len(moving) == 2
    figure, panels = new_figure(2, 2) if biaxial else new_figure()
    scale, unit = scaled_unit("N", trace[["force_x", "force_y"]].abs().to_numpy().max())
    for number, (law, rows) in enumerate(trace.groupby("law", sort=False)):
        style = line_style(number, number, markers=False) | {"label": law}
        for axes, name in zip(panels, moving, strict=False):
            axes.plot(rows[name], rows[f"force_{name}"] / scale, **style)
            label(
                axes, with_unit(f"Displacement in {name}", "m"), with_unit(f"Restoring force in {name}", unit)
            )
        if biaxial:
            panels[3].plot(rows["z_x"], rows["z_y"], **style)
    if biaxial:
        path = trace[trace["law"] == trace["law"].iloc[0]]
        panels[2].plot(path["x"], path["y"], color=GREY)
        label(panels[2], "Displacement in x (m)", "Displacement in y (m)", "Prescribed path")
        label(panels[3], "Displacement in x (m)", "Displacement in y (m)", "Hysteretic part")
        for axes in panels[2:]:
            axes.set_aspect("equal", adjustable="datalim")
    add_legend(figure)
    return figure
