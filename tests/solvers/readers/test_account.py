"""Each part of a file is used, known to be irrelevant, or reported."""

import io
import json
import re
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
import workbooks
from scipy.io import savemat

from windbook import api
from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import collecting
from windbook.solvers.readers import read_table, table
from windbook.solvers.readers.toml import parse_toml
from windbook.solvers.wind.record import RecordSource, read_forces

LOADS = [1.5, 2.5, 3.5, 2.5]


def file(content):
    content = json.dumps(content) if isinstance(content, dict | list) else content
    return InputFile.from_bytes(content.encode() if isinstance(content, str) else content, "data")


def record(content, **keys):
    """The step, each level's mean, and the notices."""
    with collecting() as notices:
        kept, forces = read_forces(RecordSource(file(content), **keys or {"x": "Fx"}))
    return pytest.approx((kept.step, *forces.sum(axis=0).mean(axis=1))), notices


def csv(header, above="", below=""):
    count = header.split("\n")[0].count(",")
    return (
        above
        + header
        + "".join(f"\n{20 * row}" + f",{load}" * count for row, load in enumerate(LOADS))
        + below
    )


def saved(save, *arguments, **options):
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


def hdf5(stream, **attributes):
    with h5py.File(stream, "w") as file:
        file.attrs["dt"] = 20.0
        file.create_dataset("Fx", data=LOADS).attrs.update(attributes)


def workbook(stream, **sheets):
    workbooks.workbook(stream, sheets)


def matlab_73(stream, sparse=False):
    with h5py.File(stream, "w", userblock_size=512) as file:
        file["data"] = np.array([[0, 20, 40, 60], LOADS])
        for key, words in (("names", ["t", "Fx"]), ("units", ["ms", "kN"])):
            cells = [file.create_dataset(f"#refs#/{word}", data=[[ord(c)] for c in word]) for word in words]
            file.create_dataset(key, data=[[cell.ref for cell in cells]], dtype=h5py.ref_dtype)
            for item, kind in ((file[key], "cell"), *((cell, "char") for cell in cells)):
                item.attrs["MATLAB_class"] = np.bytes_(kind)
        for key in ("K", "M") * sparse:
            file[f"{key}/jc"] = np.arange(99)
            file[key].attrs["MATLAB_sparse"] = 98
    stream.seek(0)
    stream.write(b"MATLAB 7.3")


def open_document(stream):
    def cell(value):
        kind = 'string"' if isinstance(value, str) else f'float" office:value="{value}"'
        return f'<table:table-cell office:value-type="{kind}><text:p>{value}</text:p></table:table-cell>'

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in ROWS)
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="A">{rows}</table:table>')


def annotated(stream, number_format="General", comment=None):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.active["B2"].number_format = number_format
    book.active["B1"].comment = comment and openpyxl.comments.Comment(comment, "")
    book.save(stream)


def labview(unit, times=("", ""), segments=1):
    segment = (
        f"\nChannels\t1\nSamples\t2\nY_Unit_Label\t{unit}\nX_Dimension\tTime\nX0\t0,0E+0\nDelta_X\t2,5E-1\n"
        f"***End_of_Header***\nX_Value\tFx\tComment\n{times[0]}\t1,5\n{times[1]}\t3,5\n"
    )
    return "LabVIEW Measurement\t\nDecimal_Separator\t,\n***End_of_Header***\n" + segment * segments


def event(load=(), **keys):
    pattern = [{"timeSeries": "a", "floor": "1", "dof": 1, **dict(load)}]
    series = [{"name": "a", "data": LOADS}]
    return {"units": {"force": "kN"}, "dT": 20, "timeSeries": series, "pattern": pattern, **keys}


def bins(direction="0 0 1", means=(1, 1, 1)):
    top = f"# Force bins\n# bins : 3\n# start : 0.01\n# delta : 0.2\n# direction : ({direction})\n"
    names = "".join(
        f"\tforces({bin})(pressure viscous)\tmoments({bin})(pressure viscous)" for bin in range(3)
    )
    cells = "".join(f"\t(({mean} 0 0) (0 0 0)) ((0 0 0) (0 0 0))" for mean in means)
    return f"{top}# Time{names}\n0{cells}\n1{cells}\n"


