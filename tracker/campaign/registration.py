"""Registers a campaign: validate every case first, then record them in short transactions."""

import hashlib
import json
import pickle
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain
from typing import IO, Any

import orjson
from sqlalchemy import Connection, bindparam, func, select, update

from windbook.solvers.base.errors import log
from windbook.solvers.base.notices import Notice, collecting
from windbook.tracker.campaign.expansion import Expanded, Expander
from windbook.tracker.campaign.file import Campaign
from windbook.tracker.campaign.inputs import CampaignFiles
from windbook.tracker.catalogue import inserts, schema
from windbook.tracker.catalogue.campaigns import insist_on
from windbook.tracker.catalogue.columns import SQL_TYPES, common_type
from windbook.tracker.catalogue.database import among, chunks, tick
from windbook.tracker.catalogue.notices import (
    INPUT,
    Counted,
    announce,
    in_revision,
    merge_alike,
    notices_to_json,
    replace_notices,
)
from windbook.tracker.progress import Progress
from windbook.tracker.workspace import Workspace

SPOOL_IN_MEMORY = 16 * 1024**2
# Ids are random, so each case dirties a page of their index. A long transaction writes each page once.
CHUNKS_PER_COMMIT = 16


@dataclass(frozen=True)
class Registration:
    campaign: str
    revision: int
    revision_key: int
    new: int
    expander: Expander


@dataclass(frozen=True)
class Estimate:
    """`seconds` is for one core, and None when neither the solver nor the past can tell."""

    cases: int
    new: int
    to_solve: int
    seconds: float | None
    notices: int = 0


class _Spool:
    """The validated cases, parked in a temporary file so that memory does not grow with their number."""

    def __init__(self, file: IO[bytes], cases: Iterator[Expanded], size: int, progress: Progress) -> None:
        self.file = file
        self.count = self.chunks = 0
        self.label_types: dict[str, str] = {}
        self.versions: set[int] = set()
        self.has_notices = False
        self.content = hashlib.sha256()
        for chunk in chunks(cases):
            pickle.dump(chunk, file)
            self.content.update(orjson.dumps([(case.case_id, case.labels) for case in chunk]))
            for name, kind in sorted(
                {(name, SQL_TYPES[type(v)]) for c in chunk for name, v in c.labels.items()}
            ):
                self.label_types[name] = common_type(self.label_types.get(name, kind), kind)
            self.versions.update(case.version for case in chunk)
            self.has_notices |= any(case.notices for case in chunk)
            self.count += len(chunk)
            self.chunks += 1
            progress("Checking cases", self.count, size)

    def __iter__(self) -> Iterator[list[Expanded]]:
        self.file.seek(0)
        return (pickle.load(self.file) for _ in range(self.chunks))


def register(
    workspace: Workspace,
    campaign: Campaign,
    progress: Progress,
    on_first: Callable[[Expanded], None] | None = None,
) -> Registration:
    """Nothing is recorded unless every case is valid. Repeating it after a kill completes it.

    `on_first` is shown the first valid case, before the others are checked.
    """
    files = CampaignFiles(workspace, campaign)
    solver = campaign.solver
    with tempfile.SpooledTemporaryFile(SPOOL_IN_MEMORY) as file:
        with collecting() as notices:
            expander = Expander(campaign, files.open)
            with closing(expander.cases()) as cases:
                first = next(cases)
                if on_first:
                    on_first(first)
                spool = _Spool(file, chain([first], cases), campaign.design.size, progress)
        files.copy_in()
        with workspace.catalogue.write() as connection:
            tick(connection)
            for version in sorted({*spool.versions, solver.numerics_version}):
                inserts.add_solver(
                    connection, solver.name, version, expander.columns, solver.numerics_version
                )
            revision = inserts.add_revision(connection, _revision_values(expander, spool))
            about = {"files": json.dumps(files.references), "notices": notices_to_json(notices)}
            connection.execute(
                update(schema.revisions).where(schema.revisions.c.key == revision.key).values(about)
            )
            _warn_if_superseded(connection, campaign)
        insist_on(workspace.catalogue, revision)
        new = 0 if revision.complete else _add_members(workspace, campaign, revision.key, spool, progress)
        if campaign.own and new < spool.count:
            _restate_unsolved(workspace, spool)
        _store_notices(workspace, revision.key, spool)
    with workspace.catalogue.write() as connection:
        tick(connection)
        latest = connection.scalar(select(func.max(schema.revisions.c.used_at))) or 0.0
        inserts.complete_revision(connection, revision.key, max(time.time(), latest + 1e-3))
    return Registration(campaign.name, revision.number, revision.key, new, expander)


def _revision_values(expander: Expander, spool: _Spool) -> dict[str, Any]:
    campaign = expander.campaign
    definition, allocation = json.dumps(campaign.document), json.dumps(campaign.allocation)
    content = spool.content.copy()
    content.update(json.dumps([campaign.text, definition, allocation]).encode())
    return {
        "campaign": campaign.name,
        "digest": content.hexdigest(),
        "solver": campaign.solver.name,
        "source": campaign.source,
        "text": campaign.text,
        "definition": definition,
        "overrides": json.dumps(campaign.overrides),
        "allocation": allocation,
        "varied": json.dumps(expander.varied),
        "label_types": json.dumps(spool.label_types),
        "created_at": time.time(),
    }


