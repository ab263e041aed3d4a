"""The source's folders, each with the first line of its docstring."""

import ast
from collections.abc import Iterator
from pathlib import Path

from generators.shared import ROOT, table

LAYERS = ("cli", "api", "queries", "tracker", "migrations", "solvers")


def blocks() -> Iterator[str]:
    packages = [file for layer in LAYERS for file in sorted((ROOT / layer).rglob("__init__.py"), key=_folder)]
    jobs = (ast.get_docstring(ast.parse(file.read_text(encoding="utf-8"))) or "" for file in packages)
    rows = ([f"`{_folder(file)}/`", job.partition("\n")[0]] for file, job in zip(packages, jobs, strict=True))
    yield table(("Folder", "Job"), rows)


def _folder(file: Path) -> str:
    return file.parent.relative_to(ROOT).as_posix()
