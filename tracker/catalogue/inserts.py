"""Writes that registering a campaign and importing an archive share. All run in the caller's transaction."""

import json
import time
from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, case, func, insert, literal, select, update

from windbook.solvers.base.errors import InputError
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.columns import (
    Column,
    clash,
    columns_from_json,
    columns_to_json,
    merge_columns,
)
from windbook.tracker.catalogue.database import among, execute_many, insert_new, next_key, upsert


def case_keys(connection: Connection, case_ids: Sequence[str]) -> dict[str, int]:
    cases = schema.cases
    query = select(cases.c.case_id, cases.c.key).where(among(connection, cases.c.case_id, case_ids))
    return dict(connection.execute(query).all())


def add_cases(
    connection: Connection,
    rows: Sequence[dict[str, Any]],
    tick: int,
    stands_through: int = 0,
    status: str = "pending",
) -> tuple[dict[str, int], int]:
    """Add the unknown ones with this status. Returns every case's key, and how many were new."""
    cases, keys = schema.cases, case_keys(connection, [row["case_id"] for row in rows])
    first, new = next_key(connection, cases.c.key), list[dict[str, Any]]()
    for row in rows:
        if row["case_id"] not in keys:
            keys[row["case_id"]] = row["key"] = first + len(new)
            new.append(row)
    execute_many(connection, insert(cases), new)
    spared = case((cases.c.numerics_version < stands_through, stands_through))
    states = select(cases.c.key, literal(status), literal(tick), spared).where(cases.c.key >= first)
    connection.execute(
        insert(schema.states).from_select(["case_key", "status", "changed", "stands_through"], states)
    )
    return keys, len(new)


def add_members(connection: Connection, campaign: str, revision_key: int, rows: list[dict[str, Any]]) -> None:
    """A case that a design lists twice keeps its first place."""
    execute_many(connection, insert_new(connection, schema.members).values(revision_key=revision_key), rows)
    execute_many(
        connection,
        insert_new(connection, schema.holdings).values(campaign=campaign, revision_key=revision_key),
        [{"case_key": row["case_key"]} for row in rows],
    )


def add_solver(
    connection: Connection, name: str, version: int, columns: Sequence[Column], judged_for: int
) -> None:
    """Record a solver's columns, keeping any that an earlier description of this version had.

    The cases that are about to be added have been held against the corrections up to `judged_for`.
    Raises `InputError`, having written nothing, if the names could not stand beside the stored ones in SQL.
    """
    solvers = schema.solvers
    row = connection.execute(
        select(solvers).where(solvers.c.name == name, solvers.c.numerics_version == version)
    ).first()
    known = columns_from_json(json.loads(row.columns)) if row else []
    if cause := clash(known, columns):
        raise InputError(f"{cause}; rename it, or give the solver {name} another name")
    for other in () if row else connection.scalars(select(solvers.c.name)):
        if other != name and other.lower().replace("-", "_") == name.lower().replace("-", "_"):
            raise InputError(
                f"SQL cannot tell the solver {name} from the stored {other}; give it another name"
            )
    connection.execute(
        upsert(connection, solvers),
        {
            "name": name,
            "numerics_version": version,
            "columns": json.dumps(columns_to_json(merge_columns([*known, *columns]))),
            "created_at": row.created_at if row else time.time(),
            "judged_for": min(judged_for, row.judged_for or version) if row else judged_for,
        },
    )


def add_revision(connection: Connection, values: Mapping[str, Any]) -> Any:
    """The revision with this campaign and digest, added as incomplete under the next number if new."""
    revisions = schema.revisions
    of_campaign = revisions.c.campaign == values["campaign"]
    find = select(revisions).where(of_campaign, revisions.c.digest == values["digest"])
    if not connection.execute(find).first():
        last = connection.scalar(select(func.max(revisions.c.number)).where(of_campaign)) or 0
        key = next_key(connection, revisions.c.key)
        connection.execute(
            insert(revisions), {**values, "key": key, "number": last + 1, "complete": False, "used_at": 0.0}
        )
    return connection.execute(find).one()


def complete_revision(connection: Connection, key: int, used_at: float) -> None:
    revisions = schema.revisions
    connection.execute(update(revisions).where(revisions.c.key == key).values(complete=True, used_at=used_at))


def touch(connection: Connection, keys: Sequence[int], tick: int, **values: Any) -> None:
    """Change the state of cases, and mark them for the snapshot and the mirror."""
    if keys:
        states = schema.states
        chosen = among(connection, states.c.case_key, keys)
        connection.execute(update(states).where(chosen).values(changed=tick, **values))
