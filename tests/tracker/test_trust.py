"""Code from an archive or from another user never runs without `--trust-code`."""

import shutil
import sys

import pytest
import typer.main
from toys import solve
from typer.testing import CliRunner

from windbook import api
from windbook.cli.main import build_app

pytestmark = pytest.mark.slow

# Loading it is enough to leave a mark.
THEIRS = """\
import os
open(os.environ["RAN"], "w").close()
from windbook.api import Metric, Result, Solver, Table

class Model(Table):
    x: float

class Case(Table):
    model: Model

class Theirs(Solver):
    parameters, metrics = Case, [Metric("y", "m", "Twice x", sampled=True)]
    def solve(self, cases):
        return [Result(samples={"y": [case.model.x, 3 * case.model.x]}) for case in cases]
    def history(self, case, sample):
        return {"time": [0, 1], "y": [0, case.model.x]}
"""
PROGRAM = "import os; open(os.environ['RAN'], 'w'); open('results.json', 'w').write('{\"y\": {{model.x}}}')"
SWEEP = {"sweep": {"model.x": [1, 2]}}

MAY_RUN_IT = [
    "run theirs --no-mlflow --workers 1",
    "run theirs --dry-run",
    "run program --set model.x=3 --no-mlflow --workers 1",
    "register theirs",
    "verify --workers 1",
    "verify CASE --workers 1",
    "history CASE",
    "plot history --case CASE",
    "check --repair --workers 1",
]
NEVER_RUN_IT = [
    "import theirs.zip",
    "status",
    "show CASE",
    "diff CASE CASE",
    "tag CASE seen",
    "sql SUMMARIZE\N{NO-BREAK SPACE}results",
    "query compare --parameter model.x --metric y",
    "plot sweep --metric y",
    "report --case CASE",
    "check",
    "export again.zip",
    "sync",
    "studies",
    "new Theirs",
    "db upgrade",
    "remove program --yes",
]
READ_NO_CASE = {"demo", "validate", "ui", "ingest"}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A workspace with a class and a program, its archive, and the id of one of the class's cases."""
    folder = tmp_path_factory.mktemp("theirs")
    (folder / "theirs.py").write_text(THEIRS)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("RAN", str(folder / "ran"))
        solve("space", {"name": "theirs", "solver": "theirs.py:Theirs", **SWEEP})
        solve(
            "space",
            {
                "name": "program",
                "solver": "command",
                "command": {"run": [sys.executable, "-Sc", PROGRAM]},
                **SWEEP,
            },
        )
        api.export_archive("theirs.zip", workspace="space")
        return folder, api.sql("SELECT min(case_id) FROM Theirs_results", workspace="space").iloc[0, 0]


@pytest.fixture
def attempt(source, tmp_path, monkeypatch):
    """Runs a command beside a copy of their file. Gives whether their code ran, and what was said."""
    folder, case = source
    for name in ("theirs.zip", "theirs.py"):
        shutil.copy(folder / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RAN", str(tmp_path / "ran"))
    app = build_app()

    def run(line):
        (tmp_path / "ran").unlink(missing_ok=True)
        words = [word.replace("\N{NO-BREAK SPACE}", " ") for word in line.replace("CASE", case).split(" ")]
        result = CliRunner().invoke(app, words)
        assert isinstance(result.exception, api.InputError | SystemExit | None), result.exception
        return (tmp_path / "ran").exists(), f"{result.exit_code} {result.output} {result.exception}"

    return run


def test_every_command_is_tried():
    commands = typer.main.get_command(build_app()).commands
    with_flag = {
        name for name, one in commands.items() if any(each.name == "trust_code" for each in one.params)
    }
    assert with_flag == {line.split()[0] for line in MAY_RUN_IT}
    on_a_workspace = {name for name, one in commands.items() if one.rich_help_panel != "Engineering tools"}
    assert on_a_workspace - READ_NO_CASE == {line.split()[0] for line in MAY_RUN_IT + NEVER_RUN_IT}


def test_code_from_an_archive_runs_only_with_the_flag_and_only_that_once(attempt, tmp_path):
    attempt("import theirs.zip")
    for line in MAY_RUN_IT:
        if "--repair" in line:
            shutil.rmtree(tmp_path / "windbook-data" / "artifacts")
        ran, said = attempt(line)
        assert not ran and not said.startswith("0") and "--trust-code" in " ".join(said.split()), (line, said)
        ran, said = attempt(f"{line} --trust-code")
        assert ran and said.startswith("0"), (line, said)
    for line in ("run program --set solver=theirs.py:Theirs", "run program --set command.run=['x']"):
        assert not attempt(line)[0]


def test_no_other_command_runs_it(attempt):
    for line in NEVER_RUN_IT:
        ran, said = attempt(line)
        assert not ran and (said.startswith("0") or line.startswith("new")), (line, said)


def test_a_copied_workspace_is_trusted_by_its_owner_alone(attempt, source, tmp_path, monkeypatch):
    shutil.copytree(source[0] / "space", tmp_path / "windbook-data")
    assert attempt("history CASE")[0]
    monkeypatch.setenv("LOGNAME", "colleague")
    assert not attempt("history CASE")[0]


def test_a_colleagues_cases_in_a_shared_catalogue_need_the_flag(attempt, postgres, tmp_path, monkeypatch):
    monkeypatch.setenv("WINDBOOK_DATABASE_URL", postgres.new_database())
    api.register({"name": "theirs", "solver": "theirs.py:Theirs", **SWEEP})
    monkeypatch.setattr("windbook.tracker.trust.user_state_path", lambda *_, **__: tmp_path / "colleague")
    assert not attempt(MAY_RUN_IT[0])[0]
    assert attempt(f"{MAY_RUN_IT[0]} --trust-code")[0]
    assert not attempt("verify")[0]
