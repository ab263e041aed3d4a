"""The options that change the climate, or the limit states, without solving anything again."""

import dataclasses
import re
from collections.abc import Mapping
from typing import Any

from windbook.queries.options import Option, Options
from windbook.solvers.base.explanations import validated
from windbook.solvers.reliability.settings import Reliability, check_hazard
from windbook.solvers.reliability.strata import Climate
from windbook.solvers.wind.hazard.curves import Hazard
from windbook.tracker.campaign.file import parse_override


def between(low: float, high: float) -> Any:
    def convert(text: Any) -> float:
        if not low <= float(text) <= high:
            raise ValueError(text)
        return float(text)

    return convert


def _hazard_keys(given: Any) -> dict[str, Any]:
    if isinstance(given, Mapping):
        return dict(given)
    pairs = re.split(r"[,;\s]+(?=[A-Za-z_]+\s*=)", str(given).strip("{} "))
    return dict(map(parse_override, pairs))


CLIMATE = (
    Option(
        "hazard",
        "Keys of another hazard curve to answer for, such as scale=18.5 or 'shape=1.7, scale=18'",
        type=_hazard_keys,
        repeated=True,
    ),
    Option("years", "Another period for the probabilities, from 1 to 10,000 years", type=between(1, 10_000)),
)
LIMIT_STATE = Option(
    "limit_state",
    "A limit state's name, or a new one such as 'comfort=peak_acc_x > 0.25'; by default all that are defined",
    repeated=True,
)


def answered_climate(settings: Reliability, options: Options) -> Climate:
    """Keys that `--hazard` leaves out keep their values, unless it changes the law or gives points to fit."""
    hazard = settings.reweight or settings.hazard
    changes = {key: value for part in options.get("hazard", ()) for key, value in part.items()}
    if changes:
        keys: dict[str, Any] = {"distribution": hazard.distribution}
        if not {"intervals", "speeds"} & set(changes) and changes.get("distribution") in (
            None,
            hazard.distribution,
        ):
            keys |= dataclasses.asdict(hazard.curve)  # type: ignore[call-overload]
        hazard = validated(Hazard, keys | changes, "--hazard")
        check_hazard("--hazard", hazard)
    return Climate(hazard.curve, options.get("years") or settings.years)
