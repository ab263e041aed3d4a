"""Frames from the command line."""

import pytest
from support import rows, windbook

from windbook import api

QUICK = ("--no-mlflow", "--workers", "1")


def test_the_template_runs_and_gives_a_history(tmp_path):
    workspace, campaign = tmp_path / "data", tmp_path / "frame.toml"
    windbook(workspace, "new", "frame", "--output", campaign)
    windbook(workspace, "run", campaign, *QUICK)
    results = rows(workspace, "sql", "SELECT * FROM results ORDER BY load_speed")
    assert [row["yielded_elements"] > 0 for row in results] == [False, False, True]
    assert all(row["s_p"] > row["s_e"] and row["collapsed"] is False for row in results)
    history = rows(workspace, "history", results[-1]["case_id"])
    assert history[-1]["time"] == pytest.approx(600)


def test_a_mechanism_is_refused_before_anything_is_registered(tmp_path, frames):
    (tmp_path / "model.toml").write_text(frames.low_rise.replace("[tower]", '[tower]\nbase = "roller"'))
    campaign = tmp_path / "campaign.toml"
    campaign.write_text(
        'name = "a"\nsolver = "frame"\nbuilding.file = "model.toml"\nload = {kind = "pod", speed = 30}'
    )
    message = windbook(tmp_path / "data", "register", campaign, expect=2).stderr
    assert "model.toml: it is a mechanism: node" in " ".join(message.split())


def test_a_dry_run_prices_frames_by_their_method_mesh_and_samples(tmp_path):
    tower = {
        "name": "tower",
        "solver": "frame",
        "building": {"preset": "steel-37"},
        "load": {"kind": "pod", "speed": 50},
    }
    changes = ({"analysis.method": "elastic"}, {}, {"building.subdivisions": 2}, {"sampling.samples": 10})
    elastic, plain, finer, many = (
        api.estimate(tower, overrides=change, workspace=tmp_path).seconds for change in changes
    )
    assert 0 < elastic < plain < finer < many
    assert many == pytest.approx(10 * plain, rel=0.05)
