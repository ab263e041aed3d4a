"""The campaign files that installed solvers bundle."""

from dataclasses import dataclass
from pathlib import Path

from windbook.solvers.base.errors import InputError, log
from windbook.solvers.base.registry import load_solver, solver_entry_points


@dataclass(frozen=True)
class BundledStudy:
    name: str
    solver: str
    summary: str
    path: Path


def bundled_studies() -> dict[str, BundledStudy]:
    studies = {}
    for name in solver_entry_points():
        try:
            folder = load_solver(name).studies
        except InputError as error:
            log.warning("%s", error)
            continue
        for path in sorted(folder.glob("*.toml")) if folder else ():
            summary = path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
            studies[path.stem] = BundledStudy(path.stem, name, summary, path)
    return studies


def study_rows() -> list[dict[str, str]]:
    return [
        {"name": one.name, "solver": one.solver, "summary": one.summary} for one in bundled_studies().values()
    ]
