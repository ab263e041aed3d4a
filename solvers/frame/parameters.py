"""The tables of a frame campaign."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from windbook.solvers.base.errors import ParameterError, blaming
from windbook.solvers.base.sampling import Sampling
from windbook.solvers.base.tables import Table, key
from windbook.solvers.frame.building import FrameBuilding
from windbook.solvers.frame.model.reading import read_model
from windbook.solvers.frame.model.schema import FrameModel, Material
from windbook.solvers.wind.pod.load import PodLoad
from windbook.solvers.wind.record import RecordLoad
from windbook.solvers.wind.sampling_defaults import fill_sampling

USUAL_STEP = 0.5
MAX_LOAD_VALUES = 30_000_000
# With more variable loads than this, s_c is not sought.
MAX_CORNER_LOADS = 6


class Analysis(Table):
    """What is computed. Each method includes s_e and, but for `elastic`, s_p."""

    method: Literal["elastic", "shakedown", "strain-driven", "afna"] = key(
        "Elastic response; shakedown multipliers; the state of shakedown; or the inelastic history",
        default="afna",
    )
    skip_elastic: bool = key("Leave s_p out where s_e is 1 or more, which saves time", default=False)
    with_shakedown: bool = key(
        "Have afna find s_p too; without it a large frame takes about half the time", default=True
    )
    with_strain_driven: bool = key(
        "Have afna run the strain-driven scheme too, where s_e < 1 <= s_p", default=False
    )
    substeps: int = key("Least number of substeps in a time step", default=1, ge=1, le=1000)
    candidate_ratio: float = key(
        "Share of its strength at which a section joins AFNA's iteration", default=0.9, ge=0, le=1
    )
    tolerance: float = key(
        "Change in plastic force, over strength, at which iteration stops", default=1e-6, ge=1e-10, le=1e-2
    )
    collapse_drift: float = key("Story drift ratio that counts as collapse", default=0.1, gt=0, le=1)


class StaticLoad(Table):
    """The model file's variable loads, each moving independently over its range."""

    kind: Literal["static"] = key("The static load domain of the model file")
    factor: float = key("Multiplies the whole load", default=1.0, ge=0)


class FrameCase(Table):
    building: FrameBuilding
    analysis: Analysis = Field(default_factory=Analysis)
    load: Annotated[PodLoad | RecordLoad | StaticLoad, Field(discriminator="kind")]
    sampling: Sampling

    @model_validator(mode="before")
    @classmethod
    def _fill(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, Mapping):
            return data
        filled = fill_sampling(
            data, info.context, discards=False, samples=1, duration=600.0, discard=0.0, dt=USUAL_STEP
        )
        load, analysis, sampling = filled.get("load"), data.get("analysis", {}), data.get("sampling", {})
        if isinstance(load, RecordLoad) and isinstance(sampling, Mapping) and "dt" not in sampling:
            # Steps that land on the record's rows lose nothing of it.
            filled["sampling"]["dt"] = load.spacing / math.ceil(load.spacing / USUAL_STEP)
        if isinstance(load, Mapping) and load.get("kind") == "static" and isinstance(analysis, Mapping):
            return {**filled, "analysis": {"method": "shakedown", **analysis}}
        return filled

    @model_validator(mode="after")
    def _parts_suit_each_other(self) -> Self:
        with blaming("building.file", f"{self.building.file.name}: "):
            model, hardening = read_model(self.building.file), self.building.hardening
        if hardening is None:
            hardening = max(material.hardening for material in _materials(model))
        if hardening and self.analysis.method in ("shakedown", "strain-driven"):
            raise ParameterError(
                "analysis.method",
                'shakedown is defined without hardening; use "afna", or building.hardening = 0',
            )
        if not self.analysis.with_shakedown and (
            self.analysis.method != "afna" or self.analysis.with_strain_driven
        ):
            raise ParameterError(
                "analysis.with_shakedown",
                'goes only with method = "afna", without the strain-driven scheme; remove it',
            )
        if self.sampling.discard:
            raise ParameterError("sampling.discard", "a frame keeps all of its yielding; remove this key")
        if isinstance(self.load, StaticLoad):
            self._check_domain(model)
        else:
            self._check_storm(model)
        return self

    def _check_domain(self, model: FrameModel) -> None:
        if not any(load.range for load in model.loads):
            raise ParameterError(
                "load.kind", f"{self.building.file.name} has no variable loads; give some loads a range"
            )
        if self.analysis.method == "afna":
            raise ParameterError("analysis.method", 'a static load domain has no history; use "shakedown"')
        if self.sampling.samples > 1:
            raise ParameterError("sampling.samples", "a static load domain is one sample; remove this key")

    def _check_storm(self, model: FrameModel) -> None:
        name, floors = self.building.file.name, len(model.wind_floors)
        if not floors:
            raise ParameterError(
                "load.kind", f'wind acts on floors and {name} has none; add them, or use "static"'
            )
        if not _has_mass(model, self.building.live_factor):
            raise ParameterError(
                "building.file", f"{name} has no mass; give its floors a mass or a dead load"
            )
        if isinstance(self.load, RecordLoad):
            if self.load.levels != floors:
                raise ParameterError(
                    f"load.{self.load.axes[0]}",
                    f"has {self.load.levels} columns for {floors} floors above the ground; "
                    "list one for each floor, lowest first",
                )
            if model.plane and (last := self.load.axes[-1]) != "x":
                raise ParameterError(f"load.{last}", f"{name} is a plane frame along x; give only load.x")
        if isinstance(self.load, PodLoad) and not (self.building.width or model.width):
            raise ParameterError("building.width", "a pod load needs the building's width; give it, in m")
        if 3 * max(floors, 10) * self.sampling.steps > MAX_LOAD_VALUES:
            raise ParameterError(
                "sampling.dt",
                f"{self.sampling.steps:,} steps are too many for {floors} floors; "
                "raise it or shorten the duration",
            )


def _materials(model: FrameModel) -> list[Material]:
    return [model.materials[section.material] for section in model.sections.values()]


def _has_mass(model: FrameModel, live_factor: float) -> bool:
    floors = any(floor.mass or floor.dead or floor.live * live_factor for floor in model.floors)
    return floors or any(model.masses.values()) or any(material.density for material in _materials(model))
