"""Spectra, synthesis, gains, and the loads that come from files and storms."""

import numpy as np
import pytest
from scipy import signal

from windbook.solvers.base import random
from windbook.solvers.base.errors import InputError
from windbook.solvers.hysteretic.building import SwayBuilding
from windbook.solvers.hysteretic.kernels import fourier
from windbook.solvers.hysteretic.kernels.lanes import WIDTH, new_rows
from windbook.solvers.hysteretic.loads.kinds import load_spectra
from windbook.solvers.hysteretic.loads.spectra import Wind
from windbook.solvers.hysteretic.presets import PRESETS
from windbook.solvers.readers.taps import velocity_pressure
from windbook.solvers.wind.exposure import Exposure

TARGET = {"kind": "target", "yield_level": 0.8, "r_yx": 0.4, "calibration_samples": 12}
UNIAXIAL = {"coupling": "uniaxial"}


def test_generalized_spectra_equal_the_double_sum_over_stories(case):
    ours = case({"stories": 12, "mode_exponent_x": 1.6, "mode_exponent_y": 0.8})
    wind, z, f = Wind.on(ours.building, ours.load), np.arange(1, 13) / 12, np.array([0.21])
    story_force = 0.5 * 1.22 * 80**2 * 45.72 * 182.88 / 12
    for axis, (moment, decay, mode) in enumerate(
        ((wind.crosswind_moment, 5, 1.6), (wind.alongwind_moment, 7, 0.8))
    ):
        coherence = np.exp(-decay * f * 182.88 * np.abs(z[:, None] - z) / 80)
        joint = (np.outer(z, z) ** 1.2 * coherence).sum() / 12**2
        stories = story_force**2 * moment(f) * np.outer(z, z) ** 0.2 * coherence / joint
        assert load_spectra(ours, f)[axis, 0] == pytest.approx(z**mode @ stories @ z**mode)
    assert wind.mean_force() == pytest.approx(story_force * 2 * 0.56 * 1.2 * z**0.4 @ z**0.8)


@pytest.mark.parametrize(("stories", "mode"), [(1, 1.0), (2, 0.0), (60, 1.03), (60, 10.0), (400, 2.0)])
def test_the_table_that_storms_share_is_the_double_sum_at_every_frequency(case, stories, mode):
    ours = case({"stories": stories, "mode_exponent_y": mode})
    wind, z, f = (
        Wind.on(ours.building, ours.load),
        np.arange(1, stories + 1) / stories,
        np.geomspace(1e-6, 1e3, 40),
    )
    coherence = np.exp(-7 * f[:, None, None] * 182.88 * np.abs(z[:, None] - z) / 80)
    modal, moment = (z**power @ coherence @ z**power for power in (0.2 + mode, 1.2))
    expected = wind.reference_force**2 * wind.alongwind_moment(f) * modal / moment
    np.testing.assert_allclose(wind.forces(f)[1], expected, rtol=1e-10)


def test_a_deep_plan_has_a_second_peak(case):
    at = np.array([0.56 / 3**0.85 * 80 / 45.72])
    shallow, deep = (load_spectra(case({"depth": ratio * 45.72}), at)[0, 0] for ratio in (2.999, 3))
    b = 0.28 / 3**0.34
    assert deep / shallow > 1.1
    wind = Wind.on(case({"depth": 3 * 45.72}).building, case().load)
    scale = deep / wind.crosswind_moment(at)[0]
    assert (deep - shallow) / scale == pytest.approx(0.118**2 * 0.02 * (1 + 0.6 * b) / (np.pi * b * at[0]))


