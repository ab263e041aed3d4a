"""Saves rows as CSV, as a workbook or as Parquet."""

import io
import json
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from windbook.queries.tables.records import Records, plain, write_csv
from windbook.queries.tables.units import with_units
from windbook.solvers.base.errors import InputError
from windbook.tracker.store import keep_aside

# What Excel can hold.
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT, _LONGEST_TITLE, _LARGEST_WHOLE = (
    1_048_575,
    16_384,
    32_767,
    31,
    10**15,
)
_MARK = b"Saved by windbook"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def table_format(path: Path) -> str:
    """The format that a file's ending asks for. Call it before long work, to refuse a bad name early."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in ("csv", "xlsx", "parquet"):
        figure = ". --save is for rows, and `plot --output` for figures" * (kind in ("png", "svg", "pdf"))
        raise InputError(
            f"cannot tell the format of the table {path}; end its name in .csv, .xlsx or .parquet{figure}"
        )
    return kind


def save_tables(sheets: Mapping[str, Records], path: Path) -> Path:
    """Only a workbook can hold more than one table."""
    from windbook.queries.drawing.saving import write_output

    kind = table_format(path)
    if kind == "xlsx":
        content = _workbook(sheets)
        if path.is_file() and not _is_untouched(path):
            keep_aside(path, "a workbook that another program saved")
        return write_output(path, content)
    (records,) = sheets.values()
    return write_output(path, _csv(records) if kind == "csv" else _parquet(records))


def _is_untouched(workbook: Path) -> bool:
    """Whether it is as windbook wrote it. Any other may hold sheets that its user expects to keep."""
    try:
        with zipfile.ZipFile(workbook) as parts:
            return parts.comment == _MARK  # A program that saves the workbook drops the comment.
    except zipfile.BadZipFile:
        return False


def _csv(records: Records) -> bytes:
    text = io.StringIO(newline="")
    write_csv(records, text)
    return text.getvalue().encode(errors="backslashreplace")


def _parquet(records: Records) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    table = records.rows
    if isinstance(table, list):
        table = pa.table({name: _typed([plain(row.get(name)) for row in table]) for name in records.names})
    content = io.BytesIO()
    try:
        pq.write_table(with_units(table.rename_columns(records.names), records.units), content)
    except pa.ArrowNotImplementedError as error:
        raise InputError(f"Parquet cannot hold one of the columns ({error}); save as .csv") from None
    return content.getvalue()


def _typed(values: list[Any]) -> Any:
    """A column of mixed values, as `show` and `diff` have, is text."""
    import pyarrow as pa

    kinds = {type(value) for value in values if value is not None}
    if kinds <= {int, float} or kinds == {bool}:
        return pa.array(values)
    return pa.array([None if value is None else _text(value) for value in values], pa.string())


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _workbook(sheets: Mapping[str, Records]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    for records in sheets.values():
        if len(records) > _MOST_ROWS or len(records.names) > _MOST_COLUMNS:
            raise InputError(
                f"a sheet cannot hold {len(records):,} rows of {len(records.names):,} columns; save as .csv or .parquet"
            )
    book = Workbook(write_only=True)
    for title, records in sheets.items():
        sheet = book.create_sheet(_sheet_title(title))
        sheet.freeze_panes = "A2"
        units = records.units
        headings = [
            _text_cell(sheet, f"{name} [{units[name]}]" if units.get(name) else name)
            for name in records.names
        ]
        for number, heading in enumerate(headings, start=1):
            heading.font = Font(bold=True)
            sheet.column_dimensions[get_column_letter(number)].width = min(
                max(len(heading.value) + 3, 12), 50
            )
        sheet.append(headings)
        for record in records:
            sheet.append([_cell(sheet, plain(value)) for value in record])
    content = io.BytesIO()
    book.save(content)
    with zipfile.ZipFile(content, "a") as parts:
        parts.comment = _MARK
    return content.getvalue()


def _sheet_title(text: str) -> str:
    """Excel forbids some characters, and keeps the name History for itself."""
    title = re.sub(r"[\\/*?:\[\]'\x00-\x1f]", " ", _NOT_XML.sub(" ", text))[:_LONGEST_TITLE].strip()
    return f"{title} rows".strip() if title.lower() in ("", "history") else title


def _cell(sheet: Any, value: Any) -> Any:
    """A long whole number, such as a seed, is text, or Excel would round it."""
    if value is None or isinstance(value, float) or (isinstance(value, int) and abs(value) < _LARGEST_WHOLE):
        return value
    return _text_cell(sheet, _text(value))


def _text_cell(sheet: Any, text: str) -> Any:
    """Never a formula, whatever it starts with."""
    from openpyxl.cell import WriteOnlyCell

    if len(text) > _LONGEST_TEXT:
        raise InputError(f"a cell cannot hold a text of {len(text):,} characters; save as .csv or .parquet")
    cell = WriteOnlyCell(sheet, _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text))
    cell.data_type = "s"
    return cell