ROWS = [["time", "Fx"], *([20 * row, load] for row, load in enumerate(LOADS))]
SAP = "TABLE:  Base Reactions\nOutputCase,StepType,StepNum,GlobalFX\nText,Text,Unitless,{}\nW,Time,0,1.5\nW,Time,20,3.5\n"
BIN_FIELD = (
    "# bins : 2\n# Time\ttotal_0_x total_0_y total_0_z\ttotal_1_x total_1_y total_1_z\n"
    "0\t1 0 0\t1.5 0 0\n2\t1 0 0\t1.5 0 0\n"
)
APPLIED = {
    "a unit inside the header": (csv("time,Fx (kN) roof"), {"x": 1}, (20, 2500)),
    "a unit before the name": (csv("time,kN Fx"), {"x": 1}, (20, 2500)),
    "a unit fused with the name": (csv("time,ShearkN"), {"x": 1}, (20, 2500)),
    "a unit before a word that is one too": (csv("time,Fx_kN_min"), {"x": 1}, (20, 2500)),
    "a unit before a label": (csv("time,Fx [kN] (top)"), {"x": 1}, (20, 2500)),
    "a moment inside the header": (csv("time,Mz_kN_m_base"), {"torque": 1}, (20, 2500)),
    "a power of ten": (csv("time,Fx 10^3 N"), {}, (20, 2500)),
    "Russian": (csv("time,Fx [\u043a\u041d]"), {}, (20, 2500)),
    "a label that is no unit of force": (csv("time,Fx_sec_1"), {"x": 1}, (20, 2.5)),
    "a short row of units": (csv("time,Fx,Cd\nms,N"), {}, (0.02, 2.5)),
    "a legend": (csv("time,Fx", "# Fx: drag (kN)\n"), {}, (20, 2500)),
    "a count of rows": (csv("time,Fx").replace("time,Fx", "Test A\n4"), {"x": 1, "time": 0}, (20, 2.5)),
    "names that pandas counted": ("0,1\n0,1.5\n20,3.5\n40,2.5\n", {"x": 1, "time": 0}, (20, 2.5)),
    "a column that is mostly empty": ("time,Fx,mark\n0,1.5\n20,2.5,7\n40,3.5\n60,2.5\n", {}, (20, 2.5)),
    "sums beside a sheet's table": (
        saved(workbook, A=[*ROWS[:2], [*ROWS[2], None, 10], *ROWS[3:]]),
        {},
        (20, 2.5),
    ),
    "the roof": (csv("time,Fx_roof,Fx_L1,Fx_L2"), {"x": "Fx_L"}, (20, 2.5, 2.5, 2.5)),
    "SAP2000": (SAP.format("KN"), {"x": "GlobalFX"}, (20, 2500)),
    "SAP2000's tons": (SAP.format("Tonf"), {"x": "GlobalFX"}, (20, 2.5 * 9806.65)),
    "Fluent": (
        '"drag-rfile"\n"Time Step" "drag etc.."\n("Time Step" "drag" "flow-time")\n1 1.5 0.5\n2 3.5 1\n',
        {"x": "drag"},
        (0.5, 2.5),
    ),
    "binField": (BIN_FIELD, {}, (2, 1, 1.5)),
    "bins that accumulate, undone": (bins(means=(1, 2, 3)), {"x": "diff(Fx)"}, (1, 1, 1, 1)),
    "bins along x, added": (bins("1 0 0"), {"x": "sum(Fx)"}, (1, 3)),
    "packed integers": (saved(hdf5, units="kN", scale_factor=2.0, add_offset=1.0), {}, (20, 6000)),
    "a list of units": (
        {"data": [[0, 1.5], [20, 3.5], [40, 2.5]], "columns": ["t", "Fx"], "units": ["ms", "kN"]},
        {},
        (0.02, 2500),
    ),
    "a system of units": (
        {"dt": 20, "Mz": LOADS, "units": "kip-in"},
        {"torque": "Mz"},
        (20, 2.5 * 112.984829),
    ),
    "LabVIEW, with a step": (labview("kN"), {}, (0.25, 2500)),
    "LabVIEW, with times": (labview("Newtons", ("0,0", "0,5")), {}, (0.5, 2.5)),
    "a Campbell logger": (csv("Sec,Drag,Lift\ns,kN,kN\nSmp,Avg,Avg"), {"x": "Drag", "time": 0}, (20, 2500)),
    "MATLAB's cells of names and units": (saved(matlab_73), {}, (0.02, 2500)),
    "an OpenDocument sheet": (saved(open_document), {}, (20, 2.5)),
    "Tecplot": ('VARIABLES = "time","Fx [kN]"\n0 1.5\n20 3.5\n', {}, (20, 2500)),
    "units lined up under some names": (
        "Case   time     Fx\n                KN\nWIND    0.0    1.5\nWIND   20.0    3.5\n",
        {},
        (20, 2500),
    ),
    "a legend with the unit first": (csv("time,Fx", "# Fx [kN] : drag\n"), {}, (20, 2500)),
    "one time for each channel": ("time,Fx,time,Fy\n0,1.5,0,7\n20,3.5,20,7\n", {}, (20, 2.5)),
    "titles whose numbers are no factors": (
        csv(
            "time,Fx",
            "# Re = 2 x 10^5, gust factor 1.9, plate 500 mm x 1000 mm\n# scale factor 1:400, gain 1.0\n",
        ),
        {},
        (20, 2.5),
    ),
    "levels by elevation": (csv("time,Fx_4,Fx_8,Fx_16"), {}, (20, 2.5, 2.5, 2.5)),
    "a format of numbers with no unit": (saved(annotated, r"#,##0.0_);\(#,##0.0\)"), {}, (20, 2.5)),
    "values beside their units": (
        {"dt": {"value": 20, "unit": "ms"}, "Fx": {"values": LOADS, "unit": "kN"}},
        {},
        (0.02, 2500),
    ),
    "a record on each line": ('{"t": 0, "Fx": 1.5}\n{"t": 20, "Fx": 3.5}\n', {}, (20, 2.5)),
    "an event's numbers as text": (event(factor="2", dT="20"), {}, (20, 5000)),
    "SI": ({"dt": 20, "Fx": LOADS, "units": "SI units"}, {}, (20, 2.5)),
    "records": ([{"t": 0, "Fx_kN": 1.5, "site": "A"}, {"t": 20, "Fx_kN": 3.5, "site": "A"}], {}, (20, 2500)),
    "an event's series, by name": (event({"staticWindLoad": 1}, factor=2), {"x": "a"}, (20, 7000)),
    "units in words": (
        event({"dof": 6}, units={"force": "Newton", "length": "Meter"}),
        {"torque": "Mz"},
        (20, 2.5),
    ),
}


