"""Reads a table of results, and records it in one transaction."""

import json
import time
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import Connection, func, insert, literal, select

from windbook.solvers.base.errors import InputError, blaming, log
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import Notice, collecting
from windbook.solvers.user.names import check_solver_name, column_name
from windbook.tracker.campaign.file import check_name
from windbook.tracker.catalogue import inserts, schema
from windbook.tracker.catalogue.campaigns import campaign_names, current_revision
from windbook.tracker.catalogue.database import execute_many, next_key, tick
from windbook.tracker.catalogue.notices import Counted, announce, notices_to_json
from windbook.tracker.ingest.cases import Part, TableCases
from windbook.tracker.ingest.columns import read_fields
from windbook.tracker.ingest.source import FRAME_NAME, read_source, table_file
from windbook.tracker.progress import Progress
from windbook.tracker.run.commit import add_environment
from windbook.tracker.run.worker.batch import INGESTED
from windbook.tracker.run.worker.provenance import git_states, machine
from windbook.tracker.workspace import ARTIFACT, INPUT, Workspace


@dataclass(frozen=True)
class IngestSummary:
    """What `ingest` made of a table. `new` cases were not in the workspace. A dry run has no `revision`.

    `columns` has a row for each column of the table: its role, its name in SQL, its unit and its values.
    `account` says what became of the file's other parts, such as a title or a row of totals.
    """

    campaign: str
    solver: str
    revision: int | None
    rows: int
    cases: int
    new: int
    notices: int
    columns: list[dict[str, Any]] = field(repr=False)
    account: list[str] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class IngestOptions:
    """The arguments of `api.ingest` that say what the table is."""

    campaign: str | None
    parameters: Sequence[str]
    rename: Mapping[str, str]
    labels: Sequence[str]
    solver_name: str | None
    sheet: str | None


def ingest(
    workspace: Workspace, table: Any, options: IngestOptions, dry_run: bool, progress: Progress
) -> IngestSummary:
    file = table_file(table)
    if options.campaign is None and file.name == FRAME_NAME:
        raise InputError("a DataFrame has no name; give its campaign one, as campaign=...")
    campaign = Path(file.name).stem if options.campaign is None else options.campaign
    check_name(campaign, "--campaign")
    solver = (
        column_name(campaign, alone=False).lower()[:100]
        if options.solver_name is None
        else options.solver_name
    )
    with blaming("--solver-name"):
        check_solver_name(solver, "choose another")
    with collecting() as notices:
        cases, columns, account = _read(file, solver, options)
    if not cases.parameters and not dry_run:
        raise InputError(
            f"name the columns of {file.name} that were the inputs, as --parameters speed,damping; --dry-run lists them"
        )
    summary = IngestSummary(
        campaign, solver, None, len(cases.lines), cases.count, 0, len(notices), columns, account
    )
    if workspace.exists:
        with workspace.catalogue.read() as connection:
            _require_no_other_kind(connection, campaign)
    announce(Counted(notice, 0) for notice in notices)
    if dry_run:
        return replace(summary, new=_count_new(workspace, cases))
    with workspace.catalogue.write() as connection:
        inserts.add_solver(connection, solver, 1, cases.columns(), 1)
        revision = inserts.add_revision(connection, _revision_values(campaign, file, cases, options, notices))
        new = _Writer(workspace, connection, revision, file).write(cases, progress)
        workspace.keep(connection, INPUT, file.read())
        latest = connection.scalar(select(func.max(schema.revisions.c.used_at))) or 0.0
        inserts.complete_revision(connection, revision.key, max(time.time(), latest + 1e-3))
        held = connection.scalar(select(func.count()).where(schema.holdings.c.campaign == campaign)) or 0
    if earlier := held - cases.count:
        log.info(
            "%s also keeps %s from other revisions, such as rows that have since been corrected. "
            "Give --current to `sql`, `query`, `plot` or `report` to leave them out.",
            *(campaign, f"{earlier:,} case{'s' * (earlier > 1)}"),
        )
    return replace(summary, revision=revision.number, new=new)


def _read(
    file: InputFile, solver: str, options: IngestOptions
) -> tuple[TableCases, list[dict[str, Any]], list[str]]:
    table = read_source(file, options.sheet)
    # A header may hold a comma itself.
    parameters, labels = (
        [
            part
            for name in names
            for part in ([name] if table.find(name) is not None else name.split(","))
            if part.strip()
        ]
        for names in (options.parameters, options.labels)
    )
    fields = read_fields(table, parameters, options.rename, labels)
    lines = np.arange(1, table.rows + 1) if table.lines is None else table.lines
    source = f"{file.name}, sheet {table.sheet}" if table.sheet else file.name
    account = [f"{entry.part}: {entry.fate}" for entry in table.account]
    return TableCases(solver, fields, source, lines), [one.description() for one in fields], account


