"""Models that once gave a wrong answer without a word: each is right now, or names its cause."""

import copy

import numpy as np
import pytest

from windbook.solvers.base.protocol import case_version
from windbook.solvers.frame.solver import FrameSolver

STEEL = {"steel": {"E": 200e9, "fy": 355e6}}
BAR = {"material": "steel", "A": 7.8e-3, "Iz": 5.7e-5, "Zz": 6.4e-4}
I_SHAPE = {"material": "steel", "shape": "I", "depth": 0.4, "width": 0.18, "flange": 0.014, "web": 0.009}
WIND = {"kind": "pod", "speed": 30, "direction": 270, "ramp": 5}
BRIEF = {"duration": 20, "dt": 0.1}


def members(*pairs, section="bar"):
    return [{"nodes": pair.split(), "section": section} for pair in pairs]


def portal(**changes):
    model = {
        "materials": STEEL,
        "sections": {"bar": BAR, "brace": {"material": "steel", "A": 1e-3}},
        "nodes": {"A": [0, 0], "B": [0, 4], "C": [6, 4], "D": [6, 0]} | changes.pop("nodes", {}),
        "members": members("A B", "B C", "D C"),
        "supports": {"A": "fixed", "D": "fixed"},
        "floors": [{"elevation": 4, "mass": 2e3}],
        "loads": [{"node": "B", "force": [1e5, 0], "range": [-1, 1]}],
    }
    return copy.deepcopy(model | changes)


def tower(sections=None, materials=STEEL, **keys):
    tiers = [{"stories": 3, "height": 4, "sections": {"columns": "column", "beams": "beam"}}]
    sections = sections or {"column": I_SHAPE, "beam": I_SHAPE}
    return {"materials": materials, "sections": sections, "tower": {"bays_x": [6], "tiers": tiers} | keys}


def cantilever(top):
    return {
        "materials": STEEL,
        "sections": {"bar": I_SHAPE},
        "nodes": {"A": [0, 0, 0], "B": top},
        "members": members("A B"),
        "supports": {"A": "fixed"},
        "floors": [{"elevation": 4}],
        "loads": [{"node": "B", "force": [1e4, 0, 0], "range": [-1, 1]}],
    }


def version(case):
    return case_version(FrameSolver(), case)


BRACED = portal(
    nodes={"M": [3, 4]}, members=members("A B", "B C", "D C") + members("A M", "D M", section="brace")
)


def test_sound_models_raise_no_notice_and_keep_their_ids(frames):
    office = tower(floor_size=[6, 6], dead=4e3, carried_by="beams", bays_y=[6])
    pin = portal(
        nodes={"P": [6, 4]},
        members=members("A B", "B P", "D C"),
        links=[{"nodes": ["C", "P"], "release": ["ry"]}],
    )
    for model, load in (
        (portal(), None),
        (pin, None),
        (office, WIND),
        ("portal", None),
        (cantilever([0, 0, 4]), None),
    ):
        assert frames.notices(model, load) == {}
        assert version(frames.case(model, load)) == 1
    for preset in ("core-45", "steel-37"):
        assert list(frames.notices(preset, WIND)) == ["coarse-mesh"]
        assert version(frames.case(preset, WIND)) == 1


