"""Finds solvers through the `windbook.solvers` entry points."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from windbook.solvers.base.errors import InputError, suggest
from windbook.solvers.base.protocol import Solver

GROUP = "windbook.solvers"


@cache
def solver_entry_points() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in sorted(entry_points(group=GROUP), key=lambda entry: entry.name)}


@cache
def load_solver(name: str) -> Solver[Any]:
    """The installed solver of that name. Raises `InputError` if it is absent or broken."""
    entries = solver_entry_points()
    if name not in entries:
        raise InputError(f"no solver named {name!r} is installed; {suggest(name, entries)}")
    try:
        solver = entries[name].load()()
    except Exception as error:
        raise InputError(
            f"the solver {name!r} ({entries[name].value}) failed to load: {error}; reinstall its package"
        ) from error
    if not isinstance(solver, Solver) or getattr(solver, "name", None) != name:
        raise InputError(f"{entries[name].value} must subclass windbook.api.Solver and set name = {name!r}")
    return solver
