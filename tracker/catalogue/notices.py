"""Stored notices: those of a case's input, those of its result, and a revision's own."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, func, insert, select

from windbook.solvers.base.errors import log
from windbook.solvers.base.notices import Notice
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.database import among, execute_many

INPUT, SOLVING = "input", "solving"
MAX_TEXT = 1000
SENTENCES_PER_CODE = 5
NUMBER = re.compile(r"-?\d[\d.,]*(e[-+]?\d+)?")

notices = schema.notices


class Counted(NamedTuple):
    """`cases` is 0 for a notice about the campaign as a whole."""

    notice: Notice
    cases: int


def replace_notices(connection: Connection, origin: str, by_key: Mapping[int, Sequence[Notice]]) -> list[int]:
    """Make these the cases' notices of one origin. Returns the keys of the cases for which that is news."""
    own = notices.c.origin == origin
    stored = defaultdict(list)
    query = select(notices).where(own, among(connection, notices.c.case_key, list(by_key)))
    for row in connection.execute(query.order_by(notices.c.number)):
        stored[row.case_key].append((row.code, row.text))
    wanted = {key: [_storable(notice) for notice in found] for key, found in by_key.items()}
    changed = [key for key, found in wanted.items() if found != stored.get(key, [])]
    if changed:
        connection.execute(delete(notices).where(own, among(connection, notices.c.case_key, changed)))
        rows = [
            {"case_key": key, "origin": origin, "number": number, "code": code, "text": text}
            for key in changed
            for number, (code, text) in enumerate(wanted[key])
        ]
        execute_many(connection, insert(notices), rows)
    return changed


def _storable(notice: Notice) -> tuple[str, str]:
    code, text = (
        str(part).replace("\0", "").encode(errors="replace").decode()[:MAX_TEXT]
        for part in (notice.code, notice.text)
    )
    return code, text


def notices_to_json(found: Iterable[Notice]) -> str:
    return json.dumps([_storable(notice) for notice in found])


def case_notices(connection: Connection, key: int) -> list[Notice]:
    query = select(notices.c.code, notices.c.text).where(notices.c.case_key == key)
    rows = connection.execute(query.order_by(notices.c.origin, notices.c.number))
    return list(dict.fromkeys(Notice(*row) for row in rows))


def in_revision(revision_key: int) -> Any:
    members = schema.members
    own = members.c.revision_key == revision_key
    return select(members.c.case_key).where(own, members.c.case_key == notices.c.case_key).exists()


def revision_notices(connection: Connection, revision_key: int) -> list[Counted]:
    """The revision's own notices, then those of its cases."""
    own = connection.scalar(select(schema.revisions.c.notices).where(schema.revisions.c.key == revision_key))
    query = (
        select(notices.c.code, notices.c.text, func.count(notices.c.case_key.distinct()))
        .where(in_revision(revision_key))
        .group_by(notices.c.code, notices.c.text)
        .order_by(func.min(notices.c.case_key), notices.c.code, notices.c.text)
    )
    of_cases = (Counted(Notice(code, text), count) for code, text, count in connection.execute(query))
    return [Counted(Notice(*pair), 0) for pair in json.loads(own or "[]")] + merge_alike(of_cases)


def merge_alike(counted: Iterable[Counted]) -> list[Counted]:
    """Sentences that differ only in their numbers count as one, and the first stands for the rest."""
    merged: dict[tuple[str, str], Counted] = {}
    for notice, cases in counted:
        shape = notice.code, NUMBER.sub("", notice.text)
        first = merged.get(shape, Counted(notice, 0))
        merged[shape] = Counted(first.notice, first.cases + cases)
    return list(merged.values())


def announce(counted: Iterable[Counted]) -> None:
    """Log each notice once, with its count of cases."""
    by_code = defaultdict(list)
    for one in counted:
        by_code[one.notice.code].append(one)
    for code, found in by_code.items():
        for notice, cases in found[:SENTENCES_PER_CODE]:
            log.warning(
                "%s [%s%s]", notice.text, code, f", {cases:,} case{'s' * (cases > 1)}" if cases else ""
            )
        if more := len(found[SENTENCES_PER_CODE:]):
            log.warning('%s more like it: windbook sql "FROM notices" [%s]', more, code)
