"""Bad models and cases are refused when they are registered, naming what is at fault."""

import re

import pytest
from pydantic import ValidationError

from windbook.solvers.base.errors import InputError, ParameterError
from windbook.solvers.frame.solver import FrameSolver
from windbook.solvers.frame.structure import stability
from windbook.solvers.frame.trace import trace

PORTAL = """
p_delta = true
members = [
    { nodes = ["A", "B"], section = "bar" },
    { nodes = ["B", "C"], section = "bar", name = "girder" },
    { nodes = ["C", "D"], section = "bar" },
]
links = []
floors = [{ elevation = 4, mass = 1e4 }]
loads = [{ node = "B", force = [5e4, 0], range = [0, 1] }]

[materials.steel]
E = 200e9
fy = 300e6

[sections.bar]
material = "steel"
A = 0.01
Iz = 1e-4
Zz = 7e-4

[nodes]
A = [0, 0]
B = [0, 4]
C = [8, 4]
D = [8, 0]

[supports]
A = "fixed"
D = "fixed"
"""
WIND = {"kind": "pod", "speed": 30}


def refusal(frames, *arguments, **options):
    with pytest.raises((ValidationError, ParameterError)) as caught:
        frames.notices(*arguments, **options)
    error = caught.value if caught.type is ParameterError else caught.value.errors()[0]["ctx"]["error"]
    assert isinstance(error, ParameterError)
    return str(error)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"fixed"', '"roller"', r"mechanism: node '[A-D]' can move in ux"),
        ('A = "fixed"\nD = "fixed"', 'A = "pinned"', r"mechanism: node '[CD]' can move in uz"),
        ("A = 0.01", "", "mechanism: node"),
        ("D = [8, 0]", "D = [8, 0]\nE = [9, 9]", "node 'E' is loose"),
        ("C = [8, 4]", "C = [0, 4]", "member 'girder' has zero length"),
        (
            '"bar", name',
            '"Bars", name',
            "member 'girder' refers to the unknown section 'Bars'; did you mean 'bar'",
        ),
        ('["C", "D"]', '["C", "Q"]', "member 'C to Q' refers to the unknown node 'Q'"),
        ('material = "steel"', 'material = "steal"', "unknown material 'steal'"),
        (
            "mass = 1e4",
            "mass = 5e6, carried = 0",
            "buckles under P-Delta, most of all in story 1, below node 'B'",
        ),
        ("mass = 1e4", "mass = 7e5", r"member '(A to B|C to D)' yields under gravity alone, at 1\.1"),
        ("Zz = 7e-4", "", "section 'bar' cannot be modeled as diamond: it needs a plastic moment Mpz"),
        ("Zz = 7e-4", "facets = [[1, 1, -1]]", "facet 1 does not enclose"),
        ("Zz = 7e-4", "facets = [[1, 1, 1, 1]]", r"\[a, c, R\]"),
        ("Iz = 1e-4", "iz = 1e-4", "sections.bar.iz is not a key; did you mean 'Iz'"),
        ("mass = 1e4", "masss = 1e4", "floors, entry 1.masss is not a key; did you mean 'mass'"),
        ("fy = 300e6", "fy = 300e6\nsubdivisions = 4", "move it to the top"),
        ("E = 200e9", "E = -1", "materials.steel.E: Input should be greater than 0"),
        ("E = 200e9", "E = nan", "materials.steel.E"),
        ("E = 200e9", "E = 2,1e11", "not valid TOML.*line 13"),
        ("E = 200e9", "E =\u00a0200e9", "line 13.*\n.*non-breaking spaces"),
        ("p_delta = true", "```toml", "line 2.*\n.*code fence"),
        pytest.param("links = []", "links = " + "[" * 5000, "too deeply|not valid TOML", id="nested"),
        ("E = 200e9", "", "needs E"),
        ("B = [0, 4]", "B = [0, 0, 4]", "node 'B' has 3 coordinates"),
        ('D = "fixed"', 'D = "clamped"', 'supports.D.*"fixed"'),
        ('A = "fixed"\nD = "fixed"', "", "no supports"),
        ("elevation = 4", "elevation = 5", "elevation 5 has no nodes"),
        ("floors = [{ elevation = 4, mass = 1e4 }]", "", "P-Delta acts story by story"),
        ("links = []", 'links = [{nodes = ["B", "C"]}, {nodes = ["C", "B"]}]', "form a loop"),
        ("links = []", 'links = [{nodes = ["D", "A"]}]', "linked and both supported"),
        ('D = "fixed"', 'D = ["ux", "uz", "rz"]', "node 'D' holds rz, out of the frame's plane.*write ry"),
        ('D = "fixed"', 'D = ["ux", "uy"]', "holds uy.*write uz"),
        ("links = []", 'links = [{nodes = ["B", "C"], release = ["rz"]}]', "releases rz.*write ry"),
        ('name = "girder"', 'release = { end = ["My"] }', "releases My.*only in Mz"),
        ('name = "girder"', 'release = "pinned"', 'members, entry 2.release.*"both"'),
        ('name = "girder"', 'release = { ends = ["Mz"] }', "release.ends is not a key; did you mean 'end'"),
        ('name = "girder"', 'truss = true, release = "end"', "is a truss"),
        ("links = []", 'springs = [{node = "B"}]', "spring at node 'B' has no stiffness"),
        ("links = []", 'springs = [{node = "B", rz = 1}]', "acts in rz, out of the frame's plane"),
        ("links = []", 'springs = [{node = "A", ry = 1}]', "acts in ry, which its support holds"),
        ('node = "B", force', 'member = "girdre", distributed', "no such member; did you mean 'girder'"),
        ('node = "B", force', 'member = "girder", force', "a load has force and member; give it"),
        ("A = 0.01", 'shape = "W24X191"', "the shape 'W24X191'.*did you mean 'W24X1"),
        ("A = 0.01", 'shape = "W24X192"\ndepth = 1', "both the shape W24X192 and a depth"),
        ("links = []", 'units = { length = "mm", force = "kN" }', "it gives a mass.*set units.mass"),
        ("links = []", 'units = { length = "mm", force = "kg" }', "units.force: 'kg' is not a unit of force"),
        ("A = 0.01", 'shape = "IPE300"', "the shape 'IPE300'.*give its dimensions"),
        ("Iz = 1e-4", "Iy = 1e-4", "mechanism.*has an Iy, but a plane frame bends with Iz"),
        ("links = []", 'solver = "frame"', "it is a campaign"),
        ("links = []", "ground = 4", "ground lies at or above the highest floor"),
        ("fy = 300e6", "fy = 300", "yields under gravity.*note that materials.steel.fy is 300 Pa"),
        ("[5e4, 0]", "[5e4]", "the load on node 'B' has 1 components"),
        ("range = [0, 1]", "range = [1, 0]", "range backward"),
        ("p_delta = true", "subdivisions = 2\nend_length = 0.1", "does not suit 2 subdivisions"),
    ],
)
def test_a_bad_model_is_refused(frames, old, new, message):
    assert old in PORTAL
    assert re.search(f"file: model.toml: .*{message}", refusal(frames, PORTAL.replace(old, new)))


