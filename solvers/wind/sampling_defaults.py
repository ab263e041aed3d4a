"""Fills a case's sampling table to suit its load."""

from collections.abc import Mapping
from typing import Any, TypeGuard

from pydantic import ValidationError

from windbook.solvers.base.errors import ParameterError
from windbook.solvers.wind.record import MeasuredLoad, RecordLoad


def fill_sampling(data: Any, context: Any, *, discards: bool = True, **usual: float) -> Any:
    """The case's raw `data` with its sampling table completed. Call it in a before-validator.

    `usual` holds the solver's own samples, duration, discard and dt. A record takes one sample, its
    own length and, if the solver `discards`, its ramp as the discard.

    Malformed tables pass through, for their fields to refuse.
    """
    if not isinstance(data, Mapping):
        return data
    given = data.get("sampling", {})
    given = given.model_dump() if hasattr(given, "model_dump") else given
    if not isinstance(given, Mapping):
        return data
    load = data.get("load")
    keys = load if isinstance(load, Mapping) else getattr(load, "__dict__", {})
    if keys.get("kind") == "record":
        try:
            record = RecordLoad.model_validate(load, context=context)
        except ValidationError:
            return {**data, "sampling": {**usual, "discard": 0.0, **given}}
        usual["discard"] = record.ramp * discards
        return {**data, "load": record, "sampling": record_sampling(record, usual, given)}
    sampling = {**usual, **given}
    ramp, duration = keys.get("ramp", 0), sampling.get("duration", 0)
    if keys.get("kind") == "pod" and is_number(ramp) and is_number(duration) and 2 * ramp > duration > 0:
        raise ParameterError(
            "load.ramp", f"two ramps of {ramp:g} s do not fit in a duration of {duration:g} s; shorten them"
        )
    return {**data, "sampling": sampling}


def record_sampling(
    record: MeasuredLoad, usual: Mapping[str, float], given: Mapping[str, Any]
) -> dict[str, Any]:
    length = record.length
    sampling = {**usual, "samples": 1, "duration": length, **given}
    if is_number(sampling["samples"]) and sampling["samples"] > 1:
        raise ParameterError("sampling.samples", "a record is one sample; remove this key or set it to 1")
    if is_number(sampling["duration"]) and sampling["duration"] > length * (1 + 1e-6):
        raise ParameterError(
            "sampling.duration",
            f"{sampling['duration']:g} s is longer than the record, {length:.9g} s; lower it, "
            "or remove it to use the whole record",
        )
    return sampling


def is_number(value: object) -> TypeGuard[float]:
    """Whether arithmetic is safe on a value that has not been validated yet."""
    return isinstance(value, int | float) and abs(value) < 1e100
