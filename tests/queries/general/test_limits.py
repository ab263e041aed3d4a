"""A campaign's [limits]: their verdicts, their lines in figures, and the report's opening."""

import numpy as np
import pytest
from pages import tables
from toys import solve, toy

from windbook import api
from windbook.queries.briefs import comparisons

pytestmark = pytest.mark.usefixtures("toy_solvers")

LIMITS = {
    "small": "square < 5",
    "both": "1 <= draw AND greatest(square, abs(draw)) < 1e2",
    "odd": "model_x IN (1, 3) OR square > 100",
    "unknown": "size < 10",
    "ratio": "draw * draw / 2 < 50 * model_gain",
    "derived": "square < 20 / model_gain",
}


@pytest.mark.parametrize(
    ("condition", "parts"),
    [
        ("a < 1.5e-3", [("a", "1.5e-3", False, ["a"])]),
        ("1 / 400 >= abs(a) and b > c", [("abs(a)", "1 / 400", False, ["a"]), ("b", "c", True, ["b"])]),
        ("a / 9.81 < 0.02", [("a / 9.81", "0.02", False, [])]),
        ("sqrt(a) < 2", [("sqrt(a)", "2", False, [])]),
        ("a < 1 OR b < 1", []),
        ("(a < 1 AND b < 1) = c", []),
        ("a BETWEEN 1 AND 2", []),
        ("NOT collapsed", []),
    ],
)
def test_only_plain_comparisons_get_a_margin(condition, parts):
    assert [(one.value, one.bound, one.is_lower, one.columns) for one in comparisons(condition)] == parts


@pytest.mark.slow
def test_each_limit_gets_a_verdict_and_its_governing_case(local):
    solve(local, toy([1, 2, 50]) | {"limits": LIMITS})
    solve(local, toy([1, 2, 3]) | {"limits": LIMITS})
    found = api.query("limits", workspace=local).set_index("limit")
    assert found["verdict"].to_dict() == {
        "small": "fail",
        "both": "pass",
        "odd": "fail",
        "unknown": "undecided",
        "ratio": "pass",
        "derived": "pass",
    }
    assert found[["cases", "failing", "undecided"]].to_numpy().tolist() == [
        [3, 1, 0],
        [3, 0, 0],
        [3, 1, 0],
        [3, 0, 3],
        [3, 0, 0],
        [3, 0, 0],
    ]
    assert found.loc["small", ["value", "bound", "unit", "case"]].tolist() == [9, 5, "m2", "x = 3 m"]
    nearest = api.show(found.loc["both", "case_id"], workspace=local).metrics
    assert found.loc["both", ["value", "value_se", "case"]].tolist() == [
        nearest["draw"],
        nearest["draw_se"],
        "x = 1 m",
    ]
    largest = api.show(found.loc["ratio", "case_id"], workspace=local).metrics
    assert found.loc["ratio", "value_se"] == pytest.approx(largest["draw"] * largest["draw_se"], rel=1e-3)
    assert found.loc["odd", "case"] == "x = 2 m"
    each = api.query("limits", limit="small", workspace=local)
    assert each[["value", "verdict"]].to_numpy().tolist() == [[9, "fail"], [4, "pass"], [1, "pass"]]

    (axes,) = api.plot("sweep", metric="square", current=True, workspace=local).axes
    drawn = {line.get_label(): line.get_ydata()[0] for line in axes.lines if line.get_gid() == "limit"}
    assert drawn == {"limit: small": 5, "limit: derived": 20, "limit: both": 100}


@pytest.mark.slow
def test_a_case_without_a_result_keeps_a_limit_from_passing(local):
    solve(
        local,
        toy([1])
        | {"limits": {"small": "square < 5"}, "sweep": {"model.x": [1], "model.mode": ["ok", "fail"]}},
    )
    (row,) = api.query("limits", workspace=local).itertuples()
    assert (row.verdict, row.failing, row.undecided) == ("undecided", 0, 1)


@pytest.mark.slow
def test_the_report_opens_with_the_current_revision_and_marks_the_withdrawn_one(local, tmp_path):
    campaign = toy([-4, 2], file=str(tmp_path / "gusts.txt"))
    campaign |= {"description": "Two toys.", "headline": ["size", "draw"], "limits": {"short": "size < 5"}}
    for content in ("a slip of the pen", "mend"):
        (tmp_path / "gusts.txt").write_text(content)
        solve(local, campaign)
    page = api.report(tmp_path / "page.html", workspace=local).read_text("utf-8")
    found = tables(page)
    assert list(found)[:4] == ["Governing cases", "Limits", "Notices", "largest-square"]
    assert page.index("Two toys.") < page.index("Governing cases")
    size, draw = found["Governing cases"][1:]
    assert (size[1], draw[1][:3], draw[2]) == ("4", "-3.", "x = -4 m")
    assert found["Limits"][1][:3] == ["short", "size < 5", "pass"]
    assert "below zero" in found["Notices"][1][0]
    assert [row[0] for row in found["Results"][1:]] == ["-4", "2"]
    headings, *withdrawn = found["Earlier revisions"]
    assert "Withdrawn revision" in headings
    assert [sum("gusts.txt (revision 1)" in cell for cell in row) for row in withdrawn] == [1, 1]
    assert all(
        any(row[place] for row in rows[1:]) for rows in found.values() for place in range(len(rows[0]))
    )
    assert "sha256" not in page
    assert "Earlier revisions" not in tables(
        api.report(tmp_path / "page.html", current=True, workspace=local).read_text("utf-8")
    )


@pytest.mark.slow
def test_directions_are_drawn_round_with_their_limit(local, tmp_path):
    (tmp_path / "tower.py").write_text(
        "def sway(direction, speed):\n    return {'peak [m]': speed + direction / 360}\n"
    )
    pairs = {"parameters.direction": [0, 90, 180, 270], "parameters.speed": [3, 1, 4, 2]}
    campaign = {"name": "round", "solver": f"{tmp_path / 'tower.py'}:sway", "limits": {"sway": "peak < 4"}}
    solve(local, campaign | {"sweep": {"zip": [pairs]}})
    (axes,) = api.plot("sweep", workspace=local).axes
    loop, limit = (line for line in axes.lines if len(line.get_xdata()))
    assert (axes.name, axes.get_theta_direction(), axes.get_title()) == ("polar", -1, "Peak (m)")
    np.testing.assert_allclose(np.degrees(loop.get_xdata()), [0, 90, 180, 270, 0])
    np.testing.assert_allclose(loop.get_ydata(), [3, 1.25, 4.5, 2.75, 3])
    assert set(limit.get_ydata()) == {4}
