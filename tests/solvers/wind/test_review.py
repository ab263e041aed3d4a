"""Records and storms in every solver: scaling, the start, and what is said about loads that do not suit."""

import io

import numpy as np
import pytest
from scipy import signal

from windbook import api
from windbook.solvers.base.errors import ParameterError
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.registry import load_solver
from windbook.solvers.wind.oscillators import respond
from windbook.solvers.wind.record import RecordLoad

SWAY = {"stiffness_x": 4e7, "stiffness_y": 4e7, "frequency_x": 0.3, "frequency_y": 0.3}
SIZE = {"height": 120.0, "width": 30.0}
SLAB = {"mass": 1e7, "radius": 12.0, "omega_x": 1.9, "omega_y": 2.0, "frequency_ratio": 1.2}
FRAME = """
materials.steel = { E = 200e9, fy = 350e6, density = 7850 }
sections.box = { material = "steel", shape = "box", depth = 0.4, width = 0.4, flange = 0.02, web = 0.02 }
[tower]
bays_x = [6]
bays_y = [5]
dead = 60e3
tiers = [{ stories = 1, height = 6, sections = { columns = "box", beams = "box" } }]
"""
TABLES = {
    "hysteretic": {"building": SWAY, "hysteresis": {"law": "elastic"}},
    "torsion": {"building": SLAB | {"eccentricity_ratio": 0.1}},
    "frame": {
        "building": {"file": InputFile.from_bytes(FRAME.encode(), "frame.toml"), "modes": 3},
        "analysis": {"method": "elastic"},
    },
}


def table(step, **columns):
    content = io.BytesIO()
    np.savez(content, t=step * np.arange(len(next(iter(columns.values())))), **columns)
    return InputFile.from_bytes(content.getvalue(), "forces.npz")


def noise(rows, seed=1):
    return np.random.default_rng(seed).normal(size=rows)


def record(step=0.05, rows=2000, mean=1e5, **keys):
    file = table(step, Fx=2e3 * noise(rows), Fy=mean + 2e3 * noise(rows, 2), zero=np.zeros(rows))
    return {"kind": "record", "file": file, "x": "Fx", "y": "Fy"} | keys


def case_of(solver, load, **tables):
    return load_solver(solver).parameters.model_validate(TABLES[solver] | {"load": load} | tables)


def reviewed(solver, load, reliability=False, **tables):
    case = case_of(solver, load, **tables)
    return {one.code: one.text for one in load_solver(solver).review_case(case, reliability=reliability)}


def solved(solver, load, **tables):
    (answer,) = load_solver(solver).solve([case_of(solver, load, **tables)])
    return answer


def model(tmp_path, step, directions=(0,), **keys):
    for direction in directions:
        np.savez(tmp_path / f"{direction}.npz", t=step * np.arange(2048), Fx=noise(2048), Fy=noise(2048, 2))
    files = [tmp_path / f"{direction}.npz" for direction in directions]
    content = api.calibrate_wind(files, directions=list(directions), speed=30, **keys).content
    return {"kind": "pod", "model": InputFile.from_bytes(content, "model.npz"), "speed": 30}


@pytest.mark.parametrize("static", [False, True])
def test_modes_are_integrated_exactly(static):
    loads, step = noise(300)[None] + 3, 0.4
    q, acceleration = respond(loads, np.array([2.0]), np.array([0.05]), step, static)
    system = signal.StateSpace([[0, 1], [-4, -0.2]], [[0], [1]], [[1, 0], [-4, -0.2]], [[0], [1]])
    expected = signal.lsim(system, loads[0], step * np.arange(300), [static * loads[0, 0] / 4, 0])[1]
    assert np.vstack([q, acceleration]) == pytest.approx(expected.T, abs=1e-10)


