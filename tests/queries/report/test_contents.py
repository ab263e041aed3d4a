"""What a report says of campaigns of the built-in solvers."""

import shlex

import pandas as pd
import pytest
from pages import tables
from toys import solve

from windbook import api
from windbook.queries.report.recipes import command, portable_name
from windbook.tracker.numbers import with_error


@pytest.mark.slow
def test_a_chosen_step_breaks_no_line_and_a_fixed_override_describes_no_case(local, tmp_path):
    campaign = {
        "name": "twist",
        "solver": "torsion",
        "building": {"preset": "torsion-1", "damping": 0.01},
        "load": {
            "kind": "four-source",
            "target_acceleration": 0.05,
            "correlation_x": 0.5,
            "correlation_y": 0.5,
        },
        "sampling": {"duration": 600, "dt": "auto"},
        "sweep": {"building.frequency_ratio": [0.8, 1.4, 2.0], "model.a_delta": [False, True]},
    }
    solve(local, campaign, overrides={"sampling.samples": 2})
    assert api.sql("SELECT sampling_dt FROM results", workspace=local)["sampling_dt"].nunique() > 1
    for name in ("sweep", "torsion-response"):
        lines = api.plot(name, workspace=local).axes[0].lines
        assert {len(line.get_xdata()) for line in lines} - {0} == {3}
    assert "sampling_dt" not in api.query("a-delta-ratios", workspace=local)
    found = tables(api.report(tmp_path / "page.html", workspace=local).read_text("utf-8"))
    assert all(
        row[2].startswith("frequency ratio") and "samples" not in row[2]
        for row in found["Governing cases"][1:]
    )
    assert ["building.preset", "", "torsion-1"] in [row[:3] for row in found["Parameters"]]


@pytest.mark.slow
def test_a_frames_lowest_multiplier_governs(local, tmp_path):
    campaign = {
        "name": "steel",
        "solver": "frame",
        "building": {"preset": "steel-37"},
        "analysis": {"method": "elastic"},
        "load": {"kind": "pod", "direction": 270},
        "sampling": {"samples": 2, "duration": 60, "dt": 0.25},
        "sweep": {"load.speed": [40, 70]},
    }
    solve(local, campaign)
    page = api.report(tmp_path / "page.html", workspace=local).read_text("utf-8")
    name, value, case, *_, case_id = tables(page)["Governing cases"][1]
    assert (name, case) == ("First-yield multiplier (lowest)", "wind speed = 70 m/s")
    assert value == with_error(
        *api.sql("SELECT s_e, s_e_se FROM results ORDER BY s_e", workspace=local).iloc[0]
    )
    assert "Frame drifts of the governing case" in page
    (band,) = api.plot("frame-drifts", case=case_id, workspace=local).axes[0].collections
    statement = """SELECT sum(value) AS top FROM series
        WHERE starts_with(case_id, ?) AND starts_with(name, 'peak_drift_x') GROUP BY position"""
    top = api.sql(statement, [case_id], workspace=local)["top"].max()
    assert band.get_paths()[0].vertices[:, 0].max() == pytest.approx(100 * top)


@pytest.mark.slow
def test_collapses_are_announced(local, tmp_path):
    table = pd.DataFrame({"speed": [40, 60, 80], "collapsed": [0, 1, 1]})
    api.ingest(table, campaign="tests", parameters="speed", mlflow=False, workspace=local)
    page = api.report(tmp_path / "page.html", workspace=local).read_text("utf-8")
    assert "Cases in which the structure collapsed: 2." in page


@pytest.mark.parametrize(
    "word", ["plain", "two words", "it's", 'say "$HOME"', "a\\b c", "50%!", "", "line\nbreak"]
)
def test_a_commands_words_survive_the_shell(word):
    assert shlex.split(command("run", word)) == ["windbook", "run", word]


def test_commands_and_files_suit_windows():
    assert command("sql", "FROM results") == 'windbook sql "FROM results"'
    names = ["my tower.toml", "1:400?.toml", "../up.toml", "aux.toml", "auxiliary.toml"]
    assert list(map(portable_name, names)) == [
        "my tower.toml",
        "1_400_.toml",
        "_._up.toml",
        "_aux.toml",
        "auxiliary.toml",
    ]
