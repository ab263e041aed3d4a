"""The quantities that files hold, their units, and the factors to SI."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import Literal

from windbook.solvers.base.errors import InputError
from windbook.solvers.readers.measures import (
    FORCES,
    LENGTHS,
    MOMENTS,
    PRESSURES,
    SPEEDS,
    TIMES,
    Measure,
    measure,
    spellings,
)

Quantity = Literal[
    "time",
    "years",
    "frequency",
    "length",
    "area",
    "speed",
    "acceleration",
    "pressure",
    "force",
    "moment",
    "mass",
    "inertia",
    "angle",
    "force spectrum",
    "moment spectrum",
]


def _squared_per_hertz(factors: dict[str, float]) -> dict[str, float]:
    return {f"{unit}2/Hz": factor**2 for unit, factor in factors.items()}


_USUAL: dict[Quantity, dict[str, float]] = {
    "time": TIMES,
    "years": spellings({"years year yr yrs a": 1.0}),
    "frequency": spellings({"Hz 1/s": 1.0, "kHz": 1e3, "rad/s": 0.5 / math.pi}),
    "length": LENGTHS,
    "speed": SPEEDS,
    "area": {f"{unit}2": LENGTHS[unit] ** 2 for unit in ("m", "cm", "mm", "in", "ft")},
    "pressure": PRESSURES,
    "force": FORCES,
    "moment": MOMENTS,
    "force spectrum": _squared_per_hertz(FORCES),
    "moment spectrum": _squared_per_hertz(MOMENTS) | {"N2m2/Hz": 1.0, "kN2m2/Hz": 1e6},
}
"""The spellings that are units wherever they stand. Any other must be marked as a unit, as by brackets."""
_SI: dict[Quantity, str] = {
    "time": "s",
    "frequency": "Hz",
    "length": "m",
    "area": "m2",
    "speed": "m/s",
    "acceleration": "m/s2",
    "pressure": "Pa",
    "force": "N",
    "moment": "N m",
    "mass": "kg",
    "inertia": "kg m2",
    "angle": "rad",
    "force spectrum": "N^2/Hz",
    "moment spectrum": "(N m)^2/Hz",
    "years": "years",
}
_DIMENSIONS = {found.dimension: quantity for quantity, unit in _SI.items() if (found := measure(unit))}
_CIRCULAR = (0, 0, -1, 1)
# Recognised so that they are not taken for names. A ton has three sizes, and is refused.
_OTHER_UNITS = {"ton", "tons", "tonf", "tonne", "tonnes", "kg", "mpa", "ksi"}
_OTHER_UNITS |= {"deg", "rad", "m/s2", "kn/m", "n/m", "kip/ft", "%"}
_KNOWN = {unit.lower() for factors in _USUAL.values() for unit in factors} | _OTHER_UNITS
_ALSO_WORDS = {"a", "h", "m", "n", "s", "in", "min", "us", "tf", "year", "years", "foot", "second", "ms1"}


def _compact(unit: str) -> str:
    return re.sub(r"[\s.*·⋅^()_\N{MINUS SIGN}-]", "", unicodedata.normalize("NFKC", unit))


def is_unit(text: str) -> bool:
    """Whether it is one of the usual spellings."""
    return _compact(text.strip("[]{}<> ")).lower() in _KNOWN


def is_also_word(unit: str) -> bool:
    """Whether it may be a label after a name, as in Fx_min and Fy_s."""
    return _compact(unit).lower() in _ALSO_WORDS


def usual_factors(unit: str, quantity: Quantity) -> dict[str, float]:
    """The usual spellings that it may stand for, in any letter case, and their factors."""
    factors, compact = _USUAL.get(quantity, {}), _compact(unit).lower()
    return {name: factor for name, factor in factors.items() if name.lower() == compact}


def _compound(unit: str) -> tuple[Quantity | None, float]:
    found = measure(unit) or Measure(math.nan, ())
    if found.dimension == _CIRCULAR:
        return "frequency", found.factor * 0.5 / math.pi
    return _DIMENSIONS.get(found.dimension), found.factor


def measures(unit: str, quantity: Quantity) -> bool:
    return bool(usual_factors(unit, quantity)) or _compound(unit)[0] == quantity


@lru_cache(maxsize=1024)
def quantity_of(unit: str) -> Quantity | None:
    """What a unit measures. Letter case tells kN from kn (knots)."""
    exact = (quantity for quantity, factors in _USUAL.items() if _compact(unit) in factors)
    loose = (quantity for quantity in reversed(_USUAL) if usual_factors(unit, quantity))
    return next(exact, None) or next(loose, None) or _compound(unit)[0]


def are_equal(first: str, second: str) -> bool:
    """Whether two spellings, such as s and sec, are of one known unit."""
    quantity = quantity_of(first)
    try:
        return quantity is not None and math.isclose(si_factor(first, quantity), si_factor(second, quantity))
    except InputError:
        return False


def si_unit(quantity: Quantity) -> str:
    return _SI[quantity]


def si_factor(unit: str, quantity: Quantity) -> float:
    """The factor from `unit` to SI. Raises `InputError` unless it is a known unit of `quantity`."""
    candidates = usual_factors(unit, quantity)
    if _compact(unit) in candidates:
        return candidates[_compact(unit)]
    if len(set(candidates.values())) == 1:
        return next(iter(candidates.values()))
    if candidates:
        raise InputError(f"the unit {unit!r} could be {' or '.join(candidates)}; write the one you mean")
    measured, factor = _compound(unit)
    if measured == quantity:
        return factor
    known = f", but of {other}" if (other := quantity_of(unit)) else " that windbook knows"
    raise InputError(
        f"{unit!r} is not a unit of {quantity}{known}; choose another column, or end its "
        f"header with a unit such as [{si_unit(quantity)}]"
    )
