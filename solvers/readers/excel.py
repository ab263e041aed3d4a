"""Excel workbooks. A sheet goes through the text reader, so it may be laid out as freely as a CSV file."""

import datetime
import io
import warnings
import zipfile
from dataclasses import replace
from typing import Any

from windbook.solvers.base.errors import InputError, log
from windbook.solvers.base.files import check_bytes
from windbook.solvers.readers import Channels
from windbook.solvers.readers.delimited import read_text
from windbook.solvers.readers.table import WORKBOOK, DataTable


def read_workbook(content: bytes, name: str, channels: Channels | None, sheet: str | None) -> DataTable:
    """The sheet of that name, or else the first that holds a table."""
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_bytes(f"{name}, unpacked,", sum(member.file_size for member in archive.infolist()))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions, which hold no numbers.
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        titles = [page.title for page in book.worksheets]
        wanted = [
            title for title in titles if sheet is None or title.strip().casefold() == sheet.strip().casefold()
        ]
        if not wanted:
            raise InputError(f"{name} has no sheet {sheet!r}; its sheets are {', '.join(titles)}")
        texts = {title: _text(book[title]) for title in wanted}
    sizes = {title: sum(map(str.isdigit, text[:100_000])) for title, text in texts.items()}
    tables = [title for title in wanted if 4 * sizes[title] >= max(sizes.values())]
    if len(tables) > 1 and sizes[tables[0]]:
        log.warning(
            f"{name} has numbers in the sheets {', '.join(tables)}; reading {tables[0]}. Set sheet to read another"
        )
    try:
        table = read_text(texts[tables[0]], name, channels, delimiter="\t")
    except InputError as error:
        raise InputError(str(error).replace(f"{name}, line ", f"{name}, row ")) from None
    return replace(table, format=f"{WORKBOOK}, sheet {tables[0]}")


def _text(sheet: Any) -> str:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
    return "\n".join("\t".join(map(_cell, row)) for row in sheet.iter_rows(values_only=True))


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        # An exponent keeps 1.234 from looking like thousands.
        return f"{value!r}e0" if "e" not in repr(value) else repr(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return " ".join(str(value).replace('"', "").split())
