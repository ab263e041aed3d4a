"""Span loads, releases, trusses, springs, shear areas, pipes, named shapes and units, against closed forms and OpenSees."""

import math

import numpy as np
import pytest

from windbook.solvers.frame.model.reading import read_model
from windbook.solvers.frame.model.shapes import fiber_layout, fiber_properties, properties
from windbook.solvers.frame.structure.assembly import build_frame
from windbook.solvers.frame.structure.spans import CELLS, tributary_widths

E, G, AREA, INERTIA, MP, SPAN, W = 200e9, 80e9, 0.01, 1e-4, 2e5, 6.0, 1e4
BAR = {"material": "steel", "A": AREA, "Iz": INERTIA, "Mpz": MP}
STEEL = {"steel": {"E": E, "G": G, "fy": 350e6}}
WIND = {"kind": "pod", "speed": 30, "direction": 270}


def beam(supports, loads, section=BAR, member=(), **more):
    return {
        "materials": STEEL,
        "sections": {"bar": section},
        "nodes": {"A": [0, 0], "B": [SPAN, 0]},
        "members": [{"nodes": ["A", "B"], "section": "bar", "name": "beam", **dict(member)}],
        "supports": supports,
        "loads": loads,
    } | more


def settled(frame):
    """Each node's six displacements under the dead load."""
    mesh = frame.mesh
    return dict(
        zip(mesh.model.nodes, (mesh.nodal @ frame.solve(mesh.constant_load[0])).reshape(-1, 6), strict=False)
    )


UNIFORM = {"member": "beam", "distributed": [0, -W], "range": [0, 1]}
FIXED = {"A": "fixed", "B": "fixed"}


@pytest.mark.parametrize(
    ("member", "first_yield", "collapse"),
    [({}, 12, 16), ({"release": "end"}, 8, 6 + 4 * 2**0.5), ({"release": "both"}, 8, 8)],
)
def test_a_uniform_load_yields_and_collapses_a_beam_as_hinge_theory_says(
    frames, member, first_yield, collapse
):
    answers, unit = frames.answers(frames.case(beam(FIXED, [UNIFORM], member=member))), MP / (W * SPAN**2)
    assert answers["s_e"] == pytest.approx(first_yield * unit, rel=0.006)
    assert collapse * unit <= answers["s_c"] < 1.02 * collapse * unit


def test_one_element_has_the_exact_moments_of_a_uniform_load(frames):
    loads = [{"member": ["B", "A"], "distributed": [0, -W]}, UNIFORM]
    answers = frames.answers(frames.case(beam({"A": "pinned", "B": "roller"}, loads), subdivisions=1))
    assert answers["s_e"] == pytest.approx(8 * MP / (W * SPAN**2) - 1)


def test_end_springs_share_the_moment_and_hold_a_self_stress(frames):
    stiffness = 2 * E * INERTIA / SPAN  # Halves the fixed-end moment.
    springs = [{"node": node, "ry": stiffness} for node in "AB"]
    answers = frames.answers(frames.case(beam({"A": "pinned", "B": "roller"}, [UNIFORM], springs=springs)))
    assert answers["s_e"] == pytest.approx(12 * MP / (W * SPAN**2), rel=1e-3)
    assert answers["s_c"] == pytest.approx(16 * MP / (W * SPAN**2), rel=0.02)


def test_shear_adds_its_flexibility_and_no_strength(frames):
    loads = [{"member": "beam", "distributed": [0, -W]}, {"node": "B", "force": [0, -W]}, UNIFORM]
    plain, sheared = (
        frames.case(beam({"A": "fixed"}, loads, BAR | {"Mpz": 1e6} | more)) for more in ({}, {"Avy": 1e-3})
    )
    extra = settled(build_frame(plain.building))["B"][2] - settled(build_frame(sheared.building))["B"][2]
    assert extra == pytest.approx((W * SPAN**2 / 2 + W * SPAN) / (G * 1e-3))
    assert frames.answers(sheared)["s_p"] == pytest.approx(frames.answers(plain)["s_p"], rel=1e-5)


