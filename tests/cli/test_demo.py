"""`demo`, the first thing that a new user runs."""

import pytest
from support import windbook
from toys import ask


@pytest.mark.slow
def test_the_demo_prints_its_table_saves_its_figure_and_raises_no_notice(tmp_path, local):
    done = windbook(local, "demo", "--no-mlflow", "--workers", 1, "--output", tmp_path / "demo.png")
    assert "reduction_y" in done.stdout and (tmp_path / "demo.png").stat().st_size > 10_000
    assert {line.split()[1] for line in done.stdout.splitlines() if "±" in line} == {
        "0.2",
        "0.4",
        "0.6",
        "0.8",
        "1",
    }
    assert ask(local, "FROM notices") == []
