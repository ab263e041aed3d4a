"""Peaks, as multiples of the STD and of the yield displacement."""

from windbook.queries.hysteretic._biaxial import COUPLING, metric_panels, study_plot

PLOT = study_plot(
    "biaxial-peaks",
    "Peak factors and mean peak ductility, uniaxial and biaxial",
    metric_panels("ductility_x", "ductility_y", "ductility", "peak_factor_x", "peak_factor_y"),
    dash=COUPLING,
)
