"""Campaigns as the catalogue holds them: their names, their progress, and their removal."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, delete, func, select, text

from windbook.solvers.base.errors import InputError, suggest
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.database import Catalogue, CatalogueError, tick
from windbook.tracker.catalogue.versions import current_versions, superseded
from windbook.tracker.run.claims import live_runs, release_abandoned
from windbook.tracker.workspace import Workspace

STATUSES = ("pending", "running", "done", "failed")

holdings, revisions, states = schema.holdings, schema.revisions, schema.states


def campaign_names(connection: Connection, wanted: Sequence[str] = ()) -> list[str]:
    """All names, oldest first, or else `wanted`. Raises `InputError` for an unknown one."""
    oldest_first = (
        select(revisions.c.campaign).group_by(revisions.c.campaign).order_by(func.min(revisions.c.key))
    )
    names = list(connection.scalars(oldest_first))
    for name in wanted:
        if name not in names:
            raise InputError(f"the workspace has no campaign {name!r}; {suggest(name, names)}")
    return list(dict.fromkeys(wanted)) or names


def campaign_counts(connection: Connection, name: str) -> dict[str, int]:
    """The number of cases, in all and by status. Only unfinished cases are visited."""
    held = select(holdings.c.case_key).where(
        holdings.c.case_key == states.c.case_key, holdings.c.campaign == name
    )
    unfinished = select(states.c.status, func.count()).where(text(schema.UNFINISHED), held.exists())
    counts = dict.fromkeys(STATUSES, 0)
    counts |= dict(connection.execute(unfinished.group_by(states.c.status)).all())
    total = connection.execute(select(func.count()).where(holdings.c.campaign == name)).scalar_one()
    return {"cases": total} | counts | {"done": total - sum(counts.values())}


def current_revision(connection: Connection, name: str) -> Any:
    query = select(revisions).where(revisions.c.campaign == name).order_by(revisions.c.used_at.desc())
    if revision := connection.execute(query.limit(1)).first():
        return revision
    raise InputError(f"the workspace no longer has the campaign {name!r}")


def insist_on(catalogue: Catalogue, revision: Any) -> None:
    """Have each later transaction fail plainly if the revision is gone, since its key may then be another's."""
    query = select(revisions.c.campaign, revisions.c.digest).where(revisions.c.key == revision.key)

    def guard(connection: Connection) -> None:
        if connection.execute(query).first() != (revision.campaign, revision.digest):
            raise CatalogueError(
                f"another command removed the campaign {revision.campaign!r}, or restored a backup without "
                "it, while this one worked on it; repeat the command if you still want it"
            )

    catalogue.guard = guard


def status(workspace: Workspace, names: Sequence[str] = ()) -> list[dict[str, Any]]:
    """One row for each campaign, counting the cases of all its revisions."""
    release_abandoned(workspace.catalogue)
    rows = []
    with workspace.catalogue.read() as connection:
        versions = current_versions(connection)
        for name in campaign_names(connection, names):
            revision = current_revision(connection, name)
            about = {"campaign": name, "solver": revision.solver, "revision": revision.number}
            counts = campaign_counts(connection, name)
            rows.append(about | counts | {"superseded": _superseded_count(connection, name, versions)})
    return rows


def _superseded_count(connection: Connection, name: str, versions: dict[str, int]) -> int:
    solvers = schema.solvers
    stored = connection.execute(select(solvers.c.name, solvers.c.numerics_version))
    if all(version == versions[solver] for solver, version in stored.all()):
        return 0
    held = select(func.count()).select_from(holdings.join(schema.cases).join(states))
    return connection.execute(held.where(holdings.c.campaign == name, superseded(versions))).scalar_one()


def failures(
    workspace: Workspace, names: Sequence[str] = (), limit: int | None = None
) -> list[dict[str, Any]]:
    cases = schema.cases
    query = select(holdings.c.campaign, cases.c.case_id, states.c.error).select_from(
        states.join(cases).join(holdings)
    )
    query = query.where(text(schema.UNFINISHED), states.c.status == "failed")
    with workspace.catalogue.read() as connection:
        if names:
            query = query.where(holdings.c.campaign.in_(campaign_names(connection, names)))
        return [row._asdict() for row in connection.execute(query.limit(limit))]


def remove_campaign(workspace: Workspace, name: str) -> dict[str, int]:
    """Delete a campaign and the cases that only it holds. Returns how many went and how many stay."""
    release_abandoned(workspace.catalogue)
    with workspace.catalogue.read() as connection:  # A write would create a workspace that is not there.
        campaign_names(connection, [name])
    other = holdings.alias()
    shared = select(other.c.case_key).where(other.c.case_key == holdings.c.case_key, other.c.campaign != name)
    alone = select(holdings.c.case_key).where(holdings.c.campaign == name, ~shared.exists())
    with workspace.catalogue.write() as connection:
        campaign_names(connection, [name])
        counts = campaign_counts(connection, name)
        if counts["running"]:
            raise InputError(
                f"the campaign {name!r} has running cases; first stop {live_runs(connection) or 'that run'}"
            )
        removed = connection.execute(delete(schema.cases).where(schema.cases.c.key.in_(alone))).rowcount
        for table in (holdings, revisions, schema.mirrors):
            connection.execute(delete(table).where(table.c.campaign == name))
        tick(connection, removes=True)
    return {"removed": removed, "kept": counts["cases"] - removed}
