"""Merges an archive into a workspace in one transaction. What the workspace already has is kept."""

import json
import re
from collections import Counter, defaultdict
from itertools import groupby
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, select
from sqlalchemy.exc import IntegrityError

from windbook.solvers.base.errors import log
from windbook.solvers.base.tables import NAME
from windbook.tracker.archive.campaigns import IncomingCampaigns, Renaming
from windbook.tracker.archive.reading import Archive, DamagedArchiveError, open_archive
from windbook.tracker.campaign.inputs import referenced_inputs
from windbook.tracker.catalogue import inserts, schema
from windbook.tracker.catalogue.columns import SQL_TYPES, columns_from_json
from windbook.tracker.catalogue.database import execute_many, insert_new, tick
from windbook.tracker.identity import ID_LENGTH
from windbook.tracker.run.replay import TOLERANCE, largest_difference
from windbook.tracker.workspace import ARTIFACT, INPUT, Workspace

CASE_ID = re.compile(f"[0-9a-f]{{{ID_LENGTH}}}")
CASE_COLUMNS = ("case_id", "solver", "numerics_version", "parameters")
LISTED_DIFFERENCES = 3
RESULT_COLUMNS = ("attempt", "metrics", "samples", "series", "outputs")


def import_archive(
    workspace: Workspace, path: Path, rename: Renaming = None, take_theirs: bool = False
) -> dict[str, int]:
    """Returns the numbers of campaigns and cases in the archive, and of cases and results that were new.

    Whatever was not taken, because the workspace has its own, is logged.
    """
    with open_archive(path) as archive:
        revisions = [row for rows in archive.rows("revisions") for row in rows]
        campaigns = IncomingCampaigns(revisions, rename, take_theirs)
        with workspace.catalogue.write() as connection:
            merge = _Merge(archive, connection, campaigns)
            try:
                merge.add_tables()
            except IntegrityError:
                raise DamagedArchiveError("its tables contradict each other") from None
            # Last, so that an archive which is refused leaves no file behind; the commit follows them.
            for (kind, _), member in archive.files.items():
                workspace.keep(connection, kind, archive.read(member))
    for clash in campaigns.clashes:
        log.warning("%s", clash)
    for kind, differences in merge.not_taken.items():
        listed = "; ".join(differences[:LISTED_DIFFERENCES]) + "; ..." * (
            len(differences) > LISTED_DIFFERENCES
        )
        log.warning(
            "Of the archive's %s, %s from yours, which %s kept: %s. To see theirs, import it into a new workspace.",
            *(
                kind,
                *(("1 differs", "is") if len(differences) == 1 else (f"{len(differences):,} differ", "are")),
            ),
            listed,
        )
    return {name: merge.counts[name] for name in ("campaigns", "cases", "new_cases", "new_results")}


