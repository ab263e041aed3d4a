"""Names, descriptions and the saved view."""

import json
import logging
from contextlib import closing

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from toys import solve, toy, toy_file

from windbook import api
from windbook.tracker.mirror.driver import Mirror
from windbook.tracker.mirror.naming import Key, Subject, choose_namer, sort_key
from windbook.tracker.workspace import Workspace


def names(rows, revision=1, keys=None):
    subjects = [
        Subject(f"{number:06x}" * 4, " ".join(f"a_long_key={value}" for value in row), tuple(row))
        for number, row in enumerate(rows)
    ]
    return list(map(choose_namer("tower", revision, keys or [Key("key")] * len(rows[0]), subjects), subjects))


@pytest.mark.parametrize(
    "rows, revision, expected",
    [
        ([[]], 1, ["tower"]),
        ([[60], [80]], 1, ["a_long_key=60", "a_long_key=80"]),
        (
            [["model-3", "biaxial", 80.0], ["model-1", "uniaxial", 60.5]],
            1,
            ["model-3 biaxial 80", "model-1 uniaxial 60.5"],
        ),
        ([["same", 80], ["same", 60]], 2, ["r2 key=80", "r2 key=60"]),
        ([["tunnel/tower_direction_010.csv"], ["tunnel/tower_direction_020.csv"]], 1, ["key=010", "key=020"]),
        ([[1.0000001, 5], [1.0000002, 5]], 1, ["000000 1", "000001 1"]),
    ],
)
def test_the_most_telling_name_that_fits_is_taken(rows, revision, expected):
    assert names(rows, revision) == expected


def test_numbers_get_units_and_those_that_follow_from_others_are_left_out():
    keys = [Key("direction", "deg"), Key("speed_factor"), Key("speed", "m/s"), Key("interval", "years")]
    rows = [[*sector, *wind] for sector in ([0, 0.85], [315, 0.8]) for wind in ([16, 1], [32, 700])]
    assert names(rows, keys=keys) == ["0° 16 m/s", "0° 32 m/s", "315° 16 m/s", "315° 32 m/s"]
    keys = [Key("frequency_ratio"), Key("a_delta")]
    assert names([[0.8, False], [1.2, True]], keys=keys) == ["0.8 no a_delta", "1.2 a_delta"]


NUMBERS = st.floats(-1e9, 1e9, width=32)
TEXTS = st.text("ab_-", max_size=30)


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.tuples(TEXTS, NUMBERS, TEXTS, st.booleans()), min_size=1, max_size=12), st.integers(1, 3))
def test_any_runs_differ_in_their_first_twenty_characters(rows, revision):
    assert len({name[:20] for name in names(rows, revision)}) == len(rows)


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.tuples(NUMBERS, TEXTS, NUMBERS)))
def test_rows_are_ordered_as_their_values_are(rows):
    assert sorted(rows, key=sort_key) == sorted(rows)


def test_descriptions_and_the_view_lead_with_the_headline(local, store, caplog):
    campaign = toy([-2, 3]) | {"description": "Why we ran it.", "headline": ["draw", "square"]}
    campaign["sweep"]["model.text"] = ["<b>*", "plain"]
    with caplog.at_level(logging.INFO, "windbook"):
        solve(local, campaign, mlflow=True)
    assert "/#/experiments/1/runs?workflowType=machine_learning&viewStateShareKey=windbook" in caplog.text
    ((text,),) = store.sql(
        "SELECT value FROM tags JOIN runs USING (run_uuid) WHERE key = 'mlflow.note.content' AND name = 'x=-2 text=<b>*'"
    )
    draw, error = api.sql("SELECT draw, draw_se FROM results WHERE model_x = -2", workspace=local).values[0]
    assert text.split("\n") == [
        "**Notice:** x is -2, below zero; set model.x [toy-negative]",
        "",
        f"- draw = **{draw:.3f} ± {error:.3f} m**: x plus noise",
        "- square = **4 m²**: x squared",
        "",
        "model_x = -2 m, model_text = &lt;b>\\*",
    ]
    tags = store.experiment_tags()
    assert tags["mlflow.note.content"].startswith("Why we ran it.\n\n")
    assert "| square | m² | x squared |" in tags["mlflow.note.content"]
    assert json.loads(tags["mlflow.sharedViewState.windbook"])["selectedColumns"] == [
        "metrics.`model_x`",
        "params.`model_text`",
        "metrics.`draw`",
        "metrics.`square`",
        *(f"tags.`windbook.{name}`" for name in ("error", "notices", "superseded")),
    ]
    assert store.sql("SELECT DISTINCT value FROM tags WHERE key = 'windbook.notices'") == [
        ("x is -2, below zero; set model.x [toy-negative]",)
    ]


def test_a_column_is_wide_enough_for_an_exponent(local, store):
    solve(local, toy([1e-5, 2]) | {"headline": ["square", "draw"]}, mlflow=True)
    widths = json.loads(store.experiment_tags()["mlflow.sharedViewState.windbook"])["columnWidths"]
    assert widths["metrics.`square`"] > 7 * len("1.0000000000000002e-10") > widths["metrics.`draw`"]


def test_campaigns_side_by_side_show_what_differs_between_them(local, store):
    for name, gain in (("low", 1), ("high", 2)):
        solve(local, toy([1, 2], name, gain=gain, text="same"), mlflow=True)
    with closing(Workspace(local)) as workspace, Mirror(workspace) as mirror:
        assert "experiments=%5B%222%22%2C%221%22%5D" in mirror.page(["high", "low"])
    view = json.loads(store.experiment_tags()["mlflow.sharedViewState.windbook-side-by-side"])
    assert view["selectedColumns"][:3] == [
        "attributes.`Experiment Name`",
        "metrics.`model_x`",
        "params.`model_gain`",
    ]
    assert "params.`model_text`" not in view["selectedColumns"]
    assert {chart["xaxis"]["key"] for chart in view["compareRunCharts"]} == {"model_x"}


def test_a_file_is_called_by_its_name(tmp_path, local, store):
    (tmp_path / "data.txt").write_text("four")
    solve(local, toy_file(tmp_path, [1], file="data.txt"), mlflow=True)
    assert store.sql("SELECT value FROM params WHERE key = 'model_file'") == [("data.txt",)]


@pytest.mark.slow
def test_a_function_and_a_table_mirror_like_any_solver(tmp_path, local, store):
    (tmp_path / "mine.py").write_text(
        "import numpy as np\n\ndef sway(speed):\n    time = np.linspace(0, 1, 101)\n"
        "    return {'peak [mm]': 1000 * speed, 'path [m]': (time, speed * time)}\n"
    )
    (tmp_path / "own.toml").write_text('solver = "mine.py:sway"\n[sweep]\n"parameters.speed" = [2.0, 3.0]\n')
    solve(local, tmp_path / "own.toml", mlflow=True)
    table = pd.DataFrame({"speed [m/s]": [2.0, 3.0], "peak [m]": [2.1, 3.1], "by whom?": ["A", "B"]})
    api.ingest(table, campaign="past", parameters="speed", workspace=local)
    texts = store.sql(
        "SELECT value FROM tags JOIN runs USING (run_uuid) WHERE key = 'mlflow.note.content' AND name = 'speed=2'"
    )
    assert sorted(text.split("**")[1] for (text,) in texts) == ["2 m", "2.1 m"]
    assert store.sql("SELECT count(*), max(step) FROM metrics WHERE key = 'path by 0.01'") == [(202, 100)]
    assert not store.sql("SELECT * FROM params WHERE value LIKE '%sha256:%'")
