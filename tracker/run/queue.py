"""Hands out the pending cases of one revision, in batches sized by time."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, func, select, text, tuple_, update

from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.database import Catalogue, among, tick
from windbook.tracker.catalogue.inserts import touch
from windbook.tracker.run.claims import Runner

MAX_BATCH_CASES = 2000
LONGEST_BATCH_SECONDS = 2.0
SHORTEST_BATCH_SECONDS = 0.25  # Each batch makes its loads again and commits, which takes some 40 ms.
UNKNOWN_COST = 1.0

members, states = schema.members, schema.states


@dataclass(frozen=True)
class Claim:
    """`cases` maps ids to parameters; `cost` is the solver's own estimate for all of them."""

    cases: dict[str, str]
    cost: float


class Queue:
    def __init__(self, catalogue: Catalogue, revision_key: int) -> None:
        self._catalogue = catalogue
        self._revision = members.c.revision_key == revision_key
        self._cursor = (-1, -1)
        self._seconds_per_cost = 1.0
        self._batch_cases = MAX_BATCH_CASES

    def counts(self) -> dict[str, int]:
        """The revision's cases by status."""
        unfinished = select(states.c.status, func.count()).where(text(schema.UNFINISHED), self._is_member())
        with self._catalogue.read() as connection:
            counts = {"pending": 0, "running": 0, "failed": 0}
            counts |= dict(connection.execute(unfinished.group_by(states.c.status)).all())
            total = connection.execute(select(func.count()).where(self._revision)).scalar_one()
        return counts | {"done": total - sum(counts.values())}

    def retry_failed(self) -> None:
        failed = update(states).where(text(schema.UNFINISHED), states.c.status == "failed", self._is_member())
        with self._catalogue.write() as connection:
            connection.execute(failed.values(status="pending", error=None, changed=tick(connection)))

    def failures(self, limit: int) -> list[tuple[str, str]]:
        """Some failed cases, as (id, cause)."""
        query = select(schema.cases.c.case_id, states.c.error).join_from(states, schema.cases)
        query = query.where(text(schema.UNFINISHED), states.c.status == "failed", self._is_member())
        with self._catalogue.read() as connection:
            return [(case_id, error) for case_id, error in connection.execute(query.limit(limit))]

    def _is_member(self) -> Any:
        return (
            select(members.c.case_key).where(self._revision, members.c.case_key == states.c.case_key).exists()
        )

    def rewind(self) -> None:
        """Look again from the start, for cases that others have released."""
        self._cursor = (-1, -1)

    def learn(self, cost: float, seconds: float) -> None:
        """Correct the solver's estimates by how long a batch really took."""
        if cost > 0:
            self._seconds_per_cost = max(seconds / cost, self._seconds_per_cost / 20, 1e-9)

    def claim(self, runner: Runner, fair_share: int) -> Claim | None:
        """The next batch. Batches shrink towards `fair_share` cases, so that workers finish together."""
        with self._catalogue.write() as connection:
            rows = self._take(connection, fair_share)
            if not rows:
                return None
            keys, cases = [row.case_key for row in rows], schema.cases
            runner.renew(connection)
            touch(connection, keys, tick(connection), status="running", runner=runner.id)
            query = select(cases.c.case_id, cases.c.parameters).where(among(connection, cases.c.key, keys))
            found = connection.execute(query.order_by(cases.c.key))
            claim = Claim(dict(found.all()), sum(row.cost for row in rows))
        self._cursor = (rows[-1].batch, rows[-1].case_key)
        return claim

    def _take(self, connection: Connection, fair_share: int) -> list[Any]:
        # A subquery and not a join, so that both planners walk the members' index from the cursor.
        status = select(states.c.status).where(states.c.case_key == members.c.case_key).scalar_subquery()
        order = (members.c.batch, members.c.case_key)
        query = (
            select(*order, func.coalesce(members.c.cost, UNKNOWN_COST).label("cost"))
            .where(self._revision, tuple_(*order) > self._cursor, status == "pending")
            .order_by(*order)
            .limit(self._batch_cases)
        )
        rows: list[Any] = []
        seconds = 0.0
        for row in connection.execute(query).all():
            seconds += row.cost * self._seconds_per_cost
            limit = SHORTEST_BATCH_SECONDS if len(rows) >= fair_share else LONGEST_BATCH_SECONDS
            if rows and seconds > limit:
                break
            rows.append(row)
        self._batch_cases = min(MAX_BATCH_CASES, max(200, 8 * len(rows)))
        return rows
