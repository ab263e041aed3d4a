"""Markdown tables, and the solvers that the manual describes."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from windbook.solvers.base.registry import solver_entry_points

ROOT = Path(__file__).parents[2]
SOLVERS = [name for name, entry in solver_entry_points().items() if entry.value.startswith("windbook.")]


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(str(text).replace("|", "\\|") for text in line) + " |" for line in lines
    )


def code(names: Iterable[Any]) -> str:
    return ", ".join(f"`{name}`" for name in names)
