"""Reads what a program wrote: its results, and the files that are kept as curves."""

import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import InputFile
from windbook.solvers.readers import read_columns
from windbook.solvers.readers.table import DataTable
from windbook.solvers.readers.text import decode_text
from windbook.solvers.user.command_table import Command, Curve
from windbook.solvers.user.names import table_column

_LISTED = 10
_DIVERGED = re.compile(r"(?i)[+-]?(nan\(\w+\)|1\.#\w+)|\*+|#\w+/?\d?!")


def read_outputs(command: Command, folder: Path) -> dict[str, Any]:
    """As a function would return them. Raises `InputError`."""
    outputs = _results(_written(folder, command.results_file)) if command.results_file else {}
    for name, curve in command.curves.items():
        for key, pair in _curves(name, curve, read_columns(_written(folder, curve.file))):
            # A metric and a curve may have one name. A space keeps their keys apart, and is no part of it.
            outputs[f" {key}"] = pair
    return outputs


def _written(folder: Path, name: str) -> InputFile:
    if not (folder / name).is_file():
        found = sorted(path.name for path in folder.iterdir())[:_LISTED]
        raise InputError(f"the program wrote no {name}; its folder holds {', '.join(found) or 'nothing'}")
    file = InputFile.from_path(folder / name, name)
    if not file.read().strip():
        raise InputError(f"the program left {name} empty; have it close the file before it ends")
    return file


def _results(file: InputFile) -> dict[str, Any]:
    """A table of several rows, like a JSON list, holds one sample in each."""
    if (
        file.name.lower().endswith(".json")
        or file.read().replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")[:1] == b"{"
    ):
        return _unquoted(_json_object(file))
    table = read_columns(file)
    if not any(column.name for column in table.columns):
        raise InputError(f"{file.name} has no names; write a line of names above its numbers")
    results: dict[str, Any] = {}
    for index, column in enumerate(table.columns):
        name, values = _named(table, index) if index in table.numeric else (column.header, None)
        if name in results:
            raise InputError(f"{file.name} has two columns called {name}; rename one")
        if values is None:
            cells = _unquoted(table.text(index))
            results[name] = cells if table.rows > 1 else cells[0]
        elif column.name:  # A column with no name is an index.
            results[name] = values if table.rows > 1 else values[0]
    return results


def _json_object(file: InputFile) -> dict[str, Any]:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        names = [name for name, _ in pairs]
        if len(set(names)) < len(names):
            raise InputError(f"{file.name} gives {max(names, key=names.count)} twice; keep one")
        return dict(pairs)

    try:
        found = json.loads(decode_text(file.read(), file.name), object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        near = error.doc[error.pos : error.pos + 20].strip()
        raise InputError(
            f"{file.name}, line {error.lineno}: not JSON at {near!r} ({error.msg}); write an object such as "
            '{"peak [m]": 0.3}, or a table in a .csv file'
        ) from None
    except RecursionError:
        found = None
    if isinstance(found, list) and len(found) == 1:
        found = found[0]
    if not isinstance(found, dict):
        raise InputError(f'{file.name} must hold an object such as {{"peak [m]": 0.3}}')
    return found


def _unquoted(value: Any) -> Any:
    """Scripts quote their numbers, and each language has its own word for one that has diverged."""
    if isinstance(value, dict):
        return {name: _unquoted(one) for name, one in value.items()}
    if isinstance(value, list):
        return list(map(_unquoted, value))
    if not isinstance(value, str):
        return value
    with suppress(ValueError):
        return math.nan if _DIVERGED.fullmatch(value) else float(value)
    return {"": None, "true": True, "false": False}.get(value.lower(), value)


def _named(table: DataTable, index: int) -> tuple[str, Any]:
    """A column's name with its SI unit, and its values."""
    table.column(index)  # Refuses a cell that is no number.
    name, values, unit, _ = table_column(table, index)
    return (f"{name} [{unit}]" if unit else name), values


def _curves(name: str, curve: Curve, table: DataTable) -> Iterator[tuple[str, tuple[Any, Any]]]:
    """A file of one column is a curve against its row's number."""
    along = table.index(curve.position or 0) if len(table.columns) > 1 else None
    positions = np.arange(table.rows, dtype=float) if along is None else _named(table, along)[1]
    if curve.position is None and np.any(np.diff(positions) <= 0):
        raise InputError(
            f"the first column of {table.source} does not rise as time does; record the time too, or give "
            f"position = 0 in command.curves.{name}"
        )
    chosen = (
        [one for one in table.numeric if one != along]
        if curve.column is None
        else [table.index(curve.column)]
    )
    stem, bracket, unit = name.partition("[")
    for index in chosen:
        own, values = _named(table, index)
        own_name, own_bracket, own_unit = own.partition("[")
        # A unit in the file has been applied. One in the curve's name serves a file that states none.
        ending = own_bracket + own_unit if own_bracket else bracket + unit
        yield f"{stem} {own_name.strip() or index if len(chosen) > 1 else ''} {ending}", (positions, values)
