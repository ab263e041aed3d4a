"""Tags and notes on cases. They never affect a case's id or its result."""

import getpass
import re
import time
import uuid
from collections.abc import Mapping, Sequence
from contextlib import suppress

from sqlalchemy import delete, insert

from windbook.solvers.base.errors import InputError
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.cases import find_case
from windbook.tracker.catalogue.database import execute_many, tick, upsert
from windbook.tracker.catalogue.inserts import touch
from windbook.tracker.workspace import Workspace

MAX_TAG_LENGTH = 200
TAG_NAME = re.compile(rf"\w[\w\- .]{{0,{MAX_TAG_LENGTH - 1}}}")


def annotate(
    workspace: Workspace, case: str, tags: Mapping[str, str], remove: Sequence[str], note: str | None
) -> None:
    for name in tags:
        if not TAG_NAME.fullmatch(name):
            raise InputError(
                f"the tag name {name!r} must start with a letter or digit, and hold up to {MAX_TAG_LENGTH} "
                "letters, digits, spaces, dots, hyphens and underscores; put other text in its value or a note"
            )
    with workspace.catalogue.read() as connection:  # A write would create a workspace that is not there.
        find_case(connection, case)
    with workspace.catalogue.write() as connection:
        key, table = find_case(connection, case).key, schema.tags
        for name in remove:
            if not connection.execute(
                delete(table).where(table.c.case_key == key, table.c.name == name)
            ).rowcount:
                raise InputError(f"the case {case} has no tag {name!r}; nothing was changed")
        rows = [{"case_key": key, "name": name, "value": _storable(value)} for name, value in tags.items()]
        execute_many(connection, upsert(connection, table), rows)
        if note:
            about = {"case_key": key, "id": uuid.uuid4().hex, "author": _author(), "created_at": time.time()}
            connection.execute(insert(schema.notes), about | {"text": _storable(note)})
        touch(connection, [key], tick(connection))


def _storable(text: object) -> str:
    return str(text).replace("\0", "").encode(errors="replace").decode()


def _author() -> str:
    with suppress(OSError, KeyError, ImportError):
        return getpass.getuser()
    return ""
