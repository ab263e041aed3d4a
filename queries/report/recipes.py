"""The commands and files that make a report's contents again."""

import json
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from windbook.tracker.campaign.studies import bundled_studies

MAX_FILE_CHARACTERS = 50_000


@dataclass(frozen=True)
class Recipe:
    """How to run one revision. A bundled study needs no `file`; `text` is empty if it is too long."""

    revision: int
    command: str
    file: str | None
    text: str
    ingests: bool = False


def command(*words: str, options: Sequence[tuple[str, str | None]] = ()) -> str:
    """A windbook command to paste. An option with no value is a flag."""
    flags = (word for name, value in options for word in (f"--{name}", value) if word is not None)
    return " ".join(map(_quoted, ["windbook", *words, *flags]))


def _quoted(word: str) -> str:
    """In double quotes where those mean the same on Windows, and otherwise for a POSIX shell."""
    quoted = shlex.quote(word)
    return (
        f'"{word}"' if quoted != word and word.isprintable() and not re.search(r'["$`\\!%]', word) else quoted
    )


def portable_name(name: str) -> str:
    """A file's name that a browser saves as it is, on any system, so that the command below it finds the file."""
    name = re.sub(r'[<>:"/\\|?*\x00-\x1f\x7f]|^[. ]|[. ]$', "_", name)
    return f"_{name}" if re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", name) else name


def recipe(revision: Mapping[str, Any]) -> Recipe:
    """From a row of the `revisions` view. A campaign that was given in Python is written out as a file."""
    source, text, overrides = revision["source"], revision["text"], json.loads(revision["overrides"])
    definition = json.loads(revision["definition"])
    if not text and isinstance(how := definition.get("ingest"), dict):
        return Recipe(revision["revision"], _ingest_command(revision, how), None, "", ingests=True)
    if not text:
        text, overrides = _toml_document(definition), {}
    study = bundled_studies().get(source)
    bundled = study is not None and study.path.read_text(encoding="utf-8") == text
    file = None if bundled else portable_name(source if "." in source else f"{source}.toml")
    argument = f"./{file}" if file and file.startswith("-") else file or source
    settings = [("set", f"{key}={_toml(value)}") for key, value in overrides.items()]
    shown = text if len(text) <= MAX_FILE_CHARACTERS else ""
    return Recipe(revision["revision"], command("run", argument, options=settings), file, shown)


def _ingest_command(revision: Mapping[str, Any], how: Mapping[str, Any]) -> str:
    lists = {name: ",".join(how.get(name) or ()) for name in ("parameters", "labels")}
    options = {
        "campaign": revision["campaign"],
        "solver-name": revision["solver"],
        "sheet": how.get("sheet"),
        **lists,
    }
    renames = [("as", f"{old}={new}") for old, new in how.get("rename", {}).items()]
    return command(
        "ingest", revision["source"], options=[*(item for item in options.items() if item[1]), *renames]
    )


def _toml_document(document: Mapping[str, Any]) -> str:
    tables = {name: value for name, value in document.items() if isinstance(value, dict)}
    lines = _pairs({name: value for name, value in document.items() if name not in tables})
    for name, table in tables.items():
        lines += ["", f"[{_key(name)}]", *_pairs(table)]
    return "\n".join(lines) + "\n"


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(name)} = {_toml(value)}" for name, value in table.items() if value is not None]


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
