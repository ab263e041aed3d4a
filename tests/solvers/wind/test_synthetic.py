"""The spectral representation, the synthetic field and tabulated spectra."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.integrate import quad

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import InputFile
from windbook.solvers.wind import spectral
from windbook.solvers.wind.exposure import band_edges, transfer
from windbook.solvers.wind.pod import synthetic
from windbook.solvers.wind.pod.load import Exposure, PodLoad

Z = 20.0 * np.arange(1, 7)
TOWER = Exposure(tuple(Z), 30.0)
REFERENCE = 0.5 * 1.25 * 40**2 * 30 * np.array([20, 20, 20, 20, 20, 10]) * np.sqrt(Z / 120)


def pod(**keys):
    return PodLoad(**{"kind": "pod", "speed": 40, **keys})


def tabulated(text, **keys):
    return pod(spectrum_file=InputFile.from_bytes(text.encode(), "spectra.csv"), **keys)


def test_the_inverse_fft_is_the_sum_of_cosines():
    amplitude, phase = np.random.default_rng(0).uniform(0, 6, (2, 3, 7))
    for steps in (15, 16):
        angle = 2 * np.pi * np.arange(1, 8)[:, None] * np.arange(steps + 1) / steps
        direct = np.sum(amplitude[..., None] * np.cos(angle + phase[..., None]), axis=1)
        assert spectral.superpose(amplitude * np.exp(1j * phase), steps) == pytest.approx(direct)


def test_lines_never_alias():
    assert spectral.frequencies(8, 0.5, highest=100).tolist() == [0.25, 0.5, 0.75]
    with pytest.raises(InputError, match="alias"):
        spectral.superpose(np.ones(4, complex), 8)


@pytest.mark.parametrize("field", range(3))
def test_spectra_have_unit_area(field):
    area = quad(lambda f: synthetic.spectra(np.array(f), 40, 30)[field], 0, np.inf, limit=200)[0]
    assert area == pytest.approx(1, abs=2e-3)


@pytest.mark.slow
def test_storms_have_the_fields_covariance():
    storms = np.concatenate(
        [pod(direction=270, modes=6).storm(TOWER, 1, i, 3600, 0.1) for i in range(40)], -1
    )
    assert storms[0].mean(axis=1) == pytest.approx(1.3 * REFERENCE, rel=1e-4)
    sigma = np.outer([0.25, 0.15, 0.03 * 30], REFERENCE).ravel()
    expected = np.kron(np.eye(3), np.exp(-np.abs(Z[:, None] - Z) / 60))
    # The band up to 4 Hz holds 98% of the alongwind variance, and sampling adds about 1%.
    assert np.cov(storms.reshape(18, -1)) / np.outer(sigma, sigma) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    ("direction", "towards"), [(0, (0, -1)), (90, (-1, 0)), (-90, (1, 0)), (210, (0.5, 0.75**0.5))]
)
def test_the_wind_blows_from_its_azimuth(direction, towards):
    mean = pod(direction=direction).storm(TOWER, 1, 0, 100, 0.5)[..., :-1].mean(axis=-1).sum(axis=1)
    assert mean / (1.3 * REFERENCE.sum()) == pytest.approx([*towards, 0], abs=1e-12)


def test_ramps_factor_and_mean_leave_the_phases_alone():
    plain = pod().storm(TOWER, 1, 0, 100, 0.5)
    envelope = np.interp(0.5 * np.arange(201), [0, 20, 80, 100], [0, 1, 1, 0])
    assert pod(ramp=20, factor=1.5).storm(TOWER, 1, 0, 100, 0.5) == pytest.approx(1.5 * envelope * plain)
    assert np.ptp(plain - pod(mean=False).storm(TOWER, 1, 0, 100, 0.5), axis=-1).max() < 1e-6


def test_a_storm_depends_on_seed_and_sample_but_not_on_the_step():
    storm = pod(cutoff=0.9).storm(TOWER, 1, 0, 100, 0.5)
    assert pod(cutoff=0.9).storm(TOWER, 1, 0, 100, 0.1)[..., ::5] == pytest.approx(storm, abs=1e-6)
    for seed, sample in ((2, 0), (1, 1)):
        assert not np.allclose(pod(cutoff=0.9).storm(TOWER, seed, sample, 100, 0.5), storm)


def test_generalized_forces_are_the_floor_forces_projected():
    shapes, load = np.array([Z / 120, (Z / 120) ** 2, np.ones(6)]), pod(direction=30, ramp=5)
    floors = load.storm(TOWER, 1, 0, 100, 0.5)
    assert load.storm(TOWER, 1, 0, 100, 0.5, shapes) == pytest.approx(np.einsum("af,aft->at", shapes, floors))


def test_full_coherence_and_more_modes_than_floors():
    storm = pod(modes=50).storm(Exposure(tuple(Z), 1e17), 1, 0, 100, 0.5)
    assert np.corrcoef(storm[1]).min() == pytest.approx(1)


def test_transfer_keeps_totals_and_equal_levels():
    five, eight = band_edges(np.arange(1, 6), 5), band_edges(3 * np.arange(1, 9), 24)
    assert transfer(five, 7 * five) == pytest.approx(np.eye(5))
    assert transfer(five, eight) @ np.diff(five) == pytest.approx(np.diff(eight) * 5 / 24)
    assert transfer(eight, five).sum(axis=0) == pytest.approx(1)


ONE_FLOOR = Exposure((10.0,), 20.0)
ONE_FLOOR_FORCE = 0.5 * 1.25 * 40**2 * 20 * 5


def line_variances(load, axis):
    return (
        2 * np.abs(np.fft.rfft(load.storm(ONE_FLOOR, 1, 0, 100, 0.05)[axis, 0, :-1], norm="forward")[1:]) ** 2
    )


def test_a_tabulated_peak_narrower_than_the_lines_keeps_its_variance():
    load = tabulated("frequency,crosswind\n0.302,0\n0.303,7\n0.304,0\n", acrosswind_rms=0.4)
    variances = line_variances(load, 0)
    assert (variances[29], variances.sum()) == pytest.approx([(0.4 * ONE_FLOOR_FORCE) ** 2] * 2)
    assert line_variances(load, 1) == pytest.approx(line_variances(pod(), 1), abs=1e-6)


def test_a_reduced_spectrum_moves_with_the_speed():
    text = "reduced frequency,torque\n0.099,0\n0.1,1\n0.101,0\n"
    assert [line_variances(tabulated(text, speed=speed), 2).argmax() + 1 for speed in (40, 60)] == [20, 30]


@pytest.mark.parametrize(
    "text",
    [
        "crosswind,Frequency (Hz)\n1,0.1\n5,0.2\n2,0.4\n",
        "source,f,crosswind,remarks\nrun A,0.1,1,\nrun A,0.2,5,peak\nrun B,0.4,2,end\n",
    ],
)
def test_spectra_may_come_in_any_order_and_with_remarks(text):
    plain = tabulated("frequency,crosswind\n0.1,1\n0.2,5\n0.4,2\n")
    assert np.array_equal(line_variances(tabulated(text), 0), line_variances(plain, 0))


def test_a_spectrum_with_a_unit_is_that_of_the_base_shear():
    load = tabulated("f [Hz],alongwind [kN^2/Hz]\n0.1,9\n1.1,9\n")
    variance = np.mean([load.storm(TOWER, 1, i, 600, 0.25)[1].sum(axis=0).var() for i in range(10)])
    assert variance == pytest.approx(9e6, rel=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f,alongwind\n0.2,1\n0.1,1\n", "line 3: column f must hold"),
        ("f,alongwind\n0.1,1\n0.2,-1\n", "line 3: a spectrum cannot be negative"),
        ("f,alongwind,torque\n0.1,1,\n0.2,1,\n", "column torque has no values"),
        ("f,torque,alongwind\n0.1,,1\n0.2,,1\n", "line 2: column torque is empty"),
        ("f,a,b\n0.1,1,1\n0.2,1,1\n", "under those names"),
        ("f,torque [kN]\n0.1,1\n0.2,1\n", "not a unit of moment spectrum"),
        ("f,torque\n0.1,0\n0.2,0\n", "zero throughout"),
    ],
)
def test_bad_spectra_are_refused(text, message):
    with pytest.raises(ValidationError, match=f"spectrum_file: .*{message}"):
        tabulated(text)
