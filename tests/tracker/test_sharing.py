"""Workspaces that belong to a team or to someone else, or that lie on another machine."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections import namedtuple
from contextlib import closing
from pathlib import Path

import psutil
import pytest
from toys import one, solve, toy, toy_file

from windbook import api
from windbook.tracker.disk import network_system
from windbook.tracker.workspace import Workspace

ROOT = Path(__file__).parents[2]
ANA, BEN, GROUP = 61001, 61002, 61000
Mount = namedtuple("Mount", "mountpoint fstype opts")


@pytest.fixture
def open_folder():
    """One that other users can reach, which pytest's are not."""
    if not (shutil.which("setpriv") and os.geteuid() == 0):
        pytest.skip("acting as other users needs root and setpriv")
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o1777)
        yield Path(folder)


def as_user(user, workspace, script, **env):
    """Runs Python as a user who may read this installation, wherever it is, and write only what is theirs."""
    identity = [f"--reuid={user}", f"--regid={user}", f"--groups={GROUP}"]
    reading = ["--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"]
    (home := workspace.parent / f"home-{user}").mkdir(exist_ok=True)
    os.chown(home, user, user)
    done = subprocess.run(
        ["setpriv", *identity, *reading, sys.executable, "-c", f"from windbook import api\n{script}"],
        cwd=home,
        env=os.environ | {"HOME": str(home), "WINDBOOK_WORKSPACE": str(workspace), **env},
        umask=0o077,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done


def team_database(postgres):
    """Follows the guide, and returns each member's URL."""
    import psycopg

    guide = (ROOT / "docs/guide/teams.md").read_text(encoding="utf-8")
    statements = re.search(r"<!-- test: team database -->\n```sql\n(.*?)```", guide, re.DOTALL)[1]
    with psycopg.connect(f"{postgres.server}/postgres", autocommit=True) as connection:
        for statement in statements.splitlines():
            connection.execute(statement)
    host = postgres.server.rpartition("@")[2]
    logins = re.findall(r"ROLE (\w+) LOGIN PASSWORD '(.*?)'", statements)
    return [
        f"postgresql://{name}:{password.replace(' ', '%20')}@{host}/windbook" for name, password in logins
    ]


@pytest.mark.slow
@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_two_users_share_a_workspace_as_the_guide_says(open_folder, database, request):
    urls = team_database(request.getfixturevalue("postgres")) if database == "postgresql" else ["", ""]
    (space := open_folder / "team").mkdir()
    os.chown(space, 0, GROUP)
    space.chmod(0o2770)
    for user, url, values in zip((ANA, BEN), urls, ([1, 2], [2, 3]), strict=True):
        script = f"""
api.run({str(toy_file(open_folder, values, f"of-{user}"))!r}, mlflow=False, workers=1)
api.backup()
{'api.remove("of-61001")' if user == BEN else ""}
print(len(api.sql("FROM samples")), len(api.check()))"""
        assert as_user(user, space, script, WINDBOOK_DATABASE_URL=url).stdout == "8 0\n"
    assert [path for path in space.rglob("*") if path.stat().st_mode & 0o60 != 0o60] == []
    assert bool(list(space.glob("*.db"))) == (database == "sqlite")


def state(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if not path.name.endswith("-shm")}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["in use", "of 0.1.0"])
def test_a_read_only_workspace_answers_and_stays_as_it_is(open_folder, kind):
    space = open_folder / "workspace"
    with closing(Workspace(space)) as owner:
        if kind == "in use":
            owner.create()  # While it is open, the commits stay in the -wal file.
            solve(space, toy())
        else:
            shutil.unpack_archive(ROOT / "tests/released/0.1.0.zip", open_folder)
        before = state(space)
        script = f"""
print(api.status()["done"].sum() > 0, len(api.sql("FROM all_samples")) > 0, api.export_archive("all.zip")["cases"])
api.backup("copy.db")
{"api.report()" if kind == "in use" else ""}
for change in (lambda: api.register({toy([9])}), api.upgrade, lambda: api.restore("copy.db")):
    try:
        change()
    except api.InputError as error:
        print("read-only" in str(error))"""
        found = as_user(BEN, space, script).stdout.split()
        assert state(space) == before
    assert found == ["True", "True", str(one(space, "SELECT count(*) FROM cases")), *["True"] * 3]


def test_a_role_that_may_only_select_can_ask(local, postgres, monkeypatch):
    import psycopg

    monkeypatch.setenv("WINDBOOK_DATABASE_URL", url := postgres.new_database())
    api.register(toy(), workspace=local)
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("CREATE ROLE guest LOGIN PASSWORD 'visiting' IN ROLE pg_read_all_data")
    monkeypatch.setenv("WINDBOOK_DATABASE_URL", f"postgresql://guest:visiting@{url.rpartition('@')[2]}")
    assert one(local, "SELECT count(*) FROM cases") == 3
    with pytest.raises(api.InputError, match="may only read"):
        api.register(toy([9]), workspace=local)


def test_a_short_id_is_found_under_any_collation(local, postgres, monkeypatch):
    import psycopg

    monkeypatch.setenv("WINDBOOK_DATABASE_URL", url := postgres.new_database())
    api.register(toy([1]), workspace=local)
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute('ALTER TABLE cases ALTER case_id TYPE text COLLATE "da-x-icu"')
        connection.execute("UPDATE cases SET case_id = '012aa' || substr(case_id, 6)")
    assert [api.show(start, workspace=local).case_id[:5] for start in ("012a", "012aa")] == ["012aa"] * 2


@pytest.mark.parametrize(
    ("mounts", "expected"),
    [
        ([("/", "ext4", "rw"), ("/home", "nfs4", "rw")], "nfs4"),
        ([("/", "nfs", "rw"), ("/home/ana", "xfs", "rw")], None),
        ([("/", "ext4", "rw"), ("/home/an", "cifs", "rw")], None),
        ([("/home", "autofs", "rw"), ("/home", "fuse.sshfs", "rw")], "sshfs"),
        ([("/", "NTFS", "rw,remote")], "SMB"),
    ],
)
def test_the_innermost_mount_tells_a_network_disk(monkeypatch, mounts, expected):
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: [Mount(*mount) for mount in mounts])
    assert network_system(Path("/home/ana/windbook-data")) == expected


def test_only_sqlite_on_a_network_disk_is_warned_of(workspace, monkeypatch, caplog):
    api.register(toy(), workspace=workspace)
    assert "network" not in caplog.text
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: [Mount(str(workspace), "nfs4", "rw")])
    api.status(workspace=workspace)
    assert ("network file system (nfs4)" in caplog.text) == (workspace / "catalogue.db").exists()
