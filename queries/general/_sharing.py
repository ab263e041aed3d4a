"""Which parameters of two solvers are the same thing."""

from collections.abc import Mapping

from windbook.tracker.catalogue.columns import Column

CODE = "code"
"""The parameter that holds the version of a user's source."""


def shared_keys(own: Mapping[str, Column], other: Mapping[str, Column]) -> dict[str, str]:
    """Each key of `own` that `other` has too, with its name there.

    A user's plain argument, such as `parameters.speed`, also meets the other's only key that ends alike.
    """
    shared = {name: name for name in own if name in other and name != CODE}
    for name, column in own.items():
        alike = [key for key, theirs in other.items() if key not in own and _are_alike(column, theirs)]
        if (
            name not in other
            and len(alike) == 1
            and sum(_are_alike(one, other[alike[0]]) for one in own.values()) == 1
        ):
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
