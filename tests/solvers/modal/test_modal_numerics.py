"""The modal solver against the reference answers, and what must hold whatever the load."""

import json

import numpy as np
import pytest
from scipy import signal
from support import REFERENCE

from windbook import api
from windbook.solvers.base.errors import ParameterError
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import collecting
from windbook.solvers.base.stepping import with_auto_step
from windbook.solvers.base.validation import means
from windbook.solvers.modal.motion import sample_motion
from windbook.solvers.modal.parameters import ModalCase
from windbook.solvers.modal.solver import BUILDINGS, ModalSolver
from windbook.solvers.modal.static_loads import LoadStatistics, base_effects, story_shears
from windbook.solvers.modal.tables.writing import balance_table, record_table

FOLDER = REFERENCE / "modal"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
SOLVER, TOWER = ModalSolver(), BUILDINGS["tower-12"]
DAMPED = {key: value for key, value in TOWER.items() if key != "damping"} | {"modes": FOLDER / "modes.csv"}
TEST = {"scale": 200, "test_speed": 8, "speed": 32}
RECORD = {"kind": "record", "file": FOLDER / "record.csv", "x": "Fx", "y": "Fy", "torque": "Mz"} | TEST
BALANCE = {
    "kind": "balance",
    "file": FOLDER / "balance.csv",
    "moment_x": "Mx",
    "moment_y": "My",
    "torque": "Mz",
} | TEST
STORM = {
    "load": {"kind": "pod", "speed": 30, "direction": 20},
    "sampling": {"samples": 3, "duration": 80, "discard": 20},
}


def case_of(load=RECORD, building=DAMPED, **tables):
    return ModalCase.model_validate({"building": building, "load": load} | tables)


def answer(*arguments, **tables):
    return means(*SOLVER.solve([case_of(*arguments, **tables)]))


def codes(case, reliability=False):
    return [notice.code for notice in SOLVER.review_case(case, reliability=reliability)]


@pytest.mark.parametrize("known", EXPECTED["cases"], ids=lambda known: str(known["case"]))
def test_substeps_change_little(known):
    load, building = (BALANCE, TOWER) if "balance" in known["campaign"] else (RECORD, DAMPED)
    load = load | {key.removeprefix("load."): value for key, value in known["case"].items()}
    found = answer(load, building, sampling={"dt": known["step"] / 4})
    for name, value in known["metrics"].items():
        assert found[name] == pytest.approx(
            value, rel=EXPECTED["tolerance_with_substeps"][name.split("_")[0]]
        ), name


def test_the_reference_damper():
    known = EXPECTED["damper"]
    found = answer(damper={key: known[key] for key in ("mass", "omega", "zeta", "point", "angle")})
    expected = known["metrics"] | {"peak_stroke": known["peak_stroke"]}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=EXPECTED["tolerance"])


def test_a_damper_left_to_itself_is_tuned_best_for_white_noise():
    forces = np.zeros((3, 12, 40_000))
    forces[0, -1] = 1e5 * np.random.default_rng(1).normal(size=40_000)
    load, building = record_table(forces, 0.1), TOWER | {"mode_count": 1, "damping": 0.0}
    best = answer(load, building, damper={"mass": 1e5})
    for key, factor in [("omega", 0.92), ("omega", 1.08), ("zeta", 0.5), ("zeta", 2)]:
        other = answer(load, building, damper={"mass": 1e5, key: factor * best[f"tuned_{key}"]})
        assert other["std_roof_x"] > best["std_roof_x"]


def test_a_damper_of_no_mass_is_the_same_case_as_none():
    assert case_of(damper={"mass": 0}) == case_of()


def test_curves_history_and_metrics_agree():
    case = case_of(damper={"mass": 5e4, "floor": "Story10"}, sampling={"discard": 10})
    (result,) = SOLVER.solve([case])
    found, history, curves = means(result), SOLVER.history(case, 0), dict(result.series)
    kept = history["time"] >= 10 - 1e-9
    for name in ("corner_acc", "roof_twist", "base_moment_x", "base_torque", "stroke"):
        assert np.abs(history[name][kept]).max() == pytest.approx(found[f"peak_{name}"])
    carried = sample_motion(case, 0).carried_loads(case.sampling.discarded_steps)
    assert curves["peak_shear_y"][1] == pytest.approx(np.abs(story_shears(carried)[1]).max(axis=1))
    z = curves["elevation"][1]
    assert curves["peak_moment_y"][1][5] == pytest.approx(np.abs((z[5:] - z[4]) @ carried[0, 5:]).max())
    assert curves["peak_torque"][1][0] == pytest.approx(found["peak_base_torque"])


def test_a_batch_shares_storms_and_changes_no_answer():
    cases = [case_of(building=TOWER | {"damping": damping}, **STORM) for damping in (0.01, 0.03)]
    together = [means(result) for result in SOLVER.solve(cases)]
    assert together == [means(*SOLVER.solve([case])) for case in cases]
    assert together[0]["std_acc_x"] > together[1]["std_acc_x"]


