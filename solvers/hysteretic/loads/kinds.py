"""What each kind of load does to a case."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.hysteretic.hysteresis import SHAPE_KEYS, Hysteresis
from windbook.solvers.hysteretic.loads.floors import floor_load, mean_forces, storm_damping
from windbook.solvers.hysteretic.loads.gains import Calibration, calibrate
from windbook.solvers.hysteretic.loads.sources import ForceSource, Spectral, Stored
from windbook.solvers.hysteretic.loads.spectra import Wind
from windbook.solvers.hysteretic.parameters import HystereticCase, StormLoad, TargetLoad
from windbook.solvers.hysteretic.response import Clock, Oscillator, Pair, Ramp
from windbook.solvers.wind.generalized import FloorLoad
from windbook.solvers.wind.record import RecordLoad, starts_static


def oscillators(case: HystereticCase, gains: Pair = (1.0, 1.0)) -> list[Oscillator]:
    """The case as an oscillator, followed, under a mean load, by its twin without that load."""
    load, clock = case.load, Clock.of(case.sampling)
    plain = Oscillator(_source(case), clock, case.building, case.hysteresis, gains)
    if case.building.p_delta:
        plain = _softened(plain)
    if isinstance(load, RecordLoad):
        return [replace(plain, static=starts_static(load))]
    if load.aerodynamic_damping:
        x, y = np.add(case.building.damping, wind_damping(case)).tolist()
        plain = replace(plain, building=plain.building.model_copy(update={"damping_x": x, "damping_y": y}))
    if not load.mean:
        return [plain]
    ramp = Ramp(load.ramp, clock.steps * clock.dt if isinstance(load, StormLoad) else math.inf)
    return [replace(plain, mean=_mean_forces(case), ramp=ramp), plain]


def calibration(case: HystereticCase, load: TargetLoad, samples: int) -> Calibration:
    """It leaves out coupling, gravity and the wind's damping, so that each can be judged under one load."""
    plain = {"p_delta": False, "stability_x": None, "stability_y": None}
    building, law = case.building.model_copy(update=plain), _calibrated_law(case.hysteresis)
    uniaxial = Oscillator(_source(case), Clock.of(case.sampling), building, law)
    return calibrate(uniaxial, (load.yield_level, load.yield_level * load.r_yx), samples)


def wind_damping(case: HystereticCase) -> Pair:
    """The ratios of critical damping that quasi-steady drag adds."""
    building, load = case.building, case.load
    if isinstance(load, StormLoad):
        coefficients = storm_damping(case, load)
    else:
        coefficients = np.array([0.0, Wind.on(building, load).drag_damping()])
    omega = 2 * np.pi * np.array(building.frequency)
    critical = 2 * np.array(building.stiffness) / omega * np.sqrt(np.subtract(1, building.stability))
    x, y = (coefficients / critical).tolist()
    return x, y


def steady_means(case: HystereticCase, total: Oscillator) -> list[float | None]:
    """Where the mean forces balance the stiffness that is left after yield, if there is any."""
    if not (isinstance(case.load, RecordLoad) or case.load.mean):
        return [None, None]
    forces = _mean_forces(case) if isinstance(case.load, RecordLoad) else total.mean
    return [
        force / (alpha * stiffness) + 0.0 if alpha > 0 else None
        for force, alpha, stiffness in zip(
            forces, total.hysteresis.alpha, total.building.stiffness, strict=True
        )
    ]


def load_spectra(case: HystereticCase, frequencies: ArrayLike, gains: Pair = (1.0, 1.0)) -> Array:
    """The one-sided spectra that the two generalized forces are drawn from: (2, frequencies), in N^2/Hz."""
    source, at = _source(case), np.asarray(frequencies, dtype=float)
    if not isinstance(source, Spectral):
        raise InputError(
            f"a load of kind {case.load.kind} has no target spectra; those of wind and target do"
        )
    return np.square(gains)[:, None] * source.wind.forces(at, source.spectrum) * (at <= source.cutoff)


def _source(case: HystereticCase) -> ForceSource:
    load, sampling = case.load, case.sampling
    if isinstance(load, FloorLoad):
        return Stored(floor_load(case, load).without_mean())
    spectrum = load.spectrum if isinstance(load, TargetLoad) else None
    wind = Wind.on(case.building, load)
    return Spectral(
        wind, spectrum, load.correlation, load.cutoff, sampling.duration, sampling.seed, load.amplitudes
    )


def _mean_forces(case: HystereticCase) -> Pair:
    if not isinstance(case.load, FloorLoad):
        return 0.0, Wind.on(case.building, case.load).mean_force()
    x, y = mean_forces(case, case.load).tolist()
    return x, y


def _softened(oscillator: Oscillator) -> Oscillator:
    """A force -theta K q leaves the same law, with K (1 - theta) and alpha (alpha - theta) / (1 - theta)."""
    building, law = oscillator.building, oscillator.hysteresis
    assert building.height
    modes, alphas, limits = {}, {}, []
    for index, (axis, theta) in enumerate(zip("xy", building.stability, strict=True)):
        modes[f"stiffness_{axis}"] = building.stiffness[index] * (1 - theta)
        modes[f"frequency_{axis}"] = building.frequency[index] * math.sqrt(1 - theta)
        alphas[f"alpha_{axis}"] = alpha = (law.alpha[index] - theta) / (1 - theta)
        # Beyond this displacement the restoring force points outwards.
        brink = law.bound * law.scale[index] * (1 - 1 / alpha) if law.bound and alpha < 0 else math.inf
        limits.append(min(brink, building.collapse_drift * building.height))
    return replace(
        oscillator,
        building=building.model_copy(update=modes),
        hysteresis=law.model_copy(update=alphas),
        collapse=(limits[0], limits[1]),
    )


def _calibrated_law(table: Hysteresis) -> Hysteresis:
    """The uniaxial law that sets the gains. The elastic law takes the load of its Bouc-Wen counterpart."""
    if table.law in ("stiffened", "multi-surface"):
        return table.model_copy(update={"coupling": "uniaxial"})
    return Hysteresis(coupling="uniaxial", **table.model_dump(include={*SHAPE_KEYS, "beta", "gamma"}))
