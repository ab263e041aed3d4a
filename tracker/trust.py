"""Which stored code may run: the user's own, or any while `--trust-code` is given.

Registering code from one's own files leaves a mark in the workspace, signed with a key that only this
user has. Neither archives nor the catalogue carry marks, and another user's marks mean nothing.
"""

import getpass
import hmac
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING

from platformdirs import user_state_path

from windbook.solvers.base.errors import InputError
from windbook.tracker.disk import make_file

if TYPE_CHECKING:
    from windbook.tracker.workspace import Workspace

KEY_BYTES = 32
_PASSING_KEY = secrets.token_bytes(KEY_BYTES)
_trusts_all: ContextVar[bool] = ContextVar("trusts_all", default=False)


class UntrustedCodeError(InputError):
    """Someone else's code would have to run."""


@contextmanager
def trusting(trust_code: bool) -> Iterator[None]:
    """Lets any stored code run, for this block only."""
    token = _trusts_all.set(trust_code)
    try:
        yield
    finally:
        _trusts_all.reset(token)


def mark_as_own(workspace: "Workspace", digest: str) -> None:
    make_file(_mark(workspace, digest))


def require_trust(workspace: "Workspace", digest: str, solver: str) -> None:
    if not _trusts_all.get() and not _mark(workspace, digest).exists():
        raise UntrustedCodeError(
            f"the code of {solver} came in an archive, or from another user or machine, and could do anything "
            f"that you can. Read it (a zip file: {workspace.inputs.path(digest)}), then add --trust-code to run it"
        )


def _mark(workspace: "Workspace", digest: str) -> Path:
    user = ""
    with suppress(OSError, KeyError, ImportError):
        user = getpass.getuser()
    signature = hmac.new(_key(), f"{user} {digest}".encode(errors="replace"), "sha256").hexdigest()
    return workspace.root / "trusted" / signature[:32]


def _key() -> bytes:
    """With no home to keep one in, code is the user's own only in the process that registered it."""
    with suppress(OSError, RuntimeError):
        path = user_state_path("windbook", appauthor=False) / "code-signing-key"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            with (
                suppress(FileExistsError),
                open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file,
            ):
                file.write(secrets.token_bytes(KEY_BYTES))
        if len(key := path.read_bytes()) == KEY_BYTES:
            return key
    return _PASSING_KEY
