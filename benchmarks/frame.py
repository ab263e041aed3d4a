"""AFNA against OpenSeesPy, the shakedown multiplier against the whole linear program, and frames of three sizes.

OpenSeesPy gets the longest step, and the quicker algorithm, with which its roof history is about as accurate as
ours. Both are measured against its stored history at 0.02 s. It is timed on the first 40 s, which include
yielding, and scaled by the number of steps.
"""

import json
import time
from collections.abc import Iterable
from itertools import product
from pathlib import Path

import highspy
import numpy as np
from frame_sizes import size_rows
from harness import Row, best_time, show
from scipy import sparse

from windbook.solvers.frame.analyses import shakedown
from windbook.solvers.frame.analyses.afna import run_afna
from windbook.solvers.frame.analyses.envelope import storm_envelope
from windbook.solvers.frame.analyses.interior_point import Program, shakedown_program
from windbook.solvers.frame.analyses.motion import probes
from windbook.solvers.frame.model.reading import read_model
from windbook.solvers.frame.model.shapes import fiber_layout, properties
from windbook.solvers.frame.parameters import FrameCase
from windbook.solvers.frame.presets import BUILDINGS
from windbook.solvers.frame.reference import STEEL, steel_case
from windbook.solvers.frame.results import solve_case
from windbook.solvers.frame.sample import case_storm
from windbook.solvers.frame.structure.assembly import build_frame

DURATION, TIMED_PART = 600, 40
NEWMARK_STEPS, ALGORITHMS = (0.25, 0.125, 0.1, 0.05), (("Newton",), ("ModifiedNewton", "-FactorOnce"))
ALLOWANCE = 1.5
"""The peer's error may be this many times ours."""
CONVERGED = Path(__file__).parents[1] / "tests" / "reference" / "frames.json"
E, FY = 200e9, 355e6


def define_section(ops, tag, section, model):
    size = properties(section, plane=True)
    area, inertia = size["A"], size["Iz"]
    if model == "uncoupled":
        ops.uniaxialMaterial("ElasticPP", 10 + tag, E * area, FY / E)
        ops.uniaxialMaterial("ElasticPP", 20 + tag, E * inertia, FY * size["Zz"] / (E * inertia))
        ops.section("Aggregator", tag, 10 + tag, "P", 20 + tag, "Mz")
    else:
        two_fibers = [(side * (inertia / area) ** 0.5, 0.0, area / 2) for side in (1, -1)]
        ops.section("Fiber", tag)
        for fiber in two_fibers if model == "diamond" else fiber_layout(section, plane=True).tolist():
            ops.fiber(*fiber, 1)
    ops.beamIntegration("Legendre", tag, tag, 5)


def build_opensees(ops, case: FrameCase, algorithm: tuple[str, ...]) -> list[int]:
    """The same frame and storm. Returns the roof's nodes."""
    model, frame = read_model(case.building.file), build_frame(case.building)
    nodes, sections = (
        {name: tag for tag, name in enumerate(names, 1)} for names in (model.nodes, model.sections)
    )
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.uniaxialMaterial("ElasticPP", 1, E, FY / E)
    ops.geomTransf("Linear", 1)
    masses = (frame.mesh.nodal @ frame.mass.diagonal())[::6]
    for name, tag in nodes.items():
        ops.node(tag, *model.nodes[name], "-mass", masses[tag - 1], 0.0, 0.0)
    for name in model.supports:
        ops.fix(nodes[name], 1, 1, 1)
    for name, tag in sections.items():
        define_section(ops, tag, model.sections[name], case.building.section)
    for tag, member in enumerate(model.members, 1):
        ops.element(
            "dispBeamColumn", tag, *(nodes[name] for name in member.nodes), 1, sections[member.section]
        )
    # Every floor's load has the same history, so one series serves them all.
    forces = case.load.forces(0.5, case.sampling.steps + 1)[0]
    ops.timeSeries("Path", 1, "-dt", 0.5, "-values", *forces[0])
    ops.pattern("Plain", 1, 1)
    for floor, line in product(range(37), range(1, 8)):
        ops.load(nodes[f"{line}@{floor + 1}"], forces[floor].max() / forces[0].max() / 7, 0.0, 0.0)
    first, second = np.sqrt(ops.eigen(2))
    ops.rayleigh(0.05 * first * second / (first + second), 0.0, 0.05 / (first + second), 0.0)
    ops.wipeAnalysis()
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("ProfileSPD")
    ops.test("NormDispIncr", 1e-5, 50)
    ops.algorithm(*algorithm)
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    return [nodes[f"{line}@37"] for line in range(1, 8)]


