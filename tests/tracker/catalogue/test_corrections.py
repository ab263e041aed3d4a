"""A correction supersedes only the cases that it names, and what it supersedes stays whole."""

import pytest
from support import rows, windbook
from toys import toy_file

pytestmark = pytest.mark.slow

FIXED = {"TOY_VERSION": "2", "TOY_CORRECTS_ABOVE": "2"}


def column(workspace, query, *options, env=FIXED):
    return [next(iter(row.values())) for row in rows(workspace, "sql", query, *options, env=env)]


def run(workspace, campaign, *options, env=None):
    return rows(workspace, "run", campaign, "--no-mlflow", "--workers", 1, *options, env=env)[0]


def test_a_correction_supersedes_only_its_cases(tmp_path, workspace):
    (tmp_path / "data.txt").write_text("four")
    file = toy_file(tmp_path, file="data.txt")
    run(workspace, file)
    ids = column(workspace, "SELECT case_id FROM results ORDER BY model_x", env={})
    assert column(workspace, "SELECT case_id FROM results ORDER BY model_x") == ids[:2]
    assert rows(workspace, "status", env=FIXED)[0]["superseded"] == 1
    assert rows(workspace, "verify", "--workers", 1, env=FIXED)[0]["cases"] == 2
    counts = (
        "SELECT ["
        + ", ".join(
            f"(SELECT count(*) FROM {view})" for view in ("samples", "all_samples", "series", "all_series")
        )
        + "]::TEXT"
    )
    assert column(workspace, counts) == ["[8, 12, 6, 9]"]
    assert column(workspace, counts, "--superseded") == ["[12, 12, 9, 9]"]

    file.unlink()
    (tmp_path / "data.txt").unlink()
    summary = run(workspace, "toys", env=FIXED)
    assert (summary["cases"], summary["new"], summary["solved"]) == (3, 1, 1)
    found = rows(workspace, "sql", "FROM results ORDER BY model_x", "--superseded", env=FIXED)
    assert [(row["square"], row["size"], row["superseded"]) for row in found] == [
        (1, 4, False),
        (4, 4, False),
        (18, 4, False),
    ]
    assert [row["case_id"] for row in found[:2]] == ids[:2]
    assert column(workspace, "SELECT square FROM all_results WHERE superseded") == [9]


def test_superseded_results_answer_on_request_and_are_marked(tmp_path, local):
    run(local, toy_file(tmp_path))
    (local / "queries").mkdir()
    (local / "queries" / "squares.sql").write_text("SELECT case_id, square FROM results ORDER BY 2")
    assert "--superseded" in windbook(local, "query", "squares", env=FIXED).stderr
    found = rows(local, "query", "squares", "--superseded", env=FIXED)
    assert [(row["square"], row["superseded"]) for row in found] == [(1, False), (4, False), (9, True)]
    windbook(local, "report", "--superseded", "--output", tmp_path / "page.html", env=FIXED)
    assert "1 superseded result" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_an_archive_keeps_what_was_spared_for_a_reader_without_the_solver(tmp_path, local):
    run(local, toy_file(tmp_path))
    run(local, "toys", env=FIXED)
    windbook(local, "export", tmp_path / "all.zip", env=FIXED)
    other, bare = tmp_path / "other", {"PYTHONPATH": ""}
    windbook(other, "import", tmp_path / "all.zip", env=bare)
    assert column(other, "SELECT square FROM results ORDER BY 1", env=bare) == [1, 4, 18]


@pytest.mark.parametrize("drift, expected", [("0", [1, 8, 27]), ("1", [None] * 3)])
def test_refresh_fills_a_new_metric_unless_the_old_ones_moved(tmp_path, local, drift, expected):
    later = {"TOY_NEW_METRIC": "1", "TOY_DRIFT": drift}
    run(local, toy_file(tmp_path))
    assert column(local, "SELECT cube FROM results", env=later) == [None] * 3
    assert run(local, "toys", "--refresh", env=later)["solved"] == 3
    assert column(local, "SELECT cube FROM results ORDER BY square", env=later) == expected
    assert column(local, "SELECT square FROM results ORDER BY 1", env=later) == [1, 4, 9]
    assert run(local, "toys", "--refresh", env=later)["solved"] == (3 if expected[0] is None else 0)
