"""Notices are counted, stored with their cases, repeated, and carried wherever a case goes."""

import pytest
from support import windbook
from toys import ask, mlflow_client, mlflow_runs, solve, toy, toy_file
from typer.testing import CliRunner

from windbook import api
from windbook.cli.main import build_app
from windbook.solvers.base.notices import NoticeKind, cached, collecting

CODES = "SELECT code, count(*) FROM notices GROUP BY code ORDER BY code"


@pytest.mark.slow
def test_notices_are_stored_counted_and_repeated(workspace, tmp_path, caplog):
    for solved in (4, 0):
        caplog.clear()
        summary = solve(workspace, toy([1, -2, -3, 2000]))
        assert (summary.solved, summary.notices) == (solved, 2)
        assert [text for text in caplog.messages if "[toy-" in text] == [
            "x is -2, below zero; set model.x [toy-negative, 2 cases]",
            "the square is large; lower model.x [toy-large, 1 case]",
        ]
    assert ask(workspace, CODES) == [["toy-large", 1], ["toy-negative", 2]]
    api.export_archive(tmp_path / "all.zip", workspace=workspace)
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("WINDBOOK_DATABASE_URL", raising=False)
        api.import_archive(tmp_path / "all.zip", workspace=tmp_path / "other")
        assert ask(tmp_path / "other", CODES) == [["toy-large", 1], ["toy-negative", 2]]


@pytest.mark.slow
def test_show_and_mlflow_give_a_cases_notices(local):
    solve(local, toy([-2]), mlflow=True)
    ((case,),) = ask(local, "SELECT case_id FROM notices")
    assert "below zero" in windbook(local, "show", case).stdout
    (run,) = mlflow_runs(mlflow_client(local))[0].values()
    assert "[toy-negative]" in run.data.tags["windbook.notices"]


@pytest.mark.parametrize("command", ["run --no-mlflow --workers 1", "run --dry-run", "register"])
@pytest.mark.parametrize("x, status", [(1, 0), (-1, 1)])
def test_strict_fails_on_any_notice(tmp_path, local, command, x, status):
    arguments = [*command.split(), str(toy_file(tmp_path, [x])), "--strict", "--workspace", str(local)]
    result = CliRunner().invoke(build_app(), arguments)
    assert result.exit_code == status and "notices" in result.stdout


def test_a_cached_function_notifies_on_every_call():
    kind, calls = NoticeKind("guess", "", ""), []
    read = cached(1)(lambda: calls.append(kind.notify("guessed")))
    for _ in range(2):
        with collecting() as found:
            read()
        assert found == [kind("guessed")]
    assert len(calls) == 1


@pytest.mark.parametrize(
    "sweep, code",
    [
        ({"model.x": [1, 2], "exclude": [{"model.x": 3}]}, "exclusion-unmatched"),
        ({"model.x": [1, 2, 2.0]}, "points-collapse"),
    ],
)
def test_a_sweep_that_does_less_than_it_says_is_reported(local, sweep, code):
    assert api.register(toy() | {"sweep": sweep}, workspace=local).notices == 1
    assert ask(local, "SELECT case_id, code, campaign FROM notices") == [[None, code, "toys"]]
    assert api.register(toy(), workspace=local).notices == 0
    assert ask(local, "FROM notices") == []
