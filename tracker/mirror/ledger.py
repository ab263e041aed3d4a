"""Brings a campaign's experiment up to date, some runs at a time.

The catalogue keeps a ledger of the runs that MLflow holds, so that MLflow need not be listed at each
step. Before and after it writes, a workspace puts a new token into its claim on the experiment. The
ledger is believed only while it has seen all of those tokens. A kill, a restored catalogue, a replaced
store and another workspace's writing each break that, and the ledger is rebuilt from MLflow before
anything more is written. So no case gets two runs.
"""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from sqlalchemy import Connection, and_, delete, func, insert, select, update

from windbook.solvers.base.errors import log
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.cases import CASE_ROWS
from windbook.tracker.catalogue.database import among, chunks, execute_many, upsert
from windbook.tracker.catalogue.inserts import case_keys
from windbook.tracker.identity import digest
from windbook.tracker.mirror import prose, view
from windbook.tracker.mirror.artifacts import Artifacts
from windbook.tracker.mirror.content import Contents, RunContent
from windbook.tracker.mirror.gateway import Gateway, StoreError, first_line
from windbook.tracker.mirror.outline import Outline, read_outline
from windbook.tracker.mirror.records import Backend, Experiment
from windbook.tracker.mirror.sharing import CLAIM, Merge, claim_states, holder_of, run_change
from windbook.tracker.mirror.survey import CREATED_TAG, INHERITED, Found, survey
from windbook.tracker.store import DamageError

BULK_STEP, CLIENT_STEP = 250, 64
MAX_DESCRIPTION = 20_000
UNKNOWN = -1
NEW_EXPERIMENT = {"mlflow.experimentKind": "custom_model_development", CREATED_TAG: "true"}

holdings, mirrors, runs, states = schema.holdings, schema.mirrors, schema.mirror_runs, schema.states


class Step(NamedTuple):
    """How many cases were looked at, how many runs were written, and how many the campaign now has."""

    looked_at: int
    written: int
    held: int


@dataclass
class _Turn:
    """The time for which a process holds a campaign's lock. `basis` sums up what its runs all depend on."""

    backend: Backend
    outline: Outline
    experiment: Experiment
    basis: str


