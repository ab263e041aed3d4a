"""What a frame weighs, carries and vibrates like, as tables in which a mistake shows before any wind acts."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.errors import InputError, ParameterError
from windbook.solvers.base.notices import Notice
from windbook.solvers.frame.building import FrameBuilding
from windbook.solvers.frame.model.schema import GRAVITY, TOLERANCE
from windbook.solvers.frame.review.case import check_building, mesh_notices, model_notices
from windbook.solvers.frame.structure.assembly import Frame, build_frame
from windbook.solvers.frame.structure.floors import IN_PLANE
from windbook.solvers.frame.structure.reactions import gravity_reactions
from windbook.solvers.frame.structure.stability import gravity_ratios, is_mechanism, is_stable

Rows = list[dict[str, Any]]

REACTIONS = ("force_x", "force_y", "force_z", "moment_x", "moment_y", "moment_z")
SHARES = ("mass_share_x", "mass_share_y", "mass_share_twist")
UNITS = {
    **dict.fromkeys(("elevation", "center_x", "center_y"), "m"),
    **dict.fromkeys(("load", *REACTIONS[:3]), "N"),
    **dict.fromkeys(REACTIONS[3:], "N m"),
    **{"mass": "kg", "inertia": "kg m2", "frequency": "Hz", "period": "s"},
}
_OUT_OF_PLANE = {"center_y", "inertia", "force_y", "moment_x", "moment_z", *SHARES[1:]}


@dataclass(frozen=True, eq=False)
class Inspection:
    """`tables` has totals, floors, modes and reactions. A `fault` keeps the frame from being analysed."""

    name: str
    frame: Frame
    tables: dict[str, Rows]
    notices: tuple[Notice, ...]
    fault: str | None


def inspect_building(building: FrameBuilding) -> Inspection:
    """Raises `InputError` only for a model that cannot be drawn. One that cannot stand lacks some tables."""
    name, fault = Path(building.file.name).name, None
    try:
        frame = build_frame(building)
    except InputError as error:
        raise InputError(f"{building.file.name}: {error}") from None
    try:
        check_building(building)
    except ParameterError as error:
        fault = str(error).removeprefix("building.file: ")
    stable = fault is None or is_stable(building)
    reactions = gravity_reactions(frame) if stable or not is_mechanism(building) else {}
    tables = {
        "totals": _totals(frame, stable),
        "floors": _floors(frame),
        "modes": _modes(frame) if stable and frame.mass.diagonal().any() else [],
        "reactions": [
            {"node": node, **dict(zip(REACTIONS, forces.tolist(), strict=True))}
            for node, forces in reactions.items()
        ],
    }
    hidden = _OUT_OF_PLANE if frame.mesh.model.plane else set()
    shown = {
        title: [{key: value for key, value in row.items() if key not in hidden} for row in rows]
        for title, rows in tables.items()
    }
    return Inspection(name, frame, shown, (*model_notices(building), *mesh_notices(building)), fault)


def _totals(frame: Frame, stable: bool) -> Rows:
    mesh, weights = frame.mesh, frame.mesh.weights
    mass, leans = float(frame.factored(weights.mass)[:, 0].sum()), any(part.nnz for part in mesh.leaning)
    rows: list[tuple[str, Any, str, str]] = [
        ("nodes", len(mesh.model.nodes), "", "in a plane" if mesh.model.plane else "in space"),
        ("members", len(mesh.model.members), "", f"cut into {len(mesh.section):,} elements"),
        *([("height", mesh.elevations[-1], "m", "of the roof above the ground")] if mesh.elevations else []),
        ("mass", mass, "kg", f"which would weigh {GRAVITY * mass / 1e3:,.0f} kN"),
        (
            "load",
            0.0 - frame.factored(weights.force)[:, 2].sum(),
            "N",
            "downward, on the members and supports",
        ),
        (
            "p_delta_load",
            frame.factored(weights.bearing).sum() * leans,
            "N",
            "leaning on the stories" if leans else "P-Delta is off",
        ),
    ]
    if stable and (ratios := gravity_ratios(frame)).max() > 0:
        member = mesh.element_name(int(ratios.argmax()))
        rows.append(
            ("gravity_ratio", ratios.max(), "", f"of the strength of {member!r}, the most used member")
        )
    return [
        {"quantity": name, "value": float(value), "unit": unit, "meaning": meaning}
        for name, value, unit, meaning in rows
    ]


def _floors(frame: Frame) -> Rows:
    mesh = frame.mesh
    if not mesh.elevations:
        return []
    mass, inertia, centers = frame.floor_masses
    loads = mesh.by_floor(0.0 - frame.factored(mesh.weights.force)[:, 2])
    return [
        {
            "floor": number + 1,
            "elevation": mesh.elevations[number],
            "nodes": len(level.nodes),
            "diaphragm": level.floor.diaphragm,
            "mass": float(mass[number]),
            "inertia": float(inertia[number]),
            "center_x": round(float(centers[number, 0]), 9) + 0.0,
            "center_y": round(float(centers[number, 1]), 9) + 0.0,
            "load": float(loads[number]),
        }
        for number, level in enumerate(mesh.wind_levels)
    ]


def _modes(frame: Frame) -> Rows:
    return [
        {"mode": number, "frequency": omega / (2 * np.pi), "period": 2 * np.pi / omega, "damping": damping}
        | dict(zip(SHARES, shares, strict=True))
        for number, (omega, damping, shares) in enumerate(
            zip(
                frame.modes.omega.tolist(),
                frame.modes.damping.tolist(),
                _mass_shares(frame).tolist(),
                strict=True,
            ),
            1,
        )
    ]


def _mass_shares(frame: Frame) -> Floats:
    """(modes, 3): effective masses over the mass above the supports, in x, in y and in twist about its center."""
    mesh, (omega, _, shapes) = frame.mesh, frame.modes
    points = mesh.elements.points
    mass = frame.factored(mesh.weights.mass)[:, IN_PLANE]
    mass[points[:, 2] < mesh.model.base + TOLERANCE] = 0.0
    x, y = (points[:, :2] - mass[:, 0] @ points[:, :2] / (mass[:, 0].sum() or 1.0)).T
    one, no = np.ones(len(points)), np.zeros(len(points))
    rigid = np.transpose([[one, no, no], [no, one, no], [-y, x, one]], (0, 2, 1))
    motions = (mesh.nodal @ (shapes * omega)).reshape(len(points), 6, -1)[:, IN_PLANE]
    totals = (rigid**2 * mass).sum(axis=(1, 2))
    return (
        np.einsum("rpa,pam->mr", rigid * mass, motions) ** 2 / np.where(totals > 1e-9, totals, np.inf)
    ).round(6)
