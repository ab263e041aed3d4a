"""The options of named questions and figures."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from windbook.solvers.base.errors import InputError, suggest
from windbook.tracker.numbers import as_text

Options = Mapping[str, Any]


class NothingToShowError(InputError):
    """The chosen campaigns have no case that a question or a figure is about. A report skips it."""


@dataclass(frozen=True)
class Option:
    """`--name VALUE` on the command line (with hyphens), or a keyword in Python.

    `type` converts each value. A `repeated` option gives a tuple, empty by default.
    """

    name: str
    help: str
    default: Any = None
    type: Callable[[Any], Any] = str
    required: bool = False
    repeated: bool = False

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def shown_default(self) -> str:
        """Empty where there is none worth telling."""
        values = self.default if isinstance(self.default, tuple) else (self.default,)
        return ", ".join(
            as_text(value, exact=True) for value in values if value not in (None, math.inf, -math.inf)
        )


CASE = Option("case", "The case's id, or its first characters", required=True)
SAMPLE = Option("sample", "Which sample, counting from 0", default=0, type=int)


def resolve_options(owner: str, declared: Sequence[Option], given: Options) -> dict[str, Any]:
    """Every declared option's value. Raises `InputError` for one that is unknown, missing or malformed."""
    for name in given:
        if name not in [option.name for option in declared]:
            flag = Option(name, "").flag
            raise InputError(f"{owner} has no option {flag}; {suggest(flag, [one.flag for one in declared])}")
    return {option.name: _value(owner, option, given.get(option.name)) for option in declared}


def _value(owner: str, option: Option, given: Any) -> Any:
    values = list(given) if isinstance(given, list | tuple) else [] if given is None else [given]
    if not values and option.required:
        raise InputError(f"{owner} needs {option.flag}: {option.help}")
    if len(values) > 1 and not option.repeated:
        raise InputError(f"{owner} takes {option.flag} only once")
    try:
        converted = tuple(map(option.type, values))
    except ValueError:
        raise InputError(f"{option.flag} cannot be {', '.join(map(repr, values))}: {option.help}") from None
    if not converted:
        return option.default or () if option.repeated else option.default
    return converted if option.repeated else converted[0]
