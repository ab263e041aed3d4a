"""A signature as the keys of one table, and that table's values as a call."""

import inspect
import math
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import TypeAdapter
from pydantic.fields import FieldInfo

from windbook.solvers.base.errors import InputError, ParameterError
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.tables import NAME, Table
from windbook.solvers.user.keys import Fields, given_fields, table_model, type_of
from windbook.solvers.user.names import column_name


class Arguments:
    """`given` holds the values that the campaign gives each key of `table`. A worker has None in its place.

    The arguments in `elsewhere` are no keys of this table: the caller passes them to `call`.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        table: str,
        given: Mapping[str, Sequence[Any]] | None,
        elsewhere: Sequence[str] = (),
    ) -> None:
        self._function, self._table, self._given = function, table, given
        self._converters: dict[str, Callable[[Any], Any]] = {}
        self._names: dict[str, str] = {}
        listed = signature(function)
        self._positional = [one.name for one in listed if one.kind is one.POSITIONAL_ONLY]
        fields: Fields = {}
        for argument in (one for one in listed if one.name not in elsewhere):
            if argument.kind is argument.VAR_KEYWORD:
                fields = given_fields(table, given or {}) | fields
                continue
            key = argument.name if NAME.fullmatch(argument.name) else column_name(argument.name, alone=False)
            if key != argument.name and any(one.name == key for one in listed):
                continue
            self._names[key] = argument.name
            if field := self._field(key, argument):
                fields[key] = field
        self.model = table_model(table, self._told_apart(fields), open=given is None)

    def call(self, keys: Table, **others: Any) -> Any:
        """The function's own defaults stand for the keys that a case does not have."""
        arguments = {
            self._names.get(key, key): self._converters[key](value) if key in self._converters else value
            for key, value in keys
            if key in keys.model_fields_set
        } | others
        leading = [arguments.pop(name) for name in self._positional if name in arguments]
        return self._function(*leading, **arguments)

    def _field(self, key: str, argument: inspect.Parameter) -> tuple[Any, Any] | None:
        """None if it needs no key: a worker passes it on unchecked, or the function's own default stands."""
        annotation, default = self._checked_type(key, argument.annotation), argument.default
        if isinstance(default, FieldInfo):
            return annotation or float, default
        if self._given is None:
            return None if annotation is None else (annotation | None, None)
        values = self._given.get(key, ())
        is_plain = type(default) in (bool, int, str) or (type(default) is float and math.isfinite(default))
        if not is_plain and default is not argument.empty and not values:
            return None
        if annotation is None:
            annotation = type_of(f"{self._table}.{key}", [*values, *[default] * is_plain])
        return (annotation | None if default is None else annotation), (default if is_plain else ...)

    def _checked_type(self, key: str, annotation: Any) -> Any:
        """The type to check a key against, or None if its argument has none that a campaign could give."""
        options = [get_origin(one) or one for one in (annotation, *get_args(annotation))]
        if Path in options and options[0] not in (list, tuple):
            self._converters[key] = _as_path
            return InputFile
        if any(getattr(one, "__name__", "") in ("ndarray", "NDArray") for one in options):
            self._converters[key] = _as_array
        elif annotation not in (inspect.Parameter.empty, Any, object):
            with suppress(Exception):
                TypeAdapter(annotation)
                return annotation
        return None

    def _told_apart(self, fields: Fields) -> Fields:
        """SQL takes `E` and `e` for one column. That does no harm while one of them stays at its default."""
        if self._given is None:
            return fields
        kept: dict[str, str] = {}
        needed = [key for key, (_, default) in fields.items() if key in self._given or default is ...]
        for key in needed:
            if kept.setdefault(key.lower(), key) != key:
                raise ParameterError(
                    f"{self._table}.{key}",
                    f"differs from {kept[key.lower()]} only in case, which SQL cannot tell apart; rename one",
                )
        lowered = [key.lower() for key in fields]
        return {key: one for key, one in fields.items() if key in needed or lowered.count(key.lower()) == 1}


def signature(function: Any) -> list[inspect.Parameter]:
    """The arguments that can be given by name or place. An annotation that cannot be evaluated is left out."""
    try:
        arguments = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise InputError(
            f"{getattr(function, '__name__', function)} does not tell its arguments; call it from a function of your own"
        ) from None
    written = inspect.unwrap(getattr(function, "func", function))
    scope = getattr(written.__init__ if isinstance(written, type) else written, "__globals__", {})  # type: ignore[misc]
    return [_evaluated(one, scope) for one in arguments if one.kind is not one.VAR_POSITIONAL]


def _evaluated(argument: inspect.Parameter, scope: dict[str, Any]) -> inspect.Parameter:
    if not isinstance(argument.annotation, str):
        return argument
    try:
        return argument.replace(annotation=eval(argument.annotation, scope))
    except Exception:
        return argument.replace(annotation=argument.empty)


def _as_path(file: InputFile | None) -> Path | None:
    """A stored file has no name. openpyxl, unlike most readers, insists on an ending."""
    if file is None:
        return None
    content = file.read()
    is_workbook = content.startswith(b"PK") and b"xl/workbook.xml" in content
    path = Path(tempfile.gettempdir(), file.digest + ".xlsx" * is_workbook)
    path.write_bytes(content)
    return path


def _as_array(values: Any) -> Any:
    import numpy as np

    return None if values is None else np.asarray(values)
