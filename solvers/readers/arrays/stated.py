"""Units that a file states apart from its arrays: in attributes, or in variables such as `units`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import NDArray

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.readers import units
from windbook.solvers.readers.account import Entry, listed, quoted
from windbook.solvers.readers.headings import DataColumn, unit_cell
from windbook.solvers.readers.table import TIME_NAMES
from windbook.solvers.readers.units import Quantity

Words = tuple[str, ...]

_ROLES: dict[Quantity, str] = {
    "time": "|".join(TIME_NAMES) + "|dt",
    "frequency": "fs|freq|frequency",
    "moment": "m[xyz]|tz|moments?|torques?",
    "length": "lengths?|disp|displacements?|def|deformation|elevations?|height|width",
    "speed": "speeds?|gusts?|velocity|vref|uref",
    "pressure": "pressures?",
    "force": "f[xyz]|forces?|loads?",
}
"""The words by which an array, or a statement of a unit, names a quantity."""
_SIZES = ("z", "h", "b", "d")
_LISTS_OF_NAMES = ("name", "names", "columns", "labels", "header", "headers", "channels")
_SI = re.compile(r"(?i)\W*(s\.?i|mks|metric|n/?a)\b.*")
_IMPERIAL = re.compile(r"(?i)kip|lb|pound|klb")


@dataclass(frozen=True)
class _Statement:
    """`text` gives the units of the arrays whose paths begin or end with the words of `scope`."""

    key: str
    scope: Words
    text: str
    quantity: Quantity | None = None


class StatedUnits:
    """Built from all the text of a file, by dotted path. It remembers what it has `used`."""

    def __init__(self, texts: Mapping[str, list[str]]) -> None:
        self._texts = texts
        self.used: dict[str, list[str]] = {}
        self._statements: list[_Statement] = []
        for key, values in texts.items():
            scope = _without_unit(key)
            if scope is not None and len(values) == 1:
                self._statements.append(_Statement(key, scope, values[0]))
                if quantity := _role(scope[-1:]):
                    self._statements.append(_Statement(key, scope[:-1], values[0], quantity))
        self._statements.sort(
            key=lambda statement: (len(statement.scope), bool(statement.quantity)), reverse=True
        )

    def apply(self, columns: list[DataColumn], path: str, role: Quantity | None = None) -> list[DataColumn]:
        """The columns of one array, with their units. Its `role` is told from its name unless it is given."""
        columns = self._by_position(columns, path)
        unit, own = self._unit(path, role or _role(_words(path)))
        return [
            column.with_unit(unit) if unit and (own or not column.states_unit) else column
            for column in columns
        ]

    def in_si(self, value: NDArray[Any], path: str, name: str) -> Array:
        """A step, a size or a speed that stands apart from the columns. Other numbers stay as they are."""
        last = _words(path)[-1:]
        role = "length" if "".join(last) in _SIZES else _role(last)
        unit = self._unit(path, role)[0] if role in ("time", "frequency", "length", "speed") else ""
        try:
            return value.astype(float) * units.si_factor(unit, role) if role and unit else value.astype(float)
        except InputError:
            raise InputError(f"{name}: {path} is in {unit!r}, which is not a known unit of {role}") from None

    def account(self) -> list[Entry]:
        entries = [
            Entry(key, f"{quoted(', '.join(self._texts[key]))}, applied to {listed(dict.fromkeys(paths))}")
            for key, paths in self.used.items()
        ]
        others = [f"{key} = {quoted(text)}" for key, text in self._unused()]
        return entries + [Entry("text", listed(others))] * bool(others)

    def asides(self) -> tuple[tuple[str, str], ...]:
        return tuple((key, f"({text})" if is_statement(key) else text) for key, text in self._unused())

    def _unused(self) -> list[tuple[str, str]]:
        return [(key, ", ".join(values[:100])) for key, values in self._texts.items() if key not in self.used]

    def _by_position(self, columns: list[DataColumn], path: str) -> list[DataColumn]:
        """With the entries of lists of names or units that have one for each of a matrix's channels."""
        for key, values in self._texts.items():
            if not len(values) == len(columns) > 1:
                continue
            scope = _without_unit(key)
            if scope is not None and _covers(scope, _words(path)):
                pairs = zip(columns, map(unit_cell, values), strict=True)
                columns = [column.with_unit(unit) if unit else column for column, unit in pairs]
            elif "".join(_words(key)[-1:]) in _LISTS_OF_NAMES and _covers(_words(key)[:-1], _words(path)):
                pairs = zip(columns, values, strict=True)
                columns = [_renamed(column, DataColumn.parse(header)) for column, header in pairs]
            else:
                continue
            self.used.setdefault(key, []).append(path)
        return columns

    def _unit(self, path: str, role: Quantity | None) -> tuple[str, bool]:
        """The unit of an array, and whether that is stated of it alone."""
        words = _words(path)
        known: dict[Quantity | None, tuple[str, str]] = {}
        for statement in self._statements:
            if (
                not statement.quantity
                and statement.scope
                and statement.scope == words[-len(statement.scope) :]
            ):
                self.used.setdefault(statement.key, []).append(path)
                return unit_cell(statement.text.partition(" since ")[0]), True
            if _covers(statement.scope, words):
                for quantity, unit in _system(statement).items():
                    known.setdefault(quantity, (unit, statement.key))
        parts = _choose(known, role)
        for _, key in parts:
            if key:
                self.used.setdefault(key, []).append(path or "the array")
        return " ".join(unit for unit, _ in parts), False


