"""The limit states of Li, Chuang and Spence, as SQL conditions on a solver's columns."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class LimitState:
    """A sample fails where `condition` holds. Only the built-in ones have a `meaning`.

    With a `curve`, the condition is on that curve's `value`. Each position then has its own
    probability of failure, and the limit state's is the largest of them.
    """

    name: str
    condition: str
    meaning: str = ""
    curve: str | None = None

    @property
    def built_in(self) -> bool:
        return bool(self.meaning)

    def __str__(self) -> str:
        return self.condition.replace("value", f"{self.curve}[i]") if self.curve else self.condition


PEAK_DRIFT = 1 / 100
RESIDUAL_DRIFT = 1 / 1000

RESPONSE = re.compile(r"\b(peak|mean|std)_", re.IGNORECASE)
"""Finds the names of a frame's displacements, drifts, accelerations and reactions."""
KEPT_ELASTIC = "analysis_method IN ('elastic', 'shakedown') AND s_e < 1"
"""Holds where those are of the elastic response, though the frame yields."""


def limit_states(columns: Collection[str], own: Mapping[str, str]) -> dict[str, LimitState]:
    """The built-in ones that these columns and curves allow, then a campaign's `own`, which may replace them."""
    states = {
        state.name: state for needs, state in _built_in() if all(name in columns for name in needs.split())
    }
    return states | {name: LimitState(name, condition) for name, condition in own.items()}


def _built_in() -> Iterator[tuple[str, LimitState]]:
    """Each one after the columns that it needs."""
    yield "element_s_e", LimitState("LS1", "value < 1", "component yield", "element_s_e")
    yield "s_e", LimitState("LS2", "s_e < 1 IS TRUE", "first yield")
    yield "ductility", LimitState("LS2", "ductility > 1", "first yield")
    yield "s_e s_p", LimitState("LS3", "s_e < 1 IS TRUE AND s_p < 1", "no shakedown")
    for axis in "xy":
        drift = f"peak_drift_{axis}"
        yield drift, LimitState(f"LS4a_{axis}", f"{drift} >= {PEAK_DRIFT}", "peak drift")
    for axis in "xy":
        for peak, height in ((f"peak_roof_{axis}", "height"), (f"peak_{axis}", "building_height")):
            yield (
                f"{peak} {height}",
                LimitState(f"LS4b_{axis}", f"{peak} >= {height} / 200", "roof displacement"),
            )
    for axis in "xy":
        drift = f"residual_drift_{axis}"
        yield drift, LimitState(f"LS4c_{axis}", f"{drift} >= {RESIDUAL_DRIFT}", "residual drift")
