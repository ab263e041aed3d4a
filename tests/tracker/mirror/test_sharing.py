"""What people type in MLflow, and what other workspaces write there, stays."""

import os
import shutil
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mlflow import MlflowClient
from servers import free_port, mlflow_server
from toys import mlflow_runs, one, solve, toy

from windbook import api
from windbook.tracker.mirror.sharing import Merge

TEXT = "mlflow.note.content"


def case_of(workspace, x):
    return one(workspace, f"SELECT case_id FROM all_results WHERE model_x = {x}")


@pytest.fixture
def colleague(tmp_path, local, store):
    """A second workspace that writes to the first one's store, with no server to start."""
    if os.name != "posix":
        pytest.skip("it needs a symbolic link")
    solve(local, toy([1, 2]), mlflow=True)
    (tmp_path / "theirs").mkdir()
    (tmp_path / "theirs" / "mlflow").symlink_to(local / "mlflow")
    return tmp_path / "theirs"


def test_typed_text_and_tags_survive(local, store, caplog):
    solve(local, toy([1]) | {"description": "First words."}, mlflow=True)
    case = case_of(local, 1)
    api.tag(case, {"draft": "yes", "cited": "table 2", "mlflow.runName": "mine"}, workspace=local)
    api.sync(workspace=local)
    run = store.runs()[1]
    store.type(run, TEXT, f"Typed above.\n\n{run.text}\nand below")
    store.type(run, "seen", "by me")
    store.type(run, "cited", "table 3")
    store.sql("UPDATE runs SET name = 'renamed' WHERE run_uuid = ?", run.id)
    store.sql("UPDATE experiment_tags SET value = value || ? WHERE key = ?", "\n\nTyped here too.", TEXT)

    api.tag(case, {"cited": "table 4"}, remove=["draft"], note="From windbook.", workspace=local)
    solve(local, toy([1]) | {"description": "Second words."}, mlflow=True)
    api.sync(workspace=local)
    run, about = store.runs()[1], store.experiment_tags()[TEXT]
    assert [run.text.count(part) for part in ("Typed above.", "and below", "From windbook.", "square =")] == [
        1
    ] * 4
    assert (run.name, run.tags["seen"], run.tags["cited"]) == ("renamed", "by me", "table 3")
    assert ("draft" in run.tags, run.tags["user.mlflow.runName"]) == (False, "mine")
    assert [part in about for part in ("First words.", "Second words.", "Typed here too.")] == [
        False,
        True,
        True,
    ]
    assert "the tag cited" in caplog.text


@pytest.mark.slow
def test_two_workspaces_share_runs_and_each_removes_its_own(local, store, colleague):
    api.tag(case_of(local, 2), {"reviewed": "yes", "both": "1"}, note="Mine.", workspace=local)
    api.sync(workspace=local)
    solve(colleague, toy([2, 3, 4]), mlflow=True)
    api.tag(case_of(colleague, 2), {"both": "1", "theirs": ""}, note="Theirs.", workspace=colleague)
    api.sync(workspace=colleague)
    api.tag(case_of(local, 2), remove=["both"], workspace=local)
    solve(local, toy([1, 2, 3]), mlflow=True)
    runs = store.runs()
    assert sorted(runs) == [1, 2, 3, 4]
    assert {"reviewed", "both", "theirs"} <= runs[2].tags.keys()
    assert [runs[2].text.count(part) for part in ("Mine.", "Theirs.", "square =")] == [1, 1, 1]

    api.remove("toys", workspace=local)
    runs = store.runs()
    assert sorted(runs) == [2, 3, 4]
    assert [name in runs[2].tags for name in ("reviewed", "both", "theirs")] == [False, True, True]
    assert [runs[2].text.count(part) for part in ("Mine.", "Theirs.", "square =")] == [0, 1, 1]
    api.remove("toys", workspace=colleague)
    assert store.sql("SELECT name FROM experiments WHERE lifecycle_stage = 'active'") == [("Default",)]


def test_a_failure_does_not_replace_a_colleagues_result(tmp_path, local, store, colleague):
    cure = tmp_path / "cure"
    campaign = toy([7], mode="flaky", text=str(cure))
    solve(colleague, campaign)
    cure.touch()
    solve(local, campaign, mlflow=True)
    api.sync(workspace=colleague)
    run = store.runs()[7]
    assert (run.status, "windbook.error" in run.tags, "Failed" in run.text) == ("FINISHED", False, False)


