"""The frame solver's rows in `windbook validate`."""

from collections.abc import Iterator

import numpy as np

from windbook.solvers.base.protocol import Check
from windbook.solvers.base.validation import INDEPENDENT, means, relative
from windbook.solvers.frame.building import FrameBuilding
from windbook.solvers.frame.presets import BUILDINGS
from windbook.solvers.frame.reference import PROBLEMS, STEEL, problem_case, steel_case
from windbook.solvers.frame.results import solve_case
from windbook.solvers.frame.structure.assembly import build_frame

MULTIPLIERS = ("s_e", "s_p", "s_c")
CORE_FREQUENCIES = {True: (0.2447, 0.3023, 0.6705), False: (0.2491, 0.3059, 0.6721)}
PUBLISHED_CORE_FREQUENCIES = (0.246, 0.305, 1.01)
STAND_IN = "the core's plan is not published; the stand-in was sized to the first two frequencies only"


def frame_checks() -> Iterator[Check]:
    yield from _shakedown_problems()
    yield from _steel_frame()
    yield from _core()


def _shakedown_problems() -> Iterator[Check]:
    for name, problem in PROBLEMS.items():
        answers = means(solve_case(problem_case(problem, 4)))
        for metric, expected in zip(MULTIPLIERS, problem.four_elements, strict=True):
            yield relative(
                f"{name}, 4 elements a member: {metric}", INDEPENDENT, expected, answers[metric], 1e-5
            )
        computed = means(solve_case(problem_case(problem, None)))["s_p"]
        yield relative(
            f"{name}, default mesh: s_p", "plastic hinge theory", problem.hinge_theory[1], computed, 0.02
        )


def _steel_frame() -> Iterator[Check]:
    for section, known in STEEL.items():
        answers = means(solve_case(steel_case(section)))
        rows = [(f"frequency_{n}", "OpenSees", value, 1e-4) for n, value in enumerate(known.frequencies, 1)]
        rows += [
            ("peak_roof_x", "OpenSees", known.peak_roof, 0.01),
            ("residual_roof_x", "OpenSees", known.residual_roof, 0.03),
        ]
        rows += [
            (metric, INDEPENDENT, value, 0.01)
            for metric, value in zip(MULTIPLIERS, known.multipliers or (), strict=False)
        ]
        for metric, source, expected, tolerance in rows:
            yield relative(f"steel-37, {section}: {metric}", source, expected, answers[metric], tolerance)


def _core() -> Iterator[Check]:
    for p_delta, frequencies in CORE_FREQUENCIES.items():
        building = FrameBuilding.model_validate({**BUILDINGS["core-45"], "p_delta": p_delta})
        computed = build_frame(building).modes.omega / (2 * np.pi)
        for mode, expected in enumerate(frequencies):
            name = f"core-45, {'with' if p_delta else 'no'} P-Delta: frequency_{mode + 1}"
            yield relative(name, INDEPENDENT, expected, computed[mode], 3e-4)
            if p_delta:
                published, known = PUBLISHED_CORE_FREQUENCIES[mode], STAND_IN if mode == 2 else ""
                yield relative(name, "Li, Chuang and Spence", published, computed[mode], 0.02, known)
