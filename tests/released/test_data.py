"""What a release stored keeps opening, with every row and column that it had."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from windbook import api

RELEASES = sorted(Path(__file__).parent.glob("*.zip"))
# Keys that a solver or a kind of load has gained, and whose column another had. Older cases show the default.
GAINED_KEYS = {"load_ramp": 0.0, "building_p_delta": False}


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def release(request, tmp_path):
    shutil.unpack_archive(request.param, tmp_path / "release")
    return tmp_path / "release"


def assert_whole(workspace, release):
    views = list(release.glob("views/*.parquet"))
    assert views
    for file in views:
        stored = pd.read_parquet(file)
        stored = stored.drop(columns="superseded", errors="ignore")  # A later correction may set it.
        found = api.sql(f"FROM {file.stem}", superseded=True, workspace=workspace)[stored.columns]
        for name in GAINED_KEYS.keys() & set(stored):
            was_null = found["case_id"].isin(stored["case_id"][stored[name].isna()])
            found[name] = found[name].mask(was_null & (found[name] == GAINED_KEYS[name]))
        assert sorted(found.to_csv(index=False).splitlines()) == sorted(
            stored.to_csv(index=False).splitlines()
        )


@pytest.mark.slow
@pytest.mark.parametrize("keep_snapshots", [True, False])
def test_its_workspace_opens_whole(release, keep_snapshots):
    workspace = release / "workspace"
    if not keep_snapshots:
        shutil.rmtree(workspace / "snapshots")
    api.upgrade(workspace=workspace)
    assert_whole(workspace, release)
    assert api.check(workspace=workspace).empty


@pytest.mark.slow
def test_its_archive_imports_whole(release, workspace):
    api.import_archive(release / "archive.zip", workspace=workspace)
    assert_whole(workspace, release)


@pytest.mark.slow
def test_its_campaign_files_name_the_same_cases(release, local):
    for file in release.glob("campaigns/*.toml"):
        api.register(file, workspace=local)
    for file in release.glob("campaigns/past.csv"):
        api.ingest(file, parameters="speed", mlflow=False, workspace=local)
    stored = api.sql("FROM cases", workspace=release / "workspace")
    found = set(api.sql("FROM cases", workspace=local)["case_id"])
    assert len(found) == len(stored)
    assert found & set(stored["case_id"]) == set(stored["case_id"][~stored["superseded"]]) != set()


@pytest.mark.slow
def test_its_campaigns_register_again_by_name_with_no_file(release, local):
    workspace = release / "workspace"
    by_file = [api.register(file, workspace=local) for file in release.glob("campaigns/*.toml")]
    shutil.rmtree(release / "campaigns")
    for summary in by_file:
        api.register(summary.campaign, trust_code=True, workspace=workspace)
    current = 'SELECT case_id FROM campaign_cases WHERE "current" AND campaign <> $$past$$ ORDER BY 1'
    assert api.sql(current, workspace=workspace).equals(api.sql(current, workspace=local))


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES[1:], ids=lambda path: path.stem, indirect=True)
def test_its_mlflow_runs_keep_their_ids_and_find_their_files(release, no_figures):
    def runs():
        with closing(sqlite3.connect(release / "workspace/mlflow/mlflow.db")) as store:
            return dict(
                store.execute("SELECT run_uuid, artifact_uri FROM runs WHERE lifecycle_stage = 'active'")
            )

    before = runs()
    api.sync(workspace=release / "workspace")
    assert runs().keys() == before.keys() != set()
    assert all(uri.startswith(release.as_uri()) for uri in runs().values())