def test_a_truss_carries_its_squash_load_and_no_moment(frames):
    section = {"material": "steel", "shape": "pipe", "diameter": 0.2, "wall": 0.01}
    model = beam({"A": "fixed", "C": "fixed"}, [{"node": "B", "force": [0, -1e5], "range": [0, 1]}], section)
    model["nodes"] = {"A": [0, 0], "B": [4, 3], "C": [8, 0]}
    model["members"] = [{"nodes": [end, "B"], "section": "bar", "truss": True} for end in "AC"]
    for chosen in (None, "fiber"):
        model["members"][1]["truss"] = chosen is None
        model["members"][1] |= {"release": "both"} if chosen else {}
        answers = frames.answers(frames.case(model, section=chosen))
        assert answers["s_p"] == pytest.approx(350e6 * math.pi * 0.19 * 0.01 * 2 * 0.6 / 1e5, rel=1e-5)


def test_a_pipe_has_the_properties_of_its_fibers(frames):
    pipe = {"material": "steel", "shape": "pipe", "diameter": 0.5, "wall": 0.02}
    (section,) = read_model(frames.case(beam(FIXED, [UNIFORM], pipe)).building.file).sections.values()
    exact, fibers = properties(section, False), fiber_properties(fiber_layout(section, False))
    assert exact["Zz"] == pytest.approx((0.5**3 - 0.46**3) / 6)
    assert fibers == pytest.approx({name: exact[name] for name in fibers}, rel=0.007)


@pytest.mark.parametrize(
    ("name", "area", "inertia", "plastic"),
    [
        ("W24X192", 56.5, 6260, 559),
        ("w14 x 90", 26.5, 999, 157),
        ("HSS8X8X1/2", 13.5, 125, 37.5),
        ("Pipe6STD", 5.2, 26.5, 10.6),
    ],
)
def test_named_shapes_have_the_values_of_the_aisc_manual(frames, name, area, inertia, plastic):
    case = frames.case(beam(FIXED, [UNIFORM], {"material": "steel", "shape": name}))
    (section,) = read_model(case.building.file).sections.values()
    assert [section.A / 0.0254**2, section.Iz / 0.0254**4, section.Zz / 0.0254**3] == pytest.approx(
        [area, inertia, plastic]
    )
    assert fiber_properties(fiber_layout(section, False))["Iz"] == pytest.approx(section.Iz, rel=0.08)


def test_floors_are_cut_at_45_degrees_and_an_open_corner_carries_nothing():
    cells = [(0, 0), (1, 0), (0, 1)]
    edges = {
        ((6 * (i + a), 4 * (j + b)), (6 * (i + c), 4 * (j + d)))
        for i, j in cells
        for a, b, c, d in ((0, 0, 1, 0), (0, 1, 1, 1), (0, 0, 0, 1), (1, 0, 1, 1))
    }
    beams = np.array(sorted(edges), float)
    areas = tributary_widths(beams).sum(axis=1) / CELLS * np.linalg.norm(beams[:, 1] - beams[:, 0], axis=1)
    by_beam = dict(zip(sorted(edges), areas, strict=True))
    assert areas.sum() == pytest.approx(72, rel=1e-3)
    assert by_beam[(0, 0), (6, 0)] == by_beam[(6, 4), (12, 4)] == pytest.approx(8, rel=1e-3)
    assert by_beam[(6, 0), (6, 4)] == pytest.approx(8, rel=1e-3)


