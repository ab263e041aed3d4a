"""What the mirror needs to know of a campaign as a whole: what it varies, and what it leads with."""

import json
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from windbook.solvers.base.errors import InputError
from windbook.tracker.campaign.brief import read_brief
from windbook.tracker.campaign.sweep import read_sweep
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.campaigns import current_revision
from windbook.tracker.catalogue.columns import Column, columns_from_json, flatten, merge_columns
from windbook.tracker.catalogue.versions import current_versions, installed_solver

FALLBACK_HEADLINE = 6
EXAMPLES = 100
NUMERIC = ("DOUBLE", "BIGINT")


class Axis(NamedTuple):
    """Keys that change together. `length` is 0 where the campaign has no `[sweep]` to tell it."""

    names: tuple[str, ...]
    length: int


@dataclass(frozen=True)
class Outline:
    """All names are those of SQL. `columns` has no curves, and `curves` nothing else."""

    name: str
    solver: str
    description: str
    headline: list[str]
    axes: list[Axis]
    """What the revisions sweep, the current one's first. Keys that were only set with `--set` are not among them."""
    numbers: list[str]
    """The swept or set keys that are numbers."""
    settings: list[dict[str, Any]]
    """The keys that each revision gives one value, the current one's first."""
    examples: list[dict[str, Any]]
    """The metrics of its first few cases."""
    columns: dict[str, Column]
    curves: list[Column]
    versions: dict[str, int]

    @property
    def swept(self) -> list[str]:
        return list(dict.fromkeys(name for axis in self.axes for name in axis.names))


def varied_names(revision: Any) -> list[str]:
    return [key.replace(".", "_") for key in json.loads(revision.varied)]


def read_outline(connection: Connection, campaign: str) -> Outline:
    """Raises `InputError` if the campaign is gone."""
    current, revisions, solvers = current_revision(connection, campaign), schema.revisions, schema.solvers
    history = connection.execute(
        select(*revisions.c["solver", "varied", "label_types", "definition", "overrides"])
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
    keys = {name for name, column in columns.items() if column.role in ("parameter", "label")}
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
        axes=list(
            dict.fromkeys(
                axis for one in history for axis in _axes(one.varied, one.definition, one.overrides)
            )
        ),
        numbers=[name for name in varied if types.get(name) in NUMERIC],
        settings=[
            {name: value for name, value in flatten(json.loads(one.definition)) if name in keys}
            for one in history
        ],
        examples=_examples(connection, campaign),
        columns=columns,
        curves=[column for column in known if column.role == "curve"],
        versions={name: number for name, number in current_versions(connection).items() if name in names},
    )


def _examples(connection: Connection, campaign: str) -> list[dict[str, Any]]:
    holdings, results = schema.holdings, schema.results
    first = select(holdings.c.case_key).where(holdings.c.campaign == campaign).order_by(holdings.c.case_key)
    query = select(results.c.metrics).where(results.c.case_key.in_(first.limit(EXAMPLES)))
    return [json.loads(text) for text in connection.scalars(query)]


@lru_cache(maxsize=64)
def _axes(varied: str, definition: str, overrides: str) -> list[Axis]:
    found: list[tuple[tuple[str, ...], int]] = [
        ((key,), 0) for key in json.loads(varied) if key not in json.loads(overrides)
    ]
    with suppress(InputError):  # An archive may hold any definition.
        found = [
            (one.keys, one.length) for one in read_sweep(json.loads(definition).get("sweep")).axes
        ] or found
    return [Axis(tuple(key.replace(".", "_") for key in keys), length) for keys, length in found]