@pytest.mark.parametrize(("content", "keys", "expected"), APPLIED.values(), ids=APPLIED)
def test_what_is_unambiguous_is_applied(content, keys, expected):
    assert record(content, **keys) == (expected, [])


DIVERGED = "time,Fx\n" + "".join(f"{t},{1000 + t % 7}\n" for t in range(97)) + "97,3e8\n98,-4e15\n99,7e27\n"
REPORTED = {
    "a unit in a footer": (csv("time,Fx", below="\nAll forces in kN"), "unit-assumed", "line 6 mentions kN"),
    "a unit on a neighbour": (csv("time,Fy [kN],Fx"), "unit-assumed", "column Fy [kN] mentions kN"),
    "a unit in a sheet of notes": (
        saved(workbook, N=[["Loads in kips"]], A=ROWS),
        "unit-assumed",
        "sheet N mentions kips",
    ),
    "a unit in a description": (
        saved(hdf5, long_name="drag in kN"),
        "unit-assumed",
        "Fx.long_name mentions kN",
    ),
    "an event with no unit": (event(units=None), "unit-assumed", "taken as N"),
    "a gain": (saved(hdf5, gain=4.5), "factor-ignored", "gain: 4.5, not applied"),
    "a factor in a title": (
        csv("time,Fx", "Scale factor: 1000\n"),
        "factor-ignored",
        "line 1: 'Scale factor: 1000'",
    ),
    "a factor in words": (csv("time,Fx", below="\n# multiply all by 4.448"), "factor-ignored", "line 6"),
    "a power of ten in a title": (csv("time,Fx", "All values x 10^3\n"), "factor-ignored", "x 10^3"),
    "a variable that is a factor": (
        {"dt": 1, "Fx": LOADS, "ForceFactor": 9},
        "factor-ignored",
        "9, not applied",
    ),
    "a system of units in a title": (csv("time,Fx", "Kip-in\n"), "unit-assumed", "line 1 mentions Kip"),
    "tons in a title": (csv("time,Fx", "Loads in tonnes\n"), "unit-assumed", "mentions tonnes"),
    "a unit between rows": (
        csv("time,Fx", below="\n# now in kN\n80,1"),
        "unit-assumed",
        "line 6 mentions kN",
    ),
    "a unit beside a row": (csv("time,Fx", below="\n80,1,,all in kN"), "unit-assumed", "line 6 mentions kN"),
    "a unit in a sheet's name": (saved(workbook, Loads_kN=ROWS), "unit-assumed", "sheet's name mentions kN"),
    "a unit in a format of numbers": (saved(annotated, '0.0 "kN"'), "unit-assumed", "format mentions kN"),
    "a unit in a cell's comment": (
        saved(annotated, comment="in kips"),
        "unit-assumed",
        "on B1 mentions kips",
    ),
    "volts from LabVIEW": (labview("Volts"), "unit-unknown", "Fx: in Volts"),
    "segments with no times": (labview("N", segments=3), "layout-guessed", "3 segments: joined"),
    "two steps": ({"dt": 20, "fs": 2, "Fx": LOADS}, "layout-guessed", "fs: gives a step of 0.5 s"),
    "a step and other times": ({"dt": 20, "t": [0, 1, 2, 3], "Fx": LOADS}, "layout-guessed", "also says 1 s"),
    "a code": (csv("time,Fx", below="\n80,-999"), "code-suspected", "line 6: -999 in column Fx"),
    "a level that is missing": (csv("time,Fx1,Fx2,Fx4"), "levels-doubtful", "has no level 3"),
    "numbers below": (csv("time,Fx", below="\nsecond,run,1.5,2.5"), "part-left-out", "line 6"),
    "a load on no floor": (
        event(pattern=[*event()["pattern"], {"type": "Pressure"}]),
        "part-left-out",
        "(Pressure)",
    ),
    "an array of structures": (
        saved(savemat, {"dt": 1, "Fx": LOADS, "runs": np.array([(1.0,), (2.0,)], [("Fx", "f8")])}),
        "part-left-out",
        "runs",
    ),
    "sparse matrices": (saved(matlab_73, sparse=True), "part-left-out", "K, M: left out, as a sparse matrix"),
    "another sheet": (saved(workbook, A=ROWS, B=ROWS), "sheet-chosen", "sheet B: left out"),
    "a level with a name": (
        csv("time,Fx_1,Fx_2,Fx_top,Fx_total"),
        "levels-doubtful",
        "leaves out Fx_top, whose",
    ),
    "a level twice": (csv("time,Fx1,Fx2,Fx_2"), "levels-doubtful", "Fx2 and Fx_2 name one level"),
    "bins along x": (bins("1 0 0"), "levels-doubtful", "along (1 0 0)"),
    "bins that accumulate": (bins(means=(1, 2, 3)), "levels-doubtful", "diff(Fx)"),
    "a run that diverged": (DIVERGED, "record-diverges", "set end to 96 s"),
}


