"""The SQL columns of a solver, as the catalogue keeps them, so that queries need no solver installed."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.protocol import Metric, Solver
from windbook.solvers.base.tables import NAME, RESERVED

SQL_TYPES: Mapping[Any, str] = {float: "DOUBLE", int: "BIGINT", bool: "BOOLEAN", str: "VARCHAR"}


@dataclass(frozen=True)
class Column:
    """`role` is parameter, label, metric, error (a standard error) or curve.

    A parameter has a `path` into the case. Its `defaults` fill it for cases stored before it
    existed; they are keyed by the `kind` of its table, or by "" where the table has one form.
    An `inferred` column comes from the user's own code or table, where no unit means none was stated.
    """

    name: str
    role: str
    type: str
    unit: str = ""
    meaning: str = ""
    path: tuple[str, ...] = ()
    defaults: Mapping[str, Any] = field(default_factory=dict)
    sampled: bool = False
    inferred: bool = False


def columns_to_json(columns: Iterable[Column]) -> list[dict[str, Any]]:
    return [asdict(column) | {"path": list(column.path)} for column in columns]


def columns_from_json(items: Iterable[Mapping[str, Any]]) -> list[Column]:
    return [Column(**{**item, "path": tuple(item["path"])}) for item in items]


def common_type(first: str, second: str) -> str:
    """The narrowest SQL type that holds both."""
    if first == second:
        return first
    return "DOUBLE" if {first, second} == {"DOUBLE", "BIGINT"} else "VARCHAR"


def merge_columns(columns: Iterable[Column]) -> list[Column]:
    """One column for each name, wide enough for all of its forms. Later descriptions win."""
    merged: dict[tuple[str, bool], Column] = {}
    for column in columns:
        key = (column.name, column.role == "curve")
        if known := merged.get(key):
            column = replace(
                column,
                type=common_type(known.type, column.type),
                defaults={**known.defaults, **column.defaults},
            )
            if column.inferred:
                column = replace(
                    column, unit=column.unit or known.unit, sampled=column.sampled or known.sampled
                )
        merged[key] = column
    return list(merged.values())


def as_inferred(columns: Iterable[Column]) -> list[Column]:
    """Each version of the user's code has its own defaults, so a key that a case lacks is null."""
    return [replace(column, inferred=True, defaults={}) for column in columns]


def clash(known: Iterable[Column], new: Iterable[Column]) -> str | None:
    """Why new inferred columns cannot join those that a solver's earlier results have."""
    by_name = {(column.name.lower(), column.role == "curve"): column for column in known}
    for column in (column for column in new if column.inferred):
        old = by_name.setdefault((column.name.lower(), column.role == "curve"), column)
        if old.name != column.name:
            return f"{column.name} and {old.name} differ only in case, which SQL cannot tell apart"
        if old.path != column.path:
            return f"{column.name} is {_role(column)} here, but {_role(old)} in other results"
        if column.unit and old.unit and column.unit != old.unit:
            return f"{column.name} is in {column.unit} here, but in {old.unit} in other results"
        if not column.path and common_type(old.type, column.type) == "VARCHAR" != column.type:
            return f"{column.name} is true or false in some results, and a number in others"
    return None


def _role(column: Column) -> str:
    return f"the key {'.'.join(column.path)}" if column.path else "a metric"


def flatten(parameters: Mapping[str, Any], joiner: str = "_", prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The keys of a stored case under their column names. Keys with no value are left out."""
    for name, value in parameters.items():
        if isinstance(value, dict):
            yield from flatten(value, joiner, prefix + name + joiner)
        elif value is not None:
            yield prefix + name, value


@cache
def describe(solver: Solver[Any]) -> list[Column]:
    """Raises `InputError` for a solver whose names cannot be SQL columns."""
    for required in ("numerics_version", "parameters", "metrics"):
        if not hasattr(solver, required):
            raise InputError(f"the solver {solver.name} must define `{required}`")
    columns = merge_columns(parameter_columns(solver.parameters))
    columns += [
        Column(f"{table}_preset", "label", "VARCHAR", meaning=f"Preset of [{table}]")
        for table in solver.presets
    ]
    columns += output_columns(solver.metrics, solver.curves)
    _check_names(solver.name, [column.name for column in columns if column.role != "curve"])
    return columns


def output_columns(metrics: Iterable[Metric], curves: Iterable[Metric] = ()) -> list[Column]:
    columns = []
    for metric in metrics:
        kind = "DOUBLE" if metric.sampled else SQL_TYPES[metric.dtype]
        columns.append(
            Column(metric.name, "metric", kind, metric.unit, metric.meaning, sampled=metric.sampled)
        )
        if metric.sampled:
            meaning = f"Standard error of {metric.name}"
            columns.append(Column(f"{metric.name}_se", "error", "DOUBLE", metric.unit, meaning))
    return columns + [Column(curve.name, "curve", "DOUBLE", curve.unit, curve.meaning) for curve in curves]


def _check_names(solver: str, names: list[str]) -> None:
    if not NAME.fullmatch(solver.replace("-", "_")):
        raise InputError(f"the solver name {solver!r} may hold only letters, digits, hyphens and underscores")
    lowered = [name.lower() for name in names]
    for name in names:
        if not NAME.fullmatch(name) or name.lower() in RESERVED or lowered.count(name.lower()) > 1:
            raise InputError(
                f"the solver {solver} cannot have a column {name!r}: it is reserved, used twice, or not made "
                "of letters, digits and underscores; rename that key or metric"
            )


def parameter_columns(model: type[BaseModel], path: tuple[str, ...] = (), kind: str = "") -> Iterator[Column]:
    """A column for each key, repeated for each form of a table that has several kinds."""
    if model.model_config.get("extra") != "forbid":
        raise InputError(f"{model.__name__} would ignore misspelt keys; derive it from windbook.api.Table")
    for name, info in model.model_fields.items():
        options = alternatives(info.annotation)
        if options and all(isinstance(one, type) and issubclass(one, BaseModel) for one in options):
            for table in options:
                yield from parameter_columns(table, (*path, name), _kind(table) if len(options) > 1 else "")
        else:
            yield _parameter_column((*path, name), info, kind)


def _parameter_column(path: tuple[str, ...], info: FieldInfo, kind: str) -> Column:
    types = [
        SQL_TYPES.get(type(get_args(one)[0]) if get_origin(one) is Literal else one, "VARCHAR")
        for one in alternatives(info.annotation)
    ]
    sql_type = types[0]
    for other in types[1:]:
        sql_type = common_type(sql_type, other)
    extra = info.json_schema_extra
    unit = str(extra.get("unit", "")) if isinstance(extra, dict) else ""
    scalar_or_list = not info.is_required() and isinstance(info.default, float | int | str | tuple)
    defaults = {kind: to_jsonable_python(info.default)} if scalar_or_list else {}
    return Column("_".join(path), "parameter", sql_type, unit, info.description or "", path, defaults)


def alternatives(annotation: Any) -> list[Any]:
    """The types of a union, without None and without their `Annotated` wrappers."""
    origin = get_origin(annotation)
    if origin is Annotated:
        return alternatives(get_args(annotation)[0])
    if origin in (Union, UnionType):
        return [one for member in get_args(annotation) for one in alternatives(member)]
    return [] if annotation is type(None) else [annotation]


def _kind(table: type[BaseModel]) -> str:
    tag = table.model_fields.get("kind")
    return str(get_args(tag.annotation)[0]) if tag and get_args(tag.annotation) else table.__name__
