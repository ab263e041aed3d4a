"""The members that would buckle between their ends before they yield. The analysis does not let them."""

import math
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.arrays import Floats
from windbook.solvers.frame.model.joints import linked_groups
from windbook.solvers.frame.model.schema import TOLERANCE, FrameModel
from windbook.solvers.frame.model.shapes import properties
from windbook.solvers.frame.structure.assembly import Frame
from windbook.solvers.frame.structure.elements import AXIAL
from windbook.solvers.frame.structure.mesh import Mesh

# The cosine of the largest kink at which two members still continue each other.
STRAIGHT = math.cos(math.radians(2))


class Struts(NamedTuple):
    """Each has one of its `elements`, its Euler load, its strength in compression, and its EA."""

    elements: NDArray[np.intp]
    euler: Floats
    strength: Floats
    stiffness: Floats

    def ratios(self, frame: Frame, shortening: Floats) -> Floats:
        """Compression over the Euler load, under gravity and an elastic strain of `shortening`."""
        return (
            np.minimum(self.stiffness * (shortening - frame.gravity[self.elements, AXIAL]), self.strength)
            / self.euler
        )


@lru_cache(maxsize=2)
def struts(frame: Frame) -> Struts:
    elements, slenderness = _euler_factors(frame.mesh)
    by_law = np.array([[law.modulus, law.strength((-1, 0, 0)), law.stiffness[0, 0]] for law in frame.laws])
    modulus, strength, stiffness = by_law[frame.mesh.section[elements]].T
    euler = modulus * slenderness
    slender = (euler > 0) & (euler < strength) & (stiffness > 0)
    return Struts(elements[slender], euler[slender], strength[slender], stiffness[slender])


@lru_cache(maxsize=4)
def _euler_factors(mesh: Mesh) -> tuple[NDArray[np.intp], Floats]:
    """Each member's middle element, and pi^2 I / L^2 or else 0. A floor keeps a level member from buckling sideways."""
    model, factors = mesh.model, []
    sizes = {name: properties(section, plane=False) for name, section in model.sections.items()}
    for member, length in zip(model.members, _free_lengths(model), strict=True):
        size, (low, high) = sizes[member.section], (model.nodes[node][-1] for node in member.nodes)
        level = abs(high - low) < TOLERANCE and not member.truss
        inertia = size["Iz"] if level else min(filter(None, (size["Iy"], size["Iz"])), default=0.0)
        factors.append(np.pi**2 * inertia / (member.buckling_length or length) ** 2)
    first = np.searchsorted(mesh.elements.member, np.arange(len(factors) + 1))
    return (first[:-1] + first[1:] - 1) // 2, np.array(factors)


def _free_lengths(model: FrameModel) -> Floats:
    """Members that continue each other, through a node that nothing else holds, buckle as one."""
    meeting = defaultdict(list)
    for number, member in enumerate(model.members):
        for near, far in (member.nodes, member.nodes[::-1]):
            meeting[near].append((number, np.subtract(model.point(far), model.point(near))))
    held = {
        *model.grounded,
        *linked_groups(model),
        *(node for one in model.springs for node in (one.node, one.to)),
    }
    floors = np.array([floor.elevation for floor in model.floors if floor.diaphragm])
    run = np.arange(len(model.members))
    for node, ends in meeting.items():
        if (
            len(ends) == 2
            and node not in held
            and not (abs(floors - model.nodes[node][-1]) < TOLERANCE).any()
        ):
            (first, one), (second, other) = ends
            if -one @ other > STRAIGHT * np.linalg.norm(one) * np.linalg.norm(other):
                run[run == run[second]] = run[first]
    lengths = [math.dist(*map(model.point, member.nodes)) for member in model.members]
    return np.bincount(run, lengths).astype(float)[run]
