"""Queries and figures that an installed solver ships."""

import pytest
from toys import solve, toy

from windbook import api

pytestmark = [pytest.mark.usefixtures("toy_solvers"), pytest.mark.slow]


def test_a_plug_in_ships_queries_and_displaces_none(local):
    solve(local, {"name": "other", "solver": "rival", "level": 4})
    with pytest.raises(api.InputError, match="needs toy results"):
        api.query("largest-square", workspace=local)
    solve(local, toy([1, 3]))
    answer = api.query("largest-square", workspace=local)
    assert (answer["largest"].item(), answer.attrs["units"]) == (9, {"largest": "m2"})
    assert api.query("toy-limits", workspace=local).to_numpy().tolist() == [[1, 3]]
    with pytest.raises(api.InputError, match="no campaign has limits"):
        api.query("limits", workspace=local)


def test_a_plug_in_draws_its_querys_answer_or_its_results(local, tmp_path):
    solve(local, toy([3, 1]))
    solve(local, toy([666], name="huge"))
    figure = api.plot("largest-square", campaign="toys", workspace=local)
    assert [bar.get_height() for bar in figure.axes[0].patches] == [9]
    assert [text.get_text() for text in figure.legends[0].texts] == ["m2"]
    left, right = api.plot("toy-sweep", campaign="toys", workspace=local).axes
    assert left.lines[0].get_xydata().tolist() == [[1, 1], [3, 9]]
    assert right.texts[0].get_text() == "(b)"
    with pytest.raises(api.WindbookError, match=r"sweep\.py, line 8: OverflowError: too large"):
        api.plot("toy-sweep", workspace=local)

    (local / "queries").mkdir()
    (local / "queries" / "planted.py").write_text("raise SystemExit('a workspace holds no code that runs')")
    page = api.report(tmp_path / "page.html", workspace=local).read_text("utf-8")
    assert "<figcaption>The largest square, as a bar." in page
    assert "too large to draw" in page
    assert "planted" not in page
