"""Files addressed by their content, written atomically."""

import hashlib
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from windbook.solvers.base.errors import WindbookError


class DamageError(WindbookError):
    """A stored file is missing or does not match its hash."""


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path beside `path`, which takes its place only if the block succeeds."""
    scratch = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
        _sync_folder(path.parent)
    finally:
        scratch.unlink(missing_ok=True)


def _sync_folder(folder: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@dataclass(frozen=True)
class Store:
    folder: Path
    suffix: str = ""

    def path(self, digest: str) -> Path:
        return self.folder / digest[:2] / (digest + self.suffix)

    def put(self, content: bytes) -> str:
        """Store the bytes, mending a damaged copy, and return their SHA-256."""
        digest = hashlib.sha256(content).hexdigest()
        if self.damage(digest):
            path = self.path(digest)
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as scratch:
                scratch.write_bytes(content)
        return digest

    def read(self, digest: str) -> bytes:
        return self.verified(digest).read_bytes()

    def verified(self, digest: str) -> Path:
        if damage := self.damage(digest):
            raise DamageError(f"{self.path(digest)} is {damage}; run `windbook check --repair`")
        return self.path(digest)

    def damage(self, digest: str) -> str | None:
        """Whether the file is missing or corrupt; None if it is sound."""
        try:
            with self.path(digest).open("rb") as file:
                return None if hashlib.file_digest(file, "sha256").hexdigest() == digest else "corrupt"
        except FileNotFoundError:
            return "missing"
