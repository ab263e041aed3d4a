"""The building's response as the wind rises, under each model of its hysteresis."""

from windbook.queries.hysteretic._biaxial import COUPLING, study_plot

PLOT = study_plot(
    "biaxial-models",
    "STDs against wind speed, by hysteresis model, law and coupling",
    {
        "std_y": "Alongwind displacement STD (m)",
        "std_x": "Crosswind displacement STD (m)",
        "std_acc_y": "Alongwind acceleration STD (m/s²)",
        "std_acc_x": "Crosswind acceleration STD (m/s²)",
    },
    varied="load.speed",
    dash=("hysteresis_law", *COUPLING),
)
