"""Laws along prescribed paths."""

import numpy as np
import pytest

from windbook.api._loop import loop
from windbook.solvers.base.errors import InputError


def z_of(result, law, column="z_y"):
    return result.points.query("law == @law")[column].to_numpy()


def test_only_bouc_wen_leaves_the_minor_loop_open():
    result = loop()
    assert z_of(result, "bouc-wen") == pytest.approx([0, 2.46097, 0.46097, 2.12988, 2.41037], abs=2e-5)
    assert z_of(result, "stiffened") == pytest.approx([0, 2.46097, 0.46097, 2.46097, 2.49197], abs=1e-4)
    surfaces = z_of(result, "multi-surface")
    assert surfaces[3] == pytest.approx(surfaces[1], abs=1e-9)
    assert len(result.figure().axes[0].lines) == 3


def test_presets_and_keys_choose_the_law():
    result = loop(overrides={"hysteresis.preset": "model-3", "hysteresis.law": "bouc-wen"})
    assert result.points["z_y"].tolist() == pytest.approx([0, 2.29972, 0.29972, 2.13934, 2.29572], abs=2e-5)


def test_a_biaxial_path_gives_the_forces_that_scipy_does(make_curve):
    path = [(0, 0), (4, 0), (4, 3), (-2, 5), (0, 0)]
    expected = make_curve(path, (22622e3, 19366e3), np.array([2.2, 2.5]), points=1)
    result = loop("(0,0), (4, 0) -> (4,3); -2,5 0,0")
    assert set(result.points["law"]) == {"bouc-wen", "multi-surface"}
    for name in "xy":
        assert z_of(result, "bouc-wen", f"force_{name}") == pytest.approx(
            expected[f"force_{name} (N)"], abs=2e3
        )
    assert len(result.figure().axes) == 4


@pytest.mark.parametrize("path", ["4 2 4", "4,2,4", "4, 2, 4", "4 -> 2 -> 4", "[4, 2, 4]", [4, 2, 4]])
def test_points_may_be_typed_in_many_ways(path):
    points = loop(path, laws="elastic", direction="x").points
    assert points["x"].tolist() == [4, 2, 4]
    assert points["force_x"].tolist() == pytest.approx([4 * 22622e3, 2 * 22622e3, 4 * 22622e3])


def test_a_path_from_a_file_keeps_its_units_and_direction(tmp_path):
    (tmp_path / "path.csv").write_text("time (s),disp_x (mm)\n0,4000\n1,-2000\n")
    points = loop(str(tmp_path / "path.csv"), laws="elastic", cycles=2).points
    assert points["x"].tolist() == [4, -2, 4, -2]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"path": "0,0 4,3", "laws": "stiffened"}, "multi-surface"),
        ({"laws": "bouc"}, "hysteresis.law"),
        ({"path": "0,0 4"}, "cannot follow"),
        ({"path": ""}, "cannot follow"),
        ({"path": "0 1e999"}, "cannot follow"),
        ({"path": "0 1e12"}, "too long"),
        ({"path": "absent.csv"}, "no file"),
        ({"cycles": 0}, "cycles"),
        ({"direction": "z"}, "x or y"),
        ({"overrides": {"n": 3}}, "hysteresis.n"),
        ({"overrides": {"hysteresis.nn": 3}}, "did you mean 'n'"),
        ({"overrides": {"hysteresis.preset": "model1"}}, "model-1"),
    ],
)
def test_bad_input_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        loop(**arguments)
