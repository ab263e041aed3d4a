"""What each kind of load does to a case."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from windbook.solvers.base.errors import InputError
from windbook.solvers.hysteretic.hysteresis import SHAPE_KEYS, Hysteresis
from windbook.solvers.hysteretic.loads.gains import solve_gains
from windbook.solvers.hysteretic.loads.sources import ForceSource, Spectral, Stored
from windbook.solvers.hysteretic.loads.spectra import Wind
from windbook.solvers.hysteretic.parameters import HystereticCase, TargetLoad
from windbook.solvers.hysteretic.response import Clock, Oscillator
from windbook.solvers.wind.generalized import FloorLoad, GeneralizedLoad


def oscillators(case: HystereticCase) -> list[Oscillator]:
    """The case as an oscillator, followed, under a mean load, by its twin without that load."""
    load = case.load
    plain = Oscillator(_source(case), Clock.of(case.sampling), case.building, case.hysteresis)
    if isinstance(load, TargetLoad):
        levels = load.yield_level, load.yield_level * load.r_yx
        uniaxial = replace(plain, hysteresis=_calibrated_law(case.hysteresis))
        plain = replace(plain, gains=solve_gains(uniaxial, levels, load.calibration_samples))
    if isinstance(plain.source, Stored):
        calm = Stored(plain.source.load.without_mean())
        return [plain] if calm == plain.source else [plain, replace(plain, source=calm)]
    assert not isinstance(load, FloorLoad)
    if not load.mean:
        return [plain]
    return [replace(plain, mean=Wind.on(case.building, load).mean_force(), ramp=load.ramp), plain]


def load_spectra(case: HystereticCase, frequencies: ArrayLike) -> NDArray[np.float64]:
    """The one-sided spectra that the two generalized forces are drawn from: (2, frequencies), in N^2/Hz."""
    if isinstance(case.load, FloorLoad):
        raise InputError(
            f"a load of kind {case.load.kind} has no target spectra; those of wind and target do"
        )
    oscillator, at = oscillators(case)[0], np.asarray(frequencies, dtype=float)
    spectra = Wind.on(case.building, case.load).forces(at, getattr(case.load, "spectrum", None))
    return np.square(oscillator.gains)[:, None] * spectra * (at <= case.load.cutoff)


def _source(case: HystereticCase) -> ForceSource:
    building, load, sampling = case.building, case.load, case.sampling
    if isinstance(load, FloorLoad):
        exponents = building.mode_exponent_x, building.mode_exponent_y
        return Stored(GeneralizedLoad.on(load, building, building.stories or 1, exponents, sampling.seed))
    spectrum = load.spectrum if isinstance(load, TargetLoad) else None
    wind = Wind.on(building, load)
    return Spectral(wind, spectrum, load.correlation, load.cutoff, sampling.duration, sampling.seed)


def _calibrated_law(table: Hysteresis) -> Hysteresis:
    """The uniaxial law that sets the gains. The elastic law takes the load of its Bouc-Wen counterpart."""
    if table.law in ("stiffened", "multi-surface"):
        return table.model_copy(update={"coupling": "uniaxial"})
    return Hysteresis(coupling="uniaxial", **table.model_dump(include={*SHAPE_KEYS, "beta", "gamma"}))
