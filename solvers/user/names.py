"""The names and units under which the user's own results are stored."""

import re
import unicodedata
from typing import TYPE_CHECKING, NamedTuple

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.registry import solver_entry_points
from windbook.solvers.base.tables import NAME, RESERVED
from windbook.solvers.readers.measures import measure
from windbook.solvers.user.code import SOURCE_KEY, VERSION_KEY

if TYPE_CHECKING:
    from windbook.solvers.base.arrays import Array
    from windbook.solvers.readers.table import DataTable

_TAKEN = {*RESERVED, VERSION_KEY, SOURCE_KEY, "campaign", "revision", "current", "title", "parameters"}
_KEPT_UNITS = re.compile(r"(?i)°|deg(rees?)?")  # The built-in solvers take directions in degrees.


def column_name(text: str, *, alone: bool = True) -> str:
    """A name as SQL and MLflow can have it: `peak drift` is `peak_drift`, and a Greek letter is spelt out.

    One that stands `alone`, with no table's name in front, must not be a name that the views have.
    """
    spelt = "".join(
        f"_{name.split()[-1].lower()}_"
        if (name := unicodedata.name(letter, "")).startswith("GREEK")
        else letter
        for letter in unicodedata.normalize("NFKD", text)
        if not unicodedata.combining(letter)
    )
    words = re.findall(r"[A-Za-z0-9]+|[^\W_]", spelt.replace("ß", "ss"))
    name = "_".join(word if word.isascii() else f"u{ord(word):x}" for word in words)
    return name if name[:1].isalpha() and not (alone and name.lower() in _TAKEN) else f"own_{name}"


def split_unit(text: str) -> tuple[str, str]:
    """`peak [m]` or `peak (m)`. Brackets with a number, and parentheses with anything but a unit, are part of the name."""
    if found := re.fullmatch(r"(.+?)\s*\[\s*(.*\D.*?)\s*\]\s*", text):
        return found[1], "" if found[2] == "-" else found[2]
    if (found := re.fullmatch(r"(.+?)\s*\((.+)\)\s*", text)) and (found[2] == "%" or measure(found[2])):
        return found[1], found[2]
    return text, ""


def to_si(unit: str) -> tuple[float, str]:
    """The factor, and the unit as the built-in solvers spell it. An unknown one stays as it is written."""
    if not unit or _KEPT_UNITS.fullmatch(unit) or (found := measure(unit)) is None:
        return 1.0, unit
    return found.factor, "J" if unit.endswith("J") else found.si_unit.replace("^", "")


class TableColumn(NamedTuple):
    """`converted` is the unit that the table had, if the values have been converted from it."""

    name: str
    values: "Array"
    unit: str
    converted: str


def table_column(table: "DataTable", index: int) -> TableColumn:
    """A column of numbers in SI. A header such as `height_m` stays whole while it stays true."""
    column, (values, unit) = table.columns[index], table.in_si(index)
    converted = not ((values == table.values[index]) | (values != values)).all()
    whole = not converted and (NAME.fullmatch(column.header) or (not unit and column.unit_may_be_label))
    spelt = "J" if column.unit.endswith("J") and unit == "N m" else unit.replace("^", "")
    return TableColumn(column.header if whole else column.name, values, spelt, column.unit * converted)


def check_solver_name(name: str, remedy: str) -> None:
    """The user's results must not pass for an installed solver's, and must be able to name an SQL view."""
    folded = name.lower().replace("-", "_")
    if folded in (one.lower().replace("-", "_") for one in solver_entry_points()):
        raise InputError(f"{name} is the name of an installed solver; {remedy}")
    if folded == "all" or not re.fullmatch(r"[a-z][a-z0-9_]{0,99}", folded):
        raise InputError(f"{name!r} cannot name a solver; {remedy}, with letters, digits and underscores")