def test_beams_carry_a_floor_as_they_would_the_same_distributed_load(frames):
    tower = {
        "bays_x": [8, 6],
        "floor_size": [14, 5],
        "tiers": [{"stories": 1, "height": 4, "sections": {"columns": "bar", "beams": "bar"}}],
    }
    model = {"materials": STEEL, "sections": {"bar": BAR}, "width": 5}
    loads = [{"member": [f"{n}@1", f"{n + 1}@1"], "distributed": [0, -2e4]} for n in (1, 2)]
    carried = model | {"tower": tower | {"dead": 4e3, "carried_by": "beams"}}
    by_hand = model | {"tower": tower | {"mass": 4e3 / 9.81}, "masses_weigh": False, "loads": loads}
    first, second = (
        frames.answers(frames.case(one, WIND, sampling={"duration": 20}, p_delta=True))
        for one in (carried, by_hand)
    )
    assert first == pytest.approx(second, rel=1e-4, nan_ok=True)


def test_a_file_in_kips_and_inches_is_the_same_frame(frames):
    def model(length, force, section, stress, mass, density):
        size = {"depth": 0.4, "width": 0.2, "flange": 0.02, "web": 0.01}
        facets = [[a * 1e-7 * force, c * 4e-6 * force * length, 1] for a in (1, -1) for c in (1, -1)]
        return {
            "p_delta": True,
            "width": 8 / length,
            "materials": {"steel": {"E": E / stress, "fy": 350e6 / stress, "density": 7850 / density}},
            "sections": {
                "I": {"material": "steel", "shape": "I", "Avy": 4e-3 / section**2}
                | {k: v / section for k, v in size.items()},
                "bar": {
                    "material": "steel",
                    "A": AREA / section**2,
                    "Iz": INERTIA / section**4,
                    "facets": facets,
                },
            },
            "tower": {
                "bays_x": [6 / length],
                "floor_size": [6 / length, 5 / length],
                "dead": 3e3 * length**2 / force,
                "mass": 100 * length**2 / mass,
                "base": "pinned",
                "tiers": [{"stories": 2, "height": 4 / length, "sections": {"columns": "I", "beams": "bar"}}],
            },
            "masses": {"1@2": 2e3 / mass},
            "springs": [
                {"node": "1@0", "ry": 1e7 / force / length},
                {"node": "2@1", "to": "1@2", "ux": 1e5 * length / force},
            ],
            "loads": [
                {"node": "1@1", "force": [1e3 / force, -1e4 / force, 2e4 / force / length]},
                {"member": ["1@1", "2@1"], "distributed": [0, -W * length / force]},
            ],
        }

    kip, inch = 4448.2216152605, 0.0254
    units = {"length": "ft", "force": "kip", "section": "in", "mass": "consistent", "density": "pcf"}
    imperial = model(12 * inch, kip, inch, kip / inch**2, kip / (12 * inch), 16.018463374) | {"units": units}
    metric = model(1e-3, 1e3, 1e-3, 1e6, 1e3, 1) | {
        "units": {"length": "mm", "force": "kN", "stress": "MPa", "mass": "t", "density": "kg/m3"}
    }
    si, *others = (
        frames.answers(frames.case(one, WIND, sampling={"duration": 20}))
        for one in (model(*[1] * 6), imperial, metric)
    )
    for other in others:
        assert other == pytest.approx(si, rel=1e-4, nan_ok=True)


def test_damping_goes_by_mode(frames):
    def modes(**keys):
        return build_frame(frames.case("steel-37", WIND, **keys).building).modes

    assert modes(rayleigh=False, damping_2=0.01).damping[:3].tolist() == [0.025, 0.01, 0.025]
    omega, damping, _ = modes(damping_1=0.01, damping_2=0.02, damping_4=0.07)
    mass, stiffness = np.linalg.solve(np.column_stack([1 / omega, omega])[:2], [0.01, 0.02])
    assert damping[:4] == pytest.approx([*(mass / omega + stiffness * omega)[:3], 0.07])


