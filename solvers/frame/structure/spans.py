"""Loads along members: a floor's weight on its beams, and what a uniform load does to an element."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.arrays import Floats
from windbook.solvers.frame.structure.elements import STATIONS, Elements

CELLS = 32
# Of the plan's size: below this, a distance is round-off.
ROUND_OFF = 1e-9


def tributary_widths(beams: Floats) -> Floats:
    """(beams, CELLS): the width of floor that each cell of each beam carries, from their ends (beams, 2, xy).

    Every point between beams goes to the nearest, which cuts a bay at 45 degrees. Beams that enclose no
    floor, as in a plane frame, share alike.
    """
    return _tributary_widths((beams - beams[0, 0]).round(9).tobytes())


@lru_cache(maxsize=8)
def _tributary_widths(ends: bytes) -> Floats:
    beams = np.frombuffer(ends).reshape(-1, 2, 2)
    starts, spans = beams[:, 0], beams[:, 1] - beams[:, 0]
    across = spans[:, ::-1] * [-1, 1] / np.linalg.norm(spans, axis=1)[:, None]
    widths = np.zeros((len(beams), CELLS))
    for number, (start, span) in enumerate(zip(starts, spans, strict=True)):
        places = start + (np.arange(CELLS)[:, None] + 0.5) / CELLS * span
        widths[number] = sum(_reach(places, side * across[number], beams, across) for side in (1, -1))
    return widths if widths.any() else np.ones_like(widths)


def _reach(places: Floats, outward: Floats, beams: Floats, across: Floats) -> Floats:
    """The radius of the largest circle that touches a beam at each place and crosses no other; 0 outdoors."""
    small = ROUND_OFF * np.ptp(beams)
    to_ends, spans = beams - places[:, None, None], beams[:, 1] - beams[:, 0]
    ahead, aside = to_ends @ outward, to_ends @ (outward[::-1] * [-1, 1])
    with np.errstate(divide="ignore", invalid="ignore"):
        by_ends = np.where(ahead > small, (ahead**2 + aside**2) / (2 * ahead), np.inf).min(axis=(1, 2))
        offset = np.einsum("pbi,bi->pb", to_ends[:, :, 0], across)
        facing = np.sign(offset) * (across @ outward)
        radius = abs(offset) / (1 + facing)
        touch = radius * (spans @ outward) - np.einsum("pbi,bi->pb", to_ends[:, :, 0], spans)
        touches = (
            (abs(offset) > small)
            & (1 + facing > ROUND_OFF)
            & (touch >= 0)
            & (touch <= (spans**2).sum(axis=1))
        )
    faced = (
        (aside.min(axis=2) <= small)
        & (aside.max(axis=2) >= -small)
        & (abs(offset) > small)
        & (facing > ROUND_OFF)
    )
    return np.where(
        faced.any(axis=1), np.minimum(by_ends, np.where(touches, radius, np.inf).min(axis=1)), 0.0
    )


def element_means(cells: Floats, lengths: Floats) -> Floats:
    """The mean, over each of a member's elements, of values on equal cells along it."""
    edges = np.append(0.0, np.cumsum(lengths)) / lengths.sum()
    total = np.interp(edges, np.linspace(0, 1, len(cells) + 1), np.append(0.0, np.cumsum(cells)) / len(cells))
    return np.diff(total) / np.diff(edges)


def end_forces(elements: Elements, loads: Floats, bends: NDArray[np.bool_]) -> Floats:
    """(points, 6): the work-equivalent forces of a uniform load, (elements, xyz). Only what `bends` gets moments."""
    forces, length = np.zeros((len(elements.points), 6)), elements.length[:, None]
    moments = np.cross(elements.axes[:, 0], loads) * length**2 / 12 * bends[:, None]
    for side, sign in enumerate((1, -1)):
        np.add.at(forces, elements.nodes[:, side], np.hstack([loads * length / 2, sign * moments]))
    return forces


def fixed_end_forces(elements: Elements, loads: Floats) -> Floats:
    """(elements, sections, 3): N, My and Mz under a uniform load with the element's ends held.

    They do no work on the element's deformations, so adding them makes its section forces exact.
    """
    along, deep, across = np.einsum("eij,ej->ie", elements.axes, loads)[..., None]
    length = elements.length[:, None]
    parabola = length**2 * (6 * STATIONS**2 - 6 * STATIONS + 1) / 12
    return np.stack([along * length * (0.5 - STATIONS), -across * parabola, deep * parabola], axis=2)
