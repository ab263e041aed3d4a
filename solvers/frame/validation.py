"""The frame solver's rows in `windbook validate`."""

from collections.abc import Iterator

import numpy as np

from windbook.solvers.base.protocol import Check
from windbook.solvers.base.validation import (
    CLOSED_FORM,
    PROGRAM,
    PUBLISHED,
    SECOND,
    Source,
    known_difference,
    means,
    recorded,
    relative,
)
from windbook.solvers.frame.building import FrameBuilding
from windbook.solvers.frame.presets import BUILDINGS
from windbook.solvers.frame.reference import (
    PROBLEMS,
    SEVEN_STORY,
    STEEL,
    problem_case,
    seven_story_case,
    steel_case,
)
from windbook.solvers.frame.results import solve_case
from windbook.solvers.frame.structure.assembly import build_frame

MULTIPLIERS = ("s_e", "s_p", "s_c")
SCRIPT = Source(SECOND, "make_frames.py")
OPENSEES = Source(PROGRAM, "OpenSeesPy, by make_opensees.py")
HINGES = Source(CLOSED_FORM, "plastic hinge theory")
PAPER = Source(PUBLISHED, "Li, Chuang and Spence")
SAP2000 = Source(PUBLISHED, "SAP2000 verification manual, as OpenSees' PortalFrame2d quotes it")
STAND_IN = "the core's plan is not published; the stand-in was sized to the first two frequencies only"


def frame_checks() -> Iterator[Check]:
    yield from _shakedown_problems()
    yield from _seven_stories()
    yield from _steel_frame()
    yield from _core()


def _shakedown_problems() -> Iterator[Check]:
    second = recorded(__file__, SCRIPT.name)
    for name, problem in PROBLEMS.items():
        answers = means(solve_case(problem_case(problem, 4)))
        for metric in MULTIPLIERS:
            label = f"{name}, 4 elements a member: {metric}"
            yield relative(label, SCRIPT, second[name][metric], answers[metric], 1e-5)
        computed = means(solve_case(problem_case(problem, None)))["s_p"]
        yield relative(f"{name}, default mesh: s_p", HINGES, problem.hinge_theory[1], computed, 0.02)


def _seven_stories() -> Iterator[Check]:
    case = seven_story_case()
    frequencies = build_frame(case.building).modes.omega / (2 * np.pi)
    answers = means(solve_case(case)) | {f"frequency_{n}": value for n, value in enumerate(frequencies, 1)}
    for metric, expected in SEVEN_STORY.items():
        yield relative(f"seven-story frame: {metric}", SAP2000, expected, answers[metric], 3e-4)


def _steel_frame() -> Iterator[Check]:
    shares = {"frequency": 1e-4, "peak": 0.01, "residual": 0.03, "s": 0.01}
    for section in STEEL:
        answers = means(solve_case(steel_case(section)))
        for source, script in ((OPENSEES, "make_opensees.py"), (SCRIPT, SCRIPT.name)):
            for metric, expected in recorded(__file__, script).get(section, {}).items():
                share = shares[metric.partition("_")[0]]
                yield relative(f"steel-37, {section}: {metric}", source, expected, answers[metric], share)


def _core() -> Iterator[Check]:
    """The first two published frequencies are no rows, since the stand-in was sized to meet them."""

    def frequencies(p_delta: bool) -> list[float]:
        building = FrameBuilding.model_validate({**BUILDINGS["core-45"], "p_delta": p_delta})
        return list(build_frame(building).modes.omega / (2 * np.pi))

    expected = recorded(__file__, "make_opensees.py")["core-45"]
    for metric, computed in zip(expected, frequencies(p_delta=False), strict=False):
        yield relative(f"core-45, no P-Delta: {metric}", OPENSEES, expected[metric], computed, 3e-4)
    third = relative("core-45, with P-Delta: frequency_3", PAPER, 1.01, frequencies(p_delta=True)[2], 0.02)
    yield known_difference(third, STAND_IN, percent=-33.6, share=0.002)
