"""A frame with its materials: stiffness, mass, modes, gravity forces and what strength is left."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.errors import InputError
from windbook.solvers.base.random import uniforms
from windbook.solvers.frame.building import FrameBuilding
from windbook.solvers.frame.model.reading import read_model
from windbook.solvers.frame.model.subdivision import mesh_rule
from windbook.solvers.frame.structure.elements import DEFORMATIONS, SECTIONS, SHAPES, WEIGHTS, block_diagonal
from windbook.solvers.frame.structure.mesh import Mesh, build_mesh
from windbook.solvers.frame.structure.sections import Factors, Law, section_laws
from windbook.solvers.frame.structure.spans import fixed_end_forces

DENSE_MASSES = 1200
# Modes this many times faster than the first respond statically to wind, and would only shorten steps.
HIGHEST_FREQUENCY_RATIO = 30.0


class Modes(NamedTuple):
    """Circular frequencies, damping ratios, and `shapes` (freedoms, modes) with Phi' K Phi = I."""

    omega: Floats
    damping: Floats
    shapes: Floats


class FloorMasses(NamedTuple):
    """What lies nearest to each floor above the ground: its mass, and its polar inertia about its (x, y) center."""

    mass: Floats
    inertia: Floats
    centers: Floats


class Group(NamedTuple):
    """The elements of one law, and where their facets and components lie in flat arrays."""

    law: Law
    elements: NDArray[np.intp]
    facets: slice
    parts: slice