def test_a_scale_and_two_speeds_set_all_three_factors():
    file = table(0.001, F=np.arange(4.0))
    load = RecordLoad(kind="record", file=file, x="F", torque="F", scale=400, test_speed=10, speed=40)
    assert (load.spacing, load.length) == pytest.approx((0.1, 0.3))
    assert load.forces(0.1, 4)[:, 0, 1] == pytest.approx([400**2 * 16, 0, 400**3 * 16])
    with pytest.raises(ValueError, match="test_speed"):
        RecordLoad(kind="record", file=file, x="F", speed=40)


def test_scaling_a_model_by_hand_points_to_the_torque():
    by_hand = record(0.001, torque="Fx", force_scale=400.0**2, time_scale=100.0)
    assert "load.scale" in reviewed("torsion", by_hand)["torque-scale"]
    assert not reviewed("torsion", by_hand | {"torque_scale": 400.0**3})
    assert "load-unused" in reviewed("hysteretic", by_hand)


@pytest.mark.parametrize("solver", TABLES)
def test_a_static_start_under_a_steady_load_does_not_move(solver):
    steady = {"kind": "record", "file": table(10.0, F=np.full(3, 1e5)), "x": "F", "y": "F"}
    name = "roof_y" if solver == "frame" else "y"
    history = load_solver(solver).history(case_of(solver, steady | {"initial": "static"}), 0)[name]
    from_rest = load_solver(solver).history(case_of(solver, steady, sampling={"dt": 0.02}), 0)[name]
    assert history == pytest.approx(history[0], rel=1e-8)
    assert history[0] == pytest.approx(from_rest.mean(), rel=0.03)


@pytest.mark.slow
def test_afna_starts_as_the_elastic_analysis_does():
    load = record(rows=100, initial="static")
    elastic, afna = (
        load_solver("frame").history(case_of("frame", load, analysis={"method": method}), 0)["roof_y"]
        for method in ("elastic", "afna")
    )
    assert afna == pytest.approx(elastic, rel=1e-8)


@pytest.mark.slow
def test_a_static_start_may_lie_beyond_yield():
    law = {"law": "bouc-wen", "coupling": "uniaxial", "n": 2, "yield_x": 0.1, "yield_y": 0.1}
    load = {"kind": "record", "file": table(10.0, F=np.full(3, 5e6)), "y": "F", "initial": "static"}
    case = case_of("hysteretic", load, hysteresis=law | {"alpha_x": 0.1, "alpha_y": 0.1})
    y = load_solver("hysteretic").history(case, 0)["y"]
    # With n = 2, z / D = tanh(q / D) on first loading.
    assert 4e7 * (0.1 * y + 0.9 * 0.1 * np.tanh(y / 0.1)) == pytest.approx(5e6, rel=1e-6)
    with pytest.raises(api.InputError, match="more than the building can carry"):
        solved("hysteretic", load, hysteresis=law | {"alpha_x": 0.0, "alpha_y": 0.0})


@pytest.mark.parametrize("solver", TABLES)
def test_a_start_that_governs_a_peak_is_named_until_it_is_eased(solver):
    def codes(**keys):
        return [notice.code for notice in solved(solver, record(0.02, **keys)).notices]

    assert codes() == ["start-up"]
    assert codes(initial="static") == codes(ramp=20) == codes(mean=0.0) == []


def test_a_ramp_is_left_out_of_the_statistics():
    assert case_of("hysteretic", record(ramp=20)).sampling.discard == 20
    assert case_of("frame", record(ramp=20)).sampling.discard == 0


def test_a_storm_with_no_ramp_is_a_blow_too():
    storm = {"kind": "pod", "speed": 30, "alongwind_rms": 0.02}
    tables = {"building": TABLES["torsion"]["building"] | SIZE, "sampling": {"samples": 1, "duration": 100}}
    (notice,) = solved("torsion", storm, **tables).notices
    assert "load.ramp" in notice.text
    assert not solved("torsion", storm | {"ramp": 30}, **tables).notices


