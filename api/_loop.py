"""Drives hysteresis laws along a prescribed path of displacement."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windbook.solvers.base.errors import InputError, ParameterError
from windbook.solvers.base.files import InputFile

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike, NDArray

    from windbook.solvers.hysteretic.building import SwayBuilding
    from windbook.solvers.hysteretic.hysteresis import Hysteresis

MINOR_LOOP = "0 4 2 4 5"
MAX_POINTS = 1_000_000
_DEFAULT_PRESETS = {"building": "steel-60", "hysteresis": "model-1"}
_TRACE_POINTS = 4000
_FINE_STEPS = 100_000


@dataclass(frozen=True, eq=False)
class Loop:
    """Columns: law, point, then x, y, z_x and z_y in m, and force_x and force_y in N."""

    points: "pd.DataFrame"
    """A row for each law and each point of the path."""
    trace: "pd.DataFrame"
    """The same along the legs too, for drawing. `point` is fractional there."""

    def figure(self) -> "Figure":
        """Force against displacement for each law, and the orbit of z if the path is biaxial."""
        from windbook.queries.hysteretic._loop import draw_loop

        return draw_loop(self.trace)


def loop(
    path: "str | Path | ArrayLike" = MINOR_LOOP,
    *,
    laws: str | Sequence[str] = (),
    direction: str = "y",
    cycles: int = 1,
    columns: Sequence[int | str] = (),
    unit: str | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Loop:
    """Follow straight legs from rest through the points of `path`, `cycles` times over.

    `path` is an array, a file (with `columns` where its headers do not tell), or text: "0 4 2 4 5"
    along `direction`, or pairs such as "0,0 4,0 4,3". `unit` is m unless the file states another.
    `overrides` holds campaign keys, such as {"hysteresis.preset": "model-3"}; the usual presets are
    steel-60 and model-1. With no `laws`, Bouc-Wen is compared with the laws that do not drift.

    Raises `InputError` for an unreadable path, a bad key or a law that does not exist.
    """
    import pandas as pd

    tables = _tables(overrides or {})
    vertices = _vertices(path, direction, columns, unit, cycles)
    names = [laws] if isinstance(laws, str) else list(laws)
    biaxial = bool(vertices.any(axis=0).all())
    if biaxial:  # The stiffened law would otherwise become uniaxial unasked.
        tables["hysteresis"].setdefault("coupling", "biaxial")
    if not names and "law" in tables["hysteresis"]:
        names = [tables["hysteresis"]["law"]]
    elif not names:
        uniaxial = tables["hysteresis"].get("coupling", "uniaxial") == "uniaxial"
        names = ["bouc-wen", *["stiffened"] * uniaxial, "multi-surface"]
    building, models = _validate(tables, names)
    trace = pd.concat([_follow(building, model, vertices) for model in models], ignore_index=True)
    points = trace[trace["point"] % 1 == 0].astype({"point": int}).reset_index(drop=True)
    return Loop(points, trace)


def _tables(overrides: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    from windbook.solvers.base.errors import suggest
    from windbook.solvers.hysteretic.presets import PRESETS

    tables: dict[str, dict[str, Any]] = {name: {} for name in _DEFAULT_PRESETS}
    for key, value in overrides.items():
        table, _, name = key.partition(".")
        if table not in tables or not name:
            raise ParameterError(key, "is not a key of building or hysteresis; write it as hysteresis.n")
        tables[table][name] = value
    for table, given in tables.items():
        preset = str(given.pop("preset", _DEFAULT_PRESETS[table]))
        if preset not in PRESETS[table]:
            raise ParameterError(
                f"{table}.preset", f"{preset!r} is unknown; {suggest(preset, PRESETS[table])}"
            )
        tables[table] = PRESETS[table][preset] | given
    return tables


def _validate(tables: Mapping[str, Any], laws: Sequence[str]) -> tuple["SwayBuilding", list["Hysteresis"]]:
    from windbook.solvers.base.explanations import validated
    from windbook.solvers.hysteretic.building import SwayBuilding
    from windbook.solvers.hysteretic.hysteresis import Hysteresis

    models = [validated(Hysteresis, tables["hysteresis"] | {"law": law}, "hysteresis") for law in laws]
    return validated(SwayBuilding, tables["building"], "building"), list(dict.fromkeys(models))


def _vertices(
    path: Any, direction: str, columns: Sequence[int | str], unit: str | None, cycles: int
) -> "NDArray[np.float64]":
    import numpy as np

    from windbook.solvers.hysteretic.fit.reading import axis_of, read_path, si_factor
    from windbook.solvers.readers import read_table

    if isinstance(path, Path) or (isinstance(path, str) and not _is_typed(path)):
        points, named = read_path(read_table(InputFile.from_path(path)), tuple(columns), unit)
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


def _follow(building: "SwayBuilding", model: "Hysteresis", vertices: "NDArray[np.float64]") -> "pd.DataFrame":
    import numpy as np
    import pandas as pd

    from windbook.solvers.hysteretic.paths import follow_path

    parts = int(np.clip(_TRACE_POINTS // len(vertices), 1, 100))
    first = -1 if vertices[0].any() else 0  # The leg from rest to a first point elsewhere.
    point = np.arange(first * parts + bool(first), (len(vertices) - 1) * parts + 1) / parts
    legs = np.vstack([[0.0, 0.0], vertices])
    q = np.column_stack([np.interp(point + 1, np.arange(len(legs)), column) for column in legs.T])
    travel = np.abs(np.diff(legs, axis=0) / model.scale).sum()
    z = follow_path(model, q, step=float(np.clip(travel / _FINE_STEPS, 2e-5, 2e-3)))
    alpha = np.array(model.alpha)
    force = np.array(building.stiffness) * (alpha * q + (1 - alpha) * z)
    values = dict(zip(("x", "y", "z_x", "z_y", "force_x", "force_y"), np.c_[q, z, force].T, strict=True))
    return pd.DataFrame({"law": model.law, "point": point, **values})
