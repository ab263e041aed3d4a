"""The step that `sampling.dt = "auto"` takes. It is the same for both models, so that pairs share it."""

import math

import numpy as np

from windbook.solvers.base.stepping import fitted_step, longest_within, tolerance
from windbook.solvers.torsion import loads
from windbook.solvers.torsion.four_source import FourSourceLoad
from windbook.solvers.torsion.parameters import MAX_TURN, TorsionCase
from windbook.solvers.wind.outline import PEAK_SCATTER, LoadOutline, step_errors
from windbook.solvers.wind.record import RecordLoad

LONGEST_TURN = 0.25
"""Radians of the fastest mode in one step, beyond which Runge-Kutta shifts the resonance."""
MEAN_SCATTER = 0.01


def longest_step(case: TorsionCase) -> float:
    building, load, sampling = case.building, case.load, case.sampling
    omega, shapes = building.linear_modes()
    forces, rate = _outline(case), building.fastest_rate
    modal = LoadOutline(forces.edges, np.square(shapes) @ forces.variances, shapes @ forces.mean)
    errors = step_errors(
        modal,
        omega / (2 * np.pi),
        building.modal_damping(omega),
        alone=sampling.samples == 1,
        weights=shapes.T,
    )
    longest = longest_within(errors, tolerance(sampling.samples, PEAK_SCATTER))
    # Time averages count both ends of the window, which weighs a ramp's foot by one step too many.
    longest = min(longest, (sampling.duration - sampling.discard) * tolerance(sampling.samples, MEAN_SCATTER))
    if isinstance(load, FourSourceLoad):
        reference = building.model_copy(update={"frequency_ratio": case.reference_point(load)[0]})
        longest = min(longest, MAX_TURN / reference.fastest_rate, 0.25 / load.frequency_max)
    rows = load.spacing if isinstance(load, RecordLoad) else None
    return fitted_step(min(longest, LONGEST_TURN / rate), sampling, rows)


def _outline(case: TorsionCase) -> LoadOutline:
    """Of Fx, Fy and M. The size of the load does not matter."""
    load = case.load
    if not isinstance(load, FourSourceLoad):
        return loads.generalized(case, load).outline(case.sampling.duration)
    exponents = -1 - np.repeat([[load.alpha_y], [load.alpha_x]], 2, axis=0)
    middle = math.sqrt(load.frequency_min * load.frequency_max)
    sources = LoadOutline.of_spectra(
        lambda at: (at / middle) ** exponents, load.frequency_min, load.frequency_max, np.zeros(4)
    )
    shares = sources.variances / sources.variances.sum(axis=1, keepdims=True)
    return LoadOutline(sources.edges, np.square(loads.mixing(case, 1.0)[:, :4]) @ shares, np.zeros(3))
