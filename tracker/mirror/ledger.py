"""Brings one campaign's experiment up to date, a few runs at a time. It runs in a child process.

The catalogue keeps a ledger of the runs that MLflow holds. Each step takes the campaign's lock
and marks the ledger untrusted until it has recorded what it wrote. Whoever finds the mark, left
by a kill or an outage, rebuilds the ledger from MLflow before writing, so no case gets two runs.
"""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, and_, delete, func, insert, select, update

from windbook.solvers.base.errors import WindbookError
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.cases import CASE_ROWS
from windbook.tracker.catalogue.database import chunks, execute_many, upsert
from windbook.tracker.catalogue.inserts import case_keys
from windbook.tracker.catalogue.versions import current_versions
from windbook.tracker.mirror.client import Experiment, Mlflow
from windbook.tracker.mirror.content import KIND_TAG, RunContent, add_artifacts, case_content
from windbook.tracker.redaction import redact
from windbook.tracker.store import DamageError
from windbook.tracker.workspace import Settings, Workspace

STEP_RUNS = 50
UNKNOWN = -1

holdings, mirrors, runs, states = schema.holdings, schema.mirrors, schema.mirror_runs, schema.states


class Ledger:
    def __init__(self, root: Path, settings: Settings) -> None:
        self.workspace = Workspace(root, settings)
        self.catalogue = self.workspace.catalogue
        with _mlflow_errors():
            self.mlflow = Mlflow(self.workspace)

    def distrust(self, campaign: str) -> None:
        """Have the next step compare the ledger with MLflow."""
        with self.workspace.exclusive(f"mirror/{campaign}"):
            self._set(campaign, trusted=False)

    def step(self, campaign: str, chosen: Sequence[str] = ()) -> tuple[int, int, int]:
        """Handle the next few cases, or the `chosen` ones whatever the cap.

        Returns how many it looked at, how many runs it wrote, and how many the campaign now has.
        """
        with self._turn(campaign) as experiment:
            with self.catalogue.read() as connection:
                rows = self._due(connection, campaign, chosen)
                versions = current_versions(connection)
                contents = [case_content(connection, row, campaign, versions[row.solver]) for row in rows]
            stale = [
                (row, content)
                for row, content in zip(rows, contents, strict=True)
                if content.state != row.state
            ]
            if stale:
                self._set(campaign, trusted=False)
            written = {row.key: self._write_case(experiment, row, content) for row, content in stale}
            entries = [
                _entry(campaign, row.key, written.get(row.key, row.run_id), content.state, row.changed)
                for row, content in zip(rows, contents, strict=True)
            ]
            if entries:
                self._set(campaign, entries, trusted=True)
            with self.catalogue.read() as connection:
                return len(rows), len(written), _count(connection, campaign)

    def summary_state(self, campaign: str) -> str | None:
        with self._turn(campaign), self.catalogue.read() as connection:
            return _mirror(connection, campaign).summary_state

    def write_summary(
        self, campaign: str, state: str, tags: dict[str, str], counts: dict[str, int], files: dict[str, bytes]
    ) -> None:
        moment = round(1000 * time.time())
        content = RunContent(
            "summary", "FINISHED", state, moment, moment, {KIND_TAG: "summary"}, tags, files=files
        )
        content.metrics = [(f"campaign.{name}", float(count), 0) for name, count in counts.items()]
        with self._turn(campaign) as experiment:
            with self.catalogue.read() as connection:
                run_id = _mirror(connection, campaign).summary_run
            self._set(campaign, trusted=False)
            run_id = self.mlflow.write(experiment, content, run_id)
            self._set(campaign, trusted=True, summary_run=run_id, summary_state=state)

    def newest_experiment(self) -> str | None:
        with _mlflow_errors():
            return self.mlflow.newest_experiment()

    def remove(self, campaign: str) -> None:
        with _mlflow_errors():
            self.mlflow.delete_experiment(campaign)

    @contextmanager
    def _turn(self, campaign: str) -> Iterator[Experiment]:
        with self.workspace.exclusive(f"mirror/{campaign}"), _mlflow_errors():
            experiment = self.mlflow.experiment(campaign)
            with self.catalogue.read() as connection:
                known = _mirror(connection, campaign)
            if (
                not known
                or not known.trusted
                or known.experiment != experiment.identity
                or experiment.restored
            ):
                self._rebuild(campaign, experiment)
            yield experiment

    def _rebuild(self, campaign: str, experiment: Experiment) -> None:
        found: dict[str | None, Any] = {}
        for run in list(self.mlflow.runs(experiment)):
            if found.setdefault(run.case_id, run) is not run:
                self.mlflow.discard(run.id)
        summary = found.pop(None, None)
        with self.catalogue.write() as connection:
            connection.execute(delete(mirrors).where(mirrors.c.campaign == campaign))
            about = {"summary_run": summary and summary.id, "summary_state": summary and summary.state}
            connection.execute(
                insert(mirrors),
                {"campaign": campaign, "experiment": experiment.identity, "trusted": True, **about},
            )
            for chunk in chunks(filter(None, found)):
                entries = [
                    _entry(campaign, key, found[case_id].id, found[case_id].state, UNKNOWN)
                    for case_id, key in case_keys(connection, chunk).items()
                ]
                execute_many(connection, insert(runs), entries)

    def _due(self, connection: Connection, campaign: str, chosen: Sequence[str]) -> list[Any]:
        keys = (
            list(case_keys(connection, chosen).values()) if chosen else self._due_keys(connection, campaign)
        )
        query = (
            CASE_ROWS.add_columns(holdings.c.revision_key, runs.c.run_id, runs.c.state)
            .join(holdings, and_(holdings.c.case_key == schema.cases.c.key, holdings.c.campaign == campaign))
            .outerjoin(runs, and_(runs.c.case_key == schema.cases.c.key, runs.c.campaign == campaign))
            .where(schema.cases.c.key.in_(keys), states.c.status.in_(("done", "failed")))
        )
        return list(connection.execute(query.order_by(schema.cases.c.key)))

    def _due_keys(self, connection: Connection, campaign: str) -> list[int]:
        """Runs whose cases changed, or else cases with no run while the cap leaves room."""
        settled = states.c.status.in_(("done", "failed"))
        held = and_(holdings.c.campaign == campaign, holdings.c.case_key == states.c.case_key)
        has_run = and_(runs.c.campaign == campaign, runs.c.case_key == states.c.case_key)
        changed = select(runs.c.case_key).where(has_run, held, settled, runs.c.changed != states.c.changed)
        if keys := list(connection.scalars(changed.limit(STEP_RUNS))):
            return keys
        room = min(STEP_RUNS, self.workspace.settings.mirror_cap - _count(connection, campaign))
        missing = select(holdings.c.case_key).where(held, settled, ~select(runs).where(has_run).exists())
        return list(connection.scalars(missing.order_by(holdings.c.case_key).limit(room))) if room > 0 else []

    def _write_case(self, experiment: Experiment, row: Any, content: RunContent) -> str:
        try:
            add_artifacts(content, row, self.workspace.artifacts)
        except DamageError as error:
            # Repairing the artifact changes the case's attempt, which has the run written again.
            content.tags["windbook.error"] = str(error)
        return self.mlflow.write(experiment, content, row.run_id)

    def _set(self, campaign: str, entries: Sequence[dict[str, Any]] = (), **values: Any) -> None:
        with self.catalogue.write() as connection:
            execute_many(connection, upsert(connection, runs), list(entries))
            connection.execute(update(mirrors).where(mirrors.c.campaign == campaign).values(values))


@contextmanager
def _mlflow_errors() -> Iterator[None]:
    """MLflow raises errors of many kinds, and their text can hold a password."""
    try:
        yield
    except Exception as error:
        raise WindbookError(redact(error).strip().partition("\n")[0][:300] or type(error).__name__) from None


def _entry(campaign: str, key: int, run_id: str, state: str, changed: int) -> dict[str, Any]:
    return {"campaign": campaign, "case_key": key, "run_id": run_id, "state": state, "changed": changed}


def _mirror(connection: Connection, campaign: str) -> Any:
    return connection.execute(select(mirrors).where(mirrors.c.campaign == campaign)).first()


def _count(connection: Connection, campaign: str) -> int:
    return connection.execute(select(func.count()).where(runs.c.campaign == campaign)).scalar_one()
