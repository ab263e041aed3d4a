import hashlib
import json
import random
import zipfile

import pytest
from released.freeze import VIEWS
from support import rows, windbook
from toys import ask, contents, one, solve, toy

from windbook import api

pytestmark = pytest.mark.usefixtures("toys_in_process")


def populate(workspace, folder):
    (folder / "input.bin").write_bytes(b"forces")
    solve(workspace, toy([1, 2], file=str(folder / "input.bin")))
    solve(workspace, toy([2, 3], file=str(folder / "input.bin")))
    solve(workspace, toy([5], "broken", mode="fail"))
    api.register(toy([6], "later"), workspace=workspace)
    (folder / "input.bin").unlink()
    api.tag(
        one(workspace, "SELECT case_id FROM results"), {"cited": "yes"}, note="Fig. 3", workspace=workspace
    )


@pytest.fixture
def archive(tmp_path):
    populate(tmp_path / "source", tmp_path)
    api.export_archive(tmp_path / "all.zip", workspace=tmp_path / "source")
    return tmp_path / "all.zip"


def rewritten(archive, change, mend_manifest=False):
    with zipfile.ZipFile(archive) as source:
        members = {name: source.read(name) for name in source.namelist()}
    change(members)
    if mend_manifest:
        hashes = {
            name: hashlib.sha256(data).hexdigest()
            for name, data in members.items()
            if name != "manifest.json"
        }
        members["manifest.json"] = json.dumps(json.loads(members["manifest.json"]) | {"sha256": hashes})
    with zipfile.ZipFile(archive.with_name("changed.zip"), "w") as target:
        for name, data in members.items():
            target.writestr(name, data)
    return archive.with_name("changed.zip")


def test_sqlite_to_postgresql_and_back_loses_nothing(tmp_path, archive, postgres, monkeypatch):
    expected = contents(tmp_path / "source", VIEWS)
    with monkeypatch.context() as patch:
        patch.setenv("WINDBOOK_DATABASE_URL", postgres.new_database())
        team = tmp_path / "team"
        assert rows(team, "import", archive) == [
            {"campaigns": 3, "cases": 5, "new_cases": 5, "new_results": 3}
        ]
        assert api.import_archive(archive, workspace=team)["new_cases"] == 0
        assert contents(team, VIEWS) == expected
        windbook(team, "export", tmp_path / "back.zip")
    api.import_archive(tmp_path / "back.zip", workspace=tmp_path / "home")
    assert contents(tmp_path / "home", VIEWS) == expected
    assert api.verify(workspace=tmp_path / "home", workers=1)["ok"].all()
    assert solve(tmp_path / "home", toy([6], "later")).solved == 1


@pytest.mark.slow
def test_one_campaign_merges_into_overlapping_work(tmp_path, local):
    solve(tmp_path / "theirs", toy([1, 2, 3]))
    solve(tmp_path / "theirs", toy([9], "private"))
    api.export_archive(tmp_path / "one.zip", campaign="toys", workspace=tmp_path / "theirs")
    solve(local, toy([3, 4]))
    api.register(toy([2], "waiting"), workspace=local)
    assert api.import_archive(tmp_path / "one.zip", workspace=local)["new_results"] == 2
    assert ask(local, "SELECT name, revisions, cases FROM campaigns ORDER BY 1") == [
        ["toys", 2, 4],
        ["waiting", 1, 1],
    ]
    assert ask(local, "SELECT count(*), count(DISTINCT case_id) FROM samples") == [[16, 4]]


def assert_refused_whole(path, workspace, words="Nothing was imported"):
    with pytest.raises(api.InputError, match=words):
        api.import_archive(path, workspace=workspace)
    assert one(workspace, "SELECT count(*) FROM cases") == 0
    assert not list(workspace.glob("artifacts/*/*"))


