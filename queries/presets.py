"""Presets as something to compare. They are labels of a campaign's cases, not parameters of a result."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.snapshot.sqltext import identifier, string
from windbook.tracker.catalogue.versions import installed_solver

_SUFFIX = "_preset"


def preset_columns(snapshot: Snapshot) -> list[str]:
    names = snapshot.table("SELECT * FROM campaign_cases LIMIT 0").column_names
    return [name for name in names if name.endswith(_SUFFIX) and name not in snapshot.columns()]


def preset_value(snapshot: Snapshot, column: str) -> tuple[str, list[str]]:
    """SQL for a case's preset, and the parameters in which the presets in use differ.

    The SQL is null for a case that overrides one of those parameters, since it is neither preset.
    """
    table, known = column.removesuffix(_SUFFIX), snapshot.columns()
    used = snapshot.table(f"SELECT DISTINCT {identifier(column)} FROM campaign_cases")[0].to_pylist()
    presets = {
        name: {f"{table}_{key}": value for key, value in keys.items() if f"{table}_{key}" in known}
        for solver in filter(None, map(installed_solver, snapshot.solvers))
        for name, keys in solver.presets.get(table, {}).items()
        if name in used
    }
    keys = sorted({key for preset in presets.values() for key in preset})
    differing = [key for key in keys if len({repr(preset.get(key)) for preset in presets.values()}) > 1]
    branches = "".join(
        f" WHEN {identifier(column)} = {string(name)} AND {_unchanged(preset, differing)} THEN {string(name)}"
        for name, preset in presets.items()
    )
    return f"(CASE WHEN false THEN '' {branches} END)", differing


def _unchanged(preset: Mapping[str, Any], keys: list[str]) -> str:
    """A file is stored by its content, so its path cannot be compared."""
    tests = [
        f"{identifier(key)} = {string(value)}"
        for key, value in preset.items()
        if key in keys and not isinstance(value, Path | list | tuple | dict)
    ]
    return " AND ".join(["true", *tests])
