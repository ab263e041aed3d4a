"""Tokyo Polytechnic University's pressure tests of high-rise buildings, as forces by level.

Taps are placed on the unfolded walls: a distance around the plan from the left edge of face 1, and
an elevation. Seen from above, faces 1 to 4 run anticlockwise. Face 1 has the building's breadth, and
is windward at 0 degrees; x points from it to face 3.
"""

from collections.abc import Mapping

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.readers.account import Entry, listed
from windbook.solvers.readers.table import DataTable
from windbook.solvers.readers.taps import AIR_DENSITY, Taps, band_edges, velocity_pressure

PRESSURES = "Wind_pressure_coefficients"
_LOCATIONS = "Location_of_measured_points"
_FACTS = {
    "b": "Building_breadth",
    "d": "Building_depth",
    "h": "Building_height",
    "fs": "Sample_frequency",
    "vref": "Uh_AverageWindSpeed",
}
_OUTWARD = np.array([[-1.0, 0.0], [0.0, -1.0], [1.0, 0.0], [0.0, 1.0]])


def read_pressures(arrays: Mapping[str, Array], name: str) -> DataTable:
    for field in _FACTS.values():
        if field not in arrays or arrays[field].ndim or not 0 < arrays[field] < np.inf:
            raise InputError(
                f"{name} has TPU pressures, but {field} is missing or is not one positive number"
            )
    facts = {fact: arrays[field].astype(float) for fact, field in _FACTS.items()}
    if "Wind_direction_angle" in arrays:
        facts["direction"] = arrays["Wind_direction_angle"].astype(float)
    locations, coefficients = arrays.get(_LOCATIONS, np.empty(0)), arrays[PRESSURES]
    if coefficients.ndim != 2 or locations.shape != (4, coefficients.shape[1]):
        raise InputError(
            f"{name}: {_LOCATIONS} must have 4 rows, and a column for each column of {PRESSURES}"
        )
    for sample, tap in np.argwhere(~np.isfinite(coefficients))[:1]:
        raise InputError(
            f"{name}, sample {sample}: tap {locations[2, tap]:g} is not a finite number; fill it in"
        )
    breadth, depth, height = (float(facts[size]) for size in "bdh")
    taps = _taps(locations.astype(float), breadth, depth, height, name)
    facts["z"], columns, forces = taps.integrate(coefficients.T)
    forces *= velocity_pressure(float(facts["vref"]))
    kind = f"TPU pressures, {len(taps.area)} taps integrated by level"
    account = [Entry(PRESSURES, f"made pressures with {facts['vref']:g} m/s and {AIR_DENSITY} kg/m³")]
    account += [Entry(field, f"{facts[fact]:g}, in SI") for fact, field in _FACTS.items()]
    if rest := arrays.keys() - {PRESSURES, _LOCATIONS, "Wind_direction_angle", *_FACTS.values()}:
        account.append(Entry(listed(sorted(rest)), "not needed"))
    return DataTable(
        name, kind, columns, forces, step=1 / float(facts["fs"]), facts=facts, account=tuple(account)
    )


def _taps(locations: Array, breadth: float, depth: float, height: float, name: str) -> Taps:
    around, z, _, faces = locations
    sides = np.array([breadth, depth, breadth, depth])
    if set(faces) != {1, 2, 3, 4}:
        raise InputError(f"{name} must have taps on faces 1 to 4 and no others, as in TPU's high-rise tests")
    face = faces.astype(int) - 1
    side = sides[face]
    along = around if np.all(around <= side) else around - (np.cumsum(sides) - sides)[face]
    on_face = (np.abs(along / side - 0.5) <= 0.501) & (np.abs(z / height - 0.5) <= 0.501)
    for tap in np.flatnonzero(~on_face)[:1]:
        raise InputError(
            f"{name}: tap {locations[2, tap]:g} lies outside face {face[tap] + 1}; "
            f"check that {_LOCATIONS} and the building's size are both in m"
        )
    area = np.empty(len(z))
    for number in range(4):
        wall = np.flatnonzero(face == number)
        area[wall] = _areas(along[wall], z[wall], sides[number], height)
    normal = _OUTWARD[face].T
    tangent = np.array([-normal[1], normal[0]])
    plan = normal * (breadth + depth - side) / 2 + tangent * (along - side / 2)
    return Taps(np.vstack([plan, z]), normal, area)


def _areas(along: Array, z: Array, side: float, height: float) -> Array:
    """Tributary areas on one wall: halfway to the neighbouring taps, or up to the wall's edge."""
    _, first, row = np.unique(np.round(z / height, 3), return_index=True, return_inverse=True)
    area = np.diff(band_edges(z[first], height))[row]
    for number in range(len(first)):
        members = np.flatnonzero(row == number)
        members = members[np.argsort(along[members])]
        area[members] *= np.diff(band_edges(along[members], side))
    return area