@pytest.mark.parametrize(("content", "code", "words"), REPORTED.values(), ids=REPORTED)
def test_what_is_in_doubt_is_reported_once(content, code, words):
    (notice,) = record(content)[1]
    assert notice.code == code
    assert words in notice.text


REFUSED = {
    "a factor in the header": (csv("time,Fx x1000"), {}, "'x1000' is not a unit"),
    "a force's unit on a torque": (csv("time,Mz_kN_1"), {"torque": 1}, "'kN' is not a unit of moment"),
    "a moment in a title": (csv("time,Mz", "Moments in kN m\n"), {"torque": 1}, "line 1 mentions kN m"),
    "two rows of units": (csv("time,Fx\n[-],[-]\nms,N"), {}, "line 3 mentions ms"),
    "an unknown system": ({"dt": 20, "Fx": LOADS, "units": "imperial"}, {}, "'imperial' is not a unit"),
    "kips and no length": (
        {"dt": 1, "Mz": LOADS, "units": {"force": "kip"}},
        {"torque": "Mz"},
        "unstated length",
    ),
    "a step in an unknown unit": ({"dt": 20, "dt_unit": "ticks", "Fx": LOADS}, {}, "dt is in 'ticks'"),
    "a missing value": (saved(hdf5, _FillValue=3.5), {}, "sample 2: column Fx holds 'NaN'"),
    "a column of units that changes": ("time,Fx,unit\n0,1,N\n20,2,kN\n40,3,kN\n", {}, "line 3 mentions kN"),
    "times that differ": ("time,Fx,time\n0,1.5,0\n20,3.5,21\n", {}, "2 columns named 'time'"),
    "a last comma": ('{"dt": 1, "Fx": [1, 2],}', {}, "remove any comment, code fence or last comma"),
    "a word in an array": ({"dt": 1, "Fx": [1, "n/a", 3]}, {}, "Fx must hold numbers only, not 'n/a'"),
    "a SAP2000 text file": (
        'TABLE:  "BASE REACTIONS"\n   OutputCase=W   GlobalFX=1.5\n',
        {},
        "is a SAP2000 text",
    ),
    "an ETABS model": ('$ File a.e2k\n  POINT "1"  1 2\n  POINT "2"  2 4\n', {}, "is an ETABS model"),
}


