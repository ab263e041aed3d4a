"""Modal campaigns, from the files to the design answers."""

import json
import re
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import REFERENCE, rows

from windbook import api
from windbook.api import InputError
from windbook.queries.options import NothingToShowError

pytestmark = pytest.mark.slow

EXPECTED = json.loads((REFERENCE / "modal" / "expected.json").read_text())
DIRECTIONS = """
name = "directions"
solver = "modal"
building.preset = "tower-12"
load = { kind = "balance", moment_x = "Mx", moment_y = "My", torque = "Mz", scale = 200, test_speed = 8 }

[sweep]
"building.damping" = [0.01, 0.02]

[[sweep.zip]]
"load.direction" = [0, 90, 180, 270]
"load.file" = ["0.csv", "90.csv", "180.csv", "270.csv"]
"load.speed_factor" = [0.8, 1.0, 0.9, 0.7]

[[sweep.zip]]
"load.speed" = [20, 26, 45]
"load.interval" = [1, 10, 700]
"""
WINDS = """
name = "winds"
solver = "modal"
building.preset = "tower-12"
load = { kind = "balance", moment_x = "Mx", moment_y = "My", scale = 200, test_speed = 8 }

[sweep.zip]
"load.file" = ["0.csv", "90.csv", "0.csv", "90.csv"]
"load.speed" = [20, 22, 41, 40]
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The reference's files, and its test turned to four directions."""
    folder = shutil.copytree(REFERENCE / "modal", tmp_path_factory.mktemp("modal") / "files")
    test = pd.read_csv(folder / "balance.csv")
    for turn in (0, 90, 180, 270):
        moments = (test["Mx"] + 1j * test["My"]) * np.exp(-1j * np.radians(turn))
        test.assign(Mx=np.real(moments), My=np.imag(moments)).to_csv(folder / f"{turn}.csv", index=False)
    (folder / "directions.toml").write_text(DIRECTIONS)
    (folder / "winds.toml").write_text(WINDS)
    return folder


@pytest.fixture(scope="module")
def space(folder):
    for name in ("campaign", "campaign-balance", "directions", "winds"):
        api.run(folder / f"{name}.toml", workspace=folder / "space", mlflow=False, workers=1)
    return folder / "space"


def results(space, campaign):
    return api.sql("FROM modal_results", campaign=campaign, workspace=space)


def test_the_reference_is_met_through_the_command_line(space):
    found = rows(space, "sql", "FROM modal_results JOIN campaign_cases USING (case_id)")
    for known in EXPECTED["cases"]:
        campaign = "tower-balance" if "balance" in known["campaign"] else "tower-record"
        keys = {"campaign": campaign} | {key.replace(".", "_"): value for key, value in known["case"].items()}
        (row,) = (row for row in found if keys.items() <= row.items())
        expected = known["metrics"] | {"sampling_dt": known["step"]}
        assert {name: row[name] for name in expected} == pytest.approx(expected, rel=EXPECTED["tolerance"])


def test_the_reference_static_loads_reach_the_workbook(space, tmp_path):
    rows(space, "query", "static-loads", "--campaign", "tower-record", "--save", tmp_path / "loads.xlsx")
    assert openpyxl.load_workbook(tmp_path / "loads.xlsx").sheetnames[:3] == [
        "Floor loads",
        "Combinations",
        "Story shears",
    ]
    loads = pd.read_excel(tmp_path / "loads.xlsx", engine="openpyxl").rename(
        columns=lambda name: name.split(" [")[0]
    )
    loads = loads.query("combination == 'My+' and load_speed == 32 and load_initial == 'static'")
    known = EXPECTED["static_loads"]
    assert list(loads["floor"]) == [f"Story{number}" for number in range(1, 13)]
    for column, name in (("force_x", "x"), ("force_y", "y"), ("torque", "torque")):
        assert list(loads[column]) == pytest.approx(known[name], rel=1e-5)
    assert loads["force_x"] @ loads["elevation"] == pytest.approx(known["moment_y"], rel=1e-6)


