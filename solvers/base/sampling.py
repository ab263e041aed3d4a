"""The sampling table that every built-in solver has."""

from typing import Self

from pydantic import model_validator

from windbook.solvers.base.errors import ParameterError
from windbook.solvers.base.tables import Table, key

MAX_SAMPLES = 100_000
MAX_STEPS = 20_000_000
AUTO_LABEL = "auto_dt"
"""Labels a case whose step was chosen by `dt = "auto"`. Such steps do not tell cases apart."""


class Sampling(Table):
    """How many load histories are drawn, how long they are, and the time step.

    The usual values differ by solver and by kind of load, so each solver's case fills them in.
    """

    seed: int = key("Seed of the random loads", default=1, ge=0, lt=2**63)
    samples: int = key("Number of load histories", ge=1, le=MAX_SAMPLES)
    duration: float = key("Length of each history", "s", gt=0)
    discard: float = key("Start of each history that statistics leave out", "s", ge=0)
    dt: float = key('Time step; "auto" takes the longest that is accurate enough', "s", gt=0)

    @model_validator(mode="after")
    def _window_holds_steps(self) -> Self:
        if self.discard >= self.duration:
            raise ParameterError(
                "discard", f"{self.discard:g} s leaves nothing of a duration of {self.duration:g} s; lower it"
            )
        if self.duration / self.dt > MAX_STEPS:
            raise ParameterError(
                "dt", f"{self.dt:g} s makes more than {MAX_STEPS:,} steps; raise it or shorten the duration"
            )
        if self.steps - self.discarded_steps < 2:
            raise ParameterError("dt", f"{self.dt:g} s leaves fewer than two steps to keep; lower it")
        return self

    @property
    def steps(self) -> int:
        """The whole steps that fit in the duration."""
        return int(self.duration / self.dt + 1e-6)

    @property
    def discarded_steps(self) -> int:
        return round(self.discard / self.dt)