def _warn_if_superseded(connection: Connection, campaign: Campaign) -> None:
    solvers, solver = schema.solvers, campaign.solver
    newest = connection.scalar(
        select(func.max(solvers.c.numerics_version)).where(solvers.c.name == solver.name)
    )
    if newest and newest > solver.numerics_version:
        log.warning(
            "This workspace has results from numerics version %s of %s, and yours is version %s. Your results "
            "will appear in all_results only; upgrade to get current ones.",
            *(newest, solver.name, solver.numerics_version),
        )


def _add_members(
    workspace: Workspace, campaign: Campaign, key: int, spool: _Spool, progress: Progress
) -> int:
    new = done = 0
    for group in chunks(spool, CHUNKS_PER_COMMIT):
        with workspace.catalogue.write() as connection:
            changed = tick(connection)
            new += sum(_add_chunk(connection, campaign, key, chunk, changed) for chunk in group)
        done += sum(map(len, group))
        progress("Registering", done, spool.count)
    return new


def _add_chunk(
    connection: Connection, campaign: Campaign, key: int, chunk: list[Expanded], changed: int
) -> int:
    solver = campaign.solver
    cases = [
        {
            "case_id": case.case_id,
            "parameters": case.parameters,
            "solver": solver.name,
            "numerics_version": case.version,
        }
        for case in chunk
    ]
    keys, added = inserts.add_cases(connection, cases, changed, solver.numerics_version)
    members = [
        {
            "case_key": keys[case.case_id],
            "batch": case.batch,
            "cost": case.cost,
            "title": case.title,
            "labels": orjson.dumps(case.labels).decode(),
        }
        for case in chunk
    ]
    inserts.add_members(connection, campaign.name, key, members)
    return added


def _restate_unsolved(workspace: Workspace, spool: _Spool) -> None:
    """A longer timeout, or 40 in place of 40.0, changes no id, but may be the cure for a case that has failed."""
    cases, states = schema.cases, schema.states
    unsolved = select(cases.c.key, cases.c.case_id, cases.c.parameters).join(states)
    for chunk in spool:
        wanted = {case.case_id: case.parameters for case in chunk}
        with workspace.catalogue.write() as connection:
            chosen = among(connection, cases.c.case_id, list(wanted))
            found = connection.execute(unsolved.where(states.c.status != "done", chosen))
            if changed := {
                row.key: wanted[row.case_id] for row in found if row.parameters != wanted[row.case_id]
            }:
                connection.execute(
                    update(cases).where(cases.c.key == bindparam("which")),
                    [{"which": key, "parameters": text} for key, text in changed.items()],
                )
                inserts.touch(connection, list(changed), tick(connection))


def _store_notices(workspace: Workspace, revision_key: int, spool: _Spool) -> None:
    """Also for known cases: a later release, or a key set to its default, changes notices and no id."""
    stored = select(schema.notices.c.code).where(schema.notices.c.origin == INPUT, in_revision(revision_key))
    with workspace.catalogue.read() as connection:
        if not spool.has_notices and not connection.execute(stored.limit(1)).first():
            return
    for chunk in spool:
        with workspace.catalogue.write() as connection:
            keys = inserts.case_keys(connection, [case.case_id for case in chunk])
            wanted = {keys[case.case_id]: case.notices for case in chunk if case.case_id in keys}
            if changed := replace_notices(connection, INPUT, wanted):
                inserts.touch(connection, changed, tick(connection))


def estimate(workspace: Workspace, campaign: Campaign, retry_failed: bool, progress: Progress) -> Estimate:
    """What running the campaign would do. Writes nothing, and logs the notices of its input."""
    counts: Counter[Notice] = Counter()
    with collecting() as notices:
        found = _estimate(workspace, campaign, retry_failed, progress, counts)
    counted = [Counted(notice, 0) for notice in notices] + merge_alike(
        Counted(*one) for one in counts.items()
    )
    announce(counted)
    return replace(found, notices=len(counted))


def _estimate(
    workspace: Workspace, campaign: Campaign, retry_failed: bool, progress: Progress, notices: Counter[Notice]
) -> Estimate:
    expander = Expander(campaign, CampaignFiles(workspace, campaign).open)
    settled = ("done",) if retry_failed else ("done", "failed")
    seen: set[int] = set()
    new = to_solve = unpriced = 0
    seconds = 0.0
    for chunk in chunks(expander.cases()):
        statuses = stored_statuses(workspace, [case.case_id for case in chunk])
        for case in chunk:
            if (number := int(case.case_id[:15], 16)) in seen:
                continue
            seen.add(number)
            notices.update(case.notices)
            new += case.case_id not in statuses
            if statuses.get(case.case_id) not in settled:
                to_solve += 1
                unpriced += case.cost is None
                seconds += case.cost or 0.0
        progress("Checking cases", len(seen), campaign.design.size)
    usual = _usual_seconds(workspace, campaign.solver.name) if unpriced else 0.0
    return Estimate(len(seen), new, to_solve, None if usual is None else seconds + unpriced * usual)


def stored_statuses(workspace: Workspace, case_ids: list[str]) -> dict[str, str]:
    if not workspace.exists:
        return {}
    cases = schema.cases
    query = select(cases.c.case_id, schema.states.c.status).join_from(cases, schema.states)
    with workspace.catalogue.read() as connection:
        return dict(connection.execute(query.where(among(connection, cases.c.case_id, case_ids))).all())


def _usual_seconds(workspace: Workspace, solver: str) -> float | None:
    if not workspace.exists:
        return None
    query = select(func.avg(schema.attempts.c.seconds)).join_from(schema.attempts, schema.cases)
    with workspace.catalogue.read() as connection:
        return connection.scalar(query.where(schema.cases.c.solver == solver))
