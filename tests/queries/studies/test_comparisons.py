"""Variants side by side: `compare`, and the mean's curve in SQL and MLflow."""

import numpy as np
import pytest
from support import rows
from toys import mlflow_client, mlflow_runs

from windbook import api

pytestmark = pytest.mark.slow

STORM = {
    "name": "storm",
    "solver": "hysteretic",
    "building": {"preset": "steel-60"},
    "hysteresis": {"preset": "model-3"},
    "load": {"kind": "wind", "speed": 80},
    "sampling": {"samples": 8},
}


def run(workspace, overrides, mlflow=False):
    api.run(STORM, overrides=overrides, workers=1, mlflow=mlflow, workspace=workspace)


def test_comparing_couplings_gives_the_biaxial_reduction(studies):
    options = ("--parameter", "hysteresis.coupling", "--metric", "std_y", "--baseline", "uniaxial")
    general = {row["case_id"]: row for row in rows(studies, "query", "compare", *options)}
    special = api.query("biaxial-reduction", workspace=studies)
    assert set(general) == set(special["biaxial_case_id"])
    for pair in special.itertuples():
        row = general[pair.biaxial_case_id]
        assert row["baseline_case_id"] == pair.uniaxial_case_id
        assert (100 * (1 - row["ratio"]), 100 * row["ratio_se"]) == pytest.approx(
            (pair.reduction_y, pair.reduction_y_se), abs=1e-9
        )


def test_presets_are_compared_across_campaigns_unless_a_case_departs_from_its_own(tmp_path):
    run(tmp_path, {})
    run(tmp_path, {"name": "soft", "hysteresis.preset": "model-1", "sweep.hysteresis.n": [4, 9]})
    run(tmp_path, {"name": "calm", "hysteresis.preset": "model-2", "load.speed": 60})
    pairs = api.query("compare", parameter="hysteresis.preset", metric="std_x", workspace=tmp_path)
    (pair,) = pairs.itertuples()
    assert (pair.baseline_value, pair.value) == ("model-1", "model-3")
    soft = api.sql("SELECT std_x FROM results WHERE hysteresis_n = 4", workspace=tmp_path)["std_x"].item()
    assert pair.baseline_result == soft < pair.result


def test_a_solver_without_the_metric_is_left_out(tmp_path):
    run(tmp_path, {"sweep.sampling.seed": [1, 2]})
    twisting = {
        "name": "twisting",
        "solver": "torsion",
        "building": {"preset": "torsion-1"},
        "load": {"kind": "four-source", "force": 1e5, "correlation_x": 0.5, "correlation_y": 0.5},
        "sampling": {"samples": 2, "duration": 60, "dt": 0.05},
        "sweep": {"sampling.seed": [1, 2]},
    }
    api.run(twisting, workers=1, mlflow=False, workspace=tmp_path)
    pairs = api.query("compare", parameter="sampling.seed", metric="std_torque", workspace=tmp_path)
    assert pairs["ratio"].notna().tolist() == [True]


def test_the_figure_draws_each_pairs_ratio(studies):
    options = {"parameter": "hysteresis.preset", "metric": "std_x", "baseline": "model-3"}
    options |= {"campaign": "biaxial-models", "workspace": studies}
    lines = [line for axes in api.plot("compare", **options).axes[2::3] for line in axes.lines]
    drawn = np.concatenate([line.get_ydata() for line in lines if line.get_marker() not in ("_", "None")])
    np.testing.assert_allclose(np.sort(drawn), np.sort(api.query("compare", **options)["ratio"]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"baseline": "unaxial"}, "did you mean 'uniaxial'"),
        ({"parameter": "load.speed", "baseline": "fast"}, "choose from 40.0, 60.0, 80.0"),
        ({"parameter": "hysteresis.copling"}, "--parameter"),
        ({"metric": "load.speed"}, "--metric"),
    ],
)
def test_a_slip_is_refused_and_not_answered_with_no_rows(studies, options, message):
    with pytest.raises(api.InputError, match=message):
        api.query(
            "compare", workspace=studies, **{"parameter": "hysteresis.coupling", "metric": "std_y"} | options
        )


def test_pairs_solved_to_a_precision_keep_an_error_though_their_counts_differ(tmp_path):
    run(
        tmp_path,
        {
            "sampling.precision": 0.004,
            "sampling.precision_metric": "std_y",
            "sweep.hysteresis.coupling": ["uniaxial", "biaxial"],
        },
    )
    results = api.sql("FROM results", workspace=tmp_path)
    errors = results["std_y_se"] / results["std_y"]
    assert results["samples_used"].nunique() == 2
    assert (errors <= 0.004).all()
    (pair,) = api.query("biaxial-reduction", workspace=tmp_path).itertuples()
    unpaired = (100 - pair.reduction_y) * np.hypot(*errors)
    assert unpaired / 4 < pair.reduction_y_se < unpaired
    options = {"parameter": "hysteresis.coupling", "metric": "std_y", "baseline": "uniaxial"}
    (general,) = api.query("compare", workspace=tmp_path, **options).itertuples()
    assert 100 * general.ratio_se == pytest.approx(pair.reduction_y_se)


def test_the_mean_is_one_curve_in_sql_in_its_query_and_in_mlflow(tmp_path):
    run(tmp_path, {"load.mean": True, "sweep.hysteresis.law": ["bouc-wen", "multi-surface"]}, mlflow=True)
    client = mlflow_client(tmp_path)
    runs, (summary,) = mlflow_runs(client, "storm")
    at_time = api.query("mean-drift", time=400, workspace=tmp_path).set_index("case_id")["mean_at_time"]
    assert len(runs) == 2
    for mirrored in runs.values():
        case = mirrored.data.tags["windbook.case_id"]
        statement = (
            "SELECT position, value FROM series WHERE name = 'mean_curve_y' AND case_id = ? ORDER BY 1"
        )
        curve = api.sql(statement, [case], workspace=tmp_path).to_numpy()
        steps = client.get_metric_history(mirrored.info.run_id, "mean_curve_y")
        np.testing.assert_allclose(sorted((point.step, point.value) for point in steps), curve)
        assert curve[-1] == pytest.approx((900, mirrored.data.metrics["final_mean_y"]))
        assert at_time[case] == pytest.approx(np.interp(400, *curve.T))
    assert "figures/mean-drift.png" in [
        file.path for file in client.list_artifacts(summary.info.run_id, "figures")
    ]
