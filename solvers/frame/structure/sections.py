"""The stiffness and the yield surface of each section model.

A section's deformations are d = (eps, ky, kz) and its forces D = (N, My, Mz), tension positive.
Local y runs along the depth, so Mz is the strong-axis moment and the only one in a plane frame.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product
from typing import NamedTuple

import numpy as np

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.errors import InputError
from windbook.solvers.frame.model.schema import FrameModel, Material, Section
from windbook.solvers.frame.model.shapes import fiber_layout, need, properties
from windbook.solvers.frame.model.uses import Use

STEEL_SHEAR, CONCRETE_SHEAR = 1 / 2.6, 1 / 2.4


@dataclass(frozen=True)
class Law:
    """An elastic-plastic section, in variables in which the energy norm is the Euclidean one.

    The section has components u = `root` d - p, where p is plastic, and forces D = `root`' u. They
    are admissible when `normals` u <= `limits`, with unit normals. A `coupled` law has three
    components inside one polytope. Otherwise each component is a spring of its own, such as a
    fiber: spring i has facets 2i and 2i + 1, and the springs that never yield come last.
    """

    model: str
    root: Floats
    normals: Floats
    limits: Floats
    coupled: bool
    torsion: float
    shear_modulus: float
    hardening: float
    modulus: float
    fibers: Floats | None = None

    @cached_property
    def stiffness(self) -> Floats:
        return self.root.T @ self.root

    @cached_property
    def from_forces(self) -> Floats:
        """(3, components): the elastic components under a unit of N, My and Mz."""
        return np.linalg.pinv(self.root)

    def strength(self, forces: tuple[float, float, float]) -> float:
        """The multiple of (N, My, Mz) at which the section first yields."""
        used = (self.normals @ (forces @ self.from_forces) / self.limits).max(initial=0.0)
        return float(1 / used) if used > 1e-300 else np.inf

    @cached_property
    def yield_moment(self) -> float:
        return min(self.strength((0, 0, 1)), self.strength((0, 0, -1)))

    @cached_property
    def radius(self) -> float:
        """The size of the yield surface, by which tolerances are scaled."""
        return float(self.limits.mean()) if len(self.limits) else 1.0


class Factors(NamedTuple):
    """Factors on nominal values. `fc` goes by grade, weakest first; its last serves all the rest."""

    fc: tuple[float, ...] = (1.0,)
    fy: float = 1.0
    modulus: float = 1.0


class _Strengths(NamedTuple):
    fc: float
    fy: float
    modulus: float


def section_laws(
    model: FrameModel, uses: list[Use], chosen: str | None, factors: Factors, hardening: float | None
) -> list[Law]:
    """The law of each use of a section. Raises `InputError`, naming the section.

    A `chosen` section model replaces the file's, except where a section names one of its own and
    either is elastic or a polytope, or lacks what the chosen one needs.
    """
    grades = sorted({material.fc for material in model.materials.values() if material.fc})
    laws = []
    for name, truss, slab_beam in uses:
        section = model.sections[name]
        material = model.materials[section.material]
        if hardening is not None:
            material = material.model_copy(update={"hardening": hardening})
        grade = min(grades.index(material.fc), len(factors.fc) - 1) if material.fc else 0
        strengths = _Strengths(factors.fc[grade], factors.fy, factors.modulus)
        *earlier, last = _models_to_try(section, material, chosen)
        if truss:
            section, earlier, last = _as_truss(section, material, model.plane)
        for kind in (*earlier, last):
            try:
                laws.append(_law(section, material, kind, model.plane, strengths, slab_beam))
                break
            except InputError as error:
                if kind == last:
                    raise InputError(f"section {name!r} cannot be modeled as {kind}: {error}") from None
    if chosen and all(law.model != chosen for law in laws):
        raise InputError(f"none of its sections can be modeled as {chosen}; remove building.section")
    return laws


def _models_to_try(section: Section, material: Material, chosen: str | None) -> list[str]:
    own = section.model or ("polytope" if section.facets else None)
    if own in ("elastic", "polytope"):
        return [own]
    usual = "concrete" if section.rho and material.fc else "fiber" if section.fibers else "diamond"
    return [kind for kind in (chosen, own) if kind] or [usual]


def _as_truss(section: Section, material: Material, plane: bool) -> tuple[Section, list[str], str]:
    """The section's axial stiffness and strength alone, and the model that they need."""
    own = _models_to_try(section, material, None)[0]
    axial = Section(material=section.material, A=properties(section, plane)["A"])
    if own in ("concrete", "polytope"):
        return axial.model_copy(update={"rho": section.rho, "facets": section.facets}), [], own
    return axial.model_copy(update={"Np": section.Np}), [], "elastic" if own == "elastic" else "uncoupled"