def test_a_double_hands_over_what_was_typed_on_it(local, store):
    solve(local, toy([1]), mlflow=True)
    run = store.runs()[1]
    store.sql(
        "INSERT INTO runs (run_uuid, status, lifecycle_stage, experiment_id) VALUES ('b', 'RUNNING', 'active', 1)"
    )
    store.sql(
        "INSERT INTO tags SELECT key, value, 'b' FROM tags WHERE run_uuid = ? AND key <> ?", run.id, TEXT
    )
    store.sql("INSERT INTO tags VALUES ('seen', 'yes', 'b'), (?, 'Typed.', 'b')", TEXT)
    solve(local, toy([1]), mlflow=True)
    assert store.sql("SELECT lifecycle_stage FROM runs WHERE run_uuid = 'b'") == [("deleted",)]
    assert (store.runs()[1].tags["seen"], store.runs()[1].text) == ("yes", f"{run.text}\n\nTyped.")


def test_a_store_of_the_first_release_is_adopted(local, store):
    shutil.unpack_archive(Path(__file__).with_name("mirrored-by-0.1.0.zip"), local)
    before = store.runs()
    store.type(before[2], TEXT, "Typed long ago.")
    api.tag(case_of(local, 1), remove=["draft"], workspace=local)
    assert api.sync(workspace=local) == {"toys": 2}
    runs = store.runs()
    assert [(run.id, run.name) for run in (runs[1], runs[2])] == [
        (before[1].id, "x=1"),
        (before[2].id, "x=2"),
    ]
    assert (runs[1].tags["cited"], "draft" in runs[1].tags, runs[1].text.count("Looks right.")) == (
        "table 2",
        False,
        1,
    )
    assert "square = **4 m²**" in runs[2].text and runs[2].text.endswith("Typed long ago.")
    assert store.sql("SELECT count(*) FROM metrics WHERE key = 'square'") == [(2,)]
    assert all(uri.startswith(local.as_uri()) for (uri,) in store.sql("SELECT artifact_uri FROM runs"))
    api.remove("toys", workspace=local)
    assert not store.runs()


@pytest.mark.slow
def test_a_server_keeps_other_peoples_runs_and_needs_no_artifact_root(
    tmp_path, local, no_figures, monkeypatch, caplog
):
    port, blocked = free_port(), tmp_path / "files"
    blocked.touch()
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{port}")
    with mlflow_server(tmp_path, port):
        client = MlflowClient(f"http://127.0.0.1:{port}")
        solve(local, toy(range(10)), mlflow=True)
        cases, _ = mlflow_runs(client)
        assert sorted(run.data.metrics["square"] for run in cases.values()) == [x * x for x in range(10)]
        assert caplog.text.count("does not take files") == 1

        blocked.unlink()
        copy = shutil.copytree(local, tmp_path / "copy")
        api.tag(case_of(copy, 1), {"from": "the copy"}, workspace=copy)
        api.sync(workspace=copy)
        assert client.list_artifacts(cases["x=1"].info.run_id)
        experiment = cases["x=1"].info.experiment_id
        foreign = client.create_run(experiment).info.run_id
        api.remove("toys", workspace=local)
        assert len(client.search_runs([experiment])) == 12
        assert client.get_run(cases["x=1"].info.run_id).data.tags["from"] == "the copy"
        api.remove("toys", workspace=copy)
        assert [run.info.run_id for run in client.search_runs([experiment])] == [foreign]


WORDS = st.sampled_from(["one", "two", "three\nlines", "four"])
OFFERS = st.tuples(st.sampled_from("AB"), st.dictionaries(st.sampled_from("pq"), WORDS), st.lists(WORDS))


@pytest.mark.slow
@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(OFFERS, max_size=8))
def test_any_series_of_offers_keeps_typed_text_and_withdraws_whole(offers):
    typed = {"typed": "tag", TEXT: "Typed.\n\n\n\nWith gaps. "}
    tags, latest = dict(typed), {}

    def apply(changes):
        return {name: value for name, value in (tags | changes).items() if value is not None}

    for holder, wanted, texts in offers:
        merge = Merge(holder, tags)
        merge.offer_tags(wanted)
        merge.offer_text(texts, 5000)
        tags = apply(merge.claim("state"))
        latest[holder] = {name: value for name, value in wanted.items() if name not in merge.overruled}, texts
        assert typed[TEXT] in tags[TEXT]
        for wanted, texts in latest.values():
            assert wanted.items() <= tags.items() and all(tags[TEXT].count(text) == 1 for text in texts)
    for holder in "AB":
        tags = apply(Merge(holder, tags).withdraw())
    assert tags == typed
