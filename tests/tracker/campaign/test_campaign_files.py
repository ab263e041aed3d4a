import codecs
import random

import numpy as np
import pytest
from support import rows, windbook
from toys import ask, one, solve, toy, toy_file

from windbook import api
from windbook.tracker.campaign.sweep import read_sweep

GOOD = """name = "good"
solver = "hysteretic"
[building]
preset = "steel-60"
[hysteresis]
preset = "model-1"
[load]
kind = "wind"
speed = 80
[sampling]
samples = 2
"""


def points(**table):
    return [dict(point.values) for point in read_sweep(table).points()]


def test_ranges_are_inclusive_and_exact():
    assert [p["a.b"] for p in points(**{"a.b": {"from": 0.2, "to": 1.0, "step": 0.2}})] == [
        0.2,
        0.4,
        0.6,
        0.8,
        1.0,
    ]
    assert [p["a.b"] for p in points(a={"b": {"from": 3, "to": 0, "step": -2}})] == [3, 1]


def test_any_decimal_range_equals_the_list_that_one_would_type():
    rng = random.Random(1)
    for _ in range(200):
        start, step, count = rng.randint(-999, 999), rng.randint(1, 99), rng.randint(1, 30)
        typed = [float(f"{start + i * step}e-2") for i in range(count)]
        swept = points(k={"from": typed[0], "to": typed[-1], "step": float(f"{step}e-2")})
        assert [point["k"] for point in swept] == typed


def test_zipped_axes_cross_the_grid_and_exclusions_drop_points():
    found = points(c=["u", "v"], zip=[{"a": [1, 2], "b": [10, 20]}], exclude=[{"a": 2.0, "c": ["v"]}])
    assert [(p["c"], p["a"], p["b"]) for p in found] == [("u", 1, 10), ("u", 2, 20), ("v", 1, 10)]


def test_a_latin_hypercube_fills_each_cell_once_and_repeats():
    table = {"count": 50, "seed": 3, "a.x": {"from": 0, "to": 50}, "a.y": {"from": 100, "to": 150}}
    found = points(latin=table)
    x, y = np.array([[p["a.x"], p["a.y"] - 100] for p in found]).T
    assert sorted(x.astype(int)) == sorted(y.astype(int)) == list(range(50))
    assert abs(np.corrcoef(x, y)[0, 1]) < 0.5
    assert found == points(latin=table) != points(latin=table | {"seed": 4})


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("speed = 80", "sped = 80", ["load.sped", "'speed'"]),
        ('preset = "steel-60"', 'prest = "steel-60"', ["building.prest", "'preset'"]),
        ('"steel-60"', '"steel60"', ["building.preset", "'steel-60'"]),
        ('"steel-60"', '"steel-60"\nstiffness_x = -1', ["building.stiffness_x", "greater than 0"]),
        ("speed = 80", "speed = 80\ncorrelation = 1.5", ["load.correlation", "1.5"]),
        ("speed = 80", "speed = nan", ["load.speed", "finite"]),
        ("speed = 80", "speed = true", ["load.speed", "number"]),
        ("speed = 80", "speed = [70, 80]", ["load.speed", "[sweep]"]),
        ("speed = 80", "speed = 80,5", ["line 9", "0.5"]),
        ("speed = 80", "speed = 2026-01-01", ["load.speed"]),
        ('kind = "wind"', 'kind = "wnd"', ["load.kind", "'wind'"]),
        ('kind = "wind"\n', "", ["load.kind", "missing"]),
        (
            'kind = "wind"\nspeed = 80',
            'kind = "record"\nfile = "gone.csv"\nx = 1\ntime = 0',
            ["load.file", "gone.csv"],
        ),
        ('kind = "wind"', 'kind = "record"\nfile = "C:\\data\\x.csv"', ["line 9", "forward slashes"]),
        ("samples = 2", "duration = 100\ndiscard = 100", ["sampling.discard"]),
        ("samples = 2", "dt = 3", ["sampling.dt"]),
        ("[sampling]", "[samplin]", ["samplin", "'sampling'"]),
        ('"hysteretic"', '"histeretic"', ["solver", "'hysteretic'"]),
        ("solver =", "solvr =", ["solvr"]),
        ('"good"', '""', ["name"]),
        ('"good"', r'"two\nlines"', ["name", "one line"]),
        ('"good"', r'"g\uFFFDod"', ["name", "damaged"]),
        ("samples = 2", "[sweep]", ["sweep", "empty"]),
        ("samples = 2", '[sweep]\n"load.speed" = []', ["load.speed", "empty"]),
        ("samples = 2", '[sweep]\n"load.speed" = 5', ["load.speed", "list"]),
        ("samples = 2", '[sweep]\n"load.sped" = [1]', ["load.sped", "'load.speed'"]),
        ("samples = 2", '[sweep]\n"load.speed" = { from = 9, to = 1, step = 1 }', ["load.speed", "empty"]),
        ("samples = 2", '[sweep]\n"load.speed" = { from = 1, to = 9, step = 0 }', ["load.speed", "empty"]),
        ("samples = 2", '[sweep]\n"load.speed" = { from = 1, to = 9, stp = 1 }', ["'stp'", "'step'"]),
        (
            "samples = 2",
            '[sweep]\n"load.speed" = { from = 1, to = 1e30, step = 1e-30 }',
            ["limit of 10,000,000"],
        ),
        ("samples = 2", '[[sweep.zip]]\n"load.speed" = [1]\n"sampling.seed" = [1, 2]', ["equal length"]),
        ("samples = 2", '[sweep]\n"load.speed" = [1]\n[[sweep.exclude]]\n"load.speed" = 1', ["no case"]),
        ("samples = 2", 'samples = 2\nheadline = ["std_x"]', ["sampling.headline", "above the first table"]),
    ],
)
def test_bad_input_is_named_and_nothing_is_registered(tmp_path, local, old, new, words):
    path = tmp_path / "bad.toml"
    path.write_text(GOOD.replace(old, new, 1))
    with pytest.raises(api.InputError) as refusal:
        api.register(path, workspace=local)
    assert all(word in str(refusal.value) for word in ["bad.toml", *words]), refusal.value
    assert not local.exists()