@pytest.mark.parametrize(
    ("model", "code", "words"),
    [
        (BRACED, "nodes-joined", "node M lies on member 'B to C'"),
        (
            BRACED | {"nodes": BRACED["nodes"] | {"M": [3, 3.99]}, "floors": []},
            "near-miss",
            "M misses member 'B to C' by 10 mm",
        ),
        (portal(nodes={"C": [6, 4.002]}), "near-miss", "C is 2 mm off the floor"),
        (
            portal(nodes={"P": [6.004, 4]}, members=members("A B", "B C", "D P")),
            "near-miss",
            "C and P are 4 mm apart",
        ),
        (portal(members=members("A B", "B C", "D C", "C B")), "near-miss", "2 members join nodes B and C"),
        (
            portal(nodes={"M": [3, 4]}, members=members("A B", "B C", "D C", "B M")),
            "near-miss",
            "passes node M unattached",
        ),
        (cantilever([0, 0.2, 4]), "leaning-column", "depth_direction"),
        (
            portal(supports={"A": "fixed", "D": "fixed", "B": ["ux"]}),
            "ground-assumed",
            "held sideways at z = 4",
        ),
        (portal(gravity=False, materials={"steel": {"E": 200e9, "fy": 355}}), "frame-units", "fy is 355 Pa"),
        (portal(sections={"bar": BAR | {"Iz": 5.7e-9}}), "frame-units", "Iz is 5.7e-09 m4 beside a Zz"),
        (
            portal(sections={"bar": BAR | {"depth": 0.3}}),
            "model-key-unused",
            "has a depth, but it has no shape",
        ),
        (portal(sections={"bar": BAR | {"rho": 0.02}}), "model-key-unused", "ignores its rho"),
        (
            portal(sections={"bar": I_SHAPE | {"model": "fiber", "Iz": 1e-4}}),
            "model-key-unused",
            "Iz = 0.0001 where its fibers",
        ),
        (portal(floors=[{"elevation": 4, "mass": 1e3, "radius": 3}]), "model-key-unused", "radius"),
        (
            portal(floors=[{"elevation": 4, "mass": 2e4}]),
            "weight-on-columns",
            "43% of the strength of 'B to C'",
        ),
        (
            portal(
                sections={"bar": {"material": "steel", "fibers": [[0.2, 0, 4e-3], [-0.1, 0, 2e-3]]}},
                floors=[{"elevation": 4, "diaphragm": True}],
            ),
            "diaphragm-thrust",
            "unsymmetric",
        ),
    ],
)
def test_a_doubtful_model_is_named(frames, model, code, words):
    notices = frames.notices(model)
    assert list(notices) == [code]
    assert words in notices[code]


def test_an_assumed_face_is_named_only_if_the_wind_meets_another(frames):
    model = tower(floor_size=[24, 8], dead=100)
    assert "meets a face 8 m wide" in frames.notices(model, WIND)["face-width"]
    assert not frames.notices(model, WIND | {"direction": 0}) and not frames.notices(model, WIND, width=8)


def test_braces_join_the_beam_that_they_meet(frames):
    cut = BRACED | {"members": members("A B", "B M", "M C", "D C") + BRACED["members"][3:]}
    assert frames.answers(frames.case(BRACED)) == pytest.approx(frames.answers(frames.case(cut)), nan_ok=True)
    assert frames.answers(frames.case(BRACED))["peak_roof_x"] == pytest.approx(3.229e-3, rel=1e-3)
    assert (version(frames.case(BRACED)), version(frames.case(cut))) == (2, 1)
    assert not frames.notices(BRACED | {"join_nodes": True})
    assert frames.answers(frames.case(BRACED | {"join_nodes": False}))["peak_roof_x"] > 0.02


def test_a_column_out_of_plumb_keeps_its_axes(frames):
    case = frames.case(cantilever([0, 0.008, 4]))
    assert frames.answers(case)["peak_roof_x"] == pytest.approx(1e4 * 64 / (3 * 200e9 * 2.2643e-4), rel=1e-3)
    assert (version(case), version(frames.case(cantilever([0.008, 0, 4])))) == (2, 1)


@pytest.mark.parametrize(("link", "expected"), [(["C", "P"], 2), (["P", "C"], 1)])
def test_a_pinned_column_carries_its_half_of_the_floor(frames, link, expected):
    model = portal(
        nodes={"P": [6, 4]},
        members=members("A B", "B C", "D P"),
        links=[{"nodes": link, "release": ["ry"]}],
        supports={"A": "fixed", "D": "pinned"},
        floors=[{"elevation": 4, "mass": 15e4}],
        loads=[{"node": "B", "force": [3e4, 0], "range": [-1, 1]}],
    )
    assert frames.answers(frames.case(model))["s_e"] == pytest.approx(2.073846, rel=1e-5)
    assert version(frames.case(model)) == expected


