"""What the commands print, and what they save."""

import csv
import io
import json
import re

import openpyxl
import pyarrow.parquet as pq
import pytest
from support import windbook
from toys import one, solve, toy

from windbook import api
from windbook.tracker.numbers import as_setting, with_error

RESULTS = "SELECT model_x, model_text, draw, draw_se FROM results ORDER BY model_x"


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.312345, 0.01149, "0.312 ± 0.011"),
        (-0.0001, 0.0996, "0.00 ± 0.10"),
        (1234.5, 260, "1230 ± 260"),
        (3.83575e7, 1.2e5, "(3.836 ± 0.012)e7"),
        (-6.02451e-12, 1e-20, "-6.0245e-12"),
        (18227000.0, None, "1.8227e7"),
        (2.5, 0.0, "2.5"),
        (2.5, None, "2.5"),
    ],
)
def test_a_value_is_rounded_to_its_error(value, error, text):
    assert with_error(value, error) == text


def test_a_setting_reads_as_it_was_typed_unless_it_was_drawn():
    values = [182.88, 0.1 + 0.2, 22622345.0, 72.1775649]
    assert list(map(as_setting, values)) == ["182.88", "0.3", "22622345", "72.178"]


@pytest.mark.slow
def test_show_groups_a_case_and_keeps_each_value_beside_its_name(toys, run, local):
    case = api.show(one(local, "SELECT case_id FROM results WHERE model_x = -1"), workspace=local)
    text = run("show", case.case_id, columns=70)
    assert max(map(len, text.splitlines())) <= 70
    titles = re.findall(r"^\S.*", text, re.MULTILINE)
    assert titles == ["Case", "Notices", "Results", "Further results", "[model]", "[sampling]", "Provenance"]
    draw = re.escape(with_error(case.metrics["draw"], case.metrics["draw_se"]))
    for line in (
        rf"Results\n +draw +{draw} m +x plus noise",
        "square +1 m²",
        "x +-1 m",
        r"file +run 3\.txt",
        "below zero",
    ):
        assert re.search(line, text)
    assert "sha256" not in text
    assert "run 3.txt" in run("sql", "SELECT model_file FROM results")
    assert "sha256:" in run("sql", "SELECT model_file FROM results", "--format", "csv")
    assert one(local, "SELECT file_name(model_file) FROM results") == "run 3.txt"

    assert (
        repr(case)
        == f"<Case {case.case_id}, toy, done, draw = {with_error(case.metrics['draw'], case.metrics['draw_se'])} m>"
    )
    api.tag(case.case_id, "paper", workspace=local)
    api.tag(case.case_id, ["figure=<b>3</b>"], workspace=local)
    case = api.show(case.case_id, workspace=local)
    assert case.tags == {"figure": "<b>3</b>", "paper": ""}
    assert "&lt;b&gt;3" in case._repr_html_()


@pytest.mark.slow
def test_rows_have_units_unless_the_statement_changes_them(toys, run, local):
    names, units, _, first, *_ = run("sql", RESULTS).splitlines()
    assert (names.split(), units.split()) == (["model_x", "model_text", "draw"], ["(m)", "(m)"])
    assert "±" in first
    assert api.sql(RESULTS, workspace=local).attrs["units"] == dict.fromkeys(
        ["model_x", "draw", "draw_se"], "m"
    )
    for statement in (
        "SELECT 1000 * draw AS draw, square FROM results",
        "SELECT draw, square FROM (SELECT * REPLACE (1000 * draw AS draw) FROM results)",
        "WITH t(draw) AS (SELECT 1000 * draw FROM results) SELECT draw FROM t",
    ):
        assert "draw" not in api.sql(statement, workspace=local).attrs["units"]


@pytest.mark.slow
def test_save_writes_the_same_rows_in_each_format(toys, run, local, tmp_path):
    expected = json.loads(run("sql", RESULTS, "--format", "json"))
    for ending in ("csv", "xlsx", "parquet"):
        assert run("sql", RESULTS, "--save", tmp_path / f"rows.{ending}") == ""
        run("show", one(local, "SELECT case_id FROM results"), "--save", tmp_path / f"case.{ending}")
    assert (tmp_path / "rows.csv").read_text("utf-8") == run("sql", RESULTS, "--format", "csv")
    table = pq.read_table(tmp_path / "rows.parquet")
    assert table.to_pylist() == expected
    assert table.schema.field("draw").metadata == {b"unit": b"m"}
    headings, *rows = openpyxl.load_workbook(tmp_path / "rows.xlsx").active.rows
    assert [cell.value for cell in headings] == ["model_x [m]", "model_text", "draw [m]", "draw_se [m]"]
    assert [row[2].value for row in rows] == pytest.approx([row["draw"] for row in expected], rel=1e-14)
    assert (rows[0][1].value, rows[0][1].data_type) == ("=1+1", "s")
    run("status", "--save", tmp_path / "history.xlsx")
    assert openpyxl.load_workbook(tmp_path / "history.xlsx").sheetnames == ["history rows"]
    with pytest.raises(api.InputError, match=r"\.csv, \.xlsx or \.parquet"):
        run("status", "--save", tmp_path / "rows.txt")


