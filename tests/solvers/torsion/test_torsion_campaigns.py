"""The solver as users meet it: campaigns, the command line, queries and figures."""

import json

import numpy as np
import pytest
from generators.shared import ROOT
from support import REFERENCE, rows, windbook

from windbook import api
from windbook.queries.drawing.saving import render_figure
from windbook.solvers.base.files import InputFile
from windbook.solvers.torsion.validation import study_cases
from windbook.tracker.campaign.expansion import Expander
from windbook.tracker.campaign.file import read_campaign
from windbook.tracker.identity import case_id

pytestmark = pytest.mark.slow

BUILDING_KEYS = {
    "mass": "m",
    "radius": "r",
    "omega_x": "omega_x",
    "omega_y": "omega_y",
    "frequency_ratio": "Omega_theta",
    "eccentricity_x": "e_x",
    "eccentricity_y": "e_y",
    "damping": "zeta",
}
RATIO_NAMES = {"R_X": "x", "R_Y": "y", "R_theta": "theta", "R_thetadot": "theta_dot"}
RATIO_NAMES |= {"R_accX": "acc_x", "R_accY": "acc_y"}


def write_reference_campaign(folder, inputs):
    time = np.arange(round(inputs["duration"] * 100) + 1) / 100
    forces = [
        load["mean"] + sum(s["amplitude"] * np.sin(s["omega"] * time + s["phase"]) for s in load["sines"])
        for load in inputs["loads"].values()
    ]
    np.savetxt(folder / "loads.csv", np.c_[time, *forces], delimiter=",", header="t,Fx,Fy,M", comments="")
    building = "\n".join(f"{key} = {inputs[name]}" for key, name in BUILDING_KEYS.items())
    load = 'kind = "record"\nfile = "loads.csv"\ntime = "t"\nx = "Fx"\ny = "Fy"\ntorque = "M"'
    path = folder / "reference.toml"
    path.write_text(
        f'solver = "torsion"\n[building]\n{building}\n[load]\n{load}\n[sweep]\n"model.a_delta" = [false, true]\n'
    )
    return path


@pytest.mark.parametrize("number", range(3))
def test_the_reference_cases_are_met_from_a_campaign_file(number, tmp_path):
    reference = json.loads((REFERENCE / "torsion.json").read_text())
    case, tolerance, space = reference["cases"][number], reference["tolerance"], tmp_path / "space"
    api.run(write_reference_campaign(tmp_path, case["inputs"]), workspace=space, mlflow=False, workers=1)
    (pair,) = api.query("a-delta-ratios", workspace=space).to_dict("records")
    for name, ours in RATIO_NAMES.items():
        assert pair[f"r_{ours}_median"] == pytest.approx(
            case["ratios"][name], rel=tolerance["ratio_relative"]
        )
    for model, identity in (("linear", pair["linear_case_id"]), ("a_delta", pair["case_id"])):
        metrics, peaks = api.show(identity, workspace=space).metrics, case[model]["peak"]
        for name, peak in peaks.items():
            assert metrics[f"peak_{name}"] == pytest.approx(peak, rel=tolerance["peak_relative"])
        history = api.history(identity, workspace=space).set_index("time").loc[case["times"]]
        for name in ("x", "y", "theta"):
            allowed = tolerance["history_as_fraction_of_peak"] * peaks[name]
            assert history[name].tolist() == pytest.approx(case[model][name], abs=allowed)


def test_the_validation_rows_are_about_the_bundled_study():
    bundled = Expander(read_campaign("torsion-study"), InputFile.from_path).cases()
    expected = {case_id("torsion", 2, case) for case in study_cases()}
    assert {case.case_id for case in bundled} == expected and len(expected) == 6 * 13 * 5 * 2


def test_a_sweep_lists_its_infeasible_cases_and_the_exclusion_works(tmp_path):
    path, space = tmp_path / "pairs.toml", tmp_path / "space"
    path.write_text(
        'solver = "torsion"\n[building]\npreset = "torsion-1"\n'
        '[load]\nkind = "four-source"\nforce = 1e4\ncorrelation_y = 0.5\n'
        '[sweep]\n"load.correlation_x" = [0.5, 0.9]\n"building.eccentricity_x" = [1, 20]\n'
    )
    message = windbook(space, "register", path, expect=2).stderr
    assert "3 of the 4 cases" in message and "[[sweep.exclude]]" in message
    assert "infeasible" in message and "unstable" in message and "feasible range" in message
    exclusions = (
        '[[sweep.exclude]]\n"load.correlation_x" = 0.9\n[[sweep.exclude]]\n"building.eccentricity_x" = 20\n'
    )
    path.write_text(path.read_text() + exclusions)
    assert rows(space, "register", path)[0]["cases"] == 1