@pytest.mark.parametrize(("duration", "dt"), [(240, 0.04), (101.3, 0.037)])
def test_loads_are_the_sum_of_their_harmonics(solver, case, duration, dt):
    ours = case(load={"correlation": -0.6}, sampling={"duration": duration, "dt": dt, "seed": 9})
    history, lines = solver.history(ours, 3), np.arange(1, int(2 * duration) + 1) / duration
    amplitudes = np.sqrt(2 * load_spectra(ours, lines) / duration)
    angles = 2 * np.pi * np.outer(history["time"], lines)
    first, second = (np.cos(angles + random.phases(9, f"hysteretic/{x}", 3, len(lines))) for x in "xy")
    expected = first @ amplitudes[0], (0.8 * second - 0.6 * first) @ amplitudes[1]
    for axis, values in zip("xy", expected, strict=True):
        np.testing.assert_allclose(history[f"load_{axis}"], values, atol=1e-4 * values.std())


def test_elastic_stds_match_the_frequency_domain(solve, case):
    damping = {"damping_x": 0.05, "damping_y": 0.05}
    ours = case(damping, {"law": "elastic"}, sampling={"samples": 200, "duration": 900, "discard": 100})
    lines, samples = np.linspace(1e-4, 2, 20_000), solve(ours).samples
    for axis, spectrum, frequency, stiffness in zip(
        "xy", load_spectra(ours, lines), ours.building.frequency, ours.building.stiffness, strict=True
    ):
        power = (
            spectrum / stiffness**2 / ((1 - (lines / frequency) ** 2) ** 2 + (0.1 * lines / frequency) ** 2)
        )
        assert samples[f"std_{axis}"].mean() == pytest.approx(np.sqrt(np.trapezoid(power, lines)), rel=0.01)
        assert not samples[f"energy_{axis}"].any()


@pytest.mark.parametrize("name", ["bouc-wen", "stiffened", "multi-surface"])
@pytest.mark.parametrize("load", [{}, {"spectrum": "alongwind", "correlation": 0.75, "r_yx": 1.5}])
def test_gains_meet_their_targets(solve, case, name, load):
    ours = case(hysteresis=UNIAXIAL | {"law": name}, load=TARGET | load, sampling={"samples": 12})
    result = solve(ours)
    assert result.samples["yield_level"].mean() == pytest.approx(0.8, rel=1e-3)
    assert result.metrics["r_yx"] == pytest.approx(ours.load.r_yx, rel=1e-3)


def test_gains_ignore_coupling_samples_and_the_other_target(solve, case):
    def gains(**tables):
        metrics = solve(case(**{"load": TARGET} | tables)).metrics
        return metrics["gain_x"], metrics["gain_y"]

    assert gains() == gains(hysteresis=UNIAXIAL) == gains(sampling={"samples": 2})
    assert gains() == gains(hysteresis={"law": "elastic"})
    assert gains(load=TARGET | {"r_yx": 0}) == (gains()[0], 0.0)


def test_target_spectra_include_the_gains(solver, solve, case):
    ours = case(load=TARGET)
    gains = [solve(ours).metrics[f"gain_{axis}"] for axis in "xy"]
    lines, power = signal.periodogram(solver.history(ours, 0)["load_y"][:-1], 25)
    np.testing.assert_allclose(power[1:400], load_spectra(ours, lines[1:400], gains)[1], rtol=1e-6)


def test_floor_forces_are_projected_on_the_modes(solver, case, record):
    time = np.arange(11.0)
    load = record(time, low=1e6 * time, high=np.full(11, 2e6)) | {"x": ["low", "high"]}
    ours = case({"stories": 2, "mode_exponent_x": 2}, load=load)
    history = solver.history(ours, 0)
    np.testing.assert_allclose(history["load_x"], 0.25e6 * history["time"] + 2e6)
    with pytest.raises(InputError, match="no target spectra"):
        load_spectra(ours, [0.1])


def test_storms_are_projected_on_the_modes_and_have_a_twin(solver, solve, case):
    storm = {"kind": "pod", "speed": 60, "direction": 30, "ramp": 20}
    ours = case({"stories": 6}, load=storm, sampling={"samples": 10})
    heights = np.arange(1, 7) / 6
    floors = ours.load.storm(Exposure(tuple(182.88 * heights), 45.72), 1, 9, 240, 0.02)
    history = solver.history(ours, 9)
    np.testing.assert_allclose(history["load_y"], heights**1.03 @ floors[1, :, ::2], atol=1.0)
    result = solve(ours)
    assert result.samples["peak_y"][9] == pytest.approx(np.abs(history["y"][1501:]).max())
    assert {"mean_curve_x", "mean_curve_y"} <= set(result.series)


