"""The `[command]` table, and the files that it names, as `Code`."""

import os
import shlex
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any, Final

from pydantic import field_validator

from windbook.solvers.base.errors import InputError, ParameterError, blaming
from windbook.solvers.base.explanations import literal, validated
from windbook.solvers.base.tables import Table, key
from windbook.solvers.user import templates
from windbook.solvers.user.code import Code, listed_files, normalized, read_files
from windbook.solvers.user.imports import local_modules
from windbook.solvers.user.mentions import with_mentions

COMMAND: Final = "command"
MAX_TIMEOUT = 4e6  # Windows waits for at most 2^32 ms.


def _scratch_name(name: str) -> str:
    path = PureWindowsPath(name)
    if not path.parts or path.anchor or ".." in path.parts or "\0" in name:
        raise InputError(f"must be a path inside the case's scratch folder, not {literal(name)}")
    return path.as_posix()


class Curve(Table):
    """A file that the program writes, such as a recorder's, to keep as curves."""

    file: str = key("The file, relative to the scratch folder")
    position: int | str | None = key(
        "Column of positions, by name or from 0; by default the first, which must then rise", default=None
    )
    column: int | str | None = key("Column of values; by default each other column is a curve", default=None)

    _inside = field_validator("file")(_scratch_name)


class Command(Table):
    """What to run for each case."""

    run: tuple[str, ...] = key("The program and its arguments, which may hold places such as {{speed}}")
    templates: tuple[str, ...] = key("Files to copy with their places filled in", default=())
    files: tuple[str, ...] = key("Files, folders or patterns to copy as they are", default=())
    results: str | None = key(
        "The JSON object or table that the program writes; by default results.json, unless there are curves",
        default=None,
    )
    curves: dict[str, Curve] = key("Files to keep as curves, by the curve's name", default={})
    timeout: float | None = key("Time after which a case fails", "s", default=None, gt=0, le=MAX_TIMEOUT)
    name: str = key("The solver's name in SQL and MLflow", default=COMMAND)

    @field_validator("run", mode="before")
    @classmethod
    def _arguments(cls, value: Any) -> Any:
        if isinstance(value, str) or (isinstance(value, list) and not value):
            example = shlex.split(str(value or ""), posix=False) or ["OpenSees", "model.tcl"]
            raise InputError(f"must be a list, since no shell splits it; write {literal(example)}")
        if isinstance(value, list) and any("\0" in str(one) for one in value):
            raise InputError("cannot hold a null character")
        return (
            [str(one) if type(one) in (int, float) else one for one in value]
            if isinstance(value, list)
            else value
        )

    @field_validator("templates", "files", mode="before")
    @classmethod
    def _one_or_more(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @field_validator("results")
    @classmethod
    def _inside(cls, value: str | None) -> str | None:
        return None if value is None else _scratch_name(value)

    @field_validator("curves", mode="before")
    @classmethod
    def _file_alone(cls, value: Any) -> Any:
        if isinstance(value, list) and all(isinstance(one, str) for one in value):
            value = {PureWindowsPath(one).stem: one for one in value}
        if not isinstance(value, dict):
            return value
        return {name: {"file": one} if isinstance(one, str) else one for name, one in value.items()}

    @property
    def results_file(self) -> str | None:
        return self.results or (None if self.curves else "results.json")

    @property
    def outputs(self) -> list[str]:
        return [*filter(None, [self.results_file]), *(curve.file for curve in self.curves.values())]


def from_table(table: Any, folder: Path) -> Code:
    """A file beside the campaign that `run` names is copied too, and so are the modules that Python files import."""
    if table is None:
        raise ParameterError(COMMAND, 'is missing; add [command], with run = ["program", "argument"]')
    command = validated(Command, table, COMMAND)
    if templates.places(command.run[0]):
        raise ParameterError("command.run", "must start with a fixed program; only its arguments can vary")
    with blaming("command.templates"):
        filled = list(listed_files(command.templates, folder))
    with blaming("command.files"):
        paths = filled + list(listed_files(command.files, folder))
    run = list(command.run)
    for number, argument in enumerate(run):
        if _lies_beside(argument, folder):
            paths += (found := list(listed_files([argument], folder)))
            run[number] = "./" * (not number) + found[0][0] if not number or ".." in argument else argument
    # What an earlier run by hand has left must not pass for a case's answer.
    paths = [(name, path) for name, path in paths if name not in command.outputs]
    with blaming("command.files"):
        files = read_files(paths)
        for name, path in paths:
            if name.endswith(".py"):
                script = {path.name: templates.blanked(files[name])}
                modules = local_modules(script, [path.parent, normalized(folder)])
                beside = PurePosixPath(name).parent
                files = read_files([(str(beside / one), file) for one, file in modules.items()]) | files
    entry = command.model_dump(mode="json", exclude={"timeout", "files"}, exclude_defaults=True)
    entry |= {"run": run, "templates": sorted({name for name, _ in filled} & files.keys())}
    return with_mentions(
        Code(COMMAND, entry, files, {"timeout": command.timeout}), [folder], run[1:], command.outputs
    )


def used_places(code: Code) -> dict[str, str]:
    """Each name that the arguments or the templates have a place for, with where that is."""
    used = {name: "command.run" for argument in code.entry["run"] for name in templates.places(argument)}
    for file in code.entry["templates"]:
        found = templates.places(templates.decoded(code.files[file]))
        used |= {name: f"{file}, line {line}" for name, line in found.items()}
    return used


def _lies_beside(argument: str, folder: Path) -> bool:
    return not os.path.isabs(argument) and os.path.isfile(folder / argument.replace("\\", "/"))
