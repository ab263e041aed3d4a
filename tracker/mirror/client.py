"""Every call to MLflow. Each write can be repeated, so a run that was cut short is simply written again."""

import logging
import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, RunTag
from sqlalchemy import Engine, event

from windbook.tracker.catalogue.database import chunks
from windbook.tracker.identity import digest
from windbook.tracker.mirror import location
from windbook.tracker.mirror.content import CASE_TAG, KIND_TAG, STATE_TAG, RunContent
from windbook.tracker.redaction import redact
from windbook.tracker.workspace import Workspace

USER_TAGS = "windbook.tags"
MAX_METRICS, MAX_PARAMS, MAX_TAGS = 800, 100, 100  # MLflow takes 1,000 entries in one call.


class Experiment(NamedTuple):
    """`identity` differs for an experiment of the same name in another, or a rebuilt, store."""

    id: str
    folder: Path | None
    identity: str
    restored: bool


class FoundRun(NamedTuple):
    """`state` is empty for a run that was not written to the end."""

    id: str
    case_id: str | None
    state: str


class Mlflow:
    """For a process of its own: it changes the working folder and MLflow's logging."""

    def __init__(self, workspace: Workspace) -> None:
        logging.getLogger("mlflow").setLevel(logging.CRITICAL)
        logging.getLogger("urllib3").setLevel(logging.CRITICAL)
        self.folder = None if workspace.settings.tracking_uri else workspace.mlflow_folder
        self.uri = workspace.settings.tracking_uri or self._local_store(workspace)
        self.client = MlflowClient(self.uri)

    @staticmethod
    def _local_store(workspace: Workspace) -> str:
        folder = workspace.mlflow_folder
        file = location.store_file(folder)
        # The mirror is derived, so it need not wait for the disk after each of its many small commits.
        event.listen(Engine, "connect", _relax_mlflow_sqlite)
        with workspace.file_lock("mlflow-store"):
            folder.mkdir(exist_ok=True)
            os.chdir(folder)
            if not file.exists():
                _create_store(file)
                location.follow_move(folder)
        return location.store_uri(file)

    def experiment(self, campaign: str) -> Experiment:
        found = self.client.get_experiment_by_name(campaign)
        if found is None:
            place = f"{location.artifact_root(self.folder)}/{digest(campaign)}" if self.folder else None
            found = self.client.get_experiment(
                self.client.create_experiment(
                    campaign, place, tags={"mlflow.experimentKind": "custom_model_development"}
                )
            )
        deleted = found.lifecycle_stage != "active"
        if deleted:
            self.client.restore_experiment(found.experiment_id)
        ours = self.folder and found.artifact_location.startswith(location.artifact_root(self.folder))
        folder = self.folder / "artifacts" / digest(campaign) if self.folder and ours else None
        store = "" if self.folder else redact(self.uri)
        return Experiment(
            found.experiment_id, folder, digest([store, found.experiment_id, found.creation_time]), deleted
        )

    def newest_experiment(self) -> str | None:
        """The id of the experiment that was created last, other than MLflow's own."""
        found = self.client.search_experiments(
            filter_string="name != 'Default'", order_by=["creation_time DESC"], max_results=1
        )
        return found[0].experiment_id if found else None

    def runs(self, experiment: Experiment) -> Iterator[FoundRun]:
        """The experiment's live runs that windbook wrote, oldest first."""
        token = None
        while True:
            page = self.client.search_runs([experiment.id], order_by=["start_time"], page_token=token)
            for run in page:
                if KIND_TAG in run.data.tags:
                    yield FoundRun(run.info.run_id, run.data.tags.get(CASE_TAG), _state(run, experiment))
            if not (token := page.token):
                return

    def write(self, experiment: Experiment, content: RunContent, run_id: str | None) -> str:
        """Create the run, or bring an existing one up to date. Its status is set last."""
        user_tags = ",".join(name for name in content.tags if not name.startswith(("windbook.", "mlflow.")))
        tags = content.tags | {STATE_TAG: content.state, "windbook.files": ",".join(content.files)}
        tags |= {USER_TAGS: user_tags} if user_tags else {}
        if run_id is None:
            run = self.client.create_run(
                experiment.id, content.started_ms, content.identity | tags, content.name
            )
            run_id, tags = run.info.run_id, {}
        else:
            self._reopen(run_id, tags)
        self._write_files(experiment, run_id, content.files)
        metrics = chunks(
            (Metric(k, v, content.finished_ms, step) for k, v, step in content.metrics), MAX_METRICS
        )
        params = chunks((Param(*item) for item in content.params.items()), MAX_PARAMS)
        run_tags = chunks((RunTag(*item) for item in tags.items()), MAX_TAGS)
        while any(parts := [next(source, []) for source in (metrics, params, run_tags)]):
            self.client.log_batch(run_id, *parts, synchronous=True)
        self.client.set_terminated(run_id, content.status, content.finished_ms)
        return run_id

    def _reopen(self, run_id: str, tags: dict[str, str]) -> None:
        """Mark the run as unfinished, and drop those of our tags that no longer apply."""
        old = self.client.get_run(run_id).data.tags
        self.client.update_run(run_id, status="RUNNING")
        for name in (
            *old.get(USER_TAGS, "").split(","),
            USER_TAGS,
            "windbook.error",
            "windbook.notices",
            "windbook.superseded",
        ):
            if name in old and name not in tags:
                self.client.delete_tag(run_id, name)

    def _write_files(self, experiment: Experiment, run_id: str, files: dict[str, bytes]) -> None:
        if files and experiment.folder:
            _write_into(experiment.folder / run_id / "artifacts", files)
        elif files:
            with tempfile.TemporaryDirectory() as scratch:
                _write_into(Path(scratch), files)
                self.client.log_artifacts(run_id, scratch)

    def discard(self, run_id: str) -> None:
        self.client.set_terminated(run_id, "KILLED")
        self.client.delete_run(run_id)

    def delete_experiment(self, campaign: str) -> None:
        found = self.client.get_experiment_by_name(campaign)
        if found and found.lifecycle_stage == "active":
            # Renamed first: a deleted experiment keeps its name, and a new campaign would revive its runs.
            self.client.rename_experiment(found.experiment_id, f"{campaign} (removed {found.experiment_id})")
            self.client.delete_experiment(found.experiment_id)


