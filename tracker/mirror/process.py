"""Drives the mirror's process, beside the solving or after it."""

import gc
import json
import os
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from sqlalchemy import select

from windbook.solvers.base.errors import WindbookError, log
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.campaigns import campaign_counts, current_revision
from windbook.tracker.catalogue.database import chunks
from windbook.tracker.identity import digest
from windbook.tracker.mirror.location import QUIET_MLFLOW
from windbook.tracker.progress import Progress
from windbook.tracker.redaction import redact
from windbook.tracker.run.subprocess_object import Child, ChildDiedError
from windbook.tracker.workspace import Settings, Workspace

IDLE_SECONDS = 0.5
CHOSEN_PER_STEP = 50
# MLflow's own defaults retry a dead server for minutes.
IMPATIENT = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "0",
}
NO_PRINTING = {"MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true", "PYTHONWARNINGS": "ignore"}
ATTEMPTS = 3


class MirrorError(WindbookError):
    """MLflow is behind the catalogue. No result is lost."""


def _open_ledger(root: Path, settings: Settings) -> Any:
    gc.set_threshold(50_000)  # MLflow's many modules make each collection slow.
    from windbook.tracker.mirror.ledger import Ledger

    return Ledger(root, settings)


class Mirror:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.written = 0
        self._child: Child | None = None
        self._follower: threading.Thread | None = None
        self._stop = threading.Event()
        self._lock = threading.Lock()
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._closed = True
            if self._child:
                self._child.close()
        self._stop_following()

    def follow(self, campaign: str) -> None:
        """Mirror cases in the background as they finish. Any trouble is left for `catch_up` to report."""

        def keep_up() -> None:
            with suppress(MirrorError):
                while not self._stop.is_set():
                    if not self._step(campaign)[0]:
                        self._stop.wait(IDLE_SECONDS)

        self._follower = threading.Thread(target=keep_up, daemon=True)
        self._follower.start()

    def _stop_following(self) -> None:
        self._stop.set()
        if self._follower:
            self._follower.join()

    def catch_up(
        self,
        campaign: str,
        figures: Callable[[], dict[str, bytes]],
        progress: Progress,
        chosen: Sequence[str] = (),
        recheck: bool = False,
    ) -> int:
        """Finish the campaign's runs and its summary. Returns how many cases have a run."""
        self._stop_following()
        if recheck:
            self._call("distrust", campaign)
        with self.workspace.catalogue.read() as connection:
            counts = campaign_counts(connection, campaign)
        settled = counts["done"] + counts["failed"]
        due = min(settled, self.workspace.settings.mirror_cap)
        looked_at, held = self._step(campaign)
        while looked_at:
            progress("Mirroring to MLflow", min(held, due), due)
            looked_at, held = self._step(campaign)
        for done, chunk in enumerate(chunks(chosen, CHOSEN_PER_STEP)):
            _, held = self._step(campaign, chunk)
            progress("Mirroring chosen cases", done * CHOSEN_PER_STEP + len(chunk), len(chosen))
        self._update_summary(campaign, counts | {"mirrored": held}, figures)
        if held < settled:
            log.warning(
                "MLflow has the summary of %s and %s of its %s cases, because of the cap WINDBOOK_MIRROR_CAP. "
                'SQL sees them all. Mirror others with `windbook sync --where "CONDITION"`.',
                *(campaign, f"{held:,}", f"{settled:,}"),
            )
        return held

    def _update_summary(
        self, campaign: str, counts: dict[str, int], figures: Callable[[], dict[str, bytes]]
    ) -> None:
        revisions = schema.revisions
        with self.workspace.catalogue.read() as connection:
            current = current_revision(connection, campaign)
            history = connection.execute(select(revisions).where(revisions.c.campaign == campaign)).all()
        state = f"FINISHED {digest([counts, current.digest, len(history)])}"
        if self._call("summary_state", campaign) == state:
            return
        files = {"campaign.toml": current.text.encode()} if current.text else {}
        for revision in history:
            record = {name: json.loads(getattr(revision, name)) for name in ("definition", "overrides")}
            files[f"revisions/{revision.number}.json"] = json.dumps(record, indent=2).encode()
        tags = {
            "windbook.campaign": campaign,
            "windbook.solver": current.solver,
            "windbook.revision": str(current.number),
        }
        self._call("write_summary", campaign, state, tags, counts, files | figures())

    def remove(self, campaign: str) -> None:
        self._call("remove", campaign)

    def newest_experiment(self) -> str | None:
        """Its id. Asking creates the workspace's own store, if it has none."""
        return self._call("newest_experiment")

    def _step(self, campaign: str, chosen: Sequence[str] = ()) -> tuple[int, int]:
        looked_at, written, held = self._call("step", campaign, chosen)
        self.written += written
        return looked_at, held

    def _call(self, method: str, *arguments: Any) -> Any:
        """A fresh process gets a second chance after an error, which mends a store deleted meanwhile."""
        failures: list[Exception] = []
        while True:
            child = self._running_child()
            try:
                return child.call(method, *arguments)
            except (WindbookError, OSError) as error:
                child.close()
                failures.append(error)
                if len(failures) == ATTEMPTS or not self._worth_retrying(error):
                    raise self._failure(error) from None

    def _worth_retrying(self, error: Exception) -> bool:
        return isinstance(error, ChildDiedError) or not self.workspace.settings.tracking_uri

    def _running_child(self) -> Child:
        with self._lock:
            if self._closed:
                raise MirrorError("the mirror was closed")
            if self._child is None or self._child.process.poll() is not None:
                env = {name: os.environ.get(name, value) for name, value in IMPATIENT.items()}
                workspace = self.workspace
                self._child = Child(
                    _open_ledger, workspace.root, workspace.settings, env=env | QUIET_MLFLOW | NO_PRINTING
                )
            return self._child

    def _failure(self, error: Exception) -> MirrorError:
        uri = self.workspace.settings.tracking_uri
        remedy = (
            "When it is back" if uri else f"Free disk space, or delete {self.workspace.mlflow_folder}; then"
        )
        return MirrorError(
            f"MLflow ({redact(uri or self.workspace.mlflow_folder)}) is not up to date: {error}. "
            f"The results are safe in the catalogue. {remedy} run `windbook sync`."
        )
