"""Time histories against SciPy and an outside benchmark, and metrics against the histories."""

import numpy as np
import pytest
from scipy import io, signal, stats
from scipy.integrate import solve_ivp

from windbook.solvers.hysteretic.paths import follow_path

TIME = np.linspace(0, 40, 81)
FORCES = np.random.default_rng(5).normal(0, 4e7, (2, 81)) + 3e7 * np.sin(1.05 * TIME)


def with_scipy(case, times):
    building, law = case.building, case.hysteresis
    stiffness, yields, alpha = np.array(building.stiffness), np.array(law.scale), np.array(law.alpha)
    omega = 2 * np.pi * np.array(building.frequency)

    def rates(t, state):
        q, v, z = state.reshape(3, 2)
        load = np.array([np.interp(t, TIME, force) for force in FORCES])
        acc = omega**2 * (load / stiffness - alpha * q - (1 - alpha) * z) - 2 * 0.01 * omega * v
        flow = np.abs(v * z) * (law.beta + law.gamma * np.sign(v * z)) / yields**2
        radius = (z / yields) ** 2 + 1e-30
        if law.coupling == "biaxial":
            flow, radius = flow.sum(), radius.sum()
        return np.concatenate([v, acc, v - z * flow * radius ** (law.n / 2 - 1)])

    return solve_ivp(rates, (0, 40), np.zeros(6), t_eval=times, rtol=1e-9, atol=1e-9).y


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"coupling": "uniaxial"},
        {"n": 1, "beta": 0.9, "gamma": -0.2},
        {"n": 1.5},
        {"n": 3.3, "coupling": "uniaxial", "beta": 0.2, "gamma": 1.1, "alpha_y": 0.3},
    ],
)
def test_histories_agree_with_solve_ivp(solver, case, record, keys):
    ours = case(hysteresis=keys, load=record(TIME, x=FORCES[0], y=FORCES[1]), sampling={"dt": 0.01})
    history = solver.history(ours, 0)
    assert np.abs(history["x"]).max() > 1.5 * ours.hysteresis.yield_x
    names = ["x", "y", "vel_x", "vel_y", "z_x", "z_y"]
    for name, theirs in zip(names, with_scipy(ours, history["time"]), strict=True):
        assert np.abs(history[name] - theirs).max() < 1e-4 * np.abs(theirs).max(), name


def test_elastic_step_response_converges_at_fourth_order(solver, case, record):
    omega, errors = 2 * np.pi * 0.173, []
    for dt in (0.2, 0.1):
        load = record(TIME, x=np.full(81, 22622e3))
        history = solver.history(case({"damping_x": 0}, {"law": "elastic"}, load, {"dt": dt}), 0)
        errors.append(np.abs(history["x"] - 1 + np.cos(omega * history["time"])).max())
    assert errors[0] / errors[1] == pytest.approx(16, rel=0.05)


def test_noel_schoukens_benchmark(solver, case, record, outside_file):
    force = io.loadmat(outside_file("data/boucwen_uval_multisine.mat"))["uval_multisine"][0]
    theirs = io.loadmat(outside_file("data/boucwen_yval_multisine.mat"))["yval_multisine"][0]
    fine = np.tile(signal.resample(force, 10 * len(force)), 3)
    frequency, damping = np.sqrt(1e5 / 2) / (2 * np.pi), 10 / (2 * np.sqrt(1e5 * 2))
    ours = case(
        {"stiffness_x": 1e5, "frequency_x": frequency, "damping_x": damping},
        {"coupling": "uniaxial", "alpha_x": 0.5, "yield_x": 1e-3, "n": 1, "beta": 0.8, "gamma": -1.1},
        record(np.arange(len(fine) + 1) / 7500, x=np.append(fine, fine[0])),
        {"dt": 1 / 15000},
    )
    third_period = solver.history(ours, 0)["x"][:-1:20][-len(theirs) :]
    assert np.sqrt(np.mean((third_period - theirs) ** 2)) < 1e-3 * theirs.std()


