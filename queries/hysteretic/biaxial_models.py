"""The building's response as the wind rises, under each model of its hysteresis."""

from windbook.queries.hysteretic._biaxial import COUPLING, metric_panels, study_plot

PLOT = study_plot(
    "biaxial-models",
    "STDs against wind speed, by hysteresis model, law and coupling",
    metric_panels("std_{0}", "std_{1}", "std_acc_{0}", "std_acc_{1}"),
    varied="load.speed",
    dash=("hysteresis_law", *COUPLING),
)
