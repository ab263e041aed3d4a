"""Files addressed by their content, written atomically."""

import hashlib
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from windbook.solvers.base.errors import WindbookError, log
from windbook.tracker.disk import make_folder, scratch_name, share

# Windows cannot replace a file that is open, and a virus scanner opens each new one for a moment.
REPLACE_PAUSES = (0.02, 0.1, 0.4, 1.5) if os.name == "nt" else ()


class DamageError(WindbookError):
    """A stored file is missing, unreadable, or does not match its hash."""


@contextmanager
def replacing(path: Path, *, shared: bool = False) -> Iterator[Path]:
    """A scratch path beside `path`, which takes its place only if the block succeeds.

    A `shared` file belongs to the workspace, and so to the whole team if the folder is a team's.
    """
    scratch = path.with_name(scratch_name())
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        if shared:
            share(scratch)
        _move(scratch, path)
        _sync_folder(path.parent)
    finally:
        with suppress(OSError):
            scratch.unlink()


def _move(source: Path, target: Path) -> None:
    for pause in REPLACE_PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    try:
        source.replace(target)
    except PermissionError as error:
        raise PermissionError(
            error.errno, "the file is open in another program, or is not yours to replace", str(target)
        ) from None


def unused_name(path: Path) -> Path:
    """`path`, or else the same with a number before its ending."""
    names = (path if number == 1 else path.with_stem(f"{path.stem}-{number}") for number in count(1))
    return next(name for name in names if not name.exists())


def keep_aside(path: Path, what: str) -> None:
    """Make way for a new file by adding the old one's date to its name, and say so."""
    written = time.strftime("%Y%m%d-%H%M%S", time.localtime(path.stat().st_mtime))
    kept = path.rename(unused_name(path.with_stem(f"{path.stem}-{written}")))
    log.warning("%s held %s, so that file is kept as %s.", path, what, kept)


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
            make_folder(path.parent)
            with replacing(path, shared=True) as scratch:
                scratch.write_bytes(content)
        return digest

    def read(self, digest: str) -> bytes:
        return self.verified(digest).read_bytes()

    def verified(self, digest: str) -> Path:
        if damage := self.damage(digest):
            raise DamageError(f"{self.path(digest)} is {damage}; run `windbook check --repair`")
        return self.path(digest)

    def damage(self, digest: str) -> str | None:
        """Whether the file is missing, unreadable or corrupt; None if it is sound."""
        try:
            with self.path(digest).open("rb") as file:
                return None if hashlib.file_digest(file, "sha256").hexdigest() == digest else "corrupt"
        except FileNotFoundError:
            return "missing"
        except OSError as error:
            return f"unreadable ({error.strerror})"
