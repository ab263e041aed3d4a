"""Finds the source text of a live function or class, in its script or in a notebook's cells."""

import ast
import inspect
import linecache
import re
import sys
import textwrap
from collections import ChainMap
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from types import FunctionType
from typing import Any

NOTEBOOK = "notebook"
_CELL = re.compile(r"ipykernel_\d+|<ipython-input-|<cell")


class NoSourceError(Exception):
    """Why a definition cannot be copied as text."""


@dataclass(frozen=True)
class Definition:
    """`text` defines `name`, and began on `line` of `file`. `scope` holds the variables that it can read.

    `defaults` are those of its arguments that the text would compute afresh, by attribute.
    """

    name: str
    text: str
    file: str
    line: int
    scope: Mapping[str, Any]
    decorated: bool
    postponed: bool
    defaults: Mapping[str, Any] = field(default_factory=dict)


def origin(value: Any) -> str:
    """The file that a function or class was compiled from, as tracebacks name it."""
    functions = (
        _methods(value) if isinstance(value, type) else [inspect.unwrap(getattr(value, "func", value))]
    )
    return next((one.__code__.co_filename for one in functions if isinstance(one, FunctionType)), "")


def file_label(file: str) -> str:
    return NOTEBOOK if _CELL.search(file) else Path(file).name


def find_definition(value: Any, spare_name: str) -> Definition:
    """`spare_name` is for a function whose own name is missing, or stands for something else. Raises `NoSourceError`."""
    return _class(value) if isinstance(value, type) else _function(value, spare_name)


def _function(value: Any, spare_name: str) -> Definition:
    function = inspect.unwrap(value)
    if not isinstance(function, FunctionType):
        raise NoSourceError(f"{value!r} is not written in Python")
    code = function.__code__
    source = "".join(linecache.getlines(code.co_filename, function.__globals__))
    nodes = [
        node
        for node in ast.walk(_parse(source))
        if isinstance(node, ast.FunctionDef | ast.Lambda)
        and (getattr(node, "name", "<lambda>"), _first_line(node)) == (code.co_name, code.co_firstlineno)
    ]
    if len(nodes) != 1:
        raise NoSourceError(f"Python has kept no source of {code.co_name}")
    (node,) = nodes
    # Decorators are copied only if they made something else of the function.
    decorated = function is not value
    if decorated and not getattr(node, "decorator_list", None):
        raise NoSourceError(f"{code.co_name} was wrapped after it was defined")
    if isinstance(node, ast.Lambda):
        name, line, text = spare_name, node.lineno, f"{spare_name} = ({ast.get_source_segment(source, node)})"
    else:
        name, (line, text) = node.name, _text(source, node, _first_line(node) if decorated else node.lineno)
    scope = ChainMap(_enclosed(function), function.__globals__)
    if "<" not in code.co_qualname and scope.get(name, value) is not value:
        name, text = spare_name, re.sub(rf"\bdef\s+{name}\b", f"def {spare_name}", text, count=1)
    computed = not all(map(_is_fixed, (*node.args.defaults, *node.args.kw_defaults)))
    defaults = {key: found for key in ("__defaults__", "__kwdefaults__") if (found := getattr(function, key))}
    return Definition(
        *(name, text, file_label(code.co_filename), line),
        scope=scope,
        decorated=decorated,
        postponed=_postpones(source),
        defaults=defaults if computed and not decorated else {},
    )


def _is_fixed(default: ast.expr | None) -> bool:
    """A constant, or a call such as `key("Height", "m")`, whose text will outlast any pickle of it."""
    if isinstance(default, ast.Call) and ast.unparse(default.func).rpartition(".")[2] == "key":
        return all(map(_is_fixed, (*default.args, *(one.value for one in default.keywords))))
    return isinstance(default, ast.Constant | None)


def _class(value: type) -> Definition:
    methods = _methods(value)
    variables = (
        methods[0].__globals__ if methods else getattr(sys.modules.get(value.__module__), "__dict__", {})
    )
    starts = [method.__code__.co_firstlineno for method in methods[:1]]
    for file, source in _class_sources(methods, variables):
        nodes = [
            node
            for node in ast.walk(_parse(source))
            if isinstance(node, ast.ClassDef)
            and node.name == value.__name__
            and all(node.lineno <= start <= (node.end_lineno or 0) for start in starts)
        ]
        if len(nodes) > 1:
            break
        for node in nodes:
            line, text = _text(source, node, _first_line(node))
            scope = ChainMap(*map(_enclosed, methods), variables)
            return Definition(node.name, text, file_label(file), line, scope, False, _postpones(source))
    raise NoSourceError(f"Python has kept no source of {value.__name__}")


def _class_sources(methods: list[FunctionType], variables: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """A class with no method does not know its file. IPython keeps the cells that it ran in `_ih`."""
    if file := methods[0].__code__.co_filename if methods else variables.get("__file__"):
        yield file, "".join(linecache.getlines(file))
    if not methods:
        yield from ((NOTEBOOK, cell) for cell in reversed(variables.get("_ih", ())))


def _methods(value: type) -> list[FunctionType]:
    """Those written in the class's own body, and not made by a decorator such as `dataclass`."""
    members = (
        one.__func__ if isinstance(one, classmethod | staticmethod) else one for one in vars(value).values()
    )
    return [
        member
        for member in members
        if isinstance(member, FunctionType)
        and member.__code__.co_qualname.startswith(f"{value.__qualname__}.")
    ]


def _enclosed(function: FunctionType) -> dict[str, Any]:
    variables = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):
            variables[name] = cell.cell_contents
    return variables


@lru_cache(maxsize=16)
def _parse(source: str) -> ast.Module:
    try:
        return ast.parse(source)
    except (SyntaxError, ValueError):
        return ast.Module([], [])


def _postpones(source: str) -> bool:
    return any(
        isinstance(node, ast.ImportFrom) and node.module == "__future__" for node in _parse(source).body
    )


def _first_line(node: ast.FunctionDef | ast.ClassDef | ast.Lambda) -> int:
    return min(one.lineno for one in (node, *getattr(node, "decorator_list", ())))


def _text(source: str, node: ast.stmt, start: int) -> tuple[int, str]:
    """The statement as one of a module's own, and the line of `source` that its first line stands for."""
    text = "\n".join(source.split("\n")[start - 1 : node.end_lineno])
    if not node.col_offset:
        return start, text
    has_long_text = any(
        isinstance(one, ast.Constant | ast.JoinedStr) and one.lineno != one.end_lineno
        for one in ast.walk(node)
    )
    flush = textwrap.dedent(text)
    return (start - 1, f"if True:\n{text}") if has_long_text or flush[0].isspace() else (start, flush)
