"""Which parameters of two solvers are the same thing."""

from collections.abc import Mapping
from typing import Any

from windbook.solvers.base.errors import log
from windbook.tracker.catalogue.columns import Column
from windbook.tracker.numbers import as_setting

CODE = "code"
"""The parameter that holds the version of a user's source."""


def shared_keys(
    own: Mapping[str, Column],
    other: Mapping[str, Column],
    own_fixed: Mapping[str, Any],
    other_fixed: Mapping[str, Any],
) -> dict[str, str]:
    """Each key of `own` that `other` has too, with its name there. `fixed` are the keys that have one value.

    A user's plain argument, such as `parameters.speed`, also meets the other's only key that ends alike. But two
    that are fixed and differ, of which one was left at its default, are taken for namesakes.
    """
    shared = {name: name for name in own if name in other and name != CODE}
    for name, column in own.items():
        alike = [key for key, theirs in other.items() if key not in own and _are_alike(column, theirs)]
        if (
            name in other
            or len(alike) != 1
            or sum(_are_alike(one, other[alike[0]]) for one in own.values()) != 1
        ):
            continue
        theirs, values = other[alike[0]], (own_fixed.get(name), other_fixed.get(alike[0]))
        is_default = any(
            value in one.defaults.values() for one, value in zip((column, theirs), values, strict=True)
        )
        if None not in values and values[0] != values[1] and is_default:
            log.info(
                "%s = %s is not taken for %s = %s.",
                *(key_name(column), as_setting(values[0]), key_name(theirs), as_setting(values[1])),
            )
        else:
            shared[name] = alike[0]
    return shared


def _are_alike(one: Column, other: Column) -> bool:
    return (
        "parameters" in (one.path[0], other.path[0])
        and one.path[-1] == other.path[-1]
        and units_agree(one, other)
        and (one.type == "VARCHAR") == (other.type == "VARCHAR")
    )


def units_agree(one: Column, other: Column) -> bool:
    """A user's column that states no unit is taken to be in SI."""
    return one.unit == other.unit or any(column.inferred and not column.unit for column in (one, other))


def key_name(column: Column, theirs: Column | None = None) -> str:
    """As in a campaign file, and with the other solver's name for it if that differs."""
    return " = ".join(dict.fromkeys(".".join(one.path) for one in (column, theirs) if one))