@pytest.mark.slow
def test_random_damage_is_refused_whole_or_is_harmless(tmp_path, archive, local):
    rng, content, damaged = random.Random(3), archive.read_bytes(), tmp_path / "damaged.zip"
    expected, refused = contents(tmp_path / "source"), 0
    for trial in range(60):
        place = rng.randrange(0 if trial % 2 else len(content) - 1500, len(content))  # The directory is last.
        flipped = content[:place] + bytes([content[place] ^ 1 << rng.randrange(8)]) + content[place + 1 :]
        damaged.write_bytes(content[:place] if trial % 10 == 1 else flipped)
        try:
            api.import_archive(damaged, workspace=tmp_path / "target")
        except api.InputError:
            refused += 1
        else:  # The byte was one that zip files do not use, such as a date.
            assert contents(tmp_path / "target") == expected
    assert refused > 35
    damaged.write_bytes(content[:-30])
    assert_refused_whole(damaged, local)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["../outside", "artifacts/../../outside", "inputs/..\\..\\outside", "ABSOLUTE"]
)
def test_no_member_lands_outside(tmp_path, archive, local, name):
    name = str(tmp_path / "outside") if name == "ABSOLUTE" else name
    assert_refused_whole(
        rewritten(archive, lambda members: members.update({name: b"x"}), True), local, "unexpected"
    )
    assert not list(tmp_path.rglob("*outside*"))


def test_a_missing_artifact_or_table_is_refused_even_if_the_manifest_agrees(archive, local):
    for start in ("artifacts/", "inputs/", "tables/cases", "tables/environments"):

        def drop(members, start=start):
            del members[next(name for name in members if name.startswith(start))]

        assert_refused_whole(rewritten(archive, drop, True), local)


def test_a_newer_archive_is_refused(archive, local):
    def raise_version(members):
        members["manifest.json"] = json.dumps(json.loads(members["manifest.json"]) | {"version": 99})

    assert_refused_whole(rewritten(archive, raise_version), local, "newer windbook")


def test_export_overwrites_only_archives(tmp_path, archive):
    (tmp_path / "thesis.zip").write_text("years of work")
    with pytest.raises(api.InputError, match="not a windbook archive"):
        api.export_archive(tmp_path / "thesis.zip", workspace=tmp_path / "source")
    assert api.export_archive(archive, campaign="later", workspace=tmp_path / "source")["cases"] == 1


@pytest.mark.parametrize("kind", ["absent", "empty"])
def test_exporting_nothing_is_refused(tmp_path, local, kind):
    api.register(toy(), workspace=tmp_path / "source")
    api.export_archive(path := tmp_path / "study.zip", workspace=tmp_path / "source")
    before = path.read_bytes()
    if kind == "empty":
        api.upgrade(workspace=local)
    with pytest.raises(api.InputError, match=r"no campaign to export.*windbook import"):
        api.export_archive(path, workspace=local)
    assert (path.read_bytes(), local.exists()) == (before, kind == "empty")


@pytest.mark.parametrize(
    ("change", "loss"),
    [
        (lambda space, case: api.register(toy([1, 2, 3]), workspace=space), None),
        (lambda space, case: api.tag(case, note="more", workspace=space), None),
        (lambda space, case: api.tag(case, remove=["cited"], workspace=space), "(1 tag)"),
        (lambda space, case: api.remove("other", workspace=space), "(1 case, 1 campaign revision)"),
    ],
)
def test_an_archive_is_kept_aside_only_if_the_new_one_lacks_something(tmp_path, local, caplog, change, loss):
    api.register(toy([1]), workspace=local)
    api.tag(case := one(local, "SELECT case_id FROM cases"), {"cited": "yes"}, workspace=local)
    api.register(toy([5], "other"), workspace=local)
    api.export_archive(path := tmp_path / "study.zip", workspace=local)
    before = path.read_bytes()
    change(local, case)
    api.export_archive(path, workspace=local)
    kept = list(tmp_path.glob("study-*.zip"))
    assert [file.read_bytes() for file in kept] == [before] * bool(loss)
    assert all(loss in caplog.text and file.name in caplog.text for file in kept)


