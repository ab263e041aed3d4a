"""The `[reliability]` table of a campaign file."""

import itertools
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from windbook.solvers.base.arrays import Integers
from windbook.solvers.base.errors import ParameterError
from windbook.solvers.base.tables import Table, key
from windbook.solvers.reliability.allocation import Goal
from windbook.solvers.reliability.strata import Climate, Strata
from windbook.solvers.reliability.variables import Variable
from windbook.solvers.wind.hazard.curves import Hazard

COMPASS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
NO_SECTORS = {"all": 1.0}
TOP_EXCEEDANCE = 3.0e-5
"""The annual failure probability of ASCE 7's Risk Category II, which starts the top stratum."""
FASTEST = 340.0

Count = Annotated[int, Field(ge=2, le=10_000_000)]


class Reliability(Table):
    """A stratified sample of storms and buildings."""

    hazard: Hazard = key("The law of the annual maximum speed, regardless of direction")
    years: float = key("Period that the probabilities refer to", "years", default=50.0, ge=1, le=10_000)
    strata: int = key("Number of speed strata; 1 is plain Monte Carlo", default=8, ge=1, le=100)
    top_speed: float | None = key(
        "Start of the top stratum; by default the speed with an annual exceedance of 3e-5",
        "m/s",
        default=None,
        gt=0,
    )
    samples: Count | tuple[Count, ...] = key(
        "Samples in each stratum of each sector, or a list by stratum; the pilot, if adaptive", default=50
    )
    seed: int | None = key("Seed of every draw; by default sampling.seed, or 1", default=None, ge=0, lt=2**63)
    sectors: dict[str, float] = key("Each sector's load ratio, by compass point or azimuth", default={})
    sector_width: float = key(
        "Angle over which a sector's directions spread", "deg", default=45.0, ge=0, le=360
    )
    speed_key: str = key("The key that takes each storm's speed", default="load.speed")
    direction_key: str = key("The key that takes its direction, if there is one", default="load.direction")
    variables: dict[str, Variable] = key("Random variables, by name", default={})
    limit_states: dict[str, str] = key("SQL conditions of failure, by name", default={})
    reweight: Hazard | None = key("Another hazard curve to answer for, with the same samples", default=None)
    adaptive: Goal | None = key("When and how to go on after the pilot", default=None)

    @field_validator("sectors", mode="before")
    @classmethod
    def _decimal_azimuths(cls, sectors: Any) -> Any:
        """TOML reads the bare key 22.5 as a table 22 that holds the key 5."""
        if not isinstance(sectors, dict):
            return sectors
        joined: dict[Any, Any] = {}
        for name, value in sectors.items():
            split = isinstance(value, dict) and value and all(str(part).isdigit() for part in (name, *value))
            joined |= {f"{name}.{part}": ratio for part, ratio in value.items()} if split else {name: value}
        return joined

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        self._check_sectors()
        self._check_hazard()
        strata = len(self.speed_strata)
        if isinstance(self.samples, tuple) and len(self.samples) != strata:
            merged = f" (the hazard all but never visits {self.strata - strata})" * (strata < self.strata)
            raise ParameterError("samples", f"lists {len(self.samples)} counts for {strata} strata{merged}")
        if self.adaptive and (self.counts.min() < 4 or (self.counts % 2).any()):
            raise ParameterError("samples", "a pilot is split in halves; give an even number, 4 or more")
        if self.adaptive and self.adaptive.max_samples < self.counts.sum():
            raise ParameterError(
                "adaptive.max_samples", f"is below the pilot's {self.counts.sum():,} samples; raise it"
            )
        return self

    def _check_sectors(self) -> None:
        for name, ratio in self.sectors.items():
            if not 0.0 < ratio <= 10.0:
                raise ParameterError(f"sectors.{name}", f"{ratio:g} is no load ratio; give one such as 0.78")
        azimuths = {name: azimuth(name) for name in self.sectors}
        for one, other in itertools.combinations(azimuths, 2):
            gap = abs((azimuths[one] - azimuths[other] + 180.0) % 360.0 - 180.0)
            if gap == 0.0:
                raise ParameterError(f"sectors.{other}", f"is the same direction as {one}; keep one of them")
            if gap < self.sector_width - 1e-9:
                raise ParameterError("sector_width", f"makes {one} and {other} overlap; set it to {gap:g}")

    def _check_hazard(self) -> None:
        for name, hazard in (("hazard", self.hazard), ("reweight", self.reweight)):
            if hazard:
                check_hazard(name, hazard)
        if self.top_speed and not 1e-12 < self.climate.exceedance(self.top_speed) < 0.999:
            raise ParameterError(
                "top_speed", f"{self.top_speed:g} m/s is far from the hazard's tail; change or remove it"
            )

    @property
    def climate(self) -> Climate:
        return Climate(self.hazard.curve, self.years)

    @property
    def speed_strata(self) -> Strata:
        top_speed = self.top_speed or float(self.hazard.curve.speed_exceeded(TOP_EXCEEDANCE))
        return Strata.up_to(self.climate, top_speed, self.strata)

    @property
    def load_ratios(self) -> dict[str, float]:
        return self.sectors or NO_SECTORS

    @property
    def counts(self) -> Integers:
        """The samples of each cell before any adaptive round, as (sectors, strata)."""
        return np.full((len(self.load_ratios), len(self.speed_strata)), self.samples, dtype=np.int64)


def azimuth(sector: str) -> float:
    """Degrees clockwise from north."""
    if sector.upper() in COMPASS:
        return 22.5 * COMPASS.index(sector.upper())
    try:
        if 0.0 <= float(sector) <= 360.0:
            return float(sector)
    except ValueError:
        pass
    raise ParameterError(f"sectors.{sector}", "is no direction; use a compass point such as NW, or 0 to 360")


def check_hazard(name: str, hazard: Hazard) -> None:
    with np.errstate(all="ignore"):
        usual, rare = hazard.curve.speed_exceeded([0.5, TOP_EXCEEDANCE])
    if not 0.0 < 1.001 * usual < rare < FASTEST:
        raise ParameterError(
            name,
            f"gives {usual:.3g} m/s once in 2 years and {rare:.3g} m/s once in 33,000, which is no wind "
            "climate; check its parameters, and give speeds in m/s",
        )
