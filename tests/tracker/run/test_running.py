import shutil
import subprocess
import sys

import numpy as np
import pytest
from support import rows, windbook
from toys import ask, contents, one, solve, toy, toy_file

from windbook import api


@pytest.mark.slow
def test_results_samples_and_errors_agree(workspace):
    assert solve(workspace, toy()).done == 3
    draws = 2 + np.array([api.uniforms(1, "toy", i, 1)[0] for i in range(4)])
    row = api.sql("FROM results WHERE model_x = ?", [2], workspace=workspace).iloc[0]
    assert (row.square, row.draw, row.draw_se) == (4, draws.mean(), draws.std(ddof=1) / 2)
    stored = api.sql(
        "SELECT draw FROM samples WHERE case_id = ? ORDER BY sample", [row.case_id], workspace=workspace
    )
    assert stored["draw"].tolist() == draws.tolist()
    assert ask(
        workspace, f"SELECT name, position, value FROM series WHERE case_id = '{row.case_id}' ORDER BY 2"
    )[2] == ["ramp", 2, 4]


@pytest.mark.slow
def test_nothing_is_solved_twice(workspace, solve_log):
    first, again = solve(workspace, toy()), solve(workspace, toy())
    overlap = solve(workspace, toy([2, 3, 4], "other"))
    assert [(run.revision, run.new, run.solved) for run in (first, again, overlap)] == [
        (1, 3, 3),
        (1, 0, 0),
        (1, 1, 1),
    ]
    assert sorted(x for x, _ in solve_log()) == [1, 2, 3, 4]


@pytest.mark.slow
def test_revisions_add_up_and_remove_nothing(workspace):
    for values in ([1, 2], [2, 3], [1, 2]):
        summary = solve(workspace, toy(values))
    assert (summary.revision, summary.cases) == (1, 2)
    assert ask(workspace, "SELECT name, revision, revisions, cases FROM campaigns") == [["toys", 1, 2, 3]]
    assert ask(workspace, 'SELECT title, revision, "current" FROM campaign_cases ORDER BY 1') == [
        ["x=1", 1, True],
        ["x=2", 1, True],
        ["x=3", 2, False],
    ]
    assert api.status(workspace=workspace)[["cases", "done"]].to_numpy().tolist() == [[3, 3]]


def test_a_run_solves_only_its_own_revision(workspace):
    api.register(toy([7, 8]), workspace=workspace)
    solve(workspace, toy([1]))
    assert api.status("toys", workspace=workspace)[["pending", "done"]].to_numpy().tolist() == [[2, 1]]


def test_presets_are_labels_of_the_campaign(workspace):
    api.register(
        {"name": "named", "solver": "toy", "sweep": {"model.preset": ["small", "large"]}}, workspace=workspace
    )
    api.register(toy([1], "spelt"), workspace=workspace)
    assert ask(workspace, "SELECT campaign, model_preset, title FROM campaign_cases ORDER BY ALL") == [
        ["named", "large", "model=large"],
        ["named", "small", "model=small"],
        ["spelt", None, "x=1"],
    ]
    assert one(workspace, "SELECT count(*) FROM cases") == 2


@pytest.mark.slow
def test_failures_are_recorded_with_their_causes_and_the_rest_finish(workspace):
    modes = ["raise", "ok", "nan", "fail", "crash", "print"]
    summary = solve(workspace, toy([1]) | {"sweep": {"model.x": [1], "model.mode": modes}})
    assert (summary.done, summary.failed) == (2, 4)
    causes = dict(
        ask(
            workspace,
            "SELECT parameters ->> 'model_mode', error FROM cases JOIN case_parameters USING (case_id)",
        )
    )
    assert causes["raise"] == "ZeroDivisionError: no good"
    assert "not finite in sample 0" in causes["nan"]
    assert causes["fail"] == "it gave up"
    assert "died 3 times (signal 9)" in causes["crash"]
    assert one(workspace, "SELECT count(*) FROM attempts") == 6


