"""Accelerations, velocities, base reactions, corner drifts and mode shapes, against closed forms."""

import numpy as np
import pytest

from windbook.solvers.base.errors import InputError
from windbook.solvers.frame.analyses.motion import peaks
from windbook.solvers.frame.trace import floor_history, history

MASS, HEIGHT, RIGIDITY = 2e4, 5.0, 200e9 * 1e-4
MAST = {
    "materials": {"steel": {"E": 200e9}},
    "sections": {"bar": {"material": "steel", "model": "elastic", "A": 0.01, "Iz": 1e-4}},
    "nodes": {"A": [0, 0], "B": [0, HEIGHT]},
    "members": [{"nodes": ["A", "B"], "section": "bar"}],
    "supports": {"A": "fixed"},
    "floors": [{"elevation": HEIGHT, "mass": MASS}],
    "p_delta": True,
}


def test_a_sudden_load_on_an_undamped_mast(frames):
    force, stiffness = 1e4, 3 * RIGIDITY / HEIGHT**3 - 9.81 * MASS / HEIGHT
    omega, case = (
        (stiffness / MASS) ** 0.5,
        frames.case(MAST, frames.record(0.5, x=np.full((1, 200), force)), damping=0),
    )
    answers, columns = frames.answers(case), history(case, 0)
    expected = {
        "peak_acc_x": force / MASS,
        "peak_corner_acc": force / MASS,
        "std_acc_x": force / MASS / 2**0.5,
        "peak_vel_x": force / MASS / omega,
        "peak_base_shear_x": 2 * force,
        "mean_base_shear_x": force,
        "peak_base_moment_y": 2 * force * (HEIGHT + 9.81 * MASS / stiffness),
    }
    assert {name: answers[name] for name in expected} == pytest.approx(expected, rel=3e-3)
    assert columns["acc_x"] == pytest.approx(force / MASS * np.cos(omega * columns["time"]), abs=1e-7)
    assert floor_history(case, 0, 1)["drift_x"] == pytest.approx(columns["roof_x"] / HEIGHT)
    with pytest.raises(InputError, match="no floor 2; choose from 1 to 1"):
        floor_history(case, 0, 2)


def test_base_shear_stops_at_the_strength_of_the_frame(frames):
    mast = MAST | {
        "p_delta": False,
        "sections": {"bar": {"material": "steel", "A": 0.01, "Iz": 1e-4, "Mpz": 7e4}},
    }
    answers = frames.answers(frames.case(mast, frames.record(0.5, x=np.full((1, 20), 1e4))))
    assert answers["yielded_elements"]
    assert 7e4 < answers["peak_base_moment_y"] < 1.01 * 7e4
    assert answers["peak_base_shear_x"] == pytest.approx(answers["peak_base_moment_y"] / HEIGHT)


def test_corners_drift_more_than_the_center_of_a_twisted_frame(frames):
    ramp = np.outer(np.ones(3), np.linspace(0, 1, 100))
    case = frames.case(
        frames.low_rise, frames.record(1.0, x=1e4 * ramp, torque=5e4 * ramp), {"method": "elastic"}
    )
    result, first = frames.result(case), floor_history(case, 0, 1)
    corner = (abs(first["x"]) + 2.5 * abs(first["twist"])).max() / 4
    assert result.series["peak_corner_drift_x"][1][0] == pytest.approx(corner, rel=1e-3)
    assert result.samples["peak_corner_drift_x"] > 1.2 * result.samples["peak_drift_x"]
    assert result.samples["peak_base_torque"] == pytest.approx(15e4, rel=5e-3)


def test_mode_shapes_are_orthogonal_in_the_floor_masses_and_curves_have_errors(frames):
    wind = {"kind": "pod", "speed": 40, "direction": 270}
    result = frames.result(
        frames.case("steel-37", wind, {"method": "elastic"}, {"duration": 60, "samples": 3})
    )
    first, second, mass = (result.series[name][1] for name in ("mode_1_x", "mode_2_x", "floor_mass"))
    assert first[-1] == 1 and mass.sum() == pytest.approx(4.98359e6, rel=3e-3)
    assert abs(first * second @ mass) < 1e-4 * (first**2 @ mass)
    assert result.series["peak_acc_x_se"][1][-1] == pytest.approx(
        result.samples["peak_acc_x"].std(ddof=1) / 3**0.5
    )


@pytest.mark.parametrize("modes", [1, 2, 6])
def test_the_search_for_peaks_misses_none(modes):
    random = np.random.default_rng(modes)
    shapes, histories = random.normal(size=(20, modes)), random.normal(size=(modes, 5000))
    shapes[0] = 0
    assert peaks(shapes, histories) == pytest.approx(abs(shapes @ histories).max(axis=1))
