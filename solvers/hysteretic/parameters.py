"""A whole case of the hysteretic solver, with its load and sampling tables."""

from typing import Any, Literal, Self

from pydantic import ValidationInfo, field_validator, model_validator

from windbook.solvers.base.calibrated import calibrating_on_all
from windbook.solvers.base.errors import InputError, ParameterError
from windbook.solvers.base.sampling import MAX_SAMPLES, Sampling
from windbook.solvers.base.tables import Table, key
from windbook.solvers.hysteretic.building import SIDE_RATIOS, SwayBuilding
from windbook.solvers.hysteretic.hysteresis import Hysteresis
from windbook.solvers.hysteretic.metrics import METRICS
from windbook.solvers.wind.amplitudes import Amplitudes, amplitudes_key
from windbook.solvers.wind.generalized import FloorLoad, check_building, require_keys
from windbook.solvers.wind.pod.load import PodLoad
from windbook.solvers.wind.record import RecordLoad
from windbook.solvers.wind.sampling_defaults import fill_sampling

__all__ = [
    "Hysteresis",
    "HystereticCase",
    "PreciseSampling",
    "SpectralLoad",
    "StormLoad",
    "SwayBuilding",
    "TargetLoad",
    "WindLoad",
]

USUAL_DT = 0.04
USUAL_STEPS_PER_PERIOD = 50
FEWEST_STEPS_PER_PERIOD = 20
MAX_HARMONICS = 200_000
FEW_SAMPLES = 3
"""Cases with no more samples than this share the lanes of the processor's vectors."""
_AERODYNAMIC = "Whether the mean drag adds its quasi-steady damping along the wind"


class SpectralLoad(Table):
    """Random generalized forces with the spectra of the building's shape."""

    kind: str
    speed: float
    mean: bool = key("Whether the mean load acts", default=False)
    ramp: float = key("Length of the mean load's linear rise", "s", default=0.0, ge=0)
    correlation: float = key("Coherence of the two forces, at every frequency", default=0.0, ge=-1, le=1)
    cutoff: float = key("Highest frequency in the load", "Hz", default=2.0, gt=0)
    air_density: float = key("Density of the air", "kg/m3", default=1.22, gt=0)
    profile_exponent: float = key("Power of height in the mean speed", default=0.2, ge=0, le=1)
    decay_x: float = key("Decay constant of the crosswind coherence over height", default=5.0, ge=0)
    decay_y: float = key("Decay constant of the alongwind coherence over height", default=7.0, ge=0)
    amplitudes: Amplitudes = amplitudes_key()
    aerodynamic_damping: bool = key(_AERODYNAMIC, default=False)


class WindLoad(SpectralLoad):
    """The crosswind spectrum in x and the alongwind spectrum in y."""

    kind: Literal["wind"] = key("Wind at a given speed")
    speed: float = key("Mean wind speed at the top of the building", "m/s", gt=0, le=1000)


class TargetLoad(SpectralLoad):
    """One spectrum in both directions, with gains that make the uniaxial responses meet two targets."""

    kind: Literal["target"] = key("Forces scaled to give a chosen uniaxial response")
    speed: float = key("Wind speed of the spectrum's shape and of the mean load", "m/s", 80.0, gt=0, le=1000)
    yield_level: float = key("Uniaxial std_x over yield_x", gt=0)
    r_yx: float = key("Uniaxial std_y over yield_y, divided by the yield level", ge=0)
    spectrum: Literal["crosswind", "alongwind"] = key("The spectrum of both forces", default="crosswind")
    calibration_samples: int = key(
        'Samples used to solve for the gains; "all" is sampling.samples', default=100, ge=1, le=MAX_SAMPLES
    )


class StormLoad(PodLoad):
    """Storms from a calibrated model, or from the synthetic field if there is none."""

    aerodynamic_damping: bool = key(_AERODYNAMIC, default=False)


