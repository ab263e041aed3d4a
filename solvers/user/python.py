"""Gathers the user's Python into `Code`, from a file or a live object, and loads it again."""

import importlib.util
import inspect
import os
import sys
import tempfile
import traceback
from collections.abc import Mapping, Sequence
from contextlib import chdir, redirect_stdout
from contextvars import ContextVar
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from windbook.solvers.base.errors import InputError, WindbookError, blaming, suggest
from windbook.solvers.base.notices import NoticeKind
from windbook.solvers.user.code import Code, listed_files, normalized, read_files, write_files
from windbook.solvers.user.definitions import file_label
from windbook.solvers.user.imports import Imports, local_file, local_modules, own_folders, root_of
from windbook.solvers.user.mentions import with_mentions
from windbook.solvers.user.script import MODULE, TARGET, python_version, write_script

MODULE_CHANGED = NoticeKind(
    "module-changed",
    "A variable of one of the user's modules has another value in the running Python than in the module's "
    "file. The file is what is stored and run.",
    "Make the value a parameter, or reload the module.",
)

_importing: ContextVar[str] = ContextVar("importing", default="")


@dataclass(frozen=True)
class Python:
    """Loaded code. `target` is the function or class, and `root` the folder that it was imported from."""

    code: Code
    target: Any
    imports: Imports
    root: Path
    _scratch: Any = field(default=None, repr=False)

    def explain(self, error: BaseException) -> tuple[str, str]:
        return explain(error, self.root, self.code.hints)


def refuse_while_importing() -> None:
    """A file that runs its own campaign when it is imported would do so again in every worker."""
    if file := _importing.get():
        raise InputError(
            f'{file} runs a campaign when it is imported; put that under if __name__ == "__main__":'
        )


def from_file(path: Path, name: str, folder: Path, listed: Sequence[str]) -> Python:
    """Import a file where it lies, and gather the modules that it has imported or may import."""
    path = normalized(path)
    if not path.is_file():
        raise InputError(f"there is no file {path}; check the path")
    root = path.parent
    while (root / "__init__.py").is_file() and root.name.isidentifier():
        root = root.parent
    entry = {"file": path.relative_to(root).as_posix(), "name": name}
    files = read_files([(entry["file"], path)])
    imports = Imports(list(dict.fromkeys([root, path.parent, normalized(folder)])))
    target = _import(entry, root, imports, folder, {})
    loaded = {module: file for module, one in imports.modules.items() if (file := local_file(module, one))}
    files |= read_files([_placed(module, file) for module, file in loaded.items() if file != path])
    folders = [root, *own_folders(imports.path), *(root_of(*one) for one in loaded.items())]
    code = Code("python", entry, _completed(files, folders, folder, listed))
    return Python(with_mentions(code, [folder, path.parent]), target, imports, root)


def from_object(target: Any, folder: Path, listed: Sequence[str]) -> Python:
    """A function that a module of the user's offers is the same code as `module.py:name` in a campaign file."""
    name = name_of(target)
    module = sys.modules.get(getattr(target, "__module__", None) or "")
    file = module and local_file(module.__name__, module)
    spec = getattr(module, "__spec__", None)
    if file and spec and not getattr(spec, "_initializing", False) and getattr(module, name, None) is target:
        python = from_file(file, name, folder, listed)
    else:
        files, hints = write_script(target, name)
        loaded = [
            root_of(one, found) for one in list(sys.modules) if (found := local_file(one, sys.modules[one]))
        ]
        files = _completed(files, list(dict.fromkeys([*own_folders(sys.path), *loaded])), folder, listed)
        code = Code("python", {"file": f"{MODULE}.py", "name": name}, files, hints)
        python = from_code(with_mentions(code, [folder]))
    _compare_variables(python.imports.modules)
    return python


def from_code(code: Code) -> Python:
    if code.hints.get("python", python_version()) != python_version():
        raise InputError(
            f"{code.entry['name']} was stored as bytecode, which only Python {code.hints['python']} can run; "
            "use that version, or run the campaign again"
        )
    scratch = tempfile.TemporaryDirectory(prefix="windbook-", ignore_cleanup_errors=True)
    root = Path(scratch.name).resolve()
    write_files(code.files, root)
    imports = Imports([root], stored=root)
    return Python(code, _import(code.entry, root, imports, root, code.hints), imports, root, scratch)


def name_of(target: Any) -> str:
    named = getattr(target, "func", target)  # A functools.partial is called after its function.
    name = getattr(named, "__name__", type(named).__name__)
    if not name.isidentifier():
        raise InputError("a solver is named after its function, and a lambda has no name; define it with def")
    return name


def _placed(module: str, file: Path) -> tuple[str, Path]:
    return module.replace(".", "/") + ("/__init__.py" if file.stem == "__init__" else ".py"), file