def test_a_storm_meets_the_face_across_the_wind():
    def mean_shear(direction, axis):
        load = {"kind": "pod", "speed": 30, "direction": direction}
        return answer(load, sampling={"samples": 1, "duration": 300, "discard": 0})[f"mean_base_shear_{axis}"]

    assert mean_shear(270, "x") / mean_shear(180, "y") == pytest.approx(23.5 / 35.1, rel=0.01)


@pytest.mark.parametrize("load", [RECORD, STORM["load"]])
def test_a_speed_factor_is_a_speed(load):
    sampling = {"samples": 1, "duration": 40, "discard": 0}
    factored = answer(load | {"speed": 40, "speed_factor": 0.75}, sampling=sampling)
    assert factored == pytest.approx(answer(load | {"speed": 30}, sampling=sampling))


def test_mass_and_stiffness_factors_move_the_frequencies():
    plain, heavy = answer(), answer(building=DAMPED | {"mass_factor": 2, "stiffness_factor": 2})
    assert heavy["frequency_1"] == pytest.approx(plain["frequency_1"])
    assert heavy["peak_corner_acc"] == pytest.approx(plain["peak_corner_acc"] / 2)
    assert heavy["peak_base_torque"] == pytest.approx(plain["peak_base_torque"])


@pytest.mark.parametrize(
    "tables", [{}, {"damper": {"mass": 5e4}}, STORM, {"load": BALANCE | {"torque": None}}]
)
def test_static_loads_meet_their_targets(tables):
    case = case_of(**tables)
    found, statistics = means(*SOLVER.solve([case])), LoadStatistics.of(case)
    names = ("base_moment_x", "base_moment_y", "base_torque")
    for principal in range(3):
        for label, loads in statistics.combinations(principal, "-", 0.4):
            words = dict(zip((word[1] for word in label.split()), label.split(), strict=True))
            for axis, name, effect in zip(
                "xyz", names, base_effects(loads, statistics.elevations), strict=True
            ):
                if axis in words:
                    mean, extreme = (
                        found[f"mean_{name}"],
                        found[f"{'max' if '+' in words[axis] else 'min'}_{name}"],
                    )
                    share = 1 if words[axis][0] == "M" else 0.4
                    assert effect == pytest.approx(mean + share * (extreme - mean), rel=1e-9)


def test_static_loads_meet_targets_that_the_record_never_tells_apart():
    forces = np.ones((3, 12, 1)) * 1e5 * np.sin(0.02 * np.arange(2000))
    statistics = LoadStatistics.of(case_of(record_table(forces, 0.05), TOWER | {"stiffness_factor": 1000}))
    loads = statistics.loads_for([0, 1, 2], [1e7, 1e7, 1e6])
    assert base_effects(loads, statistics.elevations) == pytest.approx([1e7, 1e7, 1e6])
    assert np.abs(loads).max() < 1e6


def test_the_25_level_record_of_a_pylon(outside_file):
    load = {"kind": "record", "file": outside_file("data/pylon_25_levels_derived.npz"), "start": 50.01}
    load |= {"x": "Fx", "y": "Fy", "torque": "Mz"}
    with pytest.raises(ValueError, match="25 levels for 12 floors"):
        case_of(load)
    case = case_of(load | {"elevations": "z"})
    assert codes(case) == ["model-height"]
    assert means(*SOLVER.solve([case]))["mean_base_shear_x"] == pytest.approx(93932, rel=1e-3)
    # The manual quotes these errors of a balance that had measured the same loads.
    loads = sample_motion(case, 0).loads
    moments = base_effects(loads.values, case.building.structure.elevations)
    exact, found = answer(load | {"elevations": "z"}), answer(balance_table(moments, case.sampling.dt))
    errors = [
        round(100 * (found[name] / exact[name] - 1))
        for name in ("peak_corner_acc", "peak_base_shear_y", "peak_roof_twist")
    ]
    assert errors == [-30, -24, -3]


def test_levels_that_end_below_the_roof_keep_their_heights():
    """Three bins of a uniform load, in a model at 1:100, have their resultant halfway up."""
    forces = np.array([1.0, 0, 0])[:, None, None] * np.ones((3, 3, 2))
    load = record_table(forces, 0.001) | {
        "scale": 100,
        "test_speed": 8,
        "speed": 8,
        "elevations": list(0.453 * np.array([1, 3, 5]) / 6),
    }
    assert codes(case_of(load)) == []
    found = answer(load)
    assert found["mean_base_moment_y"] / found["mean_base_shear_x"] == pytest.approx(45.3 / 2, rel=0.02)