def _choose(known: dict[Quantity | None, tuple[str, str]], role: Quantity | None) -> list[tuple[str, str]]:
    """The units, with their keys, whose product is that of an array. None stands for a text that names no unit."""
    if role and role in known:
        return [known[role]]
    if role == "moment" and "force" in known:
        usual = "times an unstated length" if _IMPERIAL.match(known["force"][0]) else "m"
        return [known["force"], known.get("length", (usual, ""))]
    loads = [quantity for quantity in known if quantity not in ("time", "frequency")]
    if role is None and ("force" in known or len(loads) == 1):
        return [known["force" if "force" in known else loads[0]]]
    return [known[None]] if None in known and role in ("force", "moment") else []


def _system(statement: _Statement) -> dict[Quantity | None, str]:
    """The units in a text such as "kN", "kip-in" or "forces in kN, time in ms"."""
    text = unit_cell(statement.text)
    if statement.quantity or not text:
        return {statement.quantity: text} if text else {}
    found: dict[Quantity | None, str] = {}
    for part in re.split(r"[,;]| and ", re.sub(r"(?i)\b[a-z]{4,}(?<!kips)\s*(?: in |[:=])", ",", text)):
        whole = [part.strip()] if units.quantity_of(part.strip()) else []
        product = not whole or units.measures(whole[0], "moment")
        for unit in whole + re.split(r"[\s_*·.()-]+", part) * product:
            if quantity := units.quantity_of(unit):
                found.setdefault(quantity, unit)
    return found or ({} if _SI.fullmatch(text) else {None: text})


def _renamed(column: DataColumn, named: DataColumn) -> DataColumn:
    own = replace(named, former=column.former or column)
    return own.with_unit(column.unit) if column.unit else own


def _words(path: str) -> Words:
    return tuple(
        word.lower() for word in re.findall(r"[A-Z]+(?=[A-Z][a-z]{2})|[A-Z]*[a-z]+|[^\W\d_]+|\d+", path)
    )


def is_statement(key: str) -> bool:
    return _without_unit(key) is not None


def _without_unit(key: str) -> Words | None:
    """The other words of a key that speaks of units."""
    words = _words(key)
    rest = tuple(
        word for word in words if word not in ("unit", "units", "system", "meta", "metadata", "info")
    )
    return rest if "unit" in words or "units" in words else None


def _covers(scope: Words, words: Words) -> bool:
    return words[: len(scope)] == scope


def _role(words: Words) -> Quantity | None:
    """By the last word that names a quantity. A t is time only at the very end."""
    for place, word in enumerate(reversed(words)):
        for quantity, pattern in _ROLES.items():
            if re.fullmatch(pattern, word) and not (quantity == "time" and place and word == "t"):
                return quantity
    return None
