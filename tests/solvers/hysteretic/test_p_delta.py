"""Gravity on the reduced model, against SciPy and closed forms."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.integrate import quad, solve_ivp

GRAVITY = {"p_delta": True}
RATCHETING = {"yield_x": 2.2, "yield_y": 2.5, "n": 4, "alpha_x": 0.06, "alpha_y": 0.06}


@pytest.mark.parametrize("exponent", [1.0, 1.6])
def test_the_stability_coefficient_is_the_weight_s_geometric_stiffness(case, exponent):
    building = case(GRAVITY | {"mode_exponent_y": exponent}).building
    geometric = 9.80665 / 182.88 * quad(lambda z: (1 - z) * (exponent * z ** (exponent - 1)) ** 2, 0, 1)[0]
    elastic = (2 * np.pi * 0.164) ** 2 * quad(lambda z: z ** (2 * exponent), 0, 1)[0]
    assert building.stability[1] == pytest.approx(geometric / elastic)


def test_a_softening_history_and_its_collapse_agree_with_solve_ivp(solver, solve, case, record):
    time, theta, omega = np.arange(121.0), 0.3, 2 * np.pi * 0.164
    force = 1.2e7 * np.minimum(time / 10, 1) + 8e6 * np.sin(0.85 * time)
    ours = case(GRAVITY | {"stability_y": theta}, load=record(time, y=force), sampling={"dt": 0.01})
    brink = 0.89 * 2.3 / (theta - 0.11)

    def rates(t, state):
        q, v, z = state
        spring = 0.11 * q + 0.89 * z - theta * q
        acc = (
            omega**2 * (np.interp(t, time, force) / 19366e3 - spring) - 0.02 * omega * np.sqrt(1 - theta) * v
        )
        return v, acc, v - 0.5 * (abs(v) * z + v * abs(z)) * abs(z) ** 8 / 2.3**9

    def falls(t, state):
        return state[0] - brink

    falls.terminal = True
    theirs = solve_ivp(rates, (0, 120), [0, 0, 0], events=falls, dense_output=True, rtol=1e-9, atol=1e-9)
    history, result = solver.history(ours, 0), solve(ours)
    assert history["time"][-1] == pytest.approx(theirs.t[-1], abs=0.01)
    np.testing.assert_allclose(history["y"][:-1], theirs.sol(history["time"][:-1])[0], atol=2e-3)
    assert history["force_y"][-1] == pytest.approx(0, abs=1e-2 * history["force_y"].max())
    assert result.metrics["collapsed"] and 0 <= result.metrics["collapse_time"] - theirs.t[-1] < 0.8
    assert result.metrics["steady_mean_y"] is None


@pytest.mark.filterwarnings("error")
def test_collapse_is_an_answer_and_the_samples_that_stand_keep_their_statistics(solver, solve, case):
    load, sampling = {"speed": 70, "mean": True, "ramp": 60}, {"samples": 16, "duration": 900, "dt": 0.1}
    ours = case(GRAVITY, RATCHETING, load, sampling)
    result = solve(ours)
    fell = result.samples["collapse_share"] == 1
    assert 0 < fell.mean() < 1
    assert np.array_equal(np.isnan(result.samples["peak_y"]), fell)
    assert [notice.code for notice in result.notices] == ["samples-collapsed"]
    standing = int(fell.argmin())
    assert result.samples["peak_y"][standing] == pytest.approx(solver.history(ours, standing)["y"].max())
    assert "collapsed" not in solve(case({}, RATCHETING, load, sampling)).metrics


def test_an_unstable_step_is_no_collapse(solve, case):
    assert "diverged" in solve(case(GRAVITY | {"stability_x": 0.01}, {"yield_x": 1e-3})).cause


def test_a_target_load_is_the_same_with_gravity_and_the_wind_s_damping(solve, case):
    target = {"kind": "target", "yield_level": 0.5, "r_yx": 0.5, "calibration_samples": 5}
    plain, changed = (
        solve(case(load=target)),
        solve(case(GRAVITY, load=target | {"aerodynamic_damping": True})),
    )
    assert plain.metrics["gain_y"] == changed.metrics["gain_y"]


@pytest.mark.parametrize(
    ("building", "message"),
    [
        ({"stability_x": 0.1}, "stability_x: has no effect without p_delta"),
        (GRAVITY | {"height": None}, "height: is missing"),
        (GRAVITY | {"frequency_y": 0.03}, "buckles under its own weight.* stability_y"),
        (GRAVITY | {"mode_exponent_x": 0}, "give stability_x"),
    ],
)
def test_bad_gravity_names_its_key(case, building, message):
    with pytest.raises(ValidationError, match=message):
        case(building)