class Ledger:
    """Of one campaign. Its methods raise `StoreError` for trouble with MLflow."""

    def __init__(self, gateway: Gateway, campaign: str) -> None:
        self.gateway = gateway
        self.campaign = campaign
        self.workspace = gateway.workspace
        self.catalogue = self.workspace.catalogue
        self.experiment: Experiment | None = None
        self.overruled: set[str] = set()
        self.must_compare = False
        self._has_compared = False
        self._contents = Contents()
        self._artifacts = Artifacts(self.workspace.artifacts)

    @cached_property
    def holder(self) -> str:
        return holder_of(self.workspace)

    @property
    def step_size(self) -> int:
        return BULK_STEP if self.gateway.in_bulk else CLIENT_STEP

    def step(self, chosen: Sequence[str] = ()) -> Step:
        """Handle the next few cases, or the `chosen` ones whatever the cap."""
        with self._turn() as turn:
            rows, contents = self._due(turn.outline, chosen)
            if rows and self.gateway.uri and not self._has_compared:
                # Whoever writes to a server without a claim, such as release 0.1.0, leaves no token.
                self._rebuild(turn)
                rows, contents = self._due(turn.outline, chosen)
            pairs = list(zip(rows, contents, strict=True))
            stale = [(row, content) for row, content in pairs if content.state != row.state]
            for row, content in sorted(stale, key=lambda pair: pair[0].samples or pair[0].series or ""):
                try:
                    self._artifacts.add_to(content, row)
                except DamageError as error:
                    # Repairing the artifact changes the case's attempt, which has the run written again.
                    content.tags["windbook.error"] = str(error)
            run_ids = self._write(turn, [(content, row.run_id, row.state) for row, content in stale])
            written = {row.key: run_id for (row, _), run_id in zip(stale, run_ids, strict=True)}
            entries = [
                self._entry(row.key, written.get(row.key, row.run_id), content.state, row.changed)
                for row, content in pairs
            ]
            if entries:
                self._record(turn, entries)
            with self.catalogue.read() as connection:
                return Step(len(rows), len(written), self._count(connection))

    def summary_state(self) -> str | None:
        with self.catalogue.read() as connection:
            known = self._known(connection)
        return known and known.summary_state

    def write_summary(self, content: RunContent) -> None:
        with self._turn() as turn:
            with self.catalogue.read() as connection:
                known = self._known(connection)
            (run_id,) = self._write(turn, [(content, known.summary_run, known.summary_state)])
            self._record(turn, summary_run=run_id, summary_state=content.state)

    @contextmanager
    def _turn(self) -> Iterator[_Turn]:
        with self.workspace.exclusive(f"mirror/{self.campaign}"):
            with self.catalogue.read() as connection:
                outline, known = read_outline(connection, self.campaign), self._known(connection)
                changes = schema.changes
                removal = select(changes.c.token).where(changes.c.removes).order_by(changes.c.tick.desc())
                # After a removal, the keys of cases can be used again.
                about = [
                    connection.scalar(removal.limit(1)),
                    outline.versions,
                    outline.headline,
                    outline.numbers,
                ]
            with self.gateway.session() as backend:
                turn = _Turn(backend, outline, self._live_experiment(backend), digest(about))
                self._describe(turn)
                if self.must_compare or not (
                    known and known.trusted and known.experiment == self._seen(turn)
                ):
                    self._rebuild(turn)
                yield turn
                self.experiment = turn.experiment

    def _live_experiment(self, backend: Backend) -> Experiment:
        found = backend.experiment(self.campaign)
        if found and found.active:
            return found
        if found:
            backend.restore_experiment(found)
            self.must_compare = True
        else:
            backend.create_experiment(self.campaign, NEW_EXPERIMENT)
        if found := backend.experiment(self.campaign):
            return found
        raise StoreError(f"the experiment {self.campaign} vanished as it was made")

    def _describe(self, turn: _Turn) -> None:
        """The experiment's description and its saved view."""
        tags = turn.experiment.tags
        merge = Merge(self.holder, tags)
        merge.offer_text(prose.describe_campaign(turn.outline), MAX_DESCRIPTION)
        merge.set({view.VIEW_TAG + view.OWN_VIEW: view.saved_view([turn.outline])})
        self._tag(turn, merge.claim(claim_states(tags).get(self.holder) or _token()))

    def _tag(self, turn: _Turn, changes: dict[str, str | None]) -> None:
        if changes:
            turn.backend.tag_experiment(turn.experiment, changes)
            tags = {
                name: value for name, value in (turn.experiment.tags | changes).items() if value is not None
            }
            turn.experiment = turn.experiment._replace(tags=tags)

    def _seen(self, turn: _Turn) -> str:
        one = turn.experiment
        store = self.gateway.place if self.gateway.uri else ""
        return f"{turn.basis} {digest([store, self.holder, one.id, one.created, one.census, claim_states(one.tags)])}"

    @contextmanager
    def _writing(self, turn: _Turn) -> Iterator[None]:
        """The others' tokens stay as they were read, so that whatever they write meanwhile is noticed."""
        marks = turn.experiment.tags[CLAIM + self.holder].split()[1:]
        self._tag(turn, {CLAIM + self.holder: " ".join([_token(), *marks])})
        yield
        self._tag(turn, {CLAIM + self.holder: " ".join([_token(), *marks])})
        if turn.experiment.census is not None and (now := turn.backend.experiment(self.campaign)):
            turn.experiment = turn.experiment._replace(census=now.census)

    def _write(self, turn: _Turn, items: Sequence[tuple[RunContent, str | None, str | None]]) -> list[str]:
        """Each item has a run's content, and its id and state in the ledger."""
        if not items:
            return []
        known = [run_id for _, run_id, _ in items if run_id]
        present = turn.backend.read_runs(turn.experiment, known) if known else {}
        changes = []
        for content, run_id, state in items:
            change, overruled = run_change(
                content, present.get(run_id or ""), self.holder, state == INHERITED
            )
            changes.append(change)
            self.overruled.update(overruled)
        with self._writing(turn):
            run_ids, trouble = turn.backend.write_runs(turn.experiment, changes)
        if trouble and not self.gateway.refuses_files:
            self.gateway.refuses_files = True
            log.warning(
                "MLflow (%s) gets the parameters and metrics, but its artifact root does not take files: %s. "
                "When it does, `windbook sync` adds them.",
                *(self.gateway.place, first_line(trouble)),
            )
        return run_ids

    def _record(self, turn: _Turn, entries: Sequence[dict[str, Any]] = (), **values: Any) -> None:
        with self.catalogue.write() as connection:
            own = update(mirrors).where(mirrors.c.campaign == self.campaign)
            # A restore may have come between.
            if connection.execute(
                own.where(mirrors.c.trusted).values(experiment=self._seen(turn), **values)
            ).rowcount:
                execute_many(connection, upsert(connection, runs), list(entries))

    def _rebuild(self, turn: _Turn) -> None:
        """Runs of cases that the campaign does not hold are left alone: they may be all that is left of them."""
        with self.catalogue.read() as connection:
            known = self._known(connection)
            query = select(runs.c.run_id, runs.c.case_key, runs.c.state, runs.c.changed)
            before = {
                row[0]: row[1:] for row in connection.execute(query.where(runs.c.campaign == self.campaign))
            }
            listed = written_runs(connection, self.campaign)
        same_basis = known and known.trusted and known.experiment.startswith(turn.basis)
        found = survey(
            self.gateway, turn.backend, turn.experiment, self.holder, listed, lambda: self._writing(turn)
        )
        summary = found.pop(None, None)
        with self.catalogue.write() as connection:
            connection.execute(delete(mirrors).where(mirrors.c.campaign == self.campaign))
            about = {"summary_run": summary and summary.run_id, "summary_state": summary and summary.state}
            connection.execute(
                insert(mirrors),
                {"campaign": self.campaign, "experiment": self._seen(turn), "trusted": True, **about},
            )
            for chunk in chunks(filter(None, found)):
                entries = [
                    self._found_entry(key, found[case_id], before if same_basis else {})
                    for case_id, key in connection.execute(self._held(connection, chunk))
                ]
                execute_many(connection, insert(runs), entries)
        self.must_compare, self._has_compared = False, True

    def _found_entry(self, key: int, run: Found, before: dict[str, Any]) -> dict[str, Any]:
        """A case whose run is as the ledger had it need not be looked at again."""
        *was, changed = before.get(run.run_id, (None, None, UNKNOWN))
        return self._entry(key, run.run_id, run.state, changed if was == [key, run.state] else UNKNOWN)

    def _held(self, connection: Connection, case_ids: list[str]) -> Any:
        cases = schema.cases
        held = select(holdings).where(
            holdings.c.case_key == cases.c.key, holdings.c.campaign == self.campaign
        )
        return select(cases.c.case_id, cases.c.key).where(
            among(connection, cases.c.case_id, case_ids), held.exists()
        )

    def _due(self, outline: Outline, chosen: Sequence[str]) -> tuple[list[Any], list[RunContent]]:
        cases, members = schema.cases, schema.members
        with self.catalogue.read() as connection:
            keys = list(case_keys(connection, chosen).values()) if chosen else self._due_keys(connection)
            if not keys:
                return [], []
            query = (
                CASE_ROWS.add_columns(holdings.c.revision_key, members.c.title, members.c.labels)
                .add_columns(runs.c.run_id, runs.c.state)
                .join(
                    holdings, and_(holdings.c.case_key == cases.c.key, holdings.c.campaign == self.campaign)
                )
                .join(
                    members,
                    and_(
                        members.c.case_key == cases.c.key, members.c.revision_key == holdings.c.revision_key
                    ),
                )
                .outerjoin(runs, and_(runs.c.case_key == cases.c.key, runs.c.campaign == self.campaign))
                .where(among(connection, cases.c.key, keys), states.c.status.in_(("done", "failed")))
            )
            rows = list(connection.execute(query.order_by(cases.c.key)))
            return rows, self._contents.read(connection, outline, rows)

    def _due_keys(self, connection: Connection) -> list[int]:
        """Runs whose cases changed, or else cases with no run while the cap leaves room."""
        settled = states.c.status.in_(("done", "failed"))
        held = and_(holdings.c.campaign == self.campaign, holdings.c.case_key == states.c.case_key)
        has_run = and_(runs.c.campaign == self.campaign, runs.c.case_key == states.c.case_key)
        changed = select(runs.c.case_key).where(has_run, held, settled, runs.c.changed != states.c.changed)
        if keys := list(connection.scalars(changed.limit(self.step_size))):
            return keys
        room = min(self.step_size, self.workspace.settings.mirror_cap - self._count(connection))
        missing = select(holdings.c.case_key).where(held, settled, ~select(runs).where(has_run).exists())
        return list(connection.scalars(missing.order_by(holdings.c.case_key).limit(room))) if room > 0 else []

    def _entry(self, key: int, run_id: str, state: str, changed: int) -> dict[str, Any]:
        return {
            "campaign": self.campaign,
            "case_key": key,
            "run_id": run_id,
            "state": state,
            "changed": changed,
        }

    def _known(self, connection: Connection) -> Any:
        return connection.execute(select(mirrors).where(mirrors.c.campaign == self.campaign)).first()

    def _count(self, connection: Connection) -> int:
        return connection.execute(select(func.count()).where(runs.c.campaign == self.campaign)).scalar_one()


def written_runs(connection: Connection, campaign: str) -> set[str]:
    """The runs that the ledger lists as written by this workspace."""
    of_cases = select(runs.c.run_id).where(runs.c.campaign == campaign, runs.c.state != "")
    summary = select(mirrors.c.summary_run).where(
        mirrors.c.campaign == campaign, mirrors.c.summary_state != ""
    )
    return {*connection.scalars(of_cases), *connection.scalars(summary)}


def _token() -> str:
    return uuid.uuid4().hex[:12]
