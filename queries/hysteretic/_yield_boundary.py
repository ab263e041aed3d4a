"""The biaxial law's yield boundary, in coordinates divided by the yield displacements."""

import numpy as np
from matplotlib.axes import Axes


def draw_yield_circle(axes: Axes, radius: float = 1.0) -> None:
    angle = np.linspace(0, 2 * np.pi, 241)
    axes.plot(
        radius * np.cos(angle), radius * np.sin(angle), "k--", linewidth=1, label="Biaxial yield boundary"
    )
    axes.set_aspect("equal")
