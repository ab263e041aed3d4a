"""Stratified campaigns of the built-in solvers, with their figures and report."""

import numpy as np
import pytest
from support import rows, windbook

from windbook import api

pytestmark = pytest.mark.slow

FIGURES = ("reliability", "reliability-shares", "exceedance", "critical-floors", "plastic-reserve")
BUILT_IN = ["LS1", "LS2", "LS3", *(f"LS4{kind}_{axis}" for kind in "abc" for axis in "xy")]
CLIMATE = """
[reliability]
samples = 3
hazard = { shape = 1.685, scale = 17.36 }
sectors = { W = 1.0 }
variables.damping = { key = "building.KEY", distribution = "lognormal", cov = 0.3 }
limit_states."it's felt" = "peak_acc_x > 0.5"
"""


@pytest.fixture(scope="module")
def core(tmp_path_factory):
    """The quick study, cut down to short storms in a climate harsh enough to yield the core often."""
    workspace = tmp_path_factory.mktemp("core")
    overrides = {
        "reliability.strata": 3,
        "reliability.samples": [2, 4, 8],
        "reliability.sectors": {"W": 1.8},
        "sampling.duration": 180,
        "load.ramp": 30,
    }
    summary = api.run("reliability-quick", overrides=overrides, workspace=workspace, workers=1, mlflow=False)
    assert summary.done == summary.cases == 14
    return workspace


def weighted(workspace, condition):
    query = f"SELECT sum(weight * ({condition})::INT) FROM campaign_cases JOIN results USING (case_id)"
    return api.sql(query, workspace=workspace).iat[0, 0]


def test_each_frame_is_rebuilt_and_only_those_that_yield_get_the_further_analyses(core):
    table = api.sql("SELECT * FROM results", workspace=core)
    yields = table["s_e"] < 1
    assert 0 < yields.sum() < len(table) == table["frequency_1"].nunique()
    assert table["s_p"].notna().equals(yields)
    assert (table["yielded_elements"] > 0).equals(yields)
    assert table["strain_peak_roof_x"].notna().equals(table["s_p"] >= 1)


def test_the_built_in_limit_states_are_the_papers(core):
    pf = {row["limit_state"]: row["pf"] for row in rows(core, "query", "reliability")}
    assert list(pf) == BUILT_IN
    assert 0 < pf["LS1"] <= pf["LS2"] > pf["LS3"] > 0
    events = {
        "LS2": "s_e < 1",
        "LS3": "coalesce(s_p < 1, false)",
        "LS4a_y": "peak_drift_y >= 0.01",
        "LS4b_y": "peak_roof_y >= 180.6 / 200",
        "LS4c_x": "residual_drift_x >= 0.001",
    }
    assert {name: pf[name] for name in events} == pytest.approx(
        {name: weighted(core, event) for name, event in events.items()}
    )


def test_curves_given_shakedown_leave_out_the_storms_without_it(core):
    found = api.query("exceedance", metric="residual_roof_x", threshold=1e-3, workspace=core)
    shakes_down = "coalesce(s_p >= 1, true)"
    expected = {
        "overall": weighted(core, "residual_roof_x >= 1e-3"),
        "given shakedown": weighted(core, f"residual_roof_x >= 1e-3 AND {shakes_down}")
        / weighted(core, shakes_down),
        "given shakedown, strain-driven": weighted(core, "coalesce(strain_residual_roof_x >= 1e-3, false)")
        / weighted(core, shakes_down),
    }
    assert dict(zip(found["curve"], found["pf"], strict=True)) == pytest.approx(expected)
    assert expected["overall"] > expected["given shakedown"] > 0


def test_the_reserve_is_averaged_over_the_storms_that_yield(core):
    found = api.query("plastic-reserve", workspace=core).iloc[0]
    table = api.sql("SELECT * FROM campaign_cases JOIN results USING (case_id) WHERE s_e < 1", workspace=core)
    assert found["reserve"] == pytest.approx(np.average(table["s_p"] / table["s_e"], weights=table["weight"]))
    assert found["shakedown"] == pytest.approx(1 - weighted(core, "s_p < 1") / weighted(core, "s_e < 1"))


