"""Modal pushover against plastic theory and OpenSees, and as users run it."""

import tomllib
from itertools import product

import numpy as np
import pytest
from support import rows, windbook

from windbook import api
from windbook.api import pushover

CANTILEVER = """
subdivisions = 1
members = [{ nodes = ["base", "top"], section = "bar" }]
floors = [{ elevation = 4, mass = 2e4 }]
materials.steel = { E = 200e9 }
sections.bar = { material = "steel", model = "uncoupled", A = 1, Iz = 1e-4, Mpz = 2e5 }
nodes = { base = [0, 0], top = [0, 4] }
supports = { base = "fixed" }
"""
PLANE = """
subdivisions = 1
gravity = false
materials.steel = { E = 200e9, fy = 350e6 }
[sections.bar]
material = "steel"
fibers = [[0.2, 0, 3e-3], [0.1, 0, 1e-3], [-0.1, 0, 1e-3], [-0.2, 0, 3e-3]]
[tower]
bays_x = [6]
floor_size = [10, 10]
mass = 400
tiers = [{ stories = 3, height = 4, sections = { columns = "bar", beams = "bar" } }]
"""
SQUARE = """
subdivisions = 1
materials.steel = { E = 200e9, fy = 350e6 }
sections.bar = { material = "steel", shape = "box", depth = 0.3, width = 0.3, flange = 0.01, web = 0.01 }
[tower]
bays_x = [6]
bays_y = [6]
mass = 500
tiers = [{ stories = 2, height = 4, sections = { columns = "bar", beams = "bar" } }]
"""


@pytest.fixture
def model(tmp_path):
    def write(text):
        (tmp_path / "model.toml").write_text(text)
        return tmp_path / "model.toml"

    return write


def final_slope(curves):
    return np.polyfit(curves["displacement_x"][-5:], curves["force_x"][-5:], 1)[0]


def test_a_cantilever_follows_plastic_theory(model):
    stiffness, weight = 3 * 200e9 * 1e-4 / 4**3, 2e4 * 9.81
    fine = {"subdivisions": 7, "end_length": 0.005}
    plain = pushover(model(CANTILEVER), building=fine, ductility=3)
    (mode,), (push,) = plain.modes.to_dict("records"), plain.pushes.to_dict("records")
    assert [mode["stiffness"], mode["mass"]] == pytest.approx([stiffness, 2e4], rel=1e-6)
    assert [push["peak_force"], push["first_yield"]] == pytest.approx([5e4, 5e4 / stiffness], rel=0.005)
    assert push["displacement"] == pytest.approx(3 * push["first_yield"], rel=1e-4)
    assert final_slope(plain.curves) == pytest.approx(0, abs=1e-5 * stiffness)
    leaning = pushover(model(CANTILEVER), building=fine | {"p_delta": True}, ductility=3)
    assert final_slope(leaning.curves) == pytest.approx(-weight / 4, rel=1e-3)


def opensees_curve(hardening, displacements):
    """The modal force of PLANE at these roof displacements, with OpenSees' own first mode."""
    ops = pytest.importorskip("openseespy.opensees")
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.uniaxialMaterial("Steel01", 1, 350e6, 200e9, hardening)
    ops.section("Fiber", 1)
    for y, area in ((0.2, 3e-3), (0.1, 1e-3), (-0.1, 1e-3), (-0.2, 3e-3)):
        ops.fiber(y, 0, area, 1)
    ops.beamIntegration("Legendre", 1, 1, 5)
    ops.geomTransf("Linear", 1)
    for level, side in product(range(4), (1, 2)):
        ops.node(10 * level + side, 6.0 * side, 4.0 * level)
    ops.fixY(0.0, 1, 1, 1)
    nodes = [11, 12, 21, 22, 31, 32]
    for node in nodes:
        ops.mass(node, 2e4, 0, 0)
        ops.element("dispBeamColumn", node, node - 10, node, 1, 1)
    for node in nodes[::2]:
        ops.element("dispBeamColumn", 100 + node, node, node + 1, 1, 1)
    ops.eigen(1)
    shape = np.array([ops.nodeEigenvector(node, 1, 1) for node in nodes]) / ops.nodeEigenvector(31, 1, 1)
    ops.wipeAnalysis()
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for node, share in zip(nodes, shape / (shape @ shape), strict=True):
        ops.load(node, share, 0, 0)
    ops.test("NormDispIncr", 1e-10, 50)
    ops.algorithm("NewtonLineSearch")
    forces = [0.0]
    for step in np.diff(displacements):
        ops.integrator("DisplacementControl", 31, 1, step)
        ops.analysis("Static", "-noWarnings")
        assert ops.analyze(1) == 0
        forces.append(ops.getLoadFactor(1))
    return forces


