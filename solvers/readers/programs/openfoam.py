"""OpenFOAM's forces, binned forces and force coefficients, from openfoam.org and openfoam.com.

The file's own columns keep their places. Totals of the pressure, viscous and porous parts follow
them as Fx ... Mz, with one member for each bin.
"""

import re
from dataclasses import replace

import numpy as np

from windbook.solvers.readers.delimited.free import read_text
from windbook.solvers.readers.table import DataColumn, DataTable

_TITLE = re.compile(r"(?i)#\s*(force|moment)s?( coeff\w*)?( bins)?\s*\n")
_HEADER = re.compile(r"(?m)^#\s*Time\b(.*)\n")
_SETTING = re.compile(r"(?m)^#\s*(\w+)\s*:\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*$")
_PART = re.compile(r"(?:(\d+):\s*\(?)?(total|pressure|viscous|porous)_([xyz])")
_PARTS = ("pressure", "viscous", "porous")


def is_openfoam(text: str) -> bool:
    header = _HEADER.search(text, 0, 100_000)
    if not header:
        return False
    return bool(_TITLE.match(text) and re.search(r"CofR|bins|magUInf", text[: header.start()])) or bool(
        re.search(r"forces?(\(\d+\))?\s*[\[(]pressure", header[1])
    )


def read_openfoam(text: str, name: str) -> DataTable:
    header = _HEADER.search(text)
    assert header
    top = text[: header.end()]
    body = text[header.end() :].replace("(", " ").replace(")", " ").replace("\t", " ")
    table = read_text("\n" * top.count("\n") + body, name)
    facts = {key.lower(): np.array(float(value)) for key, value in _SETTING.findall(top)}
    bins = int(facts.get("bins", 0))
    if bins and {"start", "delta"} <= facts.keys():
        start, delta = facts.pop("start"), facts.pop("delta")
        # The first bin starts at the lowest face centre. If that is far from 0, so is the ground.
        bottom = start if 0 <= start <= delta else 0.0
        facts |= {"z": bottom + delta * (np.arange(bins) + 0.5), "h": bottom + delta * bins}
    names = _names(top, header[1], len(table.columns) - 1, bins)
    table = replace(table, facts=facts)
    if len(names) != len(table.columns) - 1:
        names = [""] * (len(table.columns) - 1)
    totals = _totals(names)
    return replace(
        table,
        format="OpenFOAM "
        + ("force coefficients" if "coeff" in top[:40].lower() else "forces")
        + ", binned" * (bins > 0),
        columns=(DataColumn("Time", "Time", "s"), *map(_column, [*names, *totals])),
        values=np.vstack([table.values, *(table.values[parts].sum(axis=0) for parts in totals.values())]),
    )


def _column(name: str) -> DataColumn:
    return DataColumn(name, name, {"F": "N", "M": "N m"}[name[0]] if re.match("[FM][xyz]", name) else "")


def _names(top: str, header: str, count: int, bins: int) -> list[str]:
    """The names of the `count` columns after time."""
    suffixes = [f"[{number}]" for number in range(bins)] or [""]
    if parts := _PART.findall(header):
        letter = "M" if re.match(r"(?i)#\s*moment", top) else "F"
        each = len(parts) // len(suffixes)
        return [
            f"{letter}{axis}{f'_{part}' * (part != 'total')}{suffixes[place // each]}"
            for place, (_, part, axis) in enumerate(parts[: each * len(suffixes)])
        ]
    if "pressure" not in header:
        return header.split()
    frames = ("", "local_") if "local" in header.lower() else ("",)
    kinds = _PARTS[: count // (6 * len(suffixes) * len(frames))]
    return [
        f"{frame}{letter}{axis}_{part}{suffix}"
        for frame in frames
        for suffix in suffixes
        for letter in "FM"
        for part in kinds
        for axis in "xyz"
    ]


def _totals(names: list[str]) -> dict[str, list[int]]:
    """The totals that the file lacks, and the columns that make each."""
    totals: dict[str, list[int]] = {}
    for index, name in enumerate(names, 1):
        total = re.sub(f"_({'|'.join(_PARTS)})", "", name)
        if total != name:
            totals.setdefault(total, []).append(index)
    present = set(names)
    return {
        name: totals[name]
        for name in sorted(totals, key=lambda name: name.partition("[")[0])
        if name not in present
    }
