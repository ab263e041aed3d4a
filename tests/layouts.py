"""Writes one record of story forces in the many ways that people and programs lay it out."""

import io
import json
import random
from dataclasses import dataclass

import h5py
import numpy as np
import openpyxl
import pandas as pd
from scipy.io import savemat

TIMES = {"s": 1.0, "ms": 1e-3, "min": 60.0}
FORCES = {"N": 1.0, "kN": 1e3, "MN": 1e6, "kip": 4448.2216152605}
HEADERS = (
    *("{name}{level} [{unit}]", "{name}{level}({unit})", "{name}{level}_{unit}", "{name}{level} in {unit}"),
    *(
        "{name}{level}/{unit}",
        "{name}{level}\uff08{unit}\uff09",
        "{name} ({unit}){level}",
        "{name}_{unit}{level}",
    ),
)
LEVELS = (("_1", "_2", "_3"), (" 9", " 10", " 11"), ("_4", "_7.5", "_11"), ("_1", "_2", "_roof"))


@dataclass
class Layout:
    """`forces` are (levels, rows) in N. A `plain` layout leaves no room for doubt."""

    content: bytes
    times: np.ndarray
    forces: np.ndarray
    plain: bool


def generate(seed):
    chance, rows = random.Random(seed), 4 + seed % 5
    time_unit, force_unit = chance.choice(list(TIMES)), chance.choice(list(FORCES))
    times = 0.25 * np.arange(rows)
    forces = np.random.default_rng(seed).integers(-4000, 4000, (3, rows)) + 0.75
    write = chance.choice([_text, _text, _text, _workbook, _arrays, _event])
    content, plain = write(chance, times, forces, time_unit, force_unit)
    return Layout(content, TIMES[time_unit] * times, FORCES[force_unit] * forces, plain)


def _grid(chance, times, forces, time_unit, force_unit):
    """Rows of cells, with None for a blank."""
    levels = chance.choice([*LEVELS, ("_1", "_2", "_top")])
    place = chance.choice(["header"] * 4 + ["row", "row", "title", "footer", "column", "first header"])
    header = chance.choice(HEADERS)
    names = [f"time [{time_unit}]", *(f"Fx{level}" for level in levels)]
    for index, level in enumerate({"header": levels, "first header": levels[:1]}.get(place, ()), 1):
        names[index] = header.format(name="Fx", level=level, unit=force_unit)
    columns = [[name, None, *values.tolist()] for name, values in zip(names, [times, *forces], strict=True)]
    if place == "row":
        columns[0][0] = "time"
        for column, unit in zip(columns, [time_unit, *[force_unit] * 3], strict=True):
            column[1] = unit
    chance.shuffle(columns)
    others = [["Cd", None, *[1.25] * len(times)], ["site", None, *["A"] * len(times)]]
    others.append(["note", None, *["gust"] * chance.choice([1, 2]), *[None] * len(times)][: len(times) + 2])
    columns += [other for other in others if chance.random() < 0.3]
    if place == "column":
        columns.insert(0, ["unit", None, *[force_unit] * len(times)])
    grid = [list(row) for row in zip(*columns, strict=True) if any(cell is not None for cell in row)]
    titles = [["Tower A"], ["Scale", 400], [], ["# second try, 30 m/s"], ["Tested on 3 May 2024"]]
    above = [title for title in titles if chance.random() < 0.2] + [[f"Forces in {force_unit}"]] * (
        place == "title"
    )
    below = [[], ["End of data"]] * (chance.random() < 0.2) + [[f"Units: {force_unit}"]] * (place == "footer")
    plain = place in ("header", "row") and levels in LEVELS and (force_unit, header) != ("N", HEADERS[-1])
    return [*above, *grid, *below], plain