@pytest.fixture(scope="module")
def space(tmp_path_factory):
    """A corner of the bundled map, and the template."""
    folder = tmp_path_factory.mktemp("torsion")
    narrowed = {
        "building.frequency_ratio": [2.0, 2.42],
        "building.eccentricity_ratio": [0.0],
        "load.target_acceleration": [0.05, 0.5],
        "sampling.samples": 8,
        "load.calibration_samples": 8,
    }
    api.run("a-delta-map", overrides=narrowed, workspace=folder, mlflow=False, workers=1)
    template = api.new("torsion", folder / "mine.toml")
    api.run(template, overrides={"sampling.duration": 60}, workspace=folder, mlflow=False, workers=1)
    return folder


def test_ratios_are_taken_record_by_record(space):
    pairs = api.query("a-delta-ratios", workspace=space, campaign="a-delta-map")
    assert len(pairs) == 8 and set(pairs["building_preset"]) == {"torsion-5"}
    pair = pairs.iloc[-1]
    effect, linear = (
        api.sql("FROM samples WHERE case_id = ? ORDER BY sample", [pair[name]], workspace=space)
        for name in ("case_id", "linear_case_id")
    )
    statistics = pair[[f"r_acc_y_{name}" for name in ("min", "q1", "median", "q3", "max")]].tolist()
    ratios = effect["peak_edge_acc_y"] / linear["peak_edge_acc_y"]
    assert statistics == pytest.approx(np.percentile(ratios, [0, 25, 50, 75, 100]), rel=1e-12)


def test_the_map_finds_the_sum_resonance(space):
    limits = api.query("a-delta-limits", workspace=space).set_index(
        ["load_correlation_x", "building_frequency_ratio"]
    )
    assert limits.loc[(0, 2.42), ["negligible_up_to", "matters_from"]].tolist() == [0.05, 0.5]
    assert limits.loc[(0, 2.42), "worst_departure"] > 3 * limits.loc[(0, 2.0), "worst_departure"]
    assert api.query("a-delta-limits", workspace=space, threshold=1000)["matters_from"].isna().all()


def test_a_level_that_diverges_is_not_taken_for_a_negligible_one(tmp_path):
    overrides = {
        "load.target_acceleration": [0.01, 0.02, 300],
        "building.eccentricity_ratio": [0.1],
        "building.frequency_ratio": [1.6, 2.0],
        "sampling.samples": 2,
        "sampling.duration": 100,
    }
    assert (
        api.run("a-delta-map", overrides=overrides, workers=1, mlflow=False, workspace=tmp_path).failed == 4
    )
    limits = api.query("a-delta-limits", workspace=tmp_path)
    assert limits[["negligible_up_to", "no_result_from"]].to_numpy().tolist() == [[0.02, 300]] * 4
    (crosses,) = (
        line for line in api.plot("a-delta-map", workspace=tmp_path).axes[0].lines if line.get_marker() == "x"
    )
    assert crosses.get_xydata().tolist() == [[1.6, 2], [2.0, 2]]


def test_the_manual_s_table_of_limits(tmp_path):
    overrides = {"building.frequency_ratio": [0.8, 1.0, 2.0, 2.42]}
    api.run("a-delta-map", overrides=overrides, workers=1, mlflow=False, workspace=tmp_path)
    limits = api.query("a-delta-limits", workspace=tmp_path)
    page = (ROOT / "docs/methods/torsion.md").read_text(encoding="utf-8")
    for (_, eccentricity), own in limits.groupby(["load_correlation_x", "building_eccentricity_ratio"]):
        cells = [f"{level:g}".replace("nan", "\N{EN DASH}") for level in (eccentricity, *own["matters_from"])]
        assert f"| {' | '.join(cells)} |" in page


def test_figures_draw_the_stored_numbers(space):
    figure = api.plot("torsion-response", workspace=space, building="torsion-1")
    stored = api.sql(
        "SELECT peak_theta FROM results WHERE model_a_delta ORDER BY building_frequency_ratio",
        workspace=space,
        campaign="my-torsion-study",
    )
    assert figure.axes[2].lines[0].get_ydata().tolist() == stored["peak_theta"].tolist()
    boxes = api.plot("a-delta-ratios", workspace=space, ratio="r_theta")
    assert [len(axes.patches) for axes in boxes.axes] == [7, 4, 4]
    heat = api.plot("a-delta-map", workspace=space)
    worst = api.query("a-delta-ratios", workspace=space)["departure"].max()
    assert max(axes.collections[0].get_array().max() for axes in heat.axes[:2]) == worst
    for drawn in (figure, boxes, heat):
        assert render_figure(drawn, "png", dpi=40).startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a-delta-ratios", {"ratio": "r_z"}, "there is no ratio"),
        ("torsion-response", {"building": "torsion-9"}, "no torsion result has the preset"),
        ("a-delta-map", {"threshold": "nan"}, "percentage above 0"),
        ("a-delta-map", {"campaign": "my-torsion-study"}, "several frequency ratios and target"),
    ],
)
def test_figures_say_what_they_need(space, name, options, message):
    with pytest.raises(api.InputError, match=message):
        api.plot(name, workspace=space, **options)
