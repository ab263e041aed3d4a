"""JSON: SimCenter wind events, SimCenter story forces, and other objects of named arrays."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from windbook.solvers.base.errors import InputError, log
from windbook.solvers.readers import Channels
from windbook.solvers.readers.arrays import from_arrays
from windbook.solvers.readers.table import DataColumn, DataTable, check_size

_DEGREES_OF_FREEDOM = {1: "Fx", 2: "Fy", 3: "Fz", 4: "Mx", 5: "My", 6: "Mz"}


def read_json(text: str, name: str, channels: Channels | None) -> DataTable:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}, character {error.colno}: the JSON is cut short or malformed "
            f"({error.msg}); save or download it again"
        ) from None
    if isinstance(document, list):
        by_row = isinstance(document[0], dict)
        document = (
            {key: [row.get(key) for row in document] for key in document[0]} if by_row else {"": document}
        )
    events = document.get("Events") or [document]
    if len(events) > 1:
        raise InputError(f"{name} holds {len(events)} events; save the one that you need on its own")
    force, length = _stated_units(events[0].get("units") or document.get("units"))
    if "timeSeries" in events[0]:
        table = _event(events[0], name)
        if not force:
            log.warning(
                f"{name} states no unit, so its forces are taken as N. SimCenter tools often write kN or "
                "kips: if so, scale the forces by 1000 or 4448.22"
            )
    else:
        arrays = {
            key: array for key, value in document.items() if (array := _array(value, key, name)) is not None
        }
        stories = {"Fx", "Fy", "Tz"} <= arrays.keys()
        table = from_arrays(arrays, name, "SimCenter story forces" if stories else "JSON arrays", channels)
    return _with_units(table, force, length) if force else table


def _array(value: Any, key: str, name: str) -> Any:
    try:
        return np.array(value, dtype=float)
    except (TypeError, ValueError):
        first = value[0] if isinstance(value, list) else None
        if isinstance(first, list | int | float):
            raise InputError(f"{name}: {key} must hold numbers only, in rows of equal length") from None
        return None


def _stated_units(stated: Any) -> tuple[str, str]:
    stated = stated if isinstance(stated, dict) else {}
    return str(stated.get("force", "")), str(stated.get("length", "m"))


def _with_units(table: DataTable, force: str, length: str) -> DataTable:
    def stated(column: DataColumn) -> DataColumn:
        moment = any(part in column.name for part in ("Mx", "My", "Mz", "Tz"))
        timing = column.name.lower() in ("t", "time")
        return column if timing else replace(column, unit=f"{force} {length}" if moment else force)

    return replace(table, columns=tuple(map(stated, table.columns)))


def _event(event: dict[str, Any], name: str) -> DataTable:
    """The series under their own names, then the pattern's floor loads as groups, lowest floor first."""
    series = {
        str(entry["name"]): np.array(entry["data"], dtype=float) * entry.get("factor", 1.0)
        for entry in event["timeSeries"]
    }
    steps = {entry.get("dT", event.get("dT")) for entry in event["timeSeries"]}
    shapes = {values.shape for values in series.values()}
    if len(steps) != 1 or len(shapes) != 1:
        raise InputError(f"{name} needs one or more time series, all of one length and one step dT")
    loads = [load for load in event.get("pattern", ()) if "floor" in load and "dof" in load]
    floors = sorted({int(load["floor"]) for load in loads})
    freedoms = sorted({int(load["dof"]) for load in loads})
    levels = range(min(floors[0], 1), floors[-1] + 1) if floors else range(0)
    (samples,) = shapes.pop()
    check_size(name, (len(series) + len(freedoms) * len(levels)) * samples)
    grouped = np.zeros((len(freedoms), len(levels), samples))
    for load in loads:
        place = freedoms.index(int(load["dof"])), levels.index(int(load["floor"]))
        grouped[place] += load.get("value", 1.0) * series[str(load["timeSeries"])]
    columns = [DataColumn(key, key) for key in series]
    columns += [
        column for dof in freedoms for column in DataColumn.group(_DEGREES_OF_FREEDOM[dof], len(levels))
    ]
    values = np.concatenate([list(series.values()), grouped.reshape(-1, samples)])
    step = float(steps.pop() or 0)
    return DataTable(name, "SimCenter wind event", tuple(columns), values, step=step if step > 0 else None)
