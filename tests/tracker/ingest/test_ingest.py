"""`ingest`: past results as solved cases."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import rows
from toys import ask, contents, solve, toy

from windbook import api

PAST = """\
Run,Speed [km/h],Law,Peak drift [mm],Shear (kN),collapsed,Engineer's note
7,144,soft,250,1.5,FALSE,first try
8,180,soft,n/a,2.5,TRUE,
9,180,hard,410,3.5,FALSE,"it's, ""fine"" here"
"""
COLUMNS = {"parameters": "speed,Law", "rename": {"Speed": "load.speed"}, "labels": "Run"}
RESULTS = """
    SELECT load_speed, parameters_law, peak_drift, shear, collapsed, run, engineer_s_note, from_row
    FROM results JOIN campaign_cases USING (case_id) ORDER BY from_row"""
EXPECTED = [
    [40, "soft", 0.25, 1500, False, "7", "first try", 2],
    [50, "soft", None, 2500, True, "8", None, 3],
    [50, "hard", pytest.approx(0.41), 3500, False, "9", 'it\'s, "fine" here', 4],
]


@pytest.fixture
def past(tmp_path):
    (tmp_path / "past.csv").write_text(PAST)
    return tmp_path / "past.csv"


def ingest(workspace, table, **options):
    return api.ingest(table, workspace=workspace, mlflow=False, **({"campaign": "past"} | options))


@pytest.mark.slow
def test_a_table_is_ingested_once_and_a_correction_loses_nothing(past, workspace, caplog):
    first = ingest(workspace, past, **COLUMNS)
    assert (first.revision, first.cases, first.new, first.notices) == (1, 3, 3, 0)
    assert ask(workspace, RESULTS) == EXPECTED
    again = ingest(workspace, past, **COLUMNS)
    assert (again.revision, again.new) == (1, 0)
    past.write_text(PAST.replace("410", "140"))
    assert ingest(workspace, past, dry_run=True, **COLUMNS).new == 1
    corrected = ingest(workspace, past, **COLUMNS)
    assert (corrected.revision, corrected.new) == (2, 1)
    hard = 'SELECT peak_drift, "current", case_id FROM results JOIN campaign_cases USING (case_id) WHERE from_row = 4'
    new, old = ask(workspace, f"{hard} ORDER BY 1")
    assert (new[:2], old[:2]) == ([0.14, True], [pytest.approx(0.41), False])
    assert api.show(old[2], workspace=workspace).attempts[0]["ingested"]["file"] == "past.csv"
    assert api.verify(workspace=workspace).empty and "Skipping 4 results of past: ingested" in caplog.text
    assert api.check(workspace=workspace).empty
    with pytest.raises(api.InputError, match="nothing to solve"):
        solve(workspace, "past")


def test_a_merged_cell_is_a_value_of_each_of_its_rows(tmp_path, local):
    book = openpyxl.Workbook()
    table = [
        ["Site", "Speed", "Sway"],
        [None, "m/s", "mm"],
        ["open", 20, 100],
        [None, 30, 200],
        ["city", None, 300],
    ]
    for row in [[], *table]:
        book.active.append([None, *row])
    for cells in ("B2:B3", "B4:B5", "C5:C6", "H4:H9"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "past.xlsx")
    assert ingest(local, tmp_path / "past.xlsx", parameters="site,speed").notices == 0
    found = ask(local, "SELECT parameters_site, parameters_speed, sway FROM results ORDER BY sway")
    assert found == [["open", 20, 0.1], ["open", 30, 0.2], ["city", 30, 0.3]]


def test_every_kind_of_table_gives_the_same_cases(past, local):
    ingest(local, past, **COLUMNS)
    frame = pd.read_csv(past)
    frame.to_excel(past.with_suffix(".xlsx"), index=False)
    frame.to_parquet(past.with_suffix(".parquet"))
    shuffled = frame.iloc[::-1, ::-1].set_index("Law")
    for table in (
        past.with_suffix(".xlsx"),
        past.with_suffix(".parquet"),
        frame,
        shuffled,
        frame.astype(str),
    ):
        found = ingest(local, table, dry_run=True, **COLUMNS)
        assert (found.cases, found.new, found.notices) == (3, 0, 0)


@pytest.mark.slow
def test_rows_with_equal_parameters_are_samples(local, tmp_path, monkeypatch):
    monkeypatch.setattr("windbook.tracker.ingest.cases.CASES_AT_ONCE", 4)
    random = np.random.default_rng(1)
    frame = pd.DataFrame(
        {"a": random.integers(3, size=90), "b": random.choice(list("xyz"), 90), "peak": random.random(90)}
    )
    frame.loc[::7, "peak"] = np.nan
    ingest(local, frame, parameters=["a", "b"])
    expected = frame.groupby(["a", "b"])["peak"].agg(["mean", "sem", "size"])
    stored = """SELECT r.peak, peak_se, count(*) FROM results r JOIN samples USING (case_id)
                GROUP BY parameters_a, parameters_b, r.peak, peak_se ORDER BY parameters_a, parameters_b"""
    assert np.array(ask(local, stored)) == pytest.approx(expected.to_numpy())
    before = contents(local, ["results", "samples"])
    next((local / "artifacts").rglob("*.parquet")).unlink()
    assert "windbook ingest" in api.check(repair=True, workspace=local)["remedy"][0]
    ingest(local, frame, parameters=["a", "b"])
    api.export_archive(tmp_path / "past.zip", campaign="past", workspace=local)
    api.import_archive(tmp_path / "past.zip", workspace=tmp_path / "other")
    assert contents(tmp_path / "other", ["results", "samples"]) == before


@pytest.mark.parametrize(
    ("edit", "options", "message"),
    [
        (("3.5", "3.5?"), {}, r"line 4: column Shear \(kN\) holds '3.5\?'"),
        (("3.5", "#DIV/0!"), {}, "line 4: column Shear"),
        (("3.5", "inf"), {}, "line 4: column Shear"),
        (("8,180", "8,"), {}, "line 3: column Speed .* has no value"),
        (("hard", ""), {}, "line 4: column Law .* has no value"),
        (("Shear (kN)", "peak_drift"), {}, "would both be peak_drift"),
        (("", ""), {"parameters": "sped"}, "--parameters: past.csv has no column 'sped'"),
        (("", ""), {"parameters": (), "rename": {}}, "name the columns"),
        (("", ""), {"rename": {"Speed": "load speed"}}, "cannot name a column"),
        (("", ""), {"rename": {"Shear": "shear [N]"}}, "has its own unit"),
        (("", ""), {"solver_name": "hysteretic"}, "name of an installed solver"),
        (("", ""), {"campaign": "toys"}, "a campaign that toy solves"),
    ],
)
def test_bad_input_is_named_and_records_nothing(past, local, edit, options, message):
    api.register(toy(), workspace=local)
    past.write_text(PAST.replace(*edit))
    with pytest.raises(api.InputError, match=message):
        ingest(local, past, **(COLUMNS | options))
    assert api.status(workspace=local)["campaign"].tolist() == ["toys"]


def test_an_interruption_records_nothing(past, local):
    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ingest(local, past, progress=interrupt, **COLUMNS)
    assert api.status(workspace=local).empty


def test_numbers_that_became_text_are_reported(local, caplog):
    frame = pd.DataFrame({"speed": [1, 2], "peak": [0.1, 0.2], "drift": ["12 mm", "15 mm"]})
    assert ingest(local, frame, parameters="speed", dry_run=True).notices == 1
    assert "column drift holds '12 mm'" in caplog.text and not local.exists()


@pytest.mark.parametrize(
    ("header", "cells", "notices"),
    [
        ("drift", ["1/500", "1/400"], 1),
        ("sway [mm]", ["12", *["collapse"] * 7], 1),
        ("date", ["14.03.2023", "1.4.23"], 0),
    ],
)
def test_only_text_that_may_be_a_result_is_reported(local, header, cells, notices):
    frame = pd.DataFrame({"speed": range(len(cells)), "peak": 0.1, header: cells})
    assert ingest(local, frame, parameters="speed", dry_run=True).notices == notices


def test_a_title_and_a_row_of_totals_are_accounted_for(local, tmp_path):
    (tmp_path / "past.csv").write_text("Wind study,,\nrun,speed,peak\nA,40,1\nB,50,2\nC,60,4\nMax,,4\n")
    found = ingest(local, tmp_path / "past.csv", parameters="speed", dry_run=True)
    assert found.rows == 3 and "Wind study" in found.account[0] and found.account[-1].startswith("line 6")


@pytest.mark.slow
def test_no_name_of_a_column_upsets_a_query(local, tmp_path):
    views = ("cases", "campaign_cases", "attempts", "samples", "series", "case_parameters", "tags", "notes")
    table = pd.DataFrame({"speed": [1, 2], "peak": [1.0, 3.0]})
    ingest(local, table, parameters="speed")
    names = {name for view in views for name in api.sql(f"FROM {view}", workspace=local)} - {*table}
    for name, cell in (("labels", "text"), ("metrics", 1.0)):
        wide = table.assign(**dict.fromkeys(names - {"from_file", "from_row"}, cell))
        ingest(local, wide, parameters="speed", campaign=name)
        found = api.query(
            "compare", parameter="parameters.speed", metric="peak", campaign=name, workspace=local
        )
        assert found["ratio"].tolist() == [3]
    api.report(tmp_path / "all.html", workspace=local)


@pytest.mark.slow
def test_a_dry_run_shows_each_column_and_import_points_here(past, local):
    shown = rows(
        local,
        "ingest",
        past,
        "--parameters",
        "Law",
        "--as",
        "Speed=load.speed",
        "--as",
        "Run=mass [t]",
        "--dry-run",
    )
    assert [(row["role"], row["name"], row["unit"], row["values"]) for row in shown[:4]] == [
        ("metric", "mass", "kg, from t", "7000 to 9000"),
        ("parameter", "load_speed", "m/s, from km/h", "40 to 50"),
        ("parameter", "parameters_law", "", "soft, hard"),
        ("metric", "peak_drift", "m, from mm", "0.25 to 0.41"),
    ]
    for mistaken in (api.import_archive, api.run):
        with pytest.raises(api.InputError, match="windbook ingest"):
            mistaken(past, workspace=local)


def test_a_published_table_of_periods(outside_file, local):
    path = outside_file("data/tall_building_periods.csv")
    found = ingest(local, path, parameters="model_id", labels="source_row")
    assert (found.cases, found.notices) == (1333, 0)
    statement = """SELECT avg(building_height_m), stddev_samp(building_height_m), count(DISTINCT structural_system)
                   FROM results JOIN campaign_cases USING (case_id)"""
    systems = pd.read_csv(path)["structural_system"].nunique()
    assert ask(local, statement) == [pytest.approx([134.806, 32.172, systems], abs=1e-3)]
