"""Which sections are near yield, and what their yielding does to the frame.

`strain` holds five deformations for each element in turn, measured from the gravity state.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.arrays import Floats, Integers
from windbook.solvers.base.jit import kernel
from windbook.solvers.frame.analyses.flat_arrays import Pattern, Sections
from windbook.solvers.frame.analyses.polytope import BASIS, EMPTY, POINT, SQUARE, WORK_SHAPE, nearest_point
from windbook.solvers.frame.structure.elements import AXIAL, DEFORMATIONS, KY_END, KY_START, KZ_END, KZ_START


class State(NamedTuple):
    """The plastic state of every section.

    `plastic` is committed and `trial` is being iterated on; they are equal between steps. `margin`
    is each section's distance outside its surface, in radii, when its element's deformations were
    `seen`, and `worst` is the largest in the element. `listed` holds the elements that have a
    `candidate` section. `softening` is what yielding takes off each element's 5 x 5 stiffness.
    """

    plastic: Floats
    trial: Floats
    yielded: NDArray[np.bool_]
    seen: Floats
    margin: Floats
    worst: Floats
    candidate: NDArray[np.bool_]
    listed: Integers
    softening: Floats
    work: Floats


def virgin_state(sections: Sections) -> State:
    count, stations = len(sections.law), len(sections.stations)
    plastic, trial = np.zeros((2, stations * sections.parts[sections.law].sum()))
    return State(
        plastic=plastic,
        trial=trial,
        yielded=np.zeros(count, bool),
        seen=np.zeros(DEFORMATIONS * count),
        margin=np.zeros((count, stations)),
        worst=np.ones(count),
        candidate=np.zeros((count, stations), bool),
        listed=np.zeros(count, np.int64),
        softening=np.zeros((count, DEFORMATIONS, DEFORMATIONS)),
        work=np.zeros(WORK_SHAPE),
    )


@kernel(_nrt=False, fastmath=True, inline="always")
def at_station(strain: Floats, first: int, r: float) -> tuple[float, float, float]:
    """The section deformation d = (eps, ky, kz) at r = x / L, in the element that starts at `first`."""
    return (
        strain[first + AXIAL],
        (1 - r) * strain[first + KY_START] + r * strain[first + KY_END],
        (1 - r) * strain[first + KZ_START] + r * strain[first + KZ_END],
    )


@kernel(_nrt=False, fastmath=True)
def exceeds(sections: Sections, state: State, strain: Floats, allowance: Floats, level: float) -> bool:
    """Whether any section's margin, plus its element's `allowance`, is above `level`.

    An element is looked at again only if it has moved far enough since it was last seen for that
    to be possible. Afterward every margin above `level` is up to date.
    """
    found, seen = False, state.seen
    for e in range(len(sections.law)):
        law, i = sections.law[e], np.uint64(DEFORMATIONS * e)
        bound = state.worst[e] + allowance[e] + sections.reach[law, 0] * abs(strain[i] - seen[i])
        for axis, start, end in ((1, KY_START, KY_END), (2, KZ_START, KZ_END)):
            j, k = np.uint64(DEFORMATIONS * e + start), np.uint64(DEFORMATIONS * e + end)
            bound += sections.reach[law, axis] * max(abs(strain[j] - seen[j]), abs(strain[k] - seen[k]))
        if bound > level:
            _measure(sections, state, strain, e)
            found |= state.worst[e] + allowance[e] > level
    return found


@kernel(_nrt=False, fastmath=True)
def _measure(sections: Sections, state: State, strain: Floats, e: int) -> None:
    law = sections.law[e]
    facets, root, normals = sections.facets[law], sections.root[law], sections.normals[law]
    state.worst[e] = -1e30
    for k in range(len(sections.stations)):
        eps, ky, kz = at_station(strain, DEFORMATIONS * e, sections.stations[k])
        limits = sections.limits[sections.first_facet[e] + k * facets :]
        plastic = state.trial[sections.first_part[e] + k * sections.parts[law] :]
        worst = -1e30
        if sections.coupled[law]:
            x, y, z = (
                root[0, 0] * eps - plastic[0],
                root[1, 1] * ky - plastic[1],
                root[2, 2] * kz - plastic[2],
            )
            for f in range(facets):
                worst = max(worst, normals[0, f] * x + normals[1, f] * y + normals[2, f] * z - limits[f])
        else:
            for c in range(facets // 2):
                u = root[c, 0] * eps + root[c, 1] * ky + root[c, 2] * kz - plastic[c]
                worst = max(worst, u - limits[2 * c], -u - limits[2 * c + 1])
        state.margin[e, k] = worst / sections.radius[law]
        state.worst[e] = max(state.worst[e], state.margin[e, k])
    for i in range(DEFORMATIONS * e, DEFORMATIONS * (e + 1)):
        state.seen[i] = strain[i]


@kernel(_nrt=False)
def enlist(state: State, level: float) -> int:
    """Adds the sections whose margin is above `level` to the candidates, and counts their elements."""
    count = 0
    for e in range(len(state.worst)):
        listed = False
        for k in range(state.margin.shape[1]):
            state.candidate[e, k] |= state.margin[e, k] > level
            listed |= state.candidate[e, k]
        if listed:
            state.listed[count] = e
            count += 1
    return count


@kernel(_nrt=False)
def release(sections: Sections, state: State, count: int, commit: bool) -> None:
    """Commits or discards the trial state, and empties the list of candidates."""
    stations = len(sections.stations)
    for e in state.listed[:count]:
        first = sections.first_part[e]
        for i in range(first, first + stations * sections.parts[sections.law[e]]):
            if commit:
                state.yielded[e] |= state.plastic[i] != state.trial[i]
                state.plastic[i] = state.trial[i]
            else:
                state.trial[i] = state.plastic[i]
                state.worst[e] = 1.0
        for k in range(stations):
            state.candidate[e, k] = False


@kernel(_nrt=False, fastmath=True)
def deform(pattern: Pattern, e: int, strain: Floats, shift: Floats, moved: Floats) -> None:
    """Sets element e in `moved` to `strain` plus what the displacements `shift` add."""
    for c in range(DEFORMATIONS):
        total = strain[DEFORMATIONS * e + c]
        for j in range(pattern.width[e]):
            total += pattern.kinematics[e, c, j] * shift[pattern.freedoms[e, j]]
        moved[DEFORMATIONS * e + c] = total


@kernel(_nrt=False)
def return_map(
    sections: Sections,
    pattern: Pattern,
    state: State,
    count: int,
    strain: Floats,
    force: Floats,
    tangent: bool | np.bool_,
) -> float:
    """Projects the candidates from their committed state, and sets `force` to the change in Fn.

    This is the Haar-Karman condition: the correction dDn to the trial forces D* is the least, in the
    energy norm, with Nf' (D* + dDn) <= R. Then dFn = B' W dDn.

    Returns the largest change in the trial state, in radii, or infinity if a surface is empty.
    With `tangent`, fills `softening` too.
    """
    change, work = 0.0, state.work
    force[:] = 0.0
    for e in state.listed[:count]:
        law = sections.law[e]
        facets, parts, root = sections.facets[law], sections.parts[law], sections.root[law]
        axial = my_start = my_end = mz_start = mz_end = moved = 0.0
        if tangent:
            state.softening[e] = 0.0
        for k in range(len(sections.stations)):
            if not state.candidate[e, k]:
                continue
            r, weight = sections.stations[k], sections.weights[k] * sections.length[e] * sections.share[law]
            eps, ky, kz = at_station(strain, DEFORMATIONS * e, r)
            first, first_facet = sections.first_part[e] + k * parts, sections.first_facet[e] + k * facets
            limits, active = sections.limits[first_facet : first_facet + facets], 0
            if sections.coupled[law]:
                for c, d in enumerate((eps, ky, kz)):
                    work[POINT, c] = root[c, c] * d - state.plastic[first + c]
                active = nearest_point(sections.normals[law], limits, 1e-12 * sections.radius[law], work)
                if active == EMPTY:
                    return np.inf
                for j in range(active if tangent else 0):
                    n, my, mz = work[BASIS + j, 0], work[BASIS + j, 1], work[BASIS + j, 2]
                    direction = (root[0, 0] * n, root[1, 1] * my, root[2, 2] * mz)
                    _soften(state.softening[e], direction, r, weight / work[SQUARE, j])
            for c in range(3 if sections.coupled[law] else facets // 2):
                u = root[c, 0] * eps + root[c, 1] * ky + root[c, 2] * kz - state.plastic[first + c]
                if sections.coupled[law]:
                    flow = u - work[POINT, c] if active else 0.0
                else:
                    flow = max(u - limits[2 * c], 0.0) + min(u + limits[2 * c + 1], 0.0)
                    if tangent and flow:
                        _soften(state.softening[e], (root[c, 0], root[c, 1], root[c, 2]), r, weight)
                moved = max(moved, abs(state.plastic[first + c] + flow - state.trial[first + c]))
                state.trial[first + c] = state.plastic[first + c] + flow
                flow *= weight
                axial += flow * root[c, 0]
                my_start, my_end = my_start + flow * root[c, 1] * (1 - r), my_end + flow * root[c, 1] * r
                mz_start, mz_end = mz_start + flow * root[c, 2] * (1 - r), mz_end + flow * root[c, 2] * r
        if moved:
            change, state.worst[e] = max(change, moved / sections.radius[law]), 1.0
        for c, lost in enumerate((axial, my_start, my_end, mz_start, mz_end)):
            for j in range(pattern.width[e] if lost else 0):
                force[pattern.freedoms[e, j]] -= lost * pattern.kinematics[e, c, j]
    return change


@kernel(_nrt=False)
def _soften(softening: Floats, direction: tuple[float, float, float], r: float, weight: float) -> None:
    n, my, mz = direction
    ends = (n, (1 - r) * my, r * my, (1 - r) * mz, r * mz)
    for a in range(DEFORMATIONS):
        for b in range(DEFORMATIONS):
            softening[a, b] += weight * ends[a] * ends[b]
