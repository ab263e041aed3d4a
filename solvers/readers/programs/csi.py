"""Tables from ETABS and SAP2000: a title that starts with TABLE:, a row of names and a row of units."""

import re
from collections.abc import Iterator
from dataclasses import replace

from windbook.solvers.readers.account import Entry
from windbook.solvers.readers.delimited.named import find_delimiter, text_rows
from windbook.solvers.readers.headings import DataColumn
from windbook.solvers.readers.sheets import Book
from windbook.solvers.readers.table import TIME_NAMES, DataTable

_TITLE = re.compile(r'(?m)^"?TABLE:[ "]*([^\n]*?)[",;\t ]*$')


class Export(Book):
    """A text file of several tables, each of which counts as a sheet."""

    format = "text"
    word = "line"

    def __init__(self, text: str, name: str) -> None:
        titles = list(_TITLE.finditer(text))
        ends = [*(title.start() for title in titles[1:]), len(text)]
        self._texts: dict[str, str] = {}
        for title, end in zip(titles, ends, strict=True):
            line = text.count("\n", 0, title.start())
            own = f"{title[1]} (line {line + 1})" if title[1] in self._texts else title[1]
            self._texts[own] = "\n" * line + text[title.start() : end]
        super().__init__(name, list(self._texts))

    def rows(self, title: str) -> Iterator[list[str | float]]:
        text = self._texts[title]
        return (list(cells) for _, cells in text_rows(text, find_delimiter(text) or ","))


def has_several_tables(text: str) -> bool:
    return text.count("TABLE:") > 1 and len(_TITLE.findall(text)) > 1


def interpret(table: DataTable) -> DataTable:
    """These programs' tons are metric, and the step numbers of a time history are its times."""
    if not any(_TITLE.match(remark.strip()) for _, remark in table.remarks):
        return table
    columns = [replace(column, unit=_metric(column.unit)) for column in table.columns]
    names = [column.name.replace(" ", "").casefold() for column in columns]
    step = next((names.index(name) for name in ("stepnum", "stepnumber") if name in names), None)
    account = table.account
    timed = "steptype" in names and set(table.text(names.index("steptype"))) == {"Time"}
    if step is not None and timed and not set(names) & set(TIME_NAMES):
        columns[step] = DataColumn(columns[step].header, "time", "s", former=columns[step])
        account += (Entry("the type of step", f"always Time, so {columns[step].header} holds the times"),)
    return replace(table, columns=tuple(columns), account=account)


def _metric(unit: str) -> str:
    return re.sub(r"(?i)\bton(f?)\b", lambda match: "tf" if match[1] else "t", unit)
