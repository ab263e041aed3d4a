"""Reads the `[reliability]` table, and checks it against the keys and columns of a solver."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from windbook.solvers.base.errors import InputError, ParameterError, suggest
from windbook.solvers.base.explanations import literal, models_in, validated, with_preset
from windbook.solvers.base.protocol import Solver
from windbook.solvers.reliability.limit_states import limit_states
from windbook.solvers.reliability.settings import Reliability
from windbook.solvers.reliability.variables import Variable
from windbook.tracker.campaign.limit_state_sql import check_condition
from windbook.tracker.catalogue.columns import alternatives, describe

SEED, SAMPLES = "sampling.seed", "sampling.samples"


@dataclass(frozen=True)
class Key:
    """A key of the solver, with the value that the campaign, its preset or the default gives it."""

    type: type | None
    nominal: Any


def read_settings(table: Any) -> Reliability:
    """Raises `ParameterError`, naming the key."""
    if isinstance(table, dict):
        _refuse_true_for_numbers(table, "reliability")
        variables = table.get("variables")
        for name, variable in variables.items() if isinstance(variables, dict) else ():
            validated(Variable, variable, f"reliability.variables.{name}")
    return validated(Reliability, table, "reliability")


def checked_keys(settings: Reliability, solver: Solver[Any], base: Mapping[str, Any]) -> dict[str, Key]:
    """The solver's keys in this campaign. Raises `ParameterError` if the settings do not suit them."""
    keys = dict(_keys(solver.parameters, _with_presets(solver, base)))
    _check_storm_keys(settings, keys)
    _check_variables(settings, keys)
    _check_limit_states(settings, solver)
    return keys


def _refuse_true_for_numbers(table: Mapping[str, Any], path: str) -> None:
    for name, value in table.items():
        if isinstance(value, dict):
            _refuse_true_for_numbers(value, f"{path}.{name}")
        elif isinstance(value, bool) and name != "top_up":
            raise ParameterError(f"{path}.{name}", f"cannot be {literal(value)}")


def _with_presets(solver: Solver[Any], base: Mapping[str, Any]) -> dict[str, Any]:
    filled = dict(base)
    for name, presets in solver.presets.items():
        table = base.get(name)
        if isinstance(table, dict) and "preset" in table:
            filled[name] = with_preset(name, table, presets)
    return filled


def _keys(model: type[BaseModel], given: Any, prefix: str = "") -> Iterator[tuple[str, Key]]:
    """The keys that this campaign's cases can have, which depend on the `kind` of each table."""
    given = given if isinstance(given, Mapping) else {}
    for name, field in model.model_fields.items():
        if tables := models_in(field.annotation):
            for table in _of_kind(tables, given.get(name)):
                yield from _keys(table, given.get(name), f"{prefix}{name}.")
        else:
            yield (
                prefix + name,
                Key(_number_type(field), given.get(name, None if field.is_required() else field.default)),
            )


def _of_kind(tables: list[type[BaseModel]], given: Any) -> list[type[BaseModel]]:
    """All of them if the kind is missing or unknown, which validating the cases then reports."""
    kind = given.get("kind") if isinstance(given, Mapping) else None
    tagged = [one for one in tables if "kind" in one.model_fields]
    return [one for one in tagged if kind in get_args(one.model_fields["kind"].annotation)] or tables


def _number_type(field: FieldInfo) -> type | None:
    return next((kind for kind in (float, int) if kind in alternatives(field.annotation)), None)


def _check_storm_keys(settings: Reliability, keys: Mapping[str, Key]) -> None:
    numbers = [name for name, key in keys.items() if key.type is float]
    if settings.speed_key == "load.speed" and "load.speed" not in numbers:
        raise ParameterError(
            "reliability",
            'needs a load with a speed, such as kind = "pod"; or name the key that takes it in speed_key',
        )
    for name in {"speed_key", "direction_key"} & settings.model_fields_set:
        if (key := getattr(settings, name)) not in numbers:
            raise ParameterError(f"reliability.{name}", f"{key} takes no number; {suggest(key, numbers)}")
    if settings.speed_key == settings.direction_key:
        raise ParameterError("reliability.direction_key", "is the speed's key too; name another")
    for name in (SAMPLES, "sampling.precision"):
        if name in keys and keys[name].nominal not in (None, 1):
            raise ParameterError(name, "each case is one storm here; remove it, and set reliability.samples")


def _check_variables(settings: Reliability, keys: Mapping[str, Key]) -> None:
    numbers = [name for name, key in keys.items() if key.type and name not in (SEED, SAMPLES)]
    drawn = {settings.speed_key: "the hazard"} | (
        {settings.direction_key: "the sectors"} if settings.sectors else {}
    )
    for name, variable in sorted(settings.variables.items(), key=lambda item: item[1].is_factor):
        where = f"reliability.variables.{name}.key"
        for key in variable.key:
            if key not in numbers:
                raise ParameterError(
                    where, f"{key} is no numeric key of this campaign; {suggest(key, numbers)}"
                )
            if variable.key.count(key) > 1:
                raise ParameterError(where, f"lists {key} twice; keep one")
            if not variable.is_factor:
                if key in drawn:
                    raise ParameterError(where, f"{key} is set by {drawn[key]}; give bias in place of mean")
                drawn[key] = name
            elif key not in drawn and (type(keys[key].nominal) not in (int, float) or not keys[key].nominal):
                raise ParameterError(
                    where, f"{key} has no nonzero value to multiply; give it one, or give the variable a mean"
                )


def _check_limit_states(settings: Reliability, solver: Solver[Any]) -> None:
    columns = describe(solver)
    for name, condition in settings.limit_states.items():
        try:
            check_condition(condition, solver)
        except InputError as error:
            raise ParameterError(f"reliability.limit_states.{name}", str(error)) from None
    known = limit_states([column.name for column in columns], settings.limit_states)
    for name in settings.adaptive.limit_states if settings.adaptive else ():
        if name not in known:
            raise ParameterError(
                "reliability.adaptive.limit_states", f"{name} is unknown; {suggest(name, known)}"
            )
