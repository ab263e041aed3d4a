"""Finds units in what people write: a column's header, a cell of a row of units, a title."""

import re
import unicodedata
from dataclasses import dataclass, field, replace

from windbook.solvers.readers import units
from windbook.solvers.readers.measures import measure
from windbook.solvers.readers.units import Quantity

_NO_UNIT = {"", "-", "--", "1", "\N{EN DASH}"}
_NO_UNIT_WORDS = re.compile(r"(?i)text|unitless|dimensionless|none|yes/no")
_BRACKETED = re.compile(r"(.*?)[\s_,]*(?:\[(.*)\]|\((.*)\)|\{(.*)\}|<(.*)>)")
INNER_BRACKETS = re.compile(r"[\[({<【〔](?:in )?([^\[\](){}<>【】〔〕]+)[\])}>】〕]")  # noqa: RUF001
_WORD = re.compile(r"[^\W\d_]+(?:[/·⋅*][^\W\d_]+\d?)*")
_FUSED = re.compile(r"(?<=[A-Za-z])(?<![kM])(?:kN|MN)m?\b|千牛|\u043a\u041d")
_MULTIPLE = re.compile(
    r"(?:(?:\bx|[\u00d7*/])\s*(?:10\^\S+|10{3,}\b|1[eE][+-]?\d+)|\b10\^\S+|\b1[eE][+-]?\d+ |(?<=\bin )0\.0*1 ).*"
)
_SPEED = re.compile(r"(?i)speed|gust|wind|vel|^[vuw]")
_LONGEST_HEADER = 300


@dataclass(frozen=True)
class DataColumn:
    """A column's `header` as written, which is empty if there is none, split into `name` and `unit`."""

    header: str = ""
    name: str = ""
    unit: str = ""
    unit_may_be_label: bool = False
    repeats_others: bool = False
    """Whether other columns hold the same load, as a total holds its parts."""
    former: "DataColumn | None" = field(default=None, compare=False, repr=False)
    """The column as release 0.1.0 understood it, if that was otherwise. Its name still selects the column."""

    @classmethod
    def parse(cls, header: str) -> "DataColumn":
        """Reads `Fx [kN]`, `Fx (kN)`, `Fx_kN`, `Fx kN`, `Fx/kN`, `Fx, kN`, `Fx in kN` and `Fx (kN) roof`."""
        header = " ".join(header.split())
        column = cls(header, *split_header(header))
        if len(header) > _LONGEST_HEADER:
            return column
        multiple = _MULTIPLE.search(header, 1)
        if multiple and multiple.start() < len(column.name):
            name = header[: multiple.start()].removesuffix("in ").rstrip(" _,([")
            return cls(header, name, re.sub(r"[\[\]()]", "", multiple[0]), former=column)
        if column.states_unit and (units.is_unit(column.unit) or measure(column.unit)):
            return column
        if _NO_UNIT_WORDS.fullmatch(column.unit):
            return replace(column, unit="")
        inner = _inner_unit(header)
        if inner is None or (inner[2] and column.unit and not column.unit_may_be_label):
            return column
        return cls(header, *inner, former=column)

    @classmethod
    def group(cls, name: str, count: int, unit: str = "") -> list["DataColumn"]:
        return [cls(f"{name}[{level}]", f"{name}[{level}]", unit) for level in range(count)]

    @property
    def states_unit(self) -> bool:
        """Whether its `unit` is surely one."""
        return bool(self.unit) and not self.unit_may_be_label

    @property
    def unit_is_word(self) -> bool:
        """Whether its `unit` is as likely a word, as in Fx_min and drift_in."""
        return self.unit_may_be_label and units.is_also_word(self.unit)

    @property
    def quantity(self) -> Quantity | None:
        """What its unit measures. In lower case, kn is knots only under the name of a speed."""
        if self.unit == "kn" and not _SPEED.search(self.name):
            return "force"
        return units.quantity_of(self.unit)

    def has_unit_of(self, quantity: Quantity) -> bool:
        """Whether its `unit` counts when the column is used as this quantity, if only to be refused."""
        return self.states_unit or (bool(self.unit) and units.measures(self.unit, quantity))

    def with_unit(self, unit: str) -> "DataColumn":
        """With a unit from elsewhere in the file. Two that differ make one that is refused if it is used."""
        if self.states_unit and units.is_unit(self.unit):
            if unit == self.unit or units.are_equal(self.unit, unit):
                return self
            unit = f"{self.unit} or {unit}"
        return replace(self, unit=unit, unit_may_be_label=False, former=self.former or self)


