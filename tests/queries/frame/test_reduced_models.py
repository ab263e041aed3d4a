"""The bundled comparison of a frame with its fitted reduced models."""

import tomllib

import numpy as np
import pytest

from windbook import api
from windbook.api import fit, pushover
from windbook.queries.drawing.saving import render_figure
from windbook.tracker.campaign.file import read_campaign

pytestmark = pytest.mark.slow

FRAME, LAWS = "reduced-model-frame", "reduced-model-laws"


def test_the_bundled_parameters_are_what_pushover_and_fit_give():
    frame, laws = (read_campaign(name).document for name in (FRAME, LAWS))
    building = dict(frame["building"])
    pushed = pushover(building.pop("preset"), building=building, angles=[0, 90])
    tables = tomllib.loads(fit(pushed.curves).block)
    del tables["hysteresis"]["law"]
    assert laws["hysteresis"] == pytest.approx(tables["hysteresis"], rel=1e-3)
    assert laws["building"] == pytest.approx(
        tables["building"] | tomllib.loads(pushed.block)["building"], rel=1e-3
    )
    assert laws["load"] == frame["load"] and frame["sweep"].items() <= laws["sweep"].items()


@pytest.fixture(scope="module")
def space(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reduced")
    short = {"sampling.samples": 2, "sampling.duration": 200, "load.speed": [40, 90]}
    for name in (FRAME, LAWS):
        api.run(name, overrides=short, workspace=folder, mlflow=False, workers=1)
    for other_storms in ({"sampling.seed": 2}, {"load.acrosswind_rms": 0.1}):
        overrides = short | other_storms | {"name": "other", "load.speed": [40]}
        api.run(LAWS, overrides=overrides, workspace=folder, mlflow=False, workers=1)
    return folder


def test_the_two_solvers_see_the_same_storms(space):
    table = api.query("reduced-models", workspace=space)
    assert len(table) == 2 * 7
    elastic = table[table["load_speed"] == 40]
    assert elastic[["std_x_error", "std_y_error", "drift_error"]].abs().max().max() < 5
    frame, reduced = (
        api.history(elastic[name].iloc[0], 1, workspace=space) for name in ("frame_case_id", "case_id")
    )
    for axis in "xy":
        resampled = np.interp(frame["time"], reduced["time"], reduced[axis])
        assert np.corrcoef(frame[f"roof_{axis}"], resampled)[0, 1] > 0.99


def test_errors_and_verdicts_follow_from_the_samples(space):
    table = api.query("reduced-models", workspace=space)
    strong = table[table["load_speed"] == 90]
    (nearest,) = strong[strong["nearest_in_drift"]].to_dict("records")
    assert abs(nearest["drift_error"]) == strong["drift_error"].abs().min()
    assert set(strong.loc[strong["nearest_in_std"], "std_error"]) == {strong["std_error"].min()}

    def samples(which, *values):
        return api.sql(
            f"FROM samples WHERE case_id = (SELECT case_id FROM results WHERE {which})",
            values,
            workspace=space,
        )

    reduced = samples("case_id = ?", nearest["case_id"]).sort_values("sample")
    calm, law = (
        "load_speed = 90 AND NOT load_mean",
        (nearest["hysteresis_law"], nearest["hysteresis_coupling"]),
    )
    twin = samples(f"{calm} AND solver = 'frame'").sort_values("sample")
    own_twin = samples(f"{calm} AND hysteresis_law = ? AND hysteresis_coupling = ?", *law).sort_values(
        "sample"
    )
    ours, theirs = own_twin["std_y"].to_numpy(), twin["std_roof_y"].to_numpy()
    ratio = ours.mean() / theirs.mean()
    assert nearest["std_y_error"] == pytest.approx(100 * (ratio - 1))
    assert nearest["std_y_error_se"] == pytest.approx(
        100 * np.std(ours - ratio * theirs, ddof=1) / 2**0.5 / theirs.mean()
    )
    loaded = api.show(nearest["frame_case_id"], workspace=space).metrics["mean_roof_y"]
    assert nearest["drift_error"] == pytest.approx(100 * (reduced["mean_y"].mean() / loaded - 1), abs=0.1)

    figure = api.plot("reduced-models", workspace=space)
    best = table.loc[table["overall_drift_error"].idxmin()]
    assert f"in drift, {best['hysteresis_law']}" in figure.get_suptitle().replace("\n", " ")
    assert render_figure(figure, "png", dpi=40).startswith(b"\x89PNG")
