"""Tables of named columns, from text, workbooks and Parquet files."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import collecting
from windbook.solvers.readers import read_columns, read_sheets
from windbook.solvers.readers.measures import measure

CLEAN = "case,speed [mph],drift,shear (kN),note\nA 1,50,,1.5,\nB,60,0.02,2.5,twice\n007,70,n/a,,x\n"


def file(content):
    return InputFile.from_bytes(content.encode() if isinstance(content, str) else content, "results")


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


FRAME = pd.read_csv(io.StringIO(CLEAN), dtype={"case": str})
CELLS = [list(FRAME.columns), *FRAME.astype(object).where(FRAME.notna(), None).to_numpy().tolist()]
SAME = {
    "clean": (CLEAN, 2),
    "semicolons, decimal commas": (CLEAN.replace(",", ";").replace(".", ","), 2),
    "tabs, UTF-16": (CLEAN.replace(",", "\t").encode("utf-16"), 2),
    "declared separator": ("sep=;\n" + CLEAN.replace(",", ";"), 3),
    "titles and settings": ("Tower A,,,,\nScale,400\n\n# by the lab\n" + CLEAN, 6),
    "commented names": ("# " + CLEAN, 2),
    "totals and a footer": (CLEAN + "\nMean,60,0.02,2,\nMade by the lab\n", 2),
    "margins": ("," + CLEAN.replace("\n", ",,\n,"), 2),
    "row of units": (CLEAN.replace(" [mph]", "").replace(" (kN),note", ",note\nText,mph,Unitless,KN"), 3),
    "wrapped name": (CLEAN.replace("speed [mph]", '"speed\n[mph]"'), 3),
    "Markdown": (
        "|"
        + CLEAN.replace(",", " | ").replace("note\n", "note\n---|---|---|---|---\n").replace("\n", "|\n|"),
        3,
    ),
    "workbook": (workbook(Notes=[["Tested in May"]], Results=[["Tower A"], [], *CELLS]), 4),
    "Parquet": (FRAME.to_parquet(), 1),
}


@pytest.mark.parametrize(("content", "first"), SAME.values(), ids=SAME)
def test_numbers_words_and_blanks_in_any_mixture(content, first):
    with collecting() as notices:
        table = read_columns(file(content))
        shear, unit = table.in_si("shear")
        drift = table.in_si("drift")[0]
    assert [column.name for column in table.columns] == ["case", "speed", "drift", "shear", "note"]
    assert (table.numeric, table.lines.tolist(), notices) == ([1, 2, 3], [first, first + 1, first + 2], [])
    assert (table.text("case"), table.text("note")) == (["A 1", "B", "007"], ["", "twice", "x"])
    assert table.column("speed", "speed") == pytest.approx(0.44704 * np.array([50, 60, 70]))
    assert (shear.tolist(), unit) == (pytest.approx([1500, 2500, np.nan], nan_ok=True), "N")
    assert drift == pytest.approx([np.nan, 0.02, np.nan], nan_ok=True)


def test_a_long_table_keeps_its_lines_and_names_a_word_among_its_numbers():
    rows = [f'"a, {row}",{row}.5' for row in range(45_000)]
    rows[44_000] = '"two\nlines",diverged'
    table = read_columns(file("label,peak\n" + "\n".join(rows)))
    with collecting() as notices:
        peaks, _ = table.in_si("peak")
    assert np.array_equal(np.delete(peaks, 44_000), np.delete(np.arange(45_000) + 0.5, 44_000))
    assert (table.lines[-1], table.text(0)[44_000]) == (45_002, "two\nlines")
    assert "line 44002: column peak holds 'diverged'" in notices[0].text


def test_a_row_with_more_numbers_than_names_is_refused():
    with pytest.raises(InputError, match="line 3 has 3 cells under 2 names"):
        read_columns(file("a,b\n1,2\n3,4,5\n6,7\n8,9\n"))


MASSES = [
    ["TABLE:  Mass Summary by Diaphragm"],
    ["Story", "Mass X", "Mass Moment of Inertia", "X Mass Center"],
    [None, "ton", "ton-m²", "mm"],
    ["Story2", 1.5, 30, 250],
    ["1", 2.5, 40, 500],
]
PERIODS = [
    ["TABLE:  Modal Periods And Frequencies"],
    ["Case", "Mode", "Period", "Frequency", "CircFreq", "Eigenvalue"],
    ["Text", "Unitless", "Sec", "Cyc/sec", "rad/sec", "rad2/sec2"],
    ["Modal", 1, 2, 0.5, np.pi, np.pi**2],
]
AS_TEXT = "\n".join(
    ",".join("" if cell is None else str(cell) for cell in row) for row in [*MASSES, [], *PERIODS]
)


@pytest.mark.parametrize("content", [workbook(Masses=MASSES, Empty=[], Periods=PERIODS), AS_TEXT])
def test_exports_of_etabs_and_sap2000(content):
    masses, periods = read_sheets(file(content)).values()
    assert (masses.title, masses.text("Story")) == ("Mass Summary by Diaphragm", ["Story2", "1"])
    assert masses.column("Mass X", "mass").tolist() == [1500, 2500]
    assert masses.column("Mass Moment of Inertia", "inertia").tolist() == [30_000, 40_000]
    assert [periods.column(name, "frequency")[0] for name in ("Frequency", "CircFreq")] == pytest.approx(
        [0.5, 0.5]
    )
    assert read_columns(file(content), "modal periods and frequencies").column("Period", "time") == [2]


@pytest.mark.parametrize(
    ("unit", "factor", "si"),
    [
        ("kN-m", 1e3, "N m"),
        ("Newton Meter", 1, "N m"),
        ("kip-s²/in", 175126.835, "kg"),
        ("tf.s2/cm", 980665, "kg"),
        ("N/mm^2", 1e6, "Pa"),
        ("mm s⁻²", 1e-3, "m/s^2"),
        ("milli-g", 9.80665e-3, "m/s^2"),
        ("0.1 m/s", 0.1, "m/s"),
        ("10³ kN", 1e6, "N"),
        ("KN/m", 1e3, "N/m"),
        ("1/s", 1, "Hz"),
        ("Radians", 1, "rad"),
    ],
)
def test_compound_units(unit, factor, si):
    assert (measure(unit).factor, measure(unit).si_unit) == (pytest.approx(factor), si)


@pytest.mark.parametrize("unit", ["ton", "mn", "x1000", "5 m", "m/", "", "(kN m)^2", "K"])
def test_what_is_not_surely_a_unit_has_no_measure(unit):
    assert measure(unit) is None


def test_a_doubtful_unit_stays_as_written():
    table = read_columns(file("drift_min,sway_in,height_m,angle (deg),cost [EUR]\n1,2,3,4,5\n"))
    with collecting() as notices:
        found = [(values[0], unit) for values, unit in map(table.in_si, range(5))]
    assert found == [(1, ""), (2, ""), (3, "m"), (4, "deg"), (5, "EUR")]
    assert [notice.text.split()[2] for notice in notices] == ["sway_in", "cost"]


def test_someone_elses_table_of_results(outside_file):
    table = read_columns(InputFile.from_path(outside_file("data/tall_building_periods.csv")))
    heights, unit = table.in_si("building_height_m")
    assert (len(heights), unit, table.text("model_id")[0]) == (1333, "m", "SW-1")
    assert (heights.mean(), heights.std(ddof=1)) == pytest.approx((134.806, 32.172), abs=5e-4)


def test_a_sheet_that_cannot_be_read_is_named_and_spoils_no_other():
    book = openpyxl.Workbook()
    sheets = {"Good": [["a", "b"], [1, 2], [3, 4]], "Mixed": [["a", "b"], ["1,5", 2], ["2.5", 4]]}
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    (table,) = read_sheets(InputFile.from_bytes(stream.getvalue(), "book")).values()
    with collecting() as notices:
        table.report()
    assert ["sheet Mixed: left out" in notice.text for notice in notices] == [True]
