"""Fills `{{speed}}` in a program's arguments and input files."""

import codecs
import json
import re
from collections.abc import Mapping
from typing import Any

from windbook.solvers.base.errors import InputError
from windbook.solvers.user.keys import PARAMETERS

BRACES = '{{"{{"}}'
"""Stands for two opening braces, as in Jinja."""
_PLACE = re.compile(r'\{\{ *(?:"\{\{"|([A-Za-z_][\w.]*) *(?::([^{}\n]*?))?) *\}\}', re.ASCII)


def full_key(name: str) -> str:
    return name if "." in name else f"{PARAMETERS}.{name}"


def places(text: str) -> dict[str, int]:
    """Each name in the text, with the line of its first use."""
    named = [found for found in _PLACE.finditer(text) if found[1]]
    return {found[1]: text.count("\n", 0, found.start()) + 1 for found in reversed(named)}


def fill(text: str, values: Mapping[str, Any]) -> str:
    """`values` are keyed `table.key`. It takes one pass, so a value is never read as a template."""

    def written(found: re.Match[str]) -> str:
        if not found[1]:
            return "{{"
        value = values[full_key(found[1])]
        if not found[2]:
            return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        try:
            return format(value, found[2])
        except (TypeError, ValueError) as error:
            raise InputError(f"{found[0]} cannot be filled with {value!r}: {error}") from None

    return _PLACE.sub(written, text)


def blanked(content: bytes) -> bytes:
    """With a number in every place, so that a template in Python can be parsed."""
    return _PLACE.sub(lambda found: "0" if found[1] else "{{", decoded(content)).encode(errors="replace")


def decoded(content: bytes) -> str:
    """Bytes that are not UTF-8 pass through `filled` unchanged, whatever their code page."""
    return content.decode(*_codec(content))


def filled(content: bytes, values: Mapping[str, Any]) -> bytes:
    return fill(decoded(content), values).encode(*_codec(content))


def _codec(content: bytes) -> tuple[str, str]:
    wide = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}.get(content[:2])
    return (wide, "replace") if wide else ("utf-8", "surrogateescape")