@dataclass(frozen=True, eq=False)
class Frame:
    """Everything is worked out on first use. Displacements are measured from the gravity state."""

    building: FrameBuilding
    mesh: Mesh
    laws: list[Law]

    @cached_property
    def groups(self) -> list[Group]:
        """Values by facet or by component are stored law by law, then by element and section."""
        groups, facets, parts = [], slice(0, 0), slice(0, 0)
        for number, law in enumerate(self.laws):
            elements = np.flatnonzero(self.mesh.section == number)
            facets = slice(facets.stop, facets.stop + SECTIONS * len(elements) * len(law.limits))
            parts = slice(parts.stop, parts.stop + SECTIONS * len(elements) * len(law.root))
            groups.append(Group(law, elements, facets, parts))
        return groups

    @property
    def element_stiffness(self) -> tuple[sparse.csr_array, sparse.dia_array]:
        """On the rows of the mesh's `deformation`, and on those of its `twist`."""
        section, length = self.mesh.section, self.mesh.elements.length
        sections = np.array([law.stiffness for law in self.laws])[:, None]
        unit = np.tensordot(WEIGHTS, SHAPES.transpose(0, 2, 1) @ sections @ SHAPES, (0, 1))
        torsion = np.array([law.torsion for law in self.laws])[section] / length
        return block_diagonal(unit[section] * length[:, None, None]), sparse.diags_array(torsion)

    @cached_property
    def first_order_stiffness(self) -> sparse.csr_array:
        mesh, (bending, torsion) = self.mesh, self.element_stiffness
        stiffness = mesh.deformation.T @ (bending @ mesh.deformation) + mesh.twist.T @ (torsion @ mesh.twist)
        stretch = mesh.springs.stretch
        return sparse.csr_array(stiffness + stretch.T @ (stretch * self.spring_stiffness[:, None]))

    @cached_property
    def spring_stiffness(self) -> Floats:
        mesh, (_, size, member) = self.mesh, self.mesh.springs
        law = mesh.section[np.searchsorted(mesh.elements.member, member)]
        return size * np.where(member < 0, 1.0, np.array([one.shear_modulus for one in self.laws])[law])

    @cached_property
    def stiffness(self) -> sparse.csr_array:
        """K, with P-Delta taken off."""
        return self.first_order_stiffness - self.factored(self.mesh.leaning)

    @cached_property
    def mass(self) -> sparse.csr_array:
        return self.factored(self.mesh.mass)

    def factored(self, parts: Any) -> Any:
        """The sum of a dead and a live part, each times its factor."""
        return self.building.dead_factor * parts[0] + self.building.live_factor * parts[1]

    @cached_property
    def factors(self) -> Any:
        return factorize(self.stiffness)

    def solve(self, forces: Floats) -> Floats:
        """K^-1 times a vector, or times columns."""
        return self.factors.solve(forces)

    @cached_property
    def floor_flexibility(self) -> Floats:
        """The displacements under each unit floor force, as columns."""
        return self.solve(self.mesh.floor_motion.T.toarray())

    @cached_property
    def gravity(self) -> Floats:
        """Each element's five deformations under the constant loads."""
        settled = self.solve(self.factored(self.mesh.constant_load))
        return (self.mesh.deformation @ settled).reshape(-1, DEFORMATIONS)

    def on_facets(self, deformations: Floats) -> Floats:
        """What elastic element deformations, (elements, 5), use up of every facet."""
        return np.concatenate(
            [
                (
                    deformations[elements] @ (law.normals @ law.root @ SHAPES).reshape(-1, DEFORMATIONS).T
                ).ravel()
                for law, elements, _, _ in self.groups
            ]
        )

    def spans_on_facets(self, spans: Floats) -> Floats | float:
        """What uniform loads, (elements, xyz), use up of every facet while the elements' ends are held."""
        if not spans.any():
            return 0.0
        forces = fixed_end_forces(self.mesh.elements, spans)
        return np.concatenate(
            [
                (forces[elements] @ law.from_forces @ law.normals.T).ravel()
                for law, elements, _, _ in self.groups
            ]
        )

    @cached_property
    def gravity_demand(self) -> Floats:
        """What the constant loads use up of every facet."""
        return self.on_facets(self.gravity) + self.spans_on_facets(self.factored(self.mesh.weights.spans))

    @cached_property
    def limits(self) -> Floats:
        """What gravity leaves of every facet."""
        whole = [np.tile(law.limits, SECTIONS * len(elements)) for law, elements, _, _ in self.groups]
        return np.concatenate(whole) - self.gravity_demand

    def largest_by_element(self, values: Floats) -> Floats:
        """The largest of each element's `values` by facet; -inf for one that cannot yield."""
        largest = np.empty(len(self.mesh.section))
        for _, elements, facets, _ in self.groups:
            largest[elements] = values[facets].reshape(len(elements), -1).max(axis=1, initial=-np.inf)
        return largest

    def plastic_deformations(self, plastic: Floats) -> Floats:
        """Each section's plastic (eps, ky, kz), as (elements, 5, 3), from values by component."""
        deformations = np.empty((len(self.mesh.section), SECTIONS, 3))
        for law, elements, _, parts in self.groups:
            components = plastic[parts].reshape(len(elements), SECTIONS, -1)
            deformations[elements] = (1 - law.hardening) * components @ law.from_forces.T
        return deformations

    @cached_property
    def floor_shapes(self) -> Floats:
        """(modes, 3, floors): each floor's x, y and twist in a unit of each dynamic mode."""
        return (self.mesh.floor_motion @ self.modes.shapes).T.reshape(len(self.modes.omega), 3, -1)

    @cached_property
    def floor_masses(self) -> FloorMasses:
        mesh, masses = self.mesh, self.factored(self.mesh.weights.mass)
        places, own = mesh.elements.points[:, :2], masses[:, 0]
        mass, centers = mesh.by_floor(own), np.array([level.center for level in mesh.wind_levels], float)
        moments = np.column_stack([mesh.by_floor(own * place) for place in places.T])
        np.divide(moments, mass[:, None], out=centers, where=mass[:, None] > 0)
        arms = places - centers[mesh.nearest_floor]
        return FloorMasses(mass, mesh.by_floor(masses[:, 5] + own * (arms**2).sum(axis=1)), centers)

    @cached_property
    def modes(self) -> Modes:
        """The dynamic modes: `building.modes` of them, or as many as there are."""
        omega, shapes = natural_modes(self, max(self.building.modes, 2))
        damping = _damping(self.building, omega)
        count = min(self.building.modes, np.count_nonzero(omega <= HIGHEST_FREQUENCY_RATIO * omega[0]))
        return Modes(omega[:count], damping[:count], np.ascontiguousarray(shapes[:, :count]))


