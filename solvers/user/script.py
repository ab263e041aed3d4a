"""Writes a function or class of a script or a notebook out as a module, with all that it uses.

The script itself cannot be imported, since that would run it again, and the rest of it is no part of
the solver: editing the sweep must not make new cases. So only the definitions that the solver reaches
are copied, and the variables that they read are stored with the values that they have now.
"""

import ast
import builtins
import io
import math
import pickle
import symtable
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from types import FunctionType, ModuleType
from typing import Any

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.notices import NoticeKind
from windbook.solvers.user.definitions import Definition, NoSourceError, find_definition, origin

MODULE, VALUES, TARGET = "windbook_script", "windbook_values", "_solver"

NO_SOURCE = NoticeKind(
    "code-without-source",
    "The source of a function or class could not be found or set apart, so it is stored as bytecode, "
    "which only the same version of Python can run.",
    "Define it at the top level of a file or of a notebook's cell.",
)

_READER = f'''
def _stored(number):
    import pathlib, pickle

    class Reader(pickle.Unpickler):
        def persistent_load(self, name):
            return globals()[name]

    with pathlib.Path(__file__).with_name("{VALUES}").joinpath(f"{{number}}.pickle").open("rb") as file:
        return Reader(file).load()
'''


def write_script(target: Any, name: str) -> tuple[dict[str, bytes], dict[str, Any]]:
    """The files in which `MODULE.TARGET` is the target, and the hints that go with them."""
    script = _Script(getattr(getattr(target, "func", target), "__module__", "__main__"))
    try:
        script.bind(TARGET, target)
        return script.files()
    except NoSourceError as error:
        NO_SOURCE.notify(
            f"{name} is stored as bytecode, which only Python {python_version()} can run, because {error}; "
            "define it at the top level of a file or of a cell"
        )
    script = _Script(script.home)
    script.bind_bytecode(name, target)
    files, hints = script.files()
    return files, hints | {"python": python_version(), "compiled_from": origin(target)}


def python_version() -> str:
    return "{}.{}".format(*sys.version_info)


class _Script:
    """`home` is the module whose definitions are copied. Those of any other module are imported."""

    def __init__(self, home: str) -> None:
        self.home = home
        self.bound: dict[str, Any] = {}
        self.parts: list[tuple[str, Definition | None]] = []
        self.values: list[bytes] = []

    def files(self) -> tuple[dict[str, bytes], dict[str, Any]]:
        postponed = any(definition and definition.postponed for _, definition in self.parts)
        text = "from __future__ import annotations\n" * postponed + _READER * bool(self.values)
        places = []
        for part, definition in self.parts:
            if definition:
                text += "\n\n"
                places.append([text.count("\n") + 1, part.count("\n") + 1, definition.file, definition.line])
            text += part + "\n"
        values = {f"{VALUES}/{number}.pickle": content for number, content in enumerate(self.values)}
        return {f"{MODULE}.py": text.encode(), **values}, {"places": places}

    def bind(self, name: str, value: Any) -> None:
        """Make `name` stand for `value`."""
        if self._is_own(value) and (defined := self._define(value)) == name:
            return
        if not self._claim(name, value):
            return
        if isinstance(value, ModuleType):
            if value.__name__ == "__main__":
                raise NoSourceError(f"{name} is the script itself")
            self._write(f"import {value.__name__}" + f" as {name}" * (name != value.__name__))
        elif self._is_own(value):
            self._write(f"{name} = {defined}")
        elif module := _public_home(value):
            self._write(f"from {module} import {value.__name__}" + f" as {name}" * (name != value.__name__))
        else:
            self._write(f"{name} = {self._expression(name, value)}")

    def bind_bytecode(self, name: str, value: Any) -> None:
        import cloudpickle  # type: ignore[import-untyped]

        self._write(f"{TARGET} = {self._pickled(name, value, cloudpickle.Pickler)}")

    def _claim(self, name: str, value: Any) -> bool:
        """Whether the name is still to be bound."""
        if name not in self.bound:
            self.bound[name] = value
            return True
        if self.bound[name] is not value:
            raise NoSourceError(f"it uses two different things that are both called {name}")
        return False

    def _write(self, line: str) -> None:
        if (line, None) not in self.parts:
            self.parts.append((line, None))

    def _need(self, module: str) -> None:
        self._write(f"import {module} as _")

    def _is_own(self, value: Any) -> bool:
        """Whether it is a function or class that no other process could import."""
        if not isinstance(value, type | FunctionType) and not (
            callable(value) and hasattr(value, "__wrapped__")
        ):
            return False
        nested = isinstance(value, FunctionType) and "<" in value.__qualname__
        return nested or getattr(value, "__module__", None) in (self.home, "__main__", None)

    def _define(self, value: Any) -> str:
        """Copy a definition, after what it needs in order to be made. Returns its name."""
        if known := [name for name, other in self.bound.items() if other is value]:
            return known[0]
        definition = find_definition(value, f"_function_{len(self.bound)}")
        self._claim(definition.name, value)
        early, late = _global_names(definition)
        if missing := [
            name for name in early if name not in definition.scope and not hasattr(builtins, name)
        ]:
            raise NoSourceError(f"{definition.name} was made from {missing[0]}, which is gone")
        self._bind_all(early + late * definition.decorated, definition.scope)
        self.parts.append((definition.text, definition))
        for attribute, default in definition.defaults.items():
            self._write(f"{definition.name}.{attribute} = {self._expression(definition.name, default)}")
        self._bind_all(late, definition.scope)
        for module in _submodules(definition):
            self._need(module)
        return definition.name

    def _bind_all(self, names: list[str], scope: Mapping[str, Any]) -> None:
        for name in names:
            if name in scope and not name.startswith("__"):
                self.bind(name, scope[name])

    def _expression(self, name: str, value: Any) -> str:
        with suppress(ValueError, RecursionError):
            return _literal(value)
        return self._pickled(name, value, pickle.Pickler)

    def _pickled(self, name: str, value: Any, base: Any) -> str:
        script = self

        class Writer(base):
            def persistent_id(self, item: Any) -> str | None:
                if base is pickle.Pickler and script._is_own(item):
                    return script._define(item)
                # The import lets the search for the user's modules see what the value needs.
                if isinstance(item, ModuleType) and item.__name__ != "__main__":
                    script._need(item.__name__)
                elif isinstance(item, type | FunctionType) and (module := _public_home(item)):
                    script._need(module)
                return None

        sink = io.BytesIO()
        try:
            Writer(sink, protocol=5).dump(value)
        except (pickle.PicklingError, TypeError, AttributeError, ValueError, RecursionError) as error:
            raise InputError(
                f"{name} cannot be stored with the code ({error}); create it inside the function"
            ) from None
        self.values.append(sink.getvalue())
        return f"_stored({len(self.values) - 1})"


