"""The kernel and the four-source loads, against closed forms and SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from windbook.solvers.base.files import InputFile
from windbook.solvers.base.protocol import Failure
from windbook.solvers.base.random import phases
from windbook.solvers.torsion import loads
from windbook.solvers.torsion.building import PRESETS
from windbook.solvers.torsion.flutter import flutter_onset
from windbook.solvers.torsion.parameters import TorsionCase
from windbook.solvers.torsion.solver import TorsionSolver
from windbook.solvers.torsion.synthesis import SourceSpectrum, unit_sources
from windbook.solvers.torsion.validation import PAIRS
from windbook.solvers.wind.exposure import Exposure

SOLVER = TorsionSolver()
LOAD = {"kind": "four-source", "correlation_x": 0.5, "correlation_y": 0.5, "force": 2e4}


def make(preset="torsion-5", building=(), load=(), model=(), **sampling):
    return TorsionCase.model_validate(
        {
            "building": {**PRESETS[preset], **dict(building)},
            "model": dict(model),
            "load": dict(load) if "kind" in load else {**LOAD, **dict(load)},
            "sampling": {"samples": 3, "duration": 60, **sampling},
        }
    )


def solve(case):
    (result,) = SOLVER.solve([case])
    return result


def summed_sources(load, seed, sample):
    """F1 to F4 as a function of time, harmonic by harmonic."""
    orders = np.array(load.harmonics)
    angles = np.array(
        [phases(seed, f"torsion/source-{i}", sample, orders[-1] + 1)[orders] for i in (1, 2, 3, 4)]
    )
    density = (orders / load.period) ** -(1 + np.repeat([[load.alpha_y], [load.alpha_x]], 2, axis=0))
    sizes = np.sqrt(2 * density / density.sum(axis=1, keepdims=True))
    return lambda time: (sizes * np.sin(2 * np.pi * orders * time / load.period + angles)).sum(axis=1)


def by_scipy(case, times):
    """The displacements from the matrix form of the equations."""
    b = case.building
    kx, ky, ex, ey = b.mass * b.omega_x**2, b.mass * b.omega_y**2, b.eccentricity_x, b.eccentricity_y
    mass = b.mass * np.array([1, 1, b.radius**2])

    def stiffness(x, y):
        k33 = kx * (b.radius * b.frequency_ratio) ** 2 + kx * ey * y - ky * ex * x
        return np.array([[kx, 0, kx * (ey + y)], [0, ky, ky * (ex - x)], [kx * (ey + y), ky * (ex - x), k33]])

    damping = (
        2 * b.damping / (b.omega_x + b.omega_y) * (b.omega_x * b.omega_y * np.diag(mass) + stiffness(0, 0))
    )
    sources, weights = summed_sources(case.load, case.sampling.seed, 0), loads.mixing(case, case.load.force)

    def slope(time, state):
        u, v = state[:3], state[3:]
        restoring = stiffness(*u[:2] * case.model.a_delta) @ u
        return np.r_[v, (weights @ np.r_[sources(time), 1] - damping @ v - restoring) / mass]

    return solve_ivp(slope, (0, times[-1]), np.zeros(6), "DOP853", times, rtol=1e-11, atol=1e-13).y[:3]


def error(case):
    history = SOLVER.history(case, 0)
    exact = by_scipy(case, history["time"])
    ours = np.array([history[name] for name in ("x", "y", "theta")])
    return (np.abs(ours - exact).max(axis=1) / np.abs(exact).max(axis=1)).max()


@pytest.mark.parametrize("seed", range(6))
def test_random_buildings_under_large_sway_agree_with_scipy(seed):
    draw = np.random.default_rng(seed).uniform
    building = {"omega_y": draw(0.7, 1.6), "frequency_ratio": draw(1, 2.5), "damping": draw(0, 0.05)}
    building |= {"eccentricity_x": draw(-2, 2), "eccentricity_y": draw(-2, 2)}
    load = {"force": 5e4, "mean_force_x": draw(-2e5, 2e5), "mean_torque": 1e5, "alpha_y": draw(0, 2)}
    case = make(building=building, load=load, model={"a_delta": seed > 0}, seed=seed, duration=20, dt=0.02)
    assert error(case) < 1e-5


def test_the_error_falls_with_the_fourth_power_of_the_step():
    coarse, fine = (error(make(load={"force": 5e4}, duration=20, dt=dt)) for dt in (0.1, 0.05))
    assert np.log2(coarse / fine) == pytest.approx(4, abs=0.2)


@pytest.mark.parametrize("step", [0.025, 0.0173])
def test_the_chirp_transform_equals_the_sum_of_sines_at_any_step(step):
    load = make(load={"alpha_x": 1.5, "period": 2400}).load
    spectrum = SourceSpectrum(load.harmonics, load.period, load.alpha_x, load.alpha_y)
    sources, exact = unit_sources(spectrum, 7, 2, step, 24001), summed_sources(load, 7, 2)
    for index in (0, 1, 977, 24000):
        assert sources[:, index] == pytest.approx(exact(index * step), abs=1e-9)


def test_sources_have_unit_variance_even_when_the_band_starts_at_the_first_harmonic():
    case = make(load={"period": 600, "frequency_min": 1 / 600}, duration=600)
    assert loads.sources(case, range(1))[:-1].var(axis=0) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize(("px", "py"), PAIRS)
def test_the_mixture_meets_both_correlations_exactly(preset, px, py):
    case = make(preset, load={"correlation_x": px, "correlation_y": py})
    weights = loads.mixing(case, 3.0)[:, :4]
    sizes = np.linalg.norm(weights, axis=1)
    assert sizes == pytest.approx([3, 3, 3 * (px * case.building.lever_y + py * case.building.lever_x)])
    expected = np.array([[1, 0, px], [0, 1, py], [px, py, 1]])
    assert weights @ weights.T / np.outer(sizes, sizes) == pytest.approx(expected, abs=1e-12)


def test_histories_show_the_target_correlations_over_many_records():
    case = make(load={"correlation_x": 0.6, "correlation_y": 0.3, "force_ratio": 1.5}, duration=600, dt=0.1)
    histories = [SOLVER.history(case, sample) for sample in range(60)]
    forces = np.hstack(
        [[history[name] for name in ("force_x", "force_y", "torque")] for history in histories]
    )
    assert np.corrcoef(forces)[[0, 1, 0], [2, 2, 1]] == pytest.approx([0.6, 0.3, 0], abs=0.04)
    assert forces.std(axis=1) == pytest.approx(list(solve(case).metrics.values()), rel=0.04)


def test_the_target_acceleration_is_met_and_the_reference_fixes_the_force():
    target = {"force": None, "target_acceleration": 0.05, "calibration_samples": 20}
    own = solve(make(load=target, model={"a_delta": False}, samples=20))
    assert own.samples["peak_acc_x"].mean() == pytest.approx(0.05, rel=1e-12)
    reference = {"reference_frequency_ratio": 1, "reference_correlation_x": 0.5, "correlation_x": 0}
    other = solve(make(building={"frequency_ratio": 2}, load=target | reference))
    assert other.metrics["std_force_x"] == pytest.approx(own.metrics["std_force_x"], rel=1e-12)


@pytest.mark.parametrize("edge", ["worse", "plus", "minus"])
def test_metrics_are_the_statistics_of_the_history(edge):
    case = make(model={"edge": edge}, samples=20, discard=10)
    samples, history = solve(case).samples, SOLVER.history(case, 18)
    assert list(history) == [channel.name for channel in SOLVER.channels]
    assert set(samples) == {metric.name for metric in SOLVER.metrics if metric.sampled}
    statistics = {"peak": lambda values: np.abs(values).max(), "std": np.std, "mean": np.mean}
    for metric, values in samples.items():
        statistic, name = metric.split("_", 1)
        if edge != "worse" or not metric.startswith("std_edge"):
            assert values[18] == pytest.approx(statistics[statistic](history[name][200:]), rel=1e-9)
    turning = case.building.radius * np.gradient(history["theta_dot"], 0.05)
    sway = history["acc_y"]
    expected = {"worse": abs(sway) + abs(turning), "plus": sway + turning, "minus": sway - turning}[edge]
    assert history["edge_acc_y"][1:-1] == pytest.approx(expected[1:-1], abs=0.01 * expected.max())


@pytest.mark.parametrize("a_delta", [False, True])
@pytest.mark.parametrize("load", [{"mean_force_x": 1e5}, {"kind": "pod", "speed": 25, "ramp": 20}])
def test_under_a_mean_load_stds_are_those_of_the_history(load, a_delta):
    case = make(load=load, model={"a_delta": a_delta})
    samples, history = solve(case).samples, SOLVER.history(case, 1)
    for name in ("x", "y", "theta", "acc_y"):
        assert samples[f"std_{name}"][1] == pytest.approx(history[name].std(), rel=1e-9)


def steady(force, duration):
    file = InputFile.from_bytes(f"time,Fy\n0,0\n60,{force}\n{duration},{force}\n".encode(), "steady.csv")
    return make("torsion-1", load={"kind": "record", "file": file, "y": "Fy"}, samples=1, duration=duration)


def test_motion_grows_just_past_the_stated_flutter_load_and_decays_just_below_it():
    building = steady(1, 100).building
    onset = flutter_onset(building, (0, -4e6, 0))
    assert onset.y == pytest.approx(-1.9, abs=0.03)
    for share, code in ((0.97, "a-delta-near-flutter"), (1.03, "a-delta-flutter")):
        case = steady(-4e6 * share / onset.share, 2400)
        early, late = np.array_split(SOLVER.history(case, 0)["theta_dot"], 4)[1::2]
        assert (late.std() > early.std()) == (share > 1)
        assert [notice.code for notice in solve(case).notices] == [code]
    assert not solve(steady(-2e6, 200)).notices


def test_a_case_that_flutters_until_it_diverges_says_so():
    failure = solve(steady(-4482378, 1500))
    assert "flutter from 1.9 m of mean sway toward -y" in failure.cause and "units" not in failure.cause


def test_answers_do_not_depend_on_the_batch_or_the_number_of_samples():
    target = {"force": None, "target_acceleration": 0.3, "calibration_samples": 5}
    cases = [make(preset, load=target, samples=19) for preset in PRESETS]
    together = SOLVER.solve(cases)[4].samples
    alone, fewer = solve(cases[4]).samples, solve(make(load=target, samples=1)).samples
    for name, values in together.items():
        assert np.array_equal(values, alone[name]) and values[0] == fewer[name][0]


def test_a_diverged_case_fails_and_its_neighbours_go_on():
    wild, tame = SOLVER.solve([make(load={"force": 1e8}), make()])
    assert isinstance(wild, Failure) and "diverged in 3 of 3" in wild.cause
    assert np.isfinite(tame.samples["peak_x"]).all()


def test_pod_storms_are_projected_on_the_mode_shape():
    case = make(
        building={"stories": 5, "mode_exponent": 1.5}, load={"kind": "pod", "speed": 30}, duration=200
    )
    levels = np.arange(1, 6) / 5
    floors = case.load.storm(Exposure(tuple(101 * levels), 29.0), 1, 2, 200, 0.025)
    history = SOLVER.history(case, 2)
    for name, forces in zip(("force_x", "force_y", "torque"), floors, strict=True):
        assert history[name] == pytest.approx(levels**1.5 @ forces[:, ::2], abs=1e-6 * np.abs(forces).max())
    assert solve(case).samples["peak_x"][2] == np.abs(history["x"]).max() > 0


def test_recorded_floor_loads_are_projected_on_the_mode_shape():
    file = InputFile.from_bytes(b"time,low,high\n0,0,0\n30,8e3,1e3\n60,0,0\n", "floors.csv")
    load = {"kind": "record", "file": file, "x": ["low", "high"], "torque": ["high", "low"]}
    cases = [make(building={"stories": 2, "mode_exponent": power}, load=load, samples=1) for power in (2, 1)]
    history = SOLVER.history(cases[0], 0)
    assert [history[name].max() for name in ("force_x", "torque")] == pytest.approx([3000, 8250])
    curved, straight = (result.samples["mean_x"] for result in SOLVER.solve(cases))
    assert straight / curved == pytest.approx(5000 / 3000, rel=0.05)
