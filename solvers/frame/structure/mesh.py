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
from windbook.solvers.frame.model.schema import FREEDOMS, FrameModel
from windbook.solvers.frame.model.shapes import properties
from windbook.solvers.frame.model.uses import Use, distinct_uses, member_uses
from windbook.solvers.frame.structure import floors
from windbook.solvers.frame.structure.constraints import SpringRows, spring_rows, transformation
from windbook.solvers.frame.structure.elements import Elements, block_diagonal, divide, kinematics
from windbook.solvers.frame.structure.weights import Weights, applied, carrying_beams, weigh

# Rows of `Mesh.gauges`: the story drifts, the roof's x, y and twist, and its x and y alone.
DRIFT_GAUGES, ROOF_GAUGES, ROOF_SWAY_GAUGES = slice(None, -3), slice(-3, None), slice(-3, -1)


@dataclass(frozen=True, eq=False)
class Mesh:
    """Sparse operators on the independent freedoms X, numbered so that factors stay sparse.

    `section` numbers each element's entry in `uses`. `deformation` gives five rows for each element, and
    `twist` one. `levels` has all floors, and the rest only those above the ground: `floor_motion` gives
    every one's Ux, then Uy, then Rz, and its transpose applies floor forces. `gauges` gives each story's
    drift ratio in x, then in y, then the roof's x, y and twist.
    `mass`, `leaning` (the
    P-Delta matrix) and `constant_load` each have a dead and a live part.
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
        return rows, np.where(live, np.cumsum(live) - 1, live.sum()).reshape(-1, 5)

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
    leaning = [
        sway.T @ floors.leaning(levels, model.base, points, bearing, polar) @ sway
        for bearing, polar in zip(weights.bearing, weights.polar, strict=True)
    ]
    coupling = abs(strains).T @ block_diagonal(np.ones((len(section), 6, 6))) @ abs(strains)
    coupling += abs(stretch).T @ abs(stretch) + sparse.eye_array(len(origin))
    coupling = sparse.csr_array(coupling + abs(leaning[0]) + abs(leaning[1]))
    kept = np.flatnonzero(needed)
    kept = kept[_sparse_order(coupling[kept][:, kept])]
    nodal, motion = nodal[:, kept], motion[:, kept]

    buried = len(levels) - len(model.wind_floors)
    exposed = np.flatnonzero(np.arange(3 * len(levels)) % max(len(levels), 1) >= buried)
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
        gauges=_gauges(levels, model.base, story, buried) @ motion,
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


def _gauges(
    levels: list[floors.Level], base: float, story: sparse.csr_array, buried: int
) -> sparse.csr_array:
    """On the motions of all levels, of which the lowest are `buried`."""
    count = len(levels)
    if not count:
        return story
    heights = np.diff([level.floor.elevation for level in levels], prepend=base)
    per_height = sparse.diags_array(1 / heights[buried:])
    drifts = [per_height @ story[axis * count + buried : (axis + 1) * count] for axis in range(2)]
    return sparse.vstack(
        [*drifts, sparse.eye_array(3 * count, format="csr")[count - 1 :: count]], format="csr"
    )