def test_a_diaphragm_gives_concrete_beams_no_thrust(frames):
    concrete = {"c": {"fc": 30e6, "fy": 420e6}}
    column = {"material": "c", "shape": "rectangle", "depth": 0.8, "width": 0.8, "model": "elastic"}
    beam = {"material": "c", "shape": "rectangle", "depth": 0.6, "width": 0.4, "rho": 0.01}
    model = tower({"column": column, "beam": beam}, concrete, bays_y=[6], base="pinned")
    model["loads"] = [{"node": f"1-{row}@3", "force": [1e5, 0, 0], "range": [0, 1]} for row in (1, 2)]
    moment = 1.5 * 0.01 * 0.24 * 420e6 * 0.6 / 4  # The surface at N = 0: 1.5 Nt Z / A.
    assert frames.answers(frames.case(model))["s_c"] == pytest.approx(6 * moment / (1e5 * 12), rel=0.015)
    assert [version(frames.case(model, analysis={"method": one})) for one in ("shakedown", "elastic")] == [
        2,
        1,
    ]


@pytest.mark.parametrize("twice", [{"gravity": False}, {}])
def test_a_weight_given_as_mass_and_as_load_can_count_once(frames, twice):
    model = portal(
        p_delta=True,
        width=1,
        sections={"bar": BAR | {"A": 0.02, "Iz": 1e-4}},
        members=members("A B"),
        supports={"A": "fixed"},
        floors=[{"elevation": 4, "mass": 5e4}],
        loads=[{"node": "B", "force": [0, -9.81 * 5e4]}],
    )
    model |= twice | {"nodes": {"A": [0, 0], "B": [0, 4]}}
    assert "masses_weigh = false" in frames.notices(model, WIND)["weight-twice"]
    once = model | {"masses_weigh": False}
    stiffness = 3 * 200e9 * 1e-4 / 4**3 - 9.81 * 5e4 / 4
    assert not frames.notices(once, WIND)
    frequency = frames.answers(frames.case(once, WIND, {"method": "elastic"}, BRIEF))["frequency_1"]
    assert frequency == pytest.approx((stiffness / 5e4) ** 0.5 / (2 * np.pi))


@pytest.mark.parametrize("floor_at_ground", [True, False])
def test_a_frame_on_a_rigid_basement_is_the_frame_on_the_ground(frames, floor_at_ground):
    above = portal(width=8, p_delta=True)
    buried = portal(
        width=8,
        p_delta=True,
        ground=0,
        nodes={"E": [0, -3], "F": [6, -3]},
        sections={"bar": BAR, "wall": {"material": "steel", "model": "elastic", "A": 1e3, "Iz": 1e3}},
        members=above["members"] + members("E A", "F D", section="wall"),
        supports={"E": "fixed", "F": "fixed"},
        floors=above["floors"] + [{"elevation": 0}] * floor_at_ground,
    )
    expected, found = (
        frames.answers(frames.case(one, WIND, {"method": "elastic"}, BRIEF)) for one in (above, buried)
    )
    of_the_walls = {"elements": 0, "buckling_ratio": 0}
    assert found | of_the_walls == pytest.approx(expected | of_the_walls, rel=1e-3, nan_ok=True)


@pytest.mark.parametrize("cut", [False, True])
def test_a_brace_past_its_euler_load_is_named(frames, cut):
    tube = {"material": "steel", "shape": "pipe", "diameter": 0.1, "wall": 0.005}
    euler = np.pi**2 * 200e9 * np.pi * (0.1**4 - 0.09**4) / 64 / 52
    model = portal(sections={"bar": BAR, "tube": tube}, gravity=False, nodes={"M": [3, 2]} if cut else {})
    model["members"] = [member | {"truss": True} for member in model["members"]] + members(
        "D M", "M B", section="tube"
    )
    model["members"][3:] = (
        model["members"][3:] if cut else [{"nodes": ["D", "B"], "section": "tube", "truss": True}]
    )
    model["supports"]["D"] = "pinned"
    result = frames.result(frames.case(model))
    assert result.samples["buckling_ratio"] == pytest.approx(1e5 * 52**0.5 / 6 / euler)
    assert "1.9 times its Euler" in result.notices[0].text
    for brace in model["members"][3:]:
        brace["buckling_length"] = 3.6
    assert not frames.result(frames.case(model)).notices


