"""Units in column headers, and their factors to SI."""

import math
import re
import unicodedata
from typing import Literal

from windbook.solvers.base.errors import InputError

Quantity = Literal[
    "time",
    "years",
    "frequency",
    "length",
    "area",
    "speed",
    "pressure",
    "force",
    "moment",
    "force spectrum",
    "moment spectrum",
]

_POUND, _INCH, _FOOT, _GRAVITY = 4.4482216152605, 0.0254, 0.3048, 9.80665


def _spellings(factors: dict[str, float]) -> dict[str, float]:
    return {word: factor for words, factor in factors.items() for word in words.split()}


_FORCES = _spellings(
    {
        "N newton newtons": 1.0,
        "mN": 1e-3,
        "daN": 10.0,
        "kN kilonewton kilonewtons": 1e3,
        "MN meganewton meganewtons": 1e6,
        "GN": 1e9,
        "lbf lb lbs pound pounds": _POUND,
        "kip kips klbf": 1e3 * _POUND,
        "kgf": _GRAVITY,
        "tf": 1e3 * _GRAVITY,
    }
)
_LENGTHS = _spellings(
    {
        "m meter meters metre metres": 1.0,
        "cm": 1e-2,
        "mm millimeter millimeters millimetre millimetres": 1e-3,
        "um μm": 1e-6,
        "in inch inches": _INCH,
        "ft foot feet": _FOOT,
    }
)
_MOMENTS = {
    spelling: _FORCES[force] * _LENGTHS[arm]
    for force in ("N", "mN", "daN", "kN", "MN", "GN", "lbf", "lb", "lbs", "kip", "kips", "kgf", "tf")
    for arm in ("m", "cm", "mm", "in", "ft")
    for spelling in ([force + arm, arm + force] if arm in ("in", "ft") else [force + arm])
}


def _squared_per_hertz(factors: dict[str, float]) -> dict[str, float]:
    return {f"{unit}2/Hz": factor**2 for unit, factor in factors.items()}


_FACTORS: dict[Quantity, dict[str, float]] = {
    "time": _spellings(
        {
            "s sec secs second seconds": 1.0,
            "ms msec millisecond milliseconds": 1e-3,
            "us μs": 1e-6,
            "min mins minute minutes": 60.0,
            "h hr hrs hour hours": 3600.0,
        }
    ),
    "years": _spellings({"years year yr yrs a": 1.0}),
    "frequency": _spellings({"Hz 1/s": 1.0, "kHz": 1e3, "rad/s": 0.5 / math.pi}),
    "length": _LENGTHS,
    "speed": _spellings(
        {
            "m/s m/sec mps ms1": 1.0,
            "km/h km/hr kmh kph kmph kmh1": 1 / 3.6,
            "mph mi/h mi/hr": 0.44704,
            "kn kt kts knot knots": 1852 / 3600,
            "ft/s ft/sec fps": _FOOT,
        }
    ),
    "area": {f"{unit}2": _LENGTHS[unit] ** 2 for unit in ("m", "cm", "mm", "in", "ft")},
    "pressure": _spellings(
        {
            "Pa N/m2": 1.0,
            "hPa mbar": 100.0,
            "kPa kN/m2": 1e3,
            "psf": _POUND / _FOOT**2,
            "psi": _POUND / _INCH**2,
        }
    ),
    "force": _FORCES,
    "moment": _MOMENTS,
    "force spectrum": _squared_per_hertz(_FORCES),
    "moment spectrum": _squared_per_hertz(_MOMENTS) | {"N2m2/Hz": 1.0, "kN2m2/Hz": 1e6},
}
# Recognised so that they are refused: a ton has three sizes, and the rest measure no load.
_OTHER_UNITS = {"ton", "tons", "tonf", "tonne", "tonnes", "kg", "mpa", "ksi"}
_OTHER_UNITS |= {"deg", "rad", "m/s2", "kn/m", "n/m", "kip/ft", "%"}
_KNOWN = {unit.lower() for factors in _FACTORS.values() for unit in factors} | _OTHER_UNITS
# After a name these may be labels, as in Fx_min and Fy_s.
_ALSO_WORDS = {"a", "h", "m", "n", "s", "in", "min", "us", "tf", "year", "years", "foot", "second", "ms1"}
_NO_UNIT = {"", "-", "--", "1", "\N{EN DASH}"}
_BRACKETED = re.compile(r"(.*?)[\s_,]*(?:\[(.*)\]|\((.*)\)|\{(.*)\}|<(.*)>)")


