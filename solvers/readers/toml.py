"""TOML files that people type, with a syntax error's line and likely remedy."""

import re
import tomllib
from typing import Any

from windbook.solvers.base.errors import InputError


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """The tables of text from `decode_text`. Raises `InputError`, quoting the line at fault."""
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{name} nests its lists or tables too deeply") from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        shown = f": {line[:120]}" if line else ""
        raise InputError(f"{name} is not valid TOML: {error}{shown}\n{_remedy(line)}") from None


def _remedy(line: str) -> str:
    if line.startswith("```"):
        return "Remove the code fence that was copied with the text."
    if "\\" in line:
        return "Write a Windows path with forward slashes, or in single quotes."
    if re.search("[\u2018\u2019\u201c\u201d\u00a0\u2212]", line):
        return "Replace curly quotes, non-breaking spaces and typographic minus signs with plain ones."
    return "Write each key once as key = value, with text in double quotes and numbers like 0.5 or 2.2e7."
