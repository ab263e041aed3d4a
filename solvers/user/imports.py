"""Which modules are the user's own, and importing them without leaving a trace in this process."""

import ast
import os
import sys
import sysconfig
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib import invalidate_caches
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, PathFinder
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType

_NEVER_LOCAL = ("windbook", "__main__", "__mp_main__")


@cache
def is_installation(folder: Path) -> bool:
    """Whether a folder on Python's path holds installed packages, as against the user's own modules."""
    standard = Path(sysconfig.get_path("stdlib"))
    return (
        folder.is_relative_to(standard)
        or folder == standard.with_name("DLLs")
        or not {"site-packages", "dist-packages"}.isdisjoint(folder.parts)
        or any(folder.glob("*.dist-info"))
    )


def root_of(name: str, file: Path) -> Path:
    """The folder on Python's path through which a module is found."""
    depth = name.count(".") + (file.stem == "__init__")
    return file.parents[min(depth, len(file.parents) - 1)]


def local_file(name: str, module: object) -> Path | None:
    """The source file of a module that is the user's own."""
    about = getattr(module, "__dict__", {})
    file = about.get("__file__") if about.get("__name__") == name else None  # os.path is posixpath.
    if not isinstance(file, str) or not file.endswith(".py") or name.partition(".")[0] in _NEVER_LOCAL:
        return None
    if "site-packages" in file or is_installation(root_of(name, Path(file).absolute())):
        return None
    return Path(file).absolute()


class Imports:
    """While it is entered, `folders` lead Python's path, and the user's modules are this object's own.

    So two versions of one module can be loaded in one process, beside the one that a notebook has imported.
    The modules in `stored` win even over a folder that the code itself puts first on the path.
    """

    def __init__(self, folders: Sequence[Path], stored: Path | None = None) -> None:
        self._stored = stored
        self.path = [*map(str, folders), *sys.path]
        self.modules: dict[str, ModuleType] = {}

    def __enter__(self) -> None:
        self._outer = (sys.path[:], _take_local_modules(), sys.dont_write_bytecode)
        sys.path[:], sys.dont_write_bytecode = self.path, True
        sys.modules.update(self.modules)
        sys.meta_path.insert(sys.meta_path.index(PathFinder), self)
        invalidate_caches()

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        path = _find(name, [self._stored])[1] if self._stored else None
        return spec_from_file_location(name, path) if path else None

    def __exit__(self, *_: object) -> None:
        sys.meta_path.remove(self)
        self.path, self.modules = sys.path[:], _take_local_modules()
        sys.path[:], modules, sys.dont_write_bytecode = self._outer
        sys.modules.update(modules)


def _take_local_modules() -> dict[str, ModuleType]:
    names = {name for name, module in list(sys.modules.items()) if local_file(name, module)}
    # A folder with no __init__.py is a package too.
    parents = {name.rsplit(".", depth)[0] for name in names for depth in range(1, name.count(".") + 1)}
    names |= {
        name for name in parents if name in sys.modules and not getattr(sys.modules[name], "__file__", None)
    }
    return {name: sys.modules.pop(name) for name in names}


def own_folders(path: Iterable[str]) -> list[Path]:
    folders = (Path(os.path.abspath(entry)) for entry in path)
    return [folder for folder in dict.fromkeys(folders) if not is_installation(folder)]


def local_modules(
    sources: Mapping[str, bytes], folders: Sequence[Path], only: Container[str] | None = None
) -> dict[str, Path]:
    """The files in `folders` that the `sources` import, at any depth and on any branch, by relative path."""
    found: dict[str, Path] = {}
    waiting = list(sources.items())
    while waiting:
        for module in imported_names(*waiting.pop()):
            name, path = _find(module, folders)
            if path and name not in found and name not in sources and (only is None or name in only):
                found[name] = path
                if path.suffix == ".py":
                    waiting.append((name, path.read_bytes()))
    return found


def imported_names(file: str, source: bytes) -> Iterator[str]:
    """Every dotted name that may be a module which `source` needs, its packages included."""
    package = file.split("/")[:-1]
    paths = [package]
    with suppress(SyntaxError, ValueError):  # Importing it says what is wrong.
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                paths += [alias.name.split(".") for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                start = package[: len(package) + 1 - node.level] if node.level else []
                start += node.module.split(".") if node.module else []
                paths += [[*start, alias.name] for alias in node.names]
    return (".".join(path[: end + 1]) for path in paths for end in range(len(path)))


def _find(module: str, folders: Sequence[Path]) -> tuple[str, Path | None]:
    """A compiled module counts only in the first folder. Elsewhere it is part of the machine."""
    stem = module.replace(".", "/")
    if module.partition(".")[0] not in (*_NEVER_LOCAL, *sys.builtin_module_names) and "*" not in stem:
        for number, folder in enumerate(folders):
            for ending in ("/__init__.py", *(() if number else EXTENSION_SUFFIXES), ".py"):
                if (folder / (stem + ending)).is_file():
                    return stem + ending, folder / (stem + ending)
    return stem, None
