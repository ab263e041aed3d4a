"""`dt = "auto"` against a step four times shorter, for every solver and law."""

import numpy as np
import pytest
from generators.time_step import LAWS, errors_over_allowances

from windbook import api
from windbook.solvers.base.explanations import with_preset
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.registry import load_solver
from windbook.solvers.base.stepping import with_auto_step

TOWER = {"building": {"preset": "steel-60"}, "hysteresis": {"preset": "model-3"}}


def resolved(name, **tables):
    solver = load_solver(name)
    tables = {
        key: with_preset(key, table, solver.presets[key]) if "preset" in table else table
        for key, table in tables.items()
    }
    return solver, with_auto_step(solver, tables | {"sampling": tables.get("sampling", {}) | {"dt": "auto"}})


def assert_accurate(solver, case):
    assert {name: error for name, error in errors_over_allowances(solver, case).items() if error > 1} == {}


@pytest.mark.slow
@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(
    ("hysteresis", "load", "samples"),
    [
        ({}, {"kind": "wind", "speed": 80}, 50),
        (
            {"n": 3.3, "yield_x": 1.0, "alpha_x": 0.3},
            {"kind": "wind", "speed": 70, "mean": True, "ramp": 30},
            16,
        ),
        ({"n": 24.5}, {"kind": "target", "yield_level": 0.9, "r_yx": 0.6, "calibration_samples": 8}, 16),
        ({"yield_x": 1.2}, {"kind": "pod", "speed": 80, "direction": 30, "ramp": 30}, 1),
    ],
)
def test_hysteretic_metrics_keep_within_their_allowance(law, hysteresis, load, samples):
    tables = {"hysteresis": {"preset": "model-3", "law": law} | hysteresis, "load": load}
    assert_accurate(
        *resolved(
            "hysteretic", **TOWER | tables, sampling={"samples": samples, "duration": 300, "discard": 60}
        )
    )


@pytest.mark.parametrize("samples", [1, 16])
@pytest.mark.parametrize(
    ("building", "load"),
    [
        (
            {"preset": "torsion-5", "frequency_ratio": 2.4},
            {"kind": "four-source", "force": 5e3, "correlation_x": 0.5, "correlation_y": 0.5},
        ),
        ({"preset": "torsion-1"}, {"kind": "pod", "speed": 15, "ramp": 20}),
    ],
)
def test_torsion_metrics_keep_within_their_allowance(building, load, samples):
    assert_accurate(
        *resolved("torsion", building=building, load=load, sampling={"samples": samples, "duration": 120})
    )


@pytest.mark.slow
@pytest.mark.parametrize("samples", [1, 4])
def test_frame_metrics_keep_within_their_allowance(samples):
    load = {"kind": "pod", "speed": 45, "direction": 270, "ramp": 20}
    tables = {"building": {"preset": "core-45"}, "analysis": {"method": "elastic"}, "load": load}
    assert_accurate(*resolved("frame", **tables, sampling={"samples": samples, "duration": 120}))


@pytest.mark.slow
@pytest.mark.parametrize("samples", [1, 4])
def test_modal_metrics_keep_within_their_allowance(samples):
    tables = {"building": {"preset": "tower-12"}, "load": {"kind": "pod", "speed": 30, "direction": 20}}
    assert_accurate(
        *resolved("modal", **tables, sampling={"samples": samples, "duration": 90, "discard": 30})
    )


@pytest.mark.parametrize("spacing", [0.004, 0.02, 0.35])
def test_steps_land_on_a_record_s_rows(spacing):
    time = spacing * np.arange(round(140 / spacing) + 1)
    forces = 4e6 * (np.sin(1.1 * time) + 0.5 * np.sin(2.9 * time) + 0.1 * np.sin(7 * time))
    rows = "".join(f"{t:.6f},{force:.1f},{force / 3:.1f}\n" for t, force in zip(time, forces, strict=True))
    load = {
        "kind": "record",
        "file": InputFile.from_bytes(f"time,a,b\n{rows}".encode(), "f.csv"),
        "x": "a",
        "y": "b",
    }
    solver, case = resolved("hysteretic", **TOWER, load=load)
    ratio = max(case.sampling.dt / spacing, spacing / case.sampling.dt)
    assert ratio == pytest.approx(round(ratio)) and case.sampling.dt > 0.01
    assert_accurate(solver, case)


def test_a_building_too_stiff_for_the_usual_step_gets_one():
    load = {"kind": "four-source", "force": 1e4, "correlation_x": 0, "correlation_y": 0, "frequency_max": 10}
    _, case = resolved("torsion", building={"preset": "torsion-1", "omega_x": 40, "omega_y": 45}, load=load)
    assert 1e-3 < case.sampling.dt < 0.25 / 45


@pytest.mark.slow
def test_a_campaign_stores_numbers_and_still_pairs_and_joins_its_cases(tmp_path):
    sweep = {"hysteresis.law": ["elastic", "bouc-wen"], "load.speed": [50, 80, 110]}
    campaign = TOWER | {"name": "auto", "solver": "hysteretic", "load": {"kind": "wind"}, "sweep": sweep}
    campaign["sampling"] = {"dt": "auto", "duration": 300, "discard": 60}
    api.run(campaign, workers=1, mlflow=False, workspace=tmp_path)
    results = api.sql("FROM results", workspace=tmp_path)
    assert results["sampling_dt"].nunique() > 2 and results["sampling_dt"].min() > 0.04
    assert len(api.query("compare", parameter="hysteresis.law", metric="std_x", workspace=tmp_path)) == 3

    first = results.iloc[0]
    same = {
        "load.speed": [first["load_speed"]],
        "hysteresis.law": [first["hysteresis_law"]],
        "sampling.dt": first["sampling_dt"],
    }
    assert api.run(campaign | {"name": "typed"}, overrides=same, mlflow=False, workspace=tmp_path).new == 0


def test_a_mistake_elsewhere_is_reported_as_itself(tmp_path):
    campaign = TOWER | {
        "name": "bad",
        "solver": "hysteretic",
        "load": {"kind": "wind"},
        "sampling": {"dt": "auto"},
    }
    with pytest.raises(api.InputError, match=r"load\.speed"):
        api.register(campaign, workspace=tmp_path)
