"""Fixed amplitudes give every storm one variance, and Gaussian ones the scatter of a Gaussian process."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from windbook.solvers.wind.amplitudes import phasors, review_amplitudes
from windbook.solvers.wind.exposure import Exposure
from windbook.solvers.wind.pod.load import PodLoad

MODEL = Path(__file__).parents[2] / "released" / "wind-model.npz"
EXPOSURE = Exposure((50.0, 100.0, 150.0), 30.0)


def test_gaussian_phasors_are_two_independent_normals_with_the_fixed_ones_phases():
    fixed, gaussian = (phasors(kind, 3, "stream", 5, 20_000) for kind in ("fixed", "gaussian"))
    np.testing.assert_allclose(gaussian / np.abs(gaussian), fixed, atol=1e-12)
    for part in (gaussian.real, gaussian.imag):
        assert stats.kstest(np.sqrt(2) * part, "norm").pvalue > 0.01
    assert abs(np.corrcoef(gaussian.real**2, gaussian.imag**2)[0, 1]) < 0.03


@pytest.mark.parametrize("keys", [{}, {"model": str(MODEL)}])
def test_each_line_of_a_gaussian_storm_has_an_exponential_power_of_the_same_mean(keys):
    def powers(amplitudes):
        load = PodLoad(kind="pod", speed=40, amplitudes=amplitudes, modes=1, **keys)
        storms = [load.storm(EXPOSURE, 1, sample, 20, 0.25, np.ones((3, 3)))[1, :-1] for sample in range(150)]
        return np.abs(np.fft.rfft(storms)[:, 1:12]) ** 2

    fixed, gaussian = powers("fixed"), powers("gaussian")
    relative = gaussian / fixed.mean(axis=0)
    assert (relative.mean(), relative.std()) == pytest.approx((1, 1), rel=0.1)
    assert (fixed / fixed.mean(axis=0)).std() < 0.85


@pytest.mark.parametrize("keys", [{"direction": 30}, {"model": str(MODEL)}])
def test_the_mean_forces_are_a_storm_s_average(keys):
    load = PodLoad(kind="pod", speed=40, factor=1.5, amplitudes="gaussian", **keys)
    average = load.storm(EXPOSURE, 1, 0, 20, 0.25)[..., :-1].mean(axis=-1)
    np.testing.assert_allclose(load.mean_forces(EXPOSURE), average, atol=1e-6 * np.abs(average).max())
    assert average.any()


def test_only_probabilities_of_fixed_amplitudes_get_a_notice():
    fixed, gaussian = (PodLoad(kind="pod", speed=40, amplitudes=kind) for kind in ("fixed", "gaussian"))
    assert [notice.code for notice in review_amplitudes(fixed, True)] == ["fixed-amplitudes"]
    assert not [*review_amplitudes(fixed, False), *review_amplitudes(gaussian, True)]