@pytest.mark.slow
def test_the_command_refuses_with_status_2_and_prints_no_result(tmp_path, local):
    assert not windbook(local, "run", tmp_path / "gone.toml", expect=2).stdout
    assert "'biaxial-demo'" in windbook(local, "run", "biaxial-dem", expect=2).stderr


def test_offending_cases_of_a_sweep_are_listed_with_an_exclusion_that_works(tmp_path, local):
    path = toy_file(tmp_path, [12, 13, 14])
    with pytest.raises(
        api.InputError, match=r"1 of the 3 cases(.|\n)*x=13: model.x: 13 is out of range"
    ) as refusal:
        api.register(path, workspace=local)
    advice = str(refusal.value)
    path.write_text(path.read_text() + advice[advice.index("[[sweep.exclude]]") :])
    assert api.register(path, workspace=local).cases == 2


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp1252"),
    ],
)
def test_files_from_windows_editors_and_awkward_paths(tmp_path, save):
    folder = tmp_path / "Étude n° 1 100% #"
    (folder / "données").mkdir(parents=True)
    (folder / "données" / "essai é.bin").write_bytes(b"12345")
    (folder / "c.toml").write_bytes(
        save("# Généré\nsolver = 'toy'\n[model]\nx = 1\nfile = 'données\\essai é.bin'\n")
    )
    solve(folder / "l'atelier", folder / "c.toml")
    assert ask(
        folder / "l'atelier", "SELECT size, count(*) FROM results JOIN samples USING (case_id) GROUP BY 1"
    ) == [[5, 4]]


@pytest.mark.slow
def test_set_overrides_a_key_or_a_whole_axis(tmp_path, local):
    path = toy_file(tmp_path)
    summary = rows(local, "run", path, "--no-mlflow", "--set", "model.x=[5, 6]", "--set", "model.mode=print")
    assert summary[0]["done"] == 2
    assert ask(local, "SELECT model_x, model_mode FROM results ORDER BY 1") == [[5, "print"], [6, "print"]]
    assert api.register(path, overrides={"model.x": 9}, workspace=local).cases == 1
    assert api.register(path, overrides={'sweep."model.gain"': np.array([1, 2])}, workspace=local).cases == 6
    with pytest.raises(api.InputError, match="did you mean 'gain'"):
        api.register(path, overrides={"model.gian": 2}, workspace=local)


def test_set_cannot_be_undone_silently_by_a_zipped_axis(local):
    campaign = toy() | {"sweep": {"zip": [{"model.x": [1, 2], "model.gain": [3, 4]}]}}
    with pytest.raises(api.InputError, match="no effect"):
        api.register(campaign, overrides={"model.x": 5}, workspace=local)


def unexpected(caplog):
    """The frame presets have one element per member, and say so."""
    return [
        one.message
        for one in caplog.records
        if one.levelname == "WARNING" and "[coarse-mesh" not in one.message
    ]


@pytest.mark.parametrize("solver", ["hysteretic", "torsion", "frame", "modal"])
def test_templates_are_valid_and_never_overwrite(tmp_path, local, solver, caplog):
    path = api.new(solver, tmp_path / "mine.toml")
    assert api.register(path, workspace=local).pending == one(local, "SELECT count(*) FROM cases") > 0
    assert unexpected(caplog) == []
    with pytest.raises(api.InputError, match="exists"):
        api.new(solver, path)


def test_a_solver_with_no_template_gets_an_outline(tmp_path, local):
    path = api.new("toy", tmp_path / "mine.toml")
    path.write_text(path.read_text().replace("# x =", "x = 2"))
    assert solve(local, path).done == 1


def test_a_name_may_hold_any_visible_text(local):
    name = "Tour\u00a0\u00e9t\u00e9 \U0001f477\u200d\u2640"
    assert api.register(toy([1], name), workspace=local).campaign == name


@pytest.mark.slow
def test_every_bundled_study_is_valid_and_named_after_its_file(local, caplog):
    from windbook.tracker.campaign.file import read_campaign

    for name in api.studies()["name"]:
        assert read_campaign(name).name == name
        assert api.estimate(name, workspace=local).to_solve > 0
    assert unexpected(caplog) == []
