"""SimCenter's wind events: time series, and a pattern that applies them to floors."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.readers.account import PART_LEFT_OUT, UNIT_ASSUMED, Entry, listed
from windbook.solvers.readers.arrays.stated import StatedUnits
from windbook.solvers.readers.headings import DataColumn
from windbook.solvers.readers.table import DataTable, check_size
from windbook.solvers.readers.units import Quantity

_DEGREES_OF_FREEDOM = {1: "Fx", 2: "Fy", 3: "Fz", 4: "Mx", 5: "My", 6: "Mz"}
_NUMBERS = ("dT", "factor", "value", "staticWindLoad")
_UNDERSTOOD = {
    "timeSeries",
    "pattern",
    "units",
    "numSteps",
    "data",
    "name",
    "type",
    "floor",
    "dof",
    *_NUMBERS,
}


def read_event(event: dict[str, Any], texts: Mapping[str, list[str]], name: str) -> DataTable:
    """The series under their own names, then the floor loads as groups, lowest floor first.

    A series that loads one floor is that load, with the event's and the pattern's factors. `texts` states the units.
    """
    for part in (event, *event["timeSeries"], *event.get("pattern", ())):
        part.update({key: float(part[key]) for key in _NUMBERS if isinstance(part.get(key), str)})
    series = {
        str(entry["name"]): np.array(entry["data"], dtype=float) * entry.get("factor", 1.0)
        for entry in event["timeSeries"]
    }
    steps = {entry.get("dT", event.get("dT")) for entry in event["timeSeries"]}
    shapes = {values.shape for values in series.values()}
    if len(steps) != 1 or len(shapes) != 1:
        raise InputError(f"{name} needs one or more time series, all of one length and one step dT")
    if len(series) < len(event["timeSeries"]):
        raise InputError(f"{name} has two time series of one name; give each its own")
    loads = [load for load in event.get("pattern", ()) if "floor" in load and "dof" in load]
    floors = sorted({int(load["floor"]) for load in loads})
    freedoms = sorted({int(load["dof"]) for load in loads})
    levels = range(min(floors[0], 1), floors[-1] + 1) if floors else range(0)
    (samples,) = shapes.pop()
    check_size(name, (len(series) + len(freedoms) * len(levels)) * samples)

    factor, names = float(event.get("factor", 1.0)), list(series)
    values = np.zeros((len(series) + len(freedoms) * len(levels), samples))
    values[: len(series)] = [factor * history for history in series.values()]
    uses, roles, altered = Counter(str(load["timeSeries"]) for load in loads), {}, set[int | str]()
    for load in loads:
        key, dof = str(load["timeSeries"]), int(load["dof"])
        place = len(series) + freedoms.index(dof) * len(levels) + levels.index(int(load["floor"]))
        plain = load.get("value", 1.0) * series[key]
        history: Array = factor * load.get("factor", 1.0) * (plain + load.get("staticWindLoad", 0.0))
        values[place] += history
        roles[key] = _role(dof)
        if uses[key] == 1:
            values[names.index(key)] = history
        if not np.array_equal(history, plain, equal_nan=True):
            altered.add(place)
    altered.update(
        i for i, key in enumerate(names) if not np.array_equal(values[i], series[key], equal_nan=True)
    )

    stated, columns = StatedUnits(texts), []
    for key in names:
        columns += stated.apply([DataColumn(key, key, repeats_others=key in uses)], key, roles.get(key))
    for dof in freedoms:
        group = _DEGREES_OF_FREEDOM[dof]
        columns += stated.apply(DataColumn.group(group, len(levels)), group, _role(dof))
    written = float(steps.pop() or 0)
    step = float(stated.in_si(np.array(written), "dT", name))
    altered.update(["step"] * (step != written))
    table = DataTable(name, "SimCenter wind event", tuple(columns), values, step=step if step > 0 else None)
    account = (*stated.account(), *_account(event, loads, table))
    return replace(table, account=account, altered=frozenset(altered))


def _role(dof: int) -> Quantity:
    return "force" if dof <= 3 else "moment"


def _account(event: dict[str, Any], loads: list[dict[str, Any]], table: DataTable) -> Iterator[Entry]:
    if not any(column.unit for column in table.columns):
        fate = (
            "not stated, so forces are taken as N, although SimCenter's tools often write kN or kips; "
            'add "units": {"force": "kN", "length": "m"} to the event, or whatever is right'
        )
        yield Entry("units", fate, UNIT_ASSUMED)
    for owner, parts, keys in (
        ("the event", [event], ["factor"]),
        ("timeSeries", event["timeSeries"], ["factor"]),
        ("pattern", loads, ["factor", "value"]),
    ):
        for key in keys:
            if found := sorted({part.get(key, 1) for part in parts} - {1}):
                yield Entry(f"{key} of {owner}", f"{listed(f'{value:g}' for value in found)}, applied")
    if any(load.get("staticWindLoad") for load in loads):
        yield Entry("staticWindLoad", "added to each floor's load, as its mean")
    if others := [load for load in event.get("pattern", ()) if load not in loads]:
        kinds = listed(dict.fromkeys(str(load.get("type", "no type")) for load in others))
        yield Entry(
            "pattern", f"loads that name no floor and dof ({kinds}) are left out; give both", PART_LEFT_OUT
        )
    if isinstance(count := event.get("numSteps"), int) and abs(count - table.rows) > 1:
        yield Entry("numSteps", f"{count:,}, but all {table.rows:,} samples are read")
    if rest := dict.fromkeys(
        key for part in (event, *event["timeSeries"], *loads) for key in part if key not in _UNDERSTOOD
    ):
        yield Entry(listed(rest), "not needed for floor loads")
