"""Yielding moves variance from the resonance to low frequencies."""

from windbook.queries.hysteretic._biaxial import COUPLING, metric_panels, study_plot

PLOT = study_plot(
    "biaxial-components",
    "Background and resonant STDs, uniaxial and biaxial",
    metric_panels("background_{0}", "resonant_{0}", "background_{1}", "resonant_{1}"),
    dash=COUPLING,
)