def test_sound_input_raises_no_notice_and_strained_input_does():
    assert codes(case_of()) == codes(case_of(BALANCE)) == codes(case_of(**STORM)) == []
    assert codes(case_of(BALANCE | {"moment_y": "Mx"})) == ["column-twice"]
    assert codes(case_of(RECORD | {"speed": 8})) == ["rows-coarse"]
    assert codes(case_of(RECORD | {"speed": 8, "scale": 1})) == ["record-short"]
    for slip in ({"force_scale": 1e3}, {"force_scale": 1e-3}, {"speed": 190, "scale": 400}):
        assert codes(case_of(BALANCE | slip)) == ["implausible-value"]
    unscaled = record_table(np.ones((3, 12, 100)), 0.01) | {"time_scale": 20}
    assert "implausible-value" in codes(case_of(unscaled))
    assert "speed-missing" in codes(case_of(RECORD | {"speed": None}))
    assert codes(case_of(damper={"mass": 5e4, "omega": 0.44})) == ["damper-detuned"]
    assert codes(case_of(building=DAMPED | {"mode_count": 1})) == ["modes-few"]
    assert codes(case_of(**STORM), True) == ["fixed-amplitudes"]
    assert codes(case_of(RECORD | {"direction": 10}), True) == ["direction-untested"]
    (result,) = SOLVER.solve([case_of(RECORD | {"initial": "rest"})])
    assert [notice.code for notice in result.notices] == ["start-up"]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"damper": {"omega": 2.7}}, "mass: is missing"),
        ({"damper": {"mass": 1e4, "angle": 90}}, "in radians"),
        ({"damper": {"mass": 1e4, "floor": "Story13"}}, "did you mean 'Story"),
        ({"damper": {"mass": 1e4, "point": [20, 0]}}, "outside the plan"),
        ({"load": BALANCE | {"moment_x": ["Mx", "My"]}}, "a base moment is one"),
        ({"load": RECORD | {"elevations": [1, 2]}}, "needs 12 elevations"),
        ({"sampling": {"samples": 3}}, "a record is one sample"),
    ],
)
def test_refusals(tables, message):
    with pytest.raises(ValueError, match=message):
        case_of(**tables)


def test_a_balance_of_zeros_is_refused():
    file = InputFile.from_bytes(b"time,My\n0,0\n1,0\n", "zero.csv")
    with pytest.raises(ParameterError, match="no force"):
        codes(case_of({"kind": "balance", "file": file, "moment_y": "My"}))


def test_storms_from_calibrated_base_moments_match_their_balance(tmp_path):
    gusts = signal.lfilter([0.3], [1, -0.7], np.random.default_rng(1).normal(size=(3, 40_000)))
    moments = np.array([[0.03], [0.02], [0.002]]) * gusts + [[-0.12], [0.09], [0.007]]
    np.savez(
        tmp_path / "test.npz",
        t=0.001 * np.arange(40_000),
        **dict(zip(("Mx", "My", "Mz"), moments, strict=True)),
    )
    with collecting() as found:
        model = api.calibrate_wind(tmp_path / "test.npz", speed=8, scale=200)
    assert "base moments" in model.description and not found
    measured = answer(BALANCE | {"file": tmp_path / "test.npz"})
    load = {"kind": "pod", "model": model.save(tmp_path / "model.npz"), "speed": 32}
    drawn = answer(load, sampling={"samples": 2, "duration": 2000, "discard": 100, "dt": 0.025})
    for name in ("mean_base_moment_x", "mean_base_moment_y", "mean_base_torque", "mean_base_shear_y"):
        assert drawn[name] == pytest.approx(measured[name], rel=0.005)
    for name in ("std_acc_x", "std_acc_y", "std_roof_twist", "std_base_moment_x"):
        assert drawn[name] == pytest.approx(measured[name], rel=0.1)
    exposure, shapes = case_of().exposure, np.random.default_rng(1).uniform(size=(3, 12))
    floors, generalized = (
        case_of(load).load.storm(exposure, 1, 0, 50, 0.1, given) for given in (None, shapes)
    )
    assert np.einsum("af,aft->at", shapes, floors) == pytest.approx(generalized, rel=1e-4, abs=10)
    with pytest.raises(ParameterError, match="not both"):
        api.calibrate_wind(tmp_path / "test.npz", speed=8, x="Mx", moment_y="My")


@pytest.mark.parametrize("tables", [{"load": RECORD}, STORM])
def test_an_automatic_step_is_as_good_as_a_far_shorter_one(tables):
    sampling = tables.get("sampling", {}) | {"samples": 1}
    case = with_auto_step(
        SOLVER, {"building": DAMPED, "load": tables["load"], "sampling": sampling | {"dt": "auto"}}
    )
    fine = answer(tables["load"], sampling=sampling | {"dt": case.sampling.dt / 4})
    for name, value in means(*SOLVER.solve([case])).items():
        assert name.startswith(("mean", "min", "max")) or value == pytest.approx(fine[name], rel=0.002), name
