"""The presets and the classical problems against figures found elsewhere."""

import json
import subprocess
import sys

import numpy as np
import pytest
from support import REFERENCE

from windbook.solvers.frame.reference import PROBLEMS, STEEL, problem_case, steel_case
from windbook.solvers.frame.solver import FrameSolver
from windbook.solvers.frame.structure.assembly import build_frame

MULTIPLIERS = ("s_e", "s_p", "s_c")


@pytest.fixture(scope="module")
def reference():
    return json.loads((REFERENCE / "frames.json").read_text())


@pytest.mark.parametrize("number", range(4))
def test_shakedown_problems_on_every_mesh(frames, reference, number):
    entries = list(reference["shakedown"]["problems"].values())[number]["displacement_based_legendre5"]
    for count, expected in entries.items():
        answers = frames.answers(problem_case(list(PROBLEMS.values())[number], int(count)))
        assert {name: answers[name] for name in MULTIPLIERS} == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_one_element_overstates_strength_and_the_default_mesh_does_not(frames, problem):
    coarse, default = (frames.answers(problem_case(problem, count)) for count in (1, None))
    assert coarse["s_c"] > 1.35 * problem.hinge_theory[2]
    for name, exact in zip(MULTIPLIERS, problem.hinge_theory, strict=True):
        assert exact < default[name] < 1.02 * exact


@pytest.mark.slow
def test_the_default_mesh_follows_spreading_yield(frames):
    default, fine = (
        frames.answers(steel_case("uncoupled", hardening=0.02, **mesh))
        for mesh in ({"end_length": 0.02}, {"subdivisions": 15, "end_length": 0.005})
    )
    assert default["peak_roof_x"] == pytest.approx(fine["peak_roof_x"], rel=0.005)
    assert default["residual_roof_x"] == pytest.approx(fine["residual_roof_x"], rel=0.02)


@pytest.mark.parametrize("section", STEEL)
def test_steel_history_follows_opensees(reference, section):
    known = reference["frame37"]["dynamic"]["box" if section == "uncoupled" else section]["opensees"]
    roof = FrameSolver().history(steel_case(section), 0)["roof_x"]
    assert abs(roof - known["roof_every_half_second_m"]).max() < 0.015 * known["peak_roof_m"]


@pytest.mark.parametrize(
    ("p_delta", "frequency", "roof"), [(False, 0.2076461, 0.525798), (True, 0.2016449, 0.557256)]
)
def test_steel_frame_statics_and_mass(p_delta, frequency, roof):
    frame = build_frame(steel_case("uncoupled", p_delta=p_delta).building)
    profile = 1e5 * np.sqrt(np.array(frame.mesh.elevations) / 150) * [1.25, *[1] * 35, 0.5]
    assert (frame.mesh.size, len(frame.mesh.section)) == (777, 481)
    assert frame.mass.sum() == pytest.approx(4.98359e6, rel=1e-5)
    assert frame.modes.omega[0] / (2 * np.pi) == pytest.approx(frequency, rel=1e-4)
    assert frame.mesh.floor_motion[[36]] @ frame.floor_flexibility[:, :37] @ profile == pytest.approx(
        roof, rel=1e-4
    )


@pytest.mark.parametrize(("section", "residual"), [("uncoupled", 0.270809), ("diamond", 0.162625)])
def test_strain_driven_residuals(frames, section, residual):
    case = steel_case(section)
    alone, beside = (
        frames.answers(case.model_copy(update={"analysis": case.analysis.model_copy(update=analysis)}))
        for analysis in ({"method": "strain-driven"}, {"with_strain_driven": True})
    )
    assert alone["residual_roof_x"] == pytest.approx(residual, rel=0.005)
    assert alone["residual_roof_x"] == beside["strain_residual_roof_x"] > beside["residual_roof_x"]
    assert alone["peak_roof_x"] == beside["strain_peak_roof_x"] > beside["peak_roof_x"]


CORE_STORMS = """
import json, sys
from windbook.solvers.frame.solver import BUILDINGS, FrameSolver
solver, answers = FrameSolver(), []
for speed in (73, 85):
    load = {"kind": "pod", "speed": speed, "direction": 270, "ramp": 120}
    case = {"building": BUILDINGS["core-45"], "load": load, "sampling": {"duration": 3840}}
    (result,) = solver.solve([solver.parameters.model_validate(case)])
    answers.append({name: values[0] for name, values in result.samples.items()} | result.metrics)
# getrusage would count the memory of the process that started this one.
peak = open("/proc/self/status").read().partition("VmHWM:")[2].split()[0]
print(json.dumps([*answers, int(peak)]))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads peak memory from Linux's /proc")
def test_core_runs_a_full_storm_with_and_without_shakedown_in_under_a_gigabyte():
    printed = subprocess.run([sys.executable, "-c", CORE_STORMS], capture_output=True, check=True).stdout
    shaken, ratcheting, kilobytes = json.loads(printed)
    assert shaken["elements"] == 585
    assert shaken["s_e"] < 1 < shaken["s_p"]
    assert ratcheting["s_p"] < 1
    assert not ratcheting["collapsed"]
    assert ratcheting["residual_roof_x"] > 5 * shaken["residual_roof_x"] > 0
    assert kilobytes < 1e6
