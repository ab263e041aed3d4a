"""Commands run in this process, on one small workspace."""

import pytest
from toys import solve, toy
from typer.testing import CliRunner

from windbook.cli.main import build_app


@pytest.fixture
def run(local):
    def invoke(*arguments, columns=None):
        words = [*map(str, arguments), "--workspace", str(local)]
        done = CliRunner().invoke(
            build_app(), words, env={"COLUMNS": columns and str(columns)}, catch_exceptions=False
        )
        assert done.exit_code == 0, done.output
        return done.stdout

    return invoke


@pytest.fixture
def toys(toy_solvers, local, tmp_path):
    """Three cases, one with a notice, that share an input file."""
    (tmp_path / "run 3.txt").write_text("gusts")
    campaign = toy([-1, 2, 30], file=str(tmp_path / "run 3.txt"), text="=1+1")
    solve(local, campaign | {"headline": ["draw"]})
    return campaign
