"""The bundled buildings."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from windbook.solvers.base.errors import InputError, suggest
from windbook.solvers.frame.building import FrameBuilding

FOLDER = Path(__file__).parent
BUILDINGS: dict[str, dict[str, Any]] = {
    "steel-37": {
        "file": FOLDER / "steel-37.toml",
        "section": "fiber",
        "damping": 0.025,
        "rayleigh": True,
        "wind_share": 1 / 6,
    },
    "core-45": {"file": FOLDER / "core-45.toml", "section": "concrete", "modes": 3, "live_factor": 0.24},
    "portal": {"file": FOLDER / "portal.toml"},
}


def named_building(frame: str | Path, keys: Mapping[str, Any]) -> FrameBuilding:
    """The building table of a preset or a model file, with `keys` set. Raises `InputError` if it cannot stand."""
    from windbook.solvers.base.explanations import validated
    from windbook.solvers.frame.review.case import check_building

    if Path(frame).suffix or Path(frame).is_file():
        base: Mapping[str, Any] = {"file": frame}
    elif str(frame) in BUILDINGS:
        base = BUILDINGS[str(frame)]
    else:
        raise InputError(f"{frame} is neither a model file nor a preset; {suggest(str(frame), BUILDINGS)}")
    given = {name.removeprefix("building."): value for name, value in keys.items()}
    building = validated(FrameBuilding, {**base, **given}, "building")
    check_building(building)
    return building
