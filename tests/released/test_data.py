"""What a release stored keeps opening, with every row and column that it had."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from windbook import api

RELEASES = sorted(Path(__file__).parent.glob("*.zip"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def release(request, tmp_path):
    shutil.unpack_archive(request.param, tmp_path / "release")
    return tmp_path / "release"


def assert_whole(workspace, release):
    views = list(release.glob("views/*.parquet"))
    assert views
    for file in views:
        stored = pd.read_parquet(file)
        found = api.sql(f"FROM {file.stem}", workspace=workspace)[stored.columns]
        assert sorted(found.to_csv(index=False).splitlines()) == sorted(
            stored.to_csv(index=False).splitlines()
        )


@pytest.mark.parametrize("keep_snapshots", [True, False])
def test_its_workspace_opens_whole(release, keep_snapshots):
    workspace = release / "workspace"
    if not keep_snapshots:
        shutil.rmtree(workspace / "snapshots")
    api.upgrade(workspace=workspace)
    assert_whole(workspace, release)
    assert api.check(workspace=workspace).empty


def test_its_archive_imports_whole(release, workspace):
    api.import_archive(release / "archive.zip", workspace=workspace)
    assert_whole(workspace, release)


def test_its_campaign_files_name_the_same_cases(release, local):
    for file in release.glob("campaigns/*.toml"):
        api.register(file, workspace=local)
    stored = pd.read_parquet(release / "views" / "cases.parquet")
    assert sorted(api.sql("FROM cases", workspace=local)["case_id"]) == sorted(stored["case_id"])
