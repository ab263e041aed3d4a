"""A whole case, and the rules that join its tables."""

from typing import Any, Self

from pydantic import Field, ValidationInfo, model_validator

from windbook.solvers.base.calibrated import calibrating_on_all
from windbook.solvers.base.errors import ParameterError
from windbook.solvers.base.sampling import Sampling
from windbook.solvers.base.tables import Table
from windbook.solvers.torsion.building import Equations, SlabBuilding
from windbook.solvers.torsion.four_source import FourSourceLoad, require_feasible
from windbook.solvers.wind.generalized import check_building, require_keys
from windbook.solvers.wind.pod.load import PodLoad
from windbook.solvers.wind.record import RecordLoad
from windbook.solvers.wind.sampling_defaults import fill_sampling, is_number

MAX_STEPS = 2_000_000
MAX_TURN = 0.5
"""Radians of the fastest mode in one step. Peaks taken at the steps are then at most 3% low."""
USUAL_DURATION = 600.0


class TorsionCase(Table):
    building: SlabBuilding
    model: Equations = Equations()
    load: FourSourceLoad | RecordLoad | PodLoad = Field(discriminator="kind")
    sampling: Sampling

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, dict):
            return data
        load = data.get("load")
        kind = load.get("kind") if isinstance(load, dict) else getattr(load, "kind", None)
        dt = 0.01 if kind == "record" else 0.05
        data = fill_sampling(data, info.context, samples=30, duration=USUAL_DURATION, discard=0.0, dt=dt)
        if kind == "four-source" and isinstance(load, dict) and "period" not in load:
            data = {**data, "load": {**load, "period": 4 * _duration(data.get("sampling"))}}
        return calibrating_on_all(data)

    @model_validator(mode="after")
    def _tables_agree(self) -> Self:
        if self.sampling.steps > MAX_STEPS:
            raise ParameterError(
                "sampling.dt",
                f"{self.sampling.dt:g} s makes over {MAX_STEPS:,} steps; raise it or shorten the duration",
            )
        self._require_fine_step(self.building.fastest_rate, "the building's fastest mode")
        if isinstance(self.load, FourSourceLoad):
            self._check_four_source(self.load)
        else:
            check_building(self.load, self.building)
        return self

    def _require_fine_step(self, rate: float, what: str) -> None:
        if rate * self.sampling.dt > MAX_TURN:
            raise ParameterError(
                "sampling.dt",
                f"{self.sampling.dt:g} s is too coarse for {what}; "
                f"lower it to {0.95 * MAX_TURN / rate:.2g} s or less",
            )

    def _check_four_source(self, load: FourSourceLoad) -> None:
        require_keys(self.building, load.kind, "lever_x", "lever_y")
        # Four steps to a cycle, as the load is also taken at half steps.
        self._require_fine_step(4 * MAX_TURN * load.frequency_max, "load.frequency_max")
        if self.sampling.duration > load.period:
            raise ParameterError(
                "load.period",
                f"the load would repeat after {load.period:g} s; "
                f"raise this to the duration, {self.sampling.duration:g} s, or more",
            )
        require_feasible(load.correlation_x, load.correlation_y, self.torque_balance, "load.")
        ratio, px, py = self.reference_point(load)
        require_feasible(px, py, self.torque_balance, "load.reference_")
        if ratio == self.building.frequency_ratio:
            return
        if ratio <= self.building.critical_ratio:
            raise ParameterError(
                "load.reference_frequency_ratio",
                f"the building is unstable at {ratio:g} with these eccentricities; "
                f"the feasible range is above {self.building.critical_ratio:.4g}",
            )
        reference = self.building.model_copy(update={"frequency_ratio": ratio})
        self._require_fine_step(reference.fastest_rate, "load.reference_frequency_ratio")

    @property
    def levers(self) -> tuple[float, float]:
        """The torques of a four-source load's two forces, for a unit STD of the x force."""
        building, load = self.building, self.load
        assert isinstance(load, FourSourceLoad) and building.lever_x and building.lever_y
        return building.lever_y, load.force_ratio * building.lever_x

    @property
    def torque_balance(self) -> float:
        """q of the four-source model."""
        from_x, from_y = self.levers
        return from_y / from_x

    def reference_point(self, load: FourSourceLoad) -> tuple[float, float, float]:
        """The frequency ratio and the correlation pair at which the target acceleration is met."""
        px, py = load.reference_correlation_x, load.reference_correlation_y
        return (
            load.reference_frequency_ratio or self.building.frequency_ratio,
            load.correlation_x if px is None else px,
            load.correlation_y if py is None else py,
        )


def _duration(sampling: Any) -> float:
    """The duration of a sampling table that is not validated yet. A bad one is reported there, later."""
    value = sampling.get("duration") if isinstance(sampling, dict) else getattr(sampling, "duration", None)
    return value if is_number(value) and 0 < value < 1e9 else USUAL_DURATION
