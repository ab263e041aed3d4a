"""What the mirror needs to know of a campaign as a whole: what it varies, and what it leads with."""

import json
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, select

from windbook.tracker.campaign.brief import read_brief
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.campaigns import current_revision
from windbook.tracker.catalogue.columns import Column, columns_from_json, flatten, merge_columns
from windbook.tracker.catalogue.versions import current_versions, installed_solver

FALLBACK_HEADLINE = 6
NUMERIC = ("DOUBLE", "BIGINT")


@dataclass(frozen=True)
class Outline:
    """All names are those of SQL. `columns` has no curves, and `curves` nothing else."""

    name: str
    solver: str
    description: str
    headline: list[str]
    varied: list[str]
    """What the revisions sweep, the current one's keys first."""
    numbers: list[str]
    """Those of `varied` that are numbers."""
    edited: list[str]
    """Other keys whose values differ between revisions."""
    revisions: int
    columns: dict[str, Column]
    curves: list[Column]
    versions: dict[str, int]


def varied_names(revision: Any) -> list[str]:
    return [key.replace(".", "_") for key in json.loads(revision.varied)]


def read_outline(connection: Connection, campaign: str) -> Outline:
    """Raises `InputError` if the campaign is gone."""
    current, revisions, solvers = current_revision(connection, campaign), schema.revisions, schema.solvers
    history = connection.execute(
        select(revisions.c.solver, revisions.c.varied, revisions.c.label_types, revisions.c.definition)
        .where(revisions.c.campaign == campaign)
        .order_by(revisions.c.used_at.desc())
    ).all()
    names = {revision.solver for revision in history}
    stored = select(solvers.c["columns"]).where(solvers.c.name.in_(names))
    stored = stored.order_by(solvers.c.name == current.solver, solvers.c.name, solvers.c.numerics_version)
    known = merge_columns(
        one for text in connection.scalars(stored) for one in columns_from_json(json.loads(text))
    )
    columns = {column.name: column for column in known if column.role != "curve"}
    metrics = [name for name, column in columns.items() if column.role == "metric"]
    brief = read_brief(json.loads(current.definition), installed_solver(current.solver))
    types = {name: column.type for name, column in columns.items()}
    for revision in history:
        types = json.loads(revision.label_types) | types
    varied = list(dict.fromkeys(name for revision in history for name in varied_names(revision)))
    return Outline(
        name=campaign,
        solver=current.solver,
        description=brief.description,
        headline=[name for name in brief.headline if name in metrics] or metrics[:FALLBACK_HEADLINE],
        varied=varied,
        numbers=[name for name in varied if types.get(name) in NUMERIC],
        edited=[name for name in _edited(history) if name in columns and name not in varied + metrics],
        revisions=len(history),
        columns=columns,
        curves=[column for column in known if column.role == "curve"],
        versions={name: number for name, number in current_versions(connection).items() if name in names},
    )


def _edited(history: Any) -> list[str]:
    given = [dict(flatten(json.loads(revision.definition))) for revision in history]
    keys = dict.fromkeys(key for one in given for key in one)
    return [key for key in keys if any(one.get(key) != given[0].get(key) for one in given)]
