"""`solver = "command"`."""

import signal
import sys

import pytest
from programs import all_hang, hanging_file, survivors
from servers import wait_for
from support import windbook
from toys import ask, solve, start

from windbook import api

pytestmark = pytest.mark.slow

MODEL = """\
import json, os, sys
from drag import DRAG
speed = {{load.speed}}
print("start", *sys.argv[1:], sorted(os.listdir()), sep="\\n")
if speed == 3:
    print("x" * 300_000, "did not converge", sep="\\n", flush=True)
    sys.exit(7)
open("roof.out", "w").write(f"0 0\\n1 {speed}\\n")
json.dump({"force [kN]": DRAG * speed**2}, open("results.json", "w"))
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    files = {"model.py": MODEL, "drag.py": "DRAG = 2\n", "results.json": '{"stale": 1}'}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def campaign(note="", **command):
    own = {
        "run": [sys.executable, "-SB", "model.py", "{{note}}"],
        "templates": ["model.py"],
        "files": ["*.json"],
    }
    own |= {"results": "results.json", "curves": {"roof [m]": "roof.out"}}
    return {
        "solver": "command",
        "command": own | command,
        "parameters": {"note": note},
        "sweep": {"load.speed": [2, 3]},
    }


def test_a_program_runs_apart_with_values_as_text_and_keeps_its_log(folder, workspace, tmp_path):
    note = '$(touch hit) "; touch hit & %PATH% {{note}} ü'
    summary = solve(workspace, campaign(note))
    assert (summary.done, summary.failed, summary.notices) == (1, 1, 0)
    assert ask(
        workspace, "SELECT load_speed, force, max(value) FROM command_results, series GROUP BY ALL"
    ) == [[2, 8000, 2]]
    (done, _), (failed, error) = ask(workspace, "SELECT case_id, error FROM cases ORDER BY status")
    assert api.show(done, workspace=workspace).log == f"start\n{note}\n['drag.py', 'model.py']\n"
    assert "exited with status 7" in error and error.endswith("did not converge")
    api.export_archive("all.zip", workspace=workspace)
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("WINDBOOK_DATABASE_URL", raising=False)
        api.import_archive("all.zip", workspace="other")
        log = api.show(failed, workspace="other").log
    assert log.startswith("start") and "bytes left out" in log and log.endswith("did not converge\n")
    assert api.register(campaign(note, timeout=60), workspace=workspace).new == 0
    assert api.register(campaign(note) | {"sweep": {"load.speed": [2.0, 3]}}, workspace=workspace).new == 1
    (folder / "drag.py").write_text("DRAG = 3\n")
    assert api.register(campaign(note), workspace=workspace).new == 2


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ({"run": "python model.py"}, r'write \["python", "model.py"\]'),
        ({"run": ["{{note}}"]}, "must start with a fixed program"),
        ({"run": ["python", "{{nota}}"]}, "has no value in the campaign; did you mean 'note'"),
        ({"run": ["no-such-program", "{{note}}"]}, "there is no program no-such-program"),
        ({"templates": ["modl.py"]}, "command.templates: there is no file"),
        ({"results": "../results.json"}, "inside the case's scratch folder"),
        ({"timout": 3}, "did you mean 'timeout'"),
    ],
)
def test_a_slip_is_refused_and_fails_no_case(folder, local, command, message):
    with pytest.raises(api.InputError, match=message):
        solve(local, campaign(**command))
    assert not api.status(workspace=local)["failed"].any()


def test_a_parameter_that_reaches_no_program_is_reported(folder, local, caplog):
    assert api.estimate(campaign(run=["python", "model.py"]), workspace=local).notices == 1
    assert "parameters.note never reaches the program" in caplog.text


def test_a_file_that_is_named_but_neither_copied_nor_written_is_reported(folder, local):
    (folder / "model.py").write_text(f"{MODEL}os.path.exists('storm.dat')  # Not 'notes.txt'\n")
    for name in ("storm.dat", "notes.txt", "roof.out", "outside.dat"):
        (folder / name).write_text("1")
    run = [sys.executable, "-S", "model.py", "{{note}}", str(folder / "outside.dat")]
    solve(local, campaign(run=run) | {"sweep": {"load.speed": [2]}})
    lacking, outside = (text for (text,) in ask(local, "SELECT text FROM notices ORDER BY 1"))
    assert "names storm.dat" in lacking and "outside.dat, which is not stored" in outside
    listed = campaign(run=run, files=["*.dat"]) | {"sweep": {"load.speed": [2]}}
    assert solve(local, listed).notices == 0


def test_a_longer_timeout_stays_with_the_case_that_needed_it(folder, workspace):
    assert solve(workspace, campaign(timeout=1e-6)).failed == 2
    api.register(campaign(timeout=60), workspace=workspace)
    assert solve(workspace, "command", retry_failed=True).done == 1
    assert api.verify(workers=1, workspace=workspace)["ok"].tolist() == [True]


def test_a_timeout_ends_the_whole_tree(folder, local):
    for timeout in (1, 5, 30):  # On a busy machine, the tree takes longer to grow.
        for path in folder.glob("*.pid"):
            path.unlink()
        assert solve(local, hanging_file(folder, timeout=timeout), retry_failed=True).failed == 1
        if all_hang(folder):
            break
    assert not survivors(folder)
    assert f"timeout of {timeout} s" in ask(local, "SELECT error FROM cases")[0][0]


@pytest.mark.parametrize("name", ["SIGTERM"] if sys.platform == "win32" else ["SIGINT", "SIGKILL"])
def test_ending_the_run_ends_the_whole_tree_and_leaves_no_scratch_folder(folder, local, name, monkeypatch):
    (folder / "tmp").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder / "tmp"))
    run = start(local, "run", hanging_file(folder), "--no-mlflow")
    wait_for(lambda: all_hang(folder))
    run.send_signal(getattr(signal, name))
    run.communicate()
    wait_for(lambda: not survivors(folder) and not list(folder.glob("tmp/windbook-run-*")), 20)
    assert api.status(workspace=local)["pending"].tolist() == [1]


def test_show_prints_the_log(folder, local):
    solve(local, campaign("a note") | {"sweep": {"load.speed": [2]}})
    assert "start\n  a note" in windbook(local, "show", ask(local, "SELECT case_id FROM cases")[0][0]).stdout


def test_a_program_is_sampled_for_reliability_and_a_misspelt_metric_is_reported(local):
    write = "open('results.json', 'w').write('{\"demand\": {{speed}}, \"drawn\": {{seed}} }')"
    reliability = {"speed_key": "parameters.speed", "hazard": {"shape": 2, "scale": 20}, "strata": 2}
    reliability |= {"samples": 3, "limit_states": {"broken": "demnd > 50"}}
    command = {"run": [sys.executable, "-Sc", write]}
    solve(local, {"solver": "command", "command": command, "reliability": reliability})
    assert ask(local, "SELECT count(DISTINCT drawn), bool_and(demand = parameters_speed) FROM results") == [
        [6, True]
    ]
    ((text,),) = ask(local, "SELECT text FROM notices")
    assert text.startswith("reliability.limit_states.broken") and "did you mean 'demand'" in text
