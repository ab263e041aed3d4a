"""Values that no building or wind has in SI units, such as a stiffness in kN/m."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from windbook.solvers.base.notices import Notice, NoticeKind
from windbook.solvers.base.tables import Table

IMPLAUSIBLE = NoticeKind(
    "implausible-value",
    "A value is far from any that a building or a wind has in SI units, as if it were in other units or in percent.",
    "Write it in m, s, kg, N and Hz, with ratios as fractions. The keys named `omega` are in rad/s.",
)
DENSITIES = (10.0, 2500.0)
"""The bulk density of a building in kg/m3, with a wide margin. Most lie between 100 and 500."""


class Usual(NamedTuple):
    """The range of a key, and the `slip` that most often takes a value out of it."""

    low: float
    high: float
    slip: str


DAMPING = Usual(0.0, 0.3, "1% is 0.01")
LENGTH = Usual(0.05, 1200.0, "it must be in m")
_LOAD = {
    "speed": Usual(0.0, 150.0, "it must be in m/s"),
    "air_density": Usual(0.6, 1.6, "it must be in kg/m3"),
}


def review_ranges(name: str, table: Table, ranges: Mapping[str, Usual]) -> Iterator[Notice]:
    for key, usual in ranges.items():
        value = table.__dict__.get(key)
        if value is not None and not usual.low <= value <= usual.high:
            side, limit = ("below", usual.low) if value < usual.low else ("above", usual.high)
            yield IMPLAUSIBLE(
                f"{value:.4g} is {side} the usual {limit:.3g}; {usual.slip}, so check {name}.{key}"
            )


def review_wind(load: Table, reliability: bool) -> Iterator[Notice]:
    """A reliability campaign draws speeds from the far tail of its hazard, so those are let be."""
    return review_ranges(
        "load", load, {key: usual for key, usual in _LOAD.items() if key != "speed" or not reliability}
    )


def review_mass(mass: float, exponent: float, size: tuple[float | None, ...], keys: str) -> Iterator[Notice]:
    """`mass` is generalized, for a mode with this power of height. `size` is the height, width and any depth."""
    height, width, depth = size
    if height and width:
        density = mass * (2 * exponent + 1) / (height * width * (depth or width))
        if not DENSITIES[0] <= density <= DENSITIES[1]:
            yield IMPLAUSIBLE(
                f"the building would weigh {density:.2g} kg/m3, where 100 to 500 is usual; check the units of {keys}"
            )