def _law(
    section: Section, material: Material, model: str, plane: bool, factors: _Strengths, slab_beam: bool
) -> Law:
    size = properties(section, plane)
    modulus, shear = _moduli(material, factors)
    root = np.sqrt(modulus * np.array([size["A"], size["Iy"], size["Iz"]]))
    if not root.any():
        raise InputError("it has no stiffness; give a shape with its dimensions, or A and Iz")
    law = partial(
        Law,
        model,
        torsion=shear * size["J"],
        shear_modulus=shear,
        hardening=material.hardening,
        modulus=modulus,
    )
    if model == "fiber":
        fibers = fiber_layout(section, plane)
        y, z, area = fibers.T
        springs = np.sqrt(modulus * area)[:, None] * np.column_stack([np.ones_like(y), z, -y])
        limits = need(material.fy, "fy in its material") * factors.fy * np.sqrt(area / modulus)
        return law(springs, *_spring_facets(limits, len(y)), False, fibers=fibers)
    if model in ("uncoupled", "elastic"):
        strength = _strengths(section, material, size, model) * factors.fy
        live = sorted(np.flatnonzero(root), key=lambda axis: np.isinf(strength[axis]))
        limits = strength[live] / root[live]
        facets = _spring_facets(limits[np.isfinite(limits)], len(live))
        return law(np.diag(root)[live], *facets, False)
    if model == "concrete":
        rows = _concrete_facets(section, material, size, factors)
    elif model == "diamond":
        strength = _strengths(section, material, size, model) * factors.fy
        rows = np.array([[*(signs / strength), 1.0] for signs in map(np.array, product((1, -1), repeat=3))])
    else:
        rows = _given_facets(section, plane) * [1, 1, 1, factors.fy]
    if slab_beam and model != "diamond":
        # A diaphragm would resist the lengthening of a yielding beam with any thrust. A real slab cracks.
        rows[:, 0] = 0.0
    return law(np.diag(root), *_unit_facets(rows, root), True)


def _moduli(material: Material, factors: _Strengths) -> tuple[float, float]:
    """Concrete follows Ec = 4700 sqrt(fc), in MPa (ACI 318), or keeps that proportion to a given E."""
    if material.fc:
        nominal = material.E or 4.7e6 * material.fc**0.5
        scale, shear = factors.fc**0.5, CONCRETE_SHEAR
    else:
        nominal = need(material.E, "E, or fc for concrete, in its material")
        scale, shear = factors.modulus, STEEL_SHEAR
    return scale * nominal, scale * (material.G or shear * nominal)


def _strengths(section: Section, material: Material, size: dict[str, float], model: str) -> Floats:
    """Np, Mpy and Mpz; infinite where the file gives no way to find one."""
    if model == "elastic":
        return np.full(3, np.inf)
    moduli = [size["A"], size["Zy"], size["Zz"]]
    if model == "diamond" and section.two_fiber_diamond:
        moduli[1:] = [(size["A"] * size[name]) ** 0.5 for name in ("Iy", "Iz")]
    fy = 0.0 if material.fc else material.fy or 0.0
    given = (section.Np, section.Mpy, section.Mpz)
    strength = np.array([value or fy * z or np.inf for value, z in zip(given, moduli, strict=True)])
    for axis, stiffness, limit in zip("yz", (size["Iy"], size["Iz"]), strength[1:], strict=True):
        if stiffness and np.isinf(limit):
            raise InputError(
                f"it needs a plastic moment Mp{axis}, or a shape or Z{axis} with a steel's fy; "
                'a section that cannot yield takes model = "elastic"'
            )
    return strength


def _concrete_facets(
    section: Section, material: Material, size: dict[str, float], factors: _Strengths
) -> Floats:
    """An octagon in the two moments, narrowing in two slopes toward pure tension and compression."""
    rho, area = need(section.rho, "a steel ratio rho"), need(size["A"], "an area A")
    tension = rho * area * need(material.fy, "fy in its material") * factors.fy
    compression = 0.85 * need(material.fc, "fc in its material") * factors.fc * area * (1 - rho) + tension
    half, middle = (tension + compression) / 2, (tension - compression) / 2
    per_moment = [
        area / (half * need(size[f"Z{axis}"], f"Z{axis} or a shape")) if size[f"I{axis}"] else 0.0
        for axis in "yz"
    ]
    angles = np.radians(22.5 + 45 * np.arange(8))
    moments = np.column_stack([np.cos(angles), np.sin(angles)]) * per_moment / np.cos(angles[0])
    return np.array(
        [
            [slope / half, *moment, limit + slope * middle / half]
            for slope, limit in ((0.5, 1.0), (-0.5, 1.0), (1.5, 1.5), (-1.5, 1.5))
            for moment in moments
        ]
    )


def _given_facets(section: Section, plane: bool) -> Floats:
    form = "[a, c, R] for a N + c Mz <= R" if plane else "[a, b, c, R] for a N + b My + c Mz <= R"
    if not section.facets or any(len(row) != (3 if plane else 4) for row in section.facets):
        raise InputError(f"it needs facets, each written {form}")
    rows = np.insert(section.facets, 1, 0.0, axis=1) if plane else np.array(section.facets)
    if (bad := np.flatnonzero(rows[:, 3] <= 0)).size:
        raise InputError(f"facet {bad[0] + 1} does not enclose the unloaded state; write it {form}, R > 0")
    return rows


def _unit_facets(rows: Floats, root: Floats) -> tuple[Floats, Floats]:
    """Facets on the forces as unit facets on the components, without empty or repeated ones."""
    normals = rows[:, :3] * root
    length = np.linalg.norm(normals, axis=1)
    facets = np.column_stack([normals, rows[:, 3]])[length > 0] / length[length > 0, None]
    if not len(facets):
        raise InputError("its facets limit no force that it can carry; check their coefficients")
    _, first = np.unique((facets / [1, 1, 1, facets[:, 3].max()]).round(10) + 0.0, axis=0, return_index=True)
    facets = facets[np.sort(first)]
    return np.ascontiguousarray(facets[:, :3]), facets[:, 3].copy()


def _spring_facets(limits: Floats, components: int) -> tuple[Floats, Floats]:
    return np.kron(np.eye(len(limits), components), [[1.0], [-1.0]]), np.repeat(limits, 2)
