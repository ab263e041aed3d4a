"""Decides what each column of a table is: a parameter, a metric or a label."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.notices import NoticeKind
from windbook.solvers.base.sampling import AUTO_LABEL
from windbook.solvers.base.tables import NAME
from windbook.solvers.readers.table import DataTable
from windbook.solvers.user.keys import PARAMETERS
from windbook.solvers.user.names import column_name, split_unit, table_column, to_si

FILE_LABEL, ROW_LABEL, ROWS_LABEL = "from_file", "from_row", "from_rows"
# With those that other campaigns give their cases, and the columns of `cases`, which queries join to the labels.
TAKEN_LABELS = (
    *(FILE_LABEL, ROW_LABEL, ROWS_LABEL, AUTO_LABEL),
    *("sector", "stratum", "draw", "hazard_speed", "weight", "status", "error"),
)
NO_VALUE = re.compile(r"(?i)|nan|nat|n/?a|#n/a|<na>|null|none|[-\u2013\u2014]+")
NEAR_NUMBER = re.compile(
    r"(?!\d\d?\.\d\d?\.\d{2,4}$)"  # A date
    r"(?:1/\d+|[<>~\u2248$]?\s*[-+]?[\d.,]*\d(?:[eE][-+]?\d+)?\s*(?:%|[^\W\d_]{1,4}(?:/\w{1,3})?)?)"
)
CELLS_SEEN = 1000

NUMBERS_AS_LABEL = NoticeKind(
    "numbers-as-label",
    "A column of an ingested table holds numbers among words, or with a unit in each cell, so it became a "
    "label and no metric.",
    "Leave plain numbers in its cells, with the unit in the header. If it is a label, say so with `--labels`.",
)


@dataclass(frozen=True)
class Field:
    """One column as it is stored. `name` is `table.key` for a parameter.

    `values` are floats in SI, with NaN where there is none, or else the cells' text. `converted` is the unit
    that the table had, if that was another.
    """

    header: str
    role: str
    name: str
    type: str
    values: Any
    unit: str = ""
    converted: str = ""

    @property
    def column(self) -> str:
        return self.name.replace(".", "_")

    def description(self) -> dict[str, Any]:
        is_text = self.type == "VARCHAR"
        filled = [one for one in self.values if one] if is_text else self.values[~np.isnan(self.values)]
        if is_text or not len(filled):
            span = ", ".join(list(dict.fromkeys(filled[:CELLS_SEEN]))[:3])[:60]
        else:
            span = f"{np.min(filled):.6g} to {np.max(filled):.6g}"
        unit = f"{self.unit}, from {self.converted}" if self.converted else self.unit
        about = {"column": self.header, "role": self.role, "name": self.column, "unit": unit}
        return about | {"values": span, "blank": len(self.values) - len(filled)}


def read_fields(
    table: DataTable, parameters: Sequence[str], rename: Mapping[str, str], labels: Sequence[str]
) -> list[Field]:
    """Raises `InputError` for a bad cell, naming its row and column."""
    if not any(column.header for column in table.columns):
        raise InputError(
            f"{table.source} has no names for its columns; write a row of names above the numbers"
        )
    names = {_index(table, "--as", old, {}): new.strip() for old, new in rename.items()}
    varied = {_index(table, "--parameters", name, names) for name in parameters}
    varied |= {index for index, name in names.items() if "." in split_unit(name)[0]}
    labelled = {_index(table, "--labels", name, names) for name in labels}
    for index in varied & labelled:
        raise InputError(f"{table.label(index)} cannot be both a parameter and a label; choose one")
    fields = [
        _field(
            table, index, names.get(index), "parameter" if index in varied else "label" * (index in labelled)
        )
        for index in range(len(table.columns))
    ]
    found = [field for field in fields if field]
    _check_names(table, found)
    return found


def _index(table: DataTable, option: str, name: str, renamed: Mapping[int, str]) -> int:
    """A column may be named as the table has it, as SQL will, or by its new name."""
    name = str(name).strip()
    try:
        if table.find(name) is None:
            spellings = [(index, split_unit(new)[0]) for index, new in renamed.items()]
            spellings += [(index, one.name) for index, one in enumerate(table.columns) if one.name]
            for index, other in spellings:
                if column_name(other).lower() == column_name(name).lower():
                    return index
        return table.index(name)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


def _field(table: DataTable, index: int, new_name: str | None, role: str) -> Field | None:
    """None for a column with neither a name nor a value."""
    header = table.columns[index].header
    is_unnamed = not new_name and (not header or re.fullmatch(r"Unnamed: \d+", header))
    own_name, kind, unit, converted = header, "DOUBLE", "", ""
    values: Any
    if index in table.numeric and role != "label" and not (is_unnamed and not role):
        _check_cells(table, index, required=role == "parameter")
        own_name, values, unit, converted = table_column(table, index)
    else:
        values = table.text(index)
        kinds = {cell.lower() for cell in set(values)}
        if kinds == {""} and not header:
            return None
        if role != "label" and {"true", "false"} >= kinds - {""} != set():
            kind, values = (
                "BOOLEAN",
                np.array([{"t": 1, "f": 0}.get(cell[:1].lower(), np.nan) for cell in values]),
            )
        else:
            kind, values = "VARCHAR", _plain_text(values)
            if role != "label" and not is_unnamed:
                _review_text(table, index, values, role)
        if role == "parameter" and "" in kinds:
            raise _bad_cell(table, index, table.text(index).index(""), "", 1)
    role = role or ("label" if kind == "VARCHAR" else "metric")
    name, stated = split_unit(new_name) if new_name else (f"column {index}" if is_unnamed else own_name, "")
    if stated:
        if unit or kind != "DOUBLE":
            raise InputError(f"--as: {header} has its own unit, or holds no numbers; leave out [{stated}]")
        factor, unit = to_si(stated)
        values, converted = values * factor, stated * (factor != 1)
    return Field(header, role, _stored_name(name, role, bool(new_name)), kind, values, unit, converted)


def _plain_text(cells: Sequence[str]) -> list[str]:
    """A name is the same whether its accents were typed on macOS or elsewhere."""
    plain = {cell: unicodedata.normalize("NFC", cell.replace("\0", "")) for cell in set(cells)}
    return [plain[cell] for cell in cells]


def _stored_name(name: str, role: str, is_chosen: bool) -> str:
    if is_chosen and not all(map(NAME.fullmatch, name.split("."))):
        raise InputError(
            f"--as: {name!r} cannot name a column; use letters, digits and underscores, as in load.speed"
        )
    if is_chosen and "." in name:
        return name
    name = column_name(name, alone=role != "parameter")
    name = name if is_chosen and role != "label" else name.lower()
    if role == "parameter":
        return f"{PARAMETERS}.{name}"
    return f"own_{name}" if role == "label" and name in TAKEN_LABELS else name


def _check_cells(table: DataTable, index: int, required: bool) -> None:
    if len(rows := np.flatnonzero(~np.isfinite(table.values[index]))):
        cells = table.text(index)
        if bad := [row for row in rows.tolist() if required or not NO_VALUE.fullmatch(cells[row])]:
            raise _bad_cell(table, index, bad[0], cells[bad[0]], len(bad))


def _bad_cell(table: DataTable, index: int, row: int, cell: str, count: int) -> InputError:
    where = f"{table.source}, {table.place(row)}: column {table.label(index)}"
    more = f" (and {count - 1:,} more below)" * (count > 1)
    if NO_VALUE.fullmatch(cell):
        return InputError(f"{where} is a parameter, but has no value{more}; fill it in, or remove the row")
    return InputError(
        f"{where} holds {cell[:40]!r}, not a finite number{more}; write a number there or leave it empty, "
        "or name the column in --labels"
    )


def _review_text(table: DataTable, index: int, cells: Sequence[str], role: str) -> None:
    filled = [cell for cell in cells[:CELLS_SEEN] if cell]
    numbers = [cell for cell in filled if NEAR_NUMBER.fullmatch(cell)]
    if numbers and (4 * len(numbers) >= len(filled) or table.columns[index].unit):
        odd = next((cell for cell in filled if cell not in numbers), numbers[0])
        NUMBERS_AS_LABEL.notify(
            f"{table.source}, {table.place(cells.index(odd))}: column {table.label(index)} holds {odd[:40]!r}, so "
            f"all of it is kept as text; write plain numbers{', or name it in --labels' * (not role)}"
        )


def _check_names(table: DataTable, fields: Sequence[Field]) -> None:
    seen: dict[str, Field] = {}
    for field in fields:
        if (other := seen.setdefault(field.column.lower(), field)) is not field:
            raise InputError(
                f"{table.source}: the columns {other.header} and {field.header} would both be {field.column}; "
                "rename one in the table, or with --as"
            )
        if inner := next((one for one in fields if one.name.startswith(f"{field.name}.")), None):
            raise InputError(f"--as: {field.name} cannot be both a value and the table of {inner.name}")
    if not any(field.role == "metric" for field in fields):
        raise InputError(
            f"{table.source} has no column of numbers besides its parameters, so it holds no result"
        )
