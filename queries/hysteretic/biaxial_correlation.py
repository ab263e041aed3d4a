"""Yielding decorrelates the two responses, and biaxial coupling correlates them again."""

import pandas as pd
from matplotlib.axes import Axes

from windbook.queries.drawing.panels import GUIDE_STYLE
from windbook.queries.hysteretic._biaxial import COUPLING, metric_panels, study_plot


def _diagonal(axes: Axes, column: str, rows: pd.DataFrame) -> None:
    axes.axline((0, 0), slope=1, label="Equal to c", **GUIDE_STYLE)


PLOT = study_plot(
    "biaxial-correlation",
    "Correlation of the responses against that of the loads, uniaxial and biaxial",
    metric_panels("correlation_disp", "correlation_acc"),
    varied="load.correlation",
    against="correlation",
    dash=COUPLING,
    share_y=True,
    guide=_diagonal,
)
