"""Files that the user's code names, but that are not stored with it.

A program may only warn of a file that it cannot find, and go on with no load. So the names are gathered when
the code is stored. One that a case does not write for itself is an input that the case has lacked.
"""

import ast
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from windbook.solvers.base.notices import Notice, NoticeKind
from windbook.solvers.user import templates
from windbook.solvers.user.code import Code

MENTIONS = "mentions"
LARGEST_SOURCE = 256 * 1024
_NAME = re.compile(r"(?<![\w./\\:~-])[\w./\\:~-]{1,250}\.[A-Za-z]\w{0,7}\b")
_COMMENT = re.compile(r"(?m)(^\s*(%|!|//|\*)|#).*")
_NO_INPUT = re.compile(r"(?i)\.(png|jpg|pdf|svg|html|md|log|toml|ipynb|exe|bat)$")

FILE_UNTRACKED = NoticeKind(
    "file-untracked",
    "The user's own code reads or names a file that is not stored with the case. Either the code does not find "
    "it, or an edit to it makes no new case.",
    "List the file in `files` and name it by its relative path, or give the argument the type `Path`.",
)


def with_mentions(
    code: Code, folders: Iterable[Path], arguments: Iterable[str] = (), outputs: Iterable[str] = ()
) -> Code:
    """With a hint of the files that it and the `arguments` name, by their full paths or from one of the `folders`."""
    names = {*arguments, *_in_python(code), *_in_other_text(code)}
    found = {
        name
        for folder in folders
        for name in names
        if os.path.isfile(folder / name)
        and not _NO_INPUT.search(name)
        and not (os.path.isabs(name) and (is_stored(Path(name), code) or _is_program(name)))
    }
    found -= {name for name in found if Path(name).as_posix() in {*code.files, *outputs}}
    return replace(code, hints={**code.hints, MENTIONS: sorted(found)}) if found else code


def review_mentions(code: Code, scratch: Path) -> Iterator[Notice]:
    """After a case has run in `scratch`."""
    for name in code.hints.get(MENTIONS, ()):
        if os.path.isabs(name):
            yield untracked(Path(name), code)
        elif not (scratch / name).exists():
            yield FILE_UNTRACKED(
                f"the code names {name}, which was not in the scratch folder where it ran; list it in {_key(code)}"
            )


def untracked(path: Path, code: Code) -> Notice:
    return FILE_UNTRACKED(
        f"the code uses {path}, which is not stored with the case, so an edit to it would go unseen; "
        f"list it in {_key(code)}"
    )


def is_stored(path: Path, code: Code) -> bool:
    """Whether the code's version covers what the file holds now."""
    stored = [content for name, content in code.files.items() if Path(name).name == path.name]
    with suppress(OSError):
        content = path.read_bytes() if stored else None
        return content is not None and (content in stored or content.replace(b"\r\n", b"\n") in stored)
    return False


def _key(code: Code) -> str:
    return "files" if code.kind == "python" else "command.files"


def _is_program(path: str) -> bool:
    return "bin" in Path(path).parts


def _in_other_text(code: Code) -> Iterator[str]:
    for file, content in code.files.items():
        if not file.endswith(".py") and len(content) <= LARGEST_SOURCE:
            text = templates.decoded(content)
            yield from () if "\0" in text else _NAME.findall(_COMMENT.sub("", text))


def _in_python(code: Code) -> Iterator[str]:
    """The texts of what can run: the modules' own statements, and the definitions that those or the solver use."""
    definitions: dict[str, list[ast.AST]] = defaultdict(list)
    waiting: list[ast.AST] = [ast.Name(code.entry.get("name", ""))]
    for statement in _statements(code):
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            definitions[statement.name].append(statement)
        elif code.kind != "python" or not (
            isinstance(statement, ast.If) and "__name__" in ast.unparse(statement.test)
        ):
            waiting.append(statement)
    while waiting:
        for node in ast.walk(waiting.pop()):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                yield from [node.value] * ("." in node.value and "\n" not in node.value)
            for field in ("id", "attr", "name"):
                waiting += definitions.pop(getattr(node, field, ""), [])


def _statements(code: Code) -> Iterator[ast.stmt]:
    for file, content in code.files.items():
        with suppress(SyntaxError, ValueError):
            yield from ast.parse(templates.blanked(content)).body if file.endswith(".py") else ()
