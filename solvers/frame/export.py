"""A frame's floors, modes and shapes, as the three tables that the modal solver reads."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from windbook.solvers.base.arrays import Integers
from windbook.solvers.base.errors import InputError
from windbook.solvers.base.notices import NoticeKind
from windbook.solvers.frame.building import FrameBuilding
from windbook.solvers.frame.structure.assembly import Frame, build_frame
from windbook.solvers.frame.structure.floors import Level, carry

USUAL_MODES = 12
RIGID = 0.1
"""How far a mode's generalized mass on rigid floors may be from its own."""
MOST_DAMPING = 0.49
SAME_POINT = 1e-3
UNITS = {
    **dict.fromkeys(("elevation", "center_x", "center_y", "ux", "uy"), "m"),
    **{"mass": "kg", "inertia": "kg m2", "period": "s", "rz": "rad"},
}

EXPORT_INEXACT = NoticeKind(
    "export-inexact",
    "A frame has something that tables of rigid floors above one base cannot hold, or holds otherwise.",
    "Compare a `modal` case with the frame's `elastic` analysis before you rely on the tables.",
)


@dataclass(frozen=True, eq=False)
class FloorTables:
    """`rows` has floors, modes and shapes in SI. Their origin is where the frame takes its top floor's load."""

    rows: dict[str, list[dict[str, Any]]]
    width: float
    depth: float


def floor_tables(building: FrameBuilding, modes: int = USUAL_MODES) -> FloorTables:
    """Every mass goes to the floor that is nearest in height, or to the base."""
    frame = build_frame(building.model_copy(update={"modes": modes}))
    mesh = frame.mesh
    if not mesh.elevations or not frame.mass.diagonal().any():
        raise InputError(f"{building.file.name} has no floors with mass, so no tables; add them")
    levels, (mass, inertia, centers) = mesh.wind_levels, frame.floor_masses
    omega, damping, shapes = frame.modes
    at_levels = (mesh.floor_motion @ (shapes * omega)).reshape(3, len(levels), -1).transpose(1, 0, 2)
    motions = carry(centers - [level.center for level in levels]) @ at_levels
    rigid = abs(np.einsum("fa,fam->m", np.column_stack([mass, mass, inertia]), motions**2) - 1) <= RIGID
    if not rigid.any():
        raise InputError(
            f"no mode of {building.file.name} moves its floors as rigid bodies; give them diaphragms"
        )
    _review(frame, levels, np.flatnonzero(~rigid) + 1)
    offsets, kept = centers - levels[-1].center, np.flatnonzero(rigid).tolist()
    columns = zip(mesh.elevations, mass.tolist(), inertia.tolist(), offsets.tolist(), strict=True)
    rows = {
        "floors": [
            {"floor": number, "elevation": z, "mass": m, "inertia": i, "center_x": x, "center_y": y}
            for number, (z, m, i, (x, y)) in enumerate(columns, 1)
        ],
        "modes": [
            {
                "mode": mode + 1,
                "period": float(2 * np.pi / omega[mode]),
                "damping": min(float(damping[mode]), MOST_DAMPING),
            }
            for mode in kept
        ],
        "shapes": [
            {"mode": mode + 1, "floor": number, "ux": ux, "uy": uy, "rz": rz}
            for mode in kept
            for number, (ux, uy, rz) in enumerate(motions[..., mode].tolist(), 1)
        ],
    }
    # A plane frame, or a single column, has no extent one way or both, and takes the wind's width there.
    fallback = building.width or mesh.model.width or levels[-1].radius * 6**0.5 or 1.0
    width, depth = (float(size) or fallback for size in np.ptp(levels[-1].corners, axis=0))
    return FloorTables(rows, width, depth)


def _review(frame: Frame, levels: list[Level], left_out: Integers) -> None:
    if len(left_out):
        EXPORT_INEXACT.notify(
            f"mode{'s' * (len(left_out) > 1)} {', '.join(map(str, left_out))} of the frame do not move the floors as "
            "rigid bodies, and are left out; give the floors diaphragms"
        )
    if len(levels) < len(frame.mesh.levels):
        EXPORT_INEXACT.notify(
            "the floors below the ground are left out, so the first story's drift includes theirs"
        )
    origin, middle = levels[-1].center, levels[-1].corners.mean(axis=0)
    if any(abs(level.center - origin).max() > SAME_POINT for level in levels):
        EXPORT_INEXACT.notify(
            "the frame takes each floor's load at that floor's center, and the modal solver takes them all under "
            "the top floor's, so a torque means something else to each"
        )
    if abs(middle - origin).max() > SAME_POINT:
        x, y = middle - origin
        EXPORT_INEXACT.notify(
            "the tables' origin is the top floor's center, where the frame takes its load; for true corners, and "
            f"loads about the middle of the plan, set building.center = [{x:.4g}, {y:.4g}]"
        )
