"""The laws along prescribed paths, against OpenSees, closed forms and plain restatements."""

import numpy as np
import pytest

from windbook.solvers.base.errors import InputError
from windbook.solvers.hysteretic.paths import follow_path

ANGLES = np.linspace(0, 4 * np.pi, 8001)
EIGHT = np.column_stack([6 * np.sin(ANGLES), 4 * np.sin(2 * ANGLES)])
ROUND = {"yield_x": 2.0, "yield_y": 2.0}


def along_y(*stops):
    return [(0.0, stop) for stop in stops]


def wandering(seed, count=40):
    return np.random.default_rng(seed).normal(0, 2.0, (count, 2)).cumsum(axis=0)


@pytest.fixture
def ops():
    ops = pytest.importorskip("openseespy.opensees")
    ops.wipe()
    return ops


@pytest.mark.slow
@pytest.mark.parametrize(("n", "beta", "gamma"), [(9, 0.5, 0.5), (1, 0.8, -0.3), (2.6, 0.3, 0.9)])
def test_uniaxial_law_matches_the_opensees_material(ops, law, n, beta, gamma):
    path = np.interp(np.linspace(0, 5, 60_001), range(6), [0, 4, 2, 5, -4, 1])
    ops.uniaxialMaterial("BoucWen", 1, 0.0, 1.0, n, gamma / 2.3**n, beta / 2.3**n, 1.0, 0.0, 0.0, 0.0)
    ops.testUniaxialMaterial(1)
    theirs = []
    for displacement in path:
        ops.setStrain(displacement)
        theirs.append(ops.getStress())
    ours = follow_path(law(coupling="uniaxial", n=n, beta=beta, gamma=gamma), along_y(*path))
    np.testing.assert_allclose(ours[:, 1], theirs, atol=1e-3)


def bearing_forces(ops, path, n):
    """Shear forces of a 3D bearing with K = 1, D = 2 and alpha = 0.1."""
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.node(1, 0.0, 0.0, 0.0)
    ops.node(2, 0.0, 0.0, 0.0)
    ops.fix(1, 1, 1, 1, 1, 1, 1)
    ops.fix(2, 0, 0, 0, 1, 1, 1)
    ops.uniaxialMaterial("Elastic", 1, 1e3)
    springs = ["-P", 1, "-T", 1, "-My", 1, "-Mz", 1, "-orient", 1.0, 0.0, 0.0, 0.0, 1.0, 0.0]
    ops.element("elastomericBearingBoucWen", 1, 1, 2, 1.0, 1.8, 0.1, 0.0, 2.0, float(n), 0.5, 0.5, *springs)
    for axis in (0, 1):
        ops.timeSeries("Path", axis + 1, "-dt", 1.0, "-values", *path[:, axis], "-useLast")
        ops.pattern("Plain", axis + 1, axis + 1)
        ops.sp(2, axis + 2, 1.0)
    ops.constraints("Transformation")
    ops.numberer("Plain")
    ops.system("FullGeneral")
    ops.test("NormDispIncr", 1e-10, 20)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 1.0)
    ops.analysis("Static")
    forces = [(0.0, 0.0)]
    for _ in path[1:]:
        assert ops.analyze(1) == 0
        forces.append(ops.eleResponse(1, "basicForce")[1:3])
    return np.array(forces)


@pytest.mark.parametrize("n", [2, 9])
def test_vector_law_matches_the_opensees_bearing_and_the_biaxial_law_does_not(ops, law, n):
    theirs = bearing_forces(ops, EIGHT, n)
    vector, biaxial = (
        np.abs(0.1 * EIGHT + 0.9 * follow_path(law(law=name, n=n, **ROUND), EIGHT) - theirs).max()
        for name in ("bouc-wen-vector", "bouc-wen")
    )
    assert vector < 0.01
    assert biaxial > 10 * vector


@pytest.mark.parametrize(("n", "curve"), [(1, lambda q: 1 - np.exp(-q)), (2, np.tanh)])
@pytest.mark.parametrize("name", ["bouc-wen", "bouc-wen-vector"])
def test_radial_push_has_its_closed_form(law, name, n, curve):
    reach = np.linspace(0, 4, 30)[:, None]
    direction = np.array([0.6 * 2.0, -0.8 * 2.3])
    z = follow_path(law(law=name, n=n), reach * direction)
    np.testing.assert_allclose(z, curve(reach) * direction, atol=1e-9)


