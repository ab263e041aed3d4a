"""The part of a finite-element model that no material factor changes, built once for a file."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.files import InputFile
from windbook.solvers.frame.model.reading import member_name, read_model
from windbook.solvers.frame.model.schema import FREEDOMS, FrameModel
from windbook.solvers.frame.model.shapes import properties
from windbook.solvers.frame.structure import floors
from windbook.solvers.frame.structure.constraints import transformation
from windbook.solvers.frame.structure.elements import Elements, block_diagonal, divide, kinematics
from windbook.solvers.frame.structure.weights import GRAVITY, nodal_force, weigh

# Rows of `Mesh.gauges`: the story drifts, the roof's x, y and twist, and its x and y alone.
DRIFT_GAUGES, ROOF_GAUGES, ROOF_SWAY_GAUGES = slice(None, -3), slice(-3, None), slice(-3, -1)


@dataclass(frozen=True, eq=False)
class Mesh:
    """Sparse operators on the independent freedoms X, numbered so that factors stay sparse.

    `deformation` gives five rows for each element, and `twist` one. `floor_motion` gives every
    floor's Ux, then Uy, then Rz; its transpose applies floor forces. `gauges` takes floor motions to
    each story's drift ratio in x, then in y, then the roof's x, y and twist. `mass`, `leaning` (the
    P-Delta matrix) and `constant_load` each have a dead and a live part.
    """

    model: FrameModel
    elements: Elements
    section: NDArray[np.intp]
    nodal: sparse.csr_array
    origin: NDArray[np.intp]
    deformation: sparse.csr_array
    twist: sparse.csr_array
    elevations: tuple[float, ...]
    floor_motion: sparse.csr_array
    gauges: sparse.csr_array
    mass: list[sparse.csr_array]
    leaning: list[sparse.csr_array]
    constant_load: Floats
    variable_loads: Floats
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
        return member_name(self.model.members[self.elements.member[element]])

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
    model = read_model(file)
    joints = np.array([[p[0], 0.0, p[1]] if model.plane else p for p in model.nodes.values()], float)
    base = min(model.nodes[name][-1] for name, held in model.supports.items() if held)
    levels = floors.find_levels(model, joints, base)
    masters = [[*level.center, level.floor.elevation] for level in levels if level.master is not None]
    elements = divide(model, np.vstack([joints, *masters]), subdivisions, end_length)
    points = elements.points
    numbers = {name: number for number, name in enumerate(model.sections)}
    section = np.array([numbers[member.section] for member in model.members])[elements.member]

    nodal, origin = transformation(model, elements, levels)
    strains = _without_round_off(_resisted(model, section) @ kinematics(elements), nodal)
    twisting = np.arange(strains.shape[0]) % 6 == 5
    motion = floors.floor_motion(levels, points) @ nodal
    weights = weigh(model, points, levels)
    constant, variable = weights.force.reshape(2, -1) @ nodal, _variable_loads(model, len(points)) @ nodal

    # Rotations, and freedoms inside members, are dropped if nothing resists them or acts on them.
    needed = (origin % 6 < 3) & (origin < 6 * len(joints))
    for acting in (strains, motion, constant, variable):
        needed |= abs(acting).sum(axis=0) > 0
    story = floors.story_motion(levels)
    sway = story @ motion * p_delta
    leaning = [
        sway.T @ floors.leaning(levels, base, points, bearing, GRAVITY * mass[:, 5]) @ sway
        for bearing, mass in zip(weights.bearing, weights.mass, strict=True)
    ]
    coupling = abs(strains).T @ block_diagonal(np.ones((len(section), 6, 6))) @ abs(strains)
    coupling = sparse.csr_array(coupling + abs(leaning[0]) + abs(leaning[1]) + sparse.eye_array(len(origin)))
    kept = np.flatnonzero(needed)
    kept = kept[_sparse_order(coupling[kept][:, kept])]
    nodal = nodal[:, kept]

    elevations = np.array([level.floor.elevation - base for level in levels])
    return Mesh(
        model=model,
        elements=elements,
        section=section,
        nodal=nodal,
        origin=origin[kept],
        deformation=strains[~twisting][:, kept],
        twist=strains[twisting][:, kept],
        elevations=tuple(elevations.tolist()),
        floor_motion=motion[:, kept],
        gauges=_gauges(story, elevations),
        mass=[(nodal.T @ sparse.diags_array(mass.ravel()) @ nodal).tocsr() for mass in weights.mass],
        leaning=[part.tocsr()[kept][:, kept] for part in leaning],
        constant_load=constant[:, kept],
        variable_loads=variable[:, kept],
        coupling=coupling[kept][:, kept],
    )


def _resisted(model: FrameModel, section: NDArray[np.intp]) -> sparse.dia_array:
    sizes = [properties(entry, model.plane) for entry in model.sections.values()]
    resisted = np.array([[size[name] > 0 for name in ("A", "Iy", "Iy", "Iz", "Iz", "J")] for size in sizes])
    return sparse.diags_array(resisted[section].ravel().astype(float))


def _without_round_off(left: sparse.csr_array, right: sparse.csr_array) -> sparse.csr_array:
    """The product, less the entries that are only what is left of a cancellation."""
    product = left @ right
    return sparse.csr_array(product.multiply(abs(product) > 1e-12 * (abs(left) @ abs(right))))


def _variable_loads(model: FrameModel, nodes: int) -> Floats:
    loads = [load for load in model.loads if load.range]
    forces = np.zeros((len(loads), nodes, 6))
    for force, load in zip(forces, loads, strict=True):
        force[list(model.nodes).index(load.node)] = nodal_force(load, model.plane)
    return forces.reshape(len(loads), 6 * nodes)


def _sparse_order(coupling: sparse.csr_array) -> NDArray[np.intp]:
    """Minimum-degree order, read from SuperLU's factors of a matrix with this pattern."""
    if not coupling.shape[0]:
        return np.arange(0)
    pattern = (coupling > 0).astype(float)
    dominant = (pattern + sparse.diags_array(pattern.sum(axis=0))).tocsc()
    return np.argsort(splu(dominant, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True}).perm_c)


def _gauges(story: sparse.csr_array, elevations: Floats) -> sparse.csr_array:
    count = len(elevations)
    if not count:
        return story
    drifts = sparse.diags_array(np.tile(1 / np.diff(elevations, prepend=0.0), 2)) @ story[: 2 * count]
    return sparse.vstack(
        [drifts, sparse.eye_array(3 * count, format="csr")[count - 1 :: count]], format="csr"
    )
