"""Stratified campaigns of the `margin` solver, whose failure probability is known."""

import tomllib

import numpy as np
import pytest
from scipy import stats

from windbook import api
from windbook.solvers.reliability.closed_form import MarginProblem, simulate

pytestmark = pytest.mark.slow

TRUTH = MarginProblem(10.0, 0.1)


def run(campaign, workspace, **options):
    return api.run(campaign, workspace=workspace, **{"workers": 1, "mlflow": False} | options)


def index(workspace, **options):
    (row,) = api.query("reliability", workspace=workspace, **options).to_dict("records")
    return row


def samples(workspace):
    return api.sql(
        'SELECT * FROM campaign_cases LEFT JOIN results USING (case_id) WHERE "current"', workspace=workspace
    )


def largest_sector(table, failed):
    return table["weight"].where(failed, 0).groupby(table["sector"]).sum().max()


@pytest.fixture(scope="module")
def solved(margin, tmp_path_factory):
    workspace = tmp_path_factory.mktemp("margin")
    assert run(margin(samples=50), workspace).done == 800
    return workspace


def test_the_estimate_is_the_weighted_failures_of_the_worst_sector_and_covers_the_truth(solved):
    table, found = samples(solved), index(solved)
    assert table.groupby("sector")["weight"].sum().tolist() == pytest.approx([1, 1])
    ratios = table["sector"].map({"W": 1.0, "N": 0.78})
    assert np.allclose(table["load_speed"], table["hazard_speed"] * np.sqrt(ratios))
    assert found["pf"] == pytest.approx(largest_sector(table, table["peak_x"] > 1))
    assert found["beta"] == pytest.approx(stats.norm.isf(found["pf"]))
    assert found["pf_low"] < TRUTH.pf < found["pf_high"]
    assert (found["sector"], found["samples"], found["missing"]) == ("W", 800, 0)


def test_strata_add_up_to_their_sector_and_the_governing_sector_to_the_estimate(solved):
    sectors = api.query("reliability-sectors", workspace=solved).set_index("sector")
    assert (sectors.at["W", "pf"], sectors.at["W", "share"]) == pytest.approx((index(solved)["pf"], 1))
    for name in sectors.index:
        strata = api.query("reliability-strata", sector=name, workspace=solved)
        assert strata["pf"].sum() == pytest.approx(sectors.at[name, "pf"])
        assert strata["share"].sum() == pytest.approx(1)


def test_a_new_limit_state_and_an_exceedance_curve_agree_with_the_samples(solved):
    table = samples(solved)
    expected = largest_sector(table, table["peak_x"] >= 0.7)
    found = index(solved, limit_state="early = peak_x >= 0.7")
    assert (found["limit_state"], found["pf"]) == ("early", pytest.approx(expected))
    curve = api.query("exceedance", threshold=[0, 0.7, 99], workspace=solved)
    assert curve["pf"].tolist() == pytest.approx([1, expected, 0])


def test_without_a_failure_beta_is_a_finite_lower_bound(solved):
    found = index(solved, limit_state="never=peak_x > 99")
    assert found["pf"] == 0 < found["pf_high"] < 0.01
    assert found["beta"] == pytest.approx(stats.norm.isf(found["pf_high"]))
    assert "lower bound" in found["note"]


def test_another_hazard_is_answered_by_reweighting_with_a_warning_beyond_the_samples(solved, caplog):
    # A larger scale multiplies every demand, which is the same as dividing the resistance.
    truth = MarginProblem(10.0 * (17.36 / 19) ** 1.685, 0.1).pf
    found = index(solved, hazard="scale=19")
    assert index(solved)["pf_high"] < found["pf_low"] < truth < found["pf_high"]
    assert index(solved, years=1)["pf"] == pytest.approx(index(solved)["pf"] / 50, rel=0.01)
    assert caplog.text == ""
    index(solved, hazard="scale=30")
    assert "do not cover the changed hazard" in caplog.text


def test_edits_that_change_no_storm_solve_nothing_and_more_samples_reuse_the_rest(margin, tmp_path):
    assert run(margin(samples=4), tmp_path).solved == 64
    expected = index(tmp_path, limit_state="early=peak_x > 0.5", hazard="scale=18")
    edits = {"limit_states": {"early": "peak_x > 0.5"}, "reweight": {"shape": 1.685, "scale": 18}}
    assert run(margin(samples=4, **edits), tmp_path).solved == 0
    assert index(tmp_path) == expected
    assert run(margin(samples=6), tmp_path).solved == 32
    assert run(margin(samples=6, sectors={"S": 0.7, "W": 1.0, "N": 0.78}), tmp_path).solved == 48
    assert samples(tmp_path)["weight"].sum() == pytest.approx(3)


def test_a_collapse_fails_every_limit_state(margin, tmp_path):
    run(margin(model={"collapse_speed": 65}, samples=6), tmp_path)
    table = samples(tmp_path)
    expected = largest_sector(table, table["load_speed"] > 65)
    found = index(tmp_path, limit_state="peak_x > 99")
    assert (found["pf"], found["missing"]) == (pytest.approx(expected), 0)
    assert api.query("exceedance", threshold=99, workspace=tmp_path)["pf"].item() == pytest.approx(expected)
    assert expected > 0


