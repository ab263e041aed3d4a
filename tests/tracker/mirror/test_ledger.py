"""The ledger is not believed once anything has changed behind it, and no trouble with the store loops."""

import shutil
import subprocess
import sys

import psutil
import pytest
from toys import one, solve, toy

from windbook import api
from windbook.solvers.base.errors import InputError
from windbook.tracker.mirror.bulk import BulkStore
from windbook.tracker.mirror.driver import MirrorError


@pytest.mark.parametrize("name", ["catalogue.db", "mlflow/mlflow.db"])
def test_an_older_file_copied_over_either_side_neither_doubles_nor_loses_runs(tmp_path, local, store, name):
    solve(local, toy([1]), mlflow=True)
    shutil.copy(local / name, tmp_path / "older")
    solve(local, toy([1, 2, 3]), mlflow=True)
    shutil.copy(tmp_path / "older", local / name)
    solve(local, toy([3, 2, 1]), mlflow=True)
    assert sorted(store.runs()) == [1, 2, 3]


@pytest.mark.slow
def test_a_restore_and_an_import_bring_the_runs_into_line(tmp_path, local, store):
    solve(local, toy([1]), mlflow=True)
    backup = api.backup(workspace=local)
    solve(local, toy([1, 2]), mlflow=True)
    api.export_archive(tmp_path / "all.zip", workspace=local)
    api.tag(one(local, "SELECT case_id FROM results WHERE model_x = 1"), {"later": ""}, workspace=local)
    api.sync(workspace=local)
    before = store.runs()
    api.restore(backup, workspace=local)
    solve(local, toy([1, 5]), mlflow=True)
    assert (sorted(store.runs()), "later" in store.runs()[1].tags) == ([1, 2, 5], False)
    api.import_archive(tmp_path / "all.zip", workspace=local)
    assert api.sync(workspace=local) == {"toys": 3}
    assert (sorted(store.runs()), store.runs()[2].id) == ([1, 2, 5], before[2].id)


def test_an_end_between_the_store_and_the_ledger_doubles_nothing(local, store, monkeypatch):
    solve(local, toy([1, 2]))

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("windbook.tracker.mirror.location.write_files", interrupt)
        api.sync(workspace=local)
    before = store.runs()
    solve(local, toy([1, 2]), mlflow=True)
    assert [run.id for run in store.runs().values()] == [run.id for run in before.values()]
    assert len(list(local.glob("mlflow/artifacts/*/*/artifacts/samples.csv"))) == 2


def test_a_removal_that_did_not_reach_mlflow_can_be_repeated(local, store, caplog):
    solve(local, toy([1]), mlflow=True)
    store.sql(
        "CREATE TRIGGER refuse BEFORE UPDATE ON runs BEGIN SELECT RAISE(ABORT, 'the disk is full'); END"
    )
    assert api.remove("toys", workspace=local) == {"removed": 1, "kept": 0}
    assert store.runs() and "repeat `remove`" in caplog.text
    store.sql("DROP TRIGGER refuse")
    assert (api.remove("toys", workspace=local), store.runs()) == ({"removed": 0, "kept": 0}, {})
    with pytest.raises(InputError, match="no campaign 'toys'"):
        api.remove("toys", workspace=local)


@pytest.mark.slow
def test_a_lasting_write_error_ends_in_one_message(local, store, caplog):
    solve(local, toy([1]), mlflow=True)
    store.sql(
        "CREATE TRIGGER refuse BEFORE INSERT ON runs BEGIN SELECT RAISE(ABORT, 'the disk is full'); END"
    )
    assert solve(local, toy([1, 2]), mlflow=True).done == 2
    assert caplog.text.count("is not up to date: the disk is full") == 1
    with pytest.raises(MirrorError, match="the disk is full"):
        api.sync(workspace=local)


def test_a_store_that_swallows_writes_does_not_hold_the_command(local, store, monkeypatch):
    solve(local, toy([1]))
    census = iter(range(10**6))
    real = BulkStore.experiment
    monkeypatch.setattr(BulkStore, "list_runs", lambda *_: ([], None))
    monkeypatch.setattr(
        BulkStore,
        "experiment",
        lambda *given: (found := real(*given)) and found._replace(census=next(census)),
    )
    monkeypatch.setattr("windbook.tracker.mirror.ledger.BULK_STEP", 1)
    with pytest.raises(MirrorError, match="keeps changing"):
        api.sync(workspace=local)


@pytest.mark.parametrize(
    "damage", [lambda sound: b"", lambda sound: b"junk" * 1000, lambda sound: sound[:50_000]]
)
def test_a_damaged_store_is_set_aside_and_written_again(local, store, caplog, damage):
    solve(local, toy([1, 2]), mlflow=True)
    store.file.write_bytes(damage(store.file.read_bytes()))
    assert api.sync(workspace=local) == {"toys": 2}
    assert (sorted(store.runs()), len(list(local.glob("mlflow/damaged-*.db")))) == ([1, 2], 1)
    assert "was damaged" in caplog.text


def test_no_file_of_the_store_is_left_open_or_behind(local, store):
    solve(local, toy([1]), mlflow=True)
    assert not [file for file in psutil.Process().open_files() if str(local) in file.path]
    assert sorted(path.name for path in store.file.parent.iterdir()) == ["artifacts", "location", "mlflow.db"]


@pytest.mark.slow
def test_a_rerun_writes_nothing_and_imports_nothing_heavy(local, store):
    solve(local, toy([1, 2]), mlflow=True)
    before = store.file.read_bytes()
    script = (
        f"import sys; from windbook import api; api.run({toy([1, 2])}, workspace={str(local)!r}); "
        "print(*{'mlflow', 'matplotlib', 'duckdb', 'pandas'} & sys.modules.keys())"
    )
    assert not subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.strip()
    assert store.file.read_bytes() == before
