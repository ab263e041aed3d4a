import hashlib

import numpy as np
import pytest
from support import rows, windbook
from toys import ask, one, solve, toy, toy_file

from windbook import api
from windbook.solvers.base.random import uniforms


def case_id(workspace, campaign):
    api.register({"name": "one", **campaign}, workspace=workspace)
    return one(workspace, 'SELECT case_id FROM campaign_cases WHERE "current"')


def test_an_id_is_the_hash_of_this_text(local):
    text = '["toy",1,{"model":{"gain":0.5,"x":80}}]'
    found = case_id(local, {"solver": "toy", "model": {"x": 80.0, "gain": 0.5}})
    assert found == hashlib.sha256(text.encode()).hexdigest()[:24]


@pytest.mark.parametrize(
    ("campaign", "pinned"),
    [
        (
            {
                "solver": "hysteretic",
                "building": {"preset": "steel-60"},
                "hysteresis": {"preset": "model-1"},
                "load": {"kind": "wind", "speed": 80},
            },
            "c1b093cef7ee743001a1c223",
        ),
        (
            {
                "solver": "hysteretic",
                "building": {"preset": "steel-60-symmetric"},
                "hysteresis": {"preset": "symmetric"},
                "load": {"kind": "target", "yield_level": 0.8, "r_yx": 0.4},
            },
            "f41983133585b7a9c43a15f5",  # Numerics version 2, which corrected its standard errors.
        ),
    ],
)
def test_released_ids_are_pinned(local, campaign, pinned):
    assert case_id(local, campaign) == pinned


@pytest.mark.slow
def test_spelling_makes_no_difference(local):
    spellings = [
        {"model": {"preset": "large", "pause": -0.0}},
        {"model": {"gain": 2.0, "x": 80.0}, "name": "one"},
        {"sampling": {"samples": 4.0, "seed": 1}, "model": {"x": 80, "gain": 2, "mode": "ok"}},
        {"model": {"preset": "small", "gain": 2}, "sweep": {"model.x": [80, 80.0]}},
    ]
    assert len({case_id(local, {"solver": "toy", **spelling}) for spelling in spellings}) == 1
    assert case_id(local, {"solver": "toy", "model": {"x": 0.0}}) == case_id(local, toy([-0.0], "one"))
    assert one(local, "SELECT count(*) FROM cases") == 2


@pytest.mark.slow
def test_files_count_by_content_and_are_kept(tmp_path, workspace):
    paths = [tmp_path / name for name in ("a.bin", "b.dat", "c.bin")]
    for path, content in zip(paths, (b"same", b"same", b"other"), strict=True):
        path.write_bytes(content)
    assert solve(workspace, toy([1]) | {"sweep": {"model.x": [1], "model.file": paths}}).cases == 2
    for path in paths:
        path.unlink()
    assert api.verify(workspace=workspace, workers=1)[["cases", "ok"]].to_numpy().tolist() == [[2, True]]


@pytest.mark.slow
def test_a_new_optional_key_changes_no_id_and_reads_as_its_default(tmp_path, local):
    solve(local, toy([1, 2]))
    later = {"TOY_NEW_KEY": "1"}
    assert rows(local, "run", toy_file(tmp_path), "--no-mlflow", env=later)[0]["solved"] == 1
    assert ask(local, "SELECT model_added FROM results") == [[7]] * 3


@pytest.mark.slow
def test_new_numerics_supersede_old_results_and_keep_them(tmp_path, workspace):
    solve(workspace, toy([3]))
    old, later = one(workspace, "SELECT case_id FROM results"), {"TOY_VERSION": "2"}
    assert rows(workspace, "sql", "FROM results", env=later) == []
    assert "version 1" in windbook(workspace, "verify", old, env=later, expect=2).stderr
    windbook(workspace, "run", toy_file(tmp_path, [3]), "--no-mlflow", env=later)
    assert ask(workspace, "SELECT square, (SELECT count(*) FROM samples) FROM results") == [[18, 4]]
    assert ask(workspace, "SELECT numerics_version, superseded, square FROM all_results ORDER BY 1") == [
        [1, True, 9],
        [2, False, 18],
    ]
    assert api.show(old, workspace=workspace).superseded


def test_random_draws_are_pinned_and_addressed():
    assert uniforms(1, "a", 0, 2).tolist() == [0.3582420297593282, 0.6268128151334215]
    assert uniforms(1, "a", 5, 1000)[:10].tolist() == uniforms(1, "a", 5, 10).tolist()
    streams = np.array(
        [uniforms(*address, 20_000) for address in ((1, "a", 0), (2, "a", 0), (1, "b", 0), (1, "a", 1))]
    )
    assert np.abs(np.corrcoef(streams) - np.eye(4)).max() < 0.03
    assert np.abs(np.sort(streams[0]) - np.linspace(0, 1, 20_000)).max() < 0.015
