"""Fills a table's preset, and turns pydantic's errors into one message with the key, cause and remedy."""

import json
from collections.abc import Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from windbook.solvers.base.errors import ParameterError, suggest

ModelT = TypeVar("ModelT", bound=BaseModel)


def literal(value: Any) -> str:
    """A value as it is written in TOML, near enough for a message."""
    return json.dumps(value, ensure_ascii=False, default=str)


def models_in(annotation: Any) -> list[type[BaseModel]]:
    """The models that a field may hold, looking through unions, tuples and `Annotated`."""
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in get_args(annotation) for model in models_in(argument)]


def validated(model: type[ModelT], table: Any, name: str) -> ModelT:
    """The model of the table called `name`, or a `ParameterError` that says what is wrong with it."""
    try:
        return model.model_validate(table)
    except ValidationError as error:
        raise explain(error, model, name) from None
    except ArithmeticError:
        raise ParameterError(
            name, "has a value too large or too small to compute with; use SI units"
        ) from None


def explain(error: ValidationError, model: type[BaseModel], prefix: str = "") -> ParameterError:
    """The most telling of the errors from validating `model`, whose table is named `prefix`."""
    # A misspelt key also makes the right one go missing; the misspelling is the cause.
    detail = min(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
    path, siblings = _follow(model, detail["loc"])
    path = [prefix, *path] if prefix else path
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, ParameterError):
        return ParameterError(".".join([*path, cause.key]), cause.message)
    if detail["type"].startswith("union_tag"):
        path.append(detail["ctx"]["discriminator"].strip("'"))
    return ParameterError(".".join(path) or "campaign", str(cause or _message(detail, siblings)))


def _follow(model: type[BaseModel], location: tuple[int | str, ...]) -> tuple[list[str], list[str]]:
    """The keys along a location, without union tags, and the valid names beside the last one."""
    models, path = [model], []
    siblings: list[str] = []
    for part in location:
        tagged = [one for one in models if any(part in _choices(one, name) for name in one.model_fields)]
        if len(models) > 1 and tagged:
            models = tagged[:1]
        elif isinstance(part, str) and models:
            fields = {
                field.alias or name: field for one in models for name, field in one.model_fields.items()
            }
            path.append(part)
            siblings = list(fields)
            models = models_in(fields[part].annotation) if part in fields else []
    return path, siblings


def _choices(model: type[BaseModel], name: str) -> tuple[Any, ...]:
    return get_args(model.model_fields[name].annotation)


def _message(detail: Mapping[str, Any], siblings: list[str]) -> str:
    kind, value, context = detail["type"], detail["input"], detail.get("ctx", {})
    if kind == "extra_forbidden":
        return f"unknown key; {suggest(detail['loc'][-1], siblings)}"
    if kind in ("missing", "union_tag_not_found"):
        return "is missing; add it"
    if kind == "union_tag_invalid":
        tags = [tag.strip("' ") for tag in context["expected_tags"].split(",")]
        return f"{literal(context['tag'])} is unknown; {suggest(context['tag'], tags)}"
    if kind in ("model_type", "model_attributes_type", "dict_type"):
        return f"must be a table, not {literal(value)}"
    if kind == "float_parsing":
        return f"must be a plain number, with no unit or quotes, not {literal(value)}"
    demand = detail["msg"].replace("Input should", "must").replace("valid tuple", "list")
    hint = "; to try several values, put the list under [sweep]" if isinstance(value, list) else ""
    return f"{demand}, not {literal(value)}{hint if kind.endswith('_type') else ''}"


def with_preset(
    name: str, table: Mapping[str, Any], presets: Mapping[str, Mapping[str, Any]]
) -> dict[str, Any]:
    """The preset's keys under the table's own, less `preset`. Raises `ParameterError` for an unknown one."""
    own = dict(table)
    preset = own.pop("preset")
    if not isinstance(preset, str) or preset not in presets:
        raise ParameterError(f"{name}.preset", f"{literal(preset)} is unknown; {suggest(preset, presets)}")
    return {**presets[preset], **own}