def test_a_skew_space_frame_of_every_kind_of_member_settles_as_in_opensees(frames):
    ops = pytest.importorskip("openseespy.opensees")
    nodes = {"A": [0, 0, 0], "B": [0, 0, 4], "C": [5, 2, 5], "D": [5, 3, 0], "E": [-1, 5, 4], "F": [-1, 5, 0]}
    size = {"A": AREA, "Iz": 3e-4, "Iy": 1e-4, "J": 2e-4}
    members = [
        {"nodes": ["A", "B"], "section": "deep"},
        {"nodes": ["D", "C"], "section": "deep"},
        {"nodes": ["F", "E"], "section": "bar"},
        {"nodes": ["B", "C"], "section": "bar", "release": {"end": ["Mz"]}, "name": "rafter"},
        {"nodes": ["E", "C"], "section": "bar", "release": "both", "name": "purlin"},
        {"nodes": ["A", "E"], "section": "bar", "truss": True},
    ]
    spans, push = {"rafter": [1e3, -2e3, -8e3], "purlin": [0, 3e3, -5e3]}, [2e4, -1e4, -3e4, 4e3, 5e3, -6e3]
    footing, tie = {"ux": 1e7, "uy": 2e7, "uz": 3e7, "rx": 4e6, "ry": 5e6, "rz": 6e6}, 3e5
    elastic = {"material": "steel", "model": "elastic"} | size
    model = {
        "materials": STEEL,
        "sections": {"bar": elastic, "deep": elastic | {"Avy": 1e-3, "Avz": 2e-3}},
        "nodes": nodes,
        "members": members,
        "supports": {"A": "fixed", "D": "fixed"},
        "springs": [{"node": "F"} | footing, {"node": "B", "to": "E", "rz": tie}],
        "loads": [{"node": "B", "force": push}, {"node": "B", "force": push, "range": [0, 1]}]
        + [{"member": name, "distributed": load} for name, load in spans.items()],
    }
    ours = settled(build_frame(frames.case(model).building))

    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    tags = {name: tag for tag, name in enumerate(nodes, 1)}
    for name, tag in (tags | {"G": 7}).items():
        ops.node(tag, *map(float, nodes.get(name, nodes["F"])))
    for tag in (1, 4, 7):
        ops.fix(tag, *[1] * 6)
    for tag, stiffness in enumerate((*footing.values(), tie, E), 1):
        ops.uniaxialMaterial("Elastic", tag, stiffness)
    ops.element("zeroLength", 20, 7, 6, "-mat", *range(1, 7), "-dir", *range(1, 7))
    ops.element("zeroLength", 21, 2, 5, "-mat", 7, "-dir", 6)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    ops.load(2, *push)
    for tag, member in enumerate(members, 1):
        ends = [tags[name] for name in member["nodes"]]
        along = np.subtract(nodes[member["nodes"][1]], nodes[member["nodes"][0]]).astype(float)
        along /= np.linalg.norm(along)
        across = np.cross(along, [0, 0, 1] if along[:2].any() else [1, 0, 0])
        across /= np.linalg.norm(across)
        ops.geomTransf("Linear", tag, *across)
        stiff = (size["J"], size["Iy"], size["Iz"])
        if member.get("truss"):
            ops.element("Truss", tag, *ends, AREA, 8)
        elif member["section"] == "deep":
            ops.element("ElasticTimoshenkoBeam", tag, *ends, E, G, AREA, *stiff, 1e-3, 2e-3, tag)
        else:
            released = {"rafter": ("-releasez", 2), "purlin": ("-releasez", 3, "-releasey", 3)}
            ops.element(
                "elasticBeamColumn",
                tag,
                *ends,
                AREA,
                E,
                G,
                *stiff,
                tag,
                *released.get(member.get("name"), ()),
            )
        if load := spans.get(member.get("name")):
            ops.eleLoad(
                "-ele",
                tag,
                "-type",
                "-beamUniform",
                load @ np.cross(across, along),
                load @ across,
                load @ along,
            )
    ops.system("FullGeneral")
    ops.numberer("Plain")
    ops.constraints("Plain")
    ops.algorithm("Linear")
    ops.integrator("LoadControl", 1.0)
    ops.analysis("Static")
    assert ops.analyze(1) == 0
    for name, tag in tags.items():
        assert ours[name] == pytest.approx(ops.nodeDisp(tag), rel=1e-6, abs=1e-12), name
    ops.wipe()
