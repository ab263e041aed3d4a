import sqlite3
from contextlib import closing
from functools import partial

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import create_engine, delete, inspect
from support import rows, windbook
from toys import ask, contents, one, solve, toy

from windbook import api
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.database import Catalogue
from windbook.tracker.catalogue.upgrade import HEAD, upgrade
from windbook.tracker.workspace import Workspace

pytestmark = pytest.mark.usefixtures("toys_in_process")


def execute(workspace, *statements):
    catalogue = Workspace(workspace).connect()
    with catalogue.write() as connection:
        for statement in statements:
            connection.exec_driver_sql(statement) if isinstance(statement, str) else connection.execute(
                statement
            )
    catalogue.engine.dispose()


def test_migrations_and_models_give_the_same_schema(workspace):
    space = Workspace(workspace)
    with space.create().read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []
    space.close()


def test_they_agree_in_what_autogenerate_does_not_compare(local):
    def details(engine):
        found = inspect(engine)
        return {
            table: (
                found.get_pk_constraint(table),
                found.get_check_constraints(table),
                found.get_table_options(table),
                sorted(
                    (i["name"], str(i["dialect_options"].get("sqlite_where")))
                    for i in found.get_indexes(table)
                ),
            )
            for table in schema.metadata.tables
        }

    modelled = create_engine("sqlite://")
    schema.metadata.create_all(modelled)
    assert details(Workspace(local).create().engine) == details(modelled)


def back_to_the_first_revision(scratch):
    upgrade(catalogue := Catalogue(scratch, None), "0001")
    first = inspect(catalogue.engine)
    for table in reversed(schema.metadata.sorted_tables):
        if not first.has_table(table.name):
            yield f"DROP TABLE {table.name}"
            continue
        kept = {column["name"] for column in first.get_columns(table.name)}
        yield from (f"ALTER TABLE {table.name} DROP COLUMN {name}" for name in set(table.c.keys()) - kept)
    yield "UPDATE alembic_version SET version_num = '0001'"


@pytest.mark.slow
def test_an_older_catalogue_upgrades_whole_after_a_backup(workspace, tmp_path):
    solve(workspace, toy())
    before = contents(workspace)
    execute(workspace, *back_to_the_first_revision(tmp_path / "first"))
    on_server = not (workspace / "catalogue.db").exists()
    if on_server:
        with pytest.raises(api.InputError, match="db upgrade"):
            api.status(workspace=workspace)
    (done,) = rows(workspace, "db", "upgrade")
    assert (done["from"], done["to"], done["backup"] is None) == ("0001", HEAD, on_server)
    assert contents(workspace) == before
    if not on_server:
        with closing(sqlite3.connect(done["backup"])) as backup:
            assert backup.execute(
                "SELECT version_num, count(*) FROM alembic_version, results"
            ).fetchone() == ("0001", 3)


@pytest.mark.slow
def test_sqlite_upgrades_itself_when_opened(local):
    upgrade(Workspace(local).connect(), "0001")
    assert solve(local, toy()).done == 3
    assert len(list(local.glob("backups/catalogue-0001-*.db"))) == 1


def test_a_newer_workspace_is_refused_untouched(workspace):
    solve(workspace, toy())
    execute(workspace, "UPDATE alembic_version SET version_num = '9999'")
    for call in (api.status, api.upgrade, partial(api.sql, "FROM results")):
        with pytest.raises(api.InputError, match="newer windbook"):
            call(workspace=workspace)
    assert not (workspace / "backups").exists()


@pytest.mark.slow
def test_a_catalogue_that_is_not_a_database_gets_one_message(local):
    local.mkdir()
    (local / "catalogue.db").write_text("not a database " * 100)
    assert "damaged" in windbook(local, "check", expect=1).stderr


@pytest.mark.slow
def test_check_finds_and_recomputes_damaged_artifacts(workspace):
    solve(workspace, toy())
    before = contents(workspace)
    assert api.check(workspace=workspace).empty
    first, second, *_ = sorted(workspace.glob("artifacts/*/*"))
    first.unlink()
    second.write_bytes(second.read_bytes()[:-9] + b"123456789")
    assert [row["problem"] for row in rows(workspace, "check", expect=1)] == ["missing", "corrupt"]
    with pytest.raises(api.WindbookError, match="check --repair"):
        api.sql("FROM samples, series", workspace=workspace)
    windbook(workspace, "check", "--repair", "--workers", 1)
    assert api.check(workspace=workspace).empty
    assert contents(workspace) == before