def test_comfort_judges_each_interval_by_its_own_limits(space, caplog):
    found = api.query("comfort", campaign="directions", workspace=space)
    assert not caplog.text
    assert set(zip(found["recurrence"], found["criterion"], strict=True)) == {
        (1, "iso-10137-residence"), (1, "iso-10137-office"), (10, "nbcc-residence"), (10, "nbcc-office"),
    }  # fmt: skip
    cases = results(space, "directions")
    for row in found.itertuples():
        own = cases.query("building_damping == @row.building_damping and load_interval == @row.recurrence")
        worst = own.loc[own["peak_corner_acc"].idxmax()]
        assert (row.direction, row.peak_corner_acc) == (worst.load_direction, worst.peak_corner_acc)
        assert row.speed == pytest.approx(worst.load_speed * worst.load_speed_factor)
        assert row.peak_milli_g == pytest.approx(row.peak_corner_acc / 9.80665e-3)
        assert (row.verdict == "pass") == (row.peak_corner_acc <= row.limit)
    limits = found.groupby("criterion")["limit"].first()
    assert limits["iso-10137-residence"] == pytest.approx(0.04 * 0.45980212**-0.445)
    assert limits["nbcc-office"] == pytest.approx(0.245, abs=1e-3)


def test_other_criteria_limits_and_floors(space, caplog):
    def ask(**options):
        return api.query("comfort", campaign="directions", workspace=space, **options)

    # cfdmod 3.9.1 gives these limits at the tower's first frequency.
    melbourne = ask(criterion="melbourne-palmer").groupby("recurrence")["limit"].first()
    assert list(melbourne) == pytest.approx([0.08247748, 0.1383338], rel=1e-6)
    assert "700 years are left out" in caplog.text
    assert ask(criterion="nbr-6123-office")["limit"][0] == pytest.approx(0.0879476, rel=1e-6)
    assert list(ask(limit="15 milli-g", interval=700)["limit"]) == pytest.approx([0.1471] * 2, abs=1e-4)
    caplog.set_level("INFO", "windbook")
    assert (ask(floor="10")["peak_corner_acc"] < ask()["peak_corner_acc"]).all()
    assert "This is the floor Story10, " in caplog.text
    with pytest.raises(NothingToShowError, match="winds of 700 years"):
        ask(interval=700)
    for options in ({"limit": 15}, {"criterion": "iso"}, {"floor": "Roof"}):
        with pytest.raises(InputError, match=f"--{next(iter(options))}"):
            ask(**options)


def test_slips_in_the_lists_of_winds_are_pointed_out(folder, tmp_path, caplog):
    grid = '[sweep]\n"load.speed" = [20, 26]\n"load.interval" = [1, 10]\n"load.direction" = [0, 90]\n"load.file" = ["0.csv"]'
    (folder / "slips.toml").write_text(WINDS.partition("[sweep.zip]")[0] + grid)
    api.run(folder / "slips.toml", workspace=tmp_path / "space", mlflow=False, workers=1)
    api.query("comfort", workspace=tmp_path / "space")
    assert "the 10-year wind (26 m/s) is no stronger than the 1-year wind (26 m/s)" in caplog.text
    assert "the directions 0 and 90 have the same record" in caplog.text


def test_speeds_that_differ_by_direction_go_together_by_rank(space, caplog):
    found = api.query("comfort", campaign="winds", limit=0.1, workspace=space)
    assert len(found) == 2
    assert found["speed"][0] < 30 < found["speed"][1]
    assert "load_file" in found
    api.query("comfort", campaign="winds", workspace=space)
    assert "state that as load.interval" in caplog.text


