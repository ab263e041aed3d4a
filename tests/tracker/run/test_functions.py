"""The user's functions and classes as solvers."""

import subprocess
import sys
from pathlib import Path
from textwrap import dedent

import numpy as np
import pytest
from toys import ask, solve

from windbook import api

pytestmark = pytest.mark.slow

MINE = """\
import numpy as np
from parts.stiffness import STIFFNESS

def response(speed, damping=0.01, shape="box"):
    from lazy import gust
    sway = float(open("drag.txt").read()) * gust * speed**2 / STIFFNESS / (speed - 60)
    return {"sway [mm]": 1000 * sway, "draws": sway + np.arange(3), "mode": ([0, 1], [0, sway])}
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    files = {
        "mine.py": MINE,
        "parts/stiffness.py": "STIFFNESS = 100\n",
        "lazy.py": "gust = 1\n",
        "drag.txt": "2",
    }
    for name, text in (files | {"unused.py": ""}).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def mine(speeds=(70, 80), **more):
    return {
        "name": "mine",
        "solver": "mine.py:response",
        "files": ["drag.txt"],
        "sweep": {"parameters.speed": speeds},
    } | more


def test_a_function_is_solved_cached_queried_and_verified_without_its_files(folder, workspace):
    summary = solve(workspace, mine((60, 70, 80.0)))
    assert (summary.done, summary.failed, summary.notices) == (2, 1, 0)
    found = ask(
        workspace, "SELECT parameters_speed, parameters_damping, sway, draws FROM response_results ORDER BY 1"
    )
    assert np.array(found) == pytest.approx(np.array([[70, 0.01, 9.8, 10.8], [80, 0.01, 6.4, 7.4]]))
    assert ask(workspace, "SELECT (SELECT count(*) FROM samples), (SELECT max(value) FROM series)") == [
        [6, 9.8]
    ]
    ((case_id, error),) = ask(workspace, "SELECT case_id, error FROM cases WHERE status = 'failed'")
    assert error.startswith("mine.py, line 6: ZeroDivisionError")
    assert "mine.py, line 6, in response" in api.show(case_id, workspace=workspace).log
    assert not {"mine", "lazy", "parts", "parts.stiffness"} & sys.modules.keys()
    for path in folder.rglob("*.py"):
        path.unlink()
    assert api.register("mine", overrides={"parameters.speed": [70.0, 80]}, workspace=workspace).new == 0
    assert api.verify(workers=1, workspace=workspace)[["cases", "differing"]].values.tolist() == [[2, 0]]


def test_an_edit_to_anything_that_the_code_uses_makes_new_cases(folder, local):
    def new_after(name, text):
        (folder / name).write_bytes(text.encode())
        return api.register(mine(), workspace=local).new

    assert new_after("unused.py", "") == 2
    assert new_after("unused.py", "x = 1") == new_after("mine.py", MINE.replace("\n", "\r\n")) == 0
    for name, text in (
        ("parts/stiffness.py", "STIFFNESS = 200\n"),
        ("lazy.py", "gust = 2\n"),
        ("drag.txt", "3"),
    ):
        assert new_after(name, text) == 2


def test_a_later_version_adds_parameters_and_metrics_and_stands_beside_the_first(folder, local):
    solve(local, mine())
    later = MINE.replace('shape="box"', 'shape="box", mass=2.0').replace(
        '{"sway [mm]": 1000', '{"new": mass, "sway [m]": 2'
    )
    (folder / "mine.py").write_text(later)
    solve(local, mine())
    assert ask(
        local, "SELECT count(DISTINCT code), count(parameters_mass), count(new), count(sway) FROM results"
    ) == [[2, 2, 2, 4]]
    ratios = api.query("compare", parameter="code", metric="sway", ignore="parameters.mass", workspace=local)[
        "ratio"
    ]
    assert ratios.tolist() in (pytest.approx([2, 2]), pytest.approx([0.5, 0.5]))
    (folder / "mine.py").write_text(MINE.replace("sway [mm]", "sway [kN]"))
    assert solve(local, mine()).failed == 2
    assert "sway is in N here, but in m" in ask(local, "SELECT error FROM cases WHERE error NOT NULL")[0][0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"parameters": {"dampng": 0.02}}, "parameters.dampng: unknown key; did you mean 'damping'"),
        ({"sweep": {"parameters.sped": [1]}}, "did you mean 'parameters.speed'"),
        ({"sweep": {"parameters.damping": [1]}}, "parameters.speed: is missing"),
        ({"parameters": {"damping": "0.02"}}, "remove its quotes"),
        ({"solver": "mine.py:respons"}, "did you mean 'response'"),
        ({"solver": "mine:response"}, 'such as "mine.py:response"'),
        ({"solver": "lost.py:response"}, "there is no file"),
        ({"parameters": {"files": ["drag.txt"]}}, "move files above the first table"),
        ({"files": ["lost.txt"]}, "there is no file"),
        ({"solver": "bad.py:response"}, "bad.py, line 2: SyntaxError"),
        ({"solver": "eager.py:response"}, "runs a campaign when it is imported"),
        ({"solver": "named.py:frame"}, "frame is the name of an installed solver"),
        ({"solver": lambda speed: {}}, "define it with def"),
    ],
)
def test_a_slip_is_refused_before_anything_runs(folder, local, change, message):
    (folder / "bad.py").write_text("x = 1\ndef response(:\n")
    (folder / "named.py").write_text("def frame(speed): ...")
    (folder / "eager.py").write_text("from windbook import api\napi.run({'solver': 'mine.py:response'})")
    with pytest.raises(api.InputError, match=message):
        solve(local, mine() | change)
    assert not (local / "inputs").exists()


def test_a_case_that_failed_on_a_float_is_retried_with_the_whole_number(local):
    def total(stories):
        return {"total": sum(range(stories))}

    assert solve(local, {"solver": total, "parameters": {"stories": 4.0}}).failed == 1
    summary = solve(local, {"solver": total, "parameters": {"stories": 4}}, retry_failed=True)
    assert (summary.new, summary.done) == (0, 1)


def test_stored_modules_win_over_a_folder_that_the_code_puts_on_the_path(folder, local):
    (folder / "mine v1.2.py").write_text(
        f"import sys\nsys.path.insert(0, {str(folder / 'parts')!r})\nfrom stiffness import STIFFNESS\n"
        "def response(speed): return {'sway': speed / STIFFNESS}"
    )
    api.register(mine(solver="mine v1.2.py:response"), workspace=local)
    (folder / "parts/stiffness.py").write_text("STIFFNESS = 1")
    assert solve(local, "mine").notices == 0
    assert ask(local, "SELECT sway FROM results ORDER BY 1") == [[0.7], [0.8]]


def test_a_file_that_is_read_and_not_stored_is_reported_and_no_case_sees_anothers_files(folder, local):
    drag = str(folder / "drag.txt")

    def response(speed):
        import os

        import scipy.constants

        os.mkdir("out")
        os.chdir("out")
        return {"force": float(Path(drag).read_text()) * speed * scipy.constants.kilo}

    assert solve(local, mine(solver=response, files=[])).done == 2
    assert (
        ask(local, "SELECT code, contains(text, 'drag.txt') FROM notices") == [["file-untracked", True]] * 2
    )
    assert solve(local, mine(solver=response, files=[drag])).notices == 0


def test_a_notebook_without_widgets_runs_and_queries_a_function(tmp_path):
    script = """\
        import sys, types
        shell = types.SimpleNamespace(config={"IPKernelApp": {}})
        sys.modules.update(IPython=types.ModuleType("IPython"), ipywidgets=None)
        sys.modules["IPython"].get_ipython = lambda: shell
        from windbook import api
        def twice(x): return {"y": 2 * x}
        api.run({"solver": twice, "parameters": {"x": 4}}, workers=1, mlflow=False)
        print(api.sql("SELECT y FROM results").iloc[0, 0])
    """
    done = subprocess.run(
        [sys.executable, "-c", dedent(script)], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout.split() == ["8.0"], done.stderr


def test_a_script_needs_no_guard_and_an_edit_to_its_sweep_solves_only_what_is_new(tmp_path, local):
    script = """\
        from windbook import api
        class Model(api.Table):
            speed: float = api.key("Speed", "m/s", gt=0)
        class Case(api.Table):
            model: Model
        class Drag(api.Solver):
            name, parameters, metrics = "drag", Case, [api.Metric("force", "N", "Drag")]
            def solve(self, cases):
                return [api.Result({"force": FACTOR / (case.model.speed - 3)}) for case in cases]
        FACTOR = 2
        for speeds in ([1, 2], [1, 2, 3]):
            campaign = {"solver": Drag, "sweep": {"model.speed": speeds}}
            print(api.run(campaign, workers=1, mlflow=False, workspace="space").solved)
    """
    (tmp_path / "study.py").write_text(dedent(script))
    done = subprocess.run([sys.executable, "study.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.split() == ["2", "1"], done.stderr
    assert "study.py, line 9: ZeroDivisionError" in done.stderr
    assert ask(local, "SELECT force FROM drag_results ORDER BY model_speed") == [[-1], [-2]]


def base_shear(load: api.PodLoad | api.RecordLoad, sampling: api.Sampling, weights: np.ndarray, note: Path):
    exposure = api.Exposure((4.0, 8.0), 20.0)
    storms = [
        load.storm(exposure, sampling.seed, i, sampling.duration, sampling.dt)
        for i in range(sampling.samples)
    ]
    return {"shear [N]": [(2 * weights @ storm[1]).max() for storm in storms], "size": note.stat().st_size}


def test_a_function_takes_windbooks_storms_arrays_and_files(folder, local):
    tables = {"load": {"kind": "pod", "speed": 40}, "sampling": {"samples": 2, "duration": 20, "dt": 0.1}}
    campaign = {"solver": base_shear, "parameters": {"weights": [1, 3], "note": "drag.txt"}, **tables}
    assert solve(local, campaign).notices == 0
    load, sampling = api.PodLoad(**tables["load"]), api.Sampling(discard=0, **tables["sampling"])
    expected = base_shear(load, sampling, np.array([1, 3]), folder / "drag.txt")["shear [N]"]
    assert ask(local, "SELECT load_speed, sampling_seed, size, shear FROM results") == [
        [40, 1, 1, pytest.approx(np.mean(expected))]
    ]


def test_a_function_and_the_frame_solver_meet_the_same_wind(local):
    """A frame that is all but rigid passes the sum of its loads to its base."""
    floors = api.Exposure(tuple(api.export_frame("steel-37", modes=1).floors["elevation"]), width=60)

    def rigid(load: api.PodLoad, sampling: api.Sampling):
        storms = (load.storm(floors, sampling.seed, i, sampling.duration, sampling.dt) for i in range(3))
        return {"peak_base_shear_x [N]": [abs(x.sum(axis=0)).max() for x, _, _ in storms]}

    tables = {
        "load": {"kind": "pod", "speed": 30, "direction": 270, "ramp": 10},
        "sampling": {"samples": 3, "duration": 120, "dt": 1.0},
    }
    frame = {
        "building": {"preset": "steel-37", "modulus_factor": 1000, "wind_share": 1},
        "analysis": {"method": "elastic"},
    }
    solve(local, {"solver": rigid, **tables})
    solve(local, {"name": "ours", "solver": "frame", **frame, **tables})
    peaks = "SELECT list(peak_base_shear_x ORDER BY sample) FROM samples GROUP BY case_id"
    (theirs,), (ours,) = ask(local, peaks)
    assert ours == pytest.approx(theirs, rel=5e-3) and np.ptp(ours) > 0.02 * max(ours)


def test_a_function_is_sampled_for_reliability(local):
    def gust(speed, seed, strength=50.0):
        return {"demand": speed / strength, "level": np.random.RandomState(seed).rand()}

    reliability = {
        "speed_key": "parameters.speed",
        "hazard": {"shape": 2, "scale": 20},
        "samples": 100,
        "limit_states": {"broken": "demand > 1"},
    }
    assert solve(local, {"solver": gust, "reliability": reliability}).notices == 0
    (row,) = api.query("reliability", workspace=local).itertuples()
    in_fifty_years = 1 - (1 - np.exp(-((50 / 20) ** 2))) ** 50
    assert row.pf == pytest.approx(in_fifty_years, rel=0.15)
    assert ask(local, "SELECT count(DISTINCT level) = count(*) FROM results") == [[True]]
