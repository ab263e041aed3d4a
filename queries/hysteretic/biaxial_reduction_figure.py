"""The main figure of Huang and Chen's parametric study."""

import pandas as pd
from matplotlib.axes import Axes

from windbook.queries.drawing.panels import GUIDE_STYLE
from windbook.queries.hysteretic._biaxial import study_plot


def _no_change(axes: Axes, column: str, rows: pd.DataFrame) -> None:
    axes.axhline(0, **GUIDE_STYLE)


PLOT = study_plot(
    "biaxial-reduction",
    "Biaxial reduction of the STDs against r_yx, with standard errors",
    {
        "reduction_y": "Reduction of alongwind\ndisplacement (%)",
        "reduction_acc_y": "Reduction of alongwind\nacceleration (%)",
        "reduction_x": "Reduction of crosswind\ndisplacement (%)",
    },
    share_y=True,
    guide=_no_change,
)