def _text(chance, *record):
    grid, plain = _grid(chance, *record)
    delimiter, decimal = chance.choice([(",", "."), (";", ","), ("\t", "."), ("\t", ","), ("   ", ".")])
    padded = chance.random() < 0.5 and delimiter != "   "
    width = max(map(len, grid))

    def line(row):
        cells = [
            "" if cell is None else repr(cell).replace(".", decimal) if isinstance(cell, float) else str(cell)
            for cell in row
        ]
        return (
            delimiter.join(cells + [""] * (width - len(cells)))
            if padded
            else delimiter.join(cells).rstrip(delimiter)
        )

    text = chance.choice(["\n", "\r\n"]).join(map(line, grid))
    # Between spaces, nothing shows which cells of a short row are blank.
    return text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16"])), plain and delimiter != "   "


def _workbook(chance, *record):
    grid, plain = _grid(chance, *record)
    book, stream, margin = openpyxl.Workbook(), io.BytesIO(), [None] * chance.choice([0, 0, 2])
    if chance.random() < 0.3:
        book.active.append(["Tested in May"])
        book.active = book.create_sheet("Forces")
    for row in grid:
        book.active.append(margin + row)
    book.save(stream)
    return stream.getvalue(), plain


def _arrays(chance, times, forces, time_unit, force_unit):
    stream, kind = io.BytesIO(), chance.choice(["json", "mat", "npz", "hdf5", "parquet"])
    if kind == "parquet":
        names = [f"time ({time_unit})", *(f"Fx{level} ({force_unit})" for level in chance.choice(LEVELS))]
        return pd.DataFrame(dict(zip(names, [times, *forces], strict=True))).to_parquet(), True
    clock = chance.choice(["t", "dt"])
    arrays = {clock: times if clock == "t" else times[1], "Fx": chance.choice([forces, forces.T])}
    ways = [
        {"units": f"{force_unit}, m, {time_unit}"},
        {"units": f"forces in {force_unit}, time in {time_unit}"},
        {"force_unit": force_unit, "timeUnit": time_unit},
        {"Fx_units": force_unit, f"{clock}_units": time_unit},
        {"note": f"All forces are in {force_unit}", "time_unit": time_unit},
    ]
    if kind in ("json", "mat"):
        ways += [
            {"units": {"force": force_unit, "time": time_unit}},
            {"units": {"Fx": force_unit, clock: time_unit}},
        ]
    stated = chance.choice(ways)
    if kind == "hdf5":
        own = chance.random() < 0.5
        with h5py.File(stream, "w") as file:
            group = file.create_group("run")
            for (name, array), unit in zip(arrays.items(), (time_unit, force_unit), strict=True):
                group.create_dataset(name, data=array).attrs.update({"units": unit} if own else {})
            chance.choice([file, group]).attrs.update({} if own else stated)
    elif kind == "npz":
        np.savez(stream, **arrays, **stated)
    else:
        tree = {"test": arrays | stated} if chance.random() < 0.3 else arrays | stated
        if kind == "json":
            return json.dumps(tree, default=lambda array: array.tolist()).encode(), "note" not in stated
        savemat(stream, tree, do_compression=chance.random() < 0.5)
    return stream.getvalue(), "note" not in stated


def _event(chance, times, forces, time_unit, force_unit):
    event = {"dT": times[1], "units": {"force": force_unit, "length": "m", "time": time_unit}}
    event |= {"factor": chance.choice([1.0, 2.0]), "timeSeries": [], "pattern": []}
    naming = chance.choice(["Fx_{}", "{}_Fx", "{}"])
    for floor, history in chance.sample(list(enumerate(forces, 1)), 3):
        own, factor, static = (
            chance.choice([1.0, 0.5]),
            chance.choice([1.0, 1.0, 4.0]),
            chance.choice([0.0, 0.0, 8.0]),
        )
        data = (history / event["factor"] / factor - static) / own
        name = naming.format(floor)
        event["timeSeries"].append({"name": name, "factor": own, "data": data.tolist()})
        load = {"timeSeries": name, "floor": str(floor), "dof": 1, "factor": factor, "staticWindLoad": static}
        event["pattern"].append(load)
    return json.dumps({"Events": [event]}).encode(), True