def test_repair_refuses_to_pair_stored_numbers_with_different_samples(local, monkeypatch):
    solve(local, toy([1]))
    next(local.glob("artifacts/*/*")).unlink()
    monkeypatch.setenv("TOY_DRIFT", "0.5")
    (problem,) = api.check(repair=True, workspace=local).to_dict("records")
    assert not problem["repaired"] and "no longer gives" in problem["remedy"]


def test_a_lost_input_stops_a_run_without_failing_cases_and_registering_restores_it(tmp_path, workspace):
    (tmp_path / "a.bin").write_bytes(b"abc")
    campaign = toy([1], file=str(tmp_path / "a.bin"))
    solve(workspace, campaign)
    next(workspace.glob("inputs/*/*")).write_bytes(b"abd")
    assert api.check(workspace=workspace)[["kind", "problem"]].to_numpy().tolist() == [["input", "corrupt"]]
    with pytest.raises(api.WindbookError, match="corrupt"):
        api.verify(workspace=workspace)
    api.register(campaign, workspace=workspace)
    assert api.check(workspace=workspace).empty


def test_check_finds_an_inconsistent_catalogue(workspace):
    solve(workspace, toy())
    execute(workspace, delete(schema.results).where(schema.results.c.case_key == 1))
    assert api.check(workspace=workspace)["problem"].tolist() == ["1 cases are done but have no result"]


@pytest.mark.slow
def test_verify_reports_the_largest_difference(workspace):
    solve(workspace, toy([1, 2, 4]))
    (sound,) = api.verify(limit=2, workspace=workspace).to_dict("records")
    assert sound.items() >= {"cases": 2, "largest_difference": 0, "ok": True}.items()
    (report,) = rows(workspace, "verify", env={"TOY_DRIFT": "1"}, expect=1)
    assert report["case_id"] == one(workspace, "SELECT case_id FROM results WHERE model_x = 1")
    assert [report[name] for name in ("differing", "largest_difference", "metric", "stored", "computed")] == [
        3,
        0.5,
        "square",
        1,
        2,
    ]


@pytest.mark.slow
def test_removing_a_campaign_keeps_the_cases_that_others_use(workspace):
    solve(workspace, toy([1, 2]))
    solve(workspace, toy([2, 3], "other"))
    assert one(workspace, "SELECT count(*) FROM results") == 3
    assert "--yes" in windbook(workspace, "remove", "toys", expect=2).stderr
    assert rows(workspace, "remove", "toys", "--yes") == [{"removed": 1, "kept": 1}]
    assert ask(
        workspace, "SELECT model_x, count(*) FROM results JOIN samples USING (case_id) GROUP BY 1 ORDER BY 1"
    ) == [[2, 4], [3, 4]]
    assert api.check(workspace=workspace).empty
    assert solve(workspace, toy([1, 2])).solved == 1
    for name in ("toys", "other"):
        api.remove(name, workspace=workspace)
    assert not list(workspace.glob("artifacts/*/*"))


@pytest.mark.slow
def test_show_diff_and_tag(workspace):
    solve(workspace, toy([1, 2]))
    (a,), (b,) = ask(workspace, "SELECT case_id FROM results ORDER BY model_x")
    differences = {row["name"]: row for row in rows(workspace, "diff", a[:8], b)}
    assert (differences["model.x"]["b"], differences["square"]["change_percent"]) == (2, 300)
    assert "model.gain" not in differences
    note = "'); DROP TABLE cases; -- [bold]é"
    windbook(workspace, "tag", a, "cited=Table 2", "draft", "--note", note)
    api.tag(a, remove="draft", workspace=workspace)
    assert ask(workspace, "SELECT name, value, text FROM tags JOIN notes USING (case_id)") == [
        ["cited", "Table 2", note]
    ]
    assert note in windbook(workspace, "show", a).stdout
    assert api.show(a, workspace=workspace).parameters["model"]["x"] == 1
    for prefix in ("%", "zzzz", "0" * 24):
        with pytest.raises(api.InputError, match="no case id"):
            api.show(prefix, workspace=workspace)
