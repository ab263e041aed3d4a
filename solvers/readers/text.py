"""Turns the bytes of a text file into text, however an editor or a spreadsheet saved it."""

import codecs
import re
import unicodedata

from windbook.solvers.base.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_PROBE = 4096
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{3}")


def decode_text(content: bytes, name: str) -> str:
    """The text, with "\\n" for every line ending and no byte-order mark.

    Tries a byte-order mark, unmarked UTF-16, UTF-8, then a legacy code page. Code pages agree on
    digits and on ASCII names, so a wrong guess can only garble a label. Raises `InputError` for
    bytes that are not text.
    """
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    encoding = encoding or _unmarked_utf16(content[:_PROBE])
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{name} starts as {encoding.upper()} text but is damaged at byte {error.start}; "
                "save it again as UTF-8"
            ) from None
        text = content.decode(_code_page(content[: 16 * _PROBE]), errors="replace")
    if _CONTROL.search(text, 0, _PROBE):
        raise InputError(f"{name} is not a text file; save it as plain text, in UTF-8")
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    return text.replace("\ufeff", "").removesuffix("\x1a")


def plain_label(label: str) -> str:
    """What is left of a name without the ways in which one person may type it twice: case, width, spaces, a last period."""
    return "".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(start: bytes) -> str:
    as_utf8 = start.decode(errors="replace")
    strays = as_utf8.count("\ufffd")
    if len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) > 4 * strays:
        return "utf-8"
    # Western text has isolated accents, too few for a detector; other scripts have runs of them.
    if not _FOREIGN_WORD.search(start):
        return "cp1252"
    from charset_normalizer import from_bytes

    labels = b"\n".join(line for line in start.splitlines() if not line.isascii())
    pages = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "cp950"]
    best = from_bytes(labels, cp_isolation=pages).best()
    return best.encoding if best else "cp1252"