def unit_cell(text: str) -> str:
    """The unit in a cell of a row of units, without its brackets; empty for a pure number or for text."""
    match = _BRACKETED.fullmatch(text)
    if match and not match[1]:
        text = match[match.lastindex or 0].strip()
    return "" if text in _NO_UNIT or _NO_UNIT_WORDS.fullmatch(text) else text


def split_header(header: str) -> tuple[str, str, bool]:
    """A header's name, the unit that ends it, and whether that might be only a label."""
    for opening in reversed([match.start() for match in re.finditer(r"[\[({<]", header)]):
        match = _BRACKETED.fullmatch(header[opening:])
        inside = match[match.lastindex or 0].strip() if match and not match[1] else None
        if inside is not None and inside.count("(") == inside.count(")") and not inside.isdigit():
            unit = inside.removeprefix("in ")
            return header[:opening].rstrip(" _,") or header, "" if unit in _NO_UNIT else unit, False
    for gap in re.finditer(r"^|\s+in\s+|[\s_,/:-]+", header):
        spelled = _with_slash(header[gap.end() :])
        if units.is_unit(spelled):
            weak = units.is_also_word(spelled)
            before = header[: gap.start()].rpartition(" ")[2]
            if " " in header[: gap.start()] and units.is_unit(before) and not units.is_also_word(before):
                return header[: gap.start()], f"{before} {spelled}", False  # Two units, to be refused.
            if gap.start() or not weak:
                return header[: gap.start()] or header, spelled, weak
    return header, "", False


def _with_slash(unit: str) -> str:
    return re.sub(r"(?i)^(m|km|ft)_(?:per_)?(s|h)$", r"\1/\2", unit)


def _inner_unit(header: str) -> tuple[str, str, bool] | None:
    """As `split_header`, for a unit anywhere else in the header. Outside brackets it may be a label."""
    text = "".join(c if c in "²³¹⁴⁵⁶⁻" else unicodedata.normalize("NFKC", c) for c in header)

    def without(start: int, end: int) -> str:
        return (text[:start].rstrip(" _,") + text[end:]).strip(" _,") or header

    for match in INNER_BRACKETS.finditer(text):
        inside = match[1].strip()
        # A single letter may mark a part, a plural or an argument, as in S(n).
        if inside in ("N", "m", "s", "h") or (len(inside) > 1 and (units.is_unit(inside) or measure(inside))):
            return without(*match.span()), inside, len(inside) == 1
    words = list(_WORD.finditer(text))
    for count in (3, 2, 1):
        for first, last in zip(words, words[count - 1 :], strict=False):
            unit = _with_slash(text[first.start() : last.end()])
            rest = without(first.start(), last.end())
            numbered = text[last.end() : last.end() + 1].isdigit()
            # Words that spell a unit only when they are run together, as M_N does, are none.
            whole = (
                count == 1 or "/" in unit or (units.is_unit(first[0]) and not units.is_also_word(first[0]))
            )
            if (
                whole
                and rest != header
                and not numbered
                and units.is_unit(unit)
                and not units.is_also_word(unit)
            ):
                return rest, unit, True
    if fused := _FUSED.search(text):
        return without(*fused.span()), fused[0], True
    return None