def test_base_loads_and_static_loads_share_their_extremes(space):
    options = {"campaign": "directions", "workspace": space, "interval": 700}
    base, static = api.query("base-loads", **options), api.query("static-loads", **options)
    cases = results(space, "directions").query("load_interval == 700")
    assert (len(base), len(static), len(api.query("base-loads", by="direction", **options))) == (20, 60, 8)
    for row in base.itertuples():
        own = cases.query("building_damping == @row.building_damping")[f"{row.extreme}_{row.effect}"]
        assert row.value == getattr(own, row.extreme)()
        if "shear" not in row.effect:
            name = "M" + row.effect.replace("torque", "z")[-1] + {"max": "+", "min": "-"}[row.extreme]
            met = static[
                static["combination"].str.startswith(name)
                & (static["building_damping"] == row.building_damping)
            ]
            assert list(met[row.effect]) == pytest.approx([row.value] * 5, rel=1e-9)
            assert set(met["direction"]) == {row.direction}
    shears = api.query("static-loads", rows="shears", **options)
    assert list(shears["shear_error_x"]) == pytest.approx(
        list(100 * (shears["static_shear_x"] / shears["peak_shear_x"] - 1))
    )
    assert shears[["shear_error_x", "shear_error_y"]].min().min() == static["shear_error_lowest"].min()


def test_one_building_of_a_sweep_can_be_chosen(space):
    def ask(**options):
        return api.query("base-loads", campaign="directions", workspace=space, **options)

    expected = ask().query("building_damping == 0.02")
    assert list(ask(where="building.damping=2e-2")["value"]) == list(expected["value"])
    for condition, message in (("damping=0.02", "building.damping"), ("building.damping=2", "0.02")):
        with pytest.raises(InputError, match=message):
            ask(where=condition)


@pytest.mark.parametrize("name", ["comfort", "base-loads"])
def test_figures_without_directions(space, name):
    figure = api.plot(name, campaign="tower-balance", workspace=space)
    assert {axes.name for axes in figure.axes} == {"rectilinear"}
    assert all(axes.lines for axes in figure.axes)


def test_the_report_leads_with_the_design_answers(space, tmp_path, caplog):
    api.report(output=tmp_path / "page.html", campaign="directions", workspace=space)
    headings = re.findall(r"<h3[^>]*>([^<]*)", (tmp_path / "page.html").read_text(encoding="utf-8"))
    leading = ["Comfort", "Base loads", "Static loads", "Floor profiles"]
    assert [one for one in headings if one != "Governing cases"][:4] == leading
    assert "leaves out" not in caplog.text


def test_a_case_that_was_corrected_does_not_govern(folder, tmp_path, caplog):
    for speed in (80, 30):
        overrides = {"load.speed": speed}
        text = (folder / "campaign-balance.toml").read_text().partition("[sweep]")[0]
        (folder / "one.toml").write_text(text)
        api.run(folder / "one.toml", overrides=overrides, workspace=tmp_path, mlflow=False, workers=1)
    assert set(api.query("base-loads", workspace=tmp_path)["speed"]) == {30}
    assert "earlier revisions" in caplog.text


def test_a_reliability_campaign(tmp_path):
    campaign = {
        "name": "risk",
        "solver": "modal",
        "building": {"preset": "tower-12"},
        "load": {"kind": "pod", "amplitudes": "gaussian"},
        "sampling": {"duration": 60, "discard": 20},
        "reliability": {
            "strata": 3,
            "samples": 6,
            "sectors": {"W": 1.0, "N": 0.9},
            "hazard": {"distribution": "weibull", "shape": 1.685, "scale": 17.36},
            "variables": {"k": {"key": "building.stiffness_factor", "distribution": "lognormal", "cov": 0.1}},
            "limit_states": {"lively": "peak_corner_acc > 0.6"},
        },
    }
    api.run(campaign, workspace=tmp_path, mlflow=False, workers=1)
    found = api.query("reliability", workspace=tmp_path).set_index("limit_state")
    assert {"LS4a_x", "LS4b_y", "lively"} <= set(found.index)
    assert 0 < found.loc["lively", "pf"] < 1
    assert not len(api.sql("FROM notices", workspace=tmp_path))
    with pytest.raises(NothingToShowError):
        api.query("comfort", workspace=tmp_path)
