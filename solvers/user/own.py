"""The user's code, loaded: the one way from `Code` to a solver."""

import json
import os
import sys
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.protocol import Failure, Solver
from windbook.solvers.user.code import VERSION_KEY, Code
from windbook.solvers.user.command import CommandSolver
from windbook.solvers.user.function import FunctionSolver
from windbook.solvers.user.imports import imported_names
from windbook.solvers.user.keys import Given
from windbook.solvers.user.names import column_name
from windbook.solvers.user.outputs import LoggedFailure
from windbook.solvers.user.python import Python, explain, from_code


@dataclass(frozen=True)
class OwnCode:
    """`python` is None for a program."""

    code: Code
    python: Python | None = None

    @classmethod
    def load(cls, content: bytes) -> "OwnCode":
        """This runs stored code, so the caller must have found it trusted."""
        code = Code.unpack(content)
        return cls(code, from_code(code) if code.kind == "python" else None)

    def imports(self) -> AbstractContextManager[Any]:
        """Inside this block the code can import its own modules."""
        return self.python.imports if self.python else nullcontext()

    def solver(self, given: Given | None = None) -> Solver[Any]:
        """With a campaign's keys, the solver checks cases. Without them, it solves stored ones."""
        if not self.python:
            return CommandSolver(self.code, given)
        target, name = self.python.target, self.code.entry["name"]
        if isinstance(target, type):
            return self._instance(self.python)
        return FunctionSolver(target, column_name(name, alone=False), given)

    def identity(self, case: Any) -> str:
        """What enters a case's id beside its values. A program gets those as text, so to it 40 is not 40.0."""
        if self.python:
            return self.code.version
        return self.code.version + json.dumps(case.model_dump(mode="json"), sort_keys=True)

    def failure(self, error: BaseException) -> Failure:
        """With the line in the user's file."""
        cause, log = self.python.explain(error) if self.python else explain(error, Path(os.devnull), {})
        return LoggedFailure(cause, log=log)

    @cached_property
    def provenance(self) -> dict[str, Any]:
        """The versions of the installed packages that the code imports, which are no part of its id."""
        return {"imports": _package_versions(self.code)} if self.python else {}

    @staticmethod
    def _instance(python: Python) -> Solver[Any]:
        kind = python.target
        if not issubclass(kind, Solver):
            raise InputError(f"{kind.__name__} must be a function, or a subclass of windbook.api.Solver")
        try:
            with python.imports:
                solver = kind()
        except Exception as error:
            raise InputError(f"{kind.__name__} cannot be made: {python.explain(error)[0]}") from None
        for name, default in (("name", kind.__name__), ("numerics_version", 1)):
            if not hasattr(solver, name):
                setattr(solver, name, default)
        if not hasattr(solver, "parameters") or VERSION_KEY in solver.parameters.model_fields:
            raise InputError(f"{kind.__name__} must define `parameters`, with no table called {VERSION_KEY}")
        return solver


def _package_versions(code: Code) -> dict[str, str]:
    sources = [(file, content) for file, content in code.files.items() if file.endswith(".py")]
    names = {name for source in sources for name in imported_names(*source) if name and "." not in name}
    versions = {}
    for name in sorted(names - sys.stdlib_module_names - {"windbook", "*"}):
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions
