"""OpenFOAM's forces, binned forces and force coefficients, from openfoam.org and openfoam.com.

The file's own columns keep their places. Totals of the pressure, viscous and porous parts follow
them as Fx ... Mz, with one member for each bin.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from windbook.solvers.readers.account import LEVELS_DOUBTFUL, Entry, listed
from windbook.solvers.readers.delimited.free import read_text
from windbook.solvers.readers.headings import DataColumn
from windbook.solvers.readers.table import DataTable

_TITLE = re.compile(r"(?i)#\s*(force|moment|force and moment)s?( coeff\w*)?( bins)?\s*\n")
_HEADER = re.compile(r"(?m)^#\s*Time\b(.*)\n")
_SETTING = re.compile(r"(?m)^#\s*(\w+)\s*:\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*$")
_PART = re.compile(r"(?:(\d+):\s*\(?)?(total|pressure|viscous|porous)_([xyz])")
_BINNED_TOTAL = re.compile(r"total_(\d+)_([xyz])")
_DIRECTION = re.compile(r"(?m)^#\s*direction\s*:\s*\(([-+.\deE ]+)\)")
_PARTS = ("pressure", "viscous", "porous")


def is_openfoam(text: str) -> bool:
    header = _HEADER.search(text, 0, 100_000)
    if not header:
        return False
    return bool(_TITLE.match(text) and re.search(r"CofR|bins|magUInf", text[: header.start()])) or bool(
        re.search(r"forces?(\(\d+\))?\s*[\[(]pressure|total_0_x", header[1])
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
    parts = {index for members in totals.values() for index in members}
    columns = [
        replace(_column(name), repeats_others=index in parts or bool(re.search(r"_|\([fr]\)", name)))
        for index, name in enumerate(names, 1)
    ]
    # binField does not say which field it binned, so its totals may be coefficients or moments.
    unknown = bool(_BINNED_TOTAL.search(header[1]))
    columns += [DataColumn(name, name) if unknown else _column(name) for name in totals]
    table = replace(
        table,
        format="OpenFOAM "
        + ("force coefficients" if "coeff" in top[:40].lower() else "forces")
        + ", binned" * (bins > 0),
        columns=(DataColumn("Time", "Time", "s"), *columns),
        values=np.vstack([table.values, *(table.values[own].sum(axis=0) for own in totals.values())]),
        cells=None,
    )
    settings = listed((f"{key} = {value}" for key, value in _SETTING.findall(top)), 30)
    account = [Entry("the header", "the names" + f", and {settings}" * bool(settings))]
    if totals:
        fate = "the totals, if the binned field is the force" if unknown else "the sums of their parts"
        account.append(Entry(listed(dict.fromkeys(name.partition("[")[0] for name in totals)), fate))
    return replace(table, account=(*account, *_review_bins(table, top), *table.account))


def _review_bins(table: DataTable, top: str) -> Iterator[Entry]:
    direction = _DIRECTION.search(top)
    axis = np.array(direction[1].split() if direction else [0, 0, 1], dtype=float)
    if axis[2] < 0.99 * np.linalg.norm(axis):
        fate = (
            f"they run along ({' '.join(f'{part:g}' for part in axis)}), not up z, so they are levels only if that "
            "is up; bin the forces along the height, or add the bins with sum(...)"
        )
        yield Entry("the bins", fate, LEVELS_DOUBTFUL, "levels")
    groups = [members for name in ("Fx", "Fy", "Fz") if (members := table.group(name))]
    means = max(
        (np.abs(np.median(table.values[members], axis=1)) for members in groups),
        key=np.sum,
        default=np.empty(0),
    )
    # No file says whether its bins accumulate. If they do, the last holds about as many firsts as there are bins.
    if len(means) > 1 and np.all(np.diff(means) > 0) and means[-1] > max(0.7 * len(means), 1.8) * means[0]:
        fate = (
            f"they seem cumulative, rising steadily from {means[0]:.3g} to {means[-1]:.3g}; if they are, "
            "choose diff(Fx), diff(Fy) and diff(Mz)"
        )
        yield Entry("the bins", fate, LEVELS_DOUBTFUL, "group")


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
        return re.findall(r"[^\s,;]+", header)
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
        if binned := _BINNED_TOTAL.fullmatch(name):
            total = f"F{binned[2]}[{binned[1]}]"
        if total != name:
            totals.setdefault(total, []).append(index)
    present = set(names)
    return {
        name: totals[name]
        for name in sorted(totals, key=lambda name: name.partition("[")[0])
        if name not in present
    }