@pytest.mark.slow
def test_failed_cases_exit_1_until_they_are_retried(tmp_path, workspace):
    cure = tmp_path / "cure"
    path = toy_file(tmp_path, [1], mode="flaky", text=str(cure))
    assert "it gave up" in windbook(workspace, "run", path, "--no-mlflow", expect=1).stderr
    assert rows(workspace, "status", "--failures")[0]["error"] == "it gave up"
    cure.touch()
    assert solve(workspace, path).solved == 0
    assert solve(workspace, path, retry_failed=True).done == 1
    assert ask(workspace, "SELECT status FROM attempts ORDER BY finished_at") == [["failed"], ["done"]]


@pytest.mark.slow
def test_results_do_not_depend_on_workers(tmp_path):
    campaign = {
        "name": "workers",
        "solver": "hysteretic",
        "building": {"preset": "steel-60-symmetric"},
        "hysteresis": {"preset": "symmetric"},
        "load": {"kind": "target", "calibration_samples": 8},
        "sampling": {"samples": 9, "duration": 200, "discard": 50},
        "sweep": {
            "load.yield_level": [0.5, 0.8],
            "load.r_yx": [0.2, 1],
            "hysteresis.coupling": ["uniaxial", "biaxial"],
        },
    }
    solve(tmp_path / "one", campaign)
    solve(tmp_path / "three", campaign, overrides={"load.r_yx": 1})
    solve(tmp_path / "three", campaign, workers=3)
    assert contents(tmp_path / "one") == contents(tmp_path / "three")


@pytest.mark.slow
def test_a_dry_run_counts_and_records_nothing(tmp_path, workspace):
    solve(workspace, toy([1], pause=0.01))
    path = toy_file(tmp_path, [1, 2, 2.0, 3], "next", pause=0.01)
    assert rows(workspace, "run", path, "--dry-run") == [
        {"cases": 3, "new": 2, "to_solve": 2, "seconds": 0.2, "notices": 1}
    ]
    assert one(workspace, "SELECT count(*) FROM cases") == 1


@pytest.mark.slow
def test_many_cases_pass_the_limits_on_bound_values(workspace):
    campaign = {"name": "many", "solver": "rival", "sweep": {"level": {"from": 1, "to": 70_000, "step": 1}}}
    assert solve(workspace, campaign).done == 70_000
    assert ask(workspace, "SELECT count(*), count_if(square) FROM results") == [[70_000, 3]]


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_attempts_record_versions_host_and_git_state(tmp_path, local):
    path = toy_file(tmp_path)
    git = ["git", "-C", tmp_path, "-c", "user.name=a", "-c", "user.email=a@example.org"]
    for arguments in (["init", "-q"], ["add", path.name], ["commit", "-qm", "first"]):
        subprocess.run([*git, *arguments], check=True)
    toy_file(tmp_path, [4])
    solve(local, path)
    attempt = api.show(one(local, "SELECT case_id FROM cases")[:6], workspace=local).attempts[0]
    assert attempt["git"] == {
        "commit": subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip(),
        "dirty": True,
    }
    assert attempt["versions"]["toy-solvers"] == "1.0"
    assert attempt["versions"]["numpy"] == np.__version__
    assert attempt["host"] and attempt["cpu"]


def imported_by(*arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "windbook.cli", *arguments], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_help_imports_nothing_heavy():
    heavy = {"numpy", "pandas", "pyarrow", "scipy", "numba", "mlflow", "duckdb", "sqlalchemy", "matplotlib"}
    assert not heavy & (imported_by("--help") | imported_by("run", "--help"))


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["hysteretic", "torsion", "frame"])
def test_rerunning_a_finished_campaign_loads_no_numerics(tmp_path, local, solver, monkeypatch):
    path = api.new(solver, tmp_path / "c.toml")
    assert not solve(local, path).failed
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")  # Workers would inherit it.
    loaded = imported_by("--workspace", local, "run", path, "--no-mlflow")
    assert not {"numba", "highspy", "mlflow", "pandas"} & loaded
    assert "scipy" not in loaded or solver == "frame"  # Checking that a frame stands takes sparse algebra.
