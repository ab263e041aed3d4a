"""Measured curves beside the law that was fitted to them."""

from pathlib import PurePath

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windbook.queries.drawing.style import (
    MAX_LINES,
    add_legend,
    label,
    line_style,
    new_figure,
    scaled_unit,
    with_unit,
)
from windbook.queries.hysteretic._yield_boundary import draw_yield_circle
from windbook.solvers.hysteretic.fit.curves import DIRECTIONS
from windbook.solvers.hysteretic.fit.law import DirectionFit, LawFit

_MOST_MARKERS = 400


def draw_fit(law: LawFit) -> Figure:
    boundary = any(item.curve.mixed and item.z is not None for item in law.curves)
    figure, panels = new_figure(1, len(law.directions) + boundary, panel=(4.2, 3.4))
    for axes, direction in zip(panels, law.directions, strict=False):
        _draw_direction(axes, law, direction)
    if boundary:
        _draw_boundary(panels[-1], law)
    add_legend(figure)
    return figure


def _draw_direction(axes: Axes, law: LawFit, direction: DirectionFit) -> None:
    axis = DIRECTIONS.index(direction.direction)
    scale, unit = scaled_unit("N", max(np.abs(item.curve.force).max() for item in law.curves))
    for number, item in enumerate(law.curves):
        if axis not in item.curve.loaded:
            continue
        q, every = (
            item.curve.displacement[:, axis],
            max(1, len(item.force) * len(law.curves) // _MOST_MARKERS),
        )
        name = PurePath(item.curve.name).name.lstrip("_") if number < MAX_LINES else None
        style = line_style(number)
        style.update(linestyle="none", markersize=2.8)
        axes.plot(q[::every], item.curve.force[::every, axis] / scale, label=name, **style)
        entry, dash = ("Fitted law", "-") if item.fitted else ("Predicted by the biaxial law", "--")
        axes.plot(q, item.force[:, axis] / scale, f"k{dash}", linewidth=0.7, label=entry)
    stiffness = direction.stiffness.value or 0.0
    per_metre, stiffness_unit = scaled_unit("N", stiffness)
    title = f"K = {stiffness / per_metre:.4g} {stiffness_unit}/m, "
    if direction.ductility is None:
        title += "never yields"
    else:
        title += f"D = {direction.yield_displacement.value:.3g} m, "
        title += f"\N{GREEK SMALL LETTER ALPHA} = {direction.alpha.value:.3f}, n = {direction.n.value:.3g}"
    name = direction.direction
    label(axes, with_unit(f"Displacement in {name}", "m"), with_unit(f"Force in {name}", unit))
    axes.set_title(f"{title}\nmisfit {direction.misfit:.1%} of the peak force", fontsize=8)


def _draw_boundary(axes: Axes, law: LawFit) -> None:
    draw_yield_circle(axes)
    for number, item in enumerate(law.curves):
        if item.z is not None:
            axes.plot(*item.z.T, **line_style(number), markevery=[-1])
    label(axes, "Displacement in x over yield", "Displacement in y over yield", "Measured hysteretic part")
