"""What is worth saying about a case's input, and what has no answer."""

import math
from collections.abc import Iterator

import numpy as np

from windbook.solvers.base.errors import ParameterError
from windbook.solvers.base.notices import Notice, NoticeKind
from windbook.solvers.hysteretic.building import SwayBuilding
from windbook.solvers.hysteretic.hysteresis import BOUC_WEN, LEAST_BETA
from windbook.solvers.hysteretic.loads.floors import floor_load
from windbook.solvers.hysteretic.parameters import HystereticCase, SpectralLoad, TargetLoad
from windbook.solvers.wind.amplitudes import review_amplitudes
from windbook.solvers.wind.generalized import FloorLoad
from windbook.solvers.wind.plausibility import DAMPING, LENGTH, Usual, review_mass, review_ranges, review_wind
from windbook.solvers.wind.review import LOAD_BAND, review_band, review_face, review_load, review_start

BETA_SMALL = NoticeKind(
    "beta-small",
    "`hysteresis.beta` is under a hundredth of `gamma`. The law then hardly dissipates, and its answer may "
    "depend on the time step.",
    "Raise `beta`, or check the result with a much shorter `sampling.dt`.",
)
_BUILDING = {
    **dict.fromkeys(("damping_x", "damping_y"), DAMPING),
    **dict.fromkeys(("height", "width", "depth"), LENGTH),
    **dict.fromkeys(("frequency_x", "frequency_y"), Usual(0.04, 50.0, "it must be in Hz")),
}
FEWEST_CYCLES = 5
"""With fewer in the duration, the load's harmonics lie too far apart to meet a mode."""


def review_case(case: HystereticCase, reliability: bool) -> Iterator[Notice]:
    load, building = case.load, case.building
    yield from _review_law(case)
    yield from _review_building(building)
    yield from review_wind(load, reliability)
    yield from review_amplitudes(load, reliability)
    if isinstance(load, FloorLoad):
        yield from review_load(load, building.height, reliability=reliability, axes=("x", "y"))
        yield from review_face(load, building.width, building.depth)
        yield from review_band(load, building.frequency, case.sampling.dt / 2, building.width or 1.0)
    else:
        yield from _review_spectra(case, load)


def _review_law(case: HystereticCase) -> Iterator[Notice]:
    law, height = case.hysteresis, case.building.height
    # The elastic law takes the gains of its Bouc-Wen counterpart.
    if law.law in BOUC_WEN or (law.law == "elastic" and isinstance(case.load, TargetLoad)):
        law.require_dissipation("hysteresis.")
        if law.beta < LEAST_BETA * law.gamma:
            yield BETA_SMALL(
                f"with beta this far below gamma the answer may depend on the step; raise hysteresis.beta to "
                f"{LEAST_BETA * law.gamma:g} or more"
            )
    usual = Usual((height or 0.0) / 10_000, (height or 300.0) / 10, "it is the roof's displacement in m")
    yield from review_ranges("hysteresis", law, {"yield_x": usual, "yield_y": usual})


def _review_building(building: SwayBuilding) -> Iterator[Notice]:
    yield from review_ranges("building", building, _BUILDING)
    size = building.height, building.width, building.depth
    for axis, stiffness, frequency, exponent in zip(
        "xy", building.stiffness, building.frequency, building.mode_exponents, strict=True
    ):
        keys = f"building.stiffness_{axis} (N/m), frequency_{axis} (Hz) and its size (m)"
        yield from review_mass(stiffness / (2 * math.pi * frequency) ** 2, exponent, size, keys)


def _review_spectra(case: HystereticCase, load: SpectralLoad) -> Iterator[Notice]:
    building, duration = case.building, case.sampling.duration
    if not (building.crosswind_sigma or building.alongwind_sigma or (load.mean and building.mean_moment)):
        raise ParameterError(
            "building.crosswind_sigma",
            "there is no force along x or y; raise it, or alongwind_sigma, above 0",
        )
    if (mode := min(building.frequency)) * duration < FEWEST_CYCLES:
        yield LOAD_BAND(
            f"the load's harmonics are {1 / duration:.3g} Hz apart, and miss the building's mode at {mode:.3g} Hz; "
            "raise sampling.duration"
        )


def start_up(case: HystereticCase) -> Iterator[Notice]:
    load, building, sampling = case.load, case.building, case.sampling
    if not isinstance(load, FloorLoad):
        return
    omega, dt, steps = 2 * np.pi * np.array(building.frequency), sampling.dt, sampling.steps
    per_root_mass = (omega / np.sqrt(building.stiffness))[:, None]
    forces = floor_load(case, load).forces
    yield from review_start(
        load,
        sampling,
        omega,
        np.array(building.damping),
        lambda: per_root_mass * forces(0, steps * dt, dt, steps + 1)[:2],
    )
