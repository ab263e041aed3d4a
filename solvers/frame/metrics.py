"""What the frame solver reports."""

from windbook.solvers.base.protocol import Metric

RESPONSES = {
    "peak_roof": ("m", "Peak roof displacement"),
    "residual_roof": ("m", "Residual roof displacement"),
    "peak_drift": ("", "Peak drift over story height"),
    "residual_drift": ("", "Residual drift over story height"),
}
DRIFTS = ("peak_drift", "residual_drift")
LOOP_MODES = SHAPE_MODES = 3
MOTIONS = {
    "peak_acc": ("m/s2", "Peak acceleration"),
    "std_acc": ("m/s2", "STD of the acceleration"),
    "peak_vel": ("m/s", "Peak velocity"),
}
REACTIONS = (
    Metric("base_shear_x", "N", "Base shear in x"),
    Metric("base_shear_y", "N", "Base shear in y"),
    Metric("base_moment_x", "N m", "Base moment about x"),
    Metric("base_moment_y", "N m", "Base moment about y"),
    Metric("base_torque", "N m", "Base torque"),
)


def _sampled(name: str, unit: str, meaning: str) -> Metric:
    return Metric(name, unit, meaning, sampled=True, optional=True)


METRICS = (
    _sampled("s_e", "", "Load multiplier at first yield; null if nothing can yield"),
    _sampled("s_p", "", "Largest load multiplier with shakedown; null with hardening, or if it is unbounded"),
    _sampled("s_p_gap", "", "s_p is a lower bound; the exact value exceeds it by at most this share"),
    _sampled(
        "buckling_ratio", "", "Largest compression over Euler load, of members that buckle before they yield"
    ),
    Metric("s_c", "", "Least collapse multiplier over the corners of a static load domain", optional=True),
    *(
        _sampled(f"{prefix}{name}_{axis}", unit, f"{meaning} in {axis}{method}")
        for prefix, method in (("", ""), ("strain_", ", by the strain-driven scheme beside AFNA"))
        for name, (unit, meaning) in RESPONSES.items()
        for axis in "xy"
    ),
    *(
        _sampled(f"{name}_roof_{axis}", "m", f"{meaning} of the roof displacement in {axis}, ramps included")
        for name, meaning in (("mean", "Time average"), ("std", "Standard deviation"))
        for axis in "xy"
    ),
    *(
        _sampled(
            f"{kind}_corner_drift_{axis}",
            "",
            f"{kind.capitalize()} drift over story height in {axis}, at the worst corner",
        )
        for kind in ("peak", "residual")
        for axis in "xy"
    ),
    *(
        _sampled(f"{name}_{axis}", unit, f"{meaning} of the roof in {axis}")
        for name, (unit, meaning) in MOTIONS.items()
        for axis in "xy"
    ),
    _sampled("peak_corner_acc", "m/s2", "Peak resultant acceleration at the top floor's worst corner"),
    *(
        _sampled(f"{kind}_{one.name}", one.unit, f"{meaning} of the b{one.meaning[1:]}")
        for kind, meaning in (("peak", "Largest magnitude"), ("mean", "Time average"))
        for one in REACTIONS
    ),
    _sampled("peak_roof_twist", "rad", "Peak roof twist"),
    _sampled("residual_roof_twist", "rad", "Residual roof twist"),
    *(
        Metric(
            f"{name}_story_{axis}", "", f"Story, from 1, with the largest {name}_{axis}", int, optional=True
        )
        for name in DRIFTS
        for axis in "xy"
    ),
    _sampled("yielded_elements", "", "Number of elements that yielded"),
    _sampled("plastic_rotation", "rad", "Largest plastic rotation left in an element"),
    Metric(
        "collapsed",
        "",
        "Whether any sample passed collapse_drift, lost equilibrium, or has no strain-driven state",
        bool,
        optional=True,
    ),
    Metric("converged", "", "Whether the iteration found equilibrium at every step", bool, optional=True),
    _sampled("collapse_share", "", "Share of the samples that collapsed"),
    Metric("collapse_time", "s", "Earliest time at which a sample collapsed", optional=True),
    *(Metric(f"frequency_{n}", "Hz", f"Natural frequency of mode {n}", optional=True) for n in (1, 2, 3)),
    Metric("height", "m", "Height of the roof above the ground", optional=True),
    Metric("elements", "", "Number of elements in the mesh", int),
)

BY_HEIGHT = (
    *(
        Metric(f"{name}_{axis}", "", f"{RESPONSES[name][1]} in {axis}, by story")
        for name in DRIFTS
        for axis in "xy"
    ),
    *(
        Metric(
            f"peak_corner_drift_{axis}", "", f"Peak drift in {axis} at a space frame's worst corner, by story"
        )
        for axis in "xy"
    ),
    *(
        Metric(f"{name}_{axis}", unit, f"{meaning} in {axis}, by floor")
        for name, (unit, meaning) in MOTIONS.items()
        for axis in "xy"
    ),
)

CURVES = (
    *BY_HEIGHT,
    *(Metric(f"{one.name}_se", one.unit, f"Standard error of {one.name}") for one in BY_HEIGHT),
    Metric("floor_mass", "kg", "Mass, by floor"),
    *(
        Metric(f"mode_{n}_{axis}", unit, f"Shape of mode {n} in {axis} by floor, for a largest motion of 1 m")
        for n in range(1, SHAPE_MODES + 1)
        for axis, unit in (("x", "m"), ("y", "m"), ("twist", "rad"))
    ),
    Metric("frequency", "Hz", "Natural frequency, by dynamic mode"),
    Metric("element_s_e", "", "Each element's own s_e, least over the samples, where it is below 1"),
    Metric("yielded", "", "Share of the samples in which an element yielded, where it did"),
    Metric("plastic_deformation", "rad", "Plastic rotation left in each element that yielded"),
    Metric("plastic_extension", "m", "Plastic lengthening left in each element that yielded"),
)

CHANNELS = (
    Metric("time", "s", "Time"),
    Metric("roof_x", "m", "Roof displacement in x"),
    Metric("roof_y", "m", "Roof displacement in y"),
    Metric("roof_twist", "rad", "Roof twist"),
    *(
        Metric(f"modal_{name}_{n}", "J^0.5", f"{meaning} of mode {n}, whose shape has unit stiffness")
        for n in range(1, LOOP_MODES + 1)
        for name, meaning in (("displacement", "Displacement"), ("force", "Restoring force"))
    ),
    *(Metric(f"vel_{axis}", "m/s", f"Velocity in {axis}") for axis in "xy"),
    *(Metric(f"acc_{axis}", "m/s2", f"Acceleration in {axis}") for axis in "xy"),
    *REACTIONS,
    *(Metric(axis, "m", f"With --floor: that floor's displacement in {axis}") for axis in "xy"),
    Metric("twist", "rad", "With --floor: its twist"),
    *(
        Metric(f"drift_{axis}", "", f"With --floor: the drift ratio of the story under it in {axis}")
        for axis in "xy"
    ),
    Metric("vel_twist", "rad/s", "With --floor: its rate of twist"),
    Metric("acc_twist", "rad/s2", "With --floor: its acceleration in twist"),
)
