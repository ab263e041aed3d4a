"""Writing the store directly leaves what MLflow's client would."""

import shutil
from pathlib import Path

import pytest
from mlflow.entities import ViewType
from mlflow.store.tracking.dbmodels.models import Base
from sqlalchemy import Engine, event
from toys import mlflow_client, one, solve, toy

from windbook import api
from windbook.tracker.mirror import bulk
from windbook.tracker.mirror.sharing import CLAIM


def as_the_client_reads(workspace):
    client, found = mlflow_client(workspace), {}
    (experiment,) = client.search_experiments(filter_string="name = 'toys'")
    for run in client.search_runs([experiment.experiment_id], run_view_type=ViewType.ALL):
        run_id, whole = run.info.run_id, run.to_dictionary()
        folder = (
            Path(client.download_artifacts(run_id, ""))
            if client.list_artifacts(run_id)
            else workspace / "none"
        )
        info = {
            name: str(value).replace(run_id, "ID").replace(workspace.as_uri(), "")
            for name, value in whole["info"].items()
        }
        timed = run.info.run_name != "summary"
        found[run.info.run_name] = (
            {name: value for name, value in info.items() if timed or not name.endswith("_time")},
            whole["data"],
            {
                key: sorted(
                    (one.step, one.value, one.timestamp * timed)
                    for one in client.get_metric_history(run_id, key)
                )
                for key in run.data.metrics
            },
            {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")},
        )
    return found, {name: value for name, value in experiment.tags.items() if not name.startswith(CLAIM)}


@pytest.mark.slow
def test_both_ways_leave_the_same_runs(tmp_path, local, no_figures, monkeypatch):
    cure, twin = tmp_path / "cure", tmp_path / "twin"
    campaign = toy([-1, 2], text=str(cure))
    campaign["sweep"]["model.mode"] = ["ok", "flaky", "fail"]

    def mirror_both_ways():
        shutil.copytree(local, twin, dirs_exist_ok=True, ignore=shutil.ignore_patterns("mlflow"))
        api.sync(workspace=local)
        with monkeypatch.context() as patch:
            patch.setattr(bulk, "TESTED_REVISIONS", ())
            patch.delattr(bulk, "BulkStore")
            api.sync(workspace=twin)

    solve(local, campaign)
    case = one(local, "SELECT case_id FROM results WHERE model_x = 2")
    api.tag(case, {"draft": "", "cité": "ré\n'x'"}, note="A note.", workspace=local)
    mirror_both_ways()
    assert sorted(path.name for path in (twin / "mlflow").iterdir()) == ["artifacts", "location", "mlflow.db"]
    cure.touch()
    solve(local, campaign, retry_failed=True)
    api.tag(case, remove=["draft"], workspace=local)
    mirror_both_ways()
    ours, theirs = as_the_client_reads(local), as_the_client_reads(twin)
    assert sorted(run[0]["status"] for run in ours[0].values()) == ["FAILED"] * 2 + ["FINISHED"] * 5
    assert ours == theirs


def test_the_installed_mlflow_has_a_tested_revision_and_these_tables(local, store):
    solve(local, toy([1]), mlflow=True)
    assert store.sql("SELECT version_num FROM alembic_version") == [bulk.TESTED_REVISIONS[-1:]]
    direct = bulk.BulkStore(store.file.parent)
    for name in bulk.TABLES:
        assert {*direct.tables[name].c.keys()} == {*Base.metadata.tables[name].c.keys()}
    direct.release()


@pytest.mark.slow
def test_a_damaged_empty_store_in_the_cache_is_made_again(tmp_path, local, store, monkeypatch):
    from importlib.metadata import version

    cached = tmp_path / f"mlflow-{version('mlflow')}.db"
    cached.write_bytes(b"junk")
    monkeypatch.setenv("WINDBOOK_CACHE", str(tmp_path))
    solve(local, toy([1]), mlflow=True)
    assert (sorted(store.runs()), cached.read_bytes()[:6]) == ([1], b"SQLite")


@pytest.mark.slow
@pytest.mark.parametrize("column", ["tags.`windbook.order`", "metrics.square", "params.model_x"])
def test_sorting_runs_does_not_compare_each_with_every_other(local, store, column):
    solve(local, toy([1]), mlflow=True)
    client, searches = mlflow_client(local), []

    def note(connection, cursor, statement, values, *_):
        if "LEFT OUTER JOIN (SELECT" in statement and "FROM runs" in statement:
            searches.append((statement, values))

    event.listen(Engine, "before_cursor_execute", note)
    try:
        client.search_runs(["1"], order_by=[column])
    finally:
        event.remove(Engine, "before_cursor_execute", note)
    statement, values = searches[0]
    plan = [step[-1] for step in store.sql(f"EXPLAIN QUERY PLAN {statement}", *values)]
    assert not [step for step in plan if step.startswith("SCAN anon")], plan
