"""The questions and figures that installed plug-ins ship, in the folders that their solvers name as `queries`.

Only installed code is run. A workspace's own folder may be someone else's, so it holds SQL alone.
"""

import ast
import runpy
import traceback
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from windbook.solvers.base.errors import InputError, WindbookError
from windbook.solvers.base.registry import solver_entry_points
from windbook.tracker.catalogue.versions import installed_solver

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Shipped:
    """What a plug-in has under one name: the `sql` file of a question, the `script` of a figure, or both."""

    solver: str
    sql: Path | None
    script: Path | None


def sql_files(*folders: Path) -> dict[str, Path]:
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.[sS][qQ][lL]"))}


def shipped(taken: Collection[str]) -> dict[str, Shipped]:
    """By name. One that is `taken`, or is an earlier plug-in's, gets its solver's name in front."""
    found: dict[str, Shipped] = {}
    names = [name for name, entry in solver_entry_points().items() if not entry.value.startswith("windbook.")]
    for solver in map(installed_solver, names):
        if solver and solver.queries:
            questions = sql_files(Path(solver.queries))
            scripts = {
                path.stem if path.stem in questions else path.stem.replace("_", "-"): path
                for path in sorted(Path(solver.queries).glob("[!_.]*.py"))
            }
            for name in questions | scripts:
                free = f"{solver.name}-{name}" if name in taken or name in found else name
                found[free] = Shipped(solver.name, questions.get(name), scripts.get(name))
    return found


def script_summary(script: Path) -> str:
    """The first line of its docstring. The script is not run for that."""
    try:
        return (ast.get_docstring(ast.parse(script.read_bytes())) or "").partition("\n")[0]
    except (SyntaxError, ValueError):
        return ""


def run_script(script: Path, rows: "pd.DataFrame") -> "Figure":
    """Call its `draw(rows, axes)` on a figure of `PANELS` rows and columns, or of one panel."""
    from windbook.queries.drawing.style import add_legend, new_figure

    try:
        names = runpy.run_path(str(script))
        if not callable(names.get("draw")):
            raise InputError(f"{script} has no function draw(rows, axes); start a helper's name with _")
        figure, panels = new_figure(*names.get("PANELS", ()))
        names["draw"](rows, panels if "PANELS" in names else panels[0])
    except WindbookError:
        raise
    except Exception as error:
        lines = [
            one.lineno for one in traceback.extract_tb(error.__traceback__) if one.filename == str(script)
        ]
        place = f"{script}, line {lines[-1]}" if lines else script
        raise WindbookError(f"{place}: {type(error).__name__}: {error}; tell the plug-in's author") from error
    if not figure.legends and not any(axes.get_legend() for axes in figure.axes):
        add_legend(figure)
    return figure
