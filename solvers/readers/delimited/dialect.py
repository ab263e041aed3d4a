"""How a text table separates its cells and spells its numbers."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass

from windbook.solvers.base.errors import InputError
from windbook.solvers.readers.headings import split_header

Line = tuple[int, str]
"""A line's number, counting from 1, and its text."""

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", None: "spaces"}
_DELIMITERS = (";", "\t", "|", ",")
_SPACES = " '\N{RIGHT SINGLE QUOTATION MARK}\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}"
_FULL_WIDTH = 0xFEE0
_TO_ASCII = str.maketrans("\N{MINUS SIGN}\N{EN DASH}", "--") | {
    ord(c) + _FULL_WIDTH: ord(c) for c in "0123456789.+-"
}
_RUN_TOGETHER = re.compile(r"(?<=\d)(?=-\d*\.\d)")
_TRAILING_COMMENT = re.compile(r"(?<=[\d.])\s+(?:#\s|#$|!|//).*")


def _number_pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{grouping}{_SPACES}]\d{{3}})+|\d+"
    # Fortran writes D for E, and drops the letter before a three-digit exponent.
    exponent = rf"[EeDd]([+-]?\d+)|(?<=[{decimal}]\d)([+-]\d{{3}})|(?<=\d{{5}})([+-]\d{{3}})"
    return re.compile(rf"([+-]?)(?=[{decimal}]?\d)({whole})?(?:[{decimal}](\d*))?(?:{exponent})?", re.ASCII)


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def parse_number(cell: str, decimal: str) -> float | None:
    match = _NUMBER[decimal].fullmatch(cell if cell.isascii() else cell.translate(_TO_ASCII))
    if not match:
        return None
    sign, whole, fraction, *exponents = match.groups("")
    digits = whole if whole.isdigit() else re.sub(r"\D", "", whole)
    return float(f"{sign}{digits}.{fraction}0e{''.join(exponents) or 0}")


def is_number(cell: str) -> bool:
    return any(parse_number(cell, decimal) is not None for decimal in ".,")


def trailing_comment(line: str) -> str:
    return match[0] if (match := _TRAILING_COMMENT.search(line)) else ""


@dataclass(frozen=True)
class Dialect:
    """A `delimiter` of None is any run of white space."""

    delimiter: str | None
    decimal: str = "."

    def split(self, line: str) -> list[str]:
        """The cells of a line, trimmed, without the empty ones at its end."""
        line = _TRAILING_COMMENT.sub("", line)
        if self.delimiter is None:
            line = _RUN_TOGETHER.sub(" ", line).rstrip("; \t")
        if '"' not in line:
            cells = line.split(self.delimiter)
        elif self.delimiter is None:
            cells = re.findall(r'"[^"]*"|\S+', line)
        else:
            cells = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
        cells = [cell.strip().strip("\"'\u200b").strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells


def sniff(sample: Sequence[Line], name: str, delimiter: str | None = None) -> Dialect:
    """The dialect of some lines from all over a file. Raises `InputError` if it is ambiguous."""
    numeric = [line for line in sample if _mostly_digits(line[1])] or sample
    texts = [text for _, text in numeric]
    delimiter = delimiter or next((mark for mark in _DELIMITERS if _separates(mark, texts)), None)
    if delimiter == "," and _is_one_column(sample, numeric, name):
        return Dialect(None, ",")
    cells = [(number, cell) for number, text in numeric for cell in Dialect(delimiter).split(text)]
    return Dialect(delimiter, decimal_mark(cells, delimiter, name))


def _mostly_digits(text: str) -> bool:
    return sum(map(str.isdigit, text)) > sum(map(str.isalpha, text))


def _separates(mark: str, texts: list[str]) -> bool:
    rows = [Dialect(mark).split(text) for text in texts if mark in text]
    cells = [cell for row in rows for cell in row]
    if 2 * len(rows) <= len(texts) or not any(map(is_number, cells)):
        return False
    spaced = [cell for cell in cells if " " in cell or "\t" in cell]
    several = [
        cell for cell in spaced if all(map(is_number, cell.split())) and (mark == "," or not is_number(cell))
    ]
    # Tabs that only line the columns up leave empty cells in varying places.
    aligning = mark == "\t" and len({len(row) for row in rows}) > len({sum(map(bool, row)) for row in rows})
    return 2 * len(several) < len(rows) and not aligning


def _is_one_column(sample: Sequence[Line], numeric: Sequence[Line], name: str) -> bool:
    """Whether lines such as 31,4 are one number each, and not two."""
    texts = [text.strip() for _, text in numeric]
    if not all(re.fullmatch(r"[+-]?\d+(,\d+)?([Ee][+-]?\d+)?", text) for text in texts):
        return False
    above = [text for number, text in sample if number < numeric[0][0]]
    if above and "," in above[-1]:
        return False
    if any(re.search(r",0\d|^[^,]*$", text) for text in texts) or (above and split_header(above[-1])[1]):
        return True
    if above:
        raise InputError(
            f"{name}, line {numeric[0][0]}: {texts[0]} may be one number with a decimal comma, or two "
            "numbers; write decimal points, or give each column a name"
        )
    return False


def decimal_mark(cells: list[Line], delimiter: str | None, name: str) -> str:
    """The decimal mark of some cells, given with their lines. Raises `InputError` if it is ambiguous."""
    proof: dict[str, Line] = {}
    doubt: dict[str, Line] = {}
    for number, cell in cells:
        readings = [mark for mark in ".," if parse_number(cell, mark) is not None]
        if len(readings) == 1:
            proof.setdefault(readings[0], (number, cell))
        elif readings and (mark := next((mark for mark in ".," if mark in cell), None)):
            doubt.setdefault(mark, (number, cell))
    if len(proof) == 2:
        (first, point), (second, comma) = proof["."], proof[","]
        raise InputError(
            f"{name} has a decimal point in line {first} ({point}) and a decimal comma in line {second} "
            f"({comma}); use one of them throughout"
        )
    if proof:
        return next(iter(proof))
    usual, unusual = ",." if delimiter == ";" else ".,"
    if unusual in doubt:
        number, cell = doubt[unusual]
        raise InputError(
            f"{name}, line {number}: in {cell}, {unusual!r} may mark decimals or thousands; "
            "save the file as comma-separated, with decimal points and no thousands separators"
        )
    return usual if usual in doubt else "."
