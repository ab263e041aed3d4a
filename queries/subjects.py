"""The folders of questions and figures, and what each says of its findings in its `__init__.py`.

`LEADING` names those that come first in a report. `suits(snapshot, name)` says whether one belongs in the report
of these results. `LOWEST_GOVERNS` names the metrics that are worse when lower. `OF_GOVERNING_CASE` names
figures that a report draws for the case that governs the first headline metric. Each may be left out.
"""

from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from windbook.queries.snapshot.connection import Snapshot

SUBJECTS = ("general", "reliability", "modal", "hysteretic", "torsion", "frame")
FOLDERS = tuple(Path(__file__).with_name(subject) for subject in SUBJECTS)


@cache
def modules(defining: str) -> dict[str, str]:
    """The subjects' modules that define this name, by the hyphenated names that users type. None is imported."""
    return {
        path.stem.replace("_", "-"): f"{__package__}.{folder.name}.{path.stem}"
        for folder in FOLDERS
        for path in folder.glob("[a-z]*.py")
        if f"\n{defining} = " in path.read_text(encoding="utf-8")
    }


def _declared(folder: Path, name: str, default: Any) -> Any:
    return getattr(import_module(f"{__package__}.{folder.name}"), name, default)


def leading() -> list[str]:
    return [name for folder in FOLDERS for name in _declared(folder, "LEADING", ())]


def lowest_governs(solver: str) -> tuple[str, ...]:
    return _of_solver(solver, "LOWEST_GOVERNS")


def governing_figures(solver: str) -> tuple[str, ...]:
    return _of_solver(solver, "OF_GOVERNING_CASE")


def _of_solver(solver: str, name: str) -> tuple[str, ...]:
    return next((_declared(folder, name, ()) for folder in FOLDERS if folder.name == solver), ())


def suits(snapshot: Snapshot, name: str) -> bool:
    """Whether a bundled question or figure is worth showing unasked."""
    for folder in FOLDERS:
        if (folder / f"{name}.sql").exists() or (folder / f"{name.replace('-', '_')}.py").exists():
            return _declared(folder, "suits", lambda *_: True)(snapshot, name)
    return True
