"""Text tables as people save them give the clean file's numbers, or a message that names the cause."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import InputFile
from windbook.solvers.readers import read_table
from windbook.solvers.readers.text import decode_text

TIME, FORCE = [0.0, 0.5, 1.0], [1250.5, -2500.0, 0.25]
CLEAN = "time,Fx\n0,1250.5\n0.5,-2500\n1,0.25\n"
BODY = CLEAN.partition("\n")[2]
SPACED = BODY.replace(",", " ")


def read(content, channels=None):
    content = content.encode() if isinstance(content, str) else content
    return read_table(InputFile.from_bytes(content, "data"), channels)


SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": ("Böe à 20 °C\n" + CLEAN).encode("cp1252"),
    "Shift JIS": ("風洞実験の結果\n" + CLEAN).encode("cp932"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs that align": "time\tFx\n0\t\t1250.5\n0.5\t-2500\n1\t\t0.25\n",
    "spaces": "  time     Fx\n" + SPACED,
    "semicolons, decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "spaces, decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": 'time,Fx\n"0","1250,5"\n"0,5","-2500"\n"1","0,25"\n',
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "grouped thousands": 'time,Fx\n0,"1,250.5"\n0.5,"-2,500"\n1,0.25\n',
    "German thousands": "time;Fx\n0;1.250,5\n0,5;-2.500\n1;0,25\n",
    "French thousands": "time;Fx\n0;1\u202f250,5\n0,5;\u22122 500\n1;0,25\n",
    "title and comments": "Tower A, run 3\n\nSampling rate,2\n# by the lab\n" + CLEAN,
    "padded title": "Tower A,\n,\n" + CLEAN + ",\n,\n",
    "comment under the header": "time,Fx\n# run 3, second try\n" + BODY,
    "commented header": "Tower A\n# time Fx\n" + SPACED,
    "MATLAB comments": "% time Fx\n" + SPACED,
    "rule under the header": "time Fx\n---- ----\n" + SPACED,
    "Markdown": "| time | Fx |\n|---|---|\n| 0 | 1250.5 |\n| 0.5 | -2500 |\n| 1 | 0.25 |\n",
    "blank rows": CLEAN.replace("\n", "\n\n"),
    "letter case and spaces": " TIME , fx \n" + BODY.replace(",", " , "),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "margin": "," + CLEAN.replace("\n", "\n,"),
    "footer": CLEAN + "Mean,-416.4\nEnd of data\n",
    "footer under words": "site,time,Fx\nA,0,1250.5\nA,0.5,-2500\nB,1,0.25\nMean,0.5,-416.4\n",
    "full-width digits": CLEAN.replace("1250.5", "\uff11\uff12\uff15\uff10\uff0e\uff15"),
    "trailing comments": "time Fx\n0 1250.5 # first 2\n0.5 -2500\n1 0.25 ! last\n",
    "column of words": "site,time,Fx,note\nA,0,1250.5,gust 2\nA,0.5,-2500,\nB,1,0.25,\n",
    "pandas index": ",time,Fx\n0,0,1250.5\n1,0.5,-2500\n2,1,0.25\n",
    "Fortran exponents": "time Fx\n0.0D+00 1.2505D+03\n5.0d-1 -.25D4\n1.00000+000 2.50000-001\n",
    "Fortran columns that touch": "time Fx\n0.00E+00 1.2505E+03\n5.00E-01-2.5000E+03\n1.00E+00 2.5000E-01\n",
    "row of units": "time,Fx\nms,kN\n0,1.2505\n500,-2.5\n1000,0.00025\n",
    "bracketed row of units": "time Fx\n[s] [kN]\n0 1.2505\n0.5 -2.5\n1 0.00025\n",
    "partial row of units": "time,Fx\n,kN\n0,1.2505\n0.5,-2.5\n1,0.00025\n",
    "units in both rows": "time [s],Fx [kN]\nsec,KN\n0,1.2505\n0.5,-2.5\n1,0.00025\n",
    "units between spaces": "time (s) Fx (kN)\n0 1.2505\n0.5 -2.5\n1 0.00025\n",
    "wrapped header cells": '"time\n(s)","Fx\n(kN)"\n0,1.2505\n0.5,-2.5\n1,0.00025\n',
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_every_way_of_saving_gives_the_same_numbers(content):
    table = read(content)
    assert table.column("time", "time") == pytest.approx(TIME, rel=1e-14)
    assert table.column("Fx", "force") == pytest.approx(FORCE, rel=1e-14)


@pytest.mark.parametrize("name", [name for name, content in SAME.items() if isinstance(content, str)])
def test_long_files_agree_with_short_ones(name):
    """Long files are converted in bulk, by other parsers."""
    short, lines = read(SAME[name]), decode_text(SAME[name].encode(), "data").split("\n")
    first, last = short.lines[[0, -1]]
    long = read("\n".join(lines[: first - 1] + lines[first - 1 : last] * 500 + lines[last:]))
    assert np.array_equal(long.values, np.tile(short.values, 500), equal_nan=True)


@pytest.mark.parametrize(
    "content",
    [
        BODY,
        SPACED,
        "Tower A at 30 m/s\n" + SPACED,
        ",0,1\n" + "".join(f"{row},{line}\n" for row, line in enumerate(BODY.split())),
    ],
)
def test_a_file_needs_no_header(content):
    assert read(content).values[-2:].tolist() == [TIME, FORCE]


def test_channels_may_lie_in_rows():
    table = read("time,0,0.5,1\nFx [kN],1.2505,-2.5,0.00025\n", "rows")
    assert table.column("fx", "force") == pytest.approx(FORCE)


def test_one_column_with_decimal_commas():
    assert read("Gust (m/s)\n31,4\n29,8\n").values.tolist() == [[31.4, 29.8]]
    assert read("31,4\n29\n30,05\n").values.tolist() == [[31.4, 29, 30.05]]


@pytest.mark.parametrize(
    ("header", "quantity", "factor"),
    [
        *[
            (header, "force", 1e3)
            for header in ("F [kN]", "F(kN)", "F_kN", "F kN", "F/kN", "F in kN", "F (KN)")
        ],
        ("F [kips]", "force", 4448.2216152605),
        ("F [MN]", "force", 1e6),
        ("F [mN]", "force", 1e-3),
        ("F (top) [kN]", "force", 1e3),
        ("F_min", "force", 1.0),
        ("F [-]", "force", 1.0),
        ("M [kN·m]", "moment", 1e3),
        ("M_kNm", "moment", 1e3),
        ("M (kip-ft)", "moment", 1355.8179483314),
        ("u (mm)", "length", 1e-3),
        ("u_in", "length", 0.0254),
        ("v (mph)", "speed", 0.44704),
        ("v_km/h", "speed", 1 / 3.6),
        ("v_km_h", "speed", 1 / 3.6),
        ("v [kn]", "speed", 1852 / 3600),
        ("v (m s⁻¹)", "speed", 1.0),
        ("S [(kN m)^2/Hz]", "moment spectrum", 1e6),
    ],
)
def test_units_are_converted(header, quantity, factor):
    assert read(f"time,{header}\n0,2\n1,3\n").column(1, quantity) == pytest.approx([2 * factor, 3 * factor])


def test_a_lone_row_of_units_counts():
    table = read("in,kip\n1,2\n2,3\n")
    assert table.column(0, "length")[0] == 0.0254


REFUSED = {
    "unknown unit": ("time,Fx [furlong]\n0,1\n1,2\n", "'furlong' is not a unit of force"),
    "unit of something else": ("time,Fx [mm]\n0,1\n1,2\n", "'mm' is not a unit of force, but of length"),
    "tons": ("time,Fx_tons\n0,1\n1,2\n", "'tons' is not a unit"),
    "milli or mega": ("time,Fx [mn]\n0,1\n1,2\n", "could be mN or MN"),
    "unit in a comment": ("# forces in kN\ntime,Fx\n0,1\n1,2\n", "line 1 mentions kN"),
    "unit in a header that does not fit": ("time, drag force kN, etc\n0 1\n1 2\n", "line 1 mentions kN"),
    "NaN": ("time,Fx\n0,1\n\n1,NaN\n2,3\n", "line 4: column Fx holds 'NaN'"),
    "infinity": ("time,Fx\n0,1\n1,inf\n2,3\n", "line 3: column Fx holds 'inf'"),
    "empty cell": ("time,Fx\n0,1\n1,\n2,3\n", "line 3: column Fx is empty"),
    "typo in the first row": ("time,Fx\n0,1O\n1,2\n2,3\n", "line 2: column Fx holds '1O'"),
    "typo in the last row": ("time,Fx\n0,1\n1,2\n2,x\n", "line 4: column Fx holds 'x'"),
    "typo with no header": ("0.0s,1.5\n0.5,x\n1.0,2.5\n1.5,3\n", "line 2: column 1 holds 'x'"),
    "NaN first, beside words": ("site,Fx\nA,NaN\nA,2\nB,3\n", "line 2: column Fx holds 'NaN'"),
    "NaN last, beside words": ("site,Fx\nA,1\nA,2\nB,n/a\n", "line 4: column Fx holds 'n/a'"),
    "date with no value": (
        "date,Fx\n2001-03-04,\n2002-01-09,2\n2003-01-09,3\n",
        "line 2: column Fx is empty",
    ),
    "empty first, beside words": (
        "year,site,Fx\n1990,A,\n1991,A,2\n1992,B,3\n",
        "line 2: column Fx is empty",
    ),
    "empty last, beside words": ("year,site,Fx\n1990,A,1\n1991,A,2\n1992,B\n", "line 4: column Fx is empty"),
    "two units in two rows": ("time,Fx [kN]\ns,N\n0,1\n1,2\n", "'kN or N' is not a unit"),
    "unit in each cell": ("time,Fx\n0,1 kN\n1,2 kN\n", "holds '1 kN'.* any unit in the header"),
    "channels in rows": ("1.5," * 30_000, 'set channels to "rows"'),
    "two units": ("time,Force kip kN\n0,1\n1,2\n", "'kip kN' is not a unit"),
    "JSON under a comment": ('// run 3\n{"Fx": [1,\n2]}', "line 1, character 1"),
    "spreadsheet error": ("Fx,time\n1,0\n#DIV/0!,1\n2,3\n", "line 3: column Fx holds '#DIV/0!'"),
    "repeated header": (CLEAN + CLEAN, "line 5: column Fx holds 'Fx'"),
    "short row": ("time Fx Fy\n0 1 2\n1 2\n2 3 4\n", "line 3 has 2 cells"),
    "long row": ("time,Fx\n0,1.5\n1,2,5\n2,3.5\n3,4\n", "line 3 has 3 cells"),
    "two decimal marks": ("time;Fx\n0.5;1,5\n1.5;2,5\n", "decimal point in line 2"),
    "thousands or decimals": ("time\tFx\n0\t1,250\n1\t2,500\n", "line 2: in 1,250"),
    "one column or two": ("Gusts\n31,4\n29,8\n", "line 2: 31,4 may be one number"),
    "same name twice": ("time,Fx,Fx\n0,1,2\n1,2,3\n", "2 columns named 'Fx'"),
    "empty": ("", "holds no numbers"),
    "header only": ("time,Fx\n", "holds no columns of numbers"),
    "binary": (bytes(range(256)), "is not a text file"),
    "web page": ("<!DOCTYPE html><p>404</p>", "web page"),
    "old Excel": (b"\xd0\xcf\x11\xe0" + bytes(100), "save it as .xlsx"),
}


@pytest.mark.parametrize(("content", "message"), REFUSED.values(), ids=REFUSED)
def test_what_is_ambiguous_or_broken_is_named(content, message):
    with pytest.raises(InputError, match=message):
        table = read(content)
        table.column(table.find("Fx") if table.find("Fx") is not None else 1, "force")


def test_a_missing_column_lists_the_others():
    with pytest.raises(InputError, match="no column 'Fy'; its columns are time, Fx"):
        read(CLEAN).column("Fy")


def test_a_column_with_a_name_and_no_values_is_called_empty():
    with pytest.raises(InputError, match=r"column Fy \[kN\] has no values"):
        read("time,Fx,Fy [kN]\n0,1,\n1,2,\n").column("fy")


def test_a_bad_cell_deep_in_a_long_file_is_found_and_spoils_no_other_column():
    lines = [f"{row},{row}.5,{-row}" for row in range(150_000)]
    lines[140_000] = "140000,oops,-140000"
    table = read("t,a,b\n" + "\n".join(lines))
    assert np.array_equal(table.column("b"), -np.arange(150_000))
    with pytest.raises(InputError, match="line 140002: column a holds 'oops'"):
        table.column("a")


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 3), min_size=1, max_size=8),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", "."), ("  ", ",")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.booleans(),
)
def test_numbers_survive_exactly(rows, dialect, encoding, named):
    delimiter, decimal = dialect
    lines = [delimiter.join(f"{value:.17e}".replace(".", decimal) for value in row) for row in rows]
    text = "\r\n".join([delimiter.join(["Zeit", "Böe", "Fy"])] * named + lines)
    assert read(text.encode(encoding)).values.T.tolist() == [list(row) for row in rows]


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.text(alphabet='0123456789.,;\t \n\n\n"#-eEx[]()', max_size=40), st.sampled_from([None, "rows"]))
def test_any_text_is_read_or_refused_for_a_reason(text, channels):
    try:
        table = read(text, channels)
    except InputError as error:
        assert error.__cause__ is None
    else:
        assert np.isfinite(table.values).any() or "e" in text.lower()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_campaign_text_from_windows_editors(encoding):
    text = 'file = "données du vent/öl.csv"\n'
    assert decode_text(text.replace("\n", "\r\n").encode(encoding), "campaign.toml") == text
