"""Drives the mirror, beside the solving or after it. Every retry and every loop here is bounded."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Self, TypeVar

from windbook.solvers.base.errors import WindbookError, log
from windbook.tracker.catalogue.campaigns import campaign_counts, campaign_names, remove_campaign
from windbook.tracker.catalogue.database import chunks
from windbook.tracker.mirror import view
from windbook.tracker.mirror.gateway import Gateway, StoreError
from windbook.tracker.mirror.ledger import CLIENT_STEP, Ledger, written_runs
from windbook.tracker.mirror.outline import read_outline
from windbook.tracker.mirror.records import Experiment
from windbook.tracker.mirror.sharing import claim_states, holder_of
from windbook.tracker.mirror.summary import summary_content
from windbook.tracker.mirror.survey import withdraw
from windbook.tracker.progress import Progress
from windbook.tracker.waiting import WaitError
from windbook.tracker.workspace import Workspace

IDLE_SECONDS = 2.0
PARTING_SECONDS = 5.0
ATTEMPTS = 3
MAX_PASSES = 10  # Over all of a campaign's cases, when something keeps changing them or their runs.

Figures = Callable[[Workspace, str], dict[str, bytes]]
T = TypeVar("T")


class MirrorError(WindbookError):
    """MLflow is behind the catalogue. No result is lost."""


class Mirror:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.gateway = Gateway(workspace)
        self._ledger: Ledger | None = None
        self._follower: threading.Thread | None = None
        self._stop = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.gateway.close()
        self._stop_following(PARTING_SECONDS)

    def _ledger_of(self, campaign: str) -> Ledger:
        if not self._ledger or self._ledger.campaign != campaign:
            self._ledger = Ledger(self.gateway, campaign)
        return self._ledger

    def follow(self, campaign: str) -> None:
        """Mirror cases in the background as they finish. Any trouble is left for `catch_up` to meet and report."""
        ledger = self._ledger_of(campaign)

        def keep_up() -> None:
            with suppress(Exception):
                while not self._stop.is_set():
                    if self._attempt(ledger.step).looked_at < ledger.step_size:
                        self._stop.wait(IDLE_SECONDS)

        self._follower = threading.Thread(target=keep_up, daemon=True)
        self._follower.start()

    def _stop_following(self, seconds: float | None = None) -> None:
        self._stop.set()
        if self._follower:
            self._follower.join(seconds)

    def catch_up(
        self,
        campaign: str,
        figures: Figures,
        progress: Progress,
        chosen: Sequence[str] = (),
        recheck: bool = False,
    ) -> int:
        """Finish the campaign's runs and its summary. Returns how many cases have a run."""
        self._stop_following()
        ledger = self._ledger_of(campaign)
        ledger.must_compare |= recheck
        with self.workspace.catalogue.read() as connection:
            counts = campaign_counts(connection, campaign)
        settled = counts["done"] + counts["failed"]
        held = self._step_through(ledger, settled, counts["cases"], progress)
        for done, chunk in enumerate(chunks(chosen, CLIENT_STEP)):
            held = self._attempt(partial(ledger.step, chunk)).held
            progress("Mirroring chosen cases", done * CLIENT_STEP + len(chunk), len(chosen))
        self._update_summary(ledger, counts | {"mirrored": held}, figures)
        if ledger.overruled:
            log.warning(
                "In MLflow, some runs of %s keep a value that was typed there, or that another workspace set, for "
                "the tag %s. Yours is in the catalogue; delete theirs to make room for it.",
                *(campaign, ", ".join(sorted(ledger.overruled))),
            )
        if self.workspace.settings.mirror_cap <= held < settled:
            log.warning(
                "MLflow has the summary of %s and %s of its %s cases, because of the cap WINDBOOK_MIRROR_CAP. "
                'SQL sees them all. Mirror others with `windbook sync --where "CONDITION"`.',
                *(campaign, f"{held:,}", f"{settled:,}"),
            )
        return held

    def _step_through(self, ledger: Ledger, settled: int, cases: int, progress: Progress) -> int:
        due, looked_at = min(settled, self.workspace.settings.mirror_cap), 0
        while (step := self._attempt(ledger.step)).looked_at:
            progress("Mirroring to MLflow", min(step.held, due), due)
            looked_at += step.looked_at
            if looked_at > MAX_PASSES * max(min(cases, max(due, step.held)), ledger.step_size):
                raise self._failure(f"something keeps changing the runs of {ledger.campaign}")
        return step.held

    def _update_summary(self, ledger: Ledger, counts: dict[str, int], figures: Figures) -> None:
        holders = list(claim_states(ledger.experiment.tags)) if ledger.experiment else []
        with self.workspace.catalogue.read() as connection:
            content = summary_content(connection, ledger.campaign, counts, holders)
        if content.state != ledger.summary_state():
            content.files |= {} if self.gateway.refuses_files else figures(self.workspace, ledger.campaign)
            self._attempt(partial(ledger.write_summary, content))

    def page(self, campaigns: Sequence[str]) -> str:
        """Where the UI shows those of the campaigns that MLflow has. Several get a view to share."""
        with self.workspace.catalogue.read() as connection:
            joint = view.saved_view([read_outline(connection, name) for name in campaigns])

        def prepare() -> list[Experiment]:
            with self.gateway.session() as backend:
                found = [one for name in campaigns if (one := backend.experiment(name)) and one.active]
                for one in found if len(found) > 1 else ():
                    one.tags[view.VIEW_TAG + view.JOINT_VIEW] = joint
                    backend.tag_experiment(one, {view.VIEW_TAG + view.JOINT_VIEW: joint})
                return found

        experiments = self._attempt(prepare)
        for name in set(campaigns) - {one.name for one in experiments}:
            log.warning("MLflow does not have the campaign %s yet; run `windbook sync`.", name)
        return view.page_of(experiments)

    @property
    def last_page(self) -> str:
        """Where the UI shows the campaign that was mirrored last."""
        return view.page_of([self._ledger.experiment] if self._ledger and self._ledger.experiment else [])

    def remove(self, campaign: str) -> dict[str, int]:
        """Remove a campaign from the catalogue, and then this workspace's runs of it from MLflow."""
        with self.workspace.catalogue.read() as connection:
            is_held = campaign in campaign_names(connection)
        if not is_held and self._has_claim(campaign):
            log.info("The catalogue no longer has %s. Removing the runs that it left in MLflow.", campaign)
            self._withdraw(campaign, set())
            return {"removed": 0, "kept": 0}
        with self.workspace.catalogue.read() as connection:
            campaign_names(connection, [campaign])
        with self.workspace.exclusive(f"mirror/{campaign}"):
            with self.workspace.catalogue.read() as connection:
                listed = written_runs(connection, campaign)
            counts = remove_campaign(self.workspace, campaign)
            if self.gateway.has_store:
                self._withdraw(campaign, listed)
        return counts

    def _has_claim(self, campaign: str) -> bool:
        """It outlasts the campaign when a removal was killed, or MLflow was down."""
        if self.workspace.exists and self.gateway.has_store:
            with suppress(StoreError), self.gateway.session() as backend:
                found = backend.experiment(campaign)
                return bool(found and found.active and holder_of(self.workspace) in claim_states(found.tags))
        return False

    def _withdraw(self, campaign: str, listed: set[str]) -> None:
        try:
            others = self._attempt(
                partial(withdraw, self.gateway, campaign, holder_of(self.workspace), listed)
            )
        except MirrorError as error:
            log.warning(
                "MLflow (%s) may still have runs of %s: %s. When that is mended, repeat `remove` with --yes.",
                *(self.gateway.place, campaign, error.__cause__),
            )
        else:
            if others:
                log.info("The MLflow experiment %s keeps %s of other people's runs.", campaign, f"{others:,}")

    def _attempt(self, work: Callable[[], T]) -> T:
        """Another attempt mends a store that was deleted or damaged meanwhile, and a client that died."""
        failures = 0
        while True:
            try:
                return work()
            except WaitError as error:
                raise self._failure(error) from error
            except StoreError as error:
                failures += 1
                if failures == ATTEMPTS or not self.gateway.recover(error):
                    raise self._failure(error) from error

    def _failure(self, cause: object) -> MirrorError:
        folder = self.workspace.mlflow_folder
        remedy = "When it is back," if self.gateway.uri else f"Mend that, or move {folder} away; then"
        return MirrorError(
            f"MLflow ({self.gateway.place}) is not up to date: {str(cause).rstrip('.')}. "
            f"The results are safe in the catalogue. {remedy} run `windbook sync`."
        )
