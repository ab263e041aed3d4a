"""What the hysteretic and torsion solvers say about their input at registration."""

import pytest

from windbook import api
from windbook.solvers.base.errors import ParameterError
from windbook.solvers.base.explanations import with_preset
from windbook.solvers.base.registry import load_solver

SOUND = {
    "hysteretic": {
        "building": {"preset": "steel-60"},
        "hysteresis": {"preset": "model-3"},
        "load": {"kind": "wind", "speed": 80},
        "sampling": {},
    },
    "torsion": {
        "building": {"preset": "torsion-2"},
        "load": {"kind": "four-source", "correlation_x": 0.5, "correlation_y": 0.5, "force": 1.5e4},
    },
}
STORM = {"kind": "pod", "speed": 20, "ramp": 60}
TARGET = {"kind": "target", "yield_level": 0.5, "r_yx": 1}


def review(name, reliability=False, **changes):
    solver, tables = load_solver(name), {}
    for key, table in SOUND[name].items():
        change = changes.get(key, {})
        table = change if "kind" in change else table | change
        tables[key] = with_preset(key, table, solver.presets[key]) if "preset" in table else table
    return list(solver.review_case(solver.parameters.model_validate(tables), reliability=reliability))


@pytest.mark.parametrize("name", SOUND)
def test_every_preset_is_sound(name):
    for table, presets in load_solver(name).presets.items():
        for preset in presets:
            assert review(name, **{table: {"preset": preset}}) == []


@pytest.mark.parametrize(
    ("name", "changes", "code", "key"),
    [
        ("hysteretic", {"building": {"stiffness_x": 22622}}, "implausible-value", "stiffness_x"),
        (
            "hysteretic",
            {"building": {"frequency_y": 1.03}, "load": {"cutoff": 3}},
            "implausible-value",
            "frequency_y",
        ),
        ("hysteretic", {"building": {"damping_x": 0.5}}, "implausible-value", "building.damping_x"),
        ("hysteretic", {"hysteresis": {"yield_y": 2300}}, "implausible-value", "hysteresis.yield_y"),
        ("hysteretic", {"hysteresis": {"yield_y": 0.0126}}, "implausible-value", "hysteresis.yield_y"),
        ("hysteretic", {"load": {"speed": 288}}, "implausible-value", "load.speed"),
        ("hysteretic", {"load": {"air_density": 0.00238}}, "implausible-value", "load.air_density"),
        ("hysteretic", {"hysteresis": {"beta": 1e-4, "gamma": 1}}, "beta-small", "hysteresis.beta"),
        ("hysteretic", {"sampling": {"duration": 12, "discard": 0}}, "load-band", "sampling.duration"),
        ("hysteretic", {"reliability": True}, "fixed-amplitudes", "load.amplitudes"),
        ("torsion", {"building": {"mass": 3516}}, "implausible-value", "building.mass"),
        ("torsion", {"building": {"omega_x": 0.2, "omega_y": 0.125}}, "implausible-value", "omega_x"),
        ("torsion", {"load": {"force": 15}}, "implausible-value", "load.force"),
        (
            "torsion",
            {"load": {"force": None, "target_acceleration": 5}},
            "implausible-value",
            "target_acceleration",
        ),
        ("torsion", {"load": {"frequency_max": 0.15}}, "load-band", "load.frequency_max"),
        ("torsion", {"load": {"frequency_min": 0.15}}, "load-band", "load.frequency_min"),
        ("torsion", {"load": STORM | {"direction": 270}}, "face-width", "building.width"),
        ("torsion", {"load": {"period": 600}, "reliability": True}, "fixed-amplitudes", "load.amplitudes"),
        ("torsion", {"load": STORM, "reliability": True}, "fixed-amplitudes", "load.amplitudes"),
    ],
)
def test_a_slip_gets_a_notice_that_names_its_key(name, changes, code, key):
    notices = review(name, **changes)
    assert {notice.code for notice in notices} == {code}
    assert key in notices[0].text


@pytest.mark.parametrize(
    "changes",
    [
        {"hysteresis": {"beta": 0, "gamma": 1}},
        {"hysteresis": {"beta": 0, "law": "bouc-wen-vector"}},
        {"hysteresis": {"beta": 0, "law": "elastic"}, "load": TARGET},
    ],
)
def test_no_dissipation_is_refused_where_it_has_no_converged_answer(changes):
    with pytest.raises(ParameterError, match=r"hysteresis\.beta: .*converged"):
        review("hysteretic", **changes)


@pytest.mark.parametrize("law", [{"law": "multi-surface"}, {"law": "elastic"}, {"gamma": 0}])
def test_and_only_there(law):
    assert review("hysteretic", hysteresis={"beta": 0} | law) == []


def test_a_loop_without_dissipation_is_refused_too():
    with pytest.raises(api.InputError, match="converged"):
        api.loop(laws="bouc-wen", overrides={"hysteresis.beta": 0})


def test_a_short_part_of_a_long_period_has_the_right_tails():
    assert review("torsion", reliability=True) == []


def test_a_wind_with_no_force_is_refused():
    with pytest.raises(ParameterError, match="no force"):
        review("hysteretic", building={"crosswind_sigma": 0, "alongwind_sigma": 0})
