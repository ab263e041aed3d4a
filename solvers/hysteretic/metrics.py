"""What the hysteretic solver reports."""

from typing import Any

from windbook.solvers.base.protocol import Metric


def _both(stem: str, unit: str, meaning: str, **options: Any) -> list[Metric]:
    """`meaning` has {} where the axis goes."""
    return [Metric(f"{stem}{axis}", unit, meaning.format(f"in {axis}"), **options) for axis in "xy"]


# A sample that collapses has no statistics, so every one of them may be undefined.
_SAMPLED: dict[str, Any] = {"sampled": True, "optional": True}

METRICS = (
    *_both("std_", "m", "STD of the roof displacement {} about each sample's own mean", **_SAMPLED),
    *_both("std_acc_", "m/s2", "STD of the roof acceleration {}", **_SAMPLED),
    *_both("peak_", "m", "Largest magnitude of the roof displacement {}", **_SAMPLED),
    *_both("peak_acc_", "m/s2", "Largest magnitude of the roof acceleration {}", **_SAMPLED),
    *_both("mean_", "m", "Average roof displacement {} over the kept window", **_SAMPLED),
    *_both("ductility_", "", "Peak displacement {} over the yield displacement", **_SAMPLED),
    Metric("ductility", "", "Peak of the two ductilities' root sum of squares", **_SAMPLED),
    *_both("peak_factor_", "", "Largest departure {} from the sample's mean, in STDs", **_SAMPLED),
    *_both("skewness_", "", "Skewness of the roof displacement {}", **_SAMPLED),
    *_both("background_", "m", "STD of the displacement {} below 0.3 natural frequencies", **_SAMPLED),
    *_both(
        "background_with_mean_", "m", "Background STD {}, with the sample's offset from yielding", **_SAMPLED
    ),
    *_both("resonant_", "m", "STD of the displacement {} above 0.3 natural frequencies", **_SAMPLED),
    Metric("correlation_disp", "", "Correlation of the two displacements", **_SAMPLED),
    Metric("correlation_acc", "", "Correlation of the two accelerations", **_SAMPLED),
    *_both("energy_", "J", "Energy that yielding dissipates {} in the kept window", floor=1e3, **_SAMPLED),
    Metric("yield_level", "", "std_x over yield_x, as measured", **_SAMPLED),
    Metric("r_yx", "", "std_y over yield_y, divided by the yield level, as measured", optional=True),
    *_both("gain_", "", "Factor on the force {} that meets the targets", optional=True),
    *_both("final_mean_", "m", "Time-varying mean displacement {} at the end, under a mean load", **_SAMPLED),
    *_both("steady_mean_", "m", "Limit of the time-varying mean {}: mean force / (alpha K)", optional=True),
    *_both("aerodynamic_damping_", "", "Ratio of critical damping that the wind adds {}", optional=True),
    *_both("stability_", "", "Share of the stiffness {} that p_delta takes away", optional=True),
    Metric("collapsed", "", "Whether any sample collapsed, with p_delta", dtype=bool, optional=True),
    Metric("collapse_share", "", "Share of the samples that collapsed", **_SAMPLED),
    Metric("collapse_time", "s", "Earliest time at which a sample collapsed", optional=True),
    Metric("samples_used", "", "Samples behind the averages", dtype=int),
    Metric("precision_met", "", "Whether the precision asked for was reached", dtype=bool, optional=True),
)
HEADLINE = ("peak_x", "peak_y", "peak_acc_x", "peak_acc_y", "std_y")

CURVES = (
    *_both("mean_curve_", "m", "Time-varying mean displacement {} against time in s"),
    *(Metric(f"mean_curve_{axis}_se", "m", f"Standard error of mean_curve_{axis}") for axis in "xy"),
)

CHANNELS = (
    Metric("time", "s", "Time"),
    *_both("", "m", "Roof displacement {}"),
    *_both("vel_", "m/s", "Roof velocity {}"),
    *_both("acc_", "m/s2", "Roof acceleration {}"),
    *_both("z_", "m", "Hysteretic displacement {}"),
    *_both("force_", "N", "Generalized restoring force {}"),
    *_both("load_", "N", "Generalized load {}"),
)
