"""What to call an input file. A case knows it only by its content, and the revisions remember its name."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

from sqlalchemy import Connection, select

from windbook.solvers.base.files import REFERENCE_PREFIX
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.columns import flatten

_REFERENCE = re.compile(f"{REFERENCE_PREFIX}([0-9a-f]{{64}})")


def file_names(connection: Connection) -> dict[str, str]:
    """Each `sha256:` reference's latest name. Files that share one are told apart by folder or revision."""
    revisions = schema.revisions
    wanted = (revisions.c[name] for name in ("key", "campaign", "number", "files", "definition"))
    origins: dict[str, tuple[str, str, int]] = {}
    for row in connection.execute(select(*wanted).order_by(revisions.c.used_at)).all():
        files = json.loads(row.files) if row.files else _unrecorded(connection, row)
        for path, reference in files.items():
            if not path.startswith(REFERENCE_PREFIX):
                origins[reference] = (path, row.campaign, row.number)
    forms = {
        reference: (
            PureWindowsPath(path).name,
            path,
            f"{path} (revision {number})",
            f"{path} ({campaign}, revision {number})",
        )
        for reference, (path, campaign, number) in origins.items()
    }
    uses = Counter(form for own in forms.values() for form in set(own))
    return {
        reference: next((form for form in own if uses[form] == 1), own[-1])
        for reference, own in forms.items()
    }


def _unrecorded(connection: Connection, revision: Any) -> dict[str, str]:
    """Release 0.1.0 stored no names. Those that are not swept stand in the campaign, under the case's keys."""
    members, cases = schema.members, schema.cases
    query = select(cases.c.parameters).join_from(members, cases, members.c.case_key == cases.c.key)
    query = query.where(members.c.revision_key == revision.key)
    stored = dict(flatten(json.loads(connection.scalar(query.limit(1)) or "{}")))
    return {
        path: stored[key]
        for key, path in flatten(json.loads(revision.definition))
        if isinstance(path, str) and _REFERENCE.fullmatch(str(stored.get(key)))
    }


def with_file_names(value: Any, names: Mapping[str, str]) -> Any:
    """A value with each reference in it named. A file with no known name gets the start of its hash."""
    if isinstance(value, list):
        return [with_file_names(item, names) for item in value]
    if isinstance(value, str):
        return _REFERENCE.sub(lambda found: names.get(found[0], f"file {found[1][:8]}"), value)
    return value