@pytest.mark.parametrize("hardening", [0.002, 0.05])
def test_a_frame_with_fibers_agrees_with_opensees(model, hardening):
    curves = pushover(model(PLANE), hardening=hardening, drift=0.04).curves
    assert curves["displacement_x"].iloc[-1] == pytest.approx(0.04 * 12, rel=1e-3)
    assert curves["yielded_elements"].iloc[-1] > 2 and not curves["force_y"].any()
    expected = opensees_curve(hardening, curves["displacement_x"])
    assert curves["force_x"].tolist() == pytest.approx(expected, rel=1e-5)


def test_a_square_frame_has_modes_along_its_axes_and_keeps_its_load_ratios(model):
    result = pushover(model(SQUARE), angles=[0, 30, 90, 180], steps=20, ductility=3)
    assert result.warnings == () and result.modes["direction"].tolist() == ["x", "y"]
    along_x, mixed, along_y, back = (curve for _, curve in result.curves.groupby("angle"))
    assert along_x["displacement_y"].abs().max() < 1e-6 and not along_x["force_y"].any()
    assert along_y["force_y"].tolist() == pytest.approx(along_x["force_x"].tolist(), rel=1e-4)
    assert (-back["force_x"]).tolist() == pytest.approx(along_x["force_x"].tolist(), rel=1e-4)
    assert mixed["force_y"].tolist() == pytest.approx((mixed["force_x"] / np.sqrt(3)).tolist())
    first = mixed.iloc[1]
    secants = [first[f"force_{axis}"] / first[f"displacement_{axis}"] for axis in "xy"]
    assert secants == pytest.approx(result.modes["stiffness"].tolist(), rel=1e-6)


@pytest.mark.parametrize(
    ("mass", "reason"), [("2e4", "drifts by over 10%"), ("1.2e5", "no lateral strength")]
)
def test_a_push_that_cannot_go_on_says_so(model, mass, reason):
    result = pushover(model(CANTILEVER.replace("2e4", mass)), ductility=20, building={"p_delta": True})
    (warning,) = result.warnings
    assert reason in warning and (result.curves["force_x"][1:] > 0).all()


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        ("steel37", {}, "did you mean 'steel-37'"),
        ("absent.toml", {}, "there is no file"),
        ("portal", {}, "portal: it has no floors"),
        (CANTILEVER.replace(", mass = 2e4", ""), {}, "it has no mass"),
        (CANTILEVER.replace("uncoupled", "elastic"), {}, "nothing in it can yield"),
        (CANTILEVER, {"angles": [45]}, "cannot sway along y"),
        (CANTILEVER, {"angles": [float("nan")]}, "out of range"),
        (CANTILEVER, {"hardening": 5}, "building.hardening"),
        (CANTILEVER, {"building": {"sectoin": "fiber"}}, "did you mean 'section'"),
        (CANTILEVER, {"drift": 2}, "0.02 for 2%"),
        (CANTILEVER, {"drift": 0.01, "ductility": 2}, "not both"),
        (CANTILEVER, {"steps": 0}, "out of range"),
        (CANTILEVER, {"output": "curves.png"}, "end the name"),
    ],
)
def test_bad_input_gets_one_message(model, frame, options, message):
    with pytest.raises(api.InputError, match=message):
        pushover(model(frame) if "\n" in frame else frame, **options)


@pytest.mark.slow
def test_the_output_feeds_fit_and_the_two_blocks_make_a_campaign(model, tmp_path):
    space, curves = tmp_path / "space", tmp_path / "curves.csv"
    printed = windbook(
        space, "pushover", model(PLANE), "--hardening", 0.05, "--set", "width=20", "--output", curves
    )
    building = tomllib.loads(printed.stdout[printed.stdout.index("[building]") :])["building"]
    (fitted,) = rows(space, "fit", curves, "--output", tmp_path / "fit.png")
    (mode,) = pushover(model(PLANE), steps=1).modes.to_dict("records")
    assert fitted["stiffness"] == pytest.approx(mode["stiffness"], rel=0.03) and fitted["misfit"] < 2

    tables = tomllib.loads(fitted["block"])
    tables["building"] |= building
    campaign = {"name": "reduced", "solver": "hysteretic", "load": {"kind": "pod", "speed": 30}, **tables}
    assert api.register(campaign, workspace=space).cases == 1
