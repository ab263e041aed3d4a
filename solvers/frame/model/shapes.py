"""The geometry of a section: its properties and fibers, from the dimensions of its shape."""

from itertools import product

import numpy as np

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.errors import InputError
from windbook.solvers.frame.model.schema import Section

FLANGE_LAYERS, WEB_LAYERS, STRIPS = 2, 8, 8
SECTORS, RINGS = 24, 2


def properties(section: Section, plane: bool) -> dict[str, float]:
    """A, Iy, Iz, J, Zy and Zz: from the shape or the fibers, unless the file gives them."""
    found = dict.fromkeys(("A", "Iy", "Iz", "J", "Zy", "Zz"), 0.0)
    if section.shape == "pipe":
        outer, inner = _radii(section)
        inertia, plastic = np.pi * (outer**4 - inner**4) / 4, 4 * (outer**3 - inner**3) / 3
        found = {"A": np.pi * (outer**2 - inner**2), "Iy": inertia, "Iz": inertia, "J": 2 * inertia}
        found |= {"Zy": plastic, "Zz": plastic}
    elif section.shape:
        y, z, depth, width = _plates(section).T
        area = depth * width
        found = fiber_properties(np.column_stack([y, z, area])) | {"J": _torsion_constant(section)}
        found["Iz"] += float(area @ depth**2) / 12
        found["Iy"] += float(area @ width**2) / 12
        found["Zz"] = float(width @ _absolute_moment(y, depth))
        found["Zy"] = float(depth @ _absolute_moment(z, width))
    elif section.fibers:
        found |= fiber_properties(np.array(section.fibers))
    given = {name: value for name in found if (value := getattr(section, name)) is not None}
    return found | given | ({"Iy": 0.0, "J": 0.0} if plane else {})


def fiber_layout(section: Section, plane: bool) -> Floats:
    """Rows of (y, z, area). In a plane frame, fibers at one depth are merged."""
    if section.fibers:
        fibers = np.array(section.fibers)
    elif section.shape == "pipe":
        fibers = _ring_fibers(*_radii(section))
    elif section.shape:
        plates = _plates(section)
        grids = [(FLANGE_LAYERS, STRIPS)] * 2 + [(WEB_LAYERS, 1)] * (len(plates) - 2)
        if section.shape == "rectangle":
            grids = [(WEB_LAYERS + 2 * FLANGE_LAYERS, STRIPS)]
        fibers = np.array(
            [
                [
                    y + depth * (i + 0.5 - m / 2) / m,
                    z + width * (j + 0.5 - n / 2) / n,
                    depth * width / (m * n),
                ]
                for (y, z, depth, width), (m, n) in zip(plates, grids, strict=True)
                for i, j in product(range(m), range(n))
            ]
        )
    else:
        raise InputError("it needs a shape with its dimensions, or a list of fibers")
    if not plane:
        return fibers
    depths, layer = np.unique(fibers[:, 0], return_inverse=True)
    return np.column_stack([depths, np.zeros_like(depths), np.bincount(layer, fibers[:, 2])])


def shear_areas(section: Section, from_shape: bool) -> tuple[float, float]:
    """Along the depth and across it; 0 where shear does not deform the member."""
    along = across = 0.0
    if from_shape and section.shape == "pipe":
        outer, inner = _radii(section)
        # From the thin tube's 1/2 to the solid bar's 6/7 (Cowper, 1966, with Poisson's ratio zero).
        bore = (inner / outer) ** 2
        along = across = (
            np.pi * (outer**2 - inner**2) * 6 * (1 + bore) ** 2 / (7 * (1 + bore) ** 2 + 20 * bore)
        )
    elif from_shape and section.shape:
        plates, depth = _plates(section), need(section.depth, "a depth")
        if section.shape == "rectangle":
            along = across = 5 / 6 * depth * plates[0, 3]
        else:
            along, flanges = depth * plates[2:, 3].sum(), 2 * plates[0, 2] * plates[0, 3]
            across = flanges * (5 / 6 if section.shape == "I" else 1)
    return section.Avy or along, section.Avz or across


def need(value: float | None, what: str) -> float:
    if not value:
        raise InputError(f"it needs {what}")
    return value


def _radii(section: Section) -> tuple[float, float]:
    outer, wall = need(section.diameter, "a diameter") / 2, need(section.wall, "a wall thickness")
    if wall > outer:
        raise InputError("its wall is thicker than half its diameter")
    return outer, outer - wall


def _ring_fibers(outer: float, inner: float) -> Floats:
    """A fiber at the centroid of each sector of each ring. They mirror each other exactly."""
    edges, half = np.linspace(inner, outer, RINGS + 1), np.pi / SECTORS
    radii = 2 / 3 * np.diff(edges**3) / np.diff(edges**2) * np.sinc(half / np.pi)
    angles = half * np.arange(1, SECTORS // 2, 2)
    return np.array(
        [
            [up * radius * np.cos(angle), side * radius * np.sin(angle), area]
            for radius, area in zip(radii, half * np.diff(edges**2), strict=True)
            for angle, up, side in product(angles, (1, -1), (1, -1))
        ]
    )


def _plates(section: Section) -> Floats:
    """The shape as rectangles: center (y, z), depth and width. Flanges come first."""
    depth, width = need(section.depth, "a depth"), need(section.width, "a width")
    if section.shape == "rectangle":
        return np.array([[0.0, 0.0, depth, width]])
    flange, web = need(section.flange, "a flange thickness"), need(section.web, "a web thickness")
    webs = [0.0] if section.shape == "I" else [(width - web) / 2, (web - width) / 2]
    if 2 * flange >= depth or len(webs) * web > width:
        raise InputError("its flanges or webs are too thick for its depth and width; check their units")
    flanges = [[side * (depth - flange) / 2, 0.0, flange, width] for side in (1, -1)]
    return np.array(flanges + [[0.0, z, depth - 2 * flange, web] for z in webs])


def fiber_properties(fibers: Floats) -> dict[str, float]:
    """Of rows of (y, z, area), each taken as a point."""
    y, z, area = fibers.T
    weights = {"A": np.ones_like(y), "Iy": z**2, "Iz": y**2, "Zy": abs(z), "Zz": abs(y)}
    return {name: float(area @ weight) for name, weight in weights.items()}


def _absolute_moment(center: Floats, length: Floats) -> Floats:
    """The integral of |x| over intervals."""
    low, high = center - length / 2, center + length / 2
    return (high * abs(high) - low * abs(low)) / 2


def _torsion_constant(section: Section) -> float:
    plates = _plates(section)
    if section.shape == "box":
        flange, web = plates[0, 2], plates[2, 3]
        depth, width = 2 * plates[0, 0], 2 * plates[2, 1]
        return float(2 * (depth * width) ** 2 / (width / flange + depth / web))
    thin, long = np.sort(plates[:, 2:], axis=1).T
    ends = 1 - 0.63 * thin / long * (1 - (thin / long) ** 4 / 12) if section.shape == "rectangle" else 1.0
    return float(np.sum(ends * long * thin**3) / 3)
