"""The ways between the solvers: reduced models of a building, and the tables of a frame."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from windbook.api._arguments import Folder, opened
from windbook.queries.modal import _reduce
from windbook.queries.modal._reduce import FrameTables, Reduction

__all__ = ["FrameTables", "Reduction", "export_frame", "reduce"]


def reduce(
    source: str | Path, *, building: Mapping[str, Any] | None = None, workspace: Folder = None
) -> Reduction:
    """The `hysteretic` and `torsion` building tables of a building, and each one's measured elastic error.

    Args:
        source: A `modal` or `frame` campaign, whose loads are then used; or a preset, a frame's model file,
            or a workbook of the three tables.
    """
    with opened(workspace) as space:
        return _reduce.reduce(space, source, building or {})


def export_frame(
    frame: str | Path,
    *,
    output: str | Path | None = None,
    modes: int = 12,
    building: Mapping[str, Any] | None = None,
) -> FrameTables:
    """The tables of floors, modes and shapes of a frame, which the `modal` solver reads.

    Args:
        frame: A preset or a model file.
        output: The .xlsx workbook to write.
        modes: How many modes to list at most.
    """
    return _reduce.export_frame(frame, building or {}, modes, None if output is None else Path(output))