class PreciseSampling(Sampling):
    """Sampling that may ask for a standard error. `samples` is then the number to start with."""

    precision: float | None = key(
        "Add samples until the standard error is this share of the mean; 0.005 is 0.5%", "", None, gt=0, lt=1
    )
    precision_metric: str = key("The metric whose precision is asked for", default="std_y")
    max_samples: int = key("Most samples to use for that precision", default=10_000, ge=2, le=MAX_SAMPLES)

    @field_validator("precision_metric")
    @classmethod
    def _is_sampled(cls, name: str) -> str:
        sampled = [metric.name for metric in METRICS if metric.sampled]
        if name not in sampled:
            raise InputError(f"{name!r} has no standard error; choose from {', '.join(sampled)}")
        return name

    @model_validator(mode="after")
    def _cap_leaves_room(self) -> Self:
        if self.precision is not None and self.samples > self.max_samples:
            raise ParameterError(
                "max_samples", f"is below the {self.samples} samples to start with; raise it"
            )
        return self

    @property
    def expected_samples(self) -> int:
        """STDs under wind scatter by about a tenth from sample to sample."""
        if self.precision is None:
            return self.samples
        return max(self.samples, 2, min(self.max_samples, int((0.1 / max(self.precision, 1e-6)) ** 2)))


class HystereticCase(Table):
    building: SwayBuilding = key("The two fundamental modes, and the building's shape")
    hysteresis: Hysteresis = key("The law of the restoring forces")
    load: WindLoad | TargetLoad | RecordLoad | StormLoad = key("The forces", discriminator="kind")
    sampling: PreciseSampling = key("The load histories and the time step")

    @model_validator(mode="before")
    @classmethod
    def _usual_sampling(cls, data: Any, info: ValidationInfo) -> Any:
        data = fill_sampling(
            data, info.context, samples=50, duration=900.0, discard=300.0, dt=_usual_dt(data)
        )
        return calibrating_on_all(data)

    @model_validator(mode="after")
    def _tables_agree(self) -> Self:
        period = 1 / max(self.building.frequency)
        if self.sampling.dt * FEWEST_STEPS_PER_PERIOD > period * (1 + 1e-9):
            raise ParameterError(
                "sampling.dt",
                f"{self.sampling.dt:g} s is too long for the building's period of {period:.3g} s; "
                f"keep it below 1/{FEWEST_STEPS_PER_PERIOD} of it, {period / FEWEST_STEPS_PER_PERIOD:.3g} s",
            )
        if isinstance(self.load, RecordLoad):
            self._check_record(self.load)
        if isinstance(self.load, FloorLoad):
            check_building(self.load, self.building)
        else:
            self._check_spectra(self.load)
        return self

    def _check_record(self, load: RecordLoad) -> None:
        if self.sampling.precision is not None:
            raise ParameterError("sampling.precision", "a record is one sample; remove this key")
        if load.x is None and load.y is None:
            raise ParameterError("load.x", "this solver has no mode in torsion; name the column of x or y")

    def _check_spectra(self, load: WindLoad | TargetLoad) -> None:
        building, duration = self.building, self.sampling.duration
        require_keys(building, load.kind, "height", "width", "depth")
        if None in (building.crosswind_sigma, building.strouhal, building.bandwidth):
            raise ParameterError(
                "building.depth",
                f"the crosswind spectrum covers depths of {SIDE_RATIOS[0]:g} to {SIDE_RATIOS[1]:g} widths; "
                "for another plan, give crosswind_sigma, strouhal and bandwidth",
            )
        if load.cutoff < 2 * max(building.frequency):
            raise ParameterError(
                "load.cutoff",
                f"{load.cutoff:g} Hz leaves out part of the resonance; "
                f"raise it to twice the natural frequency, {2 * max(building.frequency):g} Hz, or more",
            )
        if not 1 <= load.cutoff * duration <= MAX_HARMONICS:
            raise ParameterError(
                "sampling.duration",
                f"with load.cutoff = {load.cutoff:g} Hz it must lie between {1 / load.cutoff:g} and "
                f"{MAX_HARMONICS / load.cutoff:g} s; change either",
            )
        if isinstance(load, TargetLoad):
            self.hysteresis.require_shape("a load of kind target", "hysteresis.")


def _usual_dt(data: Any) -> float:
    """0.04 s, halved as often as a stiff building needs."""
    building = data.get("building") if isinstance(data, dict) else None
    keys = building if isinstance(building, dict) else getattr(building, "__dict__", {})
    dt = USUAL_DT
    for frequency in keys.get("frequency_x"), keys.get("frequency_y"):
        while isinstance(frequency, int | float) and 1 < frequency * dt * USUAL_STEPS_PER_PERIOD < 1e12:
            dt /= 2
    return dt