class _Merge:
    def __init__(self, archive: Archive, connection: Connection, campaigns: IncomingCampaigns) -> None:
        self.archive = archive
        self.connection = connection
        self.campaigns = campaigns
        self.tick = tick(connection)
        self.counts: Counter[str] = Counter()
        self.solvers: set[tuple[str, int]] = set()
        self.not_taken: dict[str, list[str]] = defaultdict(list)

    def add_tables(self) -> None:
        self._add_solvers()
        for rows in self.archive.rows("environments"):
            execute_many(self.connection, insert_new(self.connection, schema.environments), rows)
        for rows in self.archive.rows("cases"):
            self._add_cases(rows)
        for table in (schema.attempts, schema.tags, schema.notes, schema.notices, schema.logs):
            for rows in self.archive.rows(table.name):
                self._add_case_rows(table, rows)
        self._add_campaigns()

    def _add_solvers(self) -> None:
        for row in (row for rows in self.archive.rows("solvers") for row in rows):
            columns = columns_from_json(json.loads(row["columns"]))
            _require_sql_names({column.name: column.type for column in columns})
            _require_sql_names({row["name"].replace("-", "_"): "VARCHAR"})
            inserts.add_solver(
                self.connection, row["name"], row["numerics_version"], columns, row["numerics_version"]
            )
            self.solvers.add((row["name"], row["numerics_version"]))

    def _add_cases(self, rows: list[dict[str, Any]]) -> None:
        for row in rows:
            self._check_case(row)
        cases = [{name: row[name] for name in CASE_COLUMNS} for row in rows]
        keys, new = inserts.add_cases(self.connection, cases, self.tick)
        states = schema.states
        found = select(states.c.case_key, states.c.status).where(states.c.case_key.in_(keys.values()))
        ours = dict(self.connection.execute(found).all())
        self._compare_results(rows, keys)
        solved = [row for row in rows if row["status"] == "done" and ours[keys[row["case_id"]]] != "done"]
        results = [
            {"case_key": keys[row["case_id"]]} | {name: row[name] for name in RESULT_COLUMNS}
            for row in solved
        ]
        execute_many(self.connection, insert_new(self.connection, schema.results), results)
        done = [result["case_key"] for result in results]
        inserts.touch(self.connection, done, self.tick, status="done", error=None, runner=None)
        for row in rows:
            if row["status"] == "failed" and ours[key := keys[row["case_id"]]] == "pending":
                inserts.touch(self.connection, [key], self.tick, status="failed", error=row["error"])
        for through in {row["stands_through"] or 0 for row in rows}:
            spared = [
                keys[row["case_id"]]
                for row in rows
                if row["numerics_version"] < through == row["stands_through"]
            ]
            later = select(states.c.case_key).where(
                states.c.case_key.in_(spared), states.c.stands_through >= through
            )
            news = set(spared).difference(self.connection.scalars(later))
            inserts.touch(self.connection, list(news), self.tick, stands_through=through)
        self.counts.update(cases=len(rows), new_cases=new, new_results=len(results))

    def _compare_results(self, rows: list[dict[str, Any]], keys: dict[str, int]) -> None:
        results = schema.results
        found = select(results.c.case_key, results.c.metrics).where(results.c.case_key.in_(keys.values()))
        stored = dict(self.connection.execute(found).all())
        for row in rows:
            theirs, ours = row["metrics"], stored.get(keys[row["case_id"]])
            if theirs and ours and theirs != ours:
                gap = largest_difference(theirs, ours, None)
                if gap.relative > TOLERANCE:
                    self.not_taken["results"].append(
                        _difference(row["case_id"], gap.metric, gap.stored, gap.computed)
                    )

    def _compare_tags(self, rows: list[dict[str, Any]]) -> None:
        tags, cases = schema.tags, schema.cases
        theirs = {(row["case_id"], row["name"]): row["value"] for row in rows}
        found = select(cases.c.case_id, tags.c.name, tags.c.value).join_from(tags, cases)
        for case_id, name, ours in self.connection.execute(
            found.where(cases.c.case_id.in_({case_id for case_id, _ in theirs}))
        ):
            if (value := theirs.get((case_id, name), ours)) != ours:
                self.not_taken["tags"].append(_difference(case_id, name, value, ours))

    def _check_case(self, row: dict[str, Any]) -> None:
        files = [(ARTIFACT, row[name]) for name in ("samples", "series") if row[name]]
        files += [(INPUT, digest) for digest in referenced_inputs([row["parameters"]])]
        if not (
            CASE_ID.fullmatch(row["case_id"])
            and (row["solver"], row["numerics_version"]) in self.solvers
            and row["status"] in ("pending", "done", "failed")
            and all(file in self.archive.files for file in files)
        ):
            raise DamagedArchiveError(f"the case {row['case_id']!r} is incomplete")

    def _add_case_rows(self, table: Any, rows: list[dict[str, Any]]) -> None:
        if table is schema.tags:
            self._compare_tags(rows)
        keyed = self._keyed(rows)
        execute_many(self.connection, insert_new(self.connection, table), keyed)
        inserts.touch(self.connection, [row["case_key"] for row in keyed], self.tick)

    def _add_campaigns(self) -> None:
        for row in self.campaigns.revisions:
            _require_sql_names(json.loads(row["label_types"]))
        revisions = self.campaigns.add(self.connection)
        for rows in self.archive.rows("members"):
            for owner, group in groupby(
                self._keyed(rows), lambda row: (row.pop("campaign"), row.pop("digest"))
            ):
                revision = revisions[owner]
                inserts.add_members(self.connection, revision.campaign, revision.key, list(group))
        self.counts["campaigns"] = len({campaign for campaign, _ in revisions})

    def _keyed(self, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """The rows with this workspace's keys in place of case ids."""
        keys = inserts.case_keys(self.connection, [row["case_id"] for row in rows])
        return [{"case_key": keys[row.pop("case_id")], **row} for row in rows]


def _difference(case_id: str, name: str | None, theirs: Any, ours: Any) -> str:
    return f"{name} of the case {case_id[:12]} is {theirs!r} there and {'absent' if ours is None else repr(ours)} here"


def _require_sql_names(types: dict[str, str]) -> None:
    """These end up in the definitions of SQL views."""
    for name, kind in types.items():
        if not NAME.fullmatch(name) or kind not in SQL_TYPES.values():
            raise DamagedArchiveError(f"it describes an impossible column, {name!r}")
