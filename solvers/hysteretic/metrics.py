"""What the hysteretic solver reports."""

from typing import Any

from windbook.solvers.base.protocol import Metric

_DIRECTIONS = {"x": "crosswind", "y": "alongwind"}


def _both(stem: str, unit: str, meaning: str, **options: Any) -> list[Metric]:
    return [
        Metric(f"{stem}{axis}", unit, f"{meaning}, {direction}", **options)
        for axis, direction in _DIRECTIONS.items()
    ]


_SOMETIMES: dict[str, Any] = {"sampled": True, "optional": True}

METRICS = (
    *_both("std_", "m", "STD of the roof displacement about each sample's own mean", sampled=True),
    *_both("std_acc_", "m/s2", "STD of the roof acceleration", sampled=True),
    *_both("peak_", "m", "Largest magnitude of the roof displacement", sampled=True),
    *_both("peak_acc_", "m/s2", "Largest magnitude of the roof acceleration", sampled=True),
    *_both("mean_", "m", "Average roof displacement over the kept window", sampled=True),
    *_both("ductility_", "", "Peak displacement over the yield displacement", **_SOMETIMES),
    Metric("ductility", "", "Peak of the two ductilities' root sum of squares", **_SOMETIMES),
    *_both("peak_factor_", "", "Largest departure from the sample's mean, in STDs", **_SOMETIMES),
    *_both("skewness_", "", "Skewness of the roof displacement", **_SOMETIMES),
    *_both("background_", "m", "STD of the displacement below 0.3 natural frequencies", sampled=True),
    *_both("resonant_", "m", "STD of the rest of the displacement", sampled=True),
    Metric("correlation_disp", "", "Correlation of the two displacements", **_SOMETIMES),
    Metric("correlation_acc", "", "Correlation of the two accelerations", **_SOMETIMES),
    *_both("energy_", "J", "Energy that yielding dissipates in the kept window", sampled=True),
    Metric("yield_level", "", "std_x over yield_x, as measured", **_SOMETIMES),
    Metric("r_yx", "", "std_y over yield_y, divided by the yield level, as measured", optional=True),
    *_both("gain_", "", "Factor on the force that meets the targets", optional=True),
    Metric("final_mean_y", "m", "Time-varying mean displacement at the end, under a mean load", **_SOMETIMES),
    Metric("steady_mean_y", "m", "Limit of the time-varying mean: mean force / (alpha K)", optional=True),
    Metric("samples_used", "", "Samples behind the averages", dtype=int),
    Metric("precision_met", "", "Whether the precision asked for was reached", dtype=bool, optional=True),
)

CURVES = (
    *_both("mean_curve_", "m", "Time-varying mean displacement against time in s"),
    *(Metric(f"mean_curve_{axis}_se", "m", f"Standard error of mean_curve_{axis}") for axis in _DIRECTIONS),
)

CHANNELS = (
    Metric("time", "s", "Time"),
    *_both("", "m", "Roof displacement"),
    *_both("vel_", "m/s", "Roof velocity"),
    *_both("acc_", "m/s2", "Roof acceleration"),
    *_both("z_", "m", "Hysteretic displacement"),
    *_both("force_", "N", "Generalized restoring force"),
    *_both("load_", "N", "Generalized load"),
)
