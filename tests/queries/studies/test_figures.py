"""The figures draw the numbers that the queries and histories hold."""

import numpy as np
import pytest
from support import windbook

from windbook import api

pytestmark = pytest.mark.slow


def curves(axes):
    """The points of the lines that hold data, without the legend's samples, the guides and the bars' caps."""
    lines = [line for line in axes.lines if len(line.get_xdata()) > 2 and line.get_marker() != "_"]
    return [line.get_xydata() for line in lines]


def labelled(axes, label):
    (line,) = (line for line in axes.lines if line.get_label() == label)
    return line.get_xydata().T


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.fixture(scope="module")
def case(studies):
    statement = """SELECT case_id FROM results
        WHERE load_yield_level = 1.2 AND load_r_yx = 1 AND hysteresis_coupling = 'biaxial'"""
    return api.sql(statement, campaign="biaxial-demo", workspace=studies)["case_id"].item()


@pytest.fixture(scope="module")
def kept(studies, case):
    return api.history(case, 3, workspace=studies).query("time >= 299.999")


@pytest.mark.parametrize(
    ("name", "columns", "entries"),
    [
        ("biaxial-reduction", ["reduction_y", "reduction_acc_y", "reduction_x"], {"load correlation = 0.75"}),
        ("biaxial-models", ["std_y", "std_x", "std_acc_y", "std_acc_x"], {"model-2", "elastic"}),
        ("biaxial-components", ["background_y", "resonant_y", "background_x", "resonant_x"], {"biaxial"}),
        ("biaxial-correlation", ["correlation_disp", "correlation_acc"], {"Equal to c", "uniaxial"}),
        (
            "biaxial-peaks",
            ["ductility_x", "ductility_y", "ductility", "peak_factor_x", "peak_factor_y"],
            {"target yield level = 1.2"},
        ),
        ("mean-growth", ["uniaxial_mean_y", "biaxial_mean_y", "ratio"], {"Steady state"}),
    ],
)
def test_a_study_draws_every_row_of_its_query(studies, name, columns, entries):
    table, figure = (ask(name, campaign=name, workspace=studies) for ask in (api.query, api.plot))
    for place, column in enumerate(columns):
        panels = figure.axes[place :: len(columns)]
        drawn = np.vstack([points for axes in panels for points in curves(axes)])
        np.testing.assert_allclose(np.sort(drawn[:, 1]), np.sort(table[column]))
        assert all(axes.get_xlabel() and axes.get_ylabel() for axes in panels)
    assert entries <= set(legend(figure))


def test_reductions_stand_where_they_were_measured_with_their_errors(studies):
    options = {"campaign": "biaxial-demo", "workspace": studies}
    table = api.query("biaxial-reduction", **options).sort_values("reduction_y")
    for against in ("r_yx", "yield_level"):
        axes = api.plot("biaxial-reduction", against=against, **options).axes[0]
        bars = np.array([bar for lines in axes.collections for bar in lines.get_segments()])
        bars = bars[np.argsort(bars[:, :, 1].mean(axis=1))]
        np.testing.assert_allclose(bars[:, 0, 0], table[against])
        np.testing.assert_allclose(np.ptp(bars[:, :, 1], axis=1), 2 * table["reduction_y_se"])


def test_the_drift_is_drawn_to_its_end_beside_the_steady_state(studies):
    table, figure = (
        ask("mean-drift", campaign="mean-drift", workspace=studies) for ask in (api.query, api.plot)
    )
    assert [axes.get_title() for axes in figure.axes] == ["model-1", "model-2", "model-3"]
    for axes, (_, rows) in zip(figure.axes, table.groupby("hysteresis_preset"), strict=True):
        ends = np.array([points[-1] for points in curves(axes)])
        assert set(ends[:, 0]) == {18_000}
        np.testing.assert_allclose(np.sort(ends[:, 1]), np.sort(rows["final_mean_y"]))
        assert set(labelled(axes, "Steady state")[1]) == set(rows["steady_mean_y"])


def test_a_crowded_figure_says_so_and_repeats_no_dash(studies):
    figure = api.plot("biaxial-reduction", workspace=studies)
    assert "--campaign" in figure.legends[0].get_title().get_text()
    lines = [line for line in figure.axes[0].lines if line.get_label().startswith("load correlation = ")]
    assert len({str(line._unscaled_dash_pattern) for line in lines}) == len(lines) == 5


def test_another_campaigns_single_speed_adds_no_panels(studies):
    figure = api.plot("biaxial-models", campaign=["biaxial-models", "mean-drift"], workspace=studies)
    assert [len(curves(axes)) for axes in figure.axes] == [9] * 4
    assert "--campaign" in figure.legends[0].get_title().get_text()


def test_loops_and_the_orbit_follow_the_history(studies, case, kept):
    options = {"case": case[:10], "sample": 3, "workspace": studies}
    for axes, axis in zip(api.plot("loops", **options).axes, "xy", strict=True):
        np.testing.assert_allclose(curves(axes)[0] * [1, 1e6], kept[[axis, f"force_{axis}"]])
        assert "MN" in axes.get_ylabel()
    roof, spring = api.plot("orbit", **options).axes
    np.testing.assert_allclose(curves(roof)[0], kept[["x", "y"]])
    orbit, boundary = (np.linalg.norm(points, axis=1) for points in curves(spring))
    np.testing.assert_allclose(boundary, 1)
    assert orbit.max() == pytest.approx(1, abs=1e-3)