def _state(run: Any, experiment: Experiment) -> str:
    state = run.data.tags.get(STATE_TAG, "")
    names = filter(None, run.data.tags.get("windbook.files", "").split(","))
    folder = experiment.folder and experiment.folder / run.info.run_id / "artifacts"
    whole = not folder or all((folder / name).exists() for name in names)
    return state if whole and state.startswith(run.info.status) else ""


def _write_into(folder: Path, files: dict[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def _create_store(file: Path) -> None:
    """Built aside and then moved in, because MLflow cannot open a store whose creation was interrupted."""
    for leftover in (*file.parent.glob("new.db*"), *file.parent.glob(f"{file.name}-*")):
        leftover.unlink()
    scratch = file.with_name("new.db")
    MlflowClient(location.store_uri(scratch)).search_experiments(max_results=1)
    copy = scratch.with_name("new.db.copy")
    with closing(sqlite3.connect(scratch)) as source, closing(sqlite3.connect(copy)) as target:
        source.backup(target)
        target.execute("PRAGMA journal_mode = WAL")
    copy.replace(file)
    scratch.unlink()


def _relax_mlflow_sqlite(connection: Any, _record: Any) -> None:
    if isinstance(connection, sqlite3.Connection):
        name = Path(connection.execute("PRAGMA database_list").fetchone()[2]).name
        if name in ("mlflow.db", "new.db"):
            connection.execute(f"PRAGMA synchronous = {'OFF' if name == 'new.db' else 'NORMAL'}")