def _completed(
    files: Mapping[str, bytes], folders: Sequence[Path], folder: Path, listed: Sequence[str]
) -> dict[str, bytes]:
    """With the listed files, where the working folder and `__file__` lead to them, and all that is imported."""
    with blaming("files"):
        paths = list(listed_files(listed, folder))
        for _, path in paths[:]:
            beside = [one for one in folders if path.is_relative_to(one) and _holds_code(one, files)]
            paths += [(path.relative_to(one).as_posix(), path) for one in beside[:1]]
        files = read_files(paths) | dict(files)
    sources = {name: content for name, content in files.items() if name.endswith(".py")}
    return files | read_files(list(local_modules(sources, folders).items()))


def _holds_code(folder: Path, files: Mapping[str, bytes]) -> bool:
    return any((folder / name).is_file() for name in files)


def _import(
    entry: Mapping[str, Any], root: Path, imports: Imports, cwd: Path, hints: Mapping[str, Any]
) -> Any:
    file, name = entry["file"], entry["name"]
    token = _importing.set(file)
    try:
        with imports, chdir(cwd), redirect_stdout(sys.stderr):
            module = _execute(root, file)
    except (Exception, SystemExit) as error:
        label = name if file == f"{MODULE}.py" else file
        raise InputError(f"{label} cannot be imported: {explain(error, root, hints)[0]}") from None
    finally:
        _importing.reset(token)
    if not callable(target := getattr(module, TARGET if file == f"{MODULE}.py" else name, None)):
        defined = [
            key
            for key, one in vars(module).items()
            if callable(one) and inspect.getmodule(one) in (module, None)
        ]
        raise InputError(f"{file} defines no function or class {name!r}; {suggest(name, defined)}")
    return target


def _execute(root: Path, file: str) -> ModuleType:
    """From the source, since Python takes an edit of equal length within a second for the cached file."""
    package, _, stem = file.removesuffix(".py").replace(".", "_").replace("/", ".").rpartition(".")
    if package:
        import_module(package)
    name = package if stem == "__init__" else f"{package}.{stem}".lstrip(".")
    if name in sys.modules and local_file(name, sys.modules[name]):
        return sys.modules[name]
    name = f"_own_{name}" if name in sys.modules else name  # Such as code.py or signal.py.
    spec = importlib.util.spec_from_file_location(name, root / file)
    assert spec
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    exec(compile((root / file).read_bytes(), root / file, "exec", dont_inherit=True), vars(module))
    return module


def _compare_variables(fresh: Mapping[str, ModuleType]) -> None:
    for module, loaded in fresh.items():
        live = getattr(sys.modules.get(module), "__dict__", {})
        for name, value in vars(loaded).items():
            other = live.get(name, value)
            if (
                not name.startswith("_")
                and {type(value), type(other)} <= {int, float, bool, str}
                and repr(other) != repr(value)
            ):
                MODULE_CHANGED.notify(
                    f"{module}.{name} is {other!r} in this Python, but {value!r} in its file, which is what "
                    "runs; make it a parameter, or reload the module"
                )


def explain(error: BaseException, root: Path, hints: Mapping[str, Any]) -> tuple[str, str]:
    """The cause in one line, with the innermost place in the user's code, and the traceback from there on."""
    frames = traceback.extract_tb(error.__traceback__)
    text = str(error)
    if isinstance(error, SyntaxError) and error.filename:
        frames.append(traceback.FrameSummary(error.filename, error.lineno, "<module>", line=error.text or ""))
        text = error.msg
    cause = text if isinstance(error, WindbookError) else f"{type(error).__name__}: {text}".removesuffix(": ")
    places = [_place(frame, root, hints) for frame in frames]
    own = [number for number, place in enumerate(places) if place]
    if not own:
        return cause, ""
    lines = [
        f"{place or f'{frame.filename}, line {frame.lineno}'}, in {frame.name}\n    {frame.line}"
        for frame, place in list(zip(frames, places, strict=True))[own[0] :]
    ]
    if isinstance(error, FileNotFoundError) or (isinstance(error, OSError) and "not found" in text):
        cause = (
            f"{cause.rstrip('.')}; the code runs in a scratch folder, so list what it reads in the campaign, "
            'as files = ["..."]'
        )
    elif isinstance(error, ModuleNotFoundError):
        cause += '; install it, or list its file in the campaign, as files = ["..."]'
    elif isinstance(error, SystemExit) and frames[own[0]].name == "<module>":
        cause += '; put what the script does by itself under if __name__ == "__main__":'
    line = frames[own[-1]].line
    return f"{places[own[-1]]}: {cause}" + f" (at `{line}`)" * bool(line), "\n".join([*lines, cause])


def _place(frame: traceback.FrameSummary, root: Path, hints: Mapping[str, Any]) -> str | None:
    """The file and line as the user knows them, if the frame is in the user's code."""
    line = frame.lineno or 0
    if frame.filename == hints.get("compiled_from"):
        return f"{file_label(frame.filename)}, line {line}"
    if not frame.filename.startswith(f"{root}{os.sep}") or "site-packages" in frame.filename:
        return None
    file = Path(frame.filename).relative_to(root).as_posix()
    for start, count, original, first in hints.get("places", ()) if file == f"{MODULE}.py" else ():
        if start <= line < start + count:
            return f"{original}, line {first + line - start}"
    return f"{file}, line {line}"