def test_a_thinned_history_keeps_its_peaks(studies, case, kept):
    figure = api.plot(
        "history", case=case, sample=3, channel=["y", "load_x"], start=299.999, workspace=studies
    )
    for axes, values in zip(figure.axes, (kept["y"], kept["load_x"] / 1e6), strict=True):
        (points,) = curves(axes)
        assert len(points) < len(values)
        assert (points[:, 1].min(), points[:, 1].max()) == pytest.approx((values.min(), values.max()))


def test_load_spectra_meet_their_targets_and_yielding_lowers_the_resonance(studies, case):
    panels = api.plot("spectra", case=case, workspace=studies).axes
    for load, response, acceleration in (panels[::2], panels[1::2]):
        frequency, density = labelled(load, "This sample")
        np.testing.assert_allclose(density, np.interp(frequency, *labelled(load, "Target")), rtol=0.03)
        elastic = labelled(response, "Elastic response to the target")[1]
        assert labelled(response, "This sample")[1].max() < elastic.max() / 3
        frequency, moved = labelled(response, "This sample")
        ratios = labelled(acceleration, "This sample")[1] / moved / (2 * np.pi * frequency) ** 4
        assert np.median(ratios[(frequency > 0.1) & (frequency < 0.5)]) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(
    ("name", "options"), [("history", {"channel": "y"}), ("loops", {}), ("orbit", {}), ("spectra", {})]
)
def test_cases_are_overlaid_as_each_is_drawn_alone_and_named_by_what_differs(studies, case, name, options):
    pairs = api.query("biaxial-reduction", campaign="biaxial-demo", workspace=studies)
    twin = pairs.set_index("biaxial_case_id").loc[case, "uniaxial_case_id"]
    both, alone = (api.plot(name, case=cases, workspace=studies, **options) for cases in ([twin, case], case))
    assert legend(both)[:2] == ["uniaxial", "biaxial"]
    assert "yield level = 1.2" in both.get_suptitle() and "biaxial" not in both.get_suptitle()
    np.testing.assert_array_equal(labelled(both.axes[-1], "biaxial").T, curves(alone.axes[-1])[0])
    assert not np.array_equal(labelled(both.axes[-1], "uniaxial"), labelled(both.axes[-1], "biaxial"))


def test_drift_and_its_labels_follow_a_wind_along_x(tmp_path):
    campaign = {
        "name": "east",
        "solver": "hysteretic",
        "building": {"preset": "steel-60"},
        "hysteresis": {"preset": "model-3"},
        "load": {"kind": "pod", "speed": 70, "direction": 90},
        "sampling": {"samples": 4, "dt": 0.1},
        "sweep": {"hysteresis.coupling": ["uniaxial", "biaxial"]},
    }
    api.run(campaign, workers=1, mlflow=False, workspace=tmp_path)
    drift = api.query("mean-drift", workspace=tmp_path)
    assert set(drift["axis"]) == {"x"} and (drift["mean_at_time"] < -0.5).all()
    np.testing.assert_allclose(drift["mean_at_time"], drift["final_mean_x"])
    np.testing.assert_allclose(drift["share_of_steady"], 100 * drift["final_mean_x"] / drift["steady_mean_x"])
    (axes,) = api.plot("mean-drift", workspace=tmp_path).axes
    assert "alongwind" in axes.get_ylabel()
    assert sorted(points[-1, 1] for points in curves(axes)) == pytest.approx(sorted(drift["final_mean_x"]))
    (growth,) = api.query("mean-growth", workspace=tmp_path).itertuples()
    assert growth.ratio_x == pytest.approx(growth.biaxial_mean_x / growth.uniaxial_mean_x) and np.isnan(
        growth.ratio
    )
    along, across = api.plot("loops", case=drift["case_id"][0], workspace=tmp_path).axes
    assert (along.get_xlabel()[:9], across.get_xlabel()[:9]) == ("Alongwind", "Crosswind")


def test_the_sweep_draws_any_metric_against_any_key(studies):
    options = {"campaign": "biaxial-demo", "workspace": studies}
    (axes,) = api.plot("sweep", metric="energy_y", against="load.yield_level", **options).axes
    expected = api.sql("SELECT load_yield_level, energy_y / 1e9 FROM results", **options).to_numpy()
    assert sorted(np.vstack(curves(axes)).tolist()) == sorted(expected.tolist())
    assert axes.get_ylabel() == "Alongwind dissipated energy (GJ)"


def test_the_command_and_the_api_write_the_same_pdf_with_fonts_that_journals_take(studies, tmp_path):
    first, second = tmp_path / "first.pdf", tmp_path / "new" / "second.pdf"
    windbook(studies, "plot", "biaxial-reduction", "--campaign", "biaxial-demo", "--output", first)
    api.plot("biaxial-reduction", campaign="biaxial-demo", output=second, workspace=studies)
    assert first.read_bytes() == second.read_bytes()
    assert b"/FontFile2" in first.read_bytes()
    assert b"/Type3" not in first.read_bytes()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("loop", {}, "did you mean 'loops'"),
        ("orbit", {"sample": 16}, "from 0 to 15"),
        ("history", {"channel": "acc"}, "--channel"),
        ("history", {"start": 2000}, "leave nothing"),
        ("biaxial-reduction", {"against": "speedy"}, "--against"),
        ("biaxial-reduction", {"output": "figure.jpg"}, "png"),
        ("mean-drift", {"campaign": "biaxial-demo"}, "no result has a mean load"),
        ("biaxial-correlation", {"campaign": "biaxial-demo"}, "two or more values of load.correlation"),
        ("sweep", {"metric": "std_z"}, "no metric 'std_z'"),
    ],
)
def test_bad_requests_are_refused(studies, case, name, options, message):
    if name in ("orbit", "history"):
        options = options | {"case": case}
    with pytest.raises(api.InputError, match=message):
        api.plot(name, workspace=studies, **options)
