"""From a campaign, a frame or a workbook to its reduced models, and from a frame to its tables."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windbook.solvers.base.errors import InputError, log, suggest
from windbook.solvers.base.explanations import literal, validated
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import collecting, each_once
from windbook.solvers.frame.building import FrameBuilding
from windbook.solvers.frame.presets import BUILDINGS as FRAMES
from windbook.solvers.frame.presets import named_building
from windbook.solvers.modal.building import Damper, ModalBuilding
from windbook.solvers.modal.parameters import ModalCase
from windbook.solvers.modal.solver import BUILDINGS
from windbook.solvers.modal.tables.writing import table_file
from windbook.solvers.readers.text import decode_text
from windbook.solvers.readers.toml import parse_toml
from windbook.tracker.campaign.expansion import Expander
from windbook.tracker.campaign.file import read_campaign
from windbook.tracker.campaign.inputs import CampaignFiles
from windbook.tracker.campaign.studies import bundled_studies
from windbook.tracker.workspace import Workspace

if TYPE_CHECKING:
    import pandas as pd

MOST_READ, MOST_MEASURED = 200, 8
STORMS = [{"kind": "pod", "speed": 30.0, "direction": direction} for direction in (0, 45, 90, 135)]
_REMARKS = {
    "hysteretic": "Add a [hysteresis] table; `windbook fit` makes one from a pushover.",
    "torsion": "Its torque is about the floors' mass centres.",
}


@dataclass(frozen=True, eq=False)
class Reduction:
    """What `reduce` found."""

    tables: dict[str, dict[str, float]]
    """The building table for `hysteretic` and, if the building twists, for `torsion`."""
    errors: "pd.DataFrame"
    """By solver and quantity: the lowest and highest elastic error against all the modes, in percent."""
    description: str
    """The loads under which the errors were measured."""

    @property
    def blocks(self) -> dict[str, str]:
        """TOML to paste into a campaign, by solver."""
        return {
            solver: f'# For solver = "{solver}". {_REMARKS[solver]}\n{_block(keys)}'
            for solver, keys in self.tables.items()
        }


@dataclass(frozen=True, eq=False)
class FrameTables:
    """What `export_frame` made, in SI. Shapes are at the mass centres, with a generalized mass of 1."""

    floors: "pd.DataFrame"
    modes: "pd.DataFrame"
    shapes: "pd.DataFrame"
    block: str
    """TOML: the building table of a `modal` campaign that reads the workbook."""


def _block(keys: Mapping[str, Any]) -> str:
    return "[building]\n" + "".join(f"{key} = {literal(value)}\n" for key, value in keys.items())


def export_frame(frame: str | Path, keys: Mapping[str, Any], modes: int, output: Path | None) -> FrameTables:
    import pandas as pd

    from windbook.queries.tables.records import Records
    from windbook.queries.tables.saving import save_tables
    from windbook.solvers.frame.export import UNITS, floor_tables

    if output and output.suffix.lower() != ".xlsx":
        raise InputError(f"the three tables make one workbook, so end the name {output} in .xlsx")
    if not 1 <= modes <= 100:
        raise InputError(f"--modes cannot be {modes}; give 1 to 100")
    building = named_building(frame, keys)
    tables = floor_tables(building, modes)
    if output:
        save_tables({name: Records(rows, units=UNITS) for name, rows in tables.rows.items()}, output)
    plan = {"width": float(f"{tables.width:.6g}"), "depth": float(f"{tables.depth:.6g}")}
    block = _block({"file": output.as_posix() if output else "tables.xlsx"} | plan)
    if building.wind_share != 1:
        block += f"# This frame takes part of a storm: give a pod load factor = {building.wind_share:.6g}\n"
    floors, listed, shapes = map(pd.DataFrame, tables.rows.values())
    return FrameTables(floors, listed, shapes, block)


@each_once()
def reduce(workspace: Workspace, source: str | Path, keys: Mapping[str, Any]) -> Reduction:
    import pandas as pd

    from windbook.solvers.modal.reduction import measured_errors, reduced_tables

    keys = {name.removeprefix("building."): value for name, value in keys.items()}
    if _is_campaign(source):
        building, cases = _from_campaign(workspace, source, keys)
    else:
        building, cases = _named_building(source, keys), []
    described = (
        f"{len(cases)} of the campaign's loads"
        if cases
        else "synthetic storms of 30 m/s from four directions"
    )
    with collecting():
        cases = cases or [validated(ModalCase, {"building": building, "load": load}, "") for load in STORMS]
    tables = reduced_tables(building)
    errors = pd.DataFrame(measured_errors(tables, cases))
    errors.attrs["units"] = {"lowest_error": "%", "highest_error": "%"}
    modes = len(building.structure.omega)
    return Reduction(tables, errors, f"Elastic errors at the roof, against {modes} modes, under {described}")


def _is_campaign(source: str | Path) -> bool:
    if Path(source).suffix.lower() != ".toml":
        return str(source) in bundled_studies()
    return "solver" in parse_toml(decode_text(InputFile.from_path(source).read(), str(source)), str(source))


def _named_building(source: str | Path, keys: Mapping[str, Any]) -> ModalBuilding:
    if str(source) in BUILDINGS:
        return validated(ModalBuilding, BUILDINGS[str(source)] | dict(keys), "building")
    if str(source) in FRAMES or Path(source).suffix.lower() == ".toml":
        return _as_modal(named_building(source, keys))
    if not Path(source).suffix:
        raise InputError(
            f"{source} is neither a file nor a preset; {suggest(str(source), [*BUILDINGS, *FRAMES])}"
        )
    return validated(ModalBuilding, {"file": source, **keys}, "building")


def _as_modal(frame: FrameBuilding) -> ModalBuilding:
    from windbook.solvers.frame.export import floor_tables

    tables = floor_tables(frame)
    files = {name: table_file(f"the frame's {name}", rows) for name, rows in tables.rows.items()}
    return validated(ModalBuilding, {**files, "width": tables.width, "depth": tables.depth}, "building")


def _from_campaign(
    workspace: Workspace, source: str | Path, keys: Mapping[str, Any]
) -> tuple[ModalBuilding, list[ModalCase]]:
    """Its first building, and some of the cases of that one, with no damper."""
    campaign = read_campaign(source, {f"building.{name}": value for name, value in keys.items()})
    solver = campaign.document["solver"]
    if solver not in ("modal", "frame"):
        raise InputError(f"{source} is a campaign of {solver}; give one of modal or frame")
    files = CampaignFiles(workspace, campaign)
    stored = [
        json.loads(case.parameters) for case in islice(Expander(campaign, files.open).cases(), MOST_READ)
    ]
    own = [case for case in stored if case["building"] == stored[0]["building"]]
    if len(own) < len(stored):
        log.warning("The campaign varies its building, and the first one is reduced.")
    context = {"open_file": {file.reference: file for file in files.opened.values()}.__getitem__}
    spread = own[:: -(-len(own) // MOST_MEASURED)]
    with collecting():
        cases = [campaign.solver.parameters.model_validate(case, context=context) for case in spread]
    if solver == "modal":
        if any(case.damper.mass for case in cases):
            log.warning("The reduced models have no damper, so it is left out.")
        return cases[0].building, [case.model_copy(update={"damper": Damper()}) for case in cases]
    building = _as_modal(cases[0].building)
    loads = [dict(case.load) for case in cases if case.load.kind != "static"]
    with collecting():
        return building, [validated(ModalCase, {"building": building, "load": load}, "") for load in loads]
