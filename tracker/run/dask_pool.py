"""Solves batches on a Dask cluster. Input files travel with the tasks, so workers need no shared disk."""

import logging
import time
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from distributed import Client, KilledWorker

from windbook.solvers.base.errors import InputError, WindbookError, log
from windbook.tracker.campaign.inputs import known_inputs
from windbook.tracker.redaction import redact
from windbook.tracker.run.subprocess_object import ChildDiedError
from windbook.tracker.run.worker.batch import Batch, Solved
from windbook.tracker.run.worker.dask_task import solve_on_one_thread
from windbook.tracker.trust import require_trust
from windbook.tracker.workspace import Workspace

CONNECT_SECONDS = 15
RECOUNT_SECONDS = 2.0
KEPT_INPUTS = 16


class DaskPool:
    def __init__(self, workspace: Workspace, address: str) -> None:
        self._workspace = workspace
        self._address = redact(address)
        self._inputs: dict[str, Any] = {}
        self._running: set[Any] = set()
        self._threads, self._counted_at = 0, -RECOUNT_SECONDS
        # Dask logs a traceback for a lost scheduler, which we report ourselves.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"--scheduler: no Dask scheduler answers at {self._address} ({redact(error)}); check the address"
            ) from None
        if not self._count_threads():
            log.warning("The Dask cluster has no workers yet; waiting for them.")

    @property
    def workers(self) -> int:
        """Counted afresh now and then, since a queue adds and removes workers as it pleases."""
        return max(1, self._count_threads())

    def _count_threads(self) -> int:
        if time.monotonic() - self._counted_at > RECOUNT_SECONDS:
            try:
                self._threads, self._counted_at = sum(self._client.nthreads().values()), time.monotonic()
            except Exception as error:
                raise self._lost(error) from None
        return self._threads

    def submit(self, batch: Batch) -> Future[Solved]:
        digests = known_inputs(self._workspace, batch.cases.values())
        if batch.code:
            require_trust(self._workspace, batch.code, batch.solver)
            digests.add(batch.code)
        inputs = {digest: self._input(digest) for digest in digests}
        outcome: Future[Solved] = Future()
        try:
            remote = self._client.submit(solve_on_one_thread, batch, inputs, pure=False)
        except Exception as error:
            raise self._lost(error) from None
        self._running.add(remote)
        remote.add_done_callback(lambda done: self._deliver(done, outcome))
        return outcome

    def _input(self, digest: str) -> Any:
        """A task rather than scattered data, so that the scheduler can replace it when a worker dies."""
        if digest not in self._inputs:
            if len(self._inputs) >= KEPT_INPUTS:
                del self._inputs[next(iter(self._inputs))]
            content = self._workspace.inputs.read(digest)
            self._inputs[digest] = self._client.submit(bytes, content, key=f"windbook-input-{digest}")
        return self._inputs[digest]

    def _deliver(self, remote: Any, outcome: Future[Solved]) -> None:
        try:
            outcome.set_result(remote.result())
        except KilledWorker:
            outcome.set_exception(ChildDiedError("Dask lost every worker that tried it"))
        except WindbookError as error:
            outcome.set_exception(error)
        except BaseException as error:
            outcome.set_exception(self._lost(error))
        self._running.discard(remote)

    def _lost(self, error: BaseException) -> WindbookError:
        return WindbookError(
            f"the Dask cluster at {self._address} failed ({type(error).__name__}: {redact(error)}). Check that "
            "it is up and that its workers have this release of windbook, then repeat the command to resume"
        )

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=5)