def by_opensees(case: FrameCase, step: float, algorithm: tuple[str, ...]) -> tuple[np.ndarray, float]:
    """The roof's history at every half second, NaN from where it does not converge, and the storm's seconds."""
    import openseespy.opensees as ops

    roof_nodes, roof = build_opensees(ops, case, algorithm), np.full(2 * TIMED_PART + 1, np.nan)
    start, roof[0] = time.process_time(), 0.0
    for index in range(1, len(roof)):
        if ops.analyze(round(0.5 / step), step):
            break
        roof[index] = np.mean([ops.nodeDisp(node, 1) for node in roof_nodes])
    return roof, (time.process_time() - start) * DURATION / TIMED_PART


def against_opensees(section: str) -> Row:
    case = steel_case(section, DURATION)
    stored = json.loads(CONVERGED.read_text())["frame37"]["dynamic"][
        "box" if section == "uncoupled" else section
    ]
    converged = np.array(stored["opensees"]["roof_every_half_second_m"][: 2 * TIMED_PART + 1])

    def error(roof: np.ndarray) -> float:
        return abs(roof[: len(converged)] - converged).max() / converged.max()

    def integrate():
        build_frame.cache_clear()
        frame = build_frame(case.building)
        return run_afna(case_storm(case, frame, 0), case.analysis, probes(frame))

    ours = error(integrate().log.probes[:, 0])
    for step in NEWMARK_STEPS:
        runs = [(*by_opensees(case, step, algorithm), algorithm[0]) for algorithm in ALGORITHMS]
        if accurate := [run for run in runs if error(run[0]) <= ALLOWANCE * ours]:
            break
    roof, spent, algorithm = min(accurate or runs[:1], key=lambda run: run[1])
    return Row(
        f"AFNA on steel-37, {section} sections, {DURATION} s storm",
        f"OpenSeesPy, Newmark at {step} s, {algorithm}",
        best_time(integrate),
        spent,
        note=f"error over the peak: ours {ours:.1%}, theirs {error(roof):.1%}; theirs timed on the first "
        f"{TIMED_PART} s and scaled; with s_e and s_p too, ours takes {best_time(lambda: solve_case(case)):.2g} s",
    )


def core_case() -> FrameCase:
    """A storm under which the core ratchets, which is the harder kind of program for our method."""
    load = {"kind": "pod", "speed": 85, "direction": 270, "ramp": 120}
    return FrameCase.model_validate(
        {"building": BUILDINGS["core-45"], "load": load, "sampling": {"duration": 3840}}
    )


def whole_program(program: Program) -> highspy.Highs:
    """The last column is s."""
    highs, (equations, columns) = highspy.Highs(), program.balance.shape
    highs.setOptionValue("output_flag", False)
    highs.addVars(columns + 1, np.append(np.full(columns, -np.inf), 0), np.full(columns + 1, np.inf))
    highs.changeColCost(columns, -1.0)
    rows = sparse.block_array(
        [[program.balance, None], [program.facets, program.demand[:, None]]], format="csr"
    )
    lower = np.append(np.zeros(equations), np.full(len(program.limits), -np.inf))
    upper = np.append(np.zeros(equations), program.limits)
    highs.addRows(len(lower), lower, upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    return highs


def against_whole_program() -> Row:
    case = core_case()
    frame = build_frame(case.building)
    demand = storm_envelope(case_storm(case, frame, 0)).demand
    ours = shakedown.shakedown_multiplier(frame, demand).lower
    highs = whole_program(shakedown_program(frame, demand))
    highs.setOptionValue("solver", "ipm")
    highs.setOptionValue("run_crossover", "off")
    spent = best_time(highs.run, repeats=1)
    return Row(
        "s_p of core-45 under a 3,840 s storm",
        f"all {len(demand):,} facets handed to HiGHS's interior-point method",
        best_time(lambda: shakedown.shakedown_multiplier(frame, demand)),
        spent,
        note=f"s_p is {ours:.5f} against {highs.getSolution().col_value[-1]:.5f}",
    )


def measure() -> Iterable[Row]:
    for section in STEEL:
        yield against_opensees(section)
    yield against_whole_program()
    yield from size_rows()


if __name__ == "__main__":
    show(measure())
