"""Stated standard errors against the scatter between seeds, where a load is calibrated on its own samples."""

import numpy as np
import pytest

from windbook import api
from windbook.solvers.base.calibrated import gain_errors

SEEDS = list(range(100))
TOWER = {
    "solver": "hysteretic",
    "building": {"preset": "steel-60-square"},
    "hysteresis": {"preset": "symmetric"},
    "sampling": {"samples": 32, "duration": 120, "discard": 40, "dt": 0.2},
}
TARGET = {"kind": "target", "yield_level": 0.5, "r_yx": 0.4, "cutoff": 0.6}


def coverage(values, errors):
    return np.mean(np.abs(values - np.mean(values)) <= 1.96 * np.asarray(errors))


def run(workspace, campaign, **sweep):
    summary = api.run(
        campaign | {"name": "seeds", "sweep": {"sampling.seed": SEEDS} | sweep},
        workers=1,
        mlflow=False,
        workspace=workspace,
    )
    assert summary.done == summary.cases
    return api.sql("FROM results", workspace=workspace)


@pytest.mark.parametrize(("samples", "calibrated"), [(10, 40), (20, 20), (60, 6)])
def test_the_shares_give_the_variance_of_a_ratio_estimator(samples, calibrated):
    """With m = s + noise and s calibrated to 1, the estimate of m is mean_N(m) / mean_Nc(s)."""
    draw, estimates, variances = np.random.default_rng(3).normal, [], []
    for _ in range(3000):
        s = draw(1, 0.1, max(samples, calibrated))
        m = (s + draw(0, 0.05, len(s)))[:samples] / s[:calibrated].mean()
        pseudo = m + m.mean() * gain_errors(s[:calibrated], s[:calibrated].mean(), samples)
        assert pseudo.mean() == pytest.approx(m.mean())
        estimates.append(m.mean())
        variances.append(pseudo.var(ddof=1) / samples)
    assert np.sqrt(np.mean(variances)) == pytest.approx(np.std(estimates), rel=0.05)


@pytest.mark.slow
def test_intervals_cover_under_a_target_load_for_metrics_reductions_and_the_mean_s_curve(tmp_path):
    load = TARGET | {"calibration_samples": 12, "mean": True, "ramp": 20}
    results = run(tmp_path, TOWER | {"load": load}, **{"hysteresis.coupling": ["uniaxial", "biaxial"]})
    biaxial = results.query("hysteresis_coupling == 'biaxial'")
    for metric in ("std_x", "std_y", "peak_acc_y", "final_mean_y"):
        assert 0.88 <= coverage(biaxial[metric], biaxial[f"{metric}_se"]) <= 0.99, metric
    plain = api.sql(
        "SELECT case_id, stddev(std_y) / sqrt(32) AS plain FROM samples GROUP BY 1", workspace=tmp_path
    )
    assert coverage(biaxial["std_y"], biaxial.merge(plain)["plain"]) < 0.88
    pairs = api.query("biaxial-reduction", workspace=tmp_path)
    assert 0.88 <= coverage(pairs["reduction_y"], pairs["reduction_y_se"]) <= 0.99
    drift = api.query("mean-drift", time=120, workspace=tmp_path)
    np.testing.assert_allclose(drift["mean_at_time_se"], drift["final_mean_y_se"], rtol=1e-6)


@pytest.mark.slow
def test_a_precision_under_a_target_load_is_really_met(tmp_path):
    sampling = TOWER["sampling"] | {"samples": 16, "precision": 0.012}
    results = run(tmp_path, TOWER | {"load": TARGET | {"calibration_samples": 8}, "sampling": sampling})
    assert results["precision_met"].all() and results["samples_used"].nunique() > 1
    assert results["std_y"].std() / results["std_y"].mean() < 0.012 * 1.25
    assert 0.88 <= coverage(results["std_y"], results["std_y_se"]) <= 0.99
    case = results.sort_values("samples_used").iloc[-1]
    kept = api.history(case["case_id"], 20, workspace=tmp_path)["y"][201:]
    stored = api.sql(
        "SELECT std_y FROM samples WHERE case_id = ? AND sample = 20", [case["case_id"]], workspace=tmp_path
    )
    assert kept.std(ddof=0) == pytest.approx(stored["std_y"].item())


@pytest.mark.slow
def test_intervals_cover_under_a_target_acceleration(tmp_path):
    load = {"kind": "four-source", "correlation_x": 0.5, "correlation_y": 0.5, "target_acceleration": 0.05}
    tables = {"building": {"preset": "torsion-1"}, "sampling": {"samples": 32, "duration": 40, "dt": 0.2}}
    results = run(tmp_path, {"solver": "torsion", "load": load | {"calibration_samples": 16}} | tables)
    for metric in ("peak_x", "peak_y", "std_theta"):
        assert 0.88 <= coverage(results[metric], results[f"{metric}_se"]) <= 0.99, metric
