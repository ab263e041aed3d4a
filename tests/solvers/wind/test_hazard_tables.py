"""`wind hazard` tells what a table is from evidence, and gives the clean table's curve or a message."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

from windbook.api import fit_hazard
from windbook.solvers.base.errors import InputError
from windbook.solvers.base.notices import collecting

INTERVALS, SPEEDS = np.array([10, 50, 300, 700, 1700]), np.array([34.0, 40.2, 47.4, 51.4, 55.0])
MAXIMA = [30, 25, 28]


@pytest.fixture
def fit(tmp_path):
    def from_text(text, **options):
        """The fit, and its notices by code."""
        (tmp_path / "speeds.csv").write_text(text, encoding="utf-8")
        with collecting() as notices:
            return fit_hazard(tmp_path / "speeds.csv", **options), {one.code: one.text for one in notices}

    return from_text


def gumbel(maxima):
    ranks = np.arange(1, len(maxima) + 1) / (len(maxima) + 1)
    scale, location = np.polyfit(stats.gumbel_r.ppf(ranks), np.sort(maxima), 1)
    return pytest.approx({"location": location, "scale": scale})


def table(header, *columns, row=None):
    rows = zip(*columns, strict=True)
    return (
        "\n".join([header, *(row.format(*cells) if row else ",".join(map(str, cells)) for cells in rows)])
        + "\n"
    )


def across(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


SAME_POINTS = {
    "intervals": table("MRI,Gust (m/s)", INTERVALS, SPEEDS),
    "a standard's labels": table("R,V (m/s)", INTERVALS, SPEEDS, row="V{},{}"),
    "days": table("Return period (days),V (m/s)", 365.25 * INTERVALS, SPEEDS),
    "with bounds": table("MRI,Lower (m/s),V (m/s),Upper (m/s)", INTERVALS, SPEEDS - 3, SPEEDS, SPEEDS + 4),
    "under a row of groups": table("When,What\nMRI,Gust (m/s)", INTERVALS, SPEEDS),
    "speeds first": table("Return level (m/s),Return period", SPEEDS, INTERVALS),
    "descending": table("T (years),Gust (m/s)", INTERVALS[::-1], SPEEDS[::-1]),
    "in no order": table("Years,Gust (m/s)", INTERVALS[[2, 0, 4, 1, 3]], SPEEDS[[2, 0, 4, 1, 3]]),
    "two units": table("Years,Gust (mph),Gust (m/s)", INTERVALS, (SPEEDS / 0.44704).round(), SPEEDS),
    "units in the intervals": table("MRI,Gust (m/s)", INTERVALS, SPEEDS, row="{} yr,{}"),
    "units in every cell": table("Case,Wind", INTERVALS, SPEEDS / 0.44704, row='"{:,}-year MRI",{} Vmph'),
    "months": table("Return period (months),v (m/s)", 12 * INTERVALS, SPEEDS),
    "probabilities": table("Annual exceedance probability,Gust (m/s)", 1 / INTERVALS, SPEEDS),
    "percentages": table("AEP (%),Gust (m/s)", 100 / INTERVALS, SPEEDS),
    "percent signs": table("AEP,Gust (m/s)", 100 / INTERVALS, SPEEDS, row="{}%,{}"),
    "odds": table("AEP,Gust (m/s)", INTERVALS, SPEEDS, row="1 in {},{}"),
    "non-exceedance": table("Non-exceedance probability,Gust (m/s)", 1 - 1 / INTERVALS, SPEEDS),
    "distribution function": table("F,Gust (m/s)", 1 - 1 / INTERVALS, SPEEDS),
    "in 50 years": table(
        "Probability of exceedance in 50 years,v (m/s)", 1 - (1 - 1 / INTERVALS) ** 50, SPEEDS
    ),
    "rates": table("Annual rate of exceedance,v (m/s)", -np.log1p(-1 / INTERVALS), SPEEDS),
    "sideways": across(["Return period", *INTERVALS], ["Gust (m/s)", *SPEEDS]),
    "intervals as names": across([f"{years}-year (m/s)" for years in INTERVALS], SPEEDS),
    "intervals as names, by site": across(
        ["Site", *(f"V{years} (m/s)" for years in INTERVALS)], ["A", *SPEEDS]
    ),
}


@pytest.mark.parametrize("text", SAME_POINTS.values(), ids=SAME_POINTS)
def test_intervals_and_probabilities_in_any_order_and_layout(fit, text):
    shape, intercept = np.polyfit(np.log(SPEEDS), np.log(np.log(INTERVALS)), 1)
    found, notices = fit(text)
    assert found.parameters == pytest.approx({"shape": shape, "scale": np.exp(-intercept / shape)})
    assert not notices


@pytest.mark.parametrize("columns", [(INTERVALS, SPEEDS), (SPEEDS, INTERVALS), (1 / INTERVALS, SPEEDS)])
def test_unnamed_pairs_are_told_by_their_order_with_a_notice(fit, columns):
    found, notices = fit(table("", *columns), unit="m/s")
    assert found.speeds([700]).speed[0] == pytest.approx(51.18, abs=0.005)
    assert list(notices) == ["hazard-inferred"]


SAME_MAXIMA = {
    "years": ("2001 30\n2002 25\n2005 28\n", {"unit": "m/s"}),
    "counted years": ("Year,v (m/s)\n1,30\n2,25\n3,28\n", {}),
    "years of two digits": ("yr,v (m/s)\n98,30\n99,25\n00,28\n", {}),
    "seasons": ("Winter,v (m/s)\n1998/99,30\n1999/00,25\n2000/01,28\n", {}),
    "dates": ("date;Gust (km/h);direction\n3 Jan 2001;108;270\n9 May 2002;90;180\n1 Feb 2003;100,8;90\n", {}),
    "said in the header": ("Annual maximum gust (m/s)\n30\n25\n28\n", {}),
    "said by the user": ("30\n25\n28\n", {"maxima": True, "unit": "m/s"}),
    "sideways": ("Year,2001,2002,2003\nGust (m/s),30,25,28\n", {}),
    "a unit and a factor": ("year,v\n2001,54\n2002,45\n2003,50.4\n", {"unit": "km/h", "factor": 2}),
    "implausible before the factor": ("year,v (m/s)\n2001,300\n2002,250\n2003,280\n", {"factor": 0.1}),
    "a legend": ("# FXX = Highest gust (in 0.1 m/s)\n# YYYY,FXX\n2001,300\n2002,250\n2003,280\n", {}),
    "another rate beside them": ("year,rain rate,v (m/s)\n2001,0.2,30\n2002,0.1,25\n2003,0.4,28\n", {}),
    "notes after the first rows": ("Year Gust\n2001 30 cyclone\n2002 25\n2003 28\n", {"unit": "m/s"}),
    "notes after most rows": ("Year Gust Note\n2001 30\n2002 25 hail\n2003 28 rain\n", {"unit": "m/s"}),
}


@pytest.mark.parametrize(("text", "options"), SAME_MAXIMA.values(), ids=SAME_MAXIMA)
def test_annual_maxima_are_known_by_evidence(fit, text, options):
    found, notices = fit(text, **options)
    assert (found.parameters, notices) == (gumbel(MAXIMA), {})
    assert "year's maximum" in found.description


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("30\n25\n28\n", {}),
        ("1,25\n2,28\n3,30\n", {}),
        ("Storm,10,40\nA,2.5,30.0\nB,2.7,25.0\nC,2.4,28.0\n", {"speed_column": 2}),
    ],
)
def test_speeds_that_are_only_like_maxima_get_a_notice(fit, text, options):
    found, notices = fit(text, unit="m/s", **options)
    assert found.parameters == gumbel(MAXIMA)
    assert "confirm with --maxima" in notices["hazard-inferred"]


def series(step, last="2004-12-31"):
    times = pd.date_range("2001-01-01", last, freq=step)
    return pd.Series((8 * np.random.default_rng(0).weibull(2, len(times))).round(2), times)


@pytest.mark.parametrize(
    ("step", "header", "spelling"),
    [
        ("D", "date", "%Y-%m-%d"),
        ("D", "date", "%d/%m/%Y"),
        ("D", "when", "%m/%d/%Y"),
        ("D", "Datum", "%d.%m.%y"),
        ("D", "YYYYMMDD", "%Y%m%d"),
        ("D", "date", '"%b %d, %Y"'),
        ("D", "Year,Month,Day", "%Y,%m,%d"),
        ("12h", "time", "%Y-%m-%dT%H:%M:%SZ"),
        ("12h", "time", "%Y%m%d%H"),
        ("12h", "date", "%m/%d/%Y %I:%M %p"),
        ("MS", "Month", "%Y-%m"),
        ("MS", "Month", "%b-%y"),
        ("MS", "date", "%d/%m/%Y"),
        ("MS", "year,month", "%Y,%B"),
        ("D", "year", "%Y"),
    ],
)
def test_a_series_gives_the_maxima_of_its_complete_years(fit, step, header, spelling):
    speeds = series(step, "2005-03-01")
    found, notices = fit(table(f"{header},wind (m/s)", speeds.index.strftime(spelling), speeds))
    assert found.parameters == gumbel(speeds.groupby(speeds.index.year).max()[:4])
    assert list(notices) == ["years-incomplete"]
    assert "left out: 2005 (" in notices["years-incomplete"]


def test_a_year_with_a_gap_is_kept_down_to_the_coverage(fit):
    speeds = series("D")
    speeds["2002-03-01":"2002-04-05"] = np.nan
    text = table("date,wind (m/s)", speeds.index.date, speeds).replace("nan", "")
    maxima = speeds.groupby(speeds.index.year).max()
    found, notices = fit(text)
    assert found.parameters == gumbel(maxima)
    assert "kept: 2002 (90%)" in notices["years-incomplete"]
    assert fit(text, coverage=0.95)[0].parameters == gumbel(maxima.drop(2002))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("timestamp,v (m/s)", lambda day, speed: f"{day.timestamp():.0f},{speed}"),
        ("time,v (m/s)", lambda day, speed: f"{1000 * day.timestamp():.0f},{speed}"),
        ("Date,Spd of Max Gust (m/s)", lambda day, speed: f"{day:%F},{'<9' if speed < 9 else speed}"),
        ("Time,v\nTS,Metres/Second\n,Max", lambda day, speed: f"{day},{speed}"),
        ("site,date,v (m/s)", lambda day, speed: f"{'Sale' if day.day > 1 else 'SALE.'},{day:%F},{speed}"),
    ],
    ids=["seconds", "milliseconds", "a threshold", "a logger", "a name typed in two ways"],
)
def test_the_habits_of_archives(fit, header, row):
    speeds = series("D")
    found, notices = fit("\n".join([header, *(row(*pair) for pair in speeds.items())]))
    assert (found.parameters, notices) == (gumbel(speeds.groupby(speeds.index.year).max()), {})


def test_several_measurements_a_day_are_pointed_out(fit):
    rows = (f"{day:%F},WSF5,{speed}\n{day:%F},TMAX,30" for day, speed in series("MS").items())
    text = "\n".join(["date,element,value (m/s)", *rows]).replace(",30", ",3")
    assert "for each element (TMAX, WSF5)" in fit(text)[1]["series-mixed"]


def test_great_storms_alone_and_speeds_out_of_order_are_pointed_out(fit):
    storms = table("year,v (m/s)", [1953, 1976, 1990], MAXIMA)
    assert "only 3 of the 38 years" in fit(storms)[1]["maxima-doubtful"]
    assert fit(storms, maxima=True)[1] == {}
    assert "falls from 49 to 43" in fit("MRI,v (m/s)\n10,34\n50,49\n100,43\n700,51\n")[1]["maxima-doubtful"]


def test_a_factor_in_a_title_is_pointed_out_until_one_is_given(fit):
    text = table("# multiply by 1.2\nyear,v (m/s)", range(2001, 2004), MAXIMA)
    assert (list(fit(text)[1]), fit(text, factor=1.2)[1]) == (["factor-ignored"], {})


def test_statistics_below_the_maxima_are_left_out(fit):
    found, notices = fit(table("year,v (m/s)", range(2001, 2004), MAXIMA) + "Mean,27.7\nStd. dev.,2.5\n")
    assert (found.parameters, notices) == (gumbel(MAXIMA), {})


def test_a_column_for_each_month(fit):
    speeds = series("MS").to_numpy().reshape(4, 12)
    names = pd.date_range("2001", periods=12, freq="MS").strftime("%b")
    found, notices = fit(
        across(["Year", *names], *([2001 + i, *row] for i, row in enumerate(speeds))), unit="m/s"
    )
    assert (found.parameters, notices) == (gumbel(speeds.max(axis=1)), {})


def test_a_few_dates_in_each_year_give_its_greatest_with_a_notice(fit):
    dates = [f"{year}-{month:02}-15" for year in (2020, 2021, 2022) for month in (1, 5, 9)]
    found, notices = fit(table("date,gust (m/s)", dates, [12, 31, 9, 27, 11, 14, 10, 13, 34]))
    assert found.speeds([700]).speed[0] == pytest.approx(57.64, abs=0.005)
    assert list(notices) == ["years-incomplete"]


@pytest.mark.parametrize("code", ["99.0", "999.9", "-9999", "0", "", "M", "n/a"])
def test_a_missing_maximum_is_named_and_left_out(fit, code):
    found, notices = fit(table("Year,Gust (m/s)", range(2001, 2005), [30, code, 25, 28]))
    assert found.parameters == gumbel(MAXIMA)
    assert "line 3" in notices["speeds-missing"]


def test_99_is_a_speed_among_others_like_it(fit):
    found, notices = fit(table("Year,Gust (km/h)", range(2001, 2004), [99, 85, 92]))
    assert (found.parameters, notices) == (gumbel(np.array([99, 85, 92]) / 3.6), {})


@pytest.mark.parametrize(
    ("header", "speeds"),
    [("Mean wind (m/s)", [6, 7, 8]), ("v (m/s)", [30, 25, 88]), ("v (m/s)", [3, 2.5, 2.8])],
)
def test_doubtful_maxima_get_a_notice(fit, header, speeds):
    assert list(fit(table(f"year,{header}", range(2001, 2004), speeds))[1]) == ["maxima-doubtful"]


def test_the_first_sheet_that_says_what_it_holds_is_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Height", 10])
    speeds = series("MS")
    sheets = {
        "Maxima": [("Year", "Gust (m/s)"), *zip(range(2001, 2004), MAXIMA, strict=True)],
        "Monthly": [("Month", "Gust (m/s)"), *speeds.items()],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "speeds.xlsx")
    with collecting() as notices:
        assert fit_hazard(tmp_path / "speeds.xlsx").parameters == gumbel(MAXIMA)
        monthly = fit_hazard(tmp_path / "speeds.xlsx", sheet="monthly")
    assert monthly.parameters == gumbel(speeds.groupby(speeds.index.year).max())
    assert [notice.text.partition(": ")[2] for notice in notices] == [
        "sheet Maxima was read, and not Monthly; give --sheet"
    ]


def test_an_interval_of_a_year_or_less_is_the_mean_time_between_storms(fit):
    found, _ = fit(table("year,v (m/s)", range(2001, 2004), MAXIMA))
    law = stats.gumbel_r(found.parameters["location"], found.parameters["scale"])
    with collecting() as notices:
        rows = found.speeds([0.1, 1, 50])
    assert rows.speed.tolist() == pytest.approx([*law.ppf(np.exp([-10, -1])), law.isf(1 / 50)])
    assert [notice.code for notice in notices] == ["interval-short"]
    with collecting() as notices:
        assert found.speeds([1.5]).speed[0] < rows.speed[1] < found.speeds([1.6]).speed[0]
    assert ["give 2.055" in notice.text for notice in notices] == [True]
    given = fit(table("MRI,v (m/s)", rows.interval, rows.speed), distribution="gumbel")[0]
    assert given.parameters == pytest.approx(found.parameters)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("year,v\n2001,30\n2002,-35\n2003,28\n", {}, "line 3: -35 m/s is not a plausible"),
        ("year,v\n2001,30\n2002,3l\n2003,28\n2004,29\n", {}, "line 3: column v holds '3l'"),
        ("year,v\n2001,30\n2001,25\n2003,28\n2004,29\n", {}, "line 3: the year 2001 appears twice"),
        ("year,v\n2001,30\n2002,25\n", {}, "at least 3"),
        ("year,v\n2001,30\n2002,30\n2003,30\n", {}, "speeds that rise"),
        ("year,a,b\n2001,30,2\n2002,25,5\n2003,28,3\n", {}, "name the column of wind speeds"),
        ("31,4\n29,8\n33,1\n", {}, "neither years nor rising"),
        ("MRI,v\n0,20\n50,40\n", {}, "line 2: column MRI holds '0'"),
        ("AEP,v\n10,20\n2,40\n", {}, "unless the header says %"),
        ("site,MRI,v\nA,10,20\nA,50,30\nB,10,25\nB,50,35\n", {}, "several speeds for one value"),
        ("station,year,v\nA,2001,20\nA,2002,30\nB,2001,25\nB,2002,35\n", {}, r"several stations \(A, B\)"),
        ("v [mph]\n60\n70\n80\n", {"unit": "knots"}, "states mph, not knots"),
        ("Gusts in mph\nyear,v\n2001,60\n2002,70\n2003,65\n", {}, "says 'mph'; give the unit"),
        ("height (m),v (m/s)\n10,25\n50,30\n200,35\n", {}, "does not say that it holds recurrence"),
        ("Direction,v (m/s)\n0,30\n90,33\n180,29\n", {}, "column Direction tells no year"),
        ("v (m/s),Frequency\n2,0.5\n4,0.3\n6,0.2\n", {}, "seems to describe all winds"),
        ("v (m/s),% of time exceeded\n2,80\n4,50\n6,20\n", {}, "seems to describe all winds"),
        ("MRI,q (kPa)\n10,0.3\n50,0.45\n", {"unit": "m/s"}, "is not a speed"),
        (
            table("day,v\nheight,80", series("MS").index.date, series("MS")),
            {},
            "line 2: column day holds 'height'",
        ),
        ("hour,v (m/s)\n1,25\n2,30\n3,28\n", {}, "column hour tells no year"),
        ("Daily gust (m/s)\n25\n30\n28\n", {}, "do not look like annual maxima"),
        (table("wind (m/s)", series("MS")), {}, "do not look like annual maxima"),
        (
            table("date,v (m/s)", series("D", "2001-12-31").index.date, series("D", "2001-12-31")),
            {},
            "gives 1 annual",
        ),
        ("date,v\n01/02/03,30\n02/02/02,25\n03/02/01,28\n", {}, "could come first or last"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else None,
)
def test_what_cannot_be_told_is_refused(fit, text, options, message):
    with pytest.raises(InputError, match=message):
        fit(text, **options)


@pytest.mark.parametrize(
    ("name", "options", "gust"),
    [
        ("east_sale.dat", {}, 38.19),
        ("jeddah_airport.dat", {}, 40.12),
        ("knmi_etmgeg_260.txt", {"speed_column": "FXX", "factor": 0.1}, 34.74),
        ("knmi_etmgeg_260.txt", {"speed_column": "FG", "unit": "0.1 m/s"}, 11.79),
        ("noaa_seattle_daily.csv", {}, 11.16),
    ],
)
def test_fifty_year_speeds_of_stations(outside_file, name, options, gust):
    found = fit_hazard(outside_file(f"data/{name}"), **options)
    assert found.speeds([50]).speed[0] == pytest.approx(gust, abs=0.005)