def test_crashed_samples_are_reported_and_the_interval_allows_for_either_outcome(margin, tmp_path, caplog):
    crashed = run(margin(model={"crash_speed": 73}, samples=10), tmp_path).failed
    table, found = samples(tmp_path), index(tmp_path)
    assert found["missing"] == crashed == table["peak_x"].isna().sum() > 0
    assert f"{crashed} crashed" in caplog.text
    assert found["pf_low"] < largest_sector(table, table["peak_x"] > 1)
    assert found["pf_high"] > largest_sector(table, ~(table["peak_x"] <= 1))


def test_a_campaign_that_is_only_registered_has_no_estimate(margin, tmp_path, caplog):
    api.register(margin(samples=2), workspace=tmp_path)
    found = index(tmp_path)
    assert (found["pf"], found["beta"], found["missing"]) == (None, None, 32)
    assert "32 have no current result" in caplog.text


def test_an_adaptive_campaign_takes_the_steps_whose_coverage_was_checked(margin, tmp_path):
    goal = {"limit_states": ["failure"], "target_cov": 0.15}
    plan = {"samples": 10, "sectors": {"W": 1.0}, "adaptive": goal}
    summary = run(margin(**plan), tmp_path)
    expected, count = simulate(TRUTH.settings(**plan), seed=1)
    found = index(tmp_path)
    assert summary.done == summary.solved == count > 80
    assert (found["pf"], found["pf_se"], found["pf_high"]) == pytest.approx(
        (expected.pf, expected.se, expected.high)
    )
    again = run(margin(**plan), tmp_path)
    assert (again.solved, again.revision, index(tmp_path)) == (0, summary.revision, found)


def test_an_adaptive_campaign_says_when_its_samples_are_spent(margin, tmp_path, caplog):
    goal = {"limit_states": ["failure"], "target_cov": 0.01, "max_samples": 100}
    assert 64 < run(margin(samples=4, adaptive=goal), tmp_path).done <= 100
    assert "Raise reliability.adaptive.max_samples" in caplog.text


def test_an_azimuth_with_a_decimal_point_needs_no_quotes(margin, tmp_path):
    run(margin(samples=2, sector_width=0, sectors=tomllib.loads("22.5 = 0.8\n90 = 1")), tmp_path)
    assert set(samples(tmp_path)["load_direction"]) == {22.5, 90}
    assert api.query("reliability-sectors", workspace=tmp_path)["sector"].tolist() == ["22.5", "90"]


def variable(**keys):
    return {"variables": {"v": {"key": "model.resistance", "distribution": "normal", "cov": 0.1} | keys}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sampels": 5}, "did you mean 'samples'"),
        ({"samples": 1}, "reliability.samples"),
        ({"samples": [4, 4]}, "2 counts for 8 strata"),
        ({"samples": True}, "cannot be true"),
        ({"hazard": {"shape": 1.685, "scale": 170}}, "no wind climate"),
        ({"sectors": {"West": 1.0}}, "is no direction"),
        ({"sectors": {"W": 1.0, "WNW": 0.9}}, "overlap"),
        ({"sectors": {"W": 78}}, "no load ratio"),
        (variable(key="model.resistence"), "did you mean 'model.resistance'"),
        (variable(key="model.finish"), "no numeric key"),
        (variable(key="model.offset"), "no nonzero value"),
        (variable(key="load.speed", mean=50), "set by the hazard"),
        (variable(distribution="weibull"), "lognormal"),
        (variable(std=1), "either cov or std"),
        ({"limit_states": {"a": "peak_q > 1"}}, "did you mean 'peak_x'"),
        ({"limit_states": {"a": "peak_x"}}, "not true or false"),
        ({"limit_states": {"a": "true); DROP TABLE results; --"}}, "not an SQL expression"),
        ({"adaptive": {"limit_states": ["LS3"]}}, "LS3 is unknown"),
        ({"samples": 5, "adaptive": {"limit_states": ["failure"]}}, "even number"),
    ],
)
def test_a_bad_table_is_refused_by_name(margin, solved, keys, message):
    with pytest.raises(api.InputError, match=message):
        api.register(margin("bad", **keys), workspace=solved)
    assert api.sql("SELECT name FROM campaigns", workspace=solved)["name"].tolist() == ["margin"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"limit_state": "failur"}, "did you mean 'failure'"),
        ({"limit_state": "a=max(peak_x) > 1"}, "one row of results"),
        ({"hazard": "scael=18"}, "did you mean 'scale'"),
        ({"hazard": "distribution=gumbel"}, "location and scale"),
        ({"confidence": 95}, "0.5 to 0.9999"),
    ],
)
def test_a_bad_option_is_refused(solved, options, message):
    with pytest.raises(api.InputError, match=message):
        index(solved, **options)
