"""Refuses a frame that cannot stand: a mechanism, buckling, or yield under gravity alone."""

import math
from functools import lru_cache

import numpy as np
from scipy import sparse

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.errors import InputError
from windbook.solvers.base.random import uniforms
from windbook.solvers.frame.building import DAMPINGS, GRADES, FrameBuilding
from windbook.solvers.frame.structure.assembly import Frame, build_frame, factorize
from windbook.solvers.frame.structure.gauges import DRIFT_GAUGES

# Of the stiffness scaled to a unit diagonal. Slender towers stay above 1e-10, and round-off below 1e-15.
SMALLEST_EIGENVALUE = 1e-13
_WIND_AND_DYNAMICS: dict[str, object] = {
    "modes": 1,
    "damping": 0.0,
    "rayleigh": False,
    "width": None,
    "wind_share": 1.0,
}
_WIND_AND_DYNAMICS |= dict.fromkeys(DAMPINGS)


class GravityError(InputError):
    """The frame buckles or yields before any wind acts."""


def why_it_falls(building: FrameBuilding, drawn: bool = False) -> str | None:
    """What is wrong with the building before any wind acts, if anything.

    A building whose factors were `drawn` at random may fall by bad luck. It is at fault only if it would
    fall with half the weight and twice the strength.
    """
    weights = building.dead_factor, building.live_factor
    strengths = *building.fc_factors, building.fy_factor, building.modulus_factor
    # Factors are rounded to powers of two, so that a few checks vouch for thousands of samples.
    if not fault(
        _with_factors(building, math.ceil(math.log2(max(weights))), math.floor(math.log2(min(strengths))))
    ):
        return None
    if drawn:
        lightest, strongest = min(building.dead_factor, 1.0), max(*strengths, 1.0)
        if not fault(
            _with_factors(building, math.floor(math.log2(lightest)) - 1, math.ceil(math.log2(strongest)) + 1)
        ):
            return None
    return fault(building.model_copy(update=_WIND_AND_DYNAMICS))


def _with_factors(building: FrameBuilding, weight_power: int, strength_power: int) -> FrameBuilding:
    strengths = dict.fromkeys((*GRADES, "fy_factor", "modulus_factor"), 2.0**strength_power)
    weights = dict.fromkeys(("dead_factor", "live_factor"), 2.0**weight_power)
    return building.model_copy(update=_WIND_AND_DYNAMICS | strengths | weights)


@lru_cache(maxsize=256)
def fault(building: FrameBuilding) -> str | None:
    """Remembered, since campaigns repeat buildings."""
    try:
        _check_no_mechanism(building)
        check_gravity(build_frame(building))
    except InputError as error:
        return str(error)
    return None


def check_gravity(frame: Frame) -> None:
    """Raises `GravityError`."""
    if any(part.nnz for part in frame.mesh.leaning) and not _is_positive_definite(frame):
        raise GravityError(
            f"it buckles under P-Delta, most of all {_buckling_story(frame)}; "
            "stiffen it there, or lower the weight"
        )
    if frame.limits.min(initial=1.0) <= 0:
        ratio = gravity_ratios(frame)
        raise GravityError(
            f"member {frame.mesh.element_name(int(ratio.argmax()))!r} yields under gravity alone, at "
            f"{ratio.max():.3g} times its strength; strengthen it or lower the load (check the units)"
        )


def gravity_ratios(frame: Frame) -> Floats:
    """The share of each element's strength that the constant loads use."""
    return frame.largest_by_element(frame.gravity_demand / (frame.gravity_demand + frame.limits))


def is_mechanism(building: FrameBuilding) -> bool:
    try:
        _check_no_mechanism(building)
    except InputError:
        return True
    return False


def is_stable(building: FrameBuilding) -> bool:
    """Whether it has an elastic equilibrium, with P-Delta if that acts."""
    return not is_mechanism(building) and _is_positive_definite(build_frame(building))


def _check_no_mechanism(building: FrameBuilding) -> None:
    # Subdividing changes no elastic result, and would only blur the test.
    frame = build_frame(building.model_copy(update={"subdivisions": 1, "end_length": None}))
    stiffness = frame.first_order_stiffness
    diagonal = stiffness.diagonal()
    if not diagonal.size:
        raise InputError("every node is held in every direction; free one, or remove the supports not needed")
    loose = int(diagonal.argmin())
    if diagonal[loose] > 0:
        scale = sparse.diags_array(diagonal**-0.5)
        scaled = scale @ stiffness @ scale
        unit = sparse.eye_array(len(diagonal))
        shape = _softest(scaled + SMALLEST_EIGENVALUE * unit, unit)
        if shape @ (scaled @ shape) > SMALLEST_EIGENVALUE:
            return
        loose = int(abs(scale @ shape).argmax())
    raise InputError(
        f"it is a mechanism: {frame.mesh.freedom_name(loose)} with nothing to resist it; "
        "add a support or a member, remove a release, or give the sections the stiffness they lack"
    )


def _is_positive_definite(frame: Frame) -> bool:
    try:
        return bool(frame.factors.U.diagonal().min() > 0)
    except RuntimeError:
        return False


def _buckling_story(frame: Frame) -> str:
    mesh, stiffness = frame.mesh, frame.first_order_stiffness
    shape = _softest(stiffness, stiffness - frame.stiffness)
    drifts = abs(mesh.gauges @ shape)[DRIFT_GAUGES].reshape(2, -1)
    twists = abs(np.diff((mesh.floor_motion @ shape).reshape(3, -1)[2], prepend=0.0))
    story = int(np.vstack([drifts, twists]).max(axis=0).argmax())
    level = mesh.model.wind_floors[story].elevation
    node = min(mesh.model.nodes, key=lambda name: abs(mesh.model.nodes[name][-1] - level))
    return f"in story {story + 1}, below node {node!r}"


def _softest(matrix: sparse.sparray, weight: sparse.sparray) -> Floats:
    """Roughly the lowest eigenvector of matrix x = lambda weight x, by inverse iteration."""
    factors, shape = factorize(matrix), uniforms(0, "frame/stability", 0, matrix.shape[0]) - 0.5
    for _ in range(20):
        shape = factors.solve(weight @ shape)
        shape /= np.linalg.norm(shape)
    return shape
