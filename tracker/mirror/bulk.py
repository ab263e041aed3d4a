"""Writes the workspace's own store directly, hundreds of runs in a transaction.

The tables are MLflow's own definitions, reflected from the store that MLflow made, because importing
MLflow takes seconds. The rows are those that its client would leave, which is tested on each of
`TESTED_REVISIONS`. A store of any other revision is left to the client.
"""

import os
import sqlite3
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from sqlalchemy import (
    Connection,
    MetaData,
    QueuePool,
    Table,
    create_engine,
    delete,
    func,
    insert,
    select,
    update,
)

from windbook.tracker.catalogue.database import among
from windbook.tracker.mirror import location
from windbook.tracker.mirror.records import FILES_TAG, NAME_TAG, Change, Experiment, Run, Tags

TESTED_REVISIONS = ("f4a9b2c7d1e6",)  # MLflow 3.18
TABLES = ("experiments", "experiment_tags", "runs", "params", "tags", "metrics", "latest_metrics")
PAGE = 1000
POINT = ("run_uuid", "key", "value", "timestamp", "step", "is_nan")
# MLflow's rule for which point of a metric is its latest.
IF_LATER = (
    "DO UPDATE SET value = excluded.value, timestamp = excluded.timestamp, step = excluded.step, is_nan = 0 "
    "WHERE (excluded.step, excluded.timestamp, excluded.value) > (step, timestamp, value)"
)
NEW_VALUE = "DO UPDATE SET value = excluded.value"


