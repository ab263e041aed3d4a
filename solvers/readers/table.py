"""What every reader returns: named columns of numbers that remember where they came from."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.errors import InputError
from windbook.solvers.readers import units
from windbook.solvers.readers.units import Quantity

MAX_VALUES = 200_000_000
TIME_NAMES = ("time", "t", "times", "zeit", "temps", "tiempo", "tempo")
WORKBOOK = "Excel workbook"
_LISTED = 30
_MEMBER = re.compile(r"(.*?[^\W\d_])[ _]?(?:\[(\d{1,9})\]|(\d{1,9}))|(.+)\[(\d{1,9})\]")


def check_size(name: str, values: int) -> None:
    """Refuse a table of too many numbers. Readers call this before they allocate it."""
    if values > MAX_VALUES:
        raise InputError(
            f"{name} holds {values:,} numbers, above the limit of {MAX_VALUES:,}; "
            "keep only the channels and times that you need"
        )


@dataclass(frozen=True)
class DataColumn:
    """A column's `header` as written, which is empty if there is none, split into `name` and `unit`."""

    header: str = ""
    name: str = ""
    unit: str = ""
    unit_may_be_label: bool = False

    @classmethod
    def parse(cls, header: str) -> "DataColumn":
        header = " ".join(header.split())
        return cls(header, *units.split_header(header))

    @classmethod
    def group(cls, name: str, count: int, unit: str = "") -> list["DataColumn"]:
        return [cls(f"{name}[{level}]", f"{name}[{level}]", unit) for level in range(count)]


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

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    @property
    def rows(self) -> int:
        return self.values.shape[1]

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that hold any number at all."""
        return [index for index, values in enumerate(self.values) if np.isfinite(values).any()]

    @cached_property
    def groups(self) -> dict[str, list[int]]:
        groups: dict[str, list[tuple[int, int]]] = {}
        for index, column in enumerate(self.columns):
            if member := _MEMBER.fullmatch(column.name):
                name, number = filter(None, member.groups())
                groups.setdefault(name, []).append((int(number), index))
        return {name: [index for _, index in sorted(members)] for name, members in groups.items()}

    @cached_property
    def _lookups(self) -> list[dict[str, list[int]]]:
        lookups: list[dict[str, list[int]]] = [{}, {}, {}, {}]
        for index, column in enumerate(self.columns):
            spellings = (column.header, column.name, column.header.casefold(), column.name.casefold())
            for lookup, spelling in zip(lookups, spellings, strict=True):
                lookup.setdefault(spelling, []).append(index)
        return lookups

    def find(self, name: str) -> int | None:
        """The column of that header or name, in any letter case. Raises if there are several."""
        name = " ".join(name.split())
        spellings = (name, name, name.casefold(), name.casefold())
        for lookup, spelling in zip(self._lookups, spellings, strict=True):
            found = lookup.get(spelling, []) if name else []
            if len(found) > 1:
                raise InputError(
                    f"{self.source} has {len(found)} columns named {name!r}; "
                    f"give the number of one: {', '.join(map(str, found[:_LISTED]))}"
                )
            if found:
                return found[0]
        return None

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
                raise InputError(f"{self.source}: column {column.header} has no values; {self.listing()}")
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
        long = [members for members in self.groups.values() if len(members) > 3]
        first = {members[0]: f"{self.label(members[0])} to {self.label(members[-1])}" for members in long}
        grouped = {index for members in long for index in members}
        names = [
            first.get(index) or column.header or str(index)
            for index, column in enumerate(self.columns)
            if index in first or index not in grouped
        ]
        more = f" and {len(names) - _LISTED} more (see `windbook wind inspect`)" * (len(names) > _LISTED)
        return f"its columns are {', '.join(names[:_LISTED])}{more}"

    def label(self, index: int) -> str:
        return self.columns[index].header or str(index)

    def place(self, row: int) -> str:
        """Where a row is in the file, for messages."""
        if self.lines is None:
            return f"sample {row}"
        return f"{'row' if self.format.startswith(WORKBOOK) else 'line'} {self.lines[row]}"

    def factor(self, index: int, quantity: Quantity) -> float:
        """The column's factor to SI. A column with no unit is in SI, unless a remark says otherwise."""
        column = self.columns[index]
        if column.unit and (units.measures(column.unit, quantity) or not column.unit_may_be_label):
            try:
                return units.si_factor(column.unit, quantity)
            except InputError as error:
                raise InputError(f"{self.source}, column {self.label(index)}: {error}") from None
        for line, remark in self.remarks:
            if unit := units.mentioned_unit(remark, quantity):
                raise InputError(
                    f"{self.source}, line {line} mentions {unit}, but column {self.label(index)} has no unit; "
                    f"give each column a header with its unit, such as `{column.name or 'name'} [{unit}]`"
                )
        return 1.0

    def column(
        self, selector: int | str, quantity: Quantity | None = None, rows: slice = slice(None)
    ) -> NDArray[np.float64]:
        """One column, in SI if `quantity` is given and as written if not.

        Raises `InputError` for an unknown column, a unit of something else, or a cell among `rows`
        that is not a finite number.
        """
        index = self.index(selector)
        values = self.values[index, rows] * (self.factor(index, quantity) if quantity else 1.0)
        bad = np.flatnonzero(~np.isfinite(values))
        if len(bad):
            row = range(self.rows)[rows][bad[0]]
            text = self.unread.get((index, row), str(values[bad[0]]).replace("nan", "NaN"))
            others = f" (and {len(bad) - 1} more below)" * (len(bad) > 1)
            raise InputError(
                f"{self.source}, {self.place(row)}: column {self.label(index)} "
                f"{f'holds {text[:40]!r}, not a finite number' if text else 'is empty'}{others}; "
                "write a plain number there, with any unit in the header, or remove the row"
            )
        return values
