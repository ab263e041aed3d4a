"""What the frame solver reports."""

from windbook.solvers.base.protocol import Metric

RESPONSES = {
    "peak_roof": ("m", "Peak roof displacement"),
    "residual_roof": ("m", "Residual roof displacement"),
    "peak_drift": ("", "Peak drift over story height"),
    "residual_drift": ("", "Residual drift over story height"),
}
DRIFTS = ("peak_drift", "residual_drift")
LOOP_MODES = 3


def _sampled(name: str, unit: str, meaning: str) -> Metric:
    return Metric(name, unit, meaning, sampled=True, optional=True)


METRICS = (
    _sampled("s_e", "", "Load multiplier at first yield; null if nothing can yield"),
    _sampled("s_p", "", "Largest load multiplier with shakedown; null with hardening, or if it is unbounded"),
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
        "collapsed", "", "Whether any sample passed collapse_drift or lost equilibrium", bool, optional=True
    ),
    Metric("converged", "", "Whether the iteration found equilibrium at every step", bool, optional=True),
    _sampled("collapse_share", "", "Share of the samples that collapsed"),
    Metric("collapse_time", "s", "Earliest time at which a sample collapsed", optional=True),
    *(Metric(f"frequency_{n}", "Hz", f"Natural frequency of mode {n}", optional=True) for n in (1, 2, 3)),
    Metric("height", "m", "Height of the roof above the supports", optional=True),
    Metric("elements", "", "Number of elements in the mesh", int),
)

CURVES = (
    *(
        Metric(f"{name}_{axis}", "", f"{RESPONSES[name][1]} in {axis}, by story")
        for name in DRIFTS
        for axis in "xy"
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
)
