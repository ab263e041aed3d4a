"""What is worth saying about a case's input."""

import math
from collections.abc import Iterator

from windbook.solvers.base.notices import Notice
from windbook.solvers.torsion.four_source import FourSourceLoad
from windbook.solvers.torsion.loads import generalized
from windbook.solvers.torsion.parameters import TorsionCase
from windbook.solvers.wind.amplitudes import review_amplitudes
from windbook.solvers.wind.plausibility import DAMPING, LENGTH, Usual, review_mass, review_ranges, review_wind
from windbook.solvers.wind.review import LOAD_BAND, review_band, review_face, review_load, review_start

_BUILDING = {
    "damping": DAMPING,
    **dict.fromkeys(("height", "width", "depth", "radius", "lever_x", "lever_y"), LENGTH),
    **dict.fromkeys(("omega_x", "omega_y"), Usual(0.3, 200.0, "it must be in rad/s, not Hz")),
}
_TARGET = {"target_acceleration": Usual(0.0, 3.0, "it must be in m/s2, not milli-g or cm/s2")}
LEAST_SWAY, MOST_SWAY = 1e-5, 10.0
"""The static sway under a four-source force's STD, in m."""
GAUSSIAN_PERIODS = 4
"""Records this many times shorter than their period differ as Gaussian ones do, whatever the amplitudes."""


def review_case(case: TorsionCase, reliability: bool) -> Iterator[Notice]:
    building, load = case.building, case.load
    frequencies = (building.linear_modes()[0] / (2 * math.pi)).tolist()
    size = building.height, building.width, building.depth
    yield from review_ranges("building", building, _BUILDING)
    yield from review_mass(
        building.mass, building.mode_exponent, size, "building.mass, height, width and depth"
    )
    yield from review_wind(load, reliability)
    if not (isinstance(load, FourSourceLoad) and load.period >= GAUSSIAN_PERIODS * case.sampling.duration):
        yield from review_amplitudes(load, reliability)
    if isinstance(load, FourSourceLoad):
        stiffness = building.mass * building.omega_x**2
        force = Usual(LEAST_SWAY * stiffness, MOST_SWAY * stiffness, "it must be in N, and the mass in kg")
        yield from review_ranges("load", load, _TARGET | {"force": force})
        yield from _review_sources(load, frequencies)
    else:
        yield from review_load(load, building.height, reliability=reliability)
        yield from review_face(load, building.width, building.depth)
        yield from review_band(load, frequencies, case.sampling.dt / 2, building.width or 1.0)


def _review_sources(load: FourSourceLoad, frequencies: list[float]) -> Iterator[Notice]:
    for mode, key in ((max(frequencies), "frequency_max"), (min(frequencies), "frequency_min")):
        if mode > load.frequency_max if key == "frequency_max" else mode < load.frequency_min:
            yield LOAD_BAND(
                f"the load spans {load.frequency_min:g} to {load.frequency_max:g} Hz and misses the building's mode "
                f"at {mode:.3g} Hz, so that resonance is missing and accelerations are too low; move load.{key} past it"
            )


def start_up(case: TorsionCase) -> Iterator[Notice]:
    load, sampling = case.load, case.sampling
    if isinstance(load, FourSourceLoad):
        return
    (omega, shapes), forces = case.building.linear_modes(), generalized(case, load).forces
    yield from review_start(
        load,
        sampling,
        omega,
        case.building.modal_damping(omega),
        lambda: shapes @ forces(0, sampling.duration, sampling.dt, sampling.steps + 1),
    )
