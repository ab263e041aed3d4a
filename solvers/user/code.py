"""Code as content: everything that the user's solver is made of, as one zip file."""

import glob
import hashlib
import io
import json
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import REFERENCE_PREFIX, InputFile, check_bytes

MANIFEST = "windbook-code.json"
VERSION_KEY, SOURCE_KEY = "code", "code_source"
"""The keys that a stored case of the user's code has beside its parameters."""
VERSION_LENGTH = 12
_OUTSIDE = re.compile(r"^/|^\w:|\\|(^|/)\.\.(/|$)")


@dataclass(frozen=True)
class Code:
    """`entry` says what to run, and `files` are by relative path. `hints` change no result, and so no id."""

    kind: Literal["python", "command"]
    entry: Mapping[str, Any]
    files: Mapping[str, bytes]
    hints: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def version(self) -> str:
        """Enters the id of each case. Changing how it is made changes every stored id."""
        digests = {name: hashlib.sha256(content).hexdigest() for name, content in self.files.items()}
        text = json.dumps([self.kind, self.entry, digests], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:VERSION_LENGTH]

    @cached_property
    def packed(self) -> InputFile:
        """Equal code gives equal bytes on any machine."""
        check_bytes("the code with its files", sum(map(len, self.files.values())))
        manifest = {"kind": self.kind, "entry": self.entry, "hints": self.hints}
        members = {**self.files, MANIFEST: json.dumps(manifest, indent=1, sort_keys=True).encode()}
        sink = io.BytesIO()
        with zipfile.ZipFile(sink, "w") as archive:
            for name in sorted(members):
                info = zipfile.ZipInfo(name)
                info.create_system, info.external_attr = 3, 0o644 << 16
                archive.writestr(info, members[name])
        return InputFile.from_bytes(sink.getvalue(), f"code {self.version}")

    @classmethod
    def unpack(cls, content: bytes) -> "Code":
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                check_bytes("the stored code", sum(info.file_size for info in archive.infolist()))
                files = {name: archive.read(name) for name in archive.namelist()}
            manifest = json.loads(files.pop(MANIFEST))
            if any(_OUTSIDE.search(name) for name in files):
                raise ValueError("a file lies outside its folder")
            return cls(manifest["kind"], manifest["entry"], files, manifest["hints"])
        except (zipfile.BadZipFile, KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"the stored code cannot be used ({error}); run the campaign's own file"
            ) from None


def stored_source(parameters: str) -> str | None:
    """The digest of the code that a stored case was registered with, or None for an installed solver's case."""
    reference = json.loads(parameters).get(SOURCE_KEY) if SOURCE_KEY in parameters else None
    found = re.fullmatch(f"{REFERENCE_PREFIX}([0-9a-f]{{64}})", str(reference))
    return found[1] if found else None


def write_files(files: Mapping[str, bytes], folder: Path) -> None:
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def listed_files(names: Sequence[str], folder: Path) -> Iterator[tuple[str, Path]]:
    """Files, folders and patterns, as (name in the scratch folder, path).

    What lies under `folder` keeps its relative path, and anything else its own name.
    """
    for name in names:
        written = Path(name.replace("\\", "/")).expanduser()
        patterned = (folder / match for match in sorted(glob.glob(str(written), root_dir=folder)))
        found = [folder / written] if (folder / written).exists() else list(patterned)
        if not found:
            raise InputError(f"there is no file {folder / written}; check the path")
        for top in map(normalized, found):
            base = normalized(folder) if top.is_relative_to(normalized(folder)) else top.parent
            for path in _inside(top) if top.is_dir() else [top]:
                yield path.relative_to(base).as_posix(), path


def normalized(path: Path) -> Path:
    """Absolute and without `..`, though with its links as the user named them."""
    return path.resolve() if ".." in path.parts else path.absolute()


def _inside(folder: Path) -> Iterator[Path]:
    """Leaves out what changes by itself: hidden files, Python's caches and workspaces."""
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or path.name == "__pycache__" or (path / "locks").is_dir():
            continue
        yield from _inside(path) if path.is_dir() else [path]


def read_files(paths: Sequence[tuple[str, Path]]) -> dict[str, bytes]:
    """Python reads any line ending alike, so its files keep their id when git converts them."""
    files: dict[str, bytes] = {}
    size = 0
    for name, path in paths:
        content = InputFile.from_path(path).read()
        check_bytes("the code with its files", size := size + len(content))
        if name.endswith(".py"):
            content = content.replace(b"\r\n", b"\n")
        if files.setdefault(name, content) != content or name == MANIFEST or _OUTSIDE.search(name):
            raise InputError(f"{path} cannot be stored as {name}, or another file has that name; rename it")
    return files
