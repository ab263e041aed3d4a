"""Problems with known answers, as cases: four classical shakedown problems, a published frame, and a storm on steel-37."""

import json
from typing import Any, NamedTuple

import numpy as np

from windbook.solvers.base.files import InputFile
from windbook.solvers.frame.parameters import FrameCase
from windbook.solvers.frame.presets import BUILDINGS


class ShakedownProblem(NamedTuple):
    """Members join consecutive nodes. `hinge_theory` is (s_e, s_p, s_c)."""

    nodes: list[list[float]]
    supports: dict[int, str]
    loads: str
    section: str
    hinge_theory: tuple[float, float, float]


_PORTAL: list[list[float]] = [[0, 0], [0, 4], [4, 4], [8, 4], [8, 0]]
PROBLEMS = {
    "two-span beam": ShakedownProblem(
        [[0, 0], [2, 0], [4, 0], [6, 0], [8, 0]],
        {0: "pinned", 2: "roller", 4: "roller"},
        "{node = 1, force = [0, -5e4], range = [0, 1]}, {node = 3, force = [0, -5e4], range = [0, 1]}",
        "A = 10",
        (64 / 13, 96 / 19, 6),
    ),
    "ratcheting portal": ShakedownProblem(
        _PORTAL,
        {0: "fixed", 4: "fixed"},
        "{node = 1, force = [5e4, 0], range = [0, 1]}, {node = 2, force = [0, -5e4], range = [0, 1]}",
        "A = 10",
        (80 / 33, 20 / 7, 3),
    ),
    "alternating portal": ShakedownProblem(
        _PORTAL,
        {0: "fixed", 4: "fixed"},
        "{node = 1, force = [5e4, 0], range = [-1, 1]}, {node = 2, force = [0, -5e4], range = [0, 1]}",
        "A = 10",
        (80 / 33, 80 / 29, 3),
    ),
    "propped cantilever with thrust": ShakedownProblem(
        [[0, 0], [2, 0], [4, 0]],
        {0: "fixed", 2: "roller"},
        "{node = 1, force = [0, -5e4], range = [-0.9, 1]}, {node = 2, force = [-6e5, 0]}",
        "A = 0.01, Np = 2e6",
        (0.7 * 16 / 3, 0.7 * 32 / 5.7, 0.7 * 6),
    ),
}
STEEL = {"uncoupled": 240e3, "diamond": 195e3, "fiber": 195e3}
"""The mean force on the top floors of steel-37, in N, for each model of its sections."""
_SINES = ((0.25, 0.05, 0), (0.1, 0.17, 1), (0.1, 0.31, 2), (0.1, 0.55, 3))

SEVEN_STORY = {
    "frequency_1": 1 / 1.2732,
    "frequency_2": 1 / 0.4313,
    "frequency_3": 1 / 0.2420,
    "peak_roof_x": 1.45076 * 0.0254,
}
"""The answers of the SAP2000 verification manual, as OpenSees' example PortalFrame2d quotes them."""
# A and I, in inches; then each story's height, outer column, inner column and beam, and the load on it in kips.
_OLD_SHAPES = {
    "W14X176": (51.7, 2150),
    "W14X211": (62.1, 2670),
    "W14X246": (72.3, 3230),
    "W14X287": (84.4, 3910),
    "W24X110": (32.5, 3330),
    "W24X130": (38.3, 4020),
    "W24X160": (47.1, 5120),
}
_STORIES = (
    (162, "W14X246", "W14X287", "W24X160", 2.5),
    (162, "W14X246", "W14X287", "W24X160", 5),
    (156, "W14X246", "W14X287", "W24X130", 7.5),
    (156, "W14X211", "W14X246", "W24X130", 10),
    (156, "W14X211", "W14X246", "W24X110", 12.5),
    (156, "W14X176", "W14X211", "W24X110", 15),
    (156, "W14X176", "W14X211", "W24X110", 20),
)


def seven_story_case() -> FrameCase:
    """A frame of two bays in kips and inches, under static floor loads."""
    lines = [
        "units = {length = 'in', force = 'kip', mass = 'consistent'}",
        "gravity = false",
        "materials.steel.E = 29500",
        *(
            f"sections.{name} = {{material = 'steel', model = 'elastic', A = {area}, Iz = {inertia}}}"
            for name, (area, inertia) in _OLD_SHAPES.items()
        ),
        *(f"nodes.{line}0 = [{360 * n}, 0]\nsupports.{line}0 = 'fixed'" for n, line in enumerate("ABC")),
    ]
    tables, z = [], 0
    for floor, (height, outer, inner, beam, load) in enumerate(_STORIES, 1):
        z += height
        lines += [f"nodes.{line}{floor} = [{360 * n}, {z}]" for n, line in enumerate("ABC")]
        members = [
            (f"{line}{floor - 1}", f"{line}{floor}", inner if line == "B" else outer) for line in "ABC"
        ]
        members += [(f"{line}{floor}", f"B{floor}", beam) for line in "AC"]
        tables += [f"[[members]]\nnodes = ['{a}', '{b}']\nsection = '{section}'" for a, b, section in members]
        tables.append(f"[[floors]]\nelevation = {z}\ndiaphragm = true\nmass = 0.49")
        tables.append(f"[[loads]]\nnode = 'A{floor}'\nforce = [{load}, 0]\nrange = [0, 1]")
    file = InputFile.from_bytes("\n".join(lines + tables).encode(), "seven-story")
    return FrameCase.model_validate(
        {"building": {"file": file}, "load": {"kind": "static"}, "analysis": {"method": "elastic"}}
    )


def problem_case(problem: ShakedownProblem, subdivisions: int | None) -> FrameCase:
    members = ", ".join(f"{{nodes = [{n - 1}, {n}], section = 'bar'}}" for n in range(1, len(problem.nodes)))
    lines = [
        "materials.steel.E = 200e9",
        f"sections.bar = {{material = 'steel', Iz = 1e-4, Mpz = 2e5, {problem.section}}}",
        f"members = [{members}]",
        f"loads = [{problem.loads}]",
        *(f"nodes.{number} = {place}" for number, place in enumerate(problem.nodes)),
        *(f"supports.{number} = {json.dumps(kind)}" for number, kind in problem.supports.items()),
    ]
    building = {
        "file": InputFile.from_bytes("\n".join(lines).encode(), "problem"),
        "subdivisions": subdivisions,
    }
    return FrameCase.model_validate({"building": building, "load": {"kind": "static"}})


def steel_case(section: str, duration: int = 120, **building: Any) -> FrameCase:
    """A mean load with four sines on it, with ramps of 20 s, as a record at 2 Hz."""
    time, elevations = 0.5 * np.arange(2 * duration + 1), 6.0 + 4 * np.arange(37)
    profile = np.sqrt(elevations / 150) * [1.25, *[1] * 35, 0.5]
    gusts = 1 + sum(size * np.sin(2 * np.pi * frequency * time + phase) for size, frequency, phase in _SINES)
    forces = np.outer(np.minimum(1, np.minimum(time, time[::-1]) / 20) * gusts, STEEL[section] * profile)
    record = "\n".join(",".join(map(repr, row)) for row in forces.tolist()).encode()
    load = {
        "kind": "record",
        "file": InputFile.from_bytes(record, "storm"),
        "step": 0.5,
        "x": list(range(37)),
    }
    return FrameCase.model_validate(
        {"building": {**BUILDINGS["steel-37"], "section": section, **building}, "load": load}
    )
