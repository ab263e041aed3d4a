"""`new`: a campaign file to start from."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from windbook.solvers import user
from windbook.solvers.base.errors import InputError
from windbook.solvers.base.explanations import literal
from windbook.solvers.base.protocol import Solver
from windbook.solvers.base.registry import load_solver, solver_entry_points
from windbook.tracker.campaign.own_code import COMMAND
from windbook.tracker.campaign.studies import bundled_studies
from windbook.tracker.catalogue.columns import describe


def write_template(name: str, path: Path) -> Path:
    """`name` is a solver's or a bundled study's. Never overwrites."""
    study = None if name in solver_entry_points() else bundled_studies().get(name)
    if name == COMMAND and name not in solver_entry_points():
        source: Path | None = Path(user.__file__).with_name("template.toml")
    else:
        source = study.path if study else load_solver(name).template
    text = source.read_text(encoding="utf-8") if source else "\n".join(_outline(load_solver(name))) + "\n"
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror}; choose another name with --output"
        ) from None
    return path


def _outline(solver: Solver[Any]) -> Iterator[str]:
    """For a solver with no template: every key, commented out where it has no default."""
    yield f'name = "my-{solver.name}"\nsolver = "{solver.name}"'
    table = ""
    for column in sorted(
        (column for column in describe(solver) if column.path), key=lambda one: len(one.path) > 1
    ):
        if table != (table := ".".join(column.path[:-1])):
            yield f"\n[{table}]"
        about = column.meaning + (f" ({column.unit})" if column.unit else "")
        key, default = column.path[-1], column.defaults.get("")
        yield (f"# {key} =" if default is None else f"{key} = {literal(default)}") + (
            f"  # {about}" if about else ""
        )