@pytest.mark.parametrize("name", ["bouc-wen", "bouc-wen-vector", "stiffened", "multi-surface"])
def test_history_balances_and_retraces_its_law(solver, case, name):
    ours = case(hysteresis={"law": name}, load={"mean": True, "ramp": 20}, sampling={"dt": 0.01})
    history = solver.history(ours, 4)
    path = np.column_stack([history["x"], history["y"]])
    np.testing.assert_allclose(follow_path(ours.hysteresis, path)[:, 1], history["z_y"], atol=0.02)
    omega = 2 * np.pi * 0.164
    inertia = 19366e3 / omega**2 * (history["acc_y"] + 0.02 * omega * history["vel_y"])
    np.testing.assert_allclose(inertia + history["force_y"], history["load_y"], atol=1e-4)


def test_metrics_describe_the_history(solver, solve, case):
    ours = case(load={"correlation": 0.6}, sampling={"samples": 70, "duration": 660})
    samples, history = solve(ours).samples, solver.history(ours, 69)
    kept = {name: values[history["time"] > 60] for name, values in history.items()}
    expected = {
        "ductility": np.hypot(kept["x"] / 2.0, kept["y"] / 2.3).max(),
        "correlation_disp": np.corrcoef(kept["x"], kept["y"])[0, 1],
        "correlation_acc": np.corrcoef(kept["acc_x"], kept["acc_y"])[0, 1],
        "yield_level": kept["x"].std() / 2.0,
    }
    for axis, scale in zip("xy", (2.0, 2.3), strict=True):
        q, acc = kept[axis], kept[f"acc_{axis}"]
        expected |= {
            f"std_{axis}": q.std(),
            f"std_acc_{axis}": acc.std(),
            f"mean_{axis}": q.mean(),
            f"peak_{axis}": np.abs(q).max(),
            f"peak_acc_{axis}": np.abs(acc).max(),
            f"ductility_{axis}": np.abs(q).max() / scale,
            f"peak_factor_{axis}": np.abs(q - q.mean()).max() / q.std(),
            f"skewness_{axis}": stats.skew(q),
        }
    assert {name: samples[name][69] for name in expected} == pytest.approx(expected, rel=1e-9)

    for axis, frequency, stiffness in (("x", 0.173, 22622e3), ("y", 0.164, 19366e3)):
        lines, power = signal.periodogram(kept[axis], 25, scaling="spectrum")
        slow = lines <= 0.3 * frequency
        assert samples[f"background_{axis}"][69] == pytest.approx(np.sqrt(power[slow].sum()), rel=0.02)
        assert samples[f"resonant_{axis}"][69] == pytest.approx(np.sqrt(power[~slow].sum()), rel=0.002)
        z = kept[f"z_{axis}"]
        work = np.trapezoid(z * kept[f"vel_{axis}"], dx=0.04) - (z[-1] ** 2 - z[0] ** 2) / 2
        assert samples[f"energy_{axis}"][69] == pytest.approx(0.89 * stiffness * work, rel=0.005)


def test_a_large_mean_costs_the_moments_no_digits(solver, solve, case, record):
    time = np.linspace(0, 400, 801)
    load = record(time, y=1e9 + np.sin(time) + np.sin(0.5 * time) ** 4)
    ours = case({"damping_y": 0.5}, {"law": "elastic"}, load, {"discard": 200})
    kept = solver.history(ours, 0)["y"][5001:]
    assert solve(ours).samples["std_y"][0] == pytest.approx(kept.std(), rel=1e-5)
    assert solve(ours).samples["skewness_y"][0] == pytest.approx(stats.skew(kept - kept[0]), abs=1e-4)


