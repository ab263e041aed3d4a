"""Hazard curves against SciPy's distributions and published fits."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

from windbook.api import fit_hazard
from windbook.solvers.base.errors import InputError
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


@pytest.mark.parametrize(("name", "gust"), [("east_sale.dat", 38.19), ("jeddah_airport.dat", 40.12)])
def test_fifty_year_gusts_of_two_stations(outside_file, name, gust):
    assert fit_hazard(outside_file(f"data/{name}")).speeds([50]).speed[0] == pytest.approx(gust, abs=0.005)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("30\n25\n28\n", {}),
        ("2001 30\n2002 25\n2005 28\n", {}),
        ("1,25\n2,28\n3,30\n", {}),
        ("date;Gust (km/h);direction\n3 Jan 2001;108;270\n9 May 2002;90;180\n1 Feb 2003;100,8;90\n", {}),
        ("year,v\n2001,54\n2002,45\n2003,50.4\n", {"unit": "km/h", "factor": 2}),
    ],
)
def test_annual_maxima_are_found(fit, text, options):
    scale, location = np.polyfit(-np.log(-np.log([0.25, 0.5, 0.75])), [25, 28, 30], 1)
    assert fit(text, **options).parameters == pytest.approx({"location": location, "scale": scale})


def test_unnamed_pairs_are_fitted_with_weibull(fit):
    assert fit("50,40\n700,50\n").speeds([50, 700]).speed.tolist() == pytest.approx([40, 50])
    assert fit("50,40\n700,50\n").distribution == "weibull"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("year,v\n2001,30\n2002,-999\n2003,28\n", {}, "line 3: -999 m/s is not a plausible"),
        ("year,v\n2001,30\n2001,25\n2003,28\n", {}, "line 3: the year 2001 appears twice"),
        ("year,v\n2001,30\n2002,25\n", {}, "at least 3"),
        ("year,v\n2001,30\n2002,30\n2003,30\n", {}, "speeds that rise"),
        ("year,a,b\n2001,30,2\n2002,25,5\n2003,28,3\n", {}, "name the column of wind speeds"),
        ("31,4\n29,8\n33,1\n", {}, "neither years nor rising"),
        ("MRI,v\n1,20\n50,40\n", {}, "line 2: a mean recurrence interval"),
        ("v [mph]\n60\n70\n80\n", {"unit": "knots"}, "states mph, not knots"),
    ],
)
def test_bad_speeds_are_named(fit, text, options, message):
    with pytest.raises(InputError, match=message):
        fit(text, **options)
