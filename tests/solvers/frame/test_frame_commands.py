"""Frames from the command line."""

import pytest
from support import rows, windbook

from windbook import api


@pytest.mark.slow
def test_the_template_raises_no_notice_and_gives_histories(tmp_path):
    api.new("frame", tmp_path / "frame.toml")
    short = {"sampling.duration": 200, "sampling.samples": 1}
    api.run(tmp_path / "frame.toml", overrides=short, workspace=tmp_path, mlflow=False, workers=1)
    results = api.sql("FROM results ORDER BY load_speed", workspace=tmp_path)
    assert api.sql("FROM notices", workspace=tmp_path).empty
    assert results["yielded_elements"].iloc[0] == 0 < results["yielded_elements"].iloc[-1]
    assert (results["s_p"] > results["s_e"]).all() and not results["collapsed"].any()
    case = results["case_id"].iloc[-1]
    roof, top = api.history(case, workspace=tmp_path), rows(tmp_path, "history", case, "--floor", "10")
    assert [row["x"] for row in top] == pytest.approx(roof["roof_x"].tolist())


@pytest.mark.slow
def test_reliability_by_each_method_agrees_with_afna_or_says_why_not(tmp_path, frames, caplog):
    mast = {
        "width": 10,
        "materials": {"steel": {"E": 200e9}},
        "sections": {"bar": {"material": "steel", "A": 0.02, "Iz": 0.002, "Mpz": 1e6}},
        "nodes": {"A": [0, 0], "B": [0, 10]},
        "members": [{"nodes": ["A", "B"], "section": "bar"}],
        "supports": {"A": "fixed"},
        "floors": [{"elevation": 10, "mass": 2e3}],
    }
    (tmp_path / "mast.toml").write_text(frames.text(mast))
    for method in ("afna", "strain-driven", "shakedown"):
        campaign = {
            "name": method,
            "solver": "frame",
            "building": {"file": str(tmp_path / "mast.toml")},
            "analysis": {"method": method},
            "load": {"kind": "pod", "direction": 270, "ramp": 10, "alongwind_rms": 0, "acrosswind_rms": 0},
            "sampling": {"duration": 40},
            "reliability": {"samples": 4, "hazard": {"shape": 1.685, "scale": 20}},
        }
        api.run(campaign, workspace=tmp_path, mlflow=False, workers=1)
    pf = api.query("reliability", workspace=tmp_path).set_index(["campaign", "limit_state"])["pf"]
    assert pf["afna", "LS3"] == pf["strain-driven", "LS3"] == pf["shakedown", "LS3"] > 0
    assert pf["strain-driven", "LS4a_x"] == pf["afna", "LS3"] >= pf["afna", "LS4a_x"] > 0
    assert list(pf["shakedown"].index) == ["LS1", "LS2", "LS3"]
    assert "gives them elastic peaks" in caplog.text


@pytest.mark.slow
def test_a_mechanism_is_refused_before_anything_is_registered(tmp_path, frames):
    (tmp_path / "model.toml").write_text(frames.low_rise.replace("[tower]", '[tower]\nbase = "roller"'))
    campaign = tmp_path / "campaign.toml"
    campaign.write_text(
        'name = "a"\nsolver = "frame"\nbuilding.file = "model.toml"\nload = {kind = "pod", speed = 30}'
    )
    message = windbook(tmp_path / "data", "register", campaign, expect=2).stderr
    assert "model.toml: it is a mechanism: node" in " ".join(message.split())


@pytest.mark.slow
def test_a_workers_progress_reaches_the_terminal(tmp_path):
    (tmp_path / "slow.py").write_text(
        "from windbook.solvers.base import heartbeat\n"
        "def work():\n"
        "    heartbeat.SECONDS = 0\n"
        "    heartbeat.Heartbeat('A case')('half way')\n"
        "    return {'peak': 1.0}\n"
    )
    (tmp_path / "slow.toml").write_text('name = "slow"\nsolver = "slow.py:work"')
    done = windbook(tmp_path / "data", "run", tmp_path / "slow.toml", "--no-mlflow", "--workers", "1")
    assert "A case, after 0 s: half way" in done.stderr


@pytest.mark.slow
def test_each_modes_damping_can_be_a_random_variable(tmp_path):
    variables = {
        f"mode_{n}": {"key": f"building.damping_{n}", "distribution": "lognormal", "mean": 0.02, "cov": 0.4}
        for n in (1, 2)
    }
    hazard = {"shape": 1.685, "scale": 17.36}
    campaign = {
        "name": "damped",
        "solver": "frame",
        "building": {"preset": "office-10"},
        "load": {"kind": "pod", "amplitudes": "gaussian"},
        "analysis": {"method": "elastic"},
        "sampling": {"duration": 20},
        "reliability": {"strata": 1, "samples": 30, "hazard": hazard, "variables": variables},
    }
    api.run(campaign, workspace=tmp_path, mlflow=False, workers=1)
    drawn = api.sql("SELECT building_damping_1, building_damping_2 FROM results", workspace=tmp_path)
    assert drawn.mean().tolist() == pytest.approx([0.02, 0.02], rel=0.25)
    assert abs(drawn.corr().iloc[0, 1]) < 0.5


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
    assert 7 * plain < many < 10 * plain