@pytest.fixture
def rival(tmp_path):
    """An archive of a campaign with the usual name, which was used later than any of ours."""

    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("WINDBOOK_DATABASE_URL", raising=False)
        patch.setattr("time.time", lambda: 4e9)
        api.register(toy([2, 7]), workspace=tmp_path / "theirs")
        api.export_archive(tmp_path / "theirs.zip", workspace=tmp_path / "theirs")
    return tmp_path / "theirs.zip"


def holdings(workspace, condition="true"):
    query = f"SELECT campaign, list(title ORDER BY title) FROM campaign_cases WHERE {condition} GROUP BY 1"
    return dict(ask(workspace, query))


def test_a_namesake_does_not_become_current_and_can_be_moved_to_its_own_name(rival, workspace, caplog):
    api.register(toy([1, 2]), workspace=workspace)
    api.import_archive(rival, workspace=workspace)
    assert holdings(workspace, '"current"') == {"toys": ["x=1", "x=2"]}
    assert "--as toys=NAME" in caplog.text
    caplog.clear()
    api.import_archive(rival, rename="Ben's", workspace=workspace)
    assert not caplog.text
    assert holdings(workspace) == {"toys": ["x=1", "x=2"], "Ben's": ["x=2", "x=7"]}
    assert api.status(workspace=workspace)["cases"].tolist() == [2, 2]
    assert api.register("Ben's", workspace=workspace).campaign == "Ben's"
    assert api.remove("Ben's", workspace=workspace) == {"removed": 1, "kept": 1}


def test_theirs_becomes_current_on_request_and_an_old_archive_of_ours_is_no_clash(rival, local, caplog):
    api.register(toy([1, 2]), workspace=local)
    api.export_archive(rival.with_name("ours.zip"), workspace=local)
    api.import_archive(rival, take_theirs=True, workspace=local)
    api.import_archive(rival.with_name("ours.zip"), workspace=local)
    assert (holdings(local, '"current"'), caplog.text) == ({"toys": ["x=2", "x=7"]}, "")


def test_earlier_revisions_of_a_campaign_that_both_have_do_not_come_in_unannounced(tmp_path, local, caplog):
    for values in ([7], [1]):
        api.register(toy(values), workspace=tmp_path / "theirs")
    api.export_archive(tmp_path / "theirs.zip", workspace=tmp_path / "theirs")
    api.register(toy([1]), workspace=local)
    for _ in range(2):
        api.import_archive(tmp_path / "theirs.zip", workspace=local)
    assert caplog.text.count("The archive adds 1 that you did not have") == 1
    assert holdings(local, '"current"') == {"toys": ["x=1"]}


@pytest.mark.parametrize("rename", [{"tos": "new"}, {"toys": ""}, "two\nlines"])
def test_a_bad_new_name_is_refused_before_anything_is_made(rival, local, rename):
    with pytest.raises(api.InputError, match="toys"):
        api.import_archive(rival, rename=rename, workspace=local)
    assert not local.exists()


def test_import_reports_the_results_and_tags_that_it_did_not_take(tmp_path, local, monkeypatch, caplog):
    for drift, space in enumerate((local, tmp_path / "theirs")):
        monkeypatch.setenv("TOY_DRIFT", str(drift))
        solve(space, toy([2]))
        api.tag(one(space, "SELECT case_id FROM cases"), {"verdict": space.name}, workspace=space)
    api.export_archive(tmp_path / "theirs.zip", workspace=tmp_path / "theirs")
    api.import_archive(tmp_path / "theirs.zip", workspace=local)
    assert "5.0 there and 4.0 here" in caplog.text and "'theirs' there and 'space' here" in caplog.text
    assert ask(local, "SELECT square, value FROM results JOIN tags USING (case_id)") == [[4, "space"]]
