"""JSON: objects of named arrays, lists of records, and SimCenter's wind events."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.errors import InputError
from windbook.solvers.readers import Channels
from windbook.solvers.readers.account import Entry, listed
from windbook.solvers.readers.arrays.contents import Contents, from_arrays
from windbook.solvers.readers.headings import DataColumn
from windbook.solvers.readers.programs.simcenter import read_event
from windbook.solvers.readers.table import DataTable


def read_json(text: str, name: str, channels: Channels | None) -> DataTable:
    document = _by_column(_decoded(text, name))
    document = document if isinstance(document, dict) else {"": document}
    events = document.get("Events") or [document]
    if len(events) > 1:
        raise InputError(f"{name} holds {len(events)} events; save the one that you need on its own")
    stated = events[0].get("units") or document.get("units")
    if "timeSeries" in events[0]:
        texts = {path: [value] for path, value in _leaves({"units": stated}, "") if isinstance(value, str)}
        table = read_event(events[0], texts, name)
    else:
        contents = _contents(document, name)
        stories = {"Fx", "Fy", "Tz"} <= contents.arrays.keys()
        table = from_arrays(contents, name, "SimCenter story forces" if stories else "JSON arrays", channels)
    if isinstance(stated, dict) and stated.get("force"):
        return replace(table, columns=tuple(_with_former_unit(column, stated) for column in table.columns))
    return table


def _decoded(text: str, name: str) -> Any:
    """One document, or a list of those on each line."""
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":
            with suppress(json.JSONDecodeError):
                return [json.loads(line) for line in text.split("\n") if line.strip()]
        typed = re.match(r"\s*(//|/\*|#|```|,?\s*[\]}])", text[error.pos :])
        remedy = "remove any comment, code fence or last comma" if typed else "save or download it again"
        raise InputError(
            f"{name}, line {error.lineno}, character {error.colno}: the JSON is cut short or malformed "
            f"({error.msg}); {remedy}"
        ) from None


def _unwrapped(tree: dict[str, Any]) -> dict[str, Any]:
    """With each object such as {"values": [...], "unit": "kN"} as its values, and the rest under dotted keys."""
    found: dict[str, Any] = {}
    for key, value in tree.items():
        own = (
            [name for name in ("value", "values", "data") if name in value] if isinstance(value, dict) else []
        )
        rest = {name: item for name, item in value.items() if name not in own} if own else {}
        if len(own) == 1 and not any(isinstance(item, list | dict) for item in rest.values()):
            found |= {key: value[own[0]]} | {f"{key}.{name}": item for name, item in rest.items()}
        else:
            found[key] = value
    return found


def _contents(document: dict[str, Any], name: str) -> Contents:
    """Arrays inside objects are columns only if there are none at the top."""
    document = _unwrapped(document)
    top = {key: value for key, value in document.items() if not isinstance(_by_column(value), dict)}
    arrays = {key: _array(value, key, name) for key, value in top.items()}
    inner = dict(_leaves({key: value for key, value in document.items() if key not in top}, ""))
    if not any(array.dtype.kind == "f" and array.size > 1 for array in arrays.values()):
        return Contents(
            arrays | {path: _array(value, path, name) for path, value in inner.items()}, nested=True
        )
    contents, lists = Contents(arrays), []
    for path, value in inner.items():
        if not isinstance(value, list) or all(isinstance(item, str) for item in value):
            contents.attributes[path] = _array(value, path, name)
        else:
            lists.append(path)
    if lists:
        contents.account.append(Entry(listed(lists), "not columns, because there are arrays above them"))
    return contents


def _leaves(tree: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in _unwrapped(tree).items():
        if isinstance(value := _by_column(value), dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _by_column(value: Any) -> Any:
    """A list of records as an object of lists, and an object of numbered rows, as pandas writes, as a list."""
    if isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
        return {
            key: [row.get(key) for row in value] for key in dict.fromkeys(key for row in value for key in row)
        }
    if isinstance(value, dict) and len(value) > 1 and list(value) == list(map(str, range(len(value)))):
        return list(value.values())
    return value


def _array(value: Any, key: str, name: str) -> NDArray[Any]:
    try:
        return np.array(value, dtype=float)
    except (TypeError, ValueError):
        items = value if isinstance(value, list) else [value]
        if isinstance(items[0], list | int | float):
            word = next(
                (f", not {item[:40]!r}" for item in items if isinstance(item, str)),
                ", in rows of equal length",
            )
            raise InputError(f"{name}: {key} must hold numbers only{word}; correct it") from None
        return np.array(["" if item is None else str(item)[:1000] for item in items], dtype=object)


def _with_former_unit(column: DataColumn, stated: dict[str, Any]) -> DataColumn:
    """Release 0.1.0 gave the stated force to every column but time, and a length as well to some."""
    former = column.former or column
    if former.name.lower() in ("t", "time"):
        return column
    moment = any(part in former.name for part in ("Mx", "My", "Mz", "Tz"))
    unit = str(stated["force"]) + f" {stated.get('length', 'm')}" * moment
    return replace(column, former=replace(former, unit=unit))
