"""The part of a finite-element model that no material factor changes, built once for a file."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.files import InputFile
from windbook.solvers.frame.model.reading import loaded_members, read_model
from windbook.solvers.frame.model.schema import FREEDOMS, TOLERANCE, FrameModel
from windbook.solvers.frame.model.shapes import properties
from windbook.solvers.frame.model.uses import Use, distinct_uses, member_uses
from windbook.solvers.frame.structure import floors
from windbook.solvers.frame.structure.constraints import SpringRows, spring_rows, transformation
from windbook.solvers.frame.structure.elements import (
    DEFORMATIONS,
    Elements,
    block_diagonal,
    divide,
    kinematics,
)
from windbook.solvers.frame.structure.gauges import overturning, resultants, story_gauges
from windbook.solvers.frame.structure.weights import Weights, applied, carrying_beams, weigh


@dataclass(frozen=True, eq=False)
class Mesh:
    """Sparse operators on the independent freedoms X, numbered so that factors stay sparse.

    `section` numbers each element's entry in `uses`. `deformation` gives five rows for each element, and
    `twist` one. `levels` has all floors, and the rest only those above the ground: `floor_motion` gives
    every one's Ux, then Uy, then Rz, and its transpose applies floor forces. `gauges` gives each story's
    drift ratio in x, then in y, then the roof's x, y and twist. `corner_gauges` gives a space frame's drifts
    in x at two sides of the plan, then those in y. `mass`, `leaning` (the P-Delta matrix), `leaning_moments`
    (its moments at the base) and `constant_load` each have a dead and a live part.
    """

    model: FrameModel
    elements: Elements
    uses: list[Use]
    section: NDArray[np.intp]
    nodal: sparse.csr_array
    origin: NDArray[np.intp]
    deformation: sparse.csr_array
    twist: sparse.csr_array
    springs: SpringRows
    levels: list[floors.Level]
    elevations: tuple[float, ...]
    floor_motion: sparse.csr_array
    gauges: sparse.csr_array
    corner_gauges: sparse.csr_array
    leaning_moments: list[sparse.csr_array]
    weights: Weights
    mass: list[sparse.csr_array]
    leaning: list[sparse.csr_array]
    constant_load: Floats
    variable_loads: Floats
    variable_spans: list[Floats]
    coupling: sparse.csr_array

    @property
    def size(self) -> int:
        return len(self.origin)

    @cached_property
    def live_rows(self) -> tuple[sparse.csr_array, NDArray[np.intp]]:
        """`deformation` without its empty rows but the last, and each element's five rows in that."""
        live = np.diff(self.deformation.indptr) > 0
        rows = sparse.vstack([self.deformation[live], sparse.csr_array((1, self.size))], format="csr")
        return rows, np.where(live, np.cumsum(live) - 1, live.sum()).reshape(-1, DEFORMATIONS)

    @cached_property
    def sensors(self) -> sparse.csr_array:
        """`corner_gauges`, then `gauges`: all whose peaks are kept."""
        return sparse.vstack([self.corner_gauges, self.gauges], format="csr")

    @property
    def wind_levels(self) -> list[floors.Level]:
        return self.levels[len(self.levels) - len(self.elevations) :]

    @cached_property
    def nearest_floor(self) -> NDArray[np.intp]:
        """For each point, the floor above the ground that is nearest in height, from 0; or -1 for the ground."""
        heights = self.model.grade + np.array([0.0, *self.elevations])
        return np.searchsorted((heights[1:] + heights[:-1]) / 2, self.elements.points[:, 2]) - 1

    def by_floor(self, values: Floats) -> Floats:
        """The sums of values by point, over the points that are nearest to each floor."""
        return np.bincount(self.nearest_floor + 1, values, len(self.elevations) + 1)[1:].astype(float)

    @cached_property
    def floor_resultants(self) -> Floats:
        """The base reactions to each unit floor force. The base lies at the ground, under the first floor's center."""
        places = np.array([[*level.center, level.floor.elevation] for level in self.wind_levels])
        return resultants(places - self._base_point).transpose(0, 2, 1).reshape(-1, 3 * len(places))

    @cached_property
    def mass_resultants(self) -> Floats:
        """The same for the forces that give the masses above the ground a unit of each acceleration X'', dead and live."""
        places = self.elements.points - self._base_point
        unit = np.zeros((5, len(places), 6))
        unit[:, :, floors.IN_PLANE] = resultants(places) * (places[:, 2:] > TOLERANCE)
        return np.array([(unit * mass).reshape(len(unit), -1) @ self.nodal for mass in self.weights.mass])

    @property
    def _base_point(self) -> Floats:
        return np.array([*self.wind_levels[0].center, self.model.grade])

    def element_name(self, element: int) -> str:
        return self.model.members[self.elements.member[element]].title

    def freedom_name(self, freedom: int) -> str:
        """Words for a message, such as "node 'B' can move in ux"."""
        node, axis = divmod(int(self.origin[freedom]), 6)
        first_inner = len(self.elements.points) - len(self.elements.inner)
        if node < len(self.model.nodes):
            return f"node {list(self.model.nodes)[node]!r} can move in {FREEDOMS[axis]}"
        if node < first_inner:
            elevation = self.elements.points[node, 2]
            return f"the diaphragm at elevation {elevation:g} can move in {FREEDOMS[axis]}"
        return f"member {self.element_name(self.elements.inner[node - first_inner])!r} can move"


