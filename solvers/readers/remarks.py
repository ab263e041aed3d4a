"""What the text around a table says of its numbers: the units and factors in titles, comments and notes."""

import re
from collections.abc import Iterable, Iterator

from windbook.solvers.readers import units
from windbook.solvers.readers.account import FACTOR_IGNORED, Entry, quoted
from windbook.solvers.readers.headings import INNER_BRACKETS
from windbook.solvers.readers.units import Quantity

_MENTION = re.compile(r"(\d\s*-?)?([\[(]?)([^\W\d_][^\s\d,;:=()\[\]]*)(?=( (?:m|ft|mm)\b)?)")
_TONS = re.compile(r"(?i)(?<!\d )\b(ton(?:ne)?s?|tonf)\b|\bunits?\W+(t)\b")
_FACTOR_NAME = re.compile(r"(?i)(factor|gain|multiplier|conversion|[a-z][_.]scale)$")
_FACTOR_TEXT = re.compile(
    r"(?i)(?:(?:factor|\bgain|\bmultiplier|\b(?:multipl(?:y|ied)|divided?|scaled?)(?: \w+){0,3} by)\W{0,6}(?:of )?"
    r"|(?<!\d )(?<!\w)[x\u00d7*] ?(?=10\^|1e|10{3}))"
    r"(?!1(?:[.,]0*)?(?![\d.,e]))\d++(?:[.,]\d++)*+(?! ?:| ?(?:[mc]?m|in|ft)\b)"
)
_NOT_OF_LOADS = re.compile(
    r"(?i)length|geom|model|time|vel|speed|peak|gust|safety|shape|damping|direction|topograph|importance|relax"
)
_QUALIFIER = 25
"""The characters before a factor that may say what it is a factor of."""


def mentioned_unit(remark: str, quantity: Quantity) -> str | None:
    """A unit of `quantity`, other than SI, that a title or comment names, as in "forces in kN".

    One that follows a number, as in "10 min record", describes that number alone.
    """
    for match in _MENTION.finditer(remark):
        word = (match[3] + (match[4] or "") * (quantity == "moment")).rstrip(".")
        announced = match[2] or re.search(r"(?i)(\bin|\bunits?\W*)\s$", remark[: match.start()][-12:])
        if match[1] or ((units.is_also_word(word) or quantity == "time") and not announced):
            continue
        for spelling in (word, match[3].rstrip(".")):
            if set(units.usual_factors(spelling, quantity).values()) - {1}:
                return spelling
    return None


def suggested_unit(text: str, quantity: Quantity) -> str | None:
    """As `mentioned_unit`, or the force in a system of units such as Kip-in or KN_m_C, or a ton."""
    text = text.replace("_", ", ")
    found = mentioned_unit(text, quantity)
    if found or quantity not in ("force", "moment"):
        return found
    tons = _TONS.search(text)
    return mentioned_unit(re.sub(r"[-/·*.]", " ", text), "force") or (tons[1] or tons[2] if tons else None)


def defined_unit(remark: str) -> tuple[str, str] | None:
    """The column and unit in a line of a legend, such as "FXX = Highest gust (in 0.1 m/s)" or "Fx [kN]: drag"."""
    legend = re.match(r"\W*(\w+)\s*(?:\[[^\]]*\]\s*)?[=:-][\s-]+[^\W\d_]", remark)
    for match in INNER_BRACKETS.finditer(remark) if legend else ():
        if legend and not units.is_also_word(match[1]) and units.quantity_of(match[1]):
            return legend[1], match[1]
    return None


def names_factor(name: str) -> bool:
    """Whether a number of this name may be meant to multiply the loads."""
    return bool(_FACTOR_NAME.search(name)) and not _NOT_OF_LOADS.search(name)


def unapplied(part: str, factor: str) -> Entry:
    fate = f"{factor}, not applied; if it scales the loads, give it as force_scale, and remove it here"
    return Entry(part, fate, FACTOR_IGNORED, "loads")


def factors(texts: Iterable[tuple[str, str]]) -> Iterator[Entry]:
    """The account of texts, given with their places, that say "scale factor: 1000", "multiply by 4.5" or "x 10^3"."""
    for place, text in texts:
        for match in _FACTOR_TEXT.finditer(text):
            if not _NOT_OF_LOADS.search(text[max(match.start() - _QUALIFIER, 0) : match.end()]):
                yield unapplied(place, quoted(text[max(match.start() - _QUALIFIER, 0) :]))
                break
