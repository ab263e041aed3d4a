"""The one place where names and values become SQL text."""

from typing import Any


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def string(value: Any) -> str:
    return "'" + str(value).replace("'", "''") + "'"


def results_view(solver: str | None) -> str:
    """One solver's results, or all."""
    return identifier(f"{solver.replace('-', '_')}_results") if solver else "results"
