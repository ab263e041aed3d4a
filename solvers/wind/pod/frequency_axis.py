"""Tells from its heading what the first column of a table of spectra holds."""

import re
import unicodedata
from collections.abc import Iterator

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.notices import Notice, NoticeKind
from windbook.solvers.readers.table import DataColumn

AXIS_ASSUMED = NoticeKind(
    "spectrum-axis",
    "The heading of a table of spectra does not say what its frequencies are, so they are taken to be in Hz.",
    "Head that column `frequency (Hz)`, or `fB/U` for the reduced frequency.",
)

_SPEED = r"[uv]"
_REDUCED = re.compile(
    rf"reduced|normali[sz]ed|nondim|dimensionless|strouhal|^st$|^[fn](r|red|star|bar|hat)$|[fn][bdw]/{_SPEED}"
)
_NO_DIMENSION = re.compile(r"[(\[]\s*(-+|1)\s*[)\]]")
_FREQUENCY = re.compile(r"freq|^[fn]$")
_OTHERS = (
    (rf"velocity|speed|{_SPEED}[hz]?/[fn]", "a reduced velocity"),
    (rf"[fn](?![bdw]/)[a-z]{{1,2}}/{_SPEED}|^[fn]/[fn]", "a frequency that is reduced by something else"),
    (r"period", "a period"),
    (r"omega|ω|circular|angular|wavenumber", "not a frequency in Hz"),
)


def _plain(text: str) -> str:
    """In lower case, without spaces, brackets, or any sign for a product."""
    return re.sub(r"[^\w/]|_", "", unicodedata.normalize("NFKC", text).casefold().replace("\u2044", "/"))


def is_reduced(column: DataColumn) -> bool:
    """Whether the column is f B / U."""
    heading = _plain(column.header)
    if "reduced" not in heading and column.unit.lower() == "hz":
        return False
    return bool(_REDUCED.search(heading) or _NO_DIMENSION.search(column.header)) or bool(
        re.fullmatch(r"[fn]\*", column.name)
    )


def is_frequency(column: DataColumn) -> bool:
    name = _plain(column.name)
    return bool(_FREQUENCY.search(name) or re.match(rf"[fn][bdw]/{_SPEED}|st$|strouhal", name))


def review_axis(column: DataColumn, source: str) -> Iterator[Notice]:
    """Refuses an axis that is neither a frequency nor f B / U, and names one that had to be guessed."""
    reduced, heading = is_reduced(column), _plain(column.header)
    if column.unit and not column.unit_may_be_label and not reduced:
        return
    for pattern, what in _OTHERS:
        if re.search(pattern, heading):
            raise InputError(
                f"{source}: column {column.header} is {what}; give the spectra against frequency in Hz, or "
                "against fB/U, with B the building's width and U the speed at its top"
            )
    if not reduced and not is_frequency(column):
        yield AXIS_ASSUMED(
            f"{source}: the first column is taken as frequency in Hz; head it frequency (Hz), or fB/U if it is "
            "reduced, in load.spectrum_file"
        )