def _public_home(value: Any) -> str | None:
    """The shortest module path that offers a function or class, since private paths move between releases."""
    module, name = getattr(value, "__module__", None), getattr(value, "__name__", None)
    if not isinstance(module, str) or not isinstance(name, str) or module == "__main__":
        return None
    parts = module.split(".")
    candidates = [".".join(parts[: end + 1]) for end in range(len(parts))]
    for candidate in ["windbook.api"] * (parts[0] == "windbook") + candidates:
        if getattr(sys.modules.get(candidate), name, None) is value:
            return candidate
    return None


def _literal(value: Any) -> str:
    """Source text for plain data. Raises `ValueError` for anything else."""
    kind = type(value)
    if value is None or kind in (bool, int, str, bytes) or (kind is float and math.isfinite(value)):
        return repr(value)
    if kind is list:
        return f"[{', '.join(map(_literal, value))}]"
    if kind is tuple:
        return f"({''.join(f'{_literal(item)}, ' for item in value)})"
    if kind is dict:
        return "{" + ", ".join(f"{_literal(key)}: {_literal(item)}" for key, item in value.items()) + "}"
    if kind in (set, frozenset):
        return f"{kind.__name__}([{', '.join(sorted(map(_literal, value)))}])"
    raise ValueError(kind)


def _global_names(definition: Definition) -> tuple[list[str], list[str]]:
    """The names that it reads from outside: when it is defined, and when it is called."""
    early: set[str] = set()
    late: set[str] = set()

    def visit(table: symtable.SymbolTable, names: set[str]) -> None:
        names.update(one.get_name() for one in table.get_symbols() if one.is_global() and one.is_referenced())
        for child in table.get_children():
            visit(child, names if isinstance(child, symtable.Class) else late)

    try:
        visit(symtable.symtable(definition.text, definition.file, "exec"), early)
    except SyntaxError:
        raise NoSourceError(f"{definition.name} changes a variable of the function around it") from None
    return sorted(early - {definition.name}), sorted(late)


def _submodules(definition: Definition) -> Iterator[str]:
    """`scipy.linalg.eig` needs more than `import scipy`."""

    def module_at(node: ast.AST) -> ModuleType | None:
        found = None
        if isinstance(node, ast.Name):
            found = definition.scope.get(node.id)
        elif isinstance(node, ast.Attribute) and (parent := module_at(node.value)):
            found = sys.modules.get(f"{parent.__name__}.{node.attr}")
        return found if isinstance(found, ModuleType) else None

    for node in ast.walk(ast.parse(definition.text)):
        if isinstance(node, ast.Attribute) and module_at(node) and (parent := module_at(node.value)):
            yield f"{parent.__name__}.{node.attr}"
