"""Limits on the peak acceleration that occupants feel."""

import math
from collections.abc import Callable
from dataclasses import dataclass

MILLI_G = 9.80665e-3
FREQUENCIES = (0.06, 1.0)
"""The range in Hz over which the limits that depend on frequency are stated."""


@dataclass(frozen=True)
class Criterion:
    """`limit` gives m/s2 from a frequency (Hz) and an interval (years) within `intervals`.

    `frequency` picks one of the first frequencies in x and in y; it is None for a flat limit.
    """

    source: str
    intervals: tuple[float, float]
    limit: Callable[[float, float], float]
    frequency: Callable[[list[float]], float] | None = None


def _falling(at_one_hertz: float) -> Callable[[float, float], float]:
    return lambda frequency, _: at_one_hertz * frequency**-0.445


def _melbourne(frequency: float, interval: float) -> float:
    peak_factor = math.sqrt(2 * math.log(600 * frequency))
    return peak_factor * (0.68 + math.log(interval) / 5) * math.exp(-3.65) * frequency**-0.41


def flat(source: str, limit: float, intervals: tuple[float, float]) -> Criterion:
    return Criterion(source, intervals, lambda *_: limit)


# ISO 10137 takes each direction's own frequency. A resultant mixes both, so the stricter one serves.
CRITERIA = {
    "iso-10137-residence": Criterion("ISO 10137, Annex D", (1, 1), _falling(0.04), max),
    "iso-10137-office": Criterion("ISO 10137, Annex D", (1, 1), _falling(0.06), max),
    "nbr-6123-residence": Criterion("NBR 6123, 9.6.2", (1, 1), _falling(0.0408), min),
    "nbr-6123-office": Criterion("NBR 6123, 9.6.2", (1, 1), _falling(0.0612), min),
    "nbcc-residence": flat("NBCC, commentary", 15 * MILLI_G, (10, 10)),
    "nbcc-office": flat("NBCC, commentary", 25 * MILLI_G, (10, 10)),
    "melbourne-palmer": Criterion("Melbourne and Palmer (1992)", (0.5, 10), _melbourne, min),
}
