import os
import shutil
from pathlib import Path

import pandas as pd
import pytest
from mlflow import MlflowClient
from servers import PASSWORD, free_port, mlflow_server
from support import rows, windbook
from toys import mlflow_client, mlflow_runs, one, solve, toy, toy_file

from windbook import api

pytestmark = pytest.mark.slow  # They read the store with MLflow's own client.


def samples_of(client, run, folder):
    return pd.read_csv(client.download_artifacts(run.info.run_id, "samples.csv", str(folder)))


def test_runs_carry_the_case_and_a_rerun_adds_none(tmp_path, workspace):
    path = toy_file(tmp_path, [1, 2], preset="large")
    solve(workspace, path, mlflow=True)
    client = mlflow_client(workspace)
    cases, (summary,) = mlflow_runs(client)
    run = cases["x=2"]
    assert {
        "model_preset": "large",
        "model_gain": "2.0",
        "sampling_seed": "1",
    }.items() <= run.data.params.items()
    assert (run.data.metrics["square"], run.data.metrics["model_x"]) == (4, 2)
    assert samples_of(client, run, tmp_path)["draw"].mean() == pytest.approx(
        run.data.metrics["draw"], rel=1e-14
    )
    curve = client.get_metric_history(run.info.run_id, "ramp")
    assert sorted((point.step, point.value) for point in curve) == [(0, 0), (1, 2), (2, 4)]
    assert (
        Path(client.download_artifacts(summary.info.run_id, "campaign.toml")).read_text() == path.read_text()
    )
    assert client.list_artifacts(summary.info.run_id, "figures")

    solve(workspace, path, mlflow=True)
    assert {run.info.run_id for run in mlflow_runs(client)[0].values()} == {
        run.info.run_id for run in cases.values()
    }
    solve(workspace, toy([2, 3], "other", preset="large"), mlflow=True)
    assert (
        mlflow_runs(client, "other")[0]["x=2"].data.tags["windbook.case_id"]
        == run.data.tags["windbook.case_id"]
    )


def test_retries_tags_and_notes_update_the_same_run(tmp_path, local):
    cure = tmp_path / "cure"
    campaign = toy([1], mode="flaky", text=str(cure))
    solve(local, campaign, mlflow=True)
    case, client = one(local, "SELECT case_id FROM cases"), mlflow_client(local)
    failed = mlflow_runs(client)[0]["x=1"]
    assert (failed.info.status, failed.data.tags["windbook.error"]) == ("FAILED", "it gave up")
    cure.touch()
    api.tag(case, {"cited": "table 2", "draft": ""}, note="Looks right.", workspace=local)
    solve(local, campaign, mlflow=True, retry_failed=True)
    api.tag(case, remove=["draft"], workspace=local)
    api.sync(workspace=local)
    run = mlflow_runs(client)[0]["x=1"]
    assert (run.info.run_id, run.info.status, run.data.metrics["square"]) == (
        failed.info.run_id,
        "FINISHED",
        1,
    )
    text = run.data.tags["mlflow.note.content"]
    assert (run.data.tags["cited"], text.endswith("\n\nLooks right."), "gave up" in text) == (
        "table 2",
        True,
        False,
    )
    assert not {"draft", "windbook.error"} & run.data.tags.keys()


@pytest.mark.skipif(os.name != "posix", reason="it deletes a store that its own client holds open")
def test_sync_repairs_whatever_was_deleted_or_left_running(tmp_path, local):
    solve(local, toy(), mlflow=True)
    client = mlflow_client(local)
    cases, _ = mlflow_runs(client)
    client.delete_run(cases["x=1"].info.run_id)
    client.update_run(cases["x=2"].info.run_id, status="RUNNING")
    client.create_run(cases["x=3"].info.experiment_id, tags=cases["x=3"].data.tags)
    shutil.rmtree(local / "mlflow" / "artifacts")
    assert api.sync(workspace=local) == {"toys": 3}
    assert [len(samples_of(client, run, tmp_path)) for run in mlflow_runs(client)[0].values()] == [4, 4, 4]

    client.delete_experiment(cases["x=1"].info.experiment_id)
    solve(local, toy([1, 2, 3, 4]), mlflow=True)
    assert len(mlflow_runs(client)[0]) == 4

    shutil.rmtree(local / "mlflow")
    assert rows(local, "sync") == [{"campaign": "toys", "runs": 4}]
    rebuilt = shutil.copytree(
        local, tmp_path / "rebuilt"
    )  # This process's client holds the deleted file open.
    assert [len(part) for part in mlflow_runs(mlflow_client(rebuilt))] == [4, 1]


def test_a_moved_workspace_keeps_its_mlflow_artifacts(tmp_path):
    first = tmp_path / "first 100% #é"
    solve(first, toy([1]), mlflow=True)
    moved = first.rename(tmp_path / "moved")
    assert one(moved, "SELECT count(*) FROM samples") == 4
    client = mlflow_client(moved)
    assert len(samples_of(client, mlflow_runs(client)[0]["x=1"], tmp_path)) == 4
    solve(moved, toy([1, 2]), mlflow=True)
    assert len(samples_of(client, mlflow_runs(client)[0]["x=2 (revision 2)"], tmp_path)) == 4
    assert not first.exists()


def test_the_cap_is_announced_and_where_goes_past_it(tmp_path, local, monkeypatch):
    monkeypatch.setenv("WINDBOOK_MIRROR_CAP", "2")
    assert "2 of its 5 cases" in windbook(local, "run", toy_file(tmp_path, range(5)), "--workers", 1).stderr
    assert api.sync(where="square > 10 -- the largest", workspace=local) == {"toys": 3}
    assert set(mlflow_runs(mlflow_client(local))[0]) == {"x=0", "x=1", "x=4"}
    api.remove("toys", workspace=local)
    assert mlflow_client(local).get_experiment_by_name("toys") is None


def test_a_team_server_that_is_down_stops_nothing_and_sees_no_password(
    tmp_path, local, postgres, monkeypatch
):
    port, database = free_port(), postgres.new_database()
    monkeypatch.setenv("WINDBOOK_DATABASE_URL", database)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://team:{PASSWORD}@127.0.0.1:{port}")
    leaky = toy_file(tmp_path, [1, 2])
    outputs = [
        windbook(local, "run", leaky),
        windbook(local, "sync", expect=1),
        windbook(local, "db", "upgrade"),
    ]
    assert "windbook sync" in outputs[0].stderr
    assert one(local, "SELECT count(*) FROM results") == 2

    team = tmp_path / "team"
    team.mkdir()
    with mlflow_server(team, port):
        outputs += [windbook(local, "sync"), windbook(local, "ui")]
        client = MlflowClient(f"http://127.0.0.1:{port}")
        cases, summaries = mlflow_runs(client)
        assert (len(cases), len(summaries), len(samples_of(client, cases["x=1"], tmp_path))) == (2, 1, 4)
    api.export_archive(tmp_path / "all.zip", workspace=local)
    outputs.append(windbook(local, "status", env={"WINDBOOK_DATABASE_URL": database + "_absent"}, expect=1))
    outputs.append(
        windbook(local, "status", env={"WINDBOOK_DATABASE_URL": database.replace("://", ":/")}, expect=2)
    )
    assert not [done for done in outputs if PASSWORD in done.stdout + done.stderr]
    assert not [
        path for path in tmp_path.rglob("*") if path.is_file() and PASSWORD.encode() in path.read_bytes()
    ]
