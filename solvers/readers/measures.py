"""The size and dimension of a unit, however it is compounded: kN-m, kip-s²/in, m s⁻¹, 0.1 m/s."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

Dimension = tuple[int, ...]
"""The powers of kg, m, s and rad."""

POUND, INCH, FOOT, GRAVITY = 4.4482216152605, 0.0254, 0.3048, 9.80665


class Measure(NamedTuple):
    factor: float
    dimension: Dimension

    @property
    def si_unit(self) -> str:
        if self.dimension in _SI_UNITS:
            return _SI_UNITS[self.dimension]
        powers = list(zip(("kg", "m", "s", "rad"), self.dimension, strict=True))
        above, below = (
            " ".join(base + f"^{abs(power)}" * (abs(power) > 1) for base, power in powers if sign * power > 0)
            for sign in (1, -1)
        )
        return (above or "1") + f"/{below}" * bool(below)


def spellings(factors: dict[str, float]) -> dict[str, float]:
    return {word: factor for words, factor in factors.items() for word in words.split()}


FORCES = spellings(
    {
        "N newton newtons": 1.0,
        "mN": 1e-3,
        "daN": 10.0,
        "kN kilonewton kilonewtons": 1e3,
        "MN meganewton meganewtons": 1e6,
        "GN": 1e9,
        "lbf lb lbs pound pounds": POUND,
        "kip kips klbf": 1e3 * POUND,
        "kgf": GRAVITY,
        "tf": 1e3 * GRAVITY,
    }
)
LENGTHS = spellings(
    {
        "m meter meters metre metres": 1.0,
        "cm": 1e-2,
        "mm millimeter millimeters millimetre millimetres": 1e-3,
        "um μm": 1e-6,
        "in inch inches": INCH,
        "ft foot feet": FOOT,
    }
)
MOMENTS = {
    spelling: FORCES[force] * LENGTHS[arm]
    for force in ("N", "mN", "daN", "kN", "MN", "GN", "lbf", "lb", "lbs", "kip", "kips", "kgf", "tf")
    for arm in ("m", "cm", "mm", "in", "ft")
    for spelling in ([force + arm, arm + force] if arm in ("in", "ft") else [force + arm])
}
TIMES = spellings(
    {
        "s sec secs second seconds": 1.0,
        "ms msec millisecond milliseconds": 1e-3,
        "us μs": 1e-6,
        "min mins minute minutes": 60.0,
        "h hr hrs hour hours": 3600.0,
    }
)
SPEEDS = spellings(
    {
        "m/s m/sec mps ms1": 1.0,
        "km/h km/hr kmh kph kmph kmh1": 1 / 3.6,
        "mph mi/h mi/hr": 0.44704,
        "kn kt kts knot knots": 1852 / 3600,
        "ft/s ft/sec fps": FOOT,
    }
)
PRESSURES = spellings(
    {"Pa N/m2": 1.0, "hPa mbar": 100.0, "kPa kN/m2": 1e3, "psf": POUND / FOOT**2, "psi": POUND / INCH**2}
)

_RUSSIAN = {
    (1, 1, -2, 0): {"\u041d": 1.0, "\u043a\u041d": 1e3, "\u041c\u041d": 1e6, "\u0442\u0441": 1e3 * GRAVITY},
    (0, 1, 0, 0): {"\u043c": 1.0, "\u043c\u043c": 1e-3, "\u0441\u043c": 1e-2},
    (0, 0, 1, 0): {"\u0441": 1.0, "\u043c\u0441": 1e-3},
}
_BY_DIMENSION: dict[Dimension, dict[str, float]] = {
    (0, 0, 0, 0): spellings({"cyc cycle cycles": 1.0}),
    (1, 0, 0, 0): spellings(
        {
            "kg kilogram kilograms": 1.0,
            "t Mg tonne tonnes": 1e3,
            "lbm": POUND / GRAVITY,
            "slug slugs": POUND / FOOT,
        }
    ),
    (0, 1, 0, 0): LENGTHS
    | spellings(
        {
            "km kilometer kilometers kilometre kilometres": 1e3,
            "centimeter centimeters centimetre centimetres": 1e-2,
            "mi mile miles": 1609.344,
            "米": 1.0,
            "毫米": 1e-3,
        }
    ),
    (0, 0, 1, 0): TIMES | {"秒": 1.0},
    (0, 0, 0, 1): spellings({"rad radian radians": 1.0, "mrad": 1e-3, "deg degree degrees °": math.pi / 180}),
    (0, 0, -1, 0): {"Hz": 1.0, "hertz": 1.0, "kHz": 1e3},
    (0, 1, -1, 0): {
        word: SPEEDS[word]
        for word in ("mps", "kmh", "kph", "kmph", "mph", "kt", "kts", "knot", "knots", "fps")
    },
    (0, 1, -2, 0): spellings({"g": GRAVITY, "mg millig": 1e-3 * GRAVITY, "gal": 0.01}),
    (1, 1, -2, 0): FORCES | {"牛": 1.0, "千牛": 1e3},
    (1, 2, -2, 0): MOMENTS | {"J": 1.0, "kJ": 1e3, "MJ": 1e6},
    (1, -1, -2, 0): PRESSURES
    | {"MPa": 1e6, "GPa": 1e9, "ksi": 1e3 * PRESSURES["psi"], "ksf": 1e3 * PRESSURES["psf"]},
}
_ATOMS = {
    word: Measure(factor, dimension)
    for dimension, factors in (*_BY_DIMENSION.items(), *_RUSSIAN.items())
    for word, factor in factors.items()
}
_SI_UNITS: dict[Dimension, str] = {
    (0, 0, 0, 0): "",
    (0, 0, -1, 0): "Hz",
    (1, 1, -2, 0): "N",
    (1, 2, -2, 0): "N m",
    (1, -1, -2, 0): "Pa",
    (1, 0, -2, 0): "N/m",
    (1, 0, -1, 0): "N s/m",
    (1, 2, -2, -1): "N m/rad",
}
_SUPERSCRIPT = re.compile("[⁻⁰¹²³⁴-⁹]+")
_MULTIPLE = re.compile(r"(?:10\^([+-]?\d{1,2})|(0\.0*1|10+|1[eE][+-]?\d{1,2}))(?![\d.^/])")
_TERM = re.compile(r"[\s.*·⋅_-]*([^\W\d_]+|°)(?:\^?(-?\d))?")


@lru_cache(maxsize=4096)
def measure(unit: str) -> Measure | None:
    """None if any part is unknown, or could be two units, as mn could. All after a slash divides."""
    text = unicodedata.normalize("NFKC", _SUPERSCRIPT.sub(r"^\g<0>", unit)).replace("\N{MINUS SIGN}", "-")
    text = re.sub(r"(?i)\b(milli|kilo|mega)[ -]", r"\1", text.replace("**", "^")).strip()
    if re.search(r"\)\^?\d", text):
        return None
    factor = 1.0
    dimension: Dimension = (0, 0, 0, 0)
    if multiple := _MULTIPLE.match(text):
        factor, text = float(multiple[2] or f"1e{multiple[1]}"), text[multiple.end() :]
    for place, part in enumerate(re.split(r"/|[\s_]per[\s_]", re.sub(r"[(){}]", "", text))):
        part = part.strip()
        if _TERM.sub("", part) not in ("", "1" * (not place and "/" in text)) or not part:
            return None
        for word, written in _TERM.findall(part):
            if (atom := _atom(word)) is None:
                return None
            power = int(written or 1) * (-1 if place else 1)
            factor *= atom.factor**power
            dimension = tuple(
                own + power * other for own, other in zip(dimension, atom.dimension, strict=True)
            )
    return Measure(factor, dimension)


def _atom(word: str) -> Measure | None:
    if word in _ATOMS or len(word) == 1:
        return _ATOMS.get(word)
    found = {atom for known, atom in _ATOMS.items() if known.lower() == word.lower()}
    return found.pop() if len(found) == 1 else None
