"""Numbers and units as people read them."""

import json
import math
import re
from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from typing import Any

DIGITS = 5
_NOISE = 1e-11
_LEAST_PERCENT = 5e-4
_SUPERSCRIPTS = str.maketrans("234", "²³⁴")
_PREFIXES = ((1e9, "G"), (1e6, "M"), (1e3, "k"))
_PREFIXED = ("N", "N m", "N/m", "J", "Pa")


def is_number(value: Any) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool) and math.isfinite(value)


def pretty_unit(unit: str) -> str:
    return unit.replace("J^0.5", "√J").replace("^", "").translate(_SUPERSCRIPTS)


def scaled_unit(unit: str, peak: float) -> tuple[float, str]:
    """The factor and name of the multiple that suits values up to `peak`: (1e6, "MN m") for 5e7 N m."""
    suitable = ((factor, prefix + unit) for factor, prefix in _PREFIXES if peak >= 2 * factor)
    return next(suitable, (1.0, unit)) if unit in _PREFIXED else (1.0, unit)


def with_error(value: float, error: float | None) -> str:
    """The error to two digits and the value to the same place, as "0.312 ± 0.011".

    A value has at most five digits, and an error too small to show in those is left out.
    """
    if not error or not math.isfinite(error) or not math.isfinite(value):
        return _general(value, DIGITS)
    size = math.floor(math.log10(max(abs(value), abs(error))))
    place = max(math.floor(math.log10(abs(float(f"{error:.2g}")))) - 1, size - DIGITS + 1)
    if not round(error, -place):
        return with_error(value, None)
    if -4 <= size < DIGITS:
        return " ± ".join(f"{round(number, -place) + 0.0:.{max(-place, 0)}f}" for number in (value, error))
    scaled = (f"{Decimal(number).scaleb(-size):z.{size - place}f}" for number in (value, error))
    return f"({' ± '.join(scaled)})e{size}"


def _general(value: float, digits: int) -> str:
    """With a short exponent, as in 1.8e7, since that is how a value with its error has it."""
    return re.sub(r"e\+?(-?)0?", r"e\1", f"{value:z.{digits}g}")


def noise_floors(peaks: Mapping[str, float], units: Mapping[str, str]) -> dict[str, float]:
    """For each result, given its largest magnitude, the size below which it is rounding noise.

    Results are measured against all that have their unit, or with no unit, against their twin along the other
    axis. A probability is meant to be small, and has no floor.
    """
    kinds = {name: units.get(name) or re.sub("(_[xy])?(_se)?$", "", name) for name in peaks}
    scales = {"%": _LEAST_PERCENT / _NOISE}
    for name, peak in peaks.items():
        if math.isfinite(peak):
            scales[kinds[name]] = max(scales.get(kinds[name], 0.0), peak)
    return {
        name: _NOISE * scales.get(kinds[name], 0.0) for name in peaks if not name.startswith(("pf", "prob"))
    }


def as_setting(value: Any) -> str:
    """A parameter as it was typed, or to five digits if it was computed or drawn."""
    is_computed = isinstance(value, float) and value % 1 and float(f"{value:.7g}") != float(f"{value:.12g}")
    return as_text(value, exact=not is_computed)


def as_text(value: Any, *, exact: bool = False) -> str:
    """A result to five digits, or a parameter `exact`. An undefined value is empty."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float | Decimal):
        return _general(float(value), 12 if exact else DIGITS)
    if isinstance(value, datetime):
        return value.strftime("%Y-%m-%d %H:%M:%S")
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
