"""Modal pushovers of a building at several angles, as tables and as the keys of a reduced model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windbook.solvers.base.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from windbook.solvers.frame.analyses.pushover import Push
    from windbook.solvers.frame.analyses.pushover_modes import Sway
    from windbook.solvers.frame.building import FrameBuilding
    from windbook.solvers.frame.structure.assembly import Frame

USUAL_ANGLES = (0.0, 30.0, 60.0, 90.0)
USUAL_DUCTILITY = 5.0
MAX_STEPS = 10_000
MAX_OFF_AXIS = 0.1
_UNITS = {"displacement_x": "m", "displacement_y": "m", "force_x": "N", "force_y": "N", "twist": "rad"}


@dataclass(frozen=True, eq=False)
class Pushover:
    """What `pushover` found, in SI units. Modes are scaled to 1 at the roof."""

    curves: "pd.DataFrame"
    """A row for each step of each push: roof displacements and modal forces. `fit` takes it as it is."""
    pushes: "pd.DataFrame"
    """A row for each push: the roof displacement at first yield and at the end, and the peak force."""
    modes: "pd.DataFrame"
    """A row for each direction: frequency, damping, generalized stiffness and mass, and mode exponent."""
    block: str
    """TOML: the `building` keys of a `hysteretic` campaign that `fit` does not give."""
    warnings: tuple[str, ...]
    """Why a push ended early, and what a reduced model cannot represent."""


def push_building(
    building: "FrameBuilding",
    name: str,
    angles: Sequence[float],
    ductility: float | None,
    drift: float | None,
    steps: int,
) -> Pushover:
    """One push at each angle. `name` is what messages call the building."""
    import pandas as pd

    from windbook.solvers.frame.analyses.pushover import COLUMNS, push
    from windbook.solvers.frame.analyses.pushover_modes import sways
    from windbook.solvers.frame.structure.assembly import build_frame

    try:
        frame = build_frame(building)
        modes = sways(frame)
        angles = list(angles) or (USUAL_ANGLES if len(modes) == 2 else [90.0 * modes[0].axis])
        reach = (steps, ductility or USUAL_DUCTILITY, drift)
        pushes = [push(frame, modes, angle, *reach) for angle in dict.fromkeys(map(float, angles))]
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    rows = [[one.angle, *row] for one in pushes for row in one.rows]
    curves = pd.DataFrame(rows, columns=["angle", *COLUMNS]).astype({"yielded_elements": int})
    summaries = (pd.DataFrame(map(_push_row, pushes)), pd.DataFrame(map(_mode_row, modes)))
    return Pushover(curves, *summaries, _block(frame, modes), _warnings(modes, pushes))


def curves_csv(pushover: Pushover) -> bytes:
    """The curves with units in their headings, as `fit` reads them."""
    headed = pushover.curves.rename(columns={name: f"{name} ({unit})" for name, unit in _UNITS.items()})
    return headed.to_csv(index=False, lineterminator="\n").encode()


def check_options(angles: Sequence[float], ductility: float | None, drift: float | None, steps: int) -> None:
    if ductility is not None and drift is not None:
        raise InputError("give either a ductility or a drift to push to, not both")
    if ductility is not None and not 0.01 <= ductility <= 1000:
        raise InputError(f"a ductility of {ductility:g} is out of range; give one from 0.01 to 1000")
    if drift is not None and not 1e-6 <= drift <= 0.1:
        raise InputError(f"a drift of {drift:g} is out of range; give a ratio up to 0.1, such as 0.02 for 2%")
    if not 1 <= steps <= MAX_STEPS:
        raise InputError(f"{steps} steps are out of range; give 1 to {MAX_STEPS:,}")
    for angle in angles:
        if not -360 <= angle <= 360:
            raise InputError(f"an angle of {angle:g} is out of range; give degrees from -360 to 360")


def check_output(output: Path, frame: str | Path) -> None:
    if output.exists() and Path(frame).exists() and output.samefile(frame):
        raise InputError(f"the curves would overwrite the model file {frame}; choose another output")
    if output.suffix.lower() != ".csv":
        raise InputError(f"the curves are written as CSV; end the name {output} in .csv")


def _mode_row(mode: "Sway") -> dict[str, Any]:
    names = ("frequency", "damping", "stiffness", "mass")
    values = {name: getattr(mode, name) for name in names}
    return {"direction": "xy"[mode.axis], **values, "mode_exponent": mode.exponent}


def _push_row(push: "Push") -> dict[str, Any]:
    x, force_x, y, force_y, _, drift, yielded = push.rows.T
    return {
        "angle": push.angle,
        "first_yield": push.first_yield if math.isfinite(push.first_yield) else None,
        "displacement": math.hypot(x[-1], y[-1]),
        "peak_force": max(map(math.hypot, force_x, force_y)),
        "story_drift": drift[-1],
        "yielded_elements": int(yielded[-1]),
    }


def _block(frame: "Frame", modes: Sequence["Sway"]) -> str:
    lines = ["[building]"]
    for axis, mode in zip("xy", (modes[0], modes[-1]), strict=True):
        copied = "" if axis == "xy"[mode.axis] else f"  # no sway in {axis}: copied"
        values = {"frequency": mode.frequency, "damping": mode.damping, "mode_exponent": mode.exponent}
        lines += [f"{name}_{axis} = {value:.5g}{copied}" for name, value in values.items()]
    lines += [f"height = {frame.mesh.elevations[-1]:.6g}", f"stories = {len(frame.mesh.elevations)}"]
    if width := frame.building.width or frame.mesh.model.width:
        lines.append(f"width = {width:.6g}")
    if frame.building.wind_share != 1:
        lines.append(
            f"# This frame takes part of the wind: set load.factor = {frame.building.wind_share:.6g}"
        )
    return "\n".join(lines) + "\n"


def _warnings(modes: Sequence["Sway"], pushes: Sequence["Push"]) -> tuple[str, ...]:
    skewed = [
        f"the mode along {'xy'[mode.axis]} also moves the roof {abs(mode.off_axis):.0%} as far along "
        f"{'yx'[mode.axis]}, which a reduced model leaves out; turn the model to its principal axes"
        for mode in modes
        if abs(mode.off_axis) > MAX_OFF_AXIS
    ]
    early = [
        f"the push at {push.angle:g} degrees ends at a roof displacement of "
        f"{_push_row(push)['displacement']:.4g} m: {push.stopped}"
        for push in pushes
        if push.stopped
    ]
    return (*skewed, *early)
