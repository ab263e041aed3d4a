import os
import signal
import subprocess
import sys

import pytest
from programs import PEAKS, all_hang, hanging_file, opensees_file, survivors
from servers import free_port, kill_tree, listens, wait_for
from support import windbook
from toys import ask, contents, one, solve, start, toy_file

pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path, solve_log):
    """Workers with no nanny, so that one which is killed stays dead."""
    port, home = free_port(), tmp_path / "elsewhere"
    home.mkdir()
    address = f"tcp://127.0.0.1:{port}"
    quiet = {"cwd": home, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [["scheduler", "--port", str(port), *local]]
    commands += [["worker", address, "--nthreads", "1", "--no-nanny", *local]] * 2
    processes = [subprocess.Popen([sys.executable, "-m", "dask", *command], **quiet) for command in commands]
    wait_for(lambda: listens(port))
    yield address, processes
    for process in processes:
        kill_tree(process.pid)
        process.wait()


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_results(tmp_path, local, cluster, solve_log):
    address, (_, *workers) = cluster
    (tmp_path / "input.bin").write_bytes(b"x" * 50_000)
    path = toy_file(tmp_path, range(20, 80), pause=0.05, file="input.bin")
    run = start(local, "run", path, "--no-mlflow", "--scheduler", address)
    os.kill(wait_for(solve_log)[0][1], signal.SIGKILL)
    message = run.communicate()[1]
    assert run.returncode == 0, message
    assert {pid for _, pid in solve_log()} == {worker.pid for worker in workers}
    solve(tmp_path / "calm", path, workers=4)
    assert contents(local) == contents(tmp_path / "calm")
    assert one(local, "SELECT min(size) FROM results") == 50_000


def test_workers_need_no_workspace(tmp_path, local):
    from windbook.tracker.run.worker.batch import Batch
    from windbook.tracker.run.worker.dask_task import solve_on_one_thread

    digest = "ab" * 32
    batch = Batch("toy", 1, {"a": f'{{"model": {{"x": 1, "file": "sha256:{digest}"}}}}'})
    assert '"size":3' in solve_on_one_thread(batch, {digest: b"abc"}).outcomes["a"].metrics
    probe = "import sys, windbook.tracker.run.worker.dask_task; sys.exit('sqlalchemy' in sys.modules)"
    subprocess.run([sys.executable, "-c", probe], check=True)


@pytest.mark.slow
def test_a_lost_scheduler_gives_one_message_and_fails_no_case(tmp_path, local, cluster, solve_log):
    address, (scheduler, *_) = cluster
    path = toy_file(tmp_path, range(20, 80), pause=0.05)
    run = start(
        local,
        "run",
        path,
        "--no-mlflow",
        "--scheduler",
        address,
        env=os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "2s"},
    )
    wait_for(solve_log)
    kill_tree(scheduler.pid)
    message = run.communicate()[1]
    assert (run.returncode, "Traceback" in message, "repeat the command" in message) == (1, False, True), (
        message
    )
    windbook(local, "run", path, "--no-mlflow", "--workers", 4)


@pytest.mark.slow
def test_the_users_own_code_runs_on_a_cluster_and_stops_with_the_run(tmp_path, local, cluster):
    def square(x):
        return {"square": x * x}

    here = tmp_path / "here"
    for campaign in (opensees_file(tmp_path), {"solver": square, "sweep": {"parameters.x": [2, 3]}}):
        assert not solve(local, campaign, scheduler=cluster[0], workers=None).failed
        solve(here, campaign)
    assert contents(local) == contents(here)
    peaks = (
        "SELECT peak, max(value) FROM command_results JOIN series USING (case_id) GROUP BY peak ORDER BY 1"
    )
    assert ask(local, peaks) == [pytest.approx([peak, peak], rel=1e-3) for peak in PEAKS.values()]
    run = start(local, "run", hanging_file(tmp_path), "--no-mlflow", "--scheduler", cluster[0])
    wait_for(lambda: all_hang(tmp_path))
    run.send_signal(signal.SIGINT)
    run.communicate()
    wait_for(lambda: not survivors(tmp_path), 20)
