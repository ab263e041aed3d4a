"""Input files, known by their content."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic_core import core_schema

from windbook.solvers.base.errors import InputError

REFERENCE_PREFIX = "sha256:"
MAX_FILE_BYTES = 1024**3


def check_bytes(name: str, size: int) -> None:
    """Refuse an input of this size, before it is read or unpacked."""
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{name} is {size / 1024**3:.2f} GiB, above the limit of {MAX_FILE_BYTES / 1024**3:g} GiB for an "
            "input file; keep only the channels and times that you need"
        )


@dataclass(frozen=True)
class InputFile:
    """A parameter that is a file.

    Campaigns give a path; the catalogue keeps `sha256:<digest>` and a copy of the bytes. Two
    instances are equal when their contents are, so parsers can be cached on them. `name` is for
    messages only: a stored case no longer has one, so a format is told from the bytes.
    """

    digest: str
    name: str = field(compare=False)
    read: Callable[[], bytes] = field(compare=False, repr=False)

    @classmethod
    def from_bytes(cls, content: bytes, name: str) -> "InputFile":
        return cls(hashlib.sha256(content).hexdigest(), name, lambda: content)

    @classmethod
    def from_path(cls, path: str | Path, name: str | None = None) -> "InputFile":
        """Read a file now. Raises `InputError` if it is missing, unreadable or too large."""
        path = Path(path)
        name = name or str(path)
        try:
            check_bytes(name, path.stat().st_size)
            if not path.is_file():
                raise InputError(f"{name} is not a regular file; give the path of a file")
            return cls.from_bytes(path.read_bytes(), name)
        except FileNotFoundError:
            raise InputError(f"there is no file {path}; check the path") from None
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None

    @property
    def reference(self) -> str:
        """The text by which a campaign can name the stored file."""
        return REFERENCE_PREFIX + self.digest

    @classmethod
    def _validate(cls, value: object, info: core_schema.ValidationInfo) -> "InputFile":
        if isinstance(value, InputFile):
            return value
        if not isinstance(value, str | Path) or "\0" in str(value):
            raise InputError("expected the path of a file, in quotes")
        # The tracker passes its own opener, which knows the campaign's folder and the workspace.
        opener = (info.context or {}).get("open_file", cls.from_path)
        return opener(str(value))

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(
            cls._validate,
            serialization=core_schema.plain_serializer_function_ser_schema(lambda file: file.reference),
        )
