"""No wait is endless or silent, and a run that loses its footing stops with one message."""

import logging
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager

import pytest
from sqlalchemy import event, insert
from toys import one, solve, toy

from windbook import api
from windbook.queries.snapshot import generations
from windbook.tracker import waiting
from windbook.tracker.catalogue import postgres, schema
from windbook.tracker.catalogue.database import CatalogueError, execute_many
from windbook.tracker.run.claims import Runner
from windbook.tracker.run.queue import Queue
from windbook.tracker.workspace import Workspace

pytestmark = pytest.mark.usefixtures("toys_in_process")

HOLD = """
import sqlite3, sys
connection = sqlite3.connect(sys.argv[1], isolation_level=None)
connection.execute("BEGIN IMMEDIATE")
print(flush=True)
input()
"""


@pytest.fixture(autouse=True)
def _impatient(monkeypatch, caplog):
    caplog.set_level(logging.INFO, "windbook")
    monkeypatch.setattr(waiting, "QUIET_SECONDS", 0)
    for module in ("waiting", "catalogue.sqlite", "catalogue.postgres"):
        monkeypatch.setattr(f"windbook.tracker.{module}.ATTEMPT_SECONDS", 0.1)


@pytest.fixture
def team(local, postgres, monkeypatch):
    """A workspace on a server that drops a client after a second of silence."""
    monkeypatch.setenv("WINDBOOK_DATABASE_URL", postgres.new_database())
    api.register(toy(), workspace=local)
    with closing(Workspace(local)) as space, pytest.MonkeyPatch.context() as patch:
        patch.setattr("windbook.tracker.catalogue.postgres.SHORTEST_SILENCE", 1.0)
        patch.setenv("WINDBOOK_LEASE_SECONDS", "1")
        frozen = Workspace(local)
        frozen.create()
        patch.undo()
        yield space, frozen
        frozen.close()


@contextmanager
def suspended_writer(file):
    with subprocess.Popen(
        [sys.executable, "-c", HOLD, file], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as holder:
        holder.stdout.readline()
        holder.send_signal(signal.SIGSTOP)
        try:
            yield holder.pid
        finally:
            holder.kill()


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="Windows has no SIGSTOP, and does not tell who holds a file")
def test_a_suspended_writer_is_named_and_given_up_on_while_reading_goes_on(local, monkeypatch):
    api.register(toy(), workspace=local)
    monkeypatch.setattr(waiting, "LIMIT_SECONDS", 1)
    with suspended_writer(local / "catalogue.db") as pid:
        assert one(local, "SELECT count(*) FROM cases") == 3
        with pytest.raises(api.WindbookError, match=rf"gave up .* process {pid} .*suspended"):
            api.register(toy([9]), workspace=local)
    assert api.register(toy([9]), workspace=local).new == 1


def test_a_frozen_client_is_named_and_dropped(team, caplog):
    space, frozen = team
    with pytest.raises(CatalogueError), frozen.catalogue.write() as connection:
        connection.execute(insert(schema.tags), {"case_key": 1, "name": "lost", "value": ""})
        assert api.register(toy([9]), workspace=space.root).new == 1
    assert f"held by process {os.getpid()} of" in caplog.text
    assert one(space.root, "SELECT count(*) FROM tags") == 0


def test_many_rows_reach_a_server_in_single_statements(team):
    """psycopg would pipeline an `executemany`, and the server does not drop a client that freezes in one."""
    space, _ = team
    pipelined = []
    event.listen(space.catalogue.engine, "do_executemany", lambda *_: pipelined.append(True))
    rows = [{"case_key": 1, "name": str(number), "value": ""} for number in range(1500)]
    with space.catalogue.write() as connection:
        execute_many(connection, insert(schema.tags), rows)
    assert not pipelined


@pytest.mark.slow
def test_a_long_held_server_lock_lasts_while_its_holder_lives(team):
    space, holder = team
    with holder.exclusive("long"):
        time.sleep(2.5)
        with space.catalogue.read() as connection:
            assert postgres.lock_holder(connection, "long")


def test_a_query_does_not_wait_long_for_a_frozen_one(local, monkeypatch):
    api.register(toy(), workspace=local)
    monkeypatch.setattr(generations, "TURN_SECONDS", 0.3)
    counts = []
    asking = threading.Thread(target=lambda: counts.append(one(local, "SELECT count(*) FROM cases")))
    with closing(Workspace(local)) as space, space.file_lock("snapshot"):
        asking.start()
        asking.join()
    assert counts == [3]


@pytest.mark.slow
def test_a_run_says_who_holds_its_last_cases(local, caplog):
    api.register(toy([1]), workspace=local)
    with closing(Workspace(local)) as space:
        Queue(space.catalogue, 1).claim(other := Runner(space.catalogue, 3600), 10)
        solve(local, toy([1]), progress=lambda *_: "last cases" in caplog.text and other.leave())
    assert f"the last cases, held by process {os.getpid()} on" in caplog.text


@pytest.mark.slow
def test_a_sampled_campaign_that_is_replaced_meanwhile_ends_with_a_warning(local, caplog):
    sampled = {
        "name": "toys",
        "solver": "hysteretic",
        "building": {"preset": "steel-60-symmetric"},
        "hysteresis": {"preset": "symmetric"},
        "load": {"kind": "wind"},
        "reliability": {"samples": 2, "strata": 2, "hazard": {"shape": 1.685, "scale": 17.36}},
    }
    solve(
        local, sampled, progress=lambda stage, *_: stage == "Solving" and api.register(toy(), workspace=local)
    )
    assert "adds no further samples" in caplog.text


def register_while(workspace, disturb):
    def progress(stage, *_):
        if stage == "Registering":
            disturb()

    api.register(toy([1, 2]), workspace=workspace, progress=progress)


def test_a_campaign_that_is_removed_meanwhile_is_not_mixed_with_its_successor(workspace):
    def replace():
        api.remove("toys", workspace=workspace)
        api.register(toy([7], "other"), workspace=workspace)

    with pytest.raises(api.WindbookError, match="removed the campaign 'toys'"):
        register_while(workspace, replace)
    assert api.status(workspace=workspace)[["campaign", "cases"]].to_numpy().tolist() == [["other", 1]]


@pytest.mark.skipif(os.name != "posix", reason="Windows refuses to delete an open file")
def test_a_workspace_that_is_deleted_meanwhile_is_not_written_to_in_vain(local):
    with pytest.raises(api.WindbookError, match="moved or deleted"):
        register_while(local, lambda: shutil.rmtree(local))
    assert not local.exists()
