"""A space frame with diaphragms, gravity and P-Delta, yielding in biaxial bending, beside OpenSees."""

from itertools import product

import numpy as np
import pytest

from windbook.solvers.frame.structure.assembly import build_frame
from windbook.solvers.frame.trace import floor_history, history, trace

ops = pytest.importorskip("openseespy.opensees")

STORIES, HEIGHT, E, FY, DAMPING = 3, 4.0, 200e9, 350e6, 0.02
CORNERS = [(0.0, 0.0), (6.0, 0.0), (6.0, 5.0), (0.0, 5.0)]
MASSES = [18e3, 12e3, 10e3, 14e3]
STEP, DURATION = 0.04, 12.0


def our_model(frames):
    """The weight sits at the corners, unevenly, so that both programs lean it on the same columns."""
    text = frames.low_rise.replace("density = 7850", "").replace("dead = 12e3\nlive = 3e3\n", "")
    masses = product(range(1, STORIES + 1), zip(("1-1", "2-1", "2-2", "1-2"), MASSES, strict=True))
    return text + "[masses]\n" + "\n".join(f'"{point}@{level}" = {mass}' for level, (point, mass) in masses)


def fiber_section(tag, depth, width, flange, web, webs, torsion):
    ops.section("Fiber", tag, "-GJ", E / 2.6 * torsion)
    ops.patch("rect", 1, 2, 8, depth / 2 - flange, -width / 2, depth / 2, width / 2)
    ops.patch("rect", 1, 2, 8, -depth / 2, -width / 2, flange - depth / 2, width / 2)
    for z in webs:
        ops.patch("rect", 1, 8, 1, flange - depth / 2, z - web / 2, depth / 2 - flange, z + web / 2)
    ops.beamIntegration("Legendre", tag, tag, 5)


def start_analysis(kind, *integrator):
    ops.wipeAnalysis()
    ops.constraints("Transformation")
    ops.numberer("RCM")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-9, 50)
    ops.algorithm("Newton")
    ops.integrator(*integrator)
    ops.analysis(kind)


def build_opensees(hardening):
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.uniaxialMaterial("Steel01", 1, FY, E, max(hardening, 1e-9))
    fiber_section(1, 0.3, 0.25, 0.012, 0.01, (-0.12, 0.12), 2 * (0.288 * 0.24) ** 2 / (20 + 28.8))
    fiber_section(2, 0.4, 0.18, 0.014, 0.009, (0.0,), (2 * 0.18 * 0.014**3 + 0.372 * 0.009**3) / 3)
    ops.geomTransf("PDelta", 1, 0, 1, 0)
    ops.geomTransf("Linear", 2, 0, 1, 0)
    ops.geomTransf("Linear", 3, 1, 0, 0)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    for level, (corner, place) in product(range(STORIES + 1), enumerate(CORNERS, 1)):
        ops.node(10 * level + corner, *place, HEIGHT * level)
    for corner in range(1, 5):
        ops.fix(corner, *[1] * 6)
    for floor in range(10, 10 * STORIES + 1, 10):
        ops.node(floor, 3.0, 2.5, HEIGHT * floor / 10)
        ops.fix(floor, 0, 0, 1, 1, 1, 0)
        ops.rigidDiaphragm(3, floor, *range(floor + 1, floor + 5))
        for corner, mass in enumerate(MASSES, 1):
            node = floor + corner
            ops.mass(node, mass, mass, 0, 0, 0, 0)
            ops.load(node, 0, 0, -9.81 * mass, 0, 0, 0)
            ops.element("dispBeamColumn", node, node - 10, node, 1, 1)
            ops.element("dispBeamColumn", node + 4, node, floor + corner % 4 + 1, 3 - corner % 2, 2)
    start_analysis("Static", "LoadControl", 1.0)
    assert ops.analyze(1) == 0
    ops.loadConst("-time", 0.0)


def other_readings():
    """The second floor's velocity and acceleration, the base's reactions, and the first story's corner drifts."""
    ops.reactions()
    reactions = np.array([ops.nodeReaction(corner) for corner in range(1, 5)])
    arms = np.column_stack([np.subtract(CORNERS, (3, 2.5)), np.zeros(4)])
    moments = (reactions[:, 3:] + np.cross(arms, reactions[:, :3])).sum(axis=0)
    drifts = [ops.nodeDisp(10 + corner, 1) / HEIGHT for corner in (1, 4)]
    return [*ops.nodeVel(20)[:2], *ops.nodeAccel(20)[:2], *-reactions[:, :2].sum(axis=0), *-moments, *drifts]


