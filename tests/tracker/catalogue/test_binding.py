"""A folder and its catalogue belong together, and a command that only reads makes neither."""

import os
import shutil
import sys

import pytest
from toys import one, toy

from windbook import api
from windbook.tracker.workspace import ARTIFACT, Workspace


def fill(workspace, content=b"forces"):
    """A campaign and a stored file."""
    api.register(toy(), workspace=workspace)
    space = Workspace(workspace)
    space.store_file(content)
    space.close()


def listing(folder):
    return sorted(path.relative_to(folder) for path in folder.rglob("*"))


def test_reading_answers_with_no_workspace_and_leaves_none(workspace, caplog):
    for read in (api.status, api.check, api.verify, lambda **where: api.sql("FROM samples", **where)):
        caplog.clear()
        assert read(workspace=workspace).empty
        assert f"no workspace at {workspace}" in caplog.text
    assert api.check(repair=True, workspace=workspace).empty
    assert api.sync(workspace=workspace) == {}
    for slip in (api.show, api.remove, api.tag, api.backup, api.export_archive, api.history):
        with pytest.raises(api.InputError):
            slip("abcd", workspace=workspace)
    assert not workspace.exists()
    caplog.clear()
    api.register(toy(), workspace=workspace)
    assert "no workspace" not in caplog.text


def test_a_sqlite_folder_is_not_opened_against_a_server(local, postgres, monkeypatch):
    fill(local)
    before = listing(local)
    monkeypatch.setenv("WINDBOOK_DATABASE_URL", postgres.new_database())
    for command in (api.status, api.upgrade, api.backup, lambda **where: api.check(repair=True, **where)):
        with pytest.raises(api.InputError, match="a catalogue of its own"):
            command(workspace=local)
    assert listing(local) == before


@pytest.mark.parametrize("released", [False, True], ids=["bound", "of 0.1.0"])
def test_a_servers_folder_takes_only_its_own_database_and_the_reverse(
    tmp_path, postgres, monkeypatch, released
):
    urls = {name: postgres.new_database() for name in ("a", "b", "empty")}
    for name in "ab":
        monkeypatch.setenv("WINDBOOK_DATABASE_URL", urls[name])
        fill(tmp_path / name, name.encode())
        if released:
            (tmp_path / name / "catalogue.id").unlink()
    for database, folder in (("b", "a"), ("empty", "a"), ("a", "new")):
        monkeypatch.setenv("WINDBOOK_DATABASE_URL", urls[database])
        with pytest.raises(api.InputError, match=r"another (catalogue|folder)"):
            api.register(toy([9]), workspace=tmp_path / folder)
    assert not (tmp_path / "new").exists()
    moved = (tmp_path / "a").rename(tmp_path / "moved")
    assert one(moved, "SELECT count(*) FROM cases") == 3
    assert (moved / "catalogue.id").exists()
    monkeypatch.delenv("WINDBOOK_DATABASE_URL")
    with pytest.raises(api.InputError, match="set WINDBOOK_DATABASE_URL"):
        api.status(workspace=moved)


def test_a_lost_folder_is_replaced_as_the_message_says(local, postgres, monkeypatch):
    monkeypatch.setenv("WINDBOOK_DATABASE_URL", postgres.new_database())
    fill(local)
    shutil.rmtree(local)
    with pytest.raises(api.InputError) as refusal:
        api.status(workspace=local)
    local.mkdir()
    (local / "catalogue.id").write_text(str(refusal.value).split("write ")[1][:32], encoding="utf-16")
    assert api.check(workspace=local)["problem"].tolist() == ["missing"]


def test_a_lost_or_swapped_file_is_noticed(tmp_path, local):
    fill(local)
    fill(tmp_path / "other")
    (local / "catalogue.db").unlink()
    with pytest.raises(api.InputError, match=r"is missing.*db restore"):
        api.register(toy(), workspace=local)
    shutil.copy(tmp_path / "other" / "catalogue.db", local)
    with pytest.raises(api.InputError, match="not this workspace's catalogue"):
        api.check(repair=True, workspace=local)


def test_only_what_the_catalogue_lists_is_ever_deleted(local):
    fill(local)
    space = Workspace(local)
    with space.catalogue.write() as connection:
        unused = space.artifacts.path(space.keep(connection, ARTIFACT, b"listed"))
    space.close()
    foreign = [space.artifacts.path(space.artifacts.put(b"unlisted")), local / "snapshots" / "t=0.vtk"]
    leftover = unused.with_name(f".{'0' * 16}.partial")
    for file in (*foreign, leftover):
        file.parent.mkdir(exist_ok=True)
        file.touch()
        os.utime(file, (0, 0))
    api.check(repair=True, workspace=local)
    assert one(local, "SELECT count(*) FROM cases") == 3
    assert [file.exists() for file in (unused, leftover, *foreign)] == [False, False, True, True]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have other limits")
def test_a_path_that_leaves_no_room_for_its_files_is_refused_at_the_start(tmp_path):
    """Linux takes 4,095 characters, where Windows takes 259."""
    deep = tmp_path.joinpath(*["d" * 20] * ((4050 - len(str(tmp_path))) // 21))
    with pytest.raises(api.InputError, match="too long"):
        api.register(toy(), workspace=deep)
    assert not list(deep.iterdir())