@lru_cache(maxsize=4)
def build_mesh(file: InputFile, subdivisions: int, end_length: float, p_delta: bool) -> Mesh:
    """Raises `InputError` for floors or members that cannot be placed."""
    model, loaded = read_model(file), loaded_members(file)
    joints = np.array([model.point(node) for node in model.nodes])
    levels = floors.find_levels(model, joints)
    masters = [[*level.center, level.floor.elevation] for level in levels if level.master is not None]
    under_load = {member for members in (*loaded, *carrying_beams(model).values()) for member in members}
    elements = divide(model, np.vstack([joints, *masters]), subdivisions, end_length, under_load)
    points, by_member = elements.points, member_uses(model)
    uses = distinct_uses(model, by_member)
    numbers = {use: number for number, use in enumerate(uses)}
    section = np.array([numbers[use] for use in by_member])[elements.member]

    nodal, origin = transformation(model, elements, levels)
    strains = _without_round_off(resisted(model, uses, section) @ kinematics(elements), nodal)
    springs = spring_rows(model, elements)
    stretch = _without_round_off(springs.stretch, nodal)
    twisting = np.arange(strains.shape[0]) % 6 == 5
    motion = floors.floor_motion(levels, points) @ nodal
    weights = weigh(model, elements, levels, loaded)
    constant = _on_freedoms(weights.force, nodal)
    ranged = [
        applied(model, elements, *pair) for pair in zip(model.loads, loaded, strict=True) if pair[0].range
    ]
    variable = _on_freedoms(np.reshape([forces for forces, _ in ranged], (-1, len(points), 6)), nodal)

    # Rotations, and freedoms inside members, are dropped if nothing resists them or acts on them.
    needed = (origin % 6 < 3) & (origin < 6 * len(joints))
    for acting in (strains, stretch, motion, constant, variable):
        needed |= abs(acting).sum(axis=0) > 0
    story = floors.story_motion(levels)
    sway = story @ motion * p_delta
    story_forces = [
        floors.leaning(levels, model.base, points, bearing, polar) @ sway
        for bearing, polar in zip(weights.bearing, weights.polar, strict=True)
    ]
    leaning = [sway.T @ forces for forces in story_forces]
    coupling = abs(strains).T @ block_diagonal(np.ones((len(section), 6, 6))) @ abs(strains)
    coupling += abs(stretch).T @ abs(stretch) + sparse.eye_array(len(origin))
    coupling = sparse.csr_array(coupling + abs(leaning[0]) + abs(leaning[1]))
    kept = np.flatnonzero(needed)
    kept = kept[_sparse_order(coupling[kept][:, kept])]
    nodal, motion = nodal[:, kept], motion[:, kept]

    buried = len(levels) - len(model.wind_floors)
    exposed = np.flatnonzero(np.arange(3 * len(levels)) % max(len(levels), 1) >= buried)
    gauges, corner_gauges = story_gauges(levels, model.base, story, buried)
    moments = sparse.csr_array(overturning(levels, model.base, buried))
    return Mesh(
        model=model,
        elements=elements,
        uses=uses,
        section=section,
        nodal=nodal,
        origin=origin[kept],
        deformation=strains[~twisting][:, kept],
        twist=strains[twisting][:, kept],
        springs=springs._replace(stretch=stretch[:, kept]),
        levels=levels,
        elevations=tuple(floor.elevation - model.grade for floor in model.wind_floors),
        floor_motion=motion[exposed],
        gauges=gauges @ motion,
        corner_gauges=corner_gauges[: 0 if model.plane else None] @ motion,
        leaning_moments=[(moments @ forces)[:, kept] for forces in story_forces],
        weights=weights,
        mass=[(nodal.T @ sparse.diags_array(mass.ravel()) @ nodal).tocsr() for mass in weights.mass],
        leaning=[part.tocsr()[kept][:, kept] for part in leaning],
        constant_load=constant[:, kept],
        variable_loads=variable[:, kept],
        variable_spans=[spans for _, spans in ranged],
        coupling=coupling[kept][:, kept],
    )


def resisted(model: FrameModel, uses: list[Use], section: NDArray[np.intp]) -> sparse.dia_array:
    """1 for each of the elements' six deformations that its section resists."""
    sizes = [properties(model.sections[use.section], model.plane) for use in uses]
    resists = np.array([[size[name] > 0 for name in ("A", "Iy", "Iy", "Iz", "Iz", "J")] for size in sizes])
    resists[[use.truss for use in uses], 1:] = False
    return sparse.diags_array(resists[section].ravel().astype(float))


def _on_freedoms(forces: Floats, nodal: sparse.csr_array) -> Floats:
    """Sets of forces by point, on X. Round-off is dropped, since it could load a freedom that nothing resists."""
    rows = forces.reshape(len(forces), nodal.shape[0])
    product = rows @ nodal
    return np.where(abs(product) > 1e-12 * (abs(rows) @ abs(nodal)), product, 0.0)


def _without_round_off(left: sparse.csr_array, right: sparse.csr_array) -> sparse.csr_array:
    """The product, less the entries that are only what is left of a cancellation."""
    product = left @ right
    return sparse.csr_array(product.multiply(abs(product) > 1e-12 * (abs(left) @ abs(right))))


def _sparse_order(coupling: sparse.csr_array) -> NDArray[np.intp]:
    """Minimum-degree order, read from SuperLU's factors of a matrix with this pattern."""
    if not coupling.shape[0]:
        return np.arange(0)
    pattern = (coupling > 0).astype(float)
    dominant = (pattern + sparse.diags_array(pattern.sum(axis=0))).tocsc()
    return np.argsort(splu(dominant, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True}).perm_c)
