"""TOML files that people type, with a syntax error's line and likely remedy."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from windbook.solvers.base.errors import InputError

MAX_DEPTH = 50
_DEEP_KEY = re.compile(
    rf"""(?m)(?:^[ \t]*+\[{{0,2}}|[{{,])(?:[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.){{{MAX_DEPTH}}}"""
)


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """The tables of text from `decode_text`. Raises `InputError`, quoting the line at fault."""
    # The parser's time grows with the square of a key's length.
    if _DEEP_KEY.search(text):
        raise _too_deep(name)
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise _too_deep(name) from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        shown = f": {line[:120]}" if line else ""
        raise InputError(f"{name} is not valid TOML: {error}{shown}\n{_remedy(line)}") from None
    check_depth(document, name)
    return document


def check_depth(document: Mapping[str, Any], name: str) -> None:
    """Refuse tables, lists and dotted keys that lie too deep for the recursive code that reads them."""
    pending: list[tuple[Any, int]] = [(document, 0)]
    while pending:
        value, depth = pending.pop()
        if depth > MAX_DEPTH:
            raise _too_deep(name)
        if isinstance(value, Mapping):
            pending += [(item, depth + 1 + str(key).count(".")) for key, item in value.items()]
        elif isinstance(value, list | tuple):
            pending += [(item, depth + 1) for item in value if isinstance(item, Mapping | list | tuple)]


def _too_deep(name: str) -> InputError:
    return InputError(
        f"{name} nests its keys, lists or tables too deeply, past {MAX_DEPTH} levels; flatten them"
    )


def _remedy(line: str) -> str:
    if line.startswith("```"):
        return "Remove the code fence that was copied with the text."
    if "\\" in line:
        return "Write a Windows path with forward slashes, or in single quotes."
    if re.search("[\u2018\u2019\u201c\u201d\u00a0\u2212]", line):
        return "Replace curly quotes, non-breaking spaces and typographic minus signs with plain ones."
    return "Write each key once as key = value, with text in double quotes and numbers like 0.5 or 2.2e7."