def test_gaussian_amplitudes_give_the_scatter_of_a_gaussian_process(solve, case):
    """The variance of a sum of lines with exponential powers P has the variance sum P^2."""
    tables = {"damping_x": 0.05}, {"law": "elastic"}
    sampling = {"samples": 600, "duration": 300, "discard": 0, "dt": 0.2}
    fixed, gaussian = (case(*tables, {"amplitudes": kind}, sampling) for kind in ("fixed", "gaussian"))
    lines = np.arange(1, 601) / 300
    power = load_spectra(fixed, lines)[0] / ((1 - (lines / 0.173) ** 2) ** 2 + (0.1 * lines / 0.173) ** 2)
    narrow, wide = (solve(one).samples["std_x"] ** 2 for one in (fixed, gaussian))
    assert wide.mean() == pytest.approx(narrow.mean(), rel=0.03)
    assert wide.std() / wide.mean() == pytest.approx(np.linalg.norm(power) / power.sum(), rel=0.1)
    assert narrow.std() < wide.std() / 3


def test_the_square_preset_has_the_square_plan_s_spectrum_and_the_wide_plan_s_mean_load(case):
    wide, square = (
        Wind.on(SwayBuilding(**PRESETS["building"][f"steel-60-{name}"]), case().load)
        for name in ("symmetric", "square")
    )
    constants = square.crosswind_sigma, square.strouhal, square.bandwidth
    assert constants == pytest.approx((0.1572, 0.0901, 0.2806), abs=1e-4)
    assert square.mean_force() == pytest.approx(wide.mean_force())


@pytest.mark.parametrize(("speed", "ratio"), [(60, 0.0069), (80, 0.0092)])
def test_aerodynamic_damping_is_that_of_the_quasi_steady_drag(solve, case, speed, ratio):
    result = solve(case(load={"speed": speed, "aerodynamic_damping": True}))
    added = result.metrics["aerodynamic_damping_y"]
    assert (result.metrics["aerodynamic_damping_x"], added) == pytest.approx((0, ratio), abs=5e-5)
    by_hand = solve(case({"damping_y": 0.01 + added}, load={"speed": speed}))
    np.testing.assert_equal(result.samples, by_hand.samples)


@pytest.mark.parametrize(("direction", "axis", "other"), [(0, "y", "x"), (270, "x", "y")])
def test_a_storm_s_aerodynamic_damping_acts_along_the_wind(solve, case, direction, axis, other):
    load = {"kind": "pod", "speed": 60, "direction": direction, "aerodynamic_damping": True}
    ours = case({"stories": 500}, load=load, sampling={"samples": 1})
    metrics, index = solve(ours).metrics, "xy".index(axis)
    critical = 2 * ours.building.stiffness[index] / (2 * np.pi * ours.building.frequency[index])
    drag = 2 * velocity_pressure(60) / 60 * 45.72 * 182.88 * 1.3 / (0.25 + 2 * 1.03 + 1)
    assert metrics[f"aerodynamic_damping_{axis}"] == pytest.approx(drag / critical, rel=1e-3)
    assert metrics[f"aerodynamic_damping_{other}"] == 0


@pytest.mark.parametrize("length", [4, 6, 10, 48, 250, 7200])
def test_the_transform_of_a_pack_is_numpy_s(length):
    lines = np.random.default_rng(length).normal(size=(2, WIDTH, 2 * (length // 4))).view(complex)
    values = new_rows(length, 2)
    fourier.synthesize(lines, *fourier.plan(length), new_rows(2, length), values, 1)
    expected = np.fft.irfft(np.pad(lines, ((0, 0), (0, 0), (1, 0))), length, norm="forward")
    np.testing.assert_allclose(values[:, 1].transpose(1, 2, 0), expected, atol=1e-11)
    assert not values[:, 0].any()
