"""Peaks, as multiples of the STD and of the yield displacement."""

from windbook.queries.hysteretic._biaxial import COUPLING, study_plot

PLOT = study_plot(
    "biaxial-peaks",
    "Peak factors and mean peak ductility, uniaxial and biaxial",
    {
        "ductility_x": "Crosswind peak ductility",
        "ductility_y": "Alongwind peak ductility",
        "ductility": "Combined peak ductility",
        "peak_factor_x": "Crosswind peak factor",
        "peak_factor_y": "Alongwind peak factor",
    },
    dash=COUPLING,
)