def test_a_bad_tower_is_refused(frames):
    assert "one section for each of columns, beams" in refusal(
        frames, frames.low_rise.replace("beams =", "b =")
    )
    assert "too thick" in refusal(frames, frames.low_rise.replace("flange = 0.012", "flange = 12"))
    assert "give either bays_x" in refusal(frames, frames.low_rise.replace("bays_x = [6]", ""))


def test_tables_that_do_not_suit_each_other_are_refused(frames):
    assert "no variable loads" in refusal(frames, "steel-37")
    assert "has none" in refusal(frames, "portal", WIND)
    assert "no history" in refusal(frames, "portal", analysis={"method": "afna"})
    assert "building.width" in refusal(frames, PORTAL, WIND)
    assert "no mass" in refusal(frames, PORTAL.replace(", mass = 1e4", ""), WIND, width=10)
    assert "3 columns for 37 floors" in refusal(frames, "steel-37", frames.gusts(1))
    assert "plane frame along x" in refusal(frames, "steel-37", frames.gusts(1, floors=37))
    assert "without hardening" in refusal(frames, "steel-37", WIND, {"method": "shakedown"}, hardening=0.02)
    assert "cannot be modeled as concrete" in refusal(frames, "steel-37", WIND, section="concrete")
    assert "sampling.dt" in refusal(frames, "core-45", WIND, sampling={"dt": 1e-3})


def test_factors_that_break_the_frame_are_refused_and_those_that_nearly_do_are_not(frames):
    assert "yields under gravity" in refusal(frames, PORTAL, dead_factor=62)
    frames.notices(PORTAL, dead_factor=60, fy_factor=0.99)
    assert "only 2 modes are dynamic" in refusal(frames, PORTAL, modes=2, damping_3=0.01)


def test_an_unlucky_draw_collapses_and_a_hopeless_frame_is_still_refused(frames):
    heavy = PORTAL.replace("mass = 1e4", "mass = 5e5")
    frames.notices(heavy, reliability=True, dead_factor=1.3)
    result = frames.result(frames.case(heavy, dead_factor=1.3))
    assert result.metrics["collapsed"] and result.samples["s_e"] == 0
    assert [notice.code for notice in result.notices] == ["fails-under-gravity"]
    assert "yields under gravity" in refusal(
        frames, PORTAL.replace("fy = 300e6", "fy = 1e6"), reliability=True
    )


def test_random_samples_are_validated_without_building_each(frames):
    stability.fault.cache_clear()
    for sample in range(100):
        frames.notices(
            "core-45",
            WIND,
            dead_factor=0.8 + sample / 200,
            fc_factor_1=1.4 - sample / 150,
            damping=sample / 1e3,
        )
    assert 1 <= stability.fault.cache_info().misses <= 4


def test_a_case_survives_being_stored(frames):
    for case in (frames.case("portal"), frames.case(frames.low_rise, frames.gusts(1e3, step=0.8))):
        files = {
            table.file.reference: table.file for table in (case.building, case.load) if hasattr(table, "file")
        }
        assert type(case).model_validate(case.model_dump(), context={"open_file": files.get}) == case
    assert case.sampling.dt == 0.4


def test_histories_that_do_not_exist_are_refused(frames):
    with pytest.raises(InputError, match="no time history"):
        FrameSolver().history(frames.case("portal"), 0)
    with pytest.raises(InputError, match="no element 99; choose from 1 to 24"):
        trace(frames.case(frames.low_rise, frames.gusts(1e3)), element=99)
