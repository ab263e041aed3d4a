"""Files that the user's code names, but that are not stored with it.

A program may only warn of a file that it cannot find, and go on with no load. So the names are gathered when
the code is stored. One that a case does not write for itself is an input that the case has lacked.
"""

import ast
import os
import re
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
    names = {*arguments, *(name for source in code.files.items() for name in _names(*source))}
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


def _names(file: str, content: bytes) -> Iterator[str]:
    if len(content) > LARGEST_SOURCE or "\0" in (text := templates.decoded(content)):
        return
    if not file.endswith(".py"):
        yield from _NAME.findall(_COMMENT.sub("", text))
        return
    with suppress(SyntaxError, ValueError):
        for statement in ast.parse(templates.blanked(content)).body:
            if not (isinstance(statement, ast.If) and "__name__" in ast.unparse(statement.test)):
                texts = (one.value for one in ast.walk(statement) if isinstance(one, ast.Constant))
                yield from (one for one in texts if isinstance(one, str) and "." in one and "\n" not in one)