def irregular_frame(random):
    """Two stories on four scattered columns, with links, pins, a truss, a spring and loads along members."""
    plan = np.array([[0, 0], [7, 0], [7, 6], [0, 6]]) + random.uniform(-1, 1, (4, 2))
    nodes = {f"{k}.{level}": [*plan[k], 3.5 * level] for k in range(4) for level in range(3)}
    nodes |= {
        "pin": nodes["1.2"],
        "offset": np.add(nodes["2.1"], [-0.3, 0, 0]).tolist(),
        "neck": np.add(nodes["3.1"], [0, 0, -0.3]).tolist(),
    }
    nodes["span"] = np.add(np.multiply(nodes["0.1"], 0.6), np.multiply(nodes["1.1"], 0.4)).tolist()
    columns = [f"{k}.{level} {k}.{level + 1}" for k in range(4) for level in range(2)]
    beams = [f"{k}.{level} {(k + 1) % 4}.{level}" for k in range(4) for level in (1, 2)]
    renamed = {"1.1 1.2": "1.1 pin", "2.1 3.1": "offset 3.1", "3.0 3.1": "3.0 neck"}
    every = members(*(renamed.get(pair, pair) for pair in columns), section="box")
    every += members(*(renamed.get(pair, pair) for pair in beams), section="I")
    every[-1]["release"] = {"start": ["Mz"], "end": []}
    box = I_SHAPE | {"shape": "box", "depth": 0.3, "width": 0.25}
    floor = {
        "dead": 1e5,
        "diaphragm": bool(random.integers(2)),
        "carried_by": str(random.choice(["beams", "columns"])),
    }
    return {
        "p_delta": True,
        "subdivisions": 3,
        "shear_deformation": True,
        "materials": {"steel": STEEL["steel"] | {"density": 7850}},
        "sections": {"box": box, "I": I_SHAPE, "rod": {"material": "steel", "A": 3e-4}},
        "nodes": {name: list(map(float, place)) for name, place in nodes.items()},
        "members": [*every, {"nodes": ["0.0", "span"], "section": "rod", "truss": True}],
        "links": [
            {"nodes": ["1.2", "pin"], "release": ["rx", "ry", "rz"]},
            {"nodes": ["2.1", "offset"]},
            {"nodes": ["3.1", "neck"]},
        ],
        "springs": [{"node": "2.0", "rx": 1e7, "ry": 2e7}],
        "supports": {"0.0": "fixed", "1.0": "fixed", "2.0": "pinned", "3.0": "fixed"},
        "floors": [floor | {"elevation": 3.5 * level} for level in (1, 2)],
        "loads": [{"member": ["0.1", "1.1"], "distributed": [0, 500, -4e3]}],
    }


def rewritten(model, random):
    """The same frame in another order, with members and links turned at random, somewhere else."""
    model, shift = copy.deepcopy(model), random.uniform(-50, 50, 3)
    model["nodes"] = {
        name: (model["nodes"][name] + shift).tolist() for name in random.permutation(list(model["nodes"]))
    }
    for floor in model["floors"]:
        floor["elevation"] += float(shift[2])
    for key in ("members", "links", "floors"):
        random.shuffle(model[key])
    for part in model["members"] + model["links"]:
        if random.integers(2):
            part["nodes"].reverse()
            if isinstance(release := part.get("release"), dict):
                release["start"], release["end"] = release["end"], release["start"]
    return model


@pytest.mark.parametrize("seed", range(6))
def test_order_direction_and_origin_change_no_result(frames, seed):
    random = np.random.default_rng(seed)
    model, load = irregular_frame(random), frames.gusts(2.2e5, floors=2, duration=5)
    first, second = (
        frames.answers(frames.case(one, load, {"tolerance": 1e-9}))
        for one in (model, rewritten(model, random))
    )
    assert first["s_e"] < 1 and not first["collapsed"]
    assert first == pytest.approx(second, rel=2e-4, abs=1e-6, nan_ok=True)