@pytest.mark.slow
def test_current_leaves_out_earlier_revisions(toys, run, local):
    solve(local, toys | {"sweep": {"model.x": [2, 5]}})
    for view, every, current in (("results", 4, 2), ("samples", 16, 8), ("cases", 4, 2), ("revisions", 2, 1)):
        counts = [
            run("sql", f"SELECT count(*) FROM {view}", *flag).split()[-1] for flag in ([], ["--current"])
        ]
        assert counts == [str(every), str(current)]


@pytest.mark.slow
def test_help_lists_a_names_own_options_and_a_users_option_wins(toy_solvers, run, local):
    solve(local, toy())
    (local / "queries").mkdir()
    (local / "queries" / "sea.sql").write_text(
        "-- Drift.\n-- option current = 0: In knots\nSELECT $current AS knots"
    )
    assert json.loads(run("query", "sea", "--current", "3", "--format", "json")) == [{"knots": "3"}]
    assert api.query("sea", current=3, workspace=local)["knots"].item() == "3"
    assert re.search(r"--current +VALUE +In knots", run("query", "sea", "--help", columns=100))
    assert re.search(r"--sample +N +Which sample", run("plot", "history", "--help", columns=100))
    for command in (["run"], ["wind", "calibrate"], ["query", "compare"]):
        assert "<bool>" not in run(*command, "--help")


@pytest.mark.slow
def test_csv_is_utf8_and_a_carriage_return_starts_no_row(local):
    statement = "SELECT 'A-' || chr(916) AS name, 'see' || chr(13) || '=1+1' AS note"
    windbook(local, "sql", statement, "--save", local.parent / "rows.csv")
    done = windbook(local, "sql", statement, "--format", "csv", env={"PYTHONIOENCODING": "cp1252"})
    assert (
        done.stdout == 'name,note\nA-Δ,"see\n=1+1"\n'
    )  # Reading the pipe as text turned the return into a line feed.
    saved = io.StringIO((local.parent / "rows.csv").read_bytes().decode(), newline="")
    assert list(csv.reader(saved)) == [["name", "note"], ["A-Δ", "see\r=1+1"]]


@pytest.mark.slow
def test_users_text_stays_text(toy_solvers, run, local):
    name, text = 'it\'s "mine"; -- [red]', "=SUM(A1)\x1b[2J"
    solve(local, toy([-1], name, text=text))
    api.register(toy([5]), workspace=local)
    statement = "SELECT model_x, model_text, 0.5 AS half, 'nan'::DOUBLE AS nan FROM results"
    table, as_json, as_csv = (
        run("sql", statement, "--campaign", name, "--format", format) for format in ("table", "json", "csv")
    )
    assert json.loads(as_json) == [{"model_x": -1, "model_text": text, "half": 0.5, "nan": None}]
    assert list(csv.reader(io.StringIO(as_csv)))[1] == ["-1.0", f"'{text}", "0.5", ""]
    assert "\x1b" not in table
    assert name in run("status")
    assert one(local, "PIVOT (SELECT model_x, square FROM results) ON model_x USING sum(square)") == 1


@pytest.mark.slow
def test_a_workspace_can_hold_named_queries(toy_solvers, run, local):
    solve(local, toy([1, 2, 3]))
    (local / "queries").mkdir()
    text = """-- Squares above a limit.
-- option limit = 0: The least square
-- distinguish: case_id
SELECT case_id FROM results WHERE square > $limit::DOUBLE ORDER BY square;
"""
    (local / "queries" / "large.sql").write_text(text, encoding="utf-16")
    listed = json.loads(run("query", "--format", "json"))
    assert {"name": "large", "summary": "Squares above a limit.", "options": "[--limit]"} in listed
    found = json.loads(run("query", "large", "--limit", "2", "--format", "json"))
    assert [row["model_x"] for row in found] == [2, 3]
    assert len(api.query("large", workspace=local)) == 3
    with pytest.raises(api.InputError, match="--limit"):
        run("query", "large", "--limt", "2")


def test_times_and_intervals_print_in_iso_8601(run):
    query = "SELECT TIMESTAMP '2020-01-02 03:04:05' AS moment, INTERVAL '1 day 4.25 seconds' AS span"
    found = json.loads(run("sql", query, "--format", "json"))
    assert found == [{"moment": "2020-01-02T03:04:05", "span": "P0M1DT4.25S"}]