@pytest.mark.parametrize("solver", ["hysteretic", "torsion"])
def test_rows_that_miss_or_weaken_resonance(solver):
    assert not reviewed(solver, record(0.2))
    assert list(reviewed(solver, record(0.5))) == ["rows-coarse"]
    assert "ends at 0.25 Hz" in reviewed(solver, record(2.0))["load-band"]
    assert not reviewed(solver, record(2.0, rows=10)), "a load drawn through its corners has every frequency"


def test_filtered_data_end_where_the_filter_does_but_a_harmonic_is_meant():
    spectrum = np.fft.rfft(noise(8000))
    spectrum[np.fft.rfftfreq(8000, 0.1) > 0.25] = 0
    load = {"kind": "record", "x": "F"}
    assert (
        "ends at 0.25"
        in reviewed("hysteretic", load | {"file": table(0.1, F=np.fft.irfft(spectrum))})["load-band"]
    )
    assert not reviewed("hysteretic", load | {"file": table(0.1, F=np.sin(0.05 * np.arange(8000)))})


def test_a_model_reaches_further_at_higher_speeds(tmp_path):
    storm, tower = model(tmp_path, 2.0), {"building": SWAY | SIZE}
    assert "ends at 0.25 Hz" in reviewed("hysteretic", storm, **tower)["load-band"]
    assert not reviewed("hysteretic", storm | {"speed": 60}, **tower)
    assert "load.cutoff" in reviewed("hysteretic", storm | {"speed": 60, "cutoff": 0.2}, **tower)["load-band"]


def test_a_step_that_misses_a_frames_modes():
    storm = {"kind": "pod", "speed": 30, "ramp": 5}
    coarse, fine = (solved("frame", storm, sampling={"duration": 20, "dt": dt}).notices for dt in (0.5, 0.05))
    assert ([notice.code for notice in coarse], list(fine)) == (["load-step"], [])


def test_an_untested_direction_and_another_height_are_named(tmp_path):
    storm, tower = model(tmp_path, 0.1, (0, 45), elevations=[120]), {"building": SWAY | SIZE}
    assert not reviewed("hysteretic", storm | {"direction": 405}, **tower)
    notice = reviewed("hysteretic", storm | {"direction": 20}, **tower)["direction-untested"]
    assert "20 takes the loads of 0" in notice
    assert "direction-untested" not in reviewed("hysteretic", storm | {"direction": 5}, True, **tower)
    assert list(reviewed("hysteretic", storm, building=SWAY | SIZE | {"height": 60})) == ["model-height"]


def test_a_face_width_that_was_assumed_is_named():
    def face(direction, depth):
        storm = {"kind": "pod", "speed": 30, "direction": direction}
        return reviewed("hysteretic", storm, building=SWAY | SIZE | {"depth": depth})

    assert "a face 60 m wide" in face(90, 60)["face-width"]
    assert face(180, 60) == face(45, 30) == {}


@pytest.mark.parametrize("solver", TABLES)
@pytest.mark.parametrize("keys", [{"x": "zero", "y": "zero"}, {"force_scale": 0}])
def test_a_case_with_no_force_is_refused(solver, keys):
    with pytest.raises(ParameterError, match="no force along x or y"):
        reviewed(solver, record(**keys))


def test_a_model_of_torque_alone_is_refused_for_sway(tmp_path):
    np.savez(tmp_path / "test.npz", t=0.1 * np.arange(2048), Mz=noise(2048))
    content = api.calibrate_wind(tmp_path / "test.npz", speed=30).content
    storm = {"kind": "pod", "model": InputFile.from_bytes(content, "model.npz"), "speed": 30}
    with pytest.raises(ParameterError, match=r"load\.model: there is no force"):
        reviewed("hysteretic", storm, building=SWAY | SIZE)
    assert not reviewed("torsion", storm, building=TABLES["torsion"]["building"] | SIZE)
