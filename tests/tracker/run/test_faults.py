"""Kills, races and full disks. WINDBOOK_TEST_KILLS sets how long the random test is."""

import os
import random
import signal
import time
from contextlib import suppress

import psutil
import pytest
from servers import wait_for
from sqlalchemy import update
from support import rows, windbook
from toys import ask, contents, mlflow_client, mlflow_runs, one, solve, start, toy, toy_file

from windbook import api
from windbook.tracker.catalogue import schema
from windbook.tracker.run.claims import Runner
from windbook.tracker.run.commit import record
from windbook.tracker.run.queue import Queue
from windbook.tracker.run.worker.batch import Batch, solve_batch
from windbook.tracker.workspace import Workspace

resource = pytest.importorskip("resource", reason="these tests need POSIX signals and limits")

pytestmark = pytest.mark.slow

KILLS = int(os.environ.get("WINDBOOK_TEST_KILLS", 4))
NO_GIT = {"git": None}


def undisturbed(folder, campaign):
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("WINDBOOK_DATABASE_URL", raising=False)
        solve(folder / "calm", campaign, workers=8)
        return contents(folder / "calm")


def is_gone(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_run_leaves_nothing_running_and_resumes_at_once(
    tmp_path, workspace, solve_log, how, monkeypatch
):
    monkeypatch.setenv("WINDBOOK_LEASE_SECONDS", "3600")
    path = toy_file(tmp_path, range(20, 60), pause=0.03)
    run = start(workspace, "run", path, "--no-mlflow", "--workers", 1)
    worker = wait_for(solve_log)[0][1]
    os.killpg(run.pid, how)
    assert "Traceback" not in run.communicate()[1]
    assert run.returncode == (-9 if how == signal.SIGKILL else 128 + how)
    wait_for(lambda: is_gone(worker))
    status = api.status(workspace=workspace).iloc[0]
    assert (status.running, status.failed, status.pending > 0) == (0, 0, True)
    assert solve(workspace, path, workers=2).done == 40


def test_a_killed_worker_is_replaced(tmp_path, workspace, solve_log):
    run = start(
        workspace, "run", toy_file(tmp_path, range(20, 50), pause=0.03), "--no-mlflow", "--workers", 1
    )
    os.kill(wait_for(solve_log)[0][1], signal.SIGKILL)
    run.communicate()
    assert run.returncode == 0
    assert one(workspace, "SELECT count(*) FROM results") == 30


def test_runs_that_start_together_on_a_new_workspace_share_the_work(tmp_path, workspace, solve_log):
    path = toy_file(tmp_path, range(20, 110), pause=0.1)
    runs = [start(workspace, "run", path, "--workers", 1) for _ in range(3)]
    while any(run.poll() is None for run in runs):
        done = api.status(workspace=workspace)["done"].sum()
        assert one(workspace, "SELECT count(*) FROM results") >= done
        time.sleep(1)
    assert [(run.returncode, "Warning" in run.communicate()[1]) for run in runs] == [(0, False)] * 3
    assert sorted(x for x, _ in solve_log()) == list(range(20, 110))
    assert len({pid for _, pid in solve_log()}) > 1
    cases, summaries = mlflow_runs(mlflow_client(workspace))
    assert (len(cases), len(summaries), one(workspace, "SELECT revisions FROM campaigns")) == (90, 1, 1)


def test_another_hosts_claim_expires_and_its_late_report_does_no_harm(workspace, monkeypatch):
    api.register(toy([1]), workspace=workspace)
    space = Workspace(workspace)
    claim = Queue(space.catalogue, 1).claim(Runner(space.catalogue, 3600), 10)
    with space.catalogue.write() as connection:
        connection.execute(update(schema.runners).values(host="elsewhere", pid=2**22 + 1))
    assert ask(workspace, "SELECT status FROM cases") == [["running"]]
    with space.catalogue.write() as connection:
        connection.execute(update(schema.runners).values(expires_at=time.time() + 1))
    assert solve(workspace, toy([1])).solved == 1
    before = contents(workspace)

    monkeypatch.setenv("TOY_DRIFT", "5")
    late = solve_batch(Batch("toy", 1, claim.cases), {})
    record(space, late, NO_GIT)
    late.outcomes = {case: one._replace(metrics=None, error="late") for case, one in late.outcomes.items()}
    record(space, late, NO_GIT)
    assert contents(workspace) == before
    assert ask(workspace, "SELECT status FROM attempts ORDER BY 1") == [["done"], ["duplicate"], ["failed"]]
    space.close()


def test_a_long_batch_keeps_its_lease(tmp_path, workspace, solve_log, monkeypatch):
    monkeypatch.setenv("WINDBOOK_LEASE_SECONDS", "3")
    path = toy_file(tmp_path, [1], pause=6.0)
    runs = [start(workspace, "run", path, "--no-mlflow") for _ in range(2)]
    assert [run.communicate() and run.returncode for run in runs] == [0, 0]
    assert len(solve_log()) == 1


@pytest.mark.parametrize("limit", [20_000, 250_000, 600_000])
def test_a_full_disk_loses_nothing(tmp_path, local, limit):
    path = toy_file(tmp_path, range(20, 420), pause=0.001)
    run = start(
        local,
        "run",
        path,
        "--no-mlflow",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    message = run.communicate()[1]
    assert run.returncode == 1
    assert "Free some disk space" in message and "Traceback" not in message
    assert solve(local, path).done == 400
    assert contents(local) == undisturbed(tmp_path, path)
    assert api.check(workspace=local).empty


def disturb(run, rng):
    """Stop the run, or kill one of its processes, after a random share of the time that it takes to get going."""
    time.sleep(rng.uniform(0.2, 5))
    children = psutil.Process(run.pid).children() if run.poll() is None else []
    if children and rng.random() < 0.3:
        with suppress(psutil.NoSuchProcess):
            rng.choice(children).kill()
        time.sleep(rng.uniform(0, 1))
    struck = run.poll() is None
    if struck:
        os.killpg(run.pid, rng.choice([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM, signal.SIGINT]))
    run.communicate()
    return struck


@pytest.mark.timeout(3600)
def test_random_kills_end_with_the_results_of_an_undisturbed_run(tmp_path, workspace):
    rng = random.Random(20 + ("WINDBOOK_DATABASE_URL" in os.environ))
    count = 30 * KILLS
    path = toy_file(tmp_path, range(20, 20 + count), pause=0.2)
    kills = sum(disturb(start(workspace, "run", path, "--workers", 2), rng) for _ in range(KILLS))
    assert kills == KILLS
    assert rows(workspace, "run", path, "--workers", 8)[0]["done"] == count
    assert contents(workspace) == undisturbed(tmp_path, path)
    assert one(workspace, "SELECT count(*) FROM attempts WHERE status = 'done'") == count
    client = mlflow_client(workspace)
    cases, summaries = mlflow_runs(client)
    assert len(summaries) == 1
    assert {name: run.data.metrics["square"] for name, run in cases.items()} == {
        f"x={x}": x * x for x in range(20, 20 + count)
    }
    windbook(workspace, "check")
