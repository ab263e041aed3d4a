"""What a fit can be trusted for, and its block for a campaign file."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from windbook.solvers.hysteretic.fit.curves import DIRECTIONS
from windbook.solvers.hysteretic.fit.law import MAX_N, MIN_N, CurveFit, DirectionFit

POOR_MISFIT = 0.08
_POOR_BOUNDARY_MISFIT = 0.05
_LEAST_DUCTILITY = 1.5
_LOOSE_SHARE = 0.2
_LOOSE_ALPHA = 0.03


def cautions(directions: Sequence[DirectionFit], curves: Sequence[CurveFit]) -> Iterator[str]:
    """A sentence for each thing that the law cannot represent, or the curves cannot identify."""
    for fit in directions:
        yield from _direction_cautions(fit)
    n = next((fit.n.value for fit in directions if fit.n.value), None)
    if n and n < 1.001 * MIN_N:
        yield f"n is at its lower limit of {MIN_N:g}: the curves are at least as rounded as the law can be"
    if n and n > 0.99 * MAX_N:
        yield f"n is at the fit's upper limit of {MAX_N:g}: the curves have a sharp corner at yield"
    for item in curves:
        if item.curve.mixed and item.z is not None and item.misfit > _POOR_BOUNDARY_MISFIT:
            yield (
                f"{item.curve.name} misses the biaxial law by {item.misfit:.1%} of its peak force; it "
                f"reaches a radius of {boundary_radius(item):.2f} where the circular yield boundary has 1"
            )


def _direction_cautions(fit: DirectionFit) -> Iterator[str]:
    if fit.ductility is None:
        yield (
            f"the curve in {fit.direction} never yields, so only K is identified, not D, alpha or n; "
            "push it to two or three times its yield displacement"
        )
    elif fit.ductility < _LEAST_DUCTILITY:
        yield (
            f"the curve in {fit.direction} stops at {fit.ductility:.2g} times the fitted D, too early to "
            "identify D and alpha with confidence; push it to two or three times its yield displacement"
        )
    elif loose := _loose_parameters(fit):
        yield (
            f"the curve in {fit.direction} barely identifies {' and '.join(loose)}, as the standard errors "
            "show; add points around yield and beyond it"
        )
    if fit.misfit > POOR_MISFIT:
        yield (
            f"the misfit in {fit.direction} is {fit.misfit:.1%} of the peak force. Look at the figure: the "
            "law cannot pinch, stiffen or degrade, and needs a curve from rest, in loading order, with "
            "displacement and force in the right columns"
        )


def _loose_parameters(fit: DirectionFit) -> list[str]:
    scales = {"K": fit.stiffness, "D": fit.yield_displacement, "n": fit.n}
    loose = [name for name, item in scales.items() if (item.error or 0) > _LOOSE_SHARE * (item.value or 0)]
    return loose + ["alpha"] * ((fit.alpha.error or 0) > _LOOSE_ALPHA)


def boundary_radius(fit: CurveFit) -> float | None:
    """The largest measured |z/D| of a curve. The law's yield boundary is at 1."""
    return None if fit.z is None else float(np.linalg.norm(fit.z[:, fit.curve.loaded], axis=1).max())


def parameter_row(direction: DirectionFit) -> dict[str, Any]:
    row: dict[str, Any] = {"direction": direction.direction}
    for name, estimate in (
        ("stiffness", direction.stiffness),
        ("yield", direction.yield_displacement),
        ("alpha", direction.alpha),
        ("n", direction.n),
    ):
        row |= {name: estimate.value, f"{name}_se": estimate.error}
    return row | {"ductility": direction.ductility, "misfit": 100 * direction.misfit}


def curve_row(fit: CurveFit) -> dict[str, Any]:
    return {
        "curve": fit.curve.name,
        "points": len(fit.force),
        "fitted": fit.fitted,
        "misfit": 100 * fit.misfit,
        "radius": boundary_radius(fit),
    }


def campaign_block(directions: Sequence[DirectionFit]) -> str:
    """TOML for a `hysteretic` campaign. A direction with no curve repeats the other, and says so."""
    by_name = {fit.direction: fit for fit in directions}
    building, hysteresis = ["[building]"], ["[hysteresis]"]
    n = next((fit.n.value for fit in directions if fit.n.value), None)
    hysteresis.append(f'law = "{"bouc-wen" if n else "elastic"}"')
    for name in DIRECTIONS:
        fit = by_name.get(name, directions[0])
        copied = "" if name in by_name else f"  # no curve in {name}: copied from {fit.direction}"
        building.append(f"stiffness_{name} = {fit.stiffness.value:.6g}{copied}")
        if fit.alpha.value is None:
            hysteresis.append(f"# yield_{name} and alpha_{name} are unknown: the curve never yields")
        else:
            hysteresis.append(f"yield_{name} = {fit.yield_displacement.value:.5g}{copied}")
            hysteresis.append(f"alpha_{name} = {round(fit.alpha.value, 5):g}{copied}")
    if n:
        hysteresis.append(f"n = {n:.4g}")
    return "\n".join([*building, "", *hysteresis]) + "\n"
