"""The layouts in which people keep curves."""

import numpy as np
import openpyxl
import pytest

from windbook import api
from windbook.api._fit import fit
from windbook.solvers.base.errors import InputError
from windbook.solvers.hysteretic.fit.reading import CurveLayout, read_sources

TRUTH = (2e7, 2.2, 0.06, 4.0)


@pytest.fixture
def write(make_curve, tmp_path):
    q, f = make_curve([0, 8], points=30).to_numpy().T

    def write(header, columns, name="curve.csv", delimiter=","):
        values = np.column_stack(columns(q, f))
        np.savetxt(tmp_path / name, values, delimiter=delimiter, header=header, comments="")
        return tmp_path / name

    return write


def assert_true_law(result, direction="x"):
    (row,) = result.parameters.to_dict("records")
    assert row["direction"] == direction
    assert [row[name] for name in ("stiffness", "yield", "alpha", "n")] == pytest.approx(TRUTH, rel=1e-3)


@pytest.mark.parametrize(
    ("header", "columns", "direction"),
    [
        ("", lambda q, f: (q, f), "x"),
        ("Force,Displacement", lambda q, f: (f, q), "x"),
        ("x,F", lambda q, f: (q, f), "x"),
        ("a [kN],b [mm]", lambda q, f: (f / 1e3, q * 1e3), "x"),
        ("Step,Roof disp. (in),Base shear (kip)", lambda q, f: (0 * q, q / 0.0254, f / 4448.2216), "x"),
        ("time,Uy,Fy", lambda q, f: (q * 7, q, f), "y"),
        ("ux,uy,Fy", lambda q, f: (q / 99, q, f), "y"),
        ("force_y,force_x,displacement_y,displacement_x", lambda q, f: (f, 0 * f, q, q / 99), "y"),
    ],
)
def test_columns_are_found_by_name_unit_or_place(write, header, columns, direction):
    assert_true_law(fit(write(header, columns)), direction)


def test_units_can_be_given_and_are_never_assumed_silently(write):
    path = write("", lambda q, f: (q * 1e3, f / 1e3))
    assert_true_law(fit(path, displacement_unit="mm", force_unit="kN"))
    assert sum("SI was assumed" in warning for warning in fit(path).warnings) == 2


def test_recorder_pairs(write):
    moves = write("", lambda q, f: (f / 9, 0 * q, q, 0 * q), "disp.out", " ")
    one = write("", lambda q, f: (f / 9, 0 * q, -f, 0 * q), "one.out", " ")
    two = write("", lambda q, f: (f / 9, 0 * q, -f / 4, 0 * q, 0 * q, -3 * f / 4, 0 * q), "two.out", " ")
    assert_true_law(fit(moves, forces=one, direction="Y"), "y")
    assert_true_law(fit(moves, forces=two, displacement=2, force="2+5"))
    with pytest.raises(InputError, match="--forces"):
        fit([moves, one])
    with pytest.raises(InputError, match="cannot tell which column"):
        fit(moves, forces=two)
    with pytest.raises(InputError, match="same analysis"):
        fit(moves, forces=write("", lambda q, f: (q[1:], f[1:]), "short.out"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"direction": "z"}, "give x or y"),
        ({"direction": ["x", "y"]}, "one for each"),
        ({"force_unit": "mm"}, "not a known unit of force"),
        ({"force": "shear"}, "no column 'shear'"),
        ({"force": [1, 1]}, "one of each"),
        ({"forces": ["a", "b"]}, "as many of forces"),
    ],
)
def test_bad_options_are_refused(write, options, words):
    with pytest.raises(InputError, match=words):
        fit(write("u,F", lambda q, f: (q, f)), **options)


def test_a_curve_column_that_changes_on_every_row_is_refused(write):
    with pytest.raises(InputError, match="constant along each"):
        fit(write("ratio,u,F", lambda q, f: (q / 60, q, f)))


def test_the_supports_of_a_recorder_are_added_or_pointed_out(write):
    for time, told in ((1.0, "column 1+2 of"), (0.5, "give --force 1+2")):
        moves = write("", lambda q, f, time=time: (time * f, q, 0.999 * q), "disp.out", " ")
        supports = write("", lambda q, f, time=time: (time * f, -f / 2, -f / 2), "reaction.out", " ")
        result = fit(moves, forces=supports)
        assert any(told in warning for warning in result.warnings)
        assert result.parameters.stiffness[0] == pytest.approx(time * TRUTH[0], rel=1e-3)


@pytest.mark.slow
def test_sheets_and_load_cases_of_an_export(make_curve, tmp_path):
    q, f = make_curve([0, 8], points=30).to_numpy().T
    top = [
        ["TABLE:  Pushover Capacity Curve"],
        ["LoadCase", "Displacement", "BaseForce"],
        ["Text", "mm", "KN"],
    ]
    x, y = (
        [[case, 1e3 * u, share * v / 1e3] for u, v in zip(q, f, strict=True)]
        for case, share in (("PushX", 1), ("PushY", 0.5))
    )
    book = openpyxl.Workbook()
    for title, rows in (("First", x), ("Second", y), ("Both", x + y)):
        sheet = book.create_sheet(title)
        for row in top + rows:
            sheet.append(row)
    book.save(path := tmp_path / "push.xlsx")
    assert "[sheet-chosen]" in fit(path).warnings[0]
    for sheet in ("both", ["First", "Second"]):
        result = fit(path, sheet=sheet)
        assert result.parameters.stiffness.tolist() == pytest.approx([TRUTH[0], TRUTH[0] / 2], rel=1e-3)
        assert not any("sheet" in warning for warning in result.warnings)
    assert api.loop(path, sheet="Second", laws="bouc-wen").points.y.max() == pytest.approx(8)


@pytest.mark.parametrize("later", ["", "PUSH x.", "PushX"])
def test_a_label_that_is_typed_otherwise_or_only_once_makes_no_new_curve(tmp_path, later):
    rows = [f"{later if row == 2 else 'PushX'},{row},{row}" for row in range(5)]
    (tmp_path / "push.csv").write_text("\n".join(["LoadCase,u [m],F [N]", *rows]))
    assert len(read_sources([tmp_path / "push.csv"], [], [], [], CurveLayout())) == 1
