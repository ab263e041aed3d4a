"""A whole case of the modal solver, and the rules that join its tables."""

import math
from collections.abc import Mapping
from typing import Any, Self

from pydantic import ValidationError, ValidationInfo, model_validator

from windbook.solvers.base.errors import ParameterError
from windbook.solvers.base.notices import collecting
from windbook.solvers.base.sampling import Sampling
from windbook.solvers.base.stepping import fitted_step, tolerance
from windbook.solvers.base.tables import Table, key
from windbook.solvers.modal.building import Damper, ModalBuilding
from windbook.solvers.modal.loads import BalanceLoad, DesignStorm, FloorRecord
from windbook.solvers.modal.structure import FUNDAMENTAL
from windbook.solvers.wind.exposure import Exposure
from windbook.solvers.wind.outline import PEAK_SCATTER
from windbook.solvers.wind.review import face_width
from windbook.solvers.wind.sampling_defaults import fill_sampling, record_sampling

USUAL_STEP = 0.1
STEPS_PER_PERIOD = 20
"""In the last fundamental mode. Straight lines between the steps then lose 0.8% of a storm there."""
MAX_LOAD_VALUES = 60_000_000
TESTED: dict[str, type[FloorRecord | BalanceLoad]] = {"record": FloorRecord, "balance": BalanceLoad}


class ModalCase(Table):
    building: ModalBuilding = key("The floors and their modes")
    damper: Damper = key("A tuned mass damper", default=Damper())
    load: FloorRecord | BalanceLoad | DesignStorm = key("The forces", discriminator="kind")
    sampling: Sampling = key("The load histories and the time step")

    @model_validator(mode="before")
    @classmethod
    def _usual_sampling(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, Mapping) or not isinstance(given := data.get("sampling", {}), Mapping):
            return data
        load = data.get("load")
        kind = load.get("kind") if isinstance(load, Mapping) else getattr(load, "kind", None)
        if not isinstance(kind, str) or kind not in TESTED:
            dt = USUAL_STEP if "dt" in given else _usual_step(data.get("building"), info)
            return fill_sampling(data, info.context, samples=10, duration=900.0, discard=300.0, dt=dt)
        try:
            tested = TESTED[kind].model_validate(load, context=info.context)
        except ValidationError:  # The field reports it.
            return {**data, "sampling": {"samples": 1, "duration": 1.0, "discard": 0.0, "dt": USUAL_STEP}}
        usual = {"discard": tested.ramp, "dt": min(tested.row_step, tested.length / 2)}
        return {**data, "load": tested, "sampling": record_sampling(tested, usual, given)}

    @model_validator(mode="after")
    def _tables_agree(self) -> Self:
        building, load, floors = self.building, self.load, len(self.building.structure.floors)
        if isinstance(load, FloorRecord) and load.elevations is None and load.levels != floors:
            raise ParameterError(
                f"load.{load.axes[0]}",
                f"has {load.levels} level{'s' * (load.levels > 1)} for {floors} floors; give a column for each "
                "floor, lowest first, or the levels' load.elevations to share them among the floors",
            )
        if 3 * max(floors, 10) * self.sampling.steps > MAX_LOAD_VALUES:
            raise ParameterError(
                "sampling.dt",
                f"{self.sampling.steps:,} steps are too many for {floors} floors; raise it or shorten the duration",
            )
        building.floor_index(self.damper.floor, "damper.floor")
        if any(
            abs(at) > size / 2
            for at, size in zip(self.damper.point, (building.width, building.depth), strict=True)
        ):
            raise ParameterError(
                "damper.point", "lies outside the plan; measure it from the plan's centre, in m"
            )
        return self

    @property
    def exposure(self) -> Exposure:
        building, load = self.building, self.load
        direction = load.direction if isinstance(load, DesignStorm) else 0.0
        face = face_width(building.width, building.depth, direction)
        return Exposure(tuple(building.structure.elevations.tolist()), face)


def longest_step(case: ModalCase) -> float:
    """Every step is exact, so only peaks between the steps are missed, and what a storm has between them."""
    allowed, sampling = tolerance(case.sampling.samples, PEAK_SCATTER), case.sampling
    fastest = case.building.structure.omega[: 2 * FUNDAMENTAL].max()
    # Straight lines lose (omega dt)^2 / 12 of a harmonic, and a crest is missed by at most (omega dt)^2 / 8.
    longest = math.sqrt(8 * allowed) / fastest
    if isinstance(case.load, DesignStorm):
        return fitted_step(longest, sampling)
    return case.load.row_step / math.ceil(case.load.row_step / longest)


def _usual_step(building: Any, info: ValidationInfo) -> float:
    """0.1 s, halved as often as a stiff building needs."""
    try:
        with collecting():
            structure = ModalBuilding.model_validate(building, context=info.context).structure
    except ValidationError:
        return USUAL_STEP
    needed = USUAL_STEP * STEPS_PER_PERIOD * structure.frequencies[:FUNDAMENTAL].max()
    return USUAL_STEP / 2 ** max(0, math.ceil(math.log2(needed)))