def _compact(unit: str) -> str:
    return re.sub(r"[\s.*·⋅^()_\N{MINUS SIGN}-]", "", unicodedata.normalize("NFKC", unit))


def is_unit(text: str) -> bool:
    return _compact(text.strip("[]{}<> ")).lower() in _KNOWN


def unit_cell(text: str) -> str:
    """The unit in a cell of a row of units, without its brackets; empty for a pure number."""
    match = _BRACKETED.fullmatch(text)
    if match and not match[1]:
        text = match[match.lastindex or 0].strip()
    return "" if text in _NO_UNIT else text


def split_header(header: str) -> tuple[str, str, bool]:
    """A header's name and unit, and whether the unit might be only a label.

    Reads `Fx [kN]`, `Fx (kN)`, `Fx_kN`, `Fx kN`, `Fx/kN`, `Fx, kN` and `Fx in kN`.
    """
    for opening in reversed([match.start() for match in re.finditer(r"[\[({<]", header)]):
        match = _BRACKETED.fullmatch(header[opening:])
        inside = match[match.lastindex or 0].strip() if match and not match[1] else None
        if inside is not None and inside.count("(") == inside.count(")") and not inside.isdigit():
            unit = inside.removeprefix("in ")
            return header[:opening].rstrip(" _,") or header, "" if unit in _NO_UNIT else unit, False
    for gap in re.finditer(r"^|\s+in\s+|[\s_,/:-]+", header):
        unit = header[gap.end() :]
        spelled = re.sub(r"(?i)^(m|km|ft)_(?:per_)?(s|h)$", r"\1/\2", unit)
        if is_unit(spelled):
            weak = _compact(spelled).lower() in _ALSO_WORDS
            before = header[: gap.start()].rpartition(" ")[2]
            if " " in header[: gap.start()] and is_unit(before) and before.lower() not in _ALSO_WORDS:
                return header[: gap.start()], f"{before} {spelled}", False  # Two units, to be refused.
            if gap.start() or not weak:
                return header[: gap.start()] or header, spelled, weak
    return header, "", False


def measures(unit: str, quantity: Quantity) -> bool:
    return _compact(unit).lower() in map(str.lower, _FACTORS[quantity])


def quantity_of(unit: str) -> Quantity | None:
    """What a unit measures. Letter case tells kN from kn (knots)."""
    exact = (quantity for quantity, factors in _FACTORS.items() if _compact(unit) in factors)
    loose = (quantity for quantity in reversed(_FACTORS) if measures(unit, quantity))
    return next(exact, None) or next(loose, None)


def are_equal(first: str, second: str) -> bool:
    """Whether two spellings, such as s and sec, are of one known unit."""
    quantity = quantity_of(first)
    try:
        return quantity is not None and si_factor(first, quantity) == si_factor(second, quantity)
    except InputError:
        return False


def si_unit(quantity: Quantity) -> str:
    return {"moment": "N m", "force spectrum": "N^2/Hz", "moment spectrum": "(N m)^2/Hz"}.get(
        quantity, next(iter(_FACTORS[quantity]))
    )


def si_factor(unit: str, quantity: Quantity) -> float:
    """The factor from `unit` to SI. Raises `InputError` unless it is a known unit of `quantity`."""
    factors, compact = _FACTORS[quantity], _compact(unit)
    if compact in factors:
        return factors[compact]
    candidates = {name: factor for name, factor in factors.items() if name.lower() == compact.lower()}
    if len(set(candidates.values())) == 1:
        return next(iter(candidates.values()))
    if candidates:
        raise InputError(f"the unit {unit!r} could be {' or '.join(candidates)}; write the one you mean")
    raise InputError(
        f"{unit!r} is not a unit of {quantity} that windbook knows; choose another column, or end its "
        f"header with a unit such as [{si_unit(quantity)}]"
    )


def mentioned_unit(remark: str, quantity: Quantity) -> str | None:
    """A unit of `quantity`, other than SI, that a title or comment names, as in "forces in kN".

    One that follows a number, as in "10 min record", describes that number alone.
    """
    for match in re.finditer(r"(\d\s*-?)?([\[(]?)([^\W\d_][^\s\d,;:=()\[\]]*)", remark):
        word = match[3].rstrip(".")
        announced = match[2] or re.search(r"(?i)(\bin|\bunits?\W*)\s$", remark[: match.start()][-12:])
        ordinary_word = word.lower() in _ALSO_WORDS or quantity == "time"
        if match[1] or not measures(word, quantity) or (ordinary_word and not announced):
            continue
        if {
            factor for name, factor in _FACTORS[quantity].items() if name.lower() == _compact(word).lower()
        } != {1}:
            return word
    return None
