import random
import shutil

import numpy as np
import pytest
from support import rows
from toys import ask, contents, one, solve, toy

from windbook import api
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.base.registry import load_solver
from windbook.tracker.catalogue.columns import describe
from windbook.tracker.workspace import Workspace

pytestmark = pytest.mark.usefixtures("toy_solvers")

VIEWS = ("cases", "results", "all_results", "samples", "series", "campaigns", "campaign_cases", "attempts")


@pytest.mark.slow
def test_every_view_exists_in_an_empty_workspace(local):
    assert [one(local, f"SELECT count(*) FROM {view}") for view in VIEWS] == [0] * len(VIEWS)
    assert set(VIEWS) <= {name for (name,) in ask(local, "SHOW TABLES")}
    assert rows(local, "query", "biaxial-reduction") == []


@pytest.mark.slow
def test_columns_are_typed_and_a_clash_gets_the_later_solvers_name(local):
    solve(local, toy([2]))
    solve(local, {"name": "rivals", "solver": "rival", "level": 4})
    types = {name: kind for name, kind, *_ in ask(local, "DESCRIBE results")}
    expected = {
        "model_x": "DOUBLE",
        "sampling_seed": "BIGINT",
        "model_mode": "VARCHAR",
        "rival_square": "BOOLEAN",
    }
    assert expected.items() <= types.items()
    assert ask(local, "SELECT solver, square, rival_square FROM results ORDER BY 1") == [
        ["rival", None, True],
        ["toy", 4, None],
    ]
    assert ask(local, "FROM rival_results")[0][1:] == ["rival", 4, True]


def test_built_in_solvers_agree_on_every_shared_column():
    seen = {}
    for name in ("hysteretic", "torsion", "frame"):
        for column in describe(load_solver(name)):
            if column.role != "curve":
                assert seen.setdefault(column.name, (column.type, column.unit)) == (
                    column.type,
                    column.unit,
                ), column.name


@pytest.mark.slow
def test_results_stay_readable_without_their_solver(local):
    solve(local, toy([2]))
    assert rows(local, "sql", "SELECT square FROM toy_results", env={"PYTHONPATH": ""}) == [{"square": 4}]


@pytest.mark.slow
def test_an_extended_snapshot_equals_a_rebuilt_one(workspace):
    rng, names = random.Random(5), set()
    for step in range(12):
        campaign = toy(rng.sample(range(12), 3), rng.choice("abc"), mode=rng.choice(["ok", "ok", "fail"]))
        if step % 5 == 4:
            api.remove(names.pop(), workspace=workspace)
        else:
            names.add(campaign["name"])
            solve(workspace, campaign) if step % 2 else api.register(campaign, workspace=workspace)
        assert one(workspace, "SELECT count(*) FROM campaigns") == len(names)
    extended = contents(workspace, VIEWS)
    shutil.rmtree(workspace / "snapshots")
    assert contents(workspace, VIEWS) == extended


def test_a_restored_catalogue_never_gets_the_snapshot_of_another_history(tmp_path, local):
    api.register(toy([1]), workspace=local)
    shutil.copy(local / "catalogue.db", tmp_path / "backup.db")
    api.register(toy([2]), workspace=local)
    assert ask(local, "SELECT title FROM campaign_cases ORDER BY 1") == [["x=1"], ["x=2"]]
    shutil.copy(tmp_path / "backup.db", local / "catalogue.db")
    api.register(toy([3]), workspace=local)
    assert ask(local, "SELECT title FROM campaign_cases ORDER BY 1") == [["x=1"], ["x=3"]]


@pytest.mark.slow
def test_a_damaged_snapshot_is_rebuilt_and_an_open_one_stays_consistent(local):
    solve(local, toy([1]))
    with Snapshot(Workspace(local)) as old:
        solve(local, toy([1, 2]))
        assert one(local, "SELECT count(*) FROM results") == 2
        assert old.rows("SELECT count(*) AS n FROM samples") == [{"n": 4}]
    (file,) = (local / "snapshots").iterdir()
    file.write_bytes(b"rubbish" * 5000)
    assert one(local, "SELECT count(*) FROM results") == 2


@pytest.mark.slow
def test_damage_to_any_block_of_a_snapshot_heals(local):
    api.register(toy(), workspace=local)
    query = "SELECT title, status FROM cases JOIN campaign_cases USING (case_id) ORDER BY 1"
    expected = ask(local, query)
    (file,) = (local / "snapshots").iterdir()
    sound, rebuilt = file.read_bytes(), 0
    for place in range(14_288, len(sound), 2**18):
        file.write_bytes(damaged := sound[:place] + b"\x5a\xa5" + sound[place + 2 :])
        assert ask(local, query) == expected
        rebuilt += file.read_bytes() != damaged
    assert rebuilt > 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM store.cases",
        "CREATE TABLE mine AS SELECT 1",
        "COPY results TO '{out}'",
        "COPY (PIVOT results ON model_x) TO '{out}'",
        "EXPLAIN ANALYZE COPY results TO '{out}'",
        "SELECT 1; COPY results TO '{out}'",
        "ATTACH '{out}'",
        "SET enable_external_access = true",
        "FROM read_text('{secret}')",
        "FROM '{secret}'",
        "FROM glob('{secret}')",
        "SELEC 1",
        "",
    ],
)
def test_sql_can_only_read_the_views(tmp_path, local, statement):
    api.register(toy([1]), workspace=local)
    (tmp_path / "secret.csv").write_text("a\n1\n")
    with pytest.raises(api.InputError):
        api.sql(statement.format(out=tmp_path / "out.csv", secret=tmp_path / "secret.csv"), workspace=local)
    assert not (tmp_path / "out.csv").exists()
    assert one(local, "SELECT count(*) FROM cases") == 1


@pytest.mark.slow
def test_compare_pairs_across_campaigns_with_errors_from_the_paired_samples(local):
    solve(local, toy([1, 2, 3], "weak"))
    solve(local, toy([1, 2], "strong", gain=3))
    pairs = api.query("compare", parameter="model.gain", metric="draw", workspace=local).sort_values(
        "model_x"
    )
    noise = np.array([api.uniforms(1, "toy", i, 1)[0] for i in range(4)])
    assert pairs["model_x"].tolist() == [1, 2]
    ratio = (1 + 3 * noise.mean()) / (1 + noise.mean())
    spread = np.std((1 + 3 * noise) - ratio * (1 + noise), ddof=1) / 2 / (1 + noise.mean())
    first = pairs.iloc[0]
    assert (first.ratio, first.ratio_se, first.difference_se) == pytest.approx(
        (ratio, spread, noise.std(ddof=1))
    )
    reverse = api.query("compare", parameter="model_gain", metric="square", baseline=3, workspace=local)
    assert reverse[["baseline_value", "value", "ratio"]].to_numpy().tolist() == [[3, 1, 1]] * 2
    assert api.query("compare", parameter="model.gain", metric="draw", campaign="weak", workspace=local).empty
