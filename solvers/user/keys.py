"""Parameter models for code that declares none: made from a signature, and from the values in the campaign."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, Union

from pydantic import ConfigDict, ValidationInfo, create_model, model_validator

from windbook.solvers.base.errors import ParameterError
from windbook.solvers.base.explanations import literal
from windbook.solvers.base.sampling import Sampling
from windbook.solvers.base.tables import NAME, Table

PARAMETERS = "parameters"
"""The table that holds plain arguments."""

Given = Mapping[str, Mapping[str, Sequence[Any]]]
"""Table, then key, then the values that a campaign gives it. A worker has None in its place."""
Fields = dict[str, tuple[Any, Any]]


class _OpenTable(Table):
    """A worker's cases were checked at registration, so it takes the keys that have no type as they come."""

    model_config = ConfigDict(extra="allow")


def type_of(key: str, values: Iterable[Any]) -> Any:
    """The type that holds these values, each as it is written: 40 stays whole, and 40.5 may follow."""
    values = list(values)
    kinds = {type(value) for value in values}
    for value in values if kinds & {int, float} else ():
        with suppress(ValueError):
            if isinstance(value, str) and float(value) < float("inf"):
                break
    else:
        kinds |= {int, float} if kinds & {int, float} or not kinds - {type(None)} else set()
        return Union[tuple(sorted(kinds, key=str))]  # noqa: UP007
    raise ParameterError(key, f"{literal(value)} is text among numbers; remove its quotes")


def given_fields(table: str, keys: Mapping[str, Sequence[Any]]) -> Fields:
    return {name: (type_of(f"{table}.{name}", values), ...) for name, values in keys.items()}


def table_model(table: str, fields: Fields, *, open: bool = False, base: Any = None) -> type[Table]:
    for name in fields:
        if not NAME.fullmatch(name) or name.startswith(("model_config", "model_dump", "model_validate")):
            raise ParameterError(
                f"{table}.{name}", "cannot be a column; rename it, with ASCII letters, digits and underscores"
            )
    with warnings.catch_warnings(action="ignore"):  # A key may be called `copy` or `json`, as a method is.
        return create_model(table, __base__=base or (_OpenTable if open else Table), **fields)  # type: ignore[call-overload]


def case_model(tables: Fields, *, open: bool) -> type[Table]:
    """A missing table counts as empty, so that the message names the key that it lacks."""
    required = [name for name, (_, default) in tables.items() if default is ...]
    has_sampling = "sampling" in tables and tables["sampling"][0] is Sampling

    class Case(_OpenTable if open else Table):  # type: ignore[misc]
        @model_validator(mode="before")
        @classmethod
        def _fill(cls, data: Any, info: ValidationInfo) -> Any:
            data = {name: {} for name in required} | data
            if has_sampling:
                from windbook.solvers.wind.sampling_defaults import fill_sampling

                return fill_sampling(data, info.context, samples=1, discard=0.0)
            return data

    return table_model("case", tables, base=Case)
