"""Files that hold several tables, and the choice of one."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice

from windbook.solvers.base.errors import InputError
from windbook.solvers.readers import Channels
from windbook.solvers.readers.account import SHEET_CHOSEN, Entry, listed, quoted
from windbook.solvers.readers.delimited.free import read_text
from windbook.solvers.readers.delimited.named import read_either, read_named
from windbook.solvers.readers.table import DataTable

_PROBE = 100_000
_TITLE_ROWS = 5
_LISTED_NOTES = 10


class Book(ABC):
    """A subclass gives its sheets' `titles` and rows. A cell is a number if it is a float."""

    format: str
    word = "row"

    def __init__(self, name: str, titles: list[str]) -> None:
        self.name, self.titles = name, titles

    @abstractmethod
    def rows(self, title: str) -> Iterator[list[str | float]]:
        """From the sheet's first row and column."""

    def annotations(self, title: str) -> list[tuple[str, str]]:
        """The text of a sheet that is in none of its cells, after its place."""
        return []

    def read(self, sheet: str | None, channels: Channels | None, named: bool) -> DataTable:
        """The sheet of that name, or else the first with a quarter as many digits as the fullest."""
        title = self._choose() if sheet is None else self._find(sheet)
        rows = enumerate((list(map(_plain, row)) for row in self.rows(title)), 1)
        try:
            table = read_either(
                named,
                lambda: read_named(rows, self.name, word=self.word),
                lambda: read_text("\n".join(self._lines(title)), self.name, channels, "\t", aligned=True),
            )
        except InputError as error:
            raise type(error)(
                str(error).replace(f"{self.name}, line ", f"{self.name}, {self.word} ")
            ) from None
        table = replace(table, format=f"{self.format}, sheet {title}", sheet=title)
        notes = self.annotations(title)
        shown = (Entry(place, quoted(text)) for place, text in notes[:_LISTED_NOTES])
        table = replace(table, account=(*table.account, *shown), asides=(*table.asides, *notes))
        others = [other for other in self.titles if other != title]
        if sheet is not None:
            return replace(table, account=table.account + self._entry(others, "not asked for"))
        tables = [other for other in others if _holds_table(self._beginnings[other])]
        rest = [other for other in others if other not in tables]
        account = self._entry(rest, "notes, or too few numbers for a table")
        if tables:
            fate = f"left out, and {title} was read; set sheet to confirm or change that"
            account += (replace(self._entry(tables, fate)[0], kind=SHEET_CHOSEN),)
        asides = tuple((f"sheet {other}", self._beginnings[other]) for other in rest)
        return replace(table, account=table.account + account, asides=table.asides + asides)

    @staticmethod
    def _entry(titles: list[str], fate: str) -> tuple[Entry, ...]:
        return (Entry(f"sheet{'s' * (len(titles) > 1)} {listed(titles)}", fate),) if titles else ()

    def _find(self, sheet: str) -> str:
        wanted = sheet.strip().casefold()
        for title in self.titles:
            if title.strip().casefold() == wanted:
                return title
        for title in self.titles:  # Excel cuts a sheet's name at 31 letters, but not the title in it.
            for line in islice(self._lines(title), _TITLE_ROWS):
                if line.strip().casefold().split() == ["table:", *wanted.split()]:
                    return title
        raise InputError(f"{self.name} has no sheet {sheet!r}; its sheets are {', '.join(self.titles)}")

    def _choose(self) -> str:
        if len(self.titles) == 1:
            return self.titles[0]
        digits = {title: sum(map(str.isdigit, text)) for title, text in self._beginnings.items()}
        return next(title for title in self.titles if 4 * digits[title] >= max(digits.values()))

    @cached_property
    def _beginnings(self) -> dict[str, str]:
        def beginning(title: str) -> str:
            lines, size = [], 0
            for line in self._lines(title):
                lines.append(line)
                if (size := size + len(line) + 1) > _PROBE:
                    break
            return "\n".join(lines)[:_PROBE]

        return {title: beginning(title) for title in self.titles}

    def _lines(self, title: str) -> Iterator[str]:
        return ("\t".join(map(_unmistakable, row)).rstrip("\t") for row in self.rows(title))


def _holds_table(text: str) -> bool:
    """Whether two or more rows hold little but numbers, or many hold a number."""
    rows = [
        [cell.lstrip("-")[:1].isdigit() for cell in line.split("\t") if cell] for line in text.split("\n")
    ]
    return sum(2 * sum(row) > len(row) for row in rows) >= 2 or sum(map(any, rows)) >= 10


def _plain(cell: str | float) -> str:
    if isinstance(cell, str):
        return cell
    return repr(cell).removesuffix(".0")


def _unmistakable(cell: str | float) -> str:
    if isinstance(cell, str):
        return " ".join(cell.replace('"', "").split())
    text = _plain(cell)
    # An exponent keeps 1.234 from looking like thousands.
    return f"{text}e0" if "." in text and "e" not in text else text