def run_opensees(forces, hardening):
    """Frequencies, the roof's motion and a base section's forces at every step, and the residual."""
    build_opensees(hardening)
    omega = np.sqrt(ops.eigen(3))
    rayleigh = 2 * DAMPING / (omega[0] + omega[1])
    ops.rayleigh(rayleigh * omega[0] * omega[1], 0, rayleigh, 0)
    for tag, (axis, floor) in enumerate(product(range(3), range(STORIES)), 2):
        ops.timeSeries("Path", tag, "-dt", STEP, "-values", *forces[axis, floor])
        ops.pattern("Plain", tag, tag)
        ops.load(10 * floor + 10, *np.eye(6)[(0, 1, 5)[axis]])
    start_analysis("Transient", "Newmark", 0.5, 0.25)
    roof, section, others = [], [], []
    for step in range(forces.shape[2]):
        assert step == 0 or ops.analyze(4, STEP / 4) == 0
        roof.append(np.array(ops.nodeDisp(10 * STORIES))[[0, 1, 5]])
        section.append(np.array(ops.eleResponse(11, "section", 1, "force"))[[0, 2, 1]])
        others.append(other_readings())
    start_analysis("Static", "LoadControl", 1.0)
    assert ops.analyze(1) == 0
    residual = np.array(ops.nodeDisp(10 * STORIES))[:2] - roof[0][:2]
    ops.wipe()
    return omega, np.array(roof) - roof[0], np.array(section), residual, np.array(others) - others[0]


@pytest.mark.slow
@pytest.mark.parametrize("hardening", [0.0, 0.03])
def test_space_frame_agrees_with_opensees(frames, hardening):
    load = frames.gusts(205e3, duration=DURATION, step=STEP)
    case = frames.case(our_model(frames), load, section="fiber", rayleigh=True, modes=9, hardening=hardening)
    omega, roof, section, residual, others = run_opensees(
        case.load.forces(STEP, case.sampling.steps + 1), hardening
    )
    ours, answers = trace(case, element=1, section=1), frames.answers(case)
    every = round(STEP / ours.time[1])

    assert build_frame(case.building).modes.omega[:3] == pytest.approx(omega, rel=1e-4)
    assert answers["s_e"] < 0.6
    assert abs(ours.section.strain).max() > 3 * FY / E
    assert np.all(residual > 0.1 * abs(roof).max(axis=0)[:2])
    assert [answers["residual_roof_x"], answers["residual_roof_y"]] == pytest.approx(residual, rel=0.05)
    assert np.all(abs(ours.roof[::every] - roof).max(axis=0) < [0.02, 0.02, 0.05] * abs(roof).max(axis=0))
    assert np.all(abs(ours.section.forces[::every] - section).max(axis=0) < 0.05 * abs(section).max(axis=0))
    assert [answers["peak_roof_x"], answers["peak_roof_y"]] == pytest.approx(
        abs(roof).max(axis=0)[:2], rel=0.02
    )

    floor, base = floor_history(case, 0, 2), history(case, 0)
    names = [
        "vel_x",
        "vel_y",
        "acc_x",
        "acc_y",
        "base_shear_x",
        "base_shear_y",
        "base_moment_x",
        "base_moment_y",
        "base_torque",
    ]
    for name, theirs in zip(names, others.T, strict=False):
        error = ((base | floor)[name] - theirs).std() / theirs.std()
        assert error < (0.15 if name.startswith(("acc", "base_torque")) else 0.05), name
    assert answers["peak_base_moment_y"] == pytest.approx(abs(others[:, 7]).max(), rel=0.02)
    curves = frames.result(case).series
    assert curves["peak_acc_x"][1][1] == pytest.approx(abs(others[:, 2]).max(), rel=0.1)
    assert curves["peak_corner_drift_x"][1][0] == pytest.approx(abs(others[:, -2:]).max(), rel=0.03)