def test_where_the_mean_drifts_its_std_is_the_twin_s_and_peaks_are_the_total_s(solver, solve, case):
    loaded, calm = case(load={"mean": True}), case()
    result, twin = solve(loaded), solve(calm)
    totals = np.array([solver.history(loaded, sample)["y"] for sample in range(5)])
    drifted = result.samples["std_y"] == twin.samples["std_y"]
    assert drifted.any()
    assert (totals[drifted, 1501:].std(axis=1) > twin.samples["std_y"][drifted]).all()
    shifts = totals - [solver.history(calm, sample)["y"] for sample in range(5)]
    np.testing.assert_allclose(result.samples["peak_y"], totals[:, 1501:].max(axis=1))
    times, curve = result.series["mean_curve_y"]
    steps = np.rint(times / 0.04).astype(int)
    assert (times[0], times[-1]) == (0, 240)
    assert 100 < len(times) <= 301
    np.testing.assert_allclose(curve, shifts.mean(axis=0)[steps], atol=1e-12)
    np.testing.assert_allclose(result.series["mean_curve_y_se"][1], stats.sem(shifts)[steps], atol=1e-7)
    np.testing.assert_allclose(result.samples["final_mean_y"], shifts[:, -1])
    assert not twin.series


@pytest.mark.parametrize("name", ["elastic", "bouc-wen"])
def test_the_mean_reaches_its_steady_state(solve, case, name):
    result = solve(case(hysteresis={"law": name}, load={"mean": True}, sampling={"duration": 9000}))
    assert result.samples["final_mean_y"].mean() == pytest.approx(result.metrics["steady_mean_y"], rel=0.02)


@pytest.mark.parametrize(
    ("hysteresis", "load", "steady"),
    [
        ({}, {"mean": True, "ramp": 30}, "x"),
        ({}, {"mean": True, "speed": 35}, "xy"),
        ({"law": "elastic"}, {"mean": True}, "xy"),
        ({"yield_x": 0.8}, {"kind": "pod", "speed": 70, "direction": 90, "ramp": 30}, "y"),
        ({}, {"kind": "pod", "speed": 30, "direction": 45, "ramp": 30}, "xy"),
    ],
)
def test_under_a_mean_load_statistics_are_the_history_s_where_nothing_drifts(
    solver, solve, case, hysteresis, load, steady
):
    ours = case(hysteresis=hysteresis, load=load)
    samples = solve(ours).samples
    kept = {name: values[1501:] for name, values in solver.history(ours, 3).items()}
    expected = {f"std_acc_{axis}": kept[f"acc_{axis}"].std() for axis in "xy"}
    expected["correlation_acc"] = np.corrcoef(kept["acc_x"], kept["acc_y"])[0, 1]
    for axis in steady:
        expected |= {f"std_{axis}": kept[axis].std(), f"skewness_{axis}": stats.skew(kept[axis])}
    if steady == "xy":
        expected["correlation_disp"] = np.corrcoef(kept["x"], kept["y"])[0, 1]
    assert {name: samples[name][3] for name in expected} == pytest.approx(expected, rel=1e-7)


def test_the_background_with_the_mean_counts_the_offset_of_the_run_without_a_mean_load(solve, case):
    calm, loaded = (solve(case(load={"mean": mean})).samples for mean in (False, True))
    for samples in (calm, loaded):
        expected = np.hypot(samples["background_y"], calm["mean_y"])
        np.testing.assert_allclose(samples["background_with_mean_y"], expected)


def test_a_storm_along_x_drifts_in_x_to_its_steady_mean(solve, case):
    storm = {"kind": "pod", "speed": 70, "direction": 90}
    result = solve(case(hysteresis={"yield_x": 0.5}, load=storm, sampling={"duration": 2400, "dt": 0.1}))
    assert result.metrics["steady_mean_x"] < -5 and result.metrics["steady_mean_y"] == 0
    assert result.samples["final_mean_x"].mean() == pytest.approx(result.metrics["steady_mean_x"], rel=0.02)
    assert result.series["mean_curve_x"][1][-1] == pytest.approx(result.samples["final_mean_x"].mean())


def test_a_record_has_the_steady_mean_of_its_average_force(solve, case, record):
    time = np.arange(401.0)
    metrics = solve(case(load=record(time, x=4e6 + 1e6 * np.sin(np.pi * time / 10)))).metrics
    assert metrics["steady_mean_x"] == pytest.approx(4e6 / (0.11 * 22622e3), rel=1e-6)
