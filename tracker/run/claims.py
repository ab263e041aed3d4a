"""Which run is solving which case, and what happens to the claims of a run that is gone."""

import os
import socket
import time
import uuid
from contextlib import suppress
from functools import cache
from typing import Any

import psutil
from sqlalchemy import Connection, delete, select, text, update

from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.database import Catalogue, now, tick, upsert

RENEWALS_PER_LEASE = 5
START_TIME_SLACK = 2.0  # A process's start time is derived from the wall clock, which gets adjusted.


@cache
def this_host() -> str:
    """Containers that share a host name but not their process ids count as different hosts."""
    namespace = ""
    with suppress(OSError):
        namespace = os.readlink("/proc/self/ns/pid")
    return f"{socket.gethostname()} {namespace}".strip()


class Runner:
    """One `run`. Its claims last while its process lives and it keeps renewing its lease."""

    def __init__(self, catalogue: Catalogue, lease_seconds: float) -> None:
        self.id = uuid.uuid4().hex
        self._catalogue = catalogue
        self._lease = lease_seconds
        self._renewed_at = time.monotonic()
        self._started_at = psutil.Process().create_time()

    def renew(self, connection: Connection) -> None:
        connection.execute(
            upsert(connection, schema.runners),
            {
                "id": self.id,
                "host": this_host(),
                "pid": os.getpid(),
                "process_started_at": self._started_at,
                "expires_at": now(connection) + self._lease,
            },
        )
        self._renewed_at = time.monotonic()

    def keep_alive(self) -> None:
        if time.monotonic() - self._renewed_at > self._lease / RENEWALS_PER_LEASE:
            with self._catalogue.write() as connection:
                self.renew(connection)

    def leave(self) -> None:
        with self._catalogue.write() as connection:
            _release(connection, [self.id])


def release_abandoned(catalogue: Catalogue) -> None:
    """Make the cases of dead runs pending again. It writes only when there are any."""
    if catalogue.refusal:
        return
    with catalogue.read() as connection:
        if not _abandoned(connection):
            return
    with catalogue.write() as connection:
        _release(connection, _abandoned(connection))


def live_runs(connection: Connection, but: str | None = None) -> str:
    """The runs that are solving, other than the runner `but`, in words. Empty if there is none."""
    others = schema.runners.c.id.not_in([*_abandoned(connection), but or ""])
    found = connection.execute(select(schema.runners).where(others).order_by(schema.runners.c.pid))
    return ", ".join(f"process {runner.pid} on {runner.host.partition(' ')[0]}" for runner in found)


def _abandoned(connection: Connection) -> list[str]:
    moment = now(connection)
    return [
        runner.id
        for runner in connection.execute(select(schema.runners)).all()
        if runner.expires_at < moment or (runner.host == this_host() and not _is_alive(runner))
    ]


def _is_alive(runner: Any) -> bool:
    try:
        process = psutil.Process(runner.pid)
        same_process = abs(process.create_time() - runner.process_started_at) < START_TIME_SLACK
        return same_process and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return True


def _release(connection: Connection, runner_ids: list[str]) -> None:
    states = schema.states
    held = (text(schema.UNFINISHED), states.c.status == "running", states.c.runner.in_(runner_ids))
    if connection.execute(select(states.c.case_key).where(*held).limit(1)).first():
        changed = tick(connection)
        connection.execute(update(states).where(*held).values(status="pending", runner=None, changed=changed))
    connection.execute(delete(schema.runners).where(schema.runners.c.id.in_(runner_ids)))