@pytest.mark.parametrize(("content", "keys", "message"), REFUSED.values(), ids=REFUSED)
def test_what_cannot_be_applied_is_refused(content, keys, message):
    with pytest.raises(InputError, match=message):
        record(content, **keys)


def test_a_unit_in_the_files_name_is_pointed_out():
    with collecting() as notices:
        read_forces(RecordSource(InputFile.from_bytes(csv("time,Fx").encode(), "in_lb/run2_kN.csv"), x="Fx"))
    assert ["its name mentions kN" in notice.text for notice in notices] == [True]


def test_a_second_header_among_dates_is_pointed_out():
    text = "date,speed\nheight,80\n2010-01-01,5.5\n2010-01-02,6.5\n2010-01-03,4.5\n"
    (notice,) = record(text, x=1, step=1)[1]
    assert "line 2: taken as data, although it has a word for a date" in notice.text


def test_inspect_accounts_for_every_line_and_column(tmp_path):
    (tmp_path / "a.csv").write_text(
        csv("time,Fx1,Fx2,Cd\nms,kN,kN,-", "Tower A\n", "\nMean,2.5,2.5,2.5\nEnd")
    )
    account = api.inspect_data(tmp_path / "a.csv").account
    assert dict(zip(account.part, account.fate, strict=True)) == {
        "line 1": "titles: 'Tower A'",
        "line 2": "the names",
        "line 3": "the units",
        "line 8": "totals, left out: 'Mean 2.5 2.5 2.5'",
        "line 9": "a footer: 'End'",
        "column time [ms]": "the times, in ms, times 0.001 for s",
        "columns Fx1 [kN], Fx2 [kN]": "in kN, times 1000 for N",
        "column Cd": "no unit, so taken as SI",
        "group Fx": "2 levels, as from Fx1 [kN] up to Fx2 [kN]",
    }


@pytest.mark.parametrize("compressed", [True, False])
def test_the_size_limit_holds_inside_structures_and_cells(monkeypatch, compressed):
    cell = np.empty(2, object)
    cell[:] = [np.zeros(400, "u1"), np.zeros(300)]
    content = saved(
        savemat,
        {"test": {"name": "a", "inner": {"Fx": np.zeros(500), "more": cell}}},
        do_compression=compressed,
    )
    monkeypatch.setattr(table, "MAX_VALUES", 1204)
    with pytest.raises(InputError, match="holds 1,205 numbers, above the limit"):
        read_table(file(content))


@pytest.mark.parametrize(
    "text",
    [
        "[a" + ".a" * 600 + "]",
        "a" + ".a" * 600 + " = 1",
        '"a' + ".a" * 600 + '" = 1',
        "a = " + "[" * 99 + "]" * 99,
    ],
    ids=range(4),
)
def test_keys_may_not_lie_too_deep(text):
    with pytest.raises(InputError, match="too deeply"):
        parse_toml(text, "campaign.toml")


def with_cells(content, cells):
    """The workbook, with more cells at the end of its sheet."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", cells.encode() + b"</sheetData>"))
    return stream.getvalue()


def test_formats_in_a_sheets_last_column_cost_nothing_and_values_there_are_refused():
    content = saved(workbook, A=ROWS)
    formats = "".join(f'<row r="{row}"><c r="XFD{row}" s="0"/></row>' for row in range(6, 1_000_000, 100))
    assert read_table(file(with_cells(content, formats))).values.shape == (2, 4)
    with pytest.raises(InputError, match="as far as row 1,048,576 and column 16,384"):
        read_table(file(with_cells(content, '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>')))


def test_the_guide_shows_the_account_that_is_given(tmp_path):
    page = (Path(__file__).parents[3] / "docs/guide/data-files.md").read_text(encoding="utf-8")
    content, shown = re.findall(r"forces.csv -->\n```text\n(.*?)```", page, re.DOTALL)
    (tmp_path / "forces.csv").write_text(content)
    account = api.inspect_data(tmp_path / "forces.csv").account
    assert (account.part + ": " + account.fate).tolist() == shown.splitlines()


@pytest.mark.parametrize(("header", "doubted"), [("time days", True), ("t_weeks", True), ("today", False)])
def test_a_time_in_calendar_units_is_not_taken_for_seconds_in_silence(tmp_path, caplog, header, doubted):
    (tmp_path / "a.csv").write_text(f"{header},Fx\n" + "".join(f"{row},{row % 3}\n" for row in range(20)))
    api.inspect_data(tmp_path / "a.csv", time=header)
    assert ("unit-assumed" in caplog.text) == doubted