def test_the_critical_story_is_the_likeliest_to_reach_the_limit(core):
    stories = api.query("critical-floors", peak_limit=0.005, workspace=core).query(
        "response == 'peak_drift_y'"
    )
    (critical,) = stories[stories["critical"]].itertuples()
    reached = (
        "case_id IN (SELECT case_id FROM series "
        f"WHERE name = 'peak_drift_y' AND position = {critical.story} AND value >= 0.005)"
    )
    assert len(stories) == 45
    assert critical.pf == stories["pf"].max() == pytest.approx(weighted(core, reached))
    assert critical.pf > stories["pf"].min()


def test_a_sample_has_a_history_and_verifies(core):
    worst = api.sql("SELECT * FROM results ORDER BY s_e LIMIT 1", workspace=core).iloc[0]
    history = api.history(worst["case_id"], workspace=core)
    assert history["roof_x"].abs().max() == pytest.approx(worst["peak_roof_x"], rel=0.03)
    assert api.verify(worst["case_id"], workers=1, workspace=core)["ok"].tolist() == [True]


def test_the_indices_are_drawn_where_the_table_puts_them(core):
    (axes,) = api.plot("reliability", workspace=core).axes
    drawn = [line.get_xdata()[0] for line in axes.lines if len(line.get_xdata()) == 1]
    assert drawn == pytest.approx(api.query("reliability", workspace=core)["beta"].tolist())


def test_the_report_holds_every_figure(core, tmp_path):
    done = windbook(core, "report", "--output", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert [name for name in FIGURES if f"windbook plot {name} " not in page] == []
    assert "leaves out" not in done.stderr


@pytest.mark.parametrize(
    ("solver", "tables", "damping"),
    [
        (
            "hysteretic",
            'building.preset = "steel-60"\nhysteresis.preset = "model-3"\nload.kind = "wind"',
            "damping_x",
        ),
        (
            "torsion",
            'building = { preset = "torsion-3", mass = 1.5e7 }\nload.kind = "pod"\nsampling.duration = 200',
            "damping",
        ),
    ],
    ids=["hysteretic", "torsion"],
)
def test_the_other_solvers_take_the_same_table(solver, tables, damping, tmp_path):
    path, workspace = tmp_path / "storms.toml", tmp_path / "data"
    path.write_text(f'name = "storms"\nsolver = "{solver}"\n{tables}\n{CLIMATE.replace("KEY", damping)}')
    (summary,) = rows(workspace, "run", path, "--no-mlflow", "--workers", 1)
    found = api.query("reliability", workspace=workspace).set_index("limit_state")
    table = api.sql("SELECT * FROM results", workspace=workspace)
    assert summary["done"] == table[f"building_{damping}"].nunique() == table["sampling_seed"].nunique() == 24
    assert 0 < found.at["it's felt", "pf"] == pytest.approx(weighted(workspace, "peak_acc_x > 0.5"))
    assert "LS4b_x" in found.index and "LS3" not in found.index


def test_the_full_study_has_the_papers_sample(tmp_path):
    api.register("core-45-reliability", workspace=tmp_path)
    cells = api.sql("SELECT count(*) AS n FROM campaign_cases GROUP BY sector, stratum", workspace=tmp_path)
    assert cells["n"].tolist() == [50] * 64


def test_a_load_without_a_speed_is_refused(tmp_path):
    campaign = {
        "name": "no-speed",
        "solver": "torsion",
        "building": {"preset": "torsion-1"},
        "load": {"kind": "four-source", "force": 1e5},
        "reliability": {"hazard": {"shape": 1.685, "scale": 17.36}},
    }
    with pytest.raises(api.InputError, match="needs a load with a speed"):
        api.register(campaign, workspace=tmp_path)
