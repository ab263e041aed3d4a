"""What a model file says, against closed forms."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

from windbook.solvers.frame.model.schema import Entry
from windbook.solvers.frame.structure.assembly import build_frame

WIND = {"kind": "pod", "speed": 30}
CANTILEVER = """
subdivisions = 4
materials.m = {{ E = 200e9, fy = 300e6 }}
sections.s = {{ material = "m", {section} }}
nodes = {{ foot = [0, 0, 0], tip = {tip} }}
supports.foot = "fixed"
members = [{{ nodes = ["foot", "tip"], section = "s" {member} }}]
loads = [{{ node = "tip", force = {force}, range = [0, 1] }}]
"""
BEAM = """
materials.m.E = 200e9
sections.s = {{ material = "m", A = 0.01, Iz = 1e-4, {section} }}
nodes = {{ a = [0, 0], b = [2, 0], c = [4, 0], d = [4, 0] }}
supports = {{ a = "fixed", d = "fixed" }}
members = [{{ nodes = ["a", "b"], section = "s" }}, {{ nodes = ["b", "c"], section = "s" }}]
links = [{{ nodes = ["d", "c"], release = {release} }}]
loads = [{{ node = "b", force = [3e5, -5e4], range = [-0.5, 1] }}]
"""


def moved(frame, node):
    displacements = frame.mesh.nodal @ frame.solve(frame.mesh.variable_loads[0])
    return displacements.reshape(-1, 6)[list(frame.mesh.model.nodes).index(node)]


@pytest.mark.parametrize("seed", range(4))
def test_a_skew_cantilever_bends_stretches_and_twists(frames, seed):
    random = np.random.default_rng(seed)
    tip, toward, force = random.normal(size=(3, 3))
    length, along = np.linalg.norm(tip), tip / np.linalg.norm(tip)
    across = np.cross(along, toward) / np.linalg.norm(np.cross(along, toward))
    axes = np.array([along, np.cross(across, along), across])
    text = CANTILEVER.format(
        section='model = "elastic", A = 0.01, Iz = 2e-4, Iy = 5e-5, J = 1e-5',
        tip=tip.tolist(),
        member=f", depth_direction = {toward.tolist()}",
        force=[*force.tolist(), *along.tolist()],
    )
    motion = moved(build_frame(frames.case(text).building), "tip")
    flexibility = np.array([length / 0.01, length**3 / 6e-4, length**3 / 1.5e-4]) / 200e9
    assert axes @ motion[:3] == pytest.approx(flexibility * (axes @ force), rel=1e-7, abs=0)
    assert along @ motion[3:] == pytest.approx(length * 2.6 / 200e9 / 1e-5, rel=1e-7, abs=0)


@pytest.mark.parametrize(("release", "coefficient"), [("[]", 1 / 192), ('["ry"]', 7 / 768)])
def test_a_released_link_is_a_pin(frames, release, coefficient):
    frame = build_frame(frames.case(BEAM.format(section="Mpz = 2e5", release=release)).building)
    assert moved(frame, "b")[2] == pytest.approx(-coefficient * 5e4 * 4**3 / 2e7)


def test_a_diamond_is_two_fibers_and_is_four_facets(frames):
    facets = [[n / 2e6, m / 2e5, 1] for n in (1, -1) for m in (1, -1)]
    sections = ("Np = 2e6, Mpz = 2e5", f"facets = {facets}", "fibers = [[0.1, 0, 0.005], [-0.1, 0, 0.005]]")
    texts = [BEAM.format(section=section, release="[]") + "materials.m.fy = 2e8" for section in sections]
    diamond, *others = (frames.answers(frames.case(text)) for text in texts)
    assert diamond["s_e"] < diamond["s_p"]
    for other in others:
        assert other == pytest.approx(diamond, rel=1e-6, nan_ok=True)


@pytest.mark.parametrize(
    ("shape", "strong", "weak"),
    [
        ('"rectangle"', 0.2 * 0.4**2 / 4, 0.4 * 0.2**2 / 4),
        ('"I"', 0.2 * 0.02 * 0.38 + 0.01 * 0.36**2 / 4, 0.02 * 0.2**2 / 2 + 0.36 * 0.01**2 / 4),
        ('"box"', (0.2 * 0.4**2 - 0.18 * 0.36**2) / 4, (0.4 * 0.2**2 - 0.36 * 0.18**2) / 4),
    ],
)
@pytest.mark.parametrize("model", ["uncoupled", "diamond", "fiber"])
def test_shapes_carry_their_plastic_moments(frames, shape, strong, weak, model):
    section = f"shape = {shape}, depth = 0.4, width = 0.2, flange = 0.02, web = 0.01"
    for moment, modulus in (([0, 1e5, 0], strong), ([1e5, 0, 0], weak)):
        text = CANTILEVER.format(section=section, tip=[0, 0, 3], member="", force=[0, 0, 0, *moment])
        answers = frames.answers(frames.case(text, section=model, subdivisions=1))
        # An I's web is one fiber thick, so it adds nothing about the weak axis.
        assert answers["s_c"] == pytest.approx(300e6 * modulus / 1e5, rel=0.025 if model == "fiber" else 1e-6)


def test_concrete_follows_each_grade_and_the_steel(frames):
    nominal = build_frame(frames.case("core-45", WIND).building)
    scaled = build_frame(frames.case("core-45", WIND, fc_factor_2=1.21, fy_factor=1.1).building)
    assert [law.modulus / old.modulus for law, old in zip(scaled.laws, nominal.laws, strict=True)] == (
        pytest.approx([1.1] * 3 + [1] * 6)
    )
    law, area = scaled.laws[0], 6.3 * 1.1
    reach = [
        optimize.linprog([sign, 0, 0], law.normals, law.limits, bounds=(None, None)).x[0] * law.root[0, 0]
        for sign in (-1, 1)
    ]
    tension = 0.05 * area * 414e6 * 1.1
    assert reach == pytest.approx([tension, -tension - 0.85 * 83e6 * 1.21 * area * 0.95])


def test_dead_and_live_load_make_mass_and_gravity_forces(frames):
    frame = build_frame(frames.case(frames.low_rise, WIND, dead_factor=1.2, live_factor=0.5).building)
    steel = 7850 * (10 * 4 * 0.01152 + 3 * 22 * 0.008388)
    weight = 1.2 * (9.81 * steel + 3 * 30 * 12e3) + 0.5 * 3 * 30 * 3e3
    sway = frame.mesh.floor_motion[:3].sum(axis=0)
    assert sway @ (frame.mass @ sway) == pytest.approx(weight / 9.81)
    assert -frame.gravity[:4, 0].sum() * 200e9 * 0.01152 == pytest.approx(weight)


def test_core_mass(frames):
    frame = build_frame(frames.case("core-45", WIND).building)
    sway = frame.mesh.floor_motion[:45].sum(axis=0)
    assert (frame.mesh.size, sway @ (frame.mass @ sway)) == (945, pytest.approx(3.3351e7, rel=1e-4))


def test_subdividing_changes_no_elastic_result(frames):
    coarse, graded = (
        frames.answers(frames.case(frames.low_rise, frames.gusts(2e4), {"method": "elastic"}, **mesh))
        for mesh in ({}, {"end_length": 0.02})
    )
    assert graded["elements"] == 7 * coarse["elements"]
    for name in ("frequency_1", "frequency_3", "peak_roof_x", "peak_drift_y", "peak_roof_twist"):
        assert graded[name] == pytest.approx(coarse[name], rel=1e-7)


def test_a_floor_without_a_diaphragm_takes_forces_and_torque_whole(frames):
    flexible = frames.low_rise.replace("[tower]", "[tower]\ndiaphragm = false")
    mesh = build_frame(frames.case(flexible, WIND).building).mesh
    floor_forces = np.zeros((3, 3))
    floor_forces[:, 1] = 3, 5, 7
    nodal = (mesh.nodal @ (mesh.floor_motion.T @ floor_forces.ravel())).reshape(-1, 6)
    arm = mesh.elements.points - [3, 2.5, 8]
    assert [*nodal.sum(axis=0)[:2], np.cross(arm, nodal[:, :3]).sum(axis=0)[2]] == pytest.approx([3, 5, 7])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_model_saved_on_windows_reads_the_same(frames, encoding):
    text = BEAM.format(section="Mpz = 2e5", release="[]")
    saved = ("# Träger, 20 °C" + text).replace("\n", "\r\n").encode(encoding)
    assert frames.answers(frames.case(saved))["s_p"] == frames.answers(frames.case(text))["s_p"]


def test_the_manual_explains_every_key():
    page = (Path(__file__).parents[3] / "docs/reference/frame-model.md").read_text(encoding="utf-8")
    keys = {key for table in Entry.__subclasses__() for key in table.model_fields}
    assert [key for key in keys if not re.search(rf'[`"{{] ?{key}\b', page)] == []
