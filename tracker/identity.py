"""A case is its content. Changing anything here changes every stored id."""

import hashlib
import json
from typing import Any

from pydantic import BaseModel

ID_LENGTH = 24

_encode = json.JSONEncoder(sort_keys=True, separators=(",", ":"), allow_nan=False).encode


def case_id(solver: str, numerics_version: int, case: BaseModel, code: str | None = None) -> str:
    """Values at their defaults are left out, so that a new optional key changes no id.

    `code` identifies the user's own code. An installed solver has none.
    """
    content = [solver, numerics_version, case.model_dump(mode="json", exclude_defaults=True)]
    return digest([*content, code] if code else content)


def digest(value: Any) -> str:
    """A hash of JSON-like data that ignores key order, 80 against 80.0, and the sign of zero."""
    return hashlib.sha256(_encode(_canonical(value)).encode()).hexdigest()[:ID_LENGTH]


def _canonical(value: Any) -> Any:
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    if isinstance(value, dict):
        return {key: _canonical(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_canonical(item) for item in value]
    return value
