"""Notices that only a campaign's results can show."""

import shutil

import pytest
from support import windbook
from toys import PLUGINS, ask, solve, toy, toy_file

from windbook import api

pytestmark = pytest.mark.slow


def texts(workspace, code):
    return [text for (text,) in ask(workspace, f"SELECT text FROM notices WHERE code = '{code}' ORDER BY 1")]


def test_a_swept_key_with_no_effect_is_reported_by_every_run(local):
    campaign = toy() | {
        "sweep": {"model.x": [1, 2], "model.text": ["a", "b"], "model.gain": [1], "sampling.seed": [1, 2]}
    }
    assert [solve(local, campaign).notices for _ in range(2)] == [1, 1]
    (text,) = texts(local, "no-effect")
    assert text.startswith("model.text has no effect")


def test_a_key_that_acts_only_in_one_corner_or_only_on_a_curve_has_an_effect(local):
    def response(corner, curve, idle, also_idle, speed):
        return {"peak": speed + corner * (speed == 7), "path": ([0, 1], [0, curve])}

    axes = {"parameters.corner": [0, 1], "parameters.curve": [0, 1], "parameters.speed": range(12)}
    axes["zip"] = {"parameters.idle": [1, 2], "parameters.also_idle": [1, 2]}
    axes["exclude"] = {"parameters.speed": 0, "parameters.idle": 1}
    brief = {"headline": ["paek"], "limits": {"low": "peak < 3", "calm": "sway < 1"}}
    solve(local, {"solver": response, "sweep": axes, **brief})
    (text,) = texts(local, "no-effect")
    assert text.startswith("parameters.idle and parameters.also_idle have no effect")
    headline, limit = texts(local, "metric-unknown")
    assert "did you mean 'peak'" in headline and limit.startswith("limits.calm")


def test_an_edited_plug_in_is_reported_until_its_results_are_confirmed(tmp_path, local):
    source = shutil.copytree(PLUGINS, tmp_path / "plugins") / "toy_solvers.py"
    path = toy_file(tmp_path)

    def is_reported(addition, *options):
        source.write_text(source.read_text() + addition)
        arguments = ("run", path, "--no-mlflow", "--workers", 1, *options)
        return (
            "[source-changed]" in windbook(local, *arguments, env={"PYTHONPATH": str(source.parent)}).stderr
        )

    assert not is_reported("")
    assert is_reported("GAIN = 2\n")
    assert not is_reported("", "--refresh")
    assert api.status(workspace=local)["cases"].tolist() == [3]
