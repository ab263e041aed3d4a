import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from released.freeze import VIEWS
from support import rows, windbook
from toys import ask, contents, one, solve, toy

from windbook import api
from windbook.tracker.catalogue.upgrade import upgrade
from windbook.tracker.run.claims import Runner
from windbook.tracker.run.queue import Queue
from windbook.tracker.workspace import Workspace

pytestmark = pytest.mark.usefixtures("toys_in_process")

WRITE_AND_DIE = """
import os, sqlite3, sys
connection = sqlite3.connect(sys.argv[1])
connection.executemany("INSERT INTO tags VALUES (1, ?, ?)", [(str(i), "x" * 500) for i in range(200)])
connection.commit()
os._exit(0)
"""


def names(workspace):
    return api.status(workspace=workspace)["campaign"].tolist()


def leave_a_log(workspace):
    """As a kill does: the last commits are only in the -wal file."""
    subprocess.run([sys.executable, "-c", WRITE_AND_DIE, workspace / "catalogue.db"], check=True)
    assert (workspace / "catalogue.db-wal").stat().st_size


@pytest.mark.slow
def test_a_backup_brings_everything_back_and_the_restore_can_be_undone(workspace):
    solve(workspace, toy([0.1, 2]))
    api.tag(one(workspace, "SELECT case_id FROM cases"), {"a": "é"}, note="Fig. 3", workspace=workspace)
    before, backup = contents(workspace, VIEWS), windbook(workspace, "db", "backup").stdout.strip()
    api.register(toy([7], "later"), workspace=workspace)
    after = contents(workspace, VIEWS)
    (restored,) = rows(workspace, "db", "restore", backup)
    assert (restored["campaigns"], restored["cases"], contents(workspace, VIEWS)) == (1, 2, before)
    api.restore(restored["replaced"], workspace=workspace)
    assert contents(workspace, VIEWS) == after
    assert api.check(workspace=workspace).empty


def test_a_backup_during_a_run_holds_no_claim_and_a_restore_waits_for_its_end(workspace):
    api.register(toy([1]), workspace=workspace)
    space = Workspace(workspace)
    runner = Runner(space.catalogue, 3600)
    Queue(space.catalogue, 1).claim(runner, 10)
    with space.catalogue.write():
        backup = api.backup(workspace=workspace)
    with pytest.raises(api.InputError, match=r"a run is under way \(process \d+"):
        api.restore(backup, workspace=workspace)
    runner.leave()
    space.close()
    api.restore(backup, workspace=workspace)
    assert ask(workspace, "SELECT status FROM cases") == [["pending"]]


def test_a_backup_after_a_kill_has_the_last_commits(tmp_path, local):
    api.register(toy(), workspace=local)
    leave_a_log(local)
    with closing(sqlite3.connect(api.backup(tmp_path / "copy.db", workspace=local))) as copy:
        assert copy.execute("SELECT count(*) FROM tags").fetchone() == (200,)
    assert [file.name for file in tmp_path.glob("copy*")] == ["copy.db"]


@pytest.mark.parametrize("mishap", ["none", "deleted", "overwritten", "backup copied by hand"])
def test_a_restore_after_a_kill_is_not_spoilt_by_the_leftover_log(local, mishap):
    api.register(toy(), workspace=local)
    backup, file = api.backup(workspace=local), local / "catalogue.db"
    api.register(toy(range(20, 400), "later"), workspace=local)
    leave_a_log(local)
    if mishap == "deleted":
        file.unlink()
    elif mishap == "overwritten":
        file.write_bytes(b"rubbish" * 5000)
    elif mishap == "backup copied by hand":
        shutil.copy(backup, file)
        with pytest.raises(api.InputError, match=r"put there by hand.*db restore"):
            names(local)
        assert file.read_bytes() == backup.read_bytes()
    replaced = api.restore(backup, workspace=local)["replaced"]
    assert (replaced is None) == (mishap == "deleted")
    assert (names(local), one(local, "SELECT count(*) FROM tags")) == (["toys"], 0)
    assert api.check(workspace=local).empty


def test_a_backup_that_is_copied_in_where_no_log_lies_is_an_ordinary_catalogue(local):
    api.register(toy(), workspace=local)
    shutil.copy(api.backup(workspace=local), local / "catalogue.db")
    assert names(local) == ["toys"]
    leave_a_log(local)
    assert one(local, "SELECT count(*) FROM tags") == 200


def test_a_lost_database_is_filled_from_a_backup(local, postgres, monkeypatch):
    monkeypatch.setenv("WINDBOOK_DATABASE_URL", postgres.new_database())
    api.register(toy(), workspace=local)
    backup = api.backup(workspace=local)
    monkeypatch.setenv("WINDBOOK_DATABASE_URL", postgres.new_database())
    assert api.restore(backup, workspace=local)["replaced"] is None
    assert names(local) == ["toys"]


def test_a_catalogue_of_an_older_schema_is_backed_up_as_it_is(workspace):
    with closing(Workspace(workspace).connect()) as catalogue:
        upgrade(catalogue, "0002")
        with catalogue.write() as connection:
            connection.exec_driver_sql(f"INSERT INTO changes VALUES (1, '{'a' * 32}', false)")
    if not catalogue.file:
        workspace.mkdir()
        (workspace / "catalogue.postgresql").touch()
    with closing(sqlite3.connect(backup := api.backup(workspace=workspace))) as copy:
        assert copy.execute("SELECT version_num FROM alembic_version").fetchone() == ("0002",)
    api.restore(backup, workspace=workspace)
    assert api.register(toy(), workspace=workspace).new == 3


def test_only_a_sound_backup_of_this_catalogue_is_restored(tmp_path, local):
    api.register(toy(name="mine"), workspace=local)
    api.register(toy(), workspace=tmp_path / "other")
    api.export_archive(tmp_path / "archive", workspace=local)
    api.backup(tmp_path / "foreign", workspace=tmp_path / "other")
    (tmp_path / "cut").write_bytes(api.backup(workspace=local).read_bytes()[:-5000])
    (tmp_path / "empty").touch()
    for name, words in {
        "foreign": "another catalogue",
        "archive": "windbook import",
        "cut": "damaged",
        "empty": "holds no catalogue",
        "absent": "no backup",
        "space/catalogue.db": "itself",
    }.items():
        with pytest.raises(api.InputError, match=words):
            api.restore(tmp_path / name, workspace=local)
    with pytest.raises(api.InputError, match="db restore"):
        api.import_archive(tmp_path / "foreign", workspace=local)
    assert names(local) == ["mine"]
    api.restore(tmp_path / "foreign", workspace=tmp_path / "new")
    assert names(tmp_path / "new") == ["toys"]


def test_a_backup_destroys_no_file(tmp_path, local):
    api.register(toy(), workspace=local)
    api.register(toy(), workspace=tmp_path / "other")
    (tmp_path / "thesis.db").write_text("years of work")
    for taken in ("thesis.db", "space/catalogue.db", "other/catalogue.db"):
        with pytest.raises(api.InputError, match="not a backup"):
            api.backup(tmp_path / taken, workspace=local)
    for _ in range(3):
        api.backup(tmp_path / "nightly.db", workspace=local)
        api.backup(workspace=local)
    assert (len(list(tmp_path.glob("nightly*.db"))), len(list(local.glob("backups/*")))) == (3, 3)
