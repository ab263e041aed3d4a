"""The step that `sampling.dt = "auto"` takes. It never depends on the coupling, so that pairs share it."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from windbook.solvers.base.stepping import fitted_step, longest_within, tolerance
from windbook.solvers.hysteretic.building import SwayBuilding
from windbook.solvers.hysteretic.loads.spectra import Wind
from windbook.solvers.hysteretic.parameters import HystereticCase, SpectralLoad, TargetLoad
from windbook.solvers.wind.generalized import FloorLoad, GeneralizedLoad
from windbook.solvers.wind.outline import PEAK_SCATTER, LoadOutline, rounded_up, step_errors
from windbook.solvers.wind.record import RecordLoad

LONGEST_TURN = 0.25
"""Radians of the faster mode in one step, beyond which Runge-Kutta shifts the resonance."""
STIFFEST = 3.2
"""n times the slip of a step, over the bound of z, at the worst instant. Runge-Kutta is stable up to 2.8."""
SURFACE_ERROR = 0.05
"""The multi-surface law is stable, but pulls back to its circles once a step. Its error is then of first order:
this share of the largest move in a step, over the bound of z."""
CORNERS = {"stiffened": (0.3, 0.1), "multi-surface": (0.7, 0.3)}
USUAL_CORNERS = (1.0, 0.5)
"""A law's corners leave errors in the path, which average out over samples but add up within one. These are
the shares of the step for a mean and for one sample, as found over each law's range."""


@dataclass(frozen=True)
class _Excitation:
    """The load on one mode of unit mass: the energy that it gives in a radian, times omega^2; the STDs of
    what is `slow` beside the mode and of all that is `static` to it; and the size of its `mean`."""

    power: float
    slow: float
    static: float
    mean: float
    damping: float

    def gain_for(self, std: float, level: float) -> float:
        """Roughly the gain that gives this STD of omega^2 q, with the damping that yielding adds at `level`."""
        variance = self.power / (2 * (self.damping + min(0.1 * level * level, 0.1))) + self.static**2
        return std / math.sqrt(variance) if variance else 0.0

    def peak_speed(self, gain: float, strength: float, alpha: float) -> float:
        """The largest velocity to expect over omega D, where `strength` is omega^2 D.

        An elastic mode gathers energy until its damping spends it. One that yields spends it at each swing, and
        gains only what half a cycle of the load gives. A slow load beyond yield pushes on the soft spring.
        """
        kick, slow, mean = (
            gain * math.sqrt(self.power) / strength,
            gain * self.slow / strength,
            self.mean / strength,
        )
        swing = min(4 * kick / math.sqrt(2 * self.damping), 1 + 7.5 * kick / math.sqrt(max(1 - alpha, 1e-3)))
        return max(swing, mean) + slow + max(mean + 3 * slow - 1, 0.0) / math.sqrt(max(alpha, 0.05)) / 2


def longest_step(case: HystereticCase) -> float:
    building, law, sampling, load = case.building, case.hysteresis, case.sampling, case.load
    samples, outline = sampling.expected_samples, _outline(building, load, sampling.duration)
    turn, ceilings = LONGEST_TURN, [math.inf, math.inf]
    # An elastic case under a target load still needs its Bouc-Wen counterpart, for the gains.
    if law.n and (law.law != "elastic" or isinstance(load, TargetLoad)):
        speeds = []
        for axis, mode in enumerate(_excitations(outline, building)):
            strength, gain = (2 * math.pi * building.frequency[axis]) ** 2 * law.scale[axis], 1.0
            if isinstance(load, TargetLoad):
                level = load.yield_level * load.r_yx**axis
                gain = mode.gain_for(level * strength, level)
            strength *= law.bound or 1.0
            speeds.append(mode.peak_speed(gain, strength, law.alpha[axis]))
            if gain:
                ceilings[axis] = rounded_up(
                    strength / gain * (0.3 + speeds[-1] * math.sqrt(law.alpha[axis]) / 8)
                )
        # The trapezoidal rule loses turn^2 / 6 of the energy, which scatters least if yielding is gradual.
        energy = math.sqrt(6 * tolerance(samples, min(0.02 + 0.02 * law.n, 0.1)))
        move = (
            tolerance(samples, PEAK_SCATTER) / SURFACE_ERROR
            if law.law == "multi-surface"
            else STIFFEST / law.n
        )
        corners = CORNERS.get(law.law, USUAL_CORNERS)[samples == 1]
        turn = min(turn, corners * energy, move / max(math.hypot(*speeds), 1e-9))
    for_peaks = _step_for_peaks(outline, building.frequency, building.damping, tuple(ceilings), samples)
    longest = min(turn / (2 * math.pi * max(building.frequency)), for_peaks)
    return fitted_step(longest, sampling, load.spacing if isinstance(load, RecordLoad) else None)


@lru_cache(maxsize=256)
def _outline(building: SwayBuilding, load: SpectralLoad | FloorLoad, duration: float) -> LoadOutline:
    """Of the two forces over their masses."""
    if isinstance(load, SpectralLoad):
        wind = replace(Wind.on(building, load), speed=rounded_up(load.speed))
        forces = _wind_outline(wind, getattr(load, "spectrum", None), load.cutoff, load.mean)
    else:
        whole = GeneralizedLoad.on(load, building, building.stories or 1, building.mode_exponents, 0).outline(
            duration
        )
        forces = LoadOutline(whole.edges, whole.variances[:2], whole.mean[:2])
    return forces.scaled(np.square(2 * np.pi * np.array(building.frequency)) / building.stiffness)


@lru_cache(maxsize=256)
def _wind_outline(wind: Wind, spectrum: str | None, cutoff: float, mean: bool) -> LoadOutline:
    means = np.array([0.0, mean * wind.mean_force()])
    return LoadOutline.of_spectra(lambda at: wind.forces(at, spectrum), cutoff / 1000, cutoff, means)


@lru_cache(maxsize=256)
def _excitations(outline: LoadOutline, building: SwayBuilding) -> list[_Excitation]:
    frequencies = np.array(building.frequency)
    ratio = outline.frequencies / frequencies[:, None]
    columns = (
        np.pi * frequencies * outline.densities(frequencies) / 2,
        np.sqrt((outline.variances * (ratio < 0.5)).sum(axis=1)),
        np.sqrt((outline.variances / (1 + ratio**4)).sum(axis=1)),
        np.abs(outline.mean),
        np.maximum(building.damping, 1e-3),
    )
    return [_Excitation(*row) for row in np.transpose(columns).tolist()]


@lru_cache(maxsize=1024)
def _step_for_peaks(
    outline: LoadOutline,
    frequencies: tuple[float, ...],
    damping: tuple[float, ...],
    ceilings: tuple[float, ...],
    samples: int,
) -> float:
    errors = step_errors(
        outline, np.array(frequencies), np.array(damping), alone=samples == 1, ceilings=np.array(ceilings)
    )
    return longest_within(errors, tolerance(samples, PEAK_SCATTER))
