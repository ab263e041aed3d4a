"""Hazard curves against SciPy's distributions and published fits."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

from windbook.api import fit_hazard
from windbook.solvers.wind.hazard.curves import Gumbel, Hazard, Weibull

PAIRS = [
    (Weibull(1.685, 17.36), stats.weibull_min(1.685, scale=17.36)),
    (Gumbel(28, 2.7), stats.gumbel_r(28, 2.7)),
]
INTERVALS = np.array([300, 700, 1700, 3000, 1e4, 1e5, 1e6])


@pytest.fixture
def fit(tmp_path):
    def from_text(text, **options):
        (tmp_path / "speeds.csv").write_text(text)
        return fit_hazard(tmp_path / "speeds.csv", **options)

    return from_text


@pytest.mark.parametrize(("curve", "peer"), PAIRS)
def test_curves_match_scipy_into_the_far_tail(curve, peer):
    speeds, chances = np.array([24.0, 40, 70, 150]), np.array([0.9, 1e-3, 1e-15])
    assert curve.cdf(speeds) == pytest.approx(peer.cdf(speeds))
    assert curve.density(speeds) == pytest.approx(peer.pdf(speeds), rel=1e-10, abs=0)
    assert curve.exceedance(speeds) == pytest.approx(peer.sf(speeds), rel=1e-10, abs=0)
    assert curve.exceedance(40, 50) == pytest.approx(1 - peer.cdf(40) ** 50)
    assert curve.speed_at(1 / chances) == pytest.approx(peer.isf(chances))
    assert curve.exceedance(curve.speed_exceeded(chances, 50), 50) == pytest.approx(chances, rel=1e-10, abs=0)


@pytest.mark.parametrize(("curve", "peer"), PAIRS)
def test_a_fit_recovers_the_curve_of_its_points(curve, peer, fit):
    rows = "".join(f"{peer.isf(1 / interval) / 0.44704},{interval}\n" for interval in INTERVALS)
    found = fit("Gust (mph),MRI (years)\n" + rows, distribution=type(curve).__name__.lower())
    assert found.parameters == pytest.approx(vars(curve))


def test_the_two_storms_of_li_chuang_and_spence():
    curve = Hazard(intervals=(10981, 8917), speeds=(65.22, 64.35)).curve
    assert (curve.shape, curve.scale) == pytest.approx((1.685, 17.36), rel=3e-4)


@pytest.mark.parametrize(
    "keys",
    [{"shape": 2}, {"scale": 9, "shape": 2, "location": 1}, {"intervals": (10, 50), "speeds": (30, 20)}],
)
def test_a_table_must_describe_one_curve(keys):
    with pytest.raises(ValidationError):
        Hazard(**keys)
