"""The user's own solver in a campaign: finding its code, and the keys that the campaign gives it."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windbook.solvers.base.errors import InputError, ParameterError, blaming
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import Notice, collecting
from windbook.solvers.base.protocol import Solver
from windbook.solvers.base.registry import solver_entry_points
from windbook.solvers.user.mentions import FILE_UNTRACKED
from windbook.solvers.user.names import check_solver_name
from windbook.tracker.campaign.brief import BRIEF_KEYS
from windbook.tracker.campaign.sweep import read_sweep
from windbook.tracker.catalogue.columns import alternatives

if TYPE_CHECKING:
    from windbook.solvers.user.own import OwnCode

COMMAND, FILES = "command", "files"
IN_A_FILE = re.compile(r"(.+\.py)\s*:+\s*(\w+)(?:\(\))?", re.IGNORECASE)
VALUES_SEEN = 1000


@dataclass(frozen=True)
class OwnSolver:
    """`keys` are the campaign's top-level keys that describe the code. `notices` came from reading it."""

    source: "OwnCode"
    solver: Solver[Any]
    keys: tuple[str, ...]
    notices: tuple[Notice, ...]


def own_solver(document: dict[str, Any], folder: Path, live: Any = None) -> OwnSolver | None:
    """From the user's own files, or from the `live` function or class. None if the solver is an installed one."""
    with collecting() as notices:
        source = _find_code(document, folder, live)
    return with_keys(source, document, folder, notices) if source else None


def with_keys(
    source: "OwnCode", document: Mapping[str, Any], folder: Path, notices: list[Notice]
) -> OwnSolver:
    own = COMMAND if source.python is None else FILES
    given: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for key, value in _given(document):
        table, _, name = key.partition(".")
        if name and table not in (own, "sweep", "reliability", *BRIEF_KEYS):
            given[table][name].append(value)
    if "reliability" in document and own == COMMAND:
        from windbook.solvers.user.command_table import used_places

        if "seed" in used_places(source.code):  # Each storm gets its own.
            given["parameters"]["seed"].append(1)
    with collecting() as found:
        solver = source.solver({table: dict(keys) for table, keys in given.items()})
    with blaming("solver"):
        check_solver_name(solver.name, "rename yours" if source.python else "change command.name")
    found += _untracked(given.get("parameters", {}), solver, source.code.files, folder)
    return OwnSolver(
        source, solver, () if own in solver.parameters.model_fields else (own,), (*notices, *found)
    )


def _find_code(document: dict[str, Any], folder: Path, live: Any) -> "OwnCode | None":
    name = document.get("solver")
    if live is None and (not isinstance(name, str) or name in solver_entry_points()):
        return None
    from windbook.solvers.user import command_table, definitions, python
    from windbook.solvers.user.own import OwnCode

    if name == COMMAND:
        return OwnCode(command_table.from_table(document.get(COMMAND), folder))
    listed = document.get(FILES, [])
    listed = [listed] if isinstance(listed, str) else [] if isinstance(listed, dict) else listed
    if not isinstance(listed, list) or not all(isinstance(one, str) for one in listed):
        raise ParameterError(FILES, 'must list files in quotes, such as ["sections.csv"]')
    python.refuse_while_importing()
    with blaming("solver"):
        if live is not None:
            loaded = python.from_object(live, folder, listed)
            place = definitions.file_label(definitions.origin(live)) or "python"
            document["solver"] = f"{place}:{loaded.code.entry['name']}"
        elif found := IN_A_FILE.fullmatch(str(name).strip()):
            path = folder / Path(found[1].replace("\\", "/")).expanduser()
            loaded = python.from_file(path, found[2], folder, listed)
        elif ".ipynb" in str(name):
            raise InputError(
                "a notebook cannot be imported; move the function to a .py file, or give it to api.run there"
            )
        elif re.search(r"\.py|:", str(name)):
            raise InputError(
                f'write {name!r} as a Python file and a function in it, such as "mine.py:response"'
            )
        else:
            return None
    return OwnCode(loaded.code, loaded)


def _given(document: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each key with values that it takes, which tell its type."""
    for table, keys in document.items():
        if isinstance(keys, dict):
            yield from ((f"{table}.{name}", value) for name, value in keys.items())
    for axis in read_sweep(document.get("sweep")).axes:
        for index in range(min(axis.length, VALUES_SEEN)):
            yield from zip(axis.keys, axis.at(index), strict=True)
    if "reliability" in document:
        from windbook.tracker.campaign.reliability_table import read_settings

        settings = read_settings(document["reliability"])
        drawn = [key for variable in settings.variables.values() for key in variable.key]
        directed = [settings.direction_key] * ("direction_key" in settings.model_fields_set)
        yield from ((key, 1.0) for key in (settings.speed_key, *directed, *drawn))


def _untracked(
    given: Mapping[str, list[Any]], solver: Solver[Any], stored: Mapping[str, bytes], folder: Path
) -> Iterator[Notice]:
    table = solver.parameters.model_fields.get("parameters")
    for name, field in getattr(table and table.annotation, "model_fields", {}).items():
        texts = [value for value in given.get(name, ()) if isinstance(value, str) and value not in stored]
        files = [text for text in texts if "." in text and os.path.isfile(folder / text)]
        if files and InputFile not in alternatives(field.annotation):
            yield FILE_UNTRACKED(
                f"parameters.{name} names the file {files[0]}, which is not stored with the case; list it in "
                "files, and name it by its relative path"
            )