def unit_shapes(frame: Frame) -> Floats:
    """`floor_shapes`, scaled so that the largest x, y, or twist times the floor's radius of gyration, is +1 m."""
    radii = np.array([[1.0, 1.0, level.radius or 1.0] for level in frame.mesh.wind_levels]).T
    motions = (frame.floor_shapes * radii).reshape(len(frame.floor_shapes), -1)
    largest = np.take_along_axis(motions, abs(motions).argmax(axis=1)[:, None], axis=1)
    return frame.floor_shapes / np.where(largest, largest, 1.0)[:, :, None]


def _damping(building: FrameBuilding, omega: Floats) -> Floats:
    """Rayleigh damping, a / om + b om, passes through the ratios of modes 1 and 2, and is never negative."""
    damping = np.full(len(omega), building.damping)
    own = {mode: ratio for mode, ratio in building.damping_by_mode.items() if mode < len(omega)}
    if building.rayleigh:
        (first, second), (low, high) = (
            omega[:2][[0, -1]],
            (own.get(mode, building.damping) for mode in (0, 1)),
        )
        damping = low * (first * second / omega + omega) / (first + second)
        if high != low and second > 1.001 * first:
            damping += (high - low) * second * (omega - first**2 / omega) / (second**2 - first**2)
    damping[list(own)] = list(own.values())
    return damping.clip(0)


@lru_cache(maxsize=2)
def build_frame(building: FrameBuilding) -> Frame:
    """Raises `InputError` for a model file that cannot be used; `stability` checks the structure."""
    model = read_model(building.file)
    p_delta = model.p_delta if building.p_delta is None else building.p_delta
    if p_delta and not model.floors:
        raise InputError("P-Delta acts story by story, and it has no floors; add them, or turn p_delta off")
    factors = Factors(building.fc_factors, building.fy_factor, building.modulus_factor)
    mesh = build_mesh(building.file, *mesh_rule(model, building.subdivisions, building.end_length), p_delta)
    return Frame(
        building, mesh, section_laws(model, mesh.uses, building.section, factors, building.hardening)
    )


def factorize(matrix: sparse.sparray) -> Any:
    """SuperLU's factors of a symmetric matrix on a mesh's freedoms, pivoting down the diagonal."""
    return splu(matrix.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0, options={"SymmetricMode": True})


def natural_modes(frame: Frame, count: int) -> tuple[Floats, Floats]:
    """The lowest circular frequencies, and shapes with Phi' K Phi = I and a positive largest entry."""
    massive = np.flatnonzero(frame.mass.diagonal())
    size = frame.mesh.size
    if len(massive) > DENSE_MASSES:
        inverse = LinearOperator((size, size), frame.solve, dtype=float)
        start = uniforms(0, "frame/modes", 0, size)
        slowness, shapes = eigsh(frame.mass, count, frame.stiffness, Minv=inverse, v0=start, which="LA")
    else:
        flexibility = np.hstack([columns[massive] for columns in _flexibility_columns(frame, massive)])
        root, mass = linalg.cholesky(flexibility, lower=True), frame.mass[:, massive]
        largest = [max(len(massive) - count, 0), len(massive) - 1]
        slowness, vectors = linalg.eigh(root.T @ (mass[massive] @ root), subset_by_index=largest)
        shapes = frame.solve(mass @ (root @ vectors))
    order = np.argsort(-slowness)[: np.count_nonzero(slowness > 1e-14 * slowness.max())]
    shapes = shapes[:, order]
    shapes /= np.sqrt(np.sum(shapes * (frame.stiffness @ shapes), axis=0))
    shapes *= np.sign(shapes[massive[abs(shapes[massive]).argmax(axis=0)], np.arange(len(order))])
    return slowness[order] ** -0.5, shapes


def _flexibility_columns(frame: Frame, freedoms: NDArray[np.intp]) -> Iterator[Floats]:
    motion = frame.mesh.floor_motion
    if np.all(np.diff(motion.indptr) == 1) and np.array_equal(np.sort(motion.indices), freedoms):
        # With all the mass on diaphragms, the floors' flexibility is the one that is wanted.
        yield (frame.floor_flexibility / motion.data)[:, np.argsort(motion.indices)]
        return
    unit = sparse.eye_array(frame.mesh.size, format="csc")
    for start in range(0, len(freedoms), 128):
        yield frame.solve(unit[:, freedoms[start : start + 128]].toarray())
