"""Every call to MLflow's client. It runs in a process of its own, since it is slow to import and to stop."""

import logging
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, RunTag
from mlflow.exceptions import MlflowException

from windbook.tracker.mirror import location
from windbook.tracker.mirror.records import FILES_TAG, NO_FILES, Change, Experiment, Run, Tags

REQUESTS_AT_ONCE = 8
MAX_METRICS, MAX_PARAMS, MAX_TAGS = 800, 100, 100  # MLflow takes 1,000 entries in one call.


class Client:
    """`folder` is given for the workspace's own store."""

    def __init__(self, uri: str, folder: Path | None = None) -> None:
        for name in ("mlflow", "urllib3", "alembic"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self.folder = folder
        self.client = MlflowClient(uri)
        self.at_once = REQUESTS_AT_ONCE if uri.startswith(("http", "databricks")) else 1
        self.files_trouble: str | None = None

    def _each(self, work: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        """After an error, the requests under way are waited for, and no more are sent."""
        with ThreadPoolExecutor(self.at_once) as threads:
            return list(threads.map(work, items))

    def experiment(self, name: str) -> Experiment | None:
        found = self.client.get_experiment_by_name(name)
        return found and Experiment(
            found.experiment_id, name, found.creation_time, found.lifecycle_stage == "active", found.tags
        )

    def create_experiment(self, name: str, tags: Mapping[str, str]) -> None:
        place = self.folder and location.experiment_folder(self.folder, name).as_uri()
        try:
            self.client.create_experiment(name, place, dict(tags))
        except MlflowException as error:
            if error.error_code != "RESOURCE_ALREADY_EXISTS":  # Another workspace was quicker.
                raise

    def restore_experiment(self, experiment: Experiment) -> None:
        self.client.restore_experiment(experiment.id)

    def tag_experiment(self, experiment: Experiment, tags: Tags) -> None:
        for key, value in tags.items():
            if value is None:
                self.client.delete_experiment_tag(experiment.id, key)
            else:
                self.client.set_experiment_tag(experiment.id, key, value)

    def delete_experiment(self, experiment: Experiment, new_name: str) -> None:
        self.client.rename_experiment(experiment.id, new_name)
        self.client.delete_experiment(experiment.id)

    def list_runs(self, experiment: Experiment, page: str | None) -> tuple[list[Run], str | None]:
        found = self.client.search_runs([experiment.id], order_by=["start_time"], page_token=page)
        return [self._run(experiment, run) for run in found], found.token or None

    def read_runs(self, experiment: Experiment, run_ids: Sequence[str]) -> dict[str, Run]:
        listed = ", ".join(f"'{run_id}'" for run_id in run_ids)
        runs = {}
        for found in self.client.search_runs([experiment.id], f"attributes.run_id IN ({listed})"):
            run = runs[found.info.run_id] = self._run(experiment, found)
            run.params, run.metrics = set(found.data.params), dict(found.data.metrics)
        return runs

    def _run(self, experiment: Experiment, found: Any) -> Run:
        info, tags = found.info, dict(found.data.tags)
        run = Run(info.run_id, info.run_name, info.status, info.start_time or 0, tags)
        run.has_files = tags.get(FILES_TAG) != NO_FILES
        if self.folder:
            place = location.experiment_folder(self.folder, experiment.name) / run.id / "artifacts"
            run.has_files = location.has_files(place, tags.get(FILES_TAG, "").split(","))
        return run

    def write_runs(self, experiment: Experiment, changes: Sequence[Change]) -> tuple[list[str], str | None]:
        return self._each(partial(self._write, experiment), changes), self.files_trouble

    def _write(self, experiment: Experiment, change: Change) -> str:
        """The tags come late, in their order, and the status last, since those say that the run is whole."""
        run_id, tags = change.run_id, {key: value for key, value in change.tags.items() if value is not None}
        if run_id is None:
            early = {key: value for key, value in tags.items() if key != FILES_TAG}
            run_id = self.client.create_run(experiment.id, change.started_ms, early, change.name).info.run_id
            tags = {key: value for key, value in tags.items() if key not in early}
        elif change.name:
            self.client.update_run(run_id, name=change.name)
        if change.files and not self._upload(run_id, change.files):
            tags[FILES_TAG] = NO_FILES
        gone = [key for key, value in change.tags.items() if value is None]
        self._log(
            run_id,
            [Metric(key, value, change.finished_ms, step) for key, value, step in change.metrics],
            [Param(*item) for item in change.params.items()],
            [RunTag(*item) for item in tags.items()],
            gone,
        )
        if change.status:
            self.client.set_terminated(run_id, change.status, change.finished_ms)
        return run_id

    def _log(
        self, run_id: str, metrics: list[Any], params: list[Any], tags: list[Any], gone: list[str]
    ) -> None:
        for key in gone:
            self.client.delete_tag(run_id, key)
        while metrics or params or tags:
            is_last = len(metrics) <= MAX_METRICS and len(params) <= MAX_PARAMS
            some_tags = tags[: MAX_TAGS * is_last]
            self.client.log_batch(
                run_id, metrics[:MAX_METRICS], params[:MAX_PARAMS], some_tags, synchronous=True
            )
            metrics, params, tags = metrics[MAX_METRICS:], params[MAX_PARAMS:], tags[len(some_tags) :]

    def _upload(self, run_id: str, files: dict[str, bytes]) -> bool:
        """Each kind of artifact root fails in its own way. After one failure, no more are tried."""
        try:
            if not self.files_trouble:
                with tempfile.TemporaryDirectory() as scratch:
                    location.write_files(Path(scratch), files)
                    self.client.log_artifacts(run_id, scratch)
                return True
        except Exception as error:
            self.files_trouble = str(error) or type(error).__name__
        return False

    def delete_runs(self, run_ids: Sequence[str]) -> None:
        self._each(self.client.delete_run, run_ids)
