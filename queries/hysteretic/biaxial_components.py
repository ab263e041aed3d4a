"""Yielding moves variance from the resonance to low frequencies."""

from windbook.queries.hysteretic._biaxial import COUPLING, study_plot

PLOT = study_plot(
    "biaxial-components",
    "Background and resonant STDs, uniaxial and biaxial",
    {
        "background_y": "Alongwind background STD (m)",
        "resonant_y": "Alongwind resonant STD (m)",
        "background_x": "Crosswind background STD (m)",
        "resonant_x": "Crosswind resonant STD (m)",
    },
    dash=COUPLING,
)
