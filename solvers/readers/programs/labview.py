"""LabVIEW measurement files (.lvm): a header, then segments, each of which may have a header of its own."""

import re
from dataclasses import replace

from windbook.solvers.base.errors import InputError
from windbook.solvers.readers.account import LAYOUT_GUESSED, UNIT_UNKNOWN, Entry, listed
from windbook.solvers.readers.delimited.dialect import parse_number
from windbook.solvers.readers.delimited.free import read_text
from windbook.solvers.readers.headings import DataColumn
from windbook.solvers.readers.measures import measure
from windbook.solvers.readers.table import DataTable

SIGNATURE = "LabVIEW Measurement"
_NAMES = re.compile(r"(?m)^X_Value([\t,]).*$")
_LATER_HEADER = re.compile(r"(?ms)^(?:Notes|Channels)[\t,].*?^X_Value[^\n]*")


def read_lvm(text: str, name: str) -> DataTable:
    """Units come from Y_Unit_Label. Times come from X_Value, or from Delta_X where that column is empty."""
    names = _NAMES.search(text)
    if not names:
        raise InputError(
            f"{name} is a LabVIEW file with no row of names that starts with X_Value; save it again"
        )
    top, mark = text[: names.start()], names[1]
    body, later = _LATER_HEADER.subn(lambda header: "\n" * header[0].count("\n"), text[names.start() :])
    table = read_text("\n" * top.count("\n") + body, name, delimiter=mark)
    settings = {cells[0]: cells for line in top.split("\n") if (cells := line.split(mark))}

    def setting(key: str, index: int = 1) -> str:
        return "".join(settings.get(key, [])[index:][:1]).strip()

    timed, columns, unknown = setting("X_Dimension") in ("", "Time"), [], {}
    for index, column in enumerate(table.columns):
        unit = setting("Y_Unit_Label", index) if index else ""
        if column.header == "X_Value" and timed and index in table.numeric:
            column = DataColumn(column.header, "time", "s")
        elif unit and measure(unit):
            column = column.with_unit(unit)
        elif unit and not column.states_unit:
            unknown[column.header] = unit
        columns.append(replace(column, former=DataColumn()))
    step = parse_number(setting("Delta_X"), setting("Decimal_Separator") or ".") if timed else None
    account = [
        Entry(f"lines 1-{top.count(chr(10))}", "the header, with the units and the step"),
        *table.account,
    ]
    if unknown:
        fate = f"in {listed(set(unknown.values()))}, and taken as SI; give the calibration as force_scale"
        account.append(Entry(listed(unknown), fate, UNIT_UNKNOWN, "loads"))
    if later and 0 not in table.numeric:
        fate = "joined, as if no time passed between them; save a column of times to confirm that"
        account.append(Entry(f"{later + 1:,} segments", fate, LAYOUT_GUESSED))
    return replace(
        table,
        format="LabVIEW measurement",
        columns=tuple(columns),
        step=None if 0 in table.numeric else step,
        account=tuple(account),
    )
