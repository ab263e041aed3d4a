"""The names under which an archive's campaigns come in, and whose revision is current afterwards.

The current revision is the one used last. One that came in beside the workspace's own gets a
negative time of use, which both ranks it last and shows that nobody has run it here.
"""

import json
import shlex
import time
from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, delete, select

from windbook.solvers.base.errors import InputError, suggest
from windbook.tracker.campaign.file import check_name
from windbook.tracker.catalogue import inserts, schema
from windbook.tracker.catalogue.database import insert_new, tick

LONG_AGO = 1e10

Renaming = str | Mapping[str, str] | None

holdings, members, revisions = schema.holdings, schema.members, schema.revisions


class IncomingCampaigns:
    """`revisions` are the archive's rows. After `add`, `clashes` has a message for each campaign that needs one."""

    def __init__(self, rows: list[dict[str, Any]], rename: Renaming, take_theirs: bool) -> None:
        self.revisions = rows
        self.clashes: list[str] = []
        self._names = _new_names(list(dict.fromkeys(row["campaign"] for row in rows)), rename)
        self._take_theirs = take_theirs

    def add(self, connection: Connection) -> dict[tuple[str, str], Any]:
        """Returns the stored revisions by the archive's campaign and digest. Their members are still to come."""
        stored = {}
        for old, name in self._names.items():
            rows = [row for row in self.revisions if row["campaign"] == old]
            if name != old:
                _withdraw(connection, old, [row["digest"] for row in rows])
            for digest, revision in self._add_campaign(connection, name, rows).items():
                stored[old, digest] = revision
        return stored

    def _add_campaign(self, connection: Connection, name: str, rows: list[dict[str, Any]]) -> dict[str, Any]:
        own = select(revisions).where(revisions.c.campaign == name, revisions.c.complete)
        ours = connection.execute(own.order_by(revisions.c.used_at.desc()).limit(1)).first()
        stored = {row["digest"]: inserts.add_revision(connection, _renamed(row, name)) for row in rows}
        complete = [row for row in rows if row["complete"]]
        for row in complete:
            if not (revision := stored[row["digest"]]).complete:
                used_at = row["used_at"] - LONG_AGO if ours and row["used_at"] > 0 else row["used_at"]
                inserts.complete_revision(connection, revision.key, used_at)
        if ours and complete:
            last = max(complete, key=lambda row: row["used_at"])
            theirs = stored[last["digest"]]
            if self._take_theirs and theirs.key != ours.key:
                inserts.complete_revision(connection, theirs.key, max(time.time(), ours.used_at + 1e-3))
            elif theirs.used_at <= 0:
                self.clashes.append(_clash(last["campaign"], ours, theirs))
            elif added := sum(not stored[row["digest"]].complete for row in complete):
                self.clashes.append(_earlier(name, ours, added))
        return stored


def _new_names(names: list[str], rename: Renaming) -> dict[str, str]:
    if isinstance(rename, str):
        if len(names) != 1:
            raise InputError(f"the archive has {len(names)} campaigns; say which to rename, as --as OLD=NEW")
        rename = {names[0]: rename}
    for old, new in (rename or {}).items():
        if old not in names:
            raise InputError(f"the archive has no campaign {old!r}; {suggest(old, names)}")
        check_name(new, f"the new name of {old!r}")
    chosen = {name: (rename or {}).get(name, name) for name in names}
    if len(set(chosen.values())) < len(names):
        raise InputError("two of the archive's campaigns would get the same name; choose another")
    return chosen


def _renamed(row: dict[str, Any], name: str) -> dict[str, Any]:
    """As if it had been run with `--set name=...`, so that `run NAME` keeps to the new name."""
    if name == row["campaign"]:
        return row
    documents = {
        key: json.dumps(json.loads(row[key]) | {"name": name}) for key in ("definition", "overrides")
    }
    return row | documents | {"campaign": name}


def _withdraw(connection: Connection, campaign: str, digests: list[str]) -> None:
    """Take out the revisions that an earlier import put beside the workspace's own."""
    own = revisions.c.campaign == campaign
    unused = delete(revisions).where(own, revisions.c.digest.in_(digests), revisions.c.used_at < 0)
    if connection.execute(unused).rowcount:
        tick(connection, removes=True)
        connection.execute(delete(holdings).where(holdings.c.campaign == campaign))
        held = select(members.c.case_key, revisions.c.campaign, revisions.c.key).join_from(members, revisions)
        connection.execute(
            insert_new(connection, holdings).from_select(
                ["case_key", "campaign", "revision_key"], held.where(own).order_by(revisions.c.key)
            )
        )


def _clash(name_in_archive: str, ours: Any, theirs: Any) -> str:
    return (
        f"You have another campaign named {ours.campaign!r}, and your revision {ours.number} stays current. "
        f"The archive's is now its revision {theirs.number}, so questions about all of its cases cover both. "
        f"Repeat the import with --as {shlex.quote(f'{name_in_archive}=NAME')} to move it to a name of its "
        "own, or with --take-theirs to make it current."
    )


def _earlier(name: str, ours: Any, count: int) -> str:
    return (
        f"Your revision {ours.number} of {name!r} stays current. The archive adds {count} that you did not "
        "have, so questions about all of its cases cover those too. Give --current to leave them out."
    )
