"""What the modal solver reports. Motions are those of the plan's centre, unless they are a corner's."""

from windbook.solvers.base.protocol import Metric

ROOF = (
    Metric("roof_x", "m", "Displacement of the top floor in x"),
    Metric("roof_y", "m", "Displacement of the top floor in y"),
    Metric("roof_twist", "rad", "Rotation of the top floor"),
)
ACCELERATIONS = (
    Metric("acc_x", "m/s2", "Acceleration of the top floor in x"),
    Metric("acc_y", "m/s2", "Acceleration of the top floor in y"),
)
BASE = (
    Metric("base_shear_x", "N", "Base shear in x"),
    Metric("base_shear_y", "N", "Base shear in y"),
    Metric("base_torque", "N m", "Base torque"),
    Metric("base_moment_x", "N m", "Base moment about x"),
    Metric("base_moment_y", "N m", "Base moment about y"),
)
CHANNELS = (
    Metric("time", "s", "Time"),
    *ROOF,
    *ACCELERATIONS,
    Metric("corner_acc", "m/s2", "Resultant acceleration at the worst corner of the top floor"),
    *BASE,
    Metric("stroke", "m", "Displacement of the damper on its floor"),
)

# In the order of the kernel's rows.
PEAKS_BY_FLOOR = (
    Metric("peak_drift_x", "", "Peak drift ratio in x, by story"),
    Metric("peak_drift_y", "", "Peak drift ratio in y, by story"),
    Metric("peak_corner_drift", "", "Peak resultant drift ratio at the worst corner, by story"),
    Metric("peak_acc_x", "m/s2", "Peak acceleration in x, by floor"),
    Metric("peak_acc_y", "m/s2", "Peak acceleration in y, by floor"),
    Metric("peak_corner_acc", "m/s2", "Peak resultant acceleration at the worst corner, by floor"),
    Metric("peak_shear_x", "N", "Peak shear in x, by story"),
    Metric("peak_shear_y", "N", "Peak shear in y, by story"),
    Metric("peak_torque", "N m", "Peak torque, by story"),
    Metric("peak_moment_x", "N m", "Peak moment about x at the foot of each story"),
    Metric("peak_moment_y", "N m", "Peak moment about y at the foot of each story"),
)
CURVES = (
    Metric("elevation", "m", "Elevation of each floor, numbered from 1"),
    *PEAKS_BY_FLOOR,
    *(Metric(f"{one.name}_se", one.unit, f"Standard error of {one.name}") for one in PEAKS_BY_FLOOR),
)

SIGNALS = (*ROOF, *ACCELERATIONS, *BASE)
STATISTICS: dict[str, tuple[Metric, ...]] = {
    "peak": SIGNALS,
    "std": SIGNALS,
    "mean": (*ROOF, *BASE),
    "max": BASE,
    "min": BASE,
}
_WORDS = {"peak": "Peak", "std": "STD of the", "mean": "Mean", "max": "Highest", "min": "Lowest"}

METRICS = (
    Metric(
        "peak_corner_acc", "m/s2", "Peak resultant acceleration at the top floor's worst corner", sampled=True
    ),
    Metric("peak_corner_drift", "", "Peak resultant drift ratio at the worst corner and story", sampled=True),
    Metric("peak_drift_x", "", "Peak drift ratio in x at the worst story", sampled=True),
    Metric("peak_drift_y", "", "Peak drift ratio in y at the worst story", sampled=True),
    *(
        Metric(
            f"{statistic}_{one.name}",
            one.unit,
            f"{_WORDS[statistic]} {one.meaning[0].lower()}{one.meaning[1:]}",
            sampled=True,
        )
        for statistic, signals in STATISTICS.items()
        for one in signals
    ),
    Metric("peak_stroke", "m", "Peak displacement of the damper on its floor", sampled=True, optional=True),
    Metric("tuned_omega", "rad/s", "The damper's circular frequency, as given or chosen", optional=True),
    Metric("tuned_zeta", "", "The damper's ratio of critical damping, as given or chosen", optional=True),
    Metric(
        "tuned_mass_ratio", "", "The damper's mass over that of the mode that it acts on most", optional=True
    ),
    Metric("height", "m", "Elevation of the top floor"),
    Metric("frequency_1", "Hz", "Frequency of the first mode"),
    Metric("frequency_x", "Hz", "Frequency of the first mode that sways in x", optional=True),
    Metric("frequency_y", "Hz", "Frequency of the first mode that sways in y", optional=True),
)
