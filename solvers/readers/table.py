"""What every reader returns: named columns of numbers that remember where they came from."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.errors import InputError
from windbook.solvers.readers import units
from windbook.solvers.readers.account import (
    CELL_NOT_NUMBER,
    UNIT_ASSUMED,
    UNIT_UNKNOWN,
    Entry,
    Occasion,
    listed,
)
from windbook.solvers.readers.groups import Levels, find_levels
from windbook.solvers.readers.headings import DataColumn
from windbook.solvers.readers.measures import Measure, measure
from windbook.solvers.readers.remarks import mentioned_unit, suggested_unit
from windbook.solvers.readers.units import Quantity

MAX_VALUES = 200_000_000
TIME_NAMES = ("time", "t", "times", "zeit", "temps", "tiempo", "tempo", "flow-time")
WORKBOOK = "Excel workbook"
MISSING = re.compile(r"(?i)[+-]?(nan|inf|infinity|1\.#\w+)|n/?a|null|none|#\S+|\*+|[-?.\u2013\u2014]*")
"""What stands in a cell that has no number."""
_LISTED = 30
_KEPT_UNITS = re.compile(r"(?i)%|°|deg(rees?)?|y(ea)?rs?")


class NoTableError(InputError):
    """A file or a sheet holds no table at all."""


def check_size(name: str, values: int) -> None:
    """Refuse a table of too many numbers. Readers call this before they allocate it."""
    if values > MAX_VALUES:
        raise InputError(
            f"{name} holds {values:,} numbers, above the limit of {MAX_VALUES:,}; "
            "keep only the channels and times that you need"
        )


@dataclass(frozen=True, eq=False)
class DataTable:
    """The numbers of a file as written: `values` is (columns, rows), with NaN where there is none.

    Columns named `Fx[0]`, `Fx[1]`, ... or `Fx1`, `Fx2`, ... form the group `Fx`, in the order of
    their numbers: one member for each level.
    """

    source: str
    format: str
    columns: tuple[DataColumn, ...]
    values: NDArray[np.float64]
    lines: NDArray[np.int64] | None = None
    """The line of a text file, or the row of a sheet, that each row came from."""
    step: float | None = None
    """The time step in seconds, if the file states one."""
    facts: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    """Numbers outside the columns, by lower-case name, such as the levels' elevations `z`."""
    remarks: tuple[tuple[int, str], ...] = ()
    """Titles and comments above the numbers, with their lines."""
    unread: Mapping[tuple[int, int], str] = field(default_factory=dict)
    """The text of some cells that are not numbers, by (column, row)."""
    empty: tuple[DataColumn, ...] = ()
    """Columns at the end of the header that have nothing under them."""
    cells: Callable[[int], list[str]] | None = None
    """Gives a column's cells as written, for formats that can hold words."""
    sheet: str = ""
    account: tuple[Entry, ...] = ()
    """What became of every part of the file that is not a column."""
    asides: tuple[tuple[str, str], ...] = ()
    """Text further from the numbers than `remarks`, such as a footer or a sheet of notes, with its place."""
    altered: frozenset[int | str] = frozenset()
    """What release 0.1.0 read otherwise: "rows", "step", or the values of the columns of these numbers."""

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    @property
    def rows(self) -> int:
        return self.values.shape[1]

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that hold any number at all."""
        return [index for index, values in enumerate(self.values) if np.isfinite(values).any()]

    @property
    def title(self) -> str:
        first = self.remarks[0][1] if self.remarks else ""
        return re.sub(r"(?i)^\W*(TABLE:)?\W*", "", first).rstrip('",;\t ')

    @cached_property
    def levels(self) -> Levels:
        return find_levels(self.columns)

    @cached_property
    def groups(self) -> dict[str, list[int]]:
        return {name: [index for _, index in members] for name, members in self.levels.items()}

    @cached_property
    def _lookups(self) -> list[dict[str, list[int]]]:
        lookups: list[dict[str, list[int]]] = [{}, {}, {}, {}, {}]
        for index, column in enumerate(self.columns):
            header, name = column.header, (column.former or column).name
            spellings = (header, name, header.casefold(), name.casefold(), column.name.casefold())
            for lookup, spelling in zip(lookups, spellings, strict=True):
                lookup.setdefault(spelling, []).append(index)
        return lookups

    def find(self, name: str) -> int | None:
        """The column of that header or name, in any letter case. Raises if there are several that differ."""
        name = " ".join(name.split())
        spellings = (name, name, *[name.casefold()] * 3)
        for lookup, spelling in zip(self._lookups, spellings, strict=True):
            found = lookup.get(spelling, []) if name else []
            if not all(self._are_alike(found[0], other) for other in found[1:]):
                raise InputError(
                    f"{self.source} has {len(found)} columns named {name!r}; "
                    f"give the number of one: {', '.join(map(str, found[:_LISTED]))}"
                )
            if found:
                return found[0]
        return None

    def _are_alike(self, first: int, second: int) -> bool:
        return self.columns[first] == self.columns[second] and np.array_equal(*self.values[[first, second]])

    def group(self, name: str) -> list[int] | None:
        """The members of a group, in any letter case."""
        loose = (members for group, members in self.groups.items() if group.casefold() == name.casefold())
        return self.groups.get(name) or next(loose, None)

    def index(self, selector: int | str) -> int:
        """The column with that name, or that number counting from 0. The error lists the columns."""
        if isinstance(selector, str):
            found = self.find(selector)
            if found is not None:
                return found
            if re.fullmatch(r"\s*[0-9]{1,9}\s*", selector):
                selector = int(selector)
        if isinstance(selector, int) and 0 <= selector < len(self.columns):
            return selector
        for column in self.empty:
            if str(selector).casefold() in (column.header.casefold(), column.name.casefold()):
                remedy = " (if it holds formulas, open the workbook and save it)" * self.format.startswith(
                    WORKBOOK
                )
                raise InputError(
                    f"{self.source}: column {column.header} has no values{remedy}; {self.listing()}"
                )
        if (other := self.facts.get(str(selector).lower())) is not None:
            raise InputError(
                f"{self.source}: {selector} has shape {other.shape}, but the columns have {self.rows} "
                f"samples; {self.listing()}"
            )
        raise InputError(f"{self.source} has no column {selector!r}; {self.listing()}")

    def listing(self) -> str:
        """The columns, as the end of a message."""
        if not any(column.header for column in self.columns):
            return f"its columns have no names, so give a number from 0 to {len(self.columns) - 1}"
        return f"its columns are {self.names(range(len(self.columns)))}"

    def names(self, indices: Iterable[int]) -> str:
        """Some columns, with a long group as its first and last."""
        chosen = set(indices)
        # The rows of a matrix need no listing, even if they are few.
        long = [
            own
            for own in self.groups.values()
            if len(own) > (1 if self.columns[own[0]].name[-1] == "]" else 3)
        ]
        long = [members for members in long if chosen.issuperset(members)]
        first = {members[0]: f"{self.label(members[0])} to {self.label(members[-1])}" for members in long}
        alone = chosen.difference(*long)
        return listed((first.get(index) or self.label(index) for index in sorted({*alone, *first})), _LISTED)

    def label(self, index: int) -> str:
        return self.columns[index].header or str(index)

    def place(self, row: int) -> str:
        """Where a row is in the file, for messages."""
        return f"sample {row}" if self.lines is None else f"{self.word} {self.lines[row]}"

    @property
    def word(self) -> str:
        return "row" if self.format.startswith((WORKBOOK, "Parquet")) else "line"

    def report(self, when: Occasion = "read") -> None:
        """Raise the notices of the account."""
        for entry in self.account:
            if entry.kind and entry.when == when:
                entry.kind.notify(f"{self.source}, {entry.part}: {entry.fate}")

    def factor(self, index: int, quantity: Quantity) -> float:
        """The column's factor to SI. A column with no unit is in SI, unless the file suggests otherwise."""
        column = self.columns[index]
        if quantity in ("force", "moment", "pressure"):
            self.report("loads")
        mixed_up = {column.quantity, quantity} == {"force", "moment"} and not column.unit_is_word
        if column.has_unit_of(quantity) or mixed_up:
            try:
                return units.si_factor(column.unit, quantity)
            except InputError as error:
                raise InputError(f"{self.source}, column {self.label(index)}: {error}") from None
        for line, remark in self.remarks:
            if unit := mentioned_unit(remark, quantity):
                raise InputError(
                    f"{self.source}, {self.word} {line} mentions {unit}, but column {self.label(index)} has no unit; "
                    f"give each column a header with its unit, such as `{column.name or 'name'} [{unit}]`"
                )
        if hint := self._hint(quantity) or _calendar_hint(column, quantity):
            UNIT_ASSUMED.notify(
                f"{self.source}: a column with no unit is taken as {units.si_unit(quantity)}, although {hint}; "
                "state the unit of every column that is used"
            )
        return 1.0

    @property
    def texts(self) -> list[tuple[str, str]]:
        """The remarks and asides, each after its place."""
        return [*((f"{self.word} {line}", remark) for line, remark in self.remarks), *self.asides]

    def _hint(self, quantity: Quantity) -> str:
        """What suggests that the file's units of this quantity are not SI."""
        if quantity not in self._hints:
            texts = self.texts + [
                (f"column {column.header}", f"({column.unit})")
                for column in (*self.columns, *self.empty)
                if column.unit and not column.unit_is_word
            ]
            texts += [("its sheet's name", self.sheet), ("its name", PurePath(self.source).stem)]
            found = (
                f"{place} mentions {unit}"
                for place, text in texts
                if (unit := suggested_unit(text, quantity))
            )
            self._hints[quantity] = next(found, "")
        return self._hints[quantity]

    @cached_property
    def _hints(self) -> dict[Quantity, str]:
        return {}

    def text(self, selector: int | str) -> list[str]:
        """A column's cells as written, with "" for a blank."""
        index = self.index(selector)
        if self.cells:
            return self.cells(index)
        return ["" if np.isnan(value) else f"{value:.15g}" for value in self.values[index]]

    def in_si(self, selector: int | str) -> tuple[NDArray[np.float64], str]:
        """A column of any quantity in SI, with NaN where it has no number, and its unit.

        Degrees, years and percentages stay as they are. So does a unit that is in doubt, with a notice.
        """
        index = self.index(selector)
        column, values = self.columns[index], self.values[index]
        words = [(row, text) for (own, row), text in self.unread.items() if own == index]
        for row, text in [word for word in words if not MISSING.fullmatch(word[1])][:1]:
            CELL_NOT_NUMBER.notify(
                f"{self.source}, {self.place(row)}: column {self.label(index)} holds {text[:40]!r}, which is "
                "taken as missing, like any other word there; write a number or leave the cell empty"
            )
        if not column.unit or _KEPT_UNITS.fullmatch(column.unit):
            return values, column.unit
        found = measure(column.unit) or _usual_measure(column)
        doubtful = column.unit_is_word
        if found and (found.factor == 1 or not doubtful):
            return found.factor * values, found.si_unit
        if not doubtful or column.unit.lower() in ("in", "tf", "h"):
            UNIT_UNKNOWN.notify(
                f"{self.source}: column {self.label(index)} is left as written, because {column.unit!r} is not "
                "surely a known unit; end the header with a unit in brackets, such as [kN]"
            )
        return values, "" if doubtful else column.unit

    def column(
        self,
        selector: int | str,
        quantity: Quantity | None = None,
        rows: slice | NDArray[np.intp] = slice(None),
    ) -> NDArray[np.float64]:
        """One column, in SI if `quantity` is given and as written if not.

        Raises `InputError` for an unknown column, a unit of something else, or a cell among `rows`
        that is not a finite number.
        """
        index = self.index(selector)
        values = self.values[index, rows] * (self.factor(index, quantity) if quantity else 1.0)
        bad = np.flatnonzero(~np.isfinite(values))
        if len(bad):
            row = int(np.arange(self.rows)[rows][bad[0]])
            text = self.unread.get((index, row), str(values[bad[0]]).replace("nan", "NaN"))
            others = f" (and {len(bad) - 1} more below)" * (len(bad) > 1)
            raise InputError(
                f"{self.source}, {self.place(row)}: column {self.label(index)} "
                f"{f'holds {text[:40]!r}, not a finite number' if text else 'is empty'}{others}; "
                "write a plain number there, with any unit in the header, or remove the row"
            )
        return values


def _usual_measure(column: DataColumn) -> Measure | None:
    """Of a usual unit in any letter case, such as M/S, or one that only the column's name settles."""
    if not (quantity := column.quantity) or not (si := measure(units.si_unit(quantity))):
        return None
    factors = set(units.usual_factors(column.unit, quantity).values())
    return Measure(factors.pop(), si.dimension) if len(factors) == 1 else None


def _calendar_hint(column: DataColumn, quantity: Quantity) -> str:
    """Such words are no units in a header, since they also name dates and ages."""
    found = re.search(r"(?i)(?<![a-z])(?:day|week|month)s?(?![a-z])", column.header)
    return f"its header says {found[0]}" if found and quantity == "time" else ""