@pytest.mark.parametrize("coupling", ["uniaxial", "biaxial"])
def test_real_powers_agree_with_whole_ones(law, coupling):
    whole, real = (follow_path(law(n=n, coupling=coupling), wandering(1)) for n in (9, 9 + 1e-12))
    np.testing.assert_allclose(real, whole, atol=1e-9)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("name", ["bouc-wen", "bouc-wen-vector", "multi-surface"])
def test_z_is_odd_and_stays_inside_the_yield_boundary(law, name, seed):
    table = law(law=name, n=np.random.default_rng(seed).uniform(1, 12), beta=0.9, gamma=0.6)
    z = follow_path(table, wandering(seed))
    assert 0.9 * table.bound < np.hypot(*(z / table.scale).T).max() <= table.bound * (1 + 1e-9)
    np.testing.assert_allclose(follow_path(table, -wandering(seed)), -z, atol=1e-12)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("keys", "closes"),
    [
        ({}, False),
        ({"law": "multi-surface"}, True),
        ({"law": "multi-surface", "coupling": "uniaxial"}, True),
        *(({"law": "stiffened", "reversal_points": points}, True) for points in ("all", "last", "largest")),
    ],
)
def test_minor_loop(law, keys, closes, sign):
    z = follow_path(law(**keys), sign * np.array(along_y(4, 2, 4)))[:, 1]
    assert abs(z[2] - z[0]) < 1e-5 if closes else abs(z[2] - z[0]) > 0.1


def test_reversal_point_choices_differ_as_they_should(law):
    def at(points, *stops):
        return follow_path(law(law="stiffened", reversal_points=points, n=4), along_y(*stops))[:, 1]

    # A small inner loop makes "last" forget the outer point.
    nested = (4, 2, 3, 2.5, 4)
    assert at("all", *nested)[4] == pytest.approx(at("all", *nested)[0], abs=1e-5)
    assert at("last", *nested)[4] < at("last", *nested)[0] - 0.05
    # After a large excursion the other way, "largest" has no room for a later, smaller point.
    smaller = (-6, -1.5, -3, -1.5)
    assert at("all", *smaller)[3] == pytest.approx(at("all", *smaller)[1], abs=1e-5)
    assert at("largest", *smaller)[3] < at("largest", *smaller)[1] - 0.05


def test_stiffened_law_outlasts_its_stack_of_points(law):
    shrinking = [3 + (-1) ** k * 0.99**k for k in range(150)]
    z = follow_path(law(law="stiffened", n=4), along_y(*shrinking, 4), step=0.02)[:, 1]
    assert z[-1] == pytest.approx(z[0], abs=1e-4)


def test_more_surfaces_follow_the_virgin_curve_better(law):
    push = along_y(*np.linspace(0, 10, 300))
    smooth = follow_path(law(n=2, gamma=1.5), push)
    gaps = [
        np.abs(follow_path(law(law="multi-surface", n=2, gamma=1.5, surfaces=count), push) - smooth).max()
        for count in (2, 8, 64)
    ]
    assert gaps[0] > 3 * gaps[1] > 15 * gaps[2]


@pytest.mark.parametrize("name", ["bouc-wen", "stiffened", "multi-surface"])
def test_points_added_along_a_path_and_pauses_change_nothing(law, name):
    corners = np.vstack([[0, 0], wandering(3, 10)])
    fine = np.column_stack([np.interp(np.arange(5001) / 500, range(11), column) for column in corners.T])
    paused = follow_path(law(law=name), fine.repeat(2, axis=0))
    np.testing.assert_allclose(paused[::1000], follow_path(law(law=name), corners), atol=3e-3)


def test_elastic_law_follows_the_path(law):
    np.testing.assert_array_equal(follow_path(law(law="elastic"), EIGHT), EIGHT)


@pytest.mark.parametrize(
    ("path", "keys", "message"),
    [
        ([1, 2], {}, "two finite"),
        ([(0, np.nan)], {}, "two finite"),
        ([(0, 1e9)], {}, "same unit"),
        ([(0, 50)], {"gamma": -2.0}, "without bound"),
    ],
)
def test_bad_paths_are_refused(law, path, keys, message):
    with pytest.raises(InputError, match=message):
        follow_path(law(**keys), path)