class BulkStore:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.engine = create_engine("sqlite://", creator=self._connect, poolclass=QueuePool)

    def _connect(self) -> sqlite3.Connection:
        existing = f"{location.store_file(self.folder).as_uri()}?mode=rw".replace(
            "file://", "file:////", self._is_unc
        )
        connection = sqlite3.connect(
            existing, location.BUSY_SECONDS, uri=True, isolation_level=None, check_same_thread=False
        )
        # The store is derived, so it need not wait for the disk at each commit.
        for pragma in ("synchronous = NORMAL", "cache_size = -32768"):
            connection.execute(f"PRAGMA {pragma}")
        return connection

    @property
    def _is_unc(self) -> bool:
        """SQLite takes the server of a Windows share as part of the path."""
        return self.folder.drive.startswith("\\\\")

    def release(self) -> None:
        """Close the file. The next call opens it again."""
        self.engine.dispose()

    @cached_property
    def tables(self) -> Mapping[str, Table]:
        found = MetaData()
        found.reflect(self.engine, only=TABLES, resolve_fks=False)
        return found.tables

    @contextmanager
    def _transaction(self, begin: str = "BEGIN IMMEDIATE") -> Iterator[Connection]:
        with self.engine.begin() as connection:
            connection.exec_driver_sql(begin)
            yield connection

    def _insert(
        self, connection: Connection, table: str, columns: Sequence[str], rows: list[Any], on_conflict: str
    ) -> None:
        """Tuples go straight to the driver: SQLAlchemy takes longer over a row than SQLite does."""
        if rows:
            names = ", ".join(f'"{self.tables[table].c[name].name}"' for name in columns)
            marks = ", ".join("?" * len(columns))
            connection.exec_driver_sql(
                f"INSERT INTO {table} ({names}) VALUES ({marks}) ON CONFLICT {on_conflict}", rows
            )

    def experiment(self, name: str) -> Experiment | None:
        experiments, tags, runs = (self.tables[name] for name in ("experiments", "experiment_tags", "runs"))
        named = select(experiments).where(experiments.c.name == name, experiments.c.workspace == "default")
        with self._transaction("BEGIN") as connection:
            if not (row := connection.execute(named).first()):
                return None
            number = row.experiment_id
            found = connection.execute(select(tags.c.key, tags.c.value).where(tags.c.experiment_id == number))
            live = select(func.count()).where(
                runs.c.experiment_id == number, runs.c.lifecycle_stage == "active"
            )
            return Experiment(
                str(number),
                name,
                row.creation_time,
                row.lifecycle_stage == "active",
                {key: value or "" for key, value in found},
                connection.scalar(live),
            )

    def create_experiment(self, name: str, tags: Mapping[str, str]) -> None:
        experiments, moment = self.tables["experiments"], _now()
        row = {
            "name": name,
            "artifact_location": location.experiment_folder(self.folder, name).as_uri(),
            "lifecycle_stage": "active",
            "creation_time": moment,
            "last_update_time": moment,
        }
        with self._transaction() as connection:
            number = connection.execute(insert(experiments), row).lastrowid
            self._set_tags(connection, "experiment_tags", "experiment_id", [(number, tags)])

    def restore_experiment(self, experiment: Experiment) -> None:
        self._set_stage(experiment, "active", experiment.name)

    def delete_experiment(self, experiment: Experiment, new_name: str) -> None:
        self._set_stage(experiment, "deleted", new_name)

    def _set_stage(self, experiment: Experiment, stage: str, name: str) -> None:
        changes: dict[str, dict[str, Any]] = {
            "experiments": {"name": name, "last_update_time": _now()},
            "runs": {"deleted_time": _now() if stage == "deleted" else None},
        }
        with self._transaction() as connection:
            for table, values in changes.items():
                own = self.tables[table].c.experiment_id == int(experiment.id)
                connection.execute(
                    update(self.tables[table]).where(own).values(lifecycle_stage=stage, **values)
                )

    def tag_experiment(self, experiment: Experiment, tags: Tags) -> None:
        with self._transaction() as connection:
            self._set_tags(connection, "experiment_tags", "experiment_id", [(int(experiment.id), tags)])

    def _set_tags(
        self, connection: Connection, name: str, owner_column: str, owners: Sequence[tuple[Any, Tags]]
    ) -> None:
        table, rows = self.tables[name], []
        for owner, tags in owners:
            rows += [(owner, key, value) for key, value in tags.items() if value is not None]
            if gone := [key for key, value in tags.items() if value is None]:
                connection.execute(delete(table).where(table.c[owner_column] == owner, table.c.key.in_(gone)))
        self._insert(connection, name, (owner_column, "key", "value"), rows, NEW_VALUE)

    def list_runs(self, experiment: Experiment, page: str | None) -> tuple[list[Run], str | None]:
        with self._transaction("BEGIN") as connection:
            later = self.tables["runs"].c.run_uuid > (page or "")
            found = list(self._runs(connection, experiment, later, PAGE).values())
        return found, found[-1].id if len(found) == PAGE else None

    def read_runs(self, experiment: Experiment, run_ids: Sequence[str]) -> dict[str, Run]:
        with self._transaction("BEGIN") as connection:
            found = self._runs(
                connection, experiment, among(connection, self.tables["runs"].c.run_uuid, run_ids)
            )
            for run_id, key, _ in self._pairs(connection, "params", found):
                found[run_id].params.add(key)
            for run_id, key, value in self._pairs(connection, "latest_metrics", found):
                found[run_id].metrics[key] = value
        return found

    def _runs(
        self, connection: Connection, experiment: Experiment, condition: Any, limit: int | None = None
    ) -> dict[str, Run]:
        runs = self.tables["runs"]
        query = select(runs.c.run_uuid, runs.c.name, runs.c.status, runs.c.start_time).where(
            runs.c.experiment_id == int(experiment.id), runs.c.lifecycle_stage == "active", condition
        )
        rows = connection.execute(query.order_by(runs.c.run_uuid).limit(limit))
        found = {run_id: Run(run_id, name, status, start or 0) for run_id, name, status, start in rows}
        for run_id, key, value in self._pairs(connection, "tags", found):
            found[run_id].tags[key] = value or ""
        folder = location.experiment_folder(self.folder, experiment.name)
        for run in found.values():
            names = run.tags.get(FILES_TAG, "").split(",")
            run.has_files = location.has_files(folder / run.id / "artifacts", names)
        return found

    def _pairs(self, connection: Connection, name: str, runs: Mapping[str, Run]) -> Any:
        table = self.tables[name]
        own = among(connection, table.c.run_uuid, list(runs))
        return connection.execute(select(table.c.run_uuid, table.c.key, table.c.value).where(own)).all()

    def write_runs(self, experiment: Experiment, changes: Sequence[Change]) -> tuple[list[str], str | None]:
        # Ids that ascend keep the inserts at the end of each index, which halves their cost.
        fresh = iter(sorted(f"{_now():012x}{os.urandom(10).hex()}" for _ in changes))
        run_ids = [change.run_id or next(fresh) for change in changes]
        folder = location.experiment_folder(self.folder, experiment.name)
        by_id = list(zip(run_ids, changes, strict=True))
        with self._transaction() as connection:
            self._write_heads(connection, experiment, folder.as_uri(), by_id)
            tags = [(run_id, one.tags | ({NAME_TAG: one.name} if one.name else {})) for run_id, one in by_id]
            self._set_tags(connection, "tags", "run_uuid", tags)
            params = [(run_id, key, value) for run_id, one in by_id for key, value in one.params.items()]
            self._insert(connection, "params", ("run_uuid", "key", "value"), params, "DO NOTHING")
            self._write_metrics(connection, by_id)
        try:
            for run_id, change in by_id:
                location.write_files(folder / run_id / "artifacts", change.files)
        except OSError as error:
            return run_ids, str(error)
        return run_ids, None

    def _write_heads(
        self, connection: Connection, experiment: Experiment, root: str, by_id: list[tuple[str, Change]]
    ) -> None:
        runs = self.tables["runs"]
        constant = {
            "experiment_id": int(experiment.id),
            "lifecycle_stage": "active",
            "source_type": "UNKNOWN",
            "user_id": "unknown",
            **dict.fromkeys(("source_name", "entry_point_name", "source_version"), ""),
        }
        new, edits = [], defaultdict[str, dict[str, Any]](dict)
        for run_id, one in by_id:
            if not one.run_id:
                place = f"{root}/{run_id}/artifacts"
                new.append(
                    (run_id, one.name, one.status, one.started_ms, one.finished_ms, place, *constant.values())
                )
                continue
            if one.name:
                edits[run_id]["name"] = one.name
            if one.status:
                edits[run_id] |= {"status": one.status, "end_time": one.finished_ms}
        columns = ("run_uuid", "name", "status", "start_time", "end_time", "artifact_uri", *constant)
        self._insert(connection, "runs", columns, new, "DO NOTHING")
        for run_id, values in edits.items():
            connection.execute(update(runs).where(runs.c.run_uuid == run_id).values(values))

    def _write_metrics(self, connection: Connection, by_id: list[tuple[str, Change]]) -> None:
        points, latest = [], list[Any]()
        for run_id, change in by_id:
            own = [(run_id, key, value, change.finished_ms, step, 0) for key, value, step in change.metrics]
            points += own
            latest += {point[1]: point for point in own}.values()  # A curve's steps ascend.
        self._insert(connection, "metrics", POINT, points, "DO NOTHING")
        self._insert(connection, "latest_metrics", POINT, latest, IF_LATER)

    def delete_runs(self, run_ids: Sequence[str]) -> None:
        runs = self.tables["runs"]
        with self._transaction() as connection:
            chosen = update(runs).where(among(connection, runs.c.run_uuid, run_ids))
            connection.execute(chosen.values(lifecycle_stage="deleted", deleted_time=_now()))


def _now() -> int:
    return round(1000 * time.time())
