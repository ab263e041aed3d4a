"""A plain function as a solver. Its signature gives the parameters, and what it returns gives the metrics."""

import inspect
import math
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any, get_args, get_origin

from pydantic import BaseModel, Field, TypeAdapter
from pydantic.fields import FieldInfo

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.explanations import models_in
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import Notice
from windbook.solvers.base.protocol import Failure, Result
from windbook.solvers.user.keys import (
    PARAMETERS,
    Fields,
    Given,
    case_model,
    given_fields,
    table_model,
    type_of,
)
from windbook.solvers.user.outputs import InferringSolver, infer


class FunctionSolver(InferringSolver):
    """An argument is a key of `[parameters]`, unless its type is a `Table` or the campaign has a table of its name."""

    def __init__(self, function: Callable[..., Any], name: str, given: Given | None) -> None:
        self.name = name
        self._function = function
        self._converters: dict[str, Callable[[Any], Any]] = {}
        self._positional: list[str] = []
        keys: Fields = {}
        tables: Fields = {}
        own = (given or {}).get(PARAMETERS, {})
        for argument in _arguments(function, name):
            annotation = self._annotation(argument, function)
            if argument.kind is argument.POSITIONAL_ONLY:
                self._positional.append(argument.name)
            if argument.kind is argument.VAR_KEYWORD:
                keys = given_fields(PARAMETERS, own) | keys
            elif models_in(annotation):
                tables[argument.name] = _table_field(annotation, argument)
            elif given and argument.name in given.keys() - {PARAMETERS}:
                fields = given_fields(argument.name, given[argument.name])
                tables[argument.name] = (table_model(argument.name, fields), ...)
            elif field := _key_field(
                argument, annotation, None if given is None else own.get(argument.name, ())
            ):
                keys[argument.name] = field
        self._takes_load = "load" in tables
        tables[PARAMETERS] = (table_model(PARAMETERS, keys, open=given is None), ...)
        self.parameters = case_model(tables, open=given is None)

    def _annotation(self, argument: inspect.Parameter, function: Any) -> Any:
        """The type to check the argument against, or None if it has none that a campaign could give."""
        annotation = argument.annotation
        with suppress(Exception):
            if isinstance(annotation, str):
                annotation = eval(annotation, inspect.unwrap(getattr(function, "func", function)).__globals__)
            options = [get_origin(one) or one for one in (annotation, *get_args(annotation))]
            if Path in options and options[0] not in (list, tuple):
                self._converters[argument.name] = _as_path
                return InputFile
            if any(getattr(one, "__name__", "") in ("ndarray", "NDArray") for one in options):
                self._converters[argument.name] = _as_array
            elif annotation not in (argument.empty, Any, object):
                TypeAdapter(annotation)
                return annotation
        return None

    def review_case(self, case: Any, *, reliability: bool) -> Iterator[Notice]:
        if self._takes_load:
            from windbook.solvers.wind.generalized import FloorLoad
            from windbook.solvers.wind.review import review_load

            if isinstance(case.load, FloorLoad):
                yield from review_load(case.load, None, reliability=reliability)

    def solve(self, cases: Sequence[Any]) -> Iterator[Result | Failure]:
        for case in cases:
            keys = case.parameters
            arguments = {name: value for name, value in keys if name in keys.model_fields_set}
            arguments |= {name: value for name, value in vars(case).items() if name != PARAMETERS}
            arguments |= {name: SimpleNamespace(**table) for name, table in case.model_extra.items()}
            for name in self._converters.keys() & arguments.keys():
                arguments[name] = self._converters[name](arguments[name])
            leading = [arguments.pop(name) for name in self._positional if name in arguments]
            yield _answer(self._function(*leading, **arguments))


def _answer(returned: Any) -> Result | Failure:
    if isinstance(returned, Result):
        found = infer({**returned.metrics, **returned.samples, **returned.series})
        return replace(found, notices=[*returned.notices, *found.notices])
    return returned if isinstance(returned, Failure) else infer(returned)


def _arguments(function: Any, name: str) -> list[inspect.Parameter]:
    try:
        arguments = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise InputError(f"{name} does not tell its arguments; call it from a function of your own") from None
    return [argument for argument in arguments if argument.kind is not argument.VAR_POSITIONAL]


def _table_field(annotation: Any, argument: inspect.Parameter) -> tuple[Any, Any]:
    default = ... if argument.default is argument.empty else argument.default
    models: list[type[BaseModel]] = models_in(annotation)
    if len(models) > 1 and all("kind" in model.model_fields for model in models):
        return annotation, Field(default, discriminator="kind")
    return annotation, default


def _key_field(
    argument: inspect.Parameter, annotation: Any, values: Sequence[Any] | None
) -> tuple[Any, Any] | None:
    """None if it needs no key: a worker passes it on unchecked, or the function's own default stands."""
    default = argument.default
    if isinstance(default, FieldInfo):
        return annotation or float, default
    if values is None:
        return None if annotation is None else (annotation | None, None)
    is_plain = type(default) in (bool, int, str) or (type(default) is float and math.isfinite(default))
    if not is_plain and default is not argument.empty and not values:
        return None
    if annotation is None:
        annotation = type_of(f"{PARAMETERS}.{argument.name}", [*values, *[default] * is_plain])
    return (annotation | None if default is None else annotation), (default if is_plain else ...)


def _as_path(file: InputFile | None) -> Path | None:
    if file is None:
        return None
    path = Path(tempfile.gettempdir(), file.digest)
    path.write_bytes(file.read())
    return path


def _as_array(values: Any) -> Any:
    import numpy as np

    return None if values is None else np.asarray(values)