def _require_no_other_kind(connection: Connection, campaign: str) -> None:
    if campaign in campaign_names(connection):
        revision = current_revision(connection, campaign)
        if not isinstance(json.loads(revision.definition).get("ingest"), dict):
            raise InputError(
                f"--campaign: {campaign} is a campaign that {revision.solver} solves; choose another name"
            )


def _count_new(workspace: Workspace, cases: TableCases) -> int:
    if not workspace.exists:
        return cases.count
    with workspace.catalogue.read() as connection:
        return cases.count - sum(len(inserts.case_keys(connection, part.case_ids)) for part in cases.parts())


def _revision_values(
    campaign: str, file: InputFile, cases: TableCases, options: IngestOptions, notices: Sequence[Notice]
) -> dict[str, Any]:
    how: dict[str, Any] = {
        "file": file.name,
        "parameters": list(options.parameters),
        "rename": dict(options.rename),
    }
    how |= {"labels": list(options.labels), "sheet": options.sheet}
    return {
        "campaign": campaign,
        "digest": cases.digest(),
        "solver": cases.solver,
        "source": file.name,
        "text": "",
        "definition": json.dumps({"name": campaign, "solver": cases.solver, "ingest": how}),
        "overrides": "{}",
        "allocation": "null",
        "varied": json.dumps([one.name for one in cases.parameters]),
        "label_types": json.dumps(cases.label_types()),
        "files": json.dumps({file.name: file.reference}),
        "notices": notices_to_json(notices),
        "created_at": time.time(),
    }


class _Writer:
    def __init__(self, workspace: Workspace, connection: Connection, revision: Any, file: InputFile) -> None:
        self.workspace, self.connection, self.revision, self.file = workspace, connection, revision, file
        self.tick = tick(connection)
        self.attempt = uuid.uuid4().hex[:16]

    def write(self, cases: TableCases, progress: Progress) -> int:
        """Returns how many cases were new. A table that is there already only mends its files."""
        first, done = next_key(self.connection, schema.cases.c.key), 0
        for part in cases.parts() if cases.sampled or not self.revision.complete else ():
            samples = part.samples and self.workspace.keep(self.connection, ARTIFACT, part.samples)
            if not self.revision.complete:
                self._add(part, samples or None)
            progress("Ingesting", done := done + len(part.case_ids), cases.count)
        new = next_key(self.connection, schema.cases.c.key) - first
        if new:
            self._add_attempts(first)
        return new

    def _add(self, part: Part, samples: str | None) -> None:
        connection, revision = self.connection, self.revision
        first = next_key(connection, schema.cases.c.key)
        rows = [
            {"case_id": case_id, "parameters": parameters, "solver": revision.solver, "numerics_version": 1}
            for case_id, parameters in zip(part.case_ids, part.parameters, strict=True)
        ]
        by_id, _ = inserts.add_cases(connection, rows, self.tick, status="done")
        keys = [by_id[case_id] for case_id in part.case_ids]
        execute_many(
            connection,
            insert(schema.results).values(attempt=self.attempt, samples=samples, outputs=INGESTED),
            [
                {"case_key": key, "metrics": text}
                for key, text in zip(keys, part.metrics, strict=True)
                if key >= first
            ],
        )
        members = [
            {"case_key": key, "batch": 0, "title": title, "labels": labels}
            for key, title, labels in zip(keys, part.titles, part.labels, strict=True)
        ]
        inserts.add_members(connection, revision.campaign, revision.key, members)

    def _add_attempts(self, first: int) -> None:
        origin = {"ingested": {"file": self.file.name, "sha256": self.file.digest}}
        environment = add_environment(
            self.connection, machine(self.revision.solver) | git_states(Path.cwd()) | origin
        )
        now, key = time.time(), schema.cases.c.key
        values: dict[str, Any] = {"attempt": self.attempt, "status": "done", "environment": environment}
        values |= {"started_at": now, "finished_at": now, "seconds": 0.0}
        rows = select(key, *map(literal, values.values())).where(key >= first)
        self.connection.execute(insert(schema.attempts).from_select(["case_key", *values], rows))
