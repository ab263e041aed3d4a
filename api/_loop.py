"""Drives hysteresis laws along a prescribed path of displacement."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

MINOR_LOOP = "0 4 2 4 5"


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
    sheet: str | None = None,
) -> Loop:
    """Follow straight legs from rest through the points of a path, under one or more hysteresis laws.

    Raises `InputError` for an unreadable path, a bad key or a law that does not exist.

    Args:
        path: An array, a file, or text: "0 4 2 4 5" along `direction`, or pairs such as "0,0 4,0 4,3".
        laws: Default: Bouc-Wen, and the laws that do not drift.
        direction: "x" or "y", for a path in one direction.
        cycles: How many times to go through the points.
        columns: The file's column, or two for x and y, where its headers do not tell.
        unit: Of a path that states none. Default: m.
        overrides: Campaign keys, such as {"hysteresis.preset": "model-3"}. The usual presets are steel-60 and
            model-1.
    """
    import pandas as pd

    from windbook.solvers.hysteretic.path_input import chosen_laws, read_vertices
    from windbook.solvers.hysteretic.paths import trace_loop

    vertices = read_vertices(path, direction, columns, unit, cycles, sheet)
    building, models = chosen_laws([laws] if isinstance(laws, str) else laws, overrides or {}, vertices)
    traces = [pd.DataFrame({"law": model.law, **trace_loop(building, model, vertices)}) for model in models]
    trace = pd.concat(traces, ignore_index=True)
    points = trace[trace["point"] % 1 == 0].astype({"point": int}).reset_index(drop=True)
    return Loop(points, trace)
