"""What `windbook loop` is given: a path of displacement, and the laws to drive along it."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError, ParameterError
from windbook.solvers.base.explanations import validated, with_preset
from windbook.solvers.base.files import InputFile
from windbook.solvers.hysteretic.building import SwayBuilding
from windbook.solvers.hysteretic.fit.reading import axis_of, read_path, si_factor
from windbook.solvers.hysteretic.hysteresis import Hysteresis
from windbook.solvers.hysteretic.presets import PRESETS
from windbook.solvers.readers import read_table

MAX_POINTS = 1_000_000
USUAL_PRESETS = {"building": "steel-60", "hysteresis": "model-1"}


def chosen_laws(
    laws: Sequence[str], overrides: Mapping[str, Any], vertices: Array
) -> tuple[SwayBuilding, list[Hysteresis]]:
    """The building, and each distinct law. With none named, Bouc-Wen and the laws that do not drift."""
    tables = _tables(overrides)
    table = tables["hysteresis"]
    if vertices.any(axis=0).all():  # The stiffened law would otherwise become uniaxial unasked.
        table.setdefault("coupling", "biaxial")
    if not laws and "law" in table:
        laws = [table["law"]]
    elif not laws:
        uniaxial = table.get("coupling", "uniaxial") == "uniaxial"
        laws = ["bouc-wen", *["stiffened"] * uniaxial, "multi-surface"]
    models = [validated(Hysteresis, table | {"law": law}, "hysteresis") for law in laws]
    return validated(SwayBuilding, tables["building"], "building"), list(dict.fromkeys(models))


def _tables(overrides: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    tables = {name: {"preset": preset} for name, preset in USUAL_PRESETS.items()}
    for key, value in overrides.items():
        table, _, name = key.partition(".")
        if table not in tables or not name:
            raise ParameterError(key, "is not a key of building or hysteresis; write it as hysteresis.n")
        tables[table][name] = value
    return {name: with_preset(name, table, PRESETS[name]) for name, table in tables.items()}


def read_vertices(
    path: Any, direction: str, columns: Sequence[int | str], unit: str | None, cycles: int, sheet: str | None
) -> Array:
    """The path's points as (points, 2) in m, from a file, an array or typed text, `cycles` times over."""
    if isinstance(path, Path) or (isinstance(path, str) and not _is_typed(path)):
        points, named = read_path(read_table(InputFile.from_path(path), None, sheet), tuple(columns), unit)
        direction = named or direction
    else:
        try:
            points = np.array(_typed_points(path) if isinstance(path, str) else path, dtype=float)
        except (TypeError, ValueError):
            points = np.empty(0)
        points = (points[:, None] if points.ndim == 1 else points) * si_factor(unit or "m", "length")
    if points.ndim != 2 or points.shape[1] > 2 or not points.any() or not np.isfinite(points).all():
        raise InputError(
            'cannot follow that path; give finite displacements that leave 0, such as "0 4 2 4 5", '
            'or x,y pairs such as "0,0 4,0 4,3"'
        )
    if not 1 <= cycles <= MAX_POINTS // len(points):
        raise InputError(f"cycles must be at least 1, and make at most {MAX_POINTS:,} points in all")
    along = np.arange(2) == axis_of(direction)
    return np.tile(points * along + 0.0 if points.shape[1] == 1 else points, (cycles, 1))


def _is_typed(text: str) -> bool:
    return bool(re.fullmatch(r"[-+\d\s.,;eE()\[\]>→]*", text))


def _typed_points(text: str) -> list[list[str]]:
    text = re.sub(r"[)\]]\s*,?|[(\[;→]|->", " ", text)
    points = [point.split(",") for point in re.sub(r"\s*,\s*", ",", text).split()]
    return [[number] for number in points[0]] if len(points) == 1 else points
