"""What a release stored comes out the same when it is solved again."""

import shutil
from pathlib import Path

import pytest

from windbook import api

RELEASES = sorted(Path(__file__).parent.glob("*.zip"))


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_its_workspace_verifies(release, tmp_path):
    shutil.unpack_archive(release, tmp_path)
    workspace = tmp_path / "workspace"
    api.upgrade(workspace=workspace)
    report = api.verify(workers=1, trust_code=True, workspace=workspace)
    assert not report["differing"].any(), report.to_string()
    stored = api.sql("SELECT DISTINCT solver FROM results WHERE solver <> 'past'", workspace=workspace)
    assert (
        set(report["solver"][report["cases"] > 0])
        == set(stored["solver"])
        >= {"frame", "hysteretic", "torsion"}
    )
