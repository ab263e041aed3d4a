"""The bundled buildings."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from windbook.solvers.base.errors import InputError, suggest
from windbook.solvers.base.notices import notify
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
    "office-10": {"file": FOLDER / "office-10.toml"},
    "portal": {"file": FOLDER / "portal.toml"},
}


def building_table(frame: str | Path, keys: Mapping[str, Any]) -> FrameBuilding:
    """The building table of a preset or a model file, with `keys` set."""
    from windbook.solvers.base.explanations import validated

    if Path(frame).suffix or Path(frame).is_file():
        base: Mapping[str, Any] = {"file": frame}
    elif str(frame) in BUILDINGS:
        base = BUILDINGS[str(frame)]
    else:
        raise InputError(f"{frame} is neither a model file nor a preset; {suggest(str(frame), BUILDINGS)}")
    given = {name.removeprefix("building."): value for name, value in keys.items()}
    return validated(FrameBuilding, {**base, **given}, "building")


def named_building(frame: str | Path, keys: Mapping[str, Any]) -> FrameBuilding:
    """The same, reviewed as a campaign's would be: its notices are raised, and `InputError` if it cannot stand."""
    from windbook.solvers.frame.review.case import check_building, model_notices

    building = building_table(frame, keys)
    check_building(building)
    for notice in model_notices(building):
        notify(notice)
    return building
