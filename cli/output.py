"""Prints rows on standard output, or saves them, and logs on standard error."""

import logging
import math
import os
import re
import shutil
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from windbook.api._terminal import (
    Records,
    as_text,
    is_number,
    plain,
    pretty_unit,
    redact,
    save_tables,
    table_format,
    with_error,
    write_csv,
    write_json,
)
from windbook.cli.layout import TextColumn, outline_lines, table_lines
from windbook.cli.shared import Format

MAX_TABLE_ROWS = 2000
CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_NARROWEST = 30


class StandardErrorLog(logging.Handler):
    """Shows each message once, with passwords hidden."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = redact(record.getMessage())
        if message not in self._shown:
            self._shown.add(message)
            say(f"Warning: {message}" if record.levelno >= logging.WARNING else message)


def say(message: str) -> None:
    """A remark for the user, kept out of the results."""
    print(message, file=sys.stderr, flush=True)


@dataclass
class _Saving:
    path: Path
    also_print: bool
    is_done: bool = False


_saving: ContextVar[_Saving | None] = ContextVar("saving", default=None)


@contextmanager
def saving_to(path: Path, *, also_print: bool) -> Iterator[None]:
    """Within the block, rows that are printed as CSV or JSON go to this file."""
    table_format(path)
    token = _saving.set(saving := _Saving(path, also_print))
    try:
        yield
    finally:
        _saving.reset(token)
    if not saving.is_done:
        say(f"There is no table to save, so {path} was not written.")


def print_rows(
    rows: Any,
    format: Format = Format.TABLE,
    columns: Sequence[str] = (),
    *,
    units: Mapping[str, str] | None = None,
    sheets: Callable[[], Mapping[str, Any]] | None = None,
) -> None:
    """`rows` is a list of dictionaries, an Arrow table or a DataFrame. `columns` heads an empty list.

    `sheets` gives the tables of a saved workbook, if those are not just the rows.
    """
    records, saving = Records(rows, columns, units), _saving.get()
    if saving and format is not Format.TABLE:
        if records.names:
            _save(records, sheets, saving.path)
            saving.is_done = True
        if not saving.also_print:
            return
    if format is Format.JSON:
        write_json(records, sys.stdout)
    elif format is Format.CSV:
        if hasattr(sys.stdout, "reconfigure"):  # Windows would write a file in its own code page.
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")
        write_csv(records, sys.stdout)
    else:
        _print_table(records)
    sys.stdout.flush()


def _save(records: Records, sheets: Callable[[], Mapping[str, Any]] | None, path: Path) -> None:
    tables = {path.stem: records}
    if sheets and table_format(path) == "xlsx":
        tables = {title: Records(rows) for title, rows in sheets().items()}
    verb = "Replaced" if path.exists() else "Saved"
    save_tables(tables, path)
    count = sum(map(len, tables.values()))
    say(f"{verb} {path}: {count:,} row{'s' * (count != 1)}" + f" on {len(tables)} sheets" * (len(tables) > 1))


def print_outline(groups: Mapping[str, Sequence[Sequence[str]]]) -> None:
    """Titled groups, each with lines of a name, a value and a meaning."""
    safe = {cell(title): [[cell(text) for text in line] for line in lines] for title, lines in groups.items()}
    print("\n".join(outline_lines(safe, _room())))


def cell(value: Any) -> str:
    """A value for people to read. Control characters cannot reach the terminal."""
    return CONTROL.sub(lambda match: " " if match[0].isspace() else "?", as_text(plain(value)))


def _room() -> float:
    """A file or a pipe has no edge, unless COLUMNS gives it one."""
    has_edge = sys.stdout.isatty() or os.environ.get("COLUMNS", "").isdigit()
    return max(shutil.get_terminal_size().columns, _NARROWEST) if has_edge else math.inf


def _print_table(records: Records) -> None:
    """A column named like another, with `_se` added, is shown as that one's standard error."""
    shown = list(islice(records, MAX_TABLE_ROWS))
    values = {name: [plain(record[index]) for record in shown] for index, name in enumerate(records.names)}
    numeric = {name for name, own in values.items() if all(one is None or is_number(one) for one in own)}
    errors = {name for name in numeric if f"{name}_se" in numeric and None not in _known(values, name)}
    columns = []
    for name, own in values.items():
        if not (str(name).endswith("_se") and name[:-3] in errors):
            spread = values[f"{name}_se"] if name in errors else [None] * len(own)
            cells = [
                with_error(one, error) if error else cell(one) for one, error in zip(own, spread, strict=True)
            ]
            unit = pretty_unit(records.units.get(name, ""))
            columns.append(TextColumn(cell(name), cell(unit and f"({unit})"), cells, name in numeric))
    if columns:
        print("\n".join(table_lines(columns, _room())))
    if not shown:
        say("No rows.")
    elif len(records) > len(shown):
        say(f"Showing {len(shown):,} of {len(records):,} rows. --format csv or json prints them all.")


def _known(values: Mapping[str, list[Any]], name: str) -> list[Any]:
    """The values that have an error."""
    return [one for one, error in zip(values[name], values[f"{name}_se"], strict=True) if error is not None]
