"""The one way in for tables: records, curves, spectra and wind speeds.

A stored file has no name, so every format is recognised from its bytes.
"""

from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from windbook.solvers.base.files import InputFile
    from windbook.solvers.readers.table import DataTable

Channels = Literal["columns", "rows"]
MODEL_HEADER = "windbook-pod.json"
"""The member that marks a zip archive as a POD model, which is not a table."""


def read_table(file: "InputFile", channels: Channels | None = None, sheet: str | None = None) -> "DataTable":
    """The numbers in a file of any supported format. Raises `InputError`, naming the cause.

    `channels` says how an array or a text file with no header is laid out. By default, text has
    a channel in each column, and an array has its samples along its longer axis. `sheet` names a
    sheet of a workbook. What the reader left out or guessed is raised as notices.
    """
    table = _read(file, channels, sheet)
    table = table if table.source == file.name else replace(table, source=file.name)
    table.report()
    return table


def read_columns(file: "InputFile", sheet: str | None = None) -> "DataTable":
    """A table under a row of names, whose columns may hold numbers, words or blanks in any mixture.

    A file with no such row is read as by `read_table`, and its columns may then have no names.
    """
    from windbook.solvers.readers.formats import parse

    table = parse(file.read(), file.name, None, sheet, named=True)
    table.report()
    return table


def read_sheets(file: "InputFile") -> dict[str, "DataTable"]:
    """Every sheet that holds a table, read as by `read_columns`. A file with no sheets has one, named "".

    Call `report` on each table that is used, to raise its notices.
    """
    from windbook.solvers.readers.formats import parse_sheets

    return parse_sheets(file.read(), file.name)


@lru_cache(maxsize=2)
def _read(file: "InputFile", channels: Channels | None, sheet: str | None) -> "DataTable":
    # Imported here so that decoding a campaign file with `readers.text` does not load NumPy.
    from windbook.solvers.readers.formats import parse

    return parse(file.read(), file.name, channels, sheet)
