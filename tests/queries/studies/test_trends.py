"""Each study's query shows the trends that Huang and Chen report."""

import numpy as np
import pytest

from windbook import api

pytestmark = pytest.mark.slow

TARGET = ["load_yield_level", "load_r_yx"]


@pytest.fixture(scope="module")
def answer(studies):
    """A study's own query, indexed by some of its columns."""
    return lambda name, *index: (
        api.query(name, campaign=name, workspace=studies).set_index([*index]).sort_index()
    )


@pytest.fixture(scope="module")
def reduction(answer):
    return answer("biaxial-reduction", "load_spectrum", "correlation", *TARGET)


@pytest.fixture(scope="module")
def drift(answer):
    return answer("mean-drift", "hysteresis_law", "hysteresis_coupling", "hysteresis_preset")


def test_yielding_matters_only_in_strong_wind(answer):
    table = answer(
        "biaxial-models", "load_speed", "hysteresis_law", "hysteresis_coupling", "hysteresis_preset"
    )
    calm, storm = table.loc[40], table.loc[80]
    assert np.ptp(calm["std_x"]) < 0.01 * calm["std_x"].mean()
    elastic, alone, together = (
        storm.loc[variant]
        for variant in (("elastic", "uniaxial"), ("bouc-wen", "uniaxial"), ("bouc-wen", "biaxial"))
    )
    assert (alone["std_x"] < 0.75 * elastic["std_x"]).all()
    assert (together["std_y"] < 0.92 * alone["std_y"]).all()


def test_the_crosswind_response_hardly_changes_until_the_two_are_alike(reduction):
    table = reduction.loc["crosswind", 0.0].loc[0.5:]
    assert table.query("load_r_yx <= 0.4")["reduction_x"].between(0, 2.5).all()
    alike = table.query("load_r_yx == 1")[["reduction_x", "reduction_y"]].to_numpy()
    assert alike.shape == (3, 2)
    assert ((alike > 5) & (alike < 16)).all()


def test_acceleration_drops_more_than_displacement(reduction):
    table = reduction.loc["crosswind"].query("load_yield_level >= 0.8 and load_r_yx <= 0.6")
    assert len(table) == 18
    assert (table["reduction_acc_y"] > table["reduction_y"]).all()


def test_the_reduction_grows_with_yield_level_and_correlation(reduction):
    weak = reduction.loc["crosswind"].xs(0.2, level="load_r_yx")["reduction_y"].unstack().to_numpy()
    assert weak.shape == (3, 4)
    assert (np.diff(weak, axis=0) > 0).all()
    assert (np.diff(weak, axis=1) > 0).all()


def test_under_the_alongwind_spectrum_displacement_grows_while_acceleration_falls(reduction):
    row = reduction.loc["alongwind", 0.75, 1.2, 0.4]
    assert row["reduction_y"] < -3 * row["reduction_y_se"]
    assert row["reduction_acc_y"] > 25


def test_coupling_moves_alongwind_variance_from_the_resonance_to_the_background(answer):
    table = answer("biaxial-components", "hysteresis_coupling", "load_correlation", *TARGET)
    alone, together = (table.loc[one].query("load_r_yx <= 0.6") for one in ("uniaxial", "biaxial"))
    assert len(alone) == 18
    assert (together["resonant_y"] < alone["resonant_y"]).all()
    assert (together["background_y"] > alone["background_y"]).all()


def test_yielding_lowers_the_correlation_and_coupling_restores_most_of_it(answer):
    table = answer("biaxial-correlation", "load_correlation", "load_yield_level", "hysteresis_coupling")
    for load in (0.75, 0.9):
        alone, together = (table.loc[(load, 1.2, one), "correlation_disp"] for one in ("uniaxial", "biaxial"))
        assert alone < load / 2
        assert (alone + load) / 2 < together < load


def test_the_combined_ductility_is_almost_unchanged(answer):
    table = answer("biaxial-peaks", "hysteresis_coupling", *TARGET).query("load_r_yx <= 0.4")
    alone, together = table.loc["uniaxial"], table.loc["biaxial"]
    assert len(alone) == 6
    np.testing.assert_allclose(together["ductility"], alone["ductility"], rtol=0.04)
    assert (together["peak_factor_y"] > alone["peak_factor_y"]).loc[0.8:].all()


def test_coupling_speeds_the_mean_and_leaves_its_final_value(drift):
    alone, together = drift.loc["bouc-wen", "uniaxial"], drift.loc["bouc-wen", "biaxial"]
    assert (together["half_time"] < alone["half_time"] / 2).all()
    assert [*together["share_of_steady"], alone.loc["model-1", "share_of_steady"]] == pytest.approx(
        [100] * 4, abs=1
    )
    for means in (together["mean_at_time"], alone["final_mean_y"]):
        assert list(means.sort_values().index) == ["model-3", "model-2", "model-1"]


@pytest.mark.parametrize(
    "variant", [("stiffened", "uniaxial"), ("multi-surface", "uniaxial"), ("multi-surface", "biaxial")]
)
def test_the_laws_that_close_minor_loops_drift_less(drift, variant):
    closed, plain = drift.loc[variant], drift.loc["bouc-wen", variant[1]]
    assert (closed["mean_at_time"] < 0.8 * plain["mean_at_time"]).all()
    assert (closed["final_mean_y"] < 0.95 * plain["final_mean_y"]).all()


def test_the_stronger_direction_drives_the_mean(answer):
    table = answer("mean-growth", "correlation", *TARGET).loc[0.0]
    assert table.loc[(0.5, 0.2), "ratio"] > table.loc[(0.3, 0.2), "ratio"] > 1.5
    assert table.loc[0.3].loc[:1.5, "biaxial_mean_y"].is_monotonic_increasing
    assert table.xs(2.0, level="load_r_yx")["ratio"].tolist() == pytest.approx([1, 1], abs=0.01)
